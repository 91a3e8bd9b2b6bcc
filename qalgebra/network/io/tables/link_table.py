"""Tables with one row for each link, and what else a table may turn out to be."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from qalgebra.errors import InputError, warn
from qalgebra.files import decode
from qalgebra.network.attributes.known import LINK, fold, renaming, resembles
from qalgebra.network.attributes.units import KILOMETRES, is_missing, node_ids
from qalgebra.network.columns import Column
from qalgebra.network.draft import Draft
from qalgebra.network.io.base import TableFormat
from qalgebra.network.io.ends import end_headers
from qalgebra.network.io.from_document import from_document
from qalgebra.network.io.reading import Reading
from qalgebra.network.io.stated_units import keeping_unit, length_header, unit_in, with_length
from qalgebra.network.io.tables import edge_list
from qalgebra.network.io.tables.cells import Table, write_table
from qalgebra.network.io.tables.flattened import plain_headers, unflattened
from qalgebra.network.io.tables.grid import Grid, Merged, NamesIn, grid_of, is_number
from qalgebra.network.io.tables.headers import headers_and_body
from qalgebra.network.io.tables.layout import split_tables
from qalgebra.network.io.tables.matrix import matrix_document, matrix_in
from qalgebra.network.io.tables.node_table import node_header, with_node_table
from qalgebra.network.io.tables.totals import table_in
from qalgebra.option_spelling import option
from qalgebra.wording import brief, counted, listed

_IDENTIFYING = re.compile(
    r"\w*id|key|row|index|no|nr|number|label|name|unnamed\d*|column\d+|qalgebra.*|"
)


def link_header(reading: Reading) -> NamesIn:
    return lambda cells: reading.naming_cells(cells, "link", end_headers)


def from_grid(grid: Grid, reading: Reading) -> Draft:
    """The network in a link table, a list of links with no header, or a matrix."""
    if not grid.headed:
        grid = edge_list.trimmed(grid)
        grid = grid._replace(rows=edge_list.without_counts(grid.rows))
    if matrix := matrix_in(grid):
        remarks = [matrix.corner, *grid.remarks]
        document = matrix_document(matrix, grid.remarks, grid.delimiter, reading)
        return from_document(document, reading.without_columns(), remarks, matrix.notes)
    notes, nodes = [], None
    if not (grid.headed or reading.positions) and (ends := edge_list.ends_by_values(grid.rows)):
        notes.append(f"The ends of the links are those under {ends[0]!r} and {ends[1]!r}.")
        names = dict(zip(ends, ("source", "target"), strict=True))
        grid.rows[0].cells[:] = [names.get(cell, cell) for cell in grid.rows[0].cells]
        grid = grid._replace(headed=True)
    if grid.headed:
        grid, nodes = split_tables(grid, link_header(reading), node_header(reading))
    table = _table(grid, reading)
    columns, renamed = with_length(table.columns)
    notes += [*table.notes, *renamed]
    document = _document(table._replace(columns=columns), reading)
    draft = from_document(document, reading.without_columns(), table.remarks, notes)
    _warn_of_unused_numbers(draft)
    if nodes:
        draft = with_node_table(draft, nodes, reading)
        return draft.noting(f"The nodes are those of the table on line {nodes.rows[0].line}.")
    return draft


def _table(grid: Grid, reading: Reading) -> Table:
    if grid.headed:
        own, rows = headers_and_body(grid, link_header(reading))
    else:
        own, rows = edge_list.headers_and_rows(grid.rows, reading)
    headers, skipped = _as_named(plain_headers(reading.renamed(own, "link")), reading.positions)
    if not (ends := end_headers(headers)):
        if reading.positions or reading.renames:
            cure = "Name two of them source and target."
            raise InputError(f"{option('columns')} leaves {brief(headers)}. {cure}")
        if len(own) > 1:
            raise edge_list.unknown_header(grid.rows[0].line, own, rows)
        raise InputError(
            f"The header on line {grid.rows[0].line} is quoted as one cell. Unquote it."
        )
    table = table_in(grid, headers, rows, ends, "link", skipped)
    if not table.lines:
        raise InputError("The table has a header but no links. Add a row for each.")
    return unflattened(table, list(ends))


def _as_named(headers: list[str], positions: Sequence[str]) -> tuple[list[str], list[int]]:
    """The headers with the user's names in their places, and the places that are left out."""
    if len(positions) > len(headers):
        raise InputError(
            f"{option('columns')} names {len(positions)} columns of {len(headers)}. Name fewer."
        )
    if positions and positions[0] and not headers[0] and len(positions) < len(headers):
        # The row numbers of pandas and R do not count.
        positions = ["", *positions]
    rest = [
        f"column{place + 1}" if header and header in positions else header
        for place, header in enumerate(headers)
    ]
    skipped = [place for place, name in enumerate(positions) if not name]
    named = [keeping_unit(old, new, LINK) for old, new in zip(headers, positions, strict=False)]
    return [*named, *rest[len(positions) :]], skipped


