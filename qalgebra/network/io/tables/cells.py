"""A table with named columns: the part that link and node tables share."""

import csv
import io
import json
import re
from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple

from qalgebra.errors import InputError, warn
from qalgebra.network.attributes.known import NAMING, Vocabulary, fold, interpret
from qalgebra.network.attributes.units import Units, is_integer, number_or_text
from qalgebra.network.io import limits
from qalgebra.network.io.node_link import plain
from qalgebra.network.io.stated_units import unit_in
from qalgebra.network.io.tables.decimals import marks_in, readings
from qalgebra.network.io.tables.grid import SPACE, SPACES, Formatted, Row, is_failure
from qalgebra.wording import brief, counted

# A spreadsheet would run such text as a formula, or we would skip it as a comment.
_SPECIAL = re.compile(r"'*([=+@\t\r#-]|(%+|//)(\s|$))")
DITTOS = frozenset(
    (
        '"',
        "''",
        "〃",
        "”",
        "“",
        "„",
        "″",
        '-"-',
        ",,",
        "ditto",
        "dito",
        "idem",
        "do.",
        "^",
        "same as above",
        "as above",
    )
)
_WHOLE = re.compile(r"-?\d{1,15}\.0+|\d\.\d{6,}e\+[01]\d")


def as_names(cells: list[str]) -> list[str]:
    """Names of nodes, with whole numbers as such: pandas may write 1.0, and numpy 1.000000e+00."""
    whole = {
        cell: str(int(float(cell)))
        for cell in set(cells)
        if _WHOLE.fullmatch(cell) and float(cell).is_integer()
    }
    if whole and all(cell in whole or is_integer(cell) for cell in cells):
        return [whole.get(cell, cell) for cell in cells]
    return cells


def _as_shown(cells: list[str]) -> list[str]:
    return [str(cell.shown) if isinstance(cell, Formatted) else cell for cell in cells]


def _without_dittos(cells: list[str]) -> list[str]:
    if DITTOS.isdisjoint(map(str.casefold, cells)):
        return cells
    filled = cells[:1]
    for cell in cells[1:]:
        filled.append(filled[-1] if cell.casefold() in DITTOS else cell)
    return filled


def _with_units(cells: list[str], units: Units, header: str) -> list[str]:
    """The cells, each with the unit that its number format shows."""
    suffixes = {cell.suffix for cell in cells if isinstance(cell, Formatted)}
    if not suffixes:
        return cells
    shown = {suffix: unit_in(f"({suffix})", units) or "" for suffix in suffixes}
    for suffix in (suffix for suffix in shown if not shown[suffix] and suffix[:1].isalpha()):
        warn(f"The cells under {header!r} show {suffix!r}, which is not read as their unit.")
    if any(units[unit] != "1" for unit in shown.values() if unit) and not unit_in(header, units):
        for cell in [c for c in cells if c[-1:].isdigit() and not getattr(c, "suffix", "")][:1]:
            warn(f"Under {header!r}, {cell} shows no unit, but others do. Give it their format.")
    return [cell + shown[cell.suffix] if isinstance(cell, Formatted) else cell for cell in cells]


