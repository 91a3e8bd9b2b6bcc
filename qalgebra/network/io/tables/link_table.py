"""Tables with one row for each link, and what else a table may turn out to be."""

from collections.abc import Mapping, Sequence
from typing import Any

from qalgebra.errors import InputError, warn
from qalgebra.files import decode
from qalgebra.network.attributes.known import LINK
from qalgebra.network.attributes.units import is_missing, node_ids
from qalgebra.network.draft import Draft
from qalgebra.network.io.base import TableFormat
from qalgebra.network.io.ends import end_headers
from qalgebra.network.io.from_document import from_document
from qalgebra.network.io.reading import Reading
from qalgebra.network.io.tables import edge_list
from qalgebra.network.io.tables.cells import Table, table_of, unguarded, write_table
from qalgebra.network.io.tables.grid import Grid, NamesIn, grid_of
from qalgebra.network.io.tables.matrix import matrix_document, matrix_in
from qalgebra.option_spelling import option
from qalgebra.wording import brief, counted


def link_header(reading: Reading) -> NamesIn:
    return lambda cells: reading.naming_cells(cells, "link", end_headers)


def from_grid(grid: Grid, reading: Reading) -> Draft:
    """The network in a link table, a list of links with no header, or a matrix."""
    titles: list[str] = []
    if not grid.headed:
        grid, titles = edge_list.trimmed(grid)
        grid = grid._replace(rows=edge_list.without_counts(grid.rows))
    if matrix := matrix_in(grid):
        document = matrix_document(matrix, titles, grid.delimiter, reading)
    else:
        document = _document(_table(grid, reading), reading)
    return from_document(document, reading.without_columns())


def _table(grid: Grid, reading: Reading) -> Table:
    if grid.headed:
        headers, rows = list(map(unguarded, grid.rows[0].cells)), grid.rows[1:]
    else:
        headers, rows = edge_list.headers_and_rows(grid.rows, reading)
    headers, skipped = _as_named(reading.renamed(headers, "link"), reading.positions)
    if not end_headers(headers):
        raise InputError(
            f"{option('columns')} leaves {brief(headers)}. Name two of them source and target."
            if reading.positions or reading.renames
            else f"The header on line {grid.rows[0].line} is quoted as one cell. Unquote it."
        )
    table = table_of(headers, rows, grid.delimiter, "link", skipped)
    if not table.lines:
        raise InputError("The table has a header but no links. Add a row for each.")
    return table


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
    return [*positions, *rest[len(positions) :]], skipped


def _document(table: Table, reading: Reading) -> dict[str, Any]:
    headers = end_headers(table.columns) or ()
    sources, targets = map(table.names, headers)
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
