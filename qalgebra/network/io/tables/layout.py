"""Several tables on one sheet."""

from collections.abc import Sequence
from itertools import groupby, pairwise

from qalgebra.errors import InputError
from qalgebra.network.attributes.known import NODE, interpret
from qalgebra.network.io.tables.grid import (
    Grid,
    NamesIn,
    Row,
    grid_from,
    is_number,
)
from qalgebra.wording import brief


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
    if own is None:
        return grid, []
    others = []
    for block in (block for block in blocks[:20] if block != own):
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
