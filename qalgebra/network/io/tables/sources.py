"""A table from wherever it is: delimited text, a workbook or a pandas frame."""

import os
from typing import Any

from qalgebra.errors import InputError
from qalgebra.files import decode, naming, read_bytes
from qalgebra.network.io.compression import unpacked, unpacked_name
from qalgebra.network.io.foreign import refuse_foreign
from qalgebra.network.io.from_document import cells_of
from qalgebra.network.io.json_text import parse_json
from qalgebra.network.io.tables import frames, workbook
from qalgebra.network.io.tables.cells import Table
from qalgebra.network.io.tables.grid import Grid, NamesIn, grid_of
from qalgebra.network.io.tables.headers import headers_and_body
from qalgebra.network.io.tables.sheets import is_workbook
from qalgebra.network.io.tables.totals import table_in
from qalgebra.wording import brief


def read_grid(source: Any, names_in: NamesIn, kind: str) -> Grid:
    if frames.is_table(source):
        return frames.grid_in(source, names_in, "id")
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"The {kind} table is {brief(source)}. Give the path of a table, or a pandas table."
        )
    content = read_bytes(source)
    with naming(source):
        content = unpacked(content)
        if is_workbook(content):
            return workbook.grid_in(content, names_in, kind)
        if kind == "node" and str(source).casefold().endswith("json"):
            return frames.grid_of_rows(_points(parse_json(content)), headed=True)
        refuse_foreign(unpacked_name(str(source)), content)
        return grid_of(decode(content), names_in)


def _points(document: Any) -> list[list[Any]]:
    """The header and the rows for a map's layer of points, in GeoJSON."""
    try:
        records = [
            {"id": feature.get("id"), **(feature["properties"] or {})}
            | dict(zip(("longitude", "latitude"), feature["geometry"]["coordinates"], strict=False))
            for feature in document["features"]
            if feature["geometry"]["type"] == "Point"
        ]
    except (AttributeError, KeyError, TypeError):
        raise InputError("This is no GeoJSON of points. Give one, or a table of nodes.") from None
    cells = cells_of(records, "node").items()
    plain = [[name, *column] for name, column in cells if not {dict, list} & set(map(type, column))]
    return [list(row) for row in zip(*plain, strict=True)]


def read_table(path: Any, names_in: NamesIn, kind: str, cure: str = "Add one.") -> Table:
    """The header and the rows as the table's user sees them, without titles, totals and notes."""
    grid = read_grid(path, names_in, kind)
    with naming(path):
        if not grid.headed:
            first = brief(grid.rows[0].cells if grid.rows else [])
            raise InputError(
                f"No row is a header of {kind}s; the table starts with {first}. {cure}"
            )
        headers, rows = headers_and_body(grid, names_in)
        return table_in(grid, headers, rows, names_in(headers), kind)