class Table(NamedTuple):
    columns: dict[str, list[str]]
    lines: list[int]
    delimiter: str
    remarks: Sequence[str] = ()
    """Titles, comments and notes, which may state units."""
    notes: Sequence[str] = ()
    """What was left out."""

    def names(self, header: str) -> list[str]:
        cells = _as_shown(_without_dittos(self.columns[header]))
        for line, cell in zip(self.lines, cells, strict=True):
            if not cell.strip("-–—`") or cell in DITTOS or (cell[0] == "#" and is_failure(cell)):
                raise InputError(
                    f"Line {line} names no node under {header!r}. Fill it in, or remove the line."
                )
        return as_names(cells)

    def values(self, known: Vocabulary, skipped: Sequence[str]) -> dict[str, list[Any]]:
        """The other columns, with their numbers read."""
        result: dict[str, list[Any]] = {
            header: _as_shown(cells) if fold(header) in NAMING else cells
            for header, cells in self.columns.items()
            if header not in skipped
        }
        numeric = [header for header in result if fold(header) not in NAMING]
        marks = marks_in(chain.from_iterable(result[header] for header in numeric))
        for header in numeric:
            strict = False
            if ours := interpret(header, known):
                strict = known[ours.name].strict
                units = known[ours.name].units
                result[header] = _with_units(_without_dittos(result[header]), units, header)
            result[header] = [
                self._number(str(cell), marks, header, line, strict)
                for cell, line in zip(result[header], self.lines, strict=True)
            ]
        return result

    def _number(self, cell: str, marks: set[str], header: str, line: int, strict: bool) -> Any:
        # Only a semicolon or a decimal comma gives reason to doubt that a point is a point.
        if "," not in marks and self.delimiter != ";" and "," not in cell:
            if not isinstance(number := number_or_text(cell), str):
                return number
            marks = {"."}
        meanings = readings(cell, marks)
        if len(meanings) == 1:
            return number_or_text(meanings[0])
        if strict:
            raise InputError(
                f"On line {line}, {brief(cell)} under {header!r} may be {meanings[0]} or "
                f"{meanings[1]}. Write it with no thousands separator, or with a fourth decimal."
            )
        return " or ".join(meanings)


def table_of(
    headers: Sequence[str], rows: list[Row], delimiter: str, kind: str, skipped: Sequence[int] = ()
) -> Table:
    """The rows under these headers. Only the `skipped` columns, or the first, may have none."""
    named = [header for header in headers if header]
    limits.check_table(len(rows), len(named), kind)
    folded = [header.casefold() for header in named]
    for header in named:
        if folded.count(header.casefold()) > 1:
            raise InputError(f"Two columns are headed {brief(header)}. Rename or remove one.")
    places = {header: place for place, header in enumerate(headers) if header}
    # pandas writes its row numbers first, under no header.
    allowed = {0, *places.values(), *skipped}
    width = max(allowed) + 1
    for line, cells in rows:
        if len(cells) != len(named) or width > len(named):
            for place in (p for p, cell in enumerate(cells) if cell and p not in allowed):
                raise InputError(
                    f"Line {line} has {brief(cells[place])} in column {place + 1}, which has no "
                    "header. Add one, or quote any name or number that holds the separator."
                )
    short = [line for line, cells in rows if len(cells) < width]
    if short and delimiter in (SPACE, SPACES):
        raise InputError(
            f"Line {short[0]} has fewer cells than the header, and spaces do not show which is "
            "missing. Write NA in its place."
        )
    if short:
        warn(
            f"Fewer cells than headers on {counted(len(short), 'line')} of the {kind} table, first "
            f"line {short[0]}. The last values are taken as missing."
        )
    columns = {
        header: [unguarded(cells[place]) if place < len(cells) else "" for _, cells in rows]
        for header, place in places.items()
    }
    return Table(columns, [row.line for row in rows], delimiter)


def unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _SPECIAL.match(cell) else cell


def _written(value: Any) -> str:
    if isinstance(value, str):
        return f"'{value}" if _SPECIAL.match(value) else value
    if isinstance(value, bool):
        return str(int(value))
    return "" if value is None else repr(value) if isinstance(value, float) else json.dumps(value)


def write_table(records: Sequence[Mapping[str, Any]], first: Sequence[str], mark: str) -> bytes:
    headers = list(dict.fromkeys(chain(first, *records)))
    output = io.StringIO()
    writer = csv.writer(output, delimiter=mark, lineterminator="\n")
    writer.writerow(map(_written, headers))
    for record in records:
        writer.writerow(_written(plain(record.get(name), strict=False)) for name in headers)
    return output.getvalue().encode(errors="backslashreplace")