def _document(table: Table, reading: Reading) -> dict[str, Any]:
    headers = end_headers(table.columns) or ()
    sources, targets = _spaced_alike(*map(table.names, headers))
    _check_merged_lengths(table, sources, targets)
    pairs = set(zip(sources, targets, strict=True))
    mirrored = any(u != v for u, v in pairs) and all((v, u) in pairs for u, v in pairs)
    if mirrored and not reading.undirected:
        warn(
            "Every link is listed in both directions, and each row is a link of its own. If "
            f"they are not parallel links, list each once or pass {option('undirected', True)}."
        )
    for name in sorted(filter(is_missing, {*sources, *targets}))[:1]:
        count = sum(name in pair for pair in zip(sources, targets, strict=True))
        warn(
            f"{name!r} is read as the name of a node, on {counted(count, 'link')}. If it means "
            "that an end is missing, remove those rows."
        )
    as_id = node_ids(sources + targets)
    columns = table.values(LINK, headers)
    columns |= {"source": list(map(as_id, sources)), "target": list(map(as_id, targets))}
    rows = zip(*columns.values(), strict=True)
    return {"edges": [dict(zip(columns, row, strict=True)) for row in rows]}


def _spaced_alike(*sides: list[str]) -> list[list[str]]:
    """The names, with one spelling for those that differ only in their kind of space."""
    names = set().union(*sides)
    plain = {name: key for name in names if (key := " ".join(name.split())) != name}
    counts = Counter(plain.values())
    plain = {name: key for name, key in plain.items() if key in names or counts[key] > 1}
    return [[plain.get(name, name) for name in side] if plain else side for side in sides]


def _check_merged_lengths(table: Table, *sides: list[str]) -> None:
    for row, cell in enumerate(table.columns.get(length_header(table.columns) or "", ())):
        if isinstance(cell, Merged) and {s[row] for s in sides} != {s[row - 1] for s in sides}:
            warn(
                f"Lines {table.lines[row - 1]} and {table.lines[row]} share one merged length, and "
                f"each is read as {cell} long. If that is their sum, give each its own."
            )
            return


def _warn_of_unused_numbers(draft: Draft) -> None:
    """Name the columns of numbers that are not read, where links need a length and lack it."""
    measured = (draft.links.get("length") or Column.blank(len(draft.ends))).given()
    gaps = np.flatnonzero(draft.usable() & ~measured)[:99]
    if not len(gaps) or {"probability", "time"} <= draft.links.keys():
        return
    unused = [
        name
        for name, column in draft.links.items()
        if not (name in LINK or resembles(name, LINK) or _IDENTIFYING.fullmatch(fold(name)))
        and any(is_number(str(cell)) for cell in column.take(gaps).to_list())
        and not (column.values == 1).all()
        # Numbers that stand beside the other links' lengths are something else.
        and (unit_in(name, KILOMETRES) or not (measured & column.given()).any())
    ]
    if unused:
        name = min(unused, key=lambda name: not unit_in(name, KILOMETRES))
        unit = "" if unit_in(name, KILOMETRES) else ", or =length_m for metres"
        warn(
            f"The table gives no length for {draft.describe_link(gaps[0])}, and the numbers under "
            f"{listed(map(brief, unused[:9]))} are not used. If {brief(name)} is the length, pass "
            f"{renaming(name, 'length')}{unit}."
        )


class EdgeList(TableFormat):
    name = "edge-list"
    suffixes: tuple[str, ...] = (".edgelist", ".edges", ".el", ".ncol", ".dat")

    def draft(self, content: bytes, reading: Reading) -> Draft:
        text = decode(content)
        if document := edge_list.networkx_list(text):
            return from_document(document, reading)
        return from_grid(grid_of(text, link_header(reading)), reading)


class CommaTable(EdgeList):
    name = "csv"
    suffixes: tuple[str, ...] = (".csv", ".txt")
    delimiter = ","

    def write(self, document: Mapping[str, Any]) -> bytes:
        return write_table(document["edges"], ("source", "target"), self.delimiter)


class TabTable(CommaTable):
    name = "tsv"
    suffixes = (".tsv",)
    delimiter = "\t"
