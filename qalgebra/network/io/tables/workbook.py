"""Which sheets of a workbook hold the links and the nodes."""

import re
from collections.abc import Callable

from qalgebra import files
from qalgebra.errors import InputError, unknown_name, warn
from qalgebra.network.attributes.known import LINK, NODE, fold, interpret
from qalgebra.network.draft import Draft
from qalgebra.network.io import limits
from qalgebra.network.io.base import TableFormat
from qalgebra.network.io.reading import Reading
from qalgebra.network.io.stated_units import length_header, states_length
from qalgebra.network.io.tables.grid import TITLE_LINES, Grid, NamesIn, Row, grid_from, header_in
from qalgebra.network.io.tables.link_table import from_grid, link_header
from qalgebra.network.io.tables.node_table import node_header, with_node_table
from qalgebra.network.io.tables.sheets import Worksheet, sheets_of
from qalgebra.option_spelling import option
from qalgebra.wording import brief, counted, listed

Sheets = dict[str, Worksheet]

_CALLED = {
    "node": "nodes?|sites|vertices|stations",
    "link": "links?|edges|fib(re|er)s|spans|cables",
}
_NO_LINKS = re.compile("demand|traffic|service|request|flows|eqpt|equipment|roadms")


def _is_called(name: str, kind: str) -> bool:
    return re.fullmatch(_CALLED.get(kind, f"{kind}s?"), fold(name)) is not None


def _header(sheet: Worksheet, names_in: NamesIn) -> list[str]:
    sample = [row.cells for row in sheet.rows[: 2 * TITLE_LINES]]
    return [] if (place := header_in(sample, names_in)) is None else sample[place]


def _grid(name: str, sheet: Worksheet, names_in: NamesIn) -> Grid:
    width = max(len(row.cells) for row in sheet.rows)
    limits.check_sheet(len(sheet.rows) * width)
    rows = [Row(line, cells + [""] * (width - len(cells))) for line, cells in sheet.rows]
    if unseen := [line for line, _ in rows if line in sheet.unseen]:
        warn(
            f"{counted(len(unseen), 'line')} of the sheet {brief(name)}, first line {unseen[0]}, "
            "though hidden or struck through, are read. Delete those that do not count."
        )
    grid = grid_from(rows, names_in)
    return grid._replace(remarks=[*grid.remarks, name])


def _narrowed(names: list[str], *tests: Callable[[str], object]) -> list[str]:
    """The names that pass each test in turn, unless none does."""
    for test in tests:
        names = list(filter(test, names)) or names
    return names


def _sheet_of_links(sheets: Sheets, reading: Reading) -> str:
    if reading.sheet is not None:
        for name in sheets:
            if name.strip().casefold() == reading.sheet.strip().casefold():
                return name
        raise unknown_name("sheet", reading.sheet, sheets)
    headed = [name for name in sheets if _header(sheets[name], link_header(reading))]
    valued = [
        name
        for name, sheet in sheets.items()
        for _, cells in sheet.rows[:TITLE_LINES]
        if length_header(cells) or any(interpret(cell, LINK) for cell in cells)
    ]
    likely = _narrowed(
        list(sheets),
        lambda name: name in headed or not _is_called(name, "node"),
        lambda name: not _NO_LINKS.search(fold(name)) or (name in headed and name in valued),
    )
    # A sheet with a header of two ends is passed over only for one that has more to show for it.
    if not set(likely) & {*headed, *valued} and not any(_is_called(n, "link") for n in likely):
        likely = headed or likely
    bare = not set(likely) & {*headed} & {*valued}
    names = _narrowed(
        likely,
        lambda name: name in headed or (bare and name in valued and _is_called(name, "link")),
        lambda name: _is_called(name, "link"),
        lambda name: not sheets[name].hidden,
    )
    if len(names) > 1:
        choices, cure = listed(map(brief, names[:9]), "or"), option("sheet", "NAME")
        raise InputError(f"The links may be on the sheet {choices}. Choose one with {cure}.")
    if _NO_LINKS.search(fold(names[0])) and names[0] not in valued:
        warn(f"No sheet but {brief(names[0])} has two ends, so its rows are read as the links.")
    for name in likely:
        if name != names[0] and (
            (name in headed and not _NO_LINKS.search(fold(name)))
            or (name in valued and names[0] not in valued)
        ):
            warn(
                f"The links are those of the sheet {brief(names[0])}, but {brief(name)} may hold "
                f"links too. Choose with {option('sheet', 'NAME')}."
            )
    return names[0]


def _sheets_of_nodes(sheets: Sheets, reading: Reading) -> list[str]:
    """The sheets that are called Nodes or the like, else those with a header of node values."""
    tables = {
        name: header
        for name, sheet in sheets.items()
        if not _header(sheet, link_header(reading))
        and (header := _header(sheet, node_header(reading)))
    }
    called = [name for name in tables if _is_called(name, "node")]
    return called or [name for name in tables if any(interpret(c, NODE) for c in tables[name])]


def _prose(sheets: Sheets) -> list[str]:
    """What the sheets that hold notes, and no table, say of the unit of length."""
    few = (sheet.rows for sheet in sheets.values() if len(sheet.rows) < TITLE_LINES)
    notes = (rows for rows in few if all(sum(map(bool, cells)) < 3 for _, cells in rows))
    lines = (" ".join(cells) for rows in notes for _, cells in rows)
    return [line for line in lines if states_length([line])]


def grid_in(content: bytes, names_in: NamesIn, kind: str) -> Grid:
    """The table of nodes, or of another kind of thing, in a workbook."""
    sheets = sheets_of(content)
    names = _narrowed(
        list(sheets),
        lambda name: _header(sheets[name], names_in),
        lambda name: _is_called(name, kind),
        lambda name: not _is_called(name, "link"),
        lambda name: kind == "node" and name in _sheets_of_nodes(sheets, Reading()),
    )
    if len(names) > 1:
        raise InputError(
            f"Several sheets may hold the {kind}s. Call the right one {kind.title()}s."
        )
    return _grid(names[0], sheets[names[0]], names_in)


class Workbook(TableFormat):
    name = "excel"
    suffixes = (".xlsx", ".xlsm", ".xls")

    def draft(self, content: bytes, reading: Reading) -> Draft:
        sheets = sheets_of(content)
        chosen = _sheet_of_links(sheets, reading)
        with files.naming(f"sheet {brief(chosen)}"):
            grid = _grid(chosen, sheets.pop(chosen), link_header(reading))
            draft = from_grid(grid._replace(remarks=[*grid.remarks, *_prose(sheets)]), reading)
        draft = draft.noting(f"The links are those of the sheet {chosen!r}.")
        names = _sheets_of_nodes(sheets, reading)
        if len(names) > 1:
            warn("Several sheets may hold the nodes, so none is read. Call the right one Nodes.")
        if len(names) != 1:
            return draft
        with files.naming(f"sheet {brief(names[0])}"):
            grid = _grid(names[0], sheets[names[0]], node_header(reading))
            draft = with_node_table(draft, grid, reading)
        return draft.noting(f"The nodes are those of the sheet {names[0]!r}.")
