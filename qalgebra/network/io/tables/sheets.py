"""The cells of an Excel workbook as its user sees them, through openpyxl or xlrd."""

import io
import operator
import re
import warnings
import zipfile
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import repeat
from typing import Any, NamedTuple

from qalgebra import files
from qalgebra.errors import InputError, QalgebraError
from qalgebra.network.io import limits
from qalgebra.network.io.foreign import refuse_foreign
from qalgebra.network.io.tables.grid import Formatted, Merged, Row, visible
from qalgebra.wording import brief

_OLD = b"\xd0\xcf\x11\xe0"
_STRICT = b"http://purl.oclc.org/ooxml/"
_FORMAT_PART = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]|general|e[+-]|.', re.IGNORECASE)
_CONDITION = re.compile(r"\[([<>]=?|=)(-?\d+\.?\d*)\]")
_COMPARISONS = {"<": "lt", "<=": "le", ">": "gt", ">=": "ge", "=": "eq"}
_DIGITS = ("0", "#", "?")


class Worksheet(NamedTuple):
    rows: list[Row]
    """Those that are not empty."""
    unseen: set[int]
    """The lines that are hidden or struck through."""
    hidden: bool


def is_workbook(content: bytes) -> bool:
    return content.startswith(_OLD) or (content.startswith(b"PK") and b"xl/workbook." in content)


def _section(value: float, format: str) -> list[str]:
    """The parts of that section of a number format which applies to the value."""
    for section in re.findall(r'(?:"[^"]*"|\\.|[^;])+', format):
        test = _CONDITION.search(section)
        if not test or getattr(operator, _COMPARISONS[test[1]])(value, float(test[2])):
            return [part for part in _FORMAT_PART.findall(section) if part[0] not in "[_*"]
    return []


def _formatted(value: float, format: str) -> str:
    """A number as it is shown, but not rounded."""
    parts = _section(value, format)
    if "%" in parts:
        # Or 0.97 under "Fidelity (%)" would be divided by 100 twice.
        return f"{Decimal(repr(value)).scaleb(2):f}%"
    places = [i for i, part in enumerate(parts) if part in _DIGITS or part.casefold() == "general"]
    if not places:
        return str(value)
    before, pattern, after = (
        "".join(part.strip('"').removeprefix("\\") for part in piece)
        for piece in (
            parts[: places[0]],
            parts[places[0] : places[-1] + 1],
            parts[places[-1] + 1 :],
        )
    )
    # Each comma right after the digits shows the number in thousands.
    thousands = len(after) - len(after.lstrip(",")) if parts[places[-1] + 1 :][:1] == [","] else 0
    number = f"{Decimal(repr(value)).scaleb(-3 * thousands):f}" if thousands else str(value)
    shown = number
    if number.isdigit() and re.fullmatch(r"[0 -]+", pattern):
        digits = list(number.zfill(pattern.count("0")))
        filled = [digits.pop() if mark == "0" else mark for mark in reversed(pattern)]
        shown = "".join([*digits, *reversed(filled)])
    shown = f"{before}{shown}{after[thousands:]}".strip()
    return (
        number
        if shown == number
        else Formatted.of(number, shown, after[thousands:].strip() or before)
    )


def _text(value: Any, format: str) -> str:
    if isinstance(value, bool):
        return str(int(value))
    if isinstance(value, int | float):
        return str(value) if format == "General" else _formatted(value, format)
    text = "" if value is None else visible(str(value)).strip()
    # A number that was stored as text is in the unit of its format too.
    if format != "General" and text[:1].isdigit() and (one := _formatted(1, format)) == "1":
        return Formatted.of(text, text, getattr(one, "suffix", "")) if text[-1].isdigit() else text
    return text


def _rows(texts: Iterable[list[str]], merges: Iterable[tuple[int, int, int]]) -> list[Row]:
    """The rows that are not empty. A merge is a column, and its first and last line."""
    rows, count = [], 0
    for line, cells in enumerate(texts, 1):
        limits.check_sheet(count := count + len(cells), line)
        if any(cells):
            while not cells[-1]:
                cells.pop()
            rows.append(Row(line, cells))
    lines = [row.line for row in rows]
    for column, first, last in merges:
        covered = rows[bisect_left(lines, first) : bisect_left(lines, last + 1)]
        limits.check_sheet(count := count + len(covered) * (column + 1))
        if covered and covered[0].line == first and any(text := covered[0].cells[column:][:1]):
            for _, cells in covered[1:]:
                cells += [""] * (column + 1 - len(cells))
                cells[column] = Merged.of(text[0])
    return rows


def _as_transitional(archive: zipfile.ZipFile) -> bytes:
    """A strict workbook under the usual namespaces, which are the only ones that openpyxl reads."""
    copy = io.BytesIO()
    usual = rb"http://schemas.openxmlformats.org/\1/2006/"
    with zipfile.ZipFile(copy, "w") as other:
        for name in archive.namelist():
            other.writestr(name, re.sub(_STRICT + rb"(\w+)/", usual, archive.read(name)))
    return copy.getvalue()


