"""Writing a network to a file, and checking that it reads back the same."""

import warnings
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from qalgebra.errors import InputError, PluginError, warn
from qalgebra.files import decode, naming, replacing
from qalgebra.network.attributes.known import LINK, NODE
from qalgebra.network.columns import Column, Columns
from qalgebra.network.draft import Draft
from qalgebra.network.graph import Network, link_records, records_of
from qalgebra.network.io.choice import format_to_write, read_draft
from qalgebra.network.io.node_link import plain
from qalgebra.network.io.reading import Reading
from qalgebra.network.io.tables.cells import write_table
from qalgebra.network.io.tables.grid import grid_of
from qalgebra.network.io.tables.link_table import CommaTable
from qalgebra.network.io.tables.node_table import node_header, with_node_table
from qalgebra.option_spelling import option
from qalgebra.registry.catalogue import Catalogue, catalogue, guarded
from qalgebra.wording import brief


def document_of(network: Network) -> dict[str, Any]:
    draft = network._draft
    ids = draft.ids
    nodes = zip(ids, records_of(draft.nodes, len(ids)), strict=True)
    links = zip(draft.ends.tolist(), link_records(draft), strict=True)
    return {
        "graph": draft.attributes,
        "nodes": [_leading({"id": name}, values) for name, values in nodes],
        "edges": [
            _leading({"source": ids[u], "target": ids[v]}, values) for (u, v), values in links
        ],
    }


def _leading(names: dict[str, Any], values: dict[str, Any]) -> dict[str, Any]:
    """One record, with `names` first and never displaced by an attribute."""
    return names | values | names


def save(
    network: Network, path: Path, nodes: Path | None = None, plugin: Any = None
) -> Path | None:
    """Write the format that `path` names. Return the path of a CSV's node table."""
    found, document = catalogue(plugin), document_of(network)
    with naming(path):
        format = format_to_write(path.name, found)
        contents = {path: guarded(found, format, "write", document)}
        if not isinstance(contents[path], bytes):
            raise PluginError(f"The format {format.name!r} must return bytes from write().")
        if isinstance(format, CommaTable):
            nodes = nodes or path.with_suffix(f".nodes{path.suffix}")
            if nodes.resolve() == path.resolve():
                raise InputError("The node table needs a file of its own. Name another.")
            contents[nodes] = write_table(document["nodes"], ("id",), format.delimiter)
        elif nodes:
            raise InputError(f"This format holds its own nodes. Leave out {option('nodes_out')}.")
        del document
        copy = _read_back(path.name, contents[path], contents[nodes] if nodes else None, found)
        _compare(network._draft, copy, format.name)
    with ExitStack() as files:
        for target, content in contents.items():
            files.enter_context(replacing(target)).write_bytes(content)
    return nodes


def _read_back(name: str, content: bytes, nodes: bytes | None, found: Catalogue) -> Draft:
    with warnings.catch_warnings(action="ignore"):
        try:
            draft = read_draft(name, content, found, Reading())
            if nodes is None:
                return draft
            return with_node_table(draft, grid_of(decode(nodes), node_header(Reading())), Reading())
        except InputError as error:
            raise InputError(
                f"This format cannot hold the network; write .json. ({error})"
            ) from None


def _same(column: Column, other: Column | None) -> bool:
    if other is None:
        return not column.given().any()
    if not np.array_equal(column.values, other.values, equal_nan=True):
        return False
    rows = np.flatnonzero(np.isnan(column.values) & (column.given() | other.given())).tolist()
    return all(plain(column.cell(row)) == plain(other.cell(row)) for row in rows)


def _changed(columns: Columns, others: Columns) -> list[str]:
    return [name for name, column in columns.items() if not _same(column, others.get(name))]


def _compare(draft: Draft, copy: Draft, format: str) -> None:
    """Refuse a copy that would route differently; warn of any other attribute that it loses."""
    changed = _changed(draft.nodes, copy.nodes) + _changed(draft.links, copy.links)
    if (
        list(map(str, draft.names.shown)) != list(map(str, copy.names.shown))
        or not np.array_equal(draft.ends, copy.ends)
        or not np.array_equal(draft.dropped, copy.dropped)
        or any(name in NODE or name in LINK for name in changed)
    ):
        raise InputError(f"The format {format!r} would change the network. Write .json instead.")
    kept = plain(copy.attributes)
    changed += [name for name, value in plain(draft.attributes).items() if kept.get(name) != value]
    if changed:
        warn(
            f"The format {format!r} does not keep {', '.join(map(brief, changed))} exactly. "
            "Write .json to keep everything."
        )
