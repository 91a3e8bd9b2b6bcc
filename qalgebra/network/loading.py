"""Loading a network from wherever it is."""

import copy
import gc
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

import attrs

from qalgebra.errors import InputError, warn
from qalgebra.files import name_of, naming, read_bytes
from qalgebra.network import plausibility
from qalgebra.network.attributes.attribute import Attribute
from qalgebra.network.attributes.completion import check_efficiency
from qalgebra.network.attributes.defaults import Settings, straight_links
from qalgebra.network.attributes.hardware import load_profile
from qalgebra.network.attributes.known import LINK, declaring
from qalgebra.network.attributes.normalise import check_coordinates, standardise
from qalgebra.network.columns import number_in
from qalgebra.network.draft import Draft
from qalgebra.network.geometry import with_unit
from qalgebra.network.graph import Network
from qalgebra.network.io.choice import read_draft
from qalgebra.network.io.directions import undirected as with_one_direction
from qalgebra.network.io.from_document import from_document, is_networkx
from qalgebra.network.io.node_link import with_named_ends
from qalgebra.network.io.reading import Reading
from qalgebra.network.io.tables import frames
from qalgebra.network.io.tables.link_table import from_grid, link_header
from qalgebra.network.io.tables.node_table import node_header, with_node_table
from qalgebra.network.io.tables.sources import read_grid
from qalgebra.network.io.topohub import PREFIX, check_not_meant, read_topohub
from qalgebra.network.names import check_twins, warn_of_lookalikes
from qalgebra.network.options import FilePath
from qalgebra.option_spelling import option
from qalgebra.registry.catalogue import Catalogue, catalogue
from qalgebra.wording import brief, counted

_LONGEST_DETOUR = 1000


def load(
    source: Any,
    *,
    hardware: FilePath | Mapping[str, Any] | None = None,
    nodes: Any = None,
    default_length: float | None = None,
    drop_unmeasured: bool = False,
    detour: float | None = None,
    repeater_spacing: float | None = None,
    columns: str | Sequence[str] | Mapping[str, str] | None = None,
    sheet: str | None = None,
    undirected: bool = False,
    pos_unit: str | float | None = None,
    plugin: Any = None,
) -> Network:
    """Read a network, and fill in what it lacks.

    Parameters
    ----------
    source : path, str, networkx graph, dict, pandas table, matrix or Network
        A file, a name like "topohub:topozoo/Surfnet", or a network in memory. Options given with
        a `Network` replace those that it was loaded with.
    hardware : str, path or mapping, optional
        A profile that fills in missing values: a built-in name, a TOML file, or its keys.
    nodes : path or pandas table, optional
        A table of node values, which replace the source's.
    default_length : float, optional
        The length in km of links that have no length and no coordinates.
    drop_unmeasured : bool
        Leave those links out instead.
    detour : float, optional
        Multiply by this each length that is a straight line between coordinates.
    repeater_spacing : float, optional
        Cut each longer link into the fewest equal links of at most this many km, before the
        profile applies.
    columns : list of str or mapping, optional
        The names of a table's columns by position, or new names for attributes of any source.
    sheet : str, optional
        The sheet of a workbook that holds the links.
    undirected : bool
        Use a one-way link both ways, and take a link and an equal link back for one.
    pos_unit : str or float, optional
        The unit of the nodes' `pos`, or `x` and `y`, so that they give lengths: "km", "m", "mi",
        "degrees", or a number of km.
    plugin : optional
        Plugins to load beside the installed ones: files, modules, classes or instances.

    Returns
    -------
    Network

    Raises
    ------
    InputError
        If a value is wrong. A missing one is an error only when a metric reads it.

    Examples
    --------
    >>> qa.load("topohub:topozoo/Surfnet", hardware="fibre")
    <Network of 50 nodes, 68 links>
    >>> fibre = {"edges": [{"a": "Delft", "b": "Zwolle", "weight": 140}]}
    >>> names = {"a": "source", "b": "target", "weight": "length"}
    >>> qa.load(fibre, columns=names, repeater_spacing=50).nodes
    ('Delft', 'Zwolle', 'Delft-Zwolle.1', 'Delft-Zwolle.2')
    """
    reading = Reading.of(columns, undirected, sheet)
    in_topohub = isinstance(source, str | os.PathLike) and str(source).startswith(PREFIX)
    settings = (
        source._settings if isinstance(source, Network) else Settings(given_straight=in_topohub)
    )
    is_file, found = isinstance(source, str | os.PathLike) and not in_topohub, catalogue(plugin)
    more = tuple(a for a in given_attributes(found) if a not in settings.attributes)
    settings = settings._replace(attributes=settings.attributes + more)
    files = {"hardware": hardware, "nodes": nodes, "source": source if is_file else None}
    as_given: dict[str, Any] = {key: name_of(f) for key, f in files.items() if f is not None}
    as_given |= {"source": str(source)} if in_topohub else {}
    read_with = {"columns": columns, "sheet": sheet, "undirected": undirected, "pos_unit": pos_unit}
    as_given |= {key: copy.copy(value) for key, value in read_with.items() if value}
    settings = settings._replace(as_given={**settings.as_given, **as_given})
    if default_length is not None or drop_unmeasured:
        length = None if default_length is None else _length(default_length, drop_unmeasured)
        settings = settings._replace(default_length=length, drop_unmeasured=drop_unmeasured)
    if detour is not None:
        settings = settings._replace(detour=_detour(detour))
    if repeater_spacing is not None:
        settings = settings._replace(repeater_spacing=_spacing(repeater_spacing))
    is_read = isinstance(source, Network) and reading == Reading() and not more
    with declaring(settings.attributes):
        if hardware is not None:
            settings = settings._replace(hardware=load_profile(hardware))
        if is_read and nodes is None and pos_unit is None:
            if settings == source._settings:
                return source  # type: ignore[no-any-return]
            draft = source._given
        else:
            with _no_collecting():
                draft = _read(source, nodes, reading, pos_unit, found)
                draft = standardise(draft) if more and isinstance(source, Network) else draft
        network = Network(draft, settings)
        if drop_unmeasured and (lost := int(network._draft.dropped.sum() - draft.dropped.sum())):
            warn(f"Left out {counted(lost, 'link')} with no length and no coordinates.")
        if detour is not None and not straight_links(draft, settings).any():
            warn(f"{option('detour')} changes nothing: no length here is a straight line.")
        plausibility.check_fills(network)
        check_efficiency(network._draft)
    return network