def _texts(sheet: Any, formulas: Any, struck: set[int] | None) -> Iterator[list[str]]:
    """`formulas` is the same sheet with formulas for values. Lines are added to `struck`."""
    for one in filter(None, (sheet, formulas)):
        # The size that a sheet states may be wrong.
        one.reset_dimensions()
    written = formulas.iter_rows() if formulas else repeat(())
    for cells, sources in zip(sheet.iter_rows(), written, strict=False):
        for cell, source in zip(cells, sources, strict=False):
            if source.data_type == "f" and cell.value is None and cell.data_type != "str":
                raise InputError(
                    f"The formula in {source.coordinate} of the sheet {brief(sheet.title)} was "
                    "never calculated. Open the workbook in a spreadsheet program and save it."
                )
        if struck is not None:
            struck.update(cell.row for cell in cells[:3] if cell.value and cell.font.strike)
        yield [_text(cell.value, cell.number_format) for cell in cells]


def _new_sheets(content: bytes) -> Iterator[tuple[str, Worksheet]]:
    archive = zipfile.ZipFile(io.BytesIO(content))
    # zipfile gives no more of a member than the size that it states.
    size = sum(member.file_size for member in archive.infolist())
    files.check_size(size, files.FILE_BYTES, "Unpacked, the workbook")
    if _STRICT in archive.read("_rels/.rels"):
        content = _as_transitional(archive)
    from openpyxl import load_workbook
    from openpyxl.utils import column_index_from_string

    twin, styles = None, [name for name in archive.namelist() if name.endswith("styles.xml")]
    strikes = any(b"strike" in archive.read(name) for name in styles)
    for sheet in load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets:
        # Reading row by row, openpyxl tells nothing of merges and hidden rows.
        xml = archive.read(sheet._worksheet_path).decode(errors="replace")  # type: ignore[attr-defined]
        if calculated := re.search("<f[> ]|:f>", xml):
            twin = twin or load_workbook(io.BytesIO(content), read_only=True)
        ranges = re.findall(r'mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"', xml)
        merges = [(column_index_from_string(x) - 1, int(top), int(end)) for x, top, end in ranges]
        unseen = set(map(int, re.findall(r'row r="(\d+)"[^<>]* hidden="(?:1|true)"', xml)))
        formulas = calculated and twin and twin[sheet.title]
        rows = _rows(_texts(sheet, formulas, unseen if strikes else None), merges)
        yield sheet.title, Worksheet(rows, unseen, sheet.sheet_state != "visible")


def _old_sheets(content: bytes) -> Iterator[tuple[str, Worksheet]]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )

    def text(cell: Any) -> str:
        if cell.ctype in (xlrd.XL_CELL_ERROR, xlrd.XL_CELL_DATE):
            failed = cell.ctype == xlrd.XL_CELL_ERROR
            date = None if failed else xlrd.xldate_as_datetime(cell.value, book.datemode)
            return str(date or xlrd.error_text_from_code[cell.value])
        whole = cell.ctype == xlrd.XL_CELL_NUMBER and cell.value.is_integer()
        format = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return _text(int(cell.value) if whole else cell.value, format.format_str or "General")

    for sheet in book.sheets():
        merges = [(column, top + 1, end) for top, end, column, _ in sheet.merged_cells]
        rows = _rows((list(map(text, row)) for row in sheet.get_rows()), merges)
        unseen = {line + 1 for line, row in sheet.rowinfo_map.items() if row.hidden}
        yield sheet.name, Worksheet(rows, unseen, bool(sheet.visibility))


def sheets_of(content: bytes) -> dict[str, Worksheet]:
    """The sheets that are not empty, by name."""
    try:
        # openpyxl warns of the styles and extensions that it skips.
        with warnings.catch_warnings(action="ignore"):
            found = dict((_old_sheets if content.startswith(_OLD) else _new_sheets)(content))
    except ImportError as error:
        raise InputError(
            f'Reading this workbook needs {error.name}. Run pip install ".[excel]" in the project, '
            "or save the sheet as CSV."
        ) from None
    except QalgebraError:
        raise
    except Exception as error:  # A damaged workbook fails anywhere in the library, in any way.
        if not content.startswith(b"PK\3\4"):
            refuse_foreign("", content)
        raise InputError(
            f"This is not a whole Excel workbook ({brief(str(error))}). Save it again as .xlsx, or "
            "as CSV."
        ) from None
    if not any(sheet.rows for sheet in found.values()):
        raise InputError("The workbook is empty. Check that it was saved in full.")
    return {name: sheet for name, sheet in found.items() if sheet.rows}
