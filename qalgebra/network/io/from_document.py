"""From a node-link document, which every format gives, to a draft."""

from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from itertools import chain
from typing import Any

import attrs
import numpy as np

from qalgebra.errors import InputError
from qalgebra.network.attributes.known import DROPPED, LINK
from qalgebra.network.attributes.normalise import standardise
from qalgebra.network.attributes.units import KILOMETRES
from qalgebra.network.columns import Column, Columns, Indices, is_blank
from qalgebra.network.draft import Draft
from qalgebra.network.io import limits, osmnx
from qalgebra.network.io.directions import undirected
from qalgebra.network.io.ends import end_headers, id_headers
from qalgebra.network.io.foreign import refuse_foreign_json
from qalgebra.network.io.reading import Reading
from qalgebra.network.io.routes import with_drawn_lengths
from qalgebra.network.io.stated_units import Cells, with_length, with_stated_units
from qalgebra.network.names import Names
from qalgebra.option_spelling import option
from qalgebra.wording import brief


def from_document(
    document: Any, reading: Reading, remarks: Sequence[str] = (), notes: Sequence[str] = ()
) -> Draft:
    """`remarks` are the titles of a table, and `notes` say how it was read so far."""
    reading.check_no_table()
    if is_networkx(document):
        return _from_networkx(document, reading)
    parts = _parts(document)
    links = reading.with_new_names(cells_of(parts["edges"], "link"), "link")
    count = len(parts["edges"])
    headers = end_headers(links) or ("source", "target")
    sources, targets = (_take_names(links, header, "link", count) for header in headers)
    lists_nodes = parts.get("nodes") is not None
    if lists_nodes:
        records = parts["nodes"]
        if isinstance(records, list) and not any(isinstance(item, Mapping) for item in records):
            records = [{"id": item} for item in records]
        nodes = reading.with_new_names(cells_of(records, "node"), "node")
        ids = tuple(_take_names(nodes, [*id_headers(nodes), "id"][0], "node", len(records)))
    else:
        nodes, ids = {}, tuple(dict.fromkeys(chain(*zip(sources, targets, strict=True))))
    ends = _ends(ids, sources, targets)
    bare = _bare(ids, ends, parts["graph"], lists_nodes=lists_nodes, notes=tuple(notes))
    return _with_values(bare, nodes, links, parts["directed"], reading, remarks)


def is_networkx(thing: Any) -> bool:
    return any(kind.__module__.startswith("networkx.") for kind in type(thing).__mro__) and hasattr(
        thing, "is_directed"
    )


def _from_networkx(graph: Any, reading: Reading) -> Draft:
    ids = tuple(graph.nodes)
    edges = list(graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges.data())
    keys = [edge[2] for edge in edges]
    # Keys that count the links, as those of `to_networkx` do, are their numbers.
    if all(type(key) is int for key in keys) and sorted(keys) == list(range(len(keys))):
        edges.sort(key=lambda edge: edge[2])
    ends = _ends(ids, [edge[0] for edge in edges], [edge[1] for edge in edges])
    nodes = cells_of([values for _, values in graph.nodes.data()], "node")
    links = cells_of([edge[-1] for edge in edges], "link")
    return _with_values(
        _bare(ids, ends, graph.graph, show_labels=False),
        reading.with_new_names(nodes, "node"),
        reading.with_new_names(links, "link"),
        graph.is_directed(),
        reading,
    )


def _bare(
    ids: tuple[Hashable, ...], ends: Indices, attributes: Mapping[str, Any], **traits: Any
) -> Draft:
    if not ids:
        raise InputError("The network has no nodes. Check that it is the right one, and whole.")
    limits.check_nesting(attributes)
    return Draft(ids, ends, {}, {}, np.zeros(len(ends), np.bool_), dict(attributes), **traits)


def _with_values(
    draft: Draft,
    nodes: Cells,
    links: Cells,
    directed: bool,
    reading: Reading,
    remarks: Sequence[str] = (),
) -> Draft:
    if DROPPED in links:
        draft = attrs.evolve(draft, dropped=Column.of(links.pop(DROPPED)).values == 1)
    if streets := osmnx.is_osmnx(draft.attributes, links):
        nodes, links = osmnx.with_units(draft.attributes, nodes, links)
        draft = attrs.evolve(draft, attributes={**draft.attributes, osmnx.LENGTH_UNIT: "km"})
        draft = draft.noting("Made by OSMnx: lengths are in metres, and streets go both ways.")
    links, renamed = with_length(links)
    links, stated = with_stated_units(links, LINK, draft.attributes, remarks)
    notes = (*draft.notes, *renamed, *stated)
    draft = attrs.evolve(draft, nodes=columns_of(nodes), links=columns_of(links), notes=notes)
    draft = with_drawn_lengths(standardise(draft))
    if streets and directed:
        return undirected(draft, one_way=True, by_length=True)
    return undirected(draft, reading.undirected) if directed or reading.undirected else draft


