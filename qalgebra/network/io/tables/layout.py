"""What people put in and around a table: more rows of header, totals, notes and other tables."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate, groupby, pairwise

from qalgebra.errors import InputError, warn
from qalgebra.network.attributes.known import LINK, NODE, interpret
from qalgebra.network.io.stated_units import length_header
from qalgebra.network.io.tables.cells import Table, table_of, unguarded
from qalgebra.network.io.tables.grid import (
    UNIT_WORDS,
    Grid,
    NamesIn,
    Row,
    grid_from,
    is_number,
    number_of,
)
from qalgebra.wording import brief

TOTAL = re.compile(
    r"(?<![^\W_])((grand |sub[- ]?)?tota+l[esi]?|sum|summe|gesamt\w*|somme|suma|soma"
    r"|razem|итого|合计|合計|σ|average|mean)(?![^\W_])[.:]?",
    re.IGNORECASE,
)


def _as_unit(cell: str) -> str:
    """The cell as a unit in brackets, if that is all it holds."""
    bare = cell.strip("()[] ").removeprefix("in ")
    return f"({bare})" if bare.casefold() in UNIT_WORDS else ""


def _padded(cells: list[str], width: int) -> list[str]:
    return [*cells, *[""] * (width - len(cells))]


def _groups(cells: list[str]) -> list[str]:
    """For each column, the nearest title at or before it, as merged cells show."""
    return list(accumulate(cells, lambda title, cell: cell or title))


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
        parts = [unit or cell for unit, cell in zip(units, below, strict=True)]
    elif not any(parts := units):
        return None
    return [
        f"{group} {part}".strip() if part.strip("()") not in header else header
        for header, group, part in zip(headers, _groups(headers), parts, strict=True)
    ]


def _with_row_above(headers: list[str], above: list[str]) -> list[str]:
    """The headers, joined with the row above where they say too little on their own."""
    # A lone title at the left heads no column.
    above = _padded(above if any(above[1:]) else [], len(headers))
    joined: list[str] = []
    for place, (header, cell, group) in enumerate(
        zip(headers, above, _groups(above), strict=False)
    ):
        if header and _as_unit(cell):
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
        joined = _with_row_above(headers, grid.above[-1].cells)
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


def adds_up(total: str, parts: Iterable[str]) -> bool:
    """Whether a cell holds the sum of the others, but for rounding."""
    numbers = (number for number in map(number_of, parts) if number > 0)
    return math.isclose(sum(numbers), number_of(total or "0"), rel_tol=0.01)


def _is_sum(cells: list[str], rows: Sequence[Row], naming: Sequence[int]) -> bool:
    return len(rows) > 1 and any(
        adds_up(cell, (row.cells[place] for row in rows if place < len(row.cells)))
        for place, cell in enumerate(cells)
        if place not in naming and number_of(cell) > 0
    )


def table_in(
    grid: Grid,
    headers: list[str],
    rows: list[Row],
    naming_headers: Sequence[str],
    kind: str,
    skipped: Sequence[int] = (),
    known: Callable[[str], bool] = lambda name: False,
) -> Table:
    """The table without its totals and notes. `known` says which names are surely of nodes."""
    naming = [headers.index(header) for header in naming_headers]
    named = [[cells[p] for p in naming if p < len(cells) and cells[p]] for _, cells in rows]
    counts = Counter(name for names in named if len(names) == len(naming) for name in names)
    labels = {name for name in counts if " " in name or TOTAL.search(name)}
    kept, remarks, notes, start = list[Row](), [*grid.remarks], [], 0
    for row, names in zip(rows, named, strict=True):
        whole = len(names) == len(naming)
        if whole and labels.isdisjoint(names) and not TOTAL.fullmatch(row.cells[0]):
            kept.append(row)
            continue
        filled = list(filter(None, row.cells))
        totals = [cell for cell in (filled[0], *names) if TOTAL.search(cell) and not known(cell)]
        apart = not any(known(n) or (counts[n] > whole and n not in totals) for n in names)
        exact = any(map(TOTAL.fullmatch, totals))
        summed = bool(exact or (apart and (totals or not names))) and any(
            _is_sum(row.cells, part, naming)
            for part in (kept[max(start, len(kept) - 200) :], kept * (row is rows[-1]))
        )
        lone = len(filled) == 1 and len(naming) > 1 and " " in filled[0]
        sentence = re.search(r": |(\s\S+){4}", filled[0]) and not any(map(is_number, filled))
        if summed or (totals and apart and len(kept) > 1 and (exact or not whole)):
            notes.append(f"Line {row.line} is left out as a total.")
            start = len(kept)
            if whole and not (summed and apart):
                warn(f"{notes[-1]} If it is a {kind}, rename {brief(totals[0])}.")
        elif apart and (lone or (sentence and (len(filled) == 1 or _has_numbers(kept)))):
            remarks.append(" ".join(filled))
            notes.append(f"Line {row.line} is left out as a note: {brief(remarks[-1])}.")
        else:
            kept.append(row)
    table = table_of(headers, kept, grid.delimiter, kind, skipped)
    return table._replace(remarks=remarks, notes=notes[:20])


def _has_numbers(rows: list[Row]) -> bool:
    return bool(rows) and all(any(map(is_number, row.cells)) for row in rows[-3:])


def split_tables(grid: Grid, links: NamesIn, nodes: NamesIn) -> tuple[Grid, Grid | None]:
    """The table of links, and any table of nodes that stands beside, above or below it."""
    own, others = _side_by_side(grid, links, nodes)
    for place, (before, (line, cells)) in enumerate(pairwise(own.rows), 1):
        apart = line > before.line + 1 or not any(before.cells[1:])
        if (
            apart
            and place > 1
            and not any(map(is_number, cells))
            and (links(cells) or nodes(cells))
        ):
            if any(name in row.cells for row in own.rows[1:place] for name in filter(None, cells)):
                continue
            if not _is_of_nodes(own.rows[place:], nodes) or links(cells):
                raise InputError(
                    f"Line {line} starts a second table: {brief(cells)}. Give each table a file or "
                    "a sheet of its own, or put all links under one header."
                )
            others.append(own.rows[place:])
            own = own._replace(rows=_without_title(own.rows[:place]))
            break
    found = [rows for rows in (*others, _without_title(own.above)) if _is_of_nodes(rows, nodes)]
    return own, grid_from(found[0], nodes, grid.delimiter) if found else None


def _without_title(rows: Sequence[Row]) -> list[Row]:
    """The rows without a last one that is the title of the next table."""
    return list(rows[:-1] if rows and sum(map(bool, rows[-1].cells)) < 2 else rows)


def _is_of_nodes(rows: list[Row], nodes: NamesIn) -> bool:
    return any(
        nodes(cells) and any(interpret(cell, NODE) for cell in cells) for _, cells in rows[:-1][:9]
    )


def _side_by_side(grid: Grid, links: NamesIn, nodes: NamesIn) -> tuple[Grid, list[list[Row]]]:
    """The grid without the other tables that empty columns set apart from it; and those."""
    if all(grid.rows[0].cells):
        return grid, []
    used = sorted({place for _, cells in grid.rows for place, cell in enumerate(cells) if cell})
    runs = [[p for _, p in run] for _, run in groupby(enumerate(used), lambda at: at[1] - at[0])]
    blocks = [slice(run[0], run[-1] + 1) for run in runs]
    own = next((block for block in blocks if links(grid.rows[0].cells[block])), None)
    others = []
    for block in (block for block in blocks[:20] if own and block != own):
        rows = [Row(line, cells[block]) for line, cells in (*grid.above, *grid.rows)]
        rows = [row for row in rows if any(row.cells)]
        if not _is_of_nodes(rows, nodes):
            if links(rows[0].cells) or any(any(c[block]) and not any(c[own]) for _, c in grid.rows):
                raise InputError(
                    f"There are two tables side by side: the second has {brief(rows[0].cells)} on "
                    f"line {rows[0].line}. Give each table a file or a sheet of its own."
                )
            continue
        others.append(rows)
        for _, cells in (*grid.above, *grid.rows):
            cells[block] = [""] * len(cells[block])
    return grid._replace(rows=[row for row in grid.rows if any(row.cells)]), others
