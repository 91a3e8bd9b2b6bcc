"""The network that searches run on."""

import functools
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from qalgebra.algebra.ranges import Range
from qalgebra.network.attribute_table import AttributeTable
from qalgebra.network.attributes.defaults import Settings, fill_in, overridden, straight_links
from qalgebra.network.attributes.hardware import Profile, load_profile
from qalgebra.network.attributes.known import (
    BASIC,
    BUILT_IN,
    COORDINATES,
    DROPPED,
    declaring,
)
from qalgebra.network.attributes.normalise import link_rows, node_rows
from qalgebra.network.columns import Column, Columns, Flags, Floats, Indices, frozen
from qalgebra.network.draft import Draft
from qalgebra.network.geometry import positions_of
from qalgebra.wording import counted


class Adjacency(NamedTuple):
    """Node v reaches `neighbours[i]` by `links[i]`, for i from `offsets[v]` to `offsets[v + 1]`."""

    offsets: Indices
    neighbours: Indices
    links: Indices


def _adjacency(nodes: int, ends: Indices, usable: Flags) -> Adjacency:
    links = np.flatnonzero(usable).astype(np.int32)
    starts = ends[links].ravel()
    order = np.argsort(starts, kind="stable")
    offsets = np.zeros(nodes + 1, np.int32)
    offsets[1:] = np.bincount(starts, minlength=nodes).cumsum()
    return Adjacency(frozen(offsets), frozen(starts[order ^ 1]), frozen(links[order >> 1]))


def records_of(columns: Columns, size: int) -> list[dict[str, Any]]:
    records: list[dict[str, Any]] = [{} for _ in range(size)]
    for name, column in columns.items():
        for record, cell in zip(records, column.to_list(), strict=True):
            if cell is not None:
                record[name] = cell
    return records


def link_records(draft: Draft) -> list[dict[str, Any]]:
    records = records_of(draft.links, len(draft.ends))
    for link in np.flatnonzero(draft.dropped).tolist():
        records[link][DROPPED] = 1
    return records


class Network:
    """An undirected multigraph with values on its nodes and links. It never changes.

    Get one from `qa.load` or `qa.generate`. Nodes and links are numbered from 0 in the order of
    the source, and every array is read-only.

    Examples
    --------
    >>> links = [{"source": "A", "target": "B", "length": 50}]
    >>> network = qa.load({"edges": links}, hardware="fibre")
    >>> network.nodes, network.ends.tolist()
    (('A', 'B'), [[0, 1]])
    >>> network.link_values("probability", qa.Range(0, 1), "my-metric")
    array([0.05])
    """

    def __init__(self, given: Draft, settings: Settings) -> None:
        # What was given is kept apart, so that other hardware can fill the same gaps anew.
        self._given, self._settings = given, settings
        with declaring(settings.attributes):
            self._draft, self._fills = fill_in(given, settings)
            draft = self._draft
            nodes, links = node_rows(draft), link_rows(draft)
        self._names = draft.names
        self._positions, self._geographic = positions_of(draft.nodes)
        unitless = self._positions is not None and draft.nodes.keys().isdisjoint(COORDINATES)
        self._nodes = AttributeTable(draft.nodes, nodes, settings.hardware)
        self._links = AttributeTable(
            draft.links, links, settings.hardware, draft.undivided, unitless
        )
        self._adjacency = _adjacency(len(draft.ids), frozen(draft.ends), self.usable)

    def __reduce__(self) -> tuple[Any, ...]:
        return Network, (self._given, self._settings)

    @functools.cached_property
    def _straight(self) -> Flags:
        """Of the links as they were given, those whose length is still a straight line."""
        return straight_links(self._given, self._settings) & (self._settings.detour is None)

    def __repr__(self) -> str:
        return f"<Network of {counted(len(self.nodes), 'node')}, {counted(len(self.ends), 'link')}>"

    @property
    def nodes(self) -> Sequence[Hashable]:
        """The names that results show: a node's label where that is unambiguous, else its id."""
        return self._names.shown

    @property
    def ends(self) -> Indices:
        """The two nodes of each link, unusable ones included."""
        return self._draft.ends

    @property
    def usable(self) -> Flags:
        """For each link, False if it is a self-loop or was dropped."""
        return frozen(self._links.rows.counts)

    @property
    def adjacency(self) -> Adjacency:
        """Both directions of every usable link, in compressed rows."""
        return self._adjacency

    @property
    def positions(self) -> Floats | None:
        """Two coordinates for each node, NaN where unknown; None if no node has any."""
        return None if self._positions is None else frozen(self._positions)

    @property
    def geographic(self) -> bool:
        """Whether `positions` are longitudes and latitudes."""
        return self._geographic

    @property
    def attributes(self) -> dict[str, Any]:
        """The attributes of the network as a whole."""
        return dict(self._draft.attributes)

    def index_of(self, terminal: Hashable) -> int:
        """The number of the node with that id or label. Text finds an id that is a number.

        "id:7" and "label:7" say which is meant.

        Examples
        --------
        >>> qa.load("topohub:topozoo/Surfnet").index_of("Westerbork")
        0
        """
        return self._names.index_of(terminal)

    def link_values(
        self, name: str, allowed: Range | None = None, reader: str = "a metric"
    ) -> Floats:
        """An attribute of every link, held to `allowed`. Errors say that `reader` needs it.

        The range also gives the default for a missing value; a declared `Attribute` has its own.
        The entries of unusable links are in range, but mean nothing.

        Examples
        --------
        >>> network = qa.load({"edges": [{"source": "A", "target": "B", "length": 20}]})
        >>> network.link_values("length", qa.Range(0, None), "my-metric")
        array([20.])
        """
        return self._links.read(name, allowed, reader)

    def node_values(
        self, name: str, allowed: Range | None = None, reader: str = "a metric"
    ) -> Floats:
        """As `link_values`, for an attribute of every node."""
        return self._nodes.read(name, allowed, reader)

    def describe_link(self, link: int) -> str:
        """The link as a message names it: "link 3 ('A' to 'B')"."""
        return self._draft.describe_link(link)

    def to_networkx(self) -> Any:
        """A MultiGraph on `nodes`, whose edge keys are the link numbers.

        It has every link; a dropped one has the attribute "qalgebra_dropped". What a profile
        filled in becomes the graph's own, and no longer follows an edited length.

        Examples
        --------
        >>> network = qa.load({"edges": [{"source": "A", "target": "B", "length": 20}]})
        >>> list(network.to_networkx().edges(keys=True, data="length"))
        [('A', 'B', 0, 20.0)]
        """
        import networkx

        graph = networkx.MultiGraph()
        graph.graph.update(self.attributes)
        names, draft = self.nodes, self._draft
        graph.add_nodes_from(zip(names, records_of(draft.nodes, len(names)), strict=True))
        links = enumerate(zip(self.ends.tolist(), link_records(draft), strict=True))
        graph.add_edges_from((names[u], names[v], key, values) for key, ((u, v), values) in links)
        return graph

    def fingerprint(self) -> str:
        """A hash of the nodes, the links and all their values, whatever format they came in.

        Examples
        --------
        >>> network = qa.generate("grid", 4, seed=1)
        >>> network.fingerprint() == qa.load(network.to_networkx()).fingerprint()
        True
        """
        return self._draft.fingerprint


