"""A header on several rows: with titles over groups of columns, or a row of units."""

import re

from qalgebra.errors import warn
from qalgebra.network.attributes.known import LINK, interpret
from qalgebra.network.io.stated_units import length_header
from qalgebra.network.io.tables.cells import unguarded
from qalgebra.network.io.tables.grid import (
    UNIT_WORDS,
    Grid,
    NamesIn,
    Row,
    is_number,
)


def _as_unit(cell: str) -> str:
    """The cell as a unit in brackets, if that is all it holds."""
    bare = cell.strip("()[] ").removeprefix("in ")
    return f"({bare})" if bare.casefold() in UNIT_WORDS else ""


def _padded(cells: list[str], width: int) -> list[str]:
    return [*cells, *[""] * (width - len(cells))]


def _groups(cells: list[str]) -> list[str]:
    """For each column, the nearest title at or before it, as merged cells show."""
    titles = cells[:1]
    for cell in cells[1:]:
        titles.append(cell or titles[-1])
    return titles


def _with_row_below(headers: list[str], rows: list[Row], naming: list[int]) -> list[str] | None:
    """The headers joined with the first of the rows, if that holds units or further headers."""
    width = max(len(headers), len(rows[0].cells))
    headers, below, *body = (_padded(c, width) for c in (headers, *(r.cells for r in rows[:200])))
    names = {cells[place] for cells in body for place in naming}
    if not body or any(map(is_number, below)) or any(below[place] in names for place in naming):
        return None
    numeric = [any(is_number(cells[place]) for cells in body) for place in range(width)]
    units = [_as_unit(cell) * number for cell, number in zip(below, numeric, strict=True)]
    grouped = any(cell and not header for header, cell in zip(headers[1:], below[1:], strict=True))
    if grouped or all(below[place] in ("", headers[place]) for place in naming):
        parts = [unit or cell.strip("-–—") for unit, cell in zip(units, below, strict=True)]
    elif not any(parts := units):
        return None
    return [
        f"{group} {part}".strip() if part.strip("()") not in header else header
        for header, group, part in zip(headers, _groups(headers), parts, strict=True)
    ]


def _with_row_above(headers: list[str], above: list[str], naming: list[int]) -> list[str]:
    """The headers, joined with the row above where they say too little on their own."""
    # A lone title at the left heads no column.
    above = _padded(above if any(above[1:]) else [], len(headers))
    joined: list[str] = []
    for place, (header, cell, group) in enumerate(
        zip(headers, above, _groups(above), strict=False)
    ):
        if header and _as_unit(cell) and place not in naming:
            header = f"{header} {_as_unit(cell)}"
        elif group and _as_unit(header):
            header = f"{group} {_as_unit(header)}"
        elif header in joined and header and group:
            header = f"{header} of {group}"
        elif (place and not header) or (
            cell and not length_header(headers) and length_header([f"{cell} {header}"])
        ):
            header = f"{cell} {header}".strip()
        joined.append(header)
    return joined


def headers_and_body(grid: Grid, names_in: NamesIn) -> tuple[list[str], list[Row]]:
    """A header for each column, from up to three rows; and the rows under them."""
    (line, first), *rows = grid.rows
    headers = [re.sub(r"\s*\n\s*", " ", unguarded(cell)) for cell in first]
    naming = [headers.index(header) for header in names_in(headers)] or [0]
    if rows and (joined := _with_row_below(headers, rows, naming)):
        headers, rows = joined, rows[1:]
    if grid.above and grid.above[-1].line == line - 1 and not grid.spaced:
        joined = _with_row_above(headers, grid.above[-1].cells, naming)
        for place, header in enumerate(headers):
            if joined[place].startswith(f"{header} of ") and interpret(header, LINK):
                _check_alike(rows, headers.index(header), place, joined)
        headers = joined
    return headers, rows


def _check_alike(rows: list[Row], read: int, other: int, headers: list[str]) -> None:
    for line, cells in rows:
        if other < len(cells) and cells[other] not in ("", cells[read]):
            warn(
                f"{headers[other]!r} is not read, and differs from {headers[read]!r}, first on "
                f"line {line}. To use it instead, remove the other column."
            )
            return
