"""Excel workbooks, through openpyxl."""

import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from itertools import repeat
from typing import Any

from qalgebra import files
from qalgebra.errors import InputError, QalgebraError, unknown_name, warn
from qalgebra.network.attributes.known import NODE, fold, interpret
from qalgebra.network.draft import Draft
from qalgebra.network.io import limits
from qalgebra.network.io.base import TableFormat
from qalgebra.network.io.foreign import refuse_foreign
from qalgebra.network.io.reading import Reading
from qalgebra.network.io.tables.grid import (
    TITLE_LINES,
    Grid,
    NamesIn,
    Row,
    headed_grid,
    header_in,
    without_comments,
)
from qalgebra.network.io.tables.link_table import from_grid, link_header
from qalgebra.network.io.tables.node_table import node_header, with_node_table
from qalgebra.option_spelling import option
from qalgebra.wording import brief, listed

Sheets = dict[str, list[Row]]

_NODE_SHEETS = ("nodes", "node", "sites", "vertices", "stations")
_LINK_SHEETS = ("links", "link", "edges", "fibres", "fibers", "spans")


def is_workbook(content: bytes) -> bool:
    return content.startswith(b"PK\3\4") and b"xl/workbook.xml" in content


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, bool):
        return str(int(value))
    if isinstance(value, int | float) and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format):
        # As it is shown, or 0.97 under "Fidelity (%)" would be divided by 100 twice.
        return f"{Decimal(repr(value)).scaleb(2):f}%"
    return "" if value is None else unicodedata.normalize("NFC", str(value).strip())


def _rows(sheet: Any, formulas: Any) -> Iterator[Row]:
    """The rows that are not empty. `formulas` is the same sheet with formulas for values."""
    for one in filter(None, (sheet, formulas)):
        # The size that a sheet states may be wrong.
        one.reset_dimensions()
    written = formulas.iter_rows() if formulas else repeat(())
    count = 0
    for line, (cells, sources) in enumerate(zip(sheet.iter_rows(), written, strict=False), 1):
        count += len(cells)
        limits.check_sheet(count, line)
        for cell, source in zip(cells, sources, strict=False):
            if source.data_type == "f" and cell.value is None and cell.data_type != "str":
                raise InputError(
                    f"The formula in {source.coordinate} of the sheet {brief(sheet.title)} was "
                    "never calculated. Open the workbook in a spreadsheet program and save it."
                )
        if any(texts := list(map(_text, cells))):
            while not texts[-1]:
                texts.pop()
            yield Row(line, texts)


def _sheets(content: bytes) -> Sheets:
    """The sheets that are not empty, by name."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            # zipfile gives no more of a member than the size that it states.
            size = sum(member.file_size for member in archive.infolist())
            files.check_size(size, files.FILE_BYTES, "Unpacked, the workbook")
            xml = (archive.read(name) for name in archive.namelist() if "sheets/" in name)
            calculated = any(re.search(rb"<f[> ]|:f>", sheet) for sheet in xml)
        from openpyxl import load_workbook

        # openpyxl warns of the styles and extensions that it skips.
        with warnings.catch_warnings(action="ignore"):
            book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            twin = load_workbook(io.BytesIO(content), read_only=True) if calculated else None
            found = {s.title: list(_rows(s, twin and twin[s.title])) for s in book.worksheets}
    except ImportError:
        raise InputError(
            'Reading a workbook needs openpyxl. Run pip install ".[excel]" in the project, or '
            "save the sheet as CSV."
        ) from None
    except QalgebraError:
        raise
    except Exception as error:  # A damaged workbook fails anywhere in openpyxl, in any way.
        raise InputError(
            f"This is not a whole Excel workbook ({brief(str(error))}). Save it again as .xlsx, or "
            "as CSV."
        ) from None
    if not any(found.values()):
        raise InputError("The workbook is empty. Check that it was saved in full.")
    return {name: rows for name, rows in found.items() if rows}


def _header(rows: list[Row], names_in: NamesIn) -> int | None:
    return header_in([row.cells for row in rows[: 2 * TITLE_LINES]], names_in)


def _grid(rows: list[Row], names_in: NamesIn) -> Grid:
    width = max(len(row.cells) for row in rows)
    limits.check_sheet(len(rows) * width)
    rows = [Row(line, cells + [""] * (width - len(cells))) for line, cells in rows]
    place = _header(rows, names_in)
    if place is None:
        return Grid(without_comments(rows), ",", headed=False)
    return headed_grid(rows[place:], ",")


def _sheet_of_links(sheets: Sheets, reading: Reading) -> str:
    if reading.sheet is not None:
        for name in sheets:
            if name.strip().casefold() == reading.sheet.strip().casefold():
                return name
        raise unknown_name("sheet", reading.sheet, sheets)
    headed = [name for name in sheets if _header(sheets[name], link_header(reading)) is not None]
    others = [name for name in sheets if fold(name) not in _NODE_SHEETS]
    names = headed or [name for name in others if fold(name) in _LINK_SHEETS] or others
    if len(names) != 1:
        choices = listed(map(brief, (names or list(sheets))[:9]), "or")
        cure = option("sheet", "NAME")
        raise InputError(f"The links may be on the sheet {choices}. Choose one with {cure}.")
    return names[0]


def _sheets_of_nodes(sheets: Sheets, reading: Reading) -> list[str]:
    """The sheets that are called Nodes or the like, else those with a header of node values."""
    tables = {
        name: rows[place].cells
        for name, rows in sheets.items()
        if _header(rows, link_header(reading)) is None
        and (place := _header(rows, node_header(reading))) is not None
    }
    called = [name for name in tables if fold(name) in _NODE_SHEETS]
    valued = [name for name in tables if any(interpret(cell, NODE) for cell in tables[name])]
    return called or valued


def node_grid(content: bytes, reading: Reading) -> Grid:
    """The node table in a workbook."""
    sheets = _sheets(content)
    names = _sheets_of_nodes(sheets, reading) or list(sheets)
    if len(names) > 1:
        raise InputError("Several sheets may hold the nodes. Call the right one Nodes.")
    return _grid(sheets[names[0]], node_header(reading))


class Workbook(TableFormat):
    name = "excel"
    suffixes = (".xlsx", ".xlsm")

    def draft(self, content: bytes, reading: Reading) -> Draft:
        if not content.startswith(b"PK\3\4"):
            refuse_foreign("", content)
        sheets = _sheets(content)
        chosen = _sheet_of_links(sheets, reading)
        with files.naming(f"sheet {brief(chosen)}"):
            draft = from_grid(_grid(sheets.pop(chosen), link_header(reading)), reading)
        draft = draft.noting(f"The links are those of the sheet {chosen!r}.")
        names = _sheets_of_nodes(sheets, reading)
        if len(names) != 1:
            if names:
                warn(
                    "Several sheets may hold the nodes, so none is read. Call the right one Nodes."
                )
            return draft
        with files.naming(f"sheet {brief(names[0])}"):
            draft = with_node_table(draft, _grid(sheets[names[0]], node_header(reading)), reading)
        return draft.noting(f"The nodes are those of the sheet {names[0]!r}.")
