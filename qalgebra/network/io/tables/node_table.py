"""Adding a table of node values to a network."""

from collections.abc import Hashable

import attrs
import numpy as np

from qalgebra.errors import InputError, warn
from qalgebra.network.attributes.known import NODE, fold, renaming
from qalgebra.network.attributes.normalise import node_rows, standard_columns
from qalgebra.network.attributes.units import node_ids
from qalgebra.network.columns import Column, Columns
from qalgebra.network.draft import Draft
from qalgebra.network.io.ends import id_headers
from qalgebra.network.io.from_document import columns_of
from qalgebra.network.io.reading import Reading
from qalgebra.network.io.routes import with_coordinates
from qalgebra.network.io.stated_units import with_stated_units
from qalgebra.network.io.tables.cells import unguarded
from qalgebra.network.io.tables.flattened import plain_headers, unflattened
from qalgebra.network.io.tables.grid import Grid, NamesIn, Row
from qalgebra.network.io.tables.headers import headers_and_body
from qalgebra.network.io.tables.totals import table_in
from qalgebra.network.names import check_twins, near_names
from qalgebra.wording import brief, counted


def node_header(reading: Reading) -> NamesIn:
    return lambda cells: reading.naming_cells(cells, "node", id_headers)


def with_node_table(draft: Draft, grid: Grid, reading: Reading) -> Draft:
    """The draft with the table's values, which replace its own."""
    first = grid.rows[0].cells if grid.rows else []
    own, body = headers_and_body(grid, node_header(reading)) if grid.headed else ([], [])
    headers = plain_headers(reading.renamed(own, "node"))
    if not id_headers(headers):
        raise InputError(
            f"No header row names 'id' (or 'node', or 'name'); the table starts with "
            f"{brief(first)}. Add one, or name the nodes' column: {renaming('NAME', 'id')}."
        )
    header = _naming_column(draft, headers, body)
    table = table_in(grid, headers, body, [header], "node", known=draft.names.knows)
    table = unflattened(table, [header])
    if not table.lines:
        raise InputError("The table has a header but no nodes. Add a row for each.")
    names = table.names(header)
    if not draft.lists_nodes:
        draft = _with_listed_nodes(draft, names)
    rows: list[int | None] = [None] * len(draft.ids)
    for row, name in enumerate(names):
        node = draft.names.index_of(name)
        if (earlier := rows[node]) is not None:
            raise InputError(
                f"Lines {table.lines[earlier]} and {table.lines[row]} are both for "
                f"{draft.describe_node(node)}. Keep one."
            )
        rows[node] = row
    cells = {
        name: [None if row is None else column[row] for row in rows]
        for name, column in table.values(NODE, [header]).items()
    }
    cells, stated = with_stated_units(cells, NODE, {}, table.remarks)
    columns, notes = standard_columns(columns_of(cells), node_rows(draft))
    nodes = with_coordinates(_overlaid(draft.nodes, columns))
    return attrs.evolve(draft, nodes=nodes, notes=(*draft.notes, *table.notes, *stated, *notes))


def _naming_column(draft: Draft, headers: list[str], rows: list[Row]) -> str:
    """Of columns like "id" and "name", the one that the network goes by."""

    def known(header: str) -> int:
        place = headers.index(header)
        cells = (row.cells[place] for row in rows if place < len(row.cells))
        return sum(draft.names.knows(getattr(cell, "shown", unguarded(cell))) for cell in cells)

    return max(id_headers(headers), key=known)


def _with_listed_nodes(draft: Draft, names: list[str]) -> Draft:
    """A link table's nodes, in the order of the node table and with its isolated ones."""
    linked = [str(name) for name in draft.ids]
    listed = dict.fromkeys(names)
    unlisted = [name for name in linked if name not in listed]
    isolated = [name for name in listed if draft.names.with_id(name) is None]
    if len(isolated) == len(listed):
        raise InputError(
            f"None of its nodes, such as {brief(names[0])}, is on a link. Name them as the link "
            f"table does: {brief(linked[0])}."
        )
    check_twins(unlisted, listed)
    if unlisted and isolated:
        warn(
            f"The node table lacks {counted(len(unlisted), 'node')} of the links, such as "
            f"{brief(unlisted[0])}, and has {len(isolated):,} on no link, such as "
            f"{brief(isolated[0])}.{near_names(isolated[0], unlisted)} Check the spelling."
        )
    order = [*listed, *unlisted]
    place = {name: node for node, name in enumerate(order)}
    moved = np.array([place[name] for name in linked], np.int32)
    ids: tuple[Hashable, ...] = tuple(map(node_ids(order), order))
    return attrs.evolve(draft, ids=ids, ends=moved[draft.ends], lists_nodes=True)


def _overlaid(columns: Columns, changes: Columns) -> Columns:
    result = dict(columns)
    spelt = {fold(name): name for name in columns}
    for header, column in changes.items():
        name = header if header in columns else spelt.get(fold(header), header)
        if name in columns:
            pairs = list(zip(columns[name].to_list(), column.to_list(), strict=True))
            if count := sum(None not in pair and pair[0] != pair[1] for pair in pairs):
                warn(f"The node table replaces the {name} of {counted(count, 'node')}.")
            column = Column.of([old if new is None else new for old, new in pairs])
        result[name] = column
    return result
