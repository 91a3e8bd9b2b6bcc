"""The network as the kernels take it. A *link option* is one variant of one link."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from qalgebra.algebra.ranges import Range
from qalgebra.errors import PluginError
from qalgebra.network.attributes.normalise import fidelity_of, gamma_of
from qalgebra.network.graph import Network
from qalgebra.search.arrays import INDEX, Floats
from qalgebra.search.compile.formulas import PathFormulas
from qalgebra.search.kernels.records import NONE, Graph, PredecessorTree


class Route(NamedTuple):
    """A path, in the direction in which its algebras build it."""

    nodes: tuple[int, ...]
    link_options: tuple[int, ...]

    def reversed(self) -> "Route":
        return Route(self.nodes[::-1], self.link_options[::-1])


def route_to(predecessors: PredecessorTree, item: int) -> Route:
    nodes, link_options = [], []
    while item != NONE:
        nodes.append(predecessors.nodes.item(item))
        link_options.append(predecessors.link_options.item(item))
        item = predecessors.parents.item(item)
    return Route(tuple(nodes[::-1]), tuple(link_options[-2::-1]))


class LinkOptions:
    """Option `variant * links + link` is that variant of that link, or else just the link."""

    def __init__(
        self, network: Network, variants: Mapping[str, Mapping[str, Floats]] | None = None
    ) -> None:
        self.network = network
        self.labels = tuple(variants or ())
        self._changes = [_with_both_spellings(changes) for changes in (variants or {}).values()]
        self._links = len(network.ends)
        self.count = self._links * max(len(self.labels), 1)

    def on(self, network: Network) -> "LinkOptions":
        """The same variants of a copy of the network."""
        return LinkOptions(network, dict(zip(self.labels, self._changes, strict=True)))

    def link_of(self, option: int) -> int:
        return option % self._links

    def label_of(self, option: int) -> str:
        return self.labels[option // self._links]

    def option_of(self, link: int, label: str | None) -> int:
        return link + (0 if label is None else self._links * self.labels.index(label))

    def values(self, name: str, allowed: Range, reader: str) -> Floats:
        """An attribute of every option."""
        if not self.labels:
            return self.network.link_values(name, allowed, reader)
        columns = []
        for label, changes in zip(self.labels, self._changes, strict=True):
            if name not in changes:
                columns.append(self.network.link_values(name, allowed, reader))
                continue
            column = changes[name]
            inside = (allowed.least <= column) & (column <= allowed.most)
            for link in np.flatnonzero(~inside & self.network.usable)[:1]:
                raise PluginError(
                    f"The variant {label!r} gives {self.network.describe_link(link)} a {name} of "
                    f"{float(column[link])!r}, but {reader} needs it in {allowed}."
                )
            columns.append(column)
        return np.concatenate(columns)

    def graph(self, formulas: PathFormulas) -> Graph:
        offsets, neighbours, link_options = self.network.adjacency
        if (copies := len(self.labels)) > 1:
            offsets, neighbours = offsets * copies, np.repeat(neighbours, copies)
            link_options = (
                link_options[:, None] + self._links * np.arange(copies, dtype=np.int32)
            ).ravel()
        link_rows = formulas.links.rows(self.count, self.values)
        node_rows = formulas.nodes.rows(len(self.network.nodes), self.network.node_values)
        return _frozen(Graph(offsets, neighbours, link_options, link_rows, node_rows))

    def without(self, graph: Graph, links: Collection[int]) -> Graph:
        """The graph, less every option of those links."""
        if not links:
            return graph
        is_open = np.ones(self._links, np.bool_)
        is_open[list(links)] = False
        stays = is_open[graph.link_options % self._links]
        offsets = np.append(0, np.cumsum(stays)).astype(INDEX)[graph.offsets]
        arcs = graph.neighbours[stays], graph.link_options[stays]
        return _frozen(Graph(offsets, *arcs, graph.link_rows, graph.node_rows))


def _frozen(graph: Graph) -> Graph:
    """numba would compile everything again for arrays that differ in being writeable."""
    for array in (graph.offsets, graph.neighbours, graph.link_options):
        array.flags.writeable = False
    return graph


def _with_both_spellings(changes: Mapping[str, Floats]) -> dict[str, Floats]:
    both = dict(changes)
    if "fidelity" in changes:
        both.setdefault("gamma", gamma_of(changes["fidelity"]))
    elif "gamma" in changes:
        both["fidelity"] = fidelity_of(changes["gamma"])
    return both