def given_attributes(found: Catalogue) -> list[Attribute]:
    """Those that plugins declare which are not installed."""
    installed = catalogue().all(Attribute)
    return [attribute for attribute in found.all(Attribute) if attribute not in installed]


@contextmanager
def _no_collecting() -> Iterator[None]:
    """A large file makes millions of objects and no cycles, so looking for those only slows it."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _length(given: Any, drop_unmeasured: bool) -> float:
    if drop_unmeasured:
        raise InputError(
            f"{option('default_length')} and {option('drop_unmeasured', True)} act on the same "
            "links. Give one."
        )
    length = number_in(given, LINK["length"].units)
    if length not in LINK["length"].allowed:
        raise InputError(f"The default length is {brief(given)}. Give a number of km, 0 or more.")
    return length


def _detour(given: Any) -> float:
    if not 1 <= (factor := number_in(given, {"": "1"})) <= _LONGEST_DETOUR:
        raise InputError(
            f"{option('detour')} is {brief(given)}. Give how many times as long as the straight "
            f"line a fibre is, from 1 to {_LONGEST_DETOUR}, such as 1.5."
        )
    return factor


def _spacing(given: Any) -> float:
    spacing = number_in(given, LINK["length"].units)
    if not spacing > 0:
        raise InputError(
            f"{option('repeater_spacing')} is {brief(given)}. Give a number of km above 0."
        )
    return spacing


def _blaming(source: Any) -> AbstractContextManager[None]:
    return naming(source) if isinstance(source, str | os.PathLike) else nullcontext()


def _read(source: Any, nodes: Any, reading: Reading, pos_unit: Any, found: Catalogue) -> Draft:
    draft = _draft_of(source, reading, found)
    if nodes is not None:
        grid = read_grid(nodes, node_header(reading), "node")
        with _blaming(nodes):
            draft = with_node_table(draft, grid, reading)
    with _blaming(source):
        reading.check_all_renamed()
        if not draft.lists_nodes:
            check_twins(draft.ids)
        warn_of_lookalikes(draft.ids, loosely=not draft.lists_nodes)
        if pos_unit is not None:
            draft = attrs.evolve(draft, nodes=with_unit(draft.nodes, pos_unit))
            check_coordinates(draft)
    # topohub took its lengths from the positions, and warns itself where those are not real.
    if not (isinstance(source, str) and source.startswith(PREFIX) and nodes is None):
        plausibility.check_lengths(draft)
        plausibility.check_links(draft)
    return draft


def _draft_of(source: Any, reading: Reading, found: Catalogue) -> Draft:
    if isinstance(source, str | os.PathLike) and not str(source).startswith(PREFIX):
        check_not_meant(source)
        content = read_bytes(source)
        with naming(source):
            return read_draft(str(source), content, found, reading)
    reading.check_no_sheet()
    if isinstance(source, str | os.PathLike):
        return from_document(read_topohub(str(source).removeprefix(PREFIX)), reading)
    if isinstance(source, Network):
        return _read_again(source._given, reading)
    if is_networkx(source):
        return from_document(source, reading)
    if isinstance(source, Mapping):
        return from_document(with_named_ends(source), reading)
    if frames.is_table(source):
        return from_grid(frames.grid_in(source, link_header(reading)), reading)
    raise InputError(
        f"{brief(source)} is not a network. Give a path, a name like 'topohub:topozoo/Surfnet', "
        "a networkx graph or a pandas table."
    )


def _read_again(draft: Draft, reading: Reading) -> Draft:
    reading.check_no_table()
    if reading.renames:
        nodes = reading.with_new_names(draft.nodes, "node")
        links = reading.with_new_names(draft.links, "link")
        draft = standardise(attrs.evolve(draft, nodes=nodes, links=links))
    return with_one_direction(draft, one_way=True) if reading.undirected else draft