def _parts(document: Any) -> dict[str, Any]:
    """The document's "nodes", "edges", "graph" and "directed"."""
    keys = (
        [str(key).strip().casefold() for key in document] if isinstance(document, Mapping) else []
    )
    lists = [key for key in keys if key in ("edges", "links")]
    if len(lists) != 1 or {"edges", "nodes"}.isdisjoint(keys):
        refuse_foreign_json(keys)
    if len(lists) != 1 or keys.count("nodes") > 1:
        found = f"its keys are {brief(list(document))}" if keys else f"it is {brief(document)}"
        raise InputError(
            f'A node-link network is an object with "nodes" and one of "edges" and "links", but '
            f"{found}. networkx.node_link_data writes that form."
        )
    parts = dict(zip(keys, document.values(), strict=True))
    parts["edges"] = parts[lists[0]]
    parts["graph"] = parts.get("graph") or {}
    with suppress(TypeError, ValueError):
        # networkx 1 wrote a list of pairs.
        parts["graph"] = dict(parts["graph"])
    if not isinstance(parts["graph"], Mapping):
        raise InputError(f'"graph" is {brief(parts["graph"])}. Make it an object of attributes.')
    for key in parts.keys() & {"length_unit", "length_units", "unit", "units"}:
        if KILOMETRES.get(str(parts[key]).casefold(), "1") != "1":
            parts["graph"] = {key: parts[key], **parts["graph"]}
    directed = str(parts.get("directed") or False).strip().casefold()
    if directed not in ("true", "false", "1", "0"):
        raise InputError(f'"directed" is {brief(parts["directed"])}. Make it true or false.')
    parts["directed"] = directed in ("true", "1")
    return parts


def cells_of(records: Any, kind: str) -> Cells:
    """Records, turned into one list for each attribute."""
    if not isinstance(records, list | tuple):
        raise InputError(f"The {kind}s are {brief(records)}. Give a list of objects.")
    if not all(issubclass(found, Mapping) for found in set(map(type, records))):
        row = next(i for i, record in enumerate(records) if not isinstance(record, Mapping))
        raise InputError(
            f"Entry {row} of the {kind}s is {brief(records[row])}. Make it an object of attributes."
        )
    names = dict.fromkeys(chain.from_iterable(records))
    limits.check_table(len(records), len(names), kind)
    return {str(name): [record.get(name) for record in records] for name in names}


def columns_of(cells: Cells) -> Columns:
    columns = {name: Column.of(column) for name, column in cells.items()}
    return {name: column for name, column in columns.items() if column.given().any()}


def _take_names(cells: Cells, header: str, kind: str, count: int) -> list[Hashable]:
    """Remove and return a column that names nodes."""
    names = cells.pop(header, [None] * count)
    if (types := set(map(type, names))) == {int}:
        return names
    if types == {str} and all(stripped := [name.strip() for name in names]):
        return stripped
    limits.check_nesting(names)
    for row, name in enumerate(names):
        if is_blank(name):
            raise InputError(
                f"Entry {row} of the {kind}s has no {header!r}. Add one, or say what it is called "
                f"with {option('columns', f'NAME={header}')}."
            )
    return [_hashable(name) for name in names]


def _hashable(name: Any) -> Hashable:
    if isinstance(name, list):
        return tuple(map(_hashable, name))
    if isinstance(name, str):
        return name.strip()
    if not isinstance(name, Hashable) or name != name:
        raise InputError(f"{brief(name)} cannot name a node. Use text or a whole number.")
    return name


def _ends(ids: tuple[Hashable, ...], sources: list[Hashable], targets: list[Hashable]) -> Indices:
    index = dict(zip(ids, range(len(ids)), strict=True))
    if len(index) < len(ids):
        repeated = next(name for node, name in enumerate(ids) if index[name] != node)
        raise InputError(f"Two nodes have the id {brief(repeated)}. Give each an id of its own.")
    sides = [[index.get(name, -1) for name in side] for side in (sources, targets)]
    ends = np.ascontiguousarray(np.array(sides, np.int32).T)
    if (ends < 0).any():
        names = Names(ids, None, show_labels=False)
        for link, side in np.argwhere(ends < 0).tolist():
            name = (sources, targets)[side][link]
            node = names.with_id(name)
            if node is None:
                raise InputError(
                    f"Link {link} ends at {brief(name)}, which is no node's id."
                    f"{names.suggest(name)} Correct the link, or add the node."
                )
            ends[link, side] = node
    return ends