def changed(
    network: Network,
    links: Mapping[str, Floats] = {},
    nodes: Mapping[str, Floats] = {},
    without: Iterable[int] = (),
) -> Network:
    """A quick copy, with these columns in place of its own, and the links `without` unusable.

    Nodes and links keep their numbers. Nothing is filled in anew: a time does not follow a length.
    """
    before = network._settings
    cut = {int(link) for link in without if network.usable[link]}
    if not (cut or links or nodes):
        return network
    on_links, on_nodes = (
        {**old, **{name: Column(np.array(values, np.float64)) for name, values in new.items()}}
        for old, new in zip(before.replaced, (links, nodes), strict=True)
    )
    other = object.__new__(Network)
    vars(other).update(vars(network))
    other._settings = before._replace(
        avoided=(*before.avoided, *sorted(cut)), replaced=(on_links, on_nodes)
    )
    other._draft = draft = overridden(network._draft, other._settings)
    if nodes:
        other._nodes = network._nodes.with_columns(draft.nodes)
    if cut or links:
        other._links = network._links.with_columns(draft.links, draft.usable() if cut else None)
    if cut:
        other._adjacency = _adjacency(len(draft.ids), draft.ends, other.usable)
    return other


def without_links(network: Network, links: Iterable[int]) -> Network:
    return changed(network, without=links)


def without_nodes(network: Network, nodes: Iterable[int]) -> Network:
    """The same nodes and links, with every link at one of these nodes unusable."""
    return without_links(network, np.flatnonzero(np.isin(network.ends, list(nodes)).any(axis=1)))


def varied(network: Network, key: str, value: float) -> Network:
    """The network filled in anew, with one key of its hardware profile changed."""
    settings = network._settings
    profile = settings.hardware or Profile("the given profile")
    with declaring(settings.attributes):
        profile = load_profile({"name": profile.name, "base": profile, key: value})
    return Network(network._given, settings._replace(hardware=profile))


def filled_by_hardware(network: Network) -> set[str]:
    """The attributes that the profile gave to some link or node."""
    return {fill.attribute for fill in network._fills if fill.by_hardware}


def repeater_attributes(network: Network) -> list[str]:
    """The attributes that plugins declare, beyond the basic ones, that are not at default."""
    return [
        name
        for table in (network._links, network._nodes)
        for name, attribute in table.rows.known.items()
        if table.has(name) and name not in BASIC and attribute not in BUILT_IN
        if (default := attribute.allowed.default) is not None
        if table.stored[name].low < default or table.stored[name].high > default
    ]
