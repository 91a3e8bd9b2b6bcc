"""From delimited text to rows of cells: finding the separator, the header and the comments."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple, Self

from qalgebra.errors import InputError, warn
from qalgebra.network.attributes.units import (
    DECIBELS,
    DEGREES,
    FRACTION,
    KILOMETRES,
    SECONDS,
    is_integer,
    parse_number,
)
from qalgebra.network.io.tables.decimals import readings
from qalgebra.wording import brief, counted

NamesIn = Callable[[Sequence[str]], Sequence[str]]
"""Gives those cells of a row that make it the header; none for any other row."""

SPACE, SPACES = " ", "  "
TITLE_LINES = 99
_MARKS = ("\t", ";", "|", ",")
_UNITS = {**FRACTION, **KILOMETRES, **SECONDS, **DECIBELS}
UNIT_WORDS = {*_UNITS, *DEGREES, "db/km", "db/m"} - {"-", "1"}
_ARROWS = ("--", "->", "<->")
_COMMENT = re.compile(r"(#+|%+|//)(\s|$)")
_TWO_COMMAS = re.compile(r"[^,]*,(?! )[^,]*,(?! )")
_WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+(?:\s+[(\[][^\s()\[\]]*[)\]](?!\S))?)')
_UNSEEN = re.compile(
    r"[\xad\u200b\u200e\u200f\u202a-\u202e\u2060-\u2069\ufeff]"
    # Some scripts need the two joiners, but not beside a Latin letter.
    r"|(?<![^\0-\u02ff])[\u200c\u200d]|[\u200c\u200d](?![^\0-\u02ff])"
)


class Formatted(str):
    """A number that a sheet shows otherwise: with leading zeros, say, or a unit after it."""

    shown: str
    suffix: str

    @classmethod
    def of(cls, text: str, shown: str = "", suffix: str = "") -> Self:
        cell = cls(text)
        cell.shown = shown or getattr(text, "shown", text)
        cell.suffix = suffix.strip(" .") or getattr(text, "suffix", "")
        return cell


class Merged(Formatted):
    """A cell that is one with the cell above it."""


class Row(NamedTuple):
    line: int
    cells: list[str]


class Grid(NamedTuple):
    rows: list[Row]
    """Without blank rows and comments."""
    delimiter: str
    headed: bool
    """Whether the first row is known to be the header."""
    above: Sequence[Row] = ()
    """The rows above the header."""
    remarks: Sequence[str] = ()
    """Titles and comments, which may state units."""

    @property
    def spaced(self) -> bool:
        return self.delimiter in (SPACE, SPACES)


def is_failure(cell: str) -> bool:
    """Whether the cell is what a spreadsheet shows for a formula that failed, like #REF!."""
    return re.fullmatch(r"#N/A|#[A-Z/0]+[!?]", cell) is not None


def visible(text: str) -> str:
    """The text without the characters that do not show, or a workbook's codes for them."""
    if "_x00" in text:
        text = re.sub("_x00(0[9AaDd]|[Aa]0|20)_", " ", text)
        text = re.sub("_x00[01][0-9A-Fa-f]_", "", text)
    return text if text.isascii() else unicodedata.normalize("NFC", _UNSEEN.sub("", text))


def number_of(cell: str) -> float:
    """Roughly the number in a cell, with any decimal mark and any unit; or NaN."""
    return parse_number(readings(cell, set())[0], _UNITS)


def is_number(cell: str) -> bool:
    return not math.isnan(number_of(cell))


def _words(line: str, delimiter: str) -> list[str]:
    line = re.sub(r"\s#\s[^\"]*$", "", line) if "#" in line[1:] else line
    if delimiter == SPACES:
        return [cell.strip('"') for cell in re.split(r"\s{2,}|\t", line.strip())]
    if '"' in line or "(" in line or "[" in line:
        words = [word or quoted.replace('""', '"') for quoted, word in _WORD.findall(line)]
    else:
        words = line.split()
    if len(words) > 2 and words[1] in _ARROWS:
        del words[1]
    # After the two ends, "500 m" is one value.
    for place in range(len(words) - 1, 2, -1):
        if words[place].casefold() in UNIT_WORDS and is_number(words[place - 1]):
            words[place - 1] += words.pop(place)
    return words


def _roughly(line: str, delimiter: str) -> list[str]:
    """A line's cells, whatever is wrong with its quotes."""
    if delimiter in _MARKS:
        return [cell.strip().strip('"') for cell in line[:100_000].split(delimiter)]
    return _words(line[:100_000], delimiter)


def _rows(text: str, delimiter: str, before: int) -> Iterator[Row]:
    if delimiter not in _MARKS:
        lines = enumerate(text.split("\n"), before + 1)
        yield from (Row(number, _words(line, delimiter)) for number, line in lines)
        return
    if '"' in text:
        # A comment may open a quote that it never closes.
        text = re.sub(r"(?m)^#+ .*", lambda line: line[0].replace('"', ""), text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    line = before + 1
    try:
        for row in reader:
            yield Row(line, [cell.strip() for cell in row])
            line = before + reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"The row that starts on line {line} cannot be read: {error}. Check its quotes."
        ) from None


def _is_marked(cells: Sequence[str]) -> bool:
    return bool(cells) and cells[0].startswith(("#", "%", "//"))


def _unmarked(cells: list[str], spaced: bool) -> list[str]:
    """A header without the mark of a comment, which numpy puts before it."""
    first = cells[0].lstrip("#%/ ") if _COMMENT.match(cells[0]) or spaced else cells[0]
    return [first, *cells[1:]] if first else cells[1:] if spaced else cells


def header_in(sample: Sequence[list[str]], names_in: NamesIn, spaced: bool = False) -> int | None:
    """Which of a table's first rows is its header. One in a comment is the second choice."""
    found = []
    for place, row in enumerate(sample[: TITLE_LINES + 1]):
        cells = _unmarked(row, spaced) if _is_marked(row) else row
        if not (names := names_in(cells)):
            continue
        above, below = (
            [other for other in part if any(other) and not _is_marked(other) and other != row]
            for part in (sample[:place], sample[place + 1 :])
        )
        # A sentence may hold "from" and "to". R adds a row's number, with no header for it.
        if spaced and not (below and len(below[0]) - len(cells) in (0, 1)):
            continue
        if _is_marked(row) and below and len(below[0]) < min(2, len(cells)):
            continue
        # In a list with no header, two nodes may be called "u" and "v".
        like_data = any(map(is_number, cells)) or (above and len(above[-1]) == len(cells))
        if not (like_data and any(name in other for other in above + below for name in names)):
            found.append(place)
    return min(found, key=lambda place: _is_marked(sample[place]), default=None)


def _separator(text: str) -> str:
    """What separates the cells of a table with no header."""
    lines = islice(re.finditer(r"^(?![ \t]*([#%]|$)).*", text, re.MULTILINE), 200)
    data = [re.sub(r'"[^"]*"| # .*', "x", line[0][:10_000]).strip(" ") for line in lines]
    for mark in _MARKS:
        if 2 * sum(mark in line for line in data) < len(data):
            continue
        # In "Ash,Birch,12.5,north|south" the mark is only text in a cell.
        if mark in ";|" and all(_TWO_COMMAS.match(line.partition(mark)[0]) for line in data):
            return ","
        words = max((len(line.split()) for line in data), default=0)
        # "0 1 12,5" has a decimal comma, and "0 1<tab>5" has spaces as well as a tab.
        if mark == "," and words > 2 and not re.search(r"(?<!\d),|,(?!\d)", "\n".join(data)):
            return SPACE
        if mark == "\t" and all(is_number(word) for line in data for word in line.split()):
            return mark if re.search(r"^\t|\t\t", "\n".join(data), re.MULTILINE) else SPACE
        return mark
    return SPACE


def grid_of(text: str, names_in: NamesIn) -> Grid:
    """The table in a text, from its header on if it has one."""
    text = visible(text)
    starts = list(islice(re.finditer(r".*\n?", text), 2 * TITLE_LINES))
    lines = [start[0].rstrip("\n") for start in starts]
    for delimiters in (_MARKS, (SPACE, SPACES)):
        found = []
        for delimiter in delimiters:
            sample = [_roughly(line, delimiter) for line in lines]
            place = header_in(sample, names_in, delimiter not in _MARKS)
            if place is not None:
                found.append((_is_marked(sample[place]), place, -len(sample[place]), delimiter))
        if found:
            _, place, _, delimiter = min(found)
            above = [Row(n, _roughly(line, delimiter)) for n, line in enumerate(lines[:place], 1)]
            rows = _rows(text[starts[place].start() :], delimiter, place)
            return _headed([row for row in above if any(row.cells)], list(rows), delimiter)
    delimiter = _separator(text)
    return _unheaded(list(_rows(text, delimiter, 0)), delimiter)


def grid_from(rows: list[Row], names_in: NamesIn, delimiter: str = ",") -> Grid:
    """The table in rows whose cells are apart already."""
    place = header_in([row.cells for row in rows[: 2 * TITLE_LINES]], names_in)
    if place is None:
        return _unheaded(rows, delimiter)
    return _headed(rows[:place], rows[place:], delimiter)


def _remarks(above: list[Row], rows: list[Row]) -> list[str]:
    comments = [row for row in rows if _is_marked(row.cells)][:TITLE_LINES]
    return [" ".join(filter(None, cells)) for _, cells in above + comments]


def _unheaded(rows: list[Row], delimiter: str) -> Grid:
    return Grid(without_comments(rows), delimiter, False, remarks=_remarks([], rows))


def _headed(above: list[Row], rows: list[Row], delimiter: str) -> Grid:
    line, headers = rows[0]
    body = without_comments([row for row in rows[1:] if row.cells != headers])
    if _is_marked(headers):
        headers = _unmarked(headers, delimiter not in _MARKS)
    if delimiter in (SPACE, "\t") and body and _numbered_by_r(body, len(headers)):
        headers = ["", *headers]
    return Grid([Row(line, headers), *body], delimiter, True, above, _remarks(above, rows[1:]))


def _numbered_by_r(body: list[Row], width: int) -> bool:
    numbers = (cells[0] for _, cells in body if len(cells) == width + 1 and cells[-1])
    return list(numbers) == [str(number + 1) for number in range(len(body))] and len(body) > 1


def without_comments(rows: list[Row]) -> list[Row]:
    """The rows that hold data. "# Ash" starts a comment, and so does "#Ash" unless it is a name."""
    rows = [row for row in rows if any(row.cells) and not _COMMENT.match(row.cells[0])]
    marked = [row for row in rows if row.cells[0].startswith("#") and not is_failure(row.cells[0])]
    if not marked or len(marked) == len(rows):
        return rows
    elsewhere = {cell for _, cells in rows for cell in cells[1:]}
    firsts = {cells[0] for _, cells in rows if not cells[0].startswith("#")}
    numbered, named = all(map(is_integer, firsts)), firsts | elsewhere
    comments = {
        line: cells
        for line, cells in marked
        if cells[0] not in elsewhere and (numbered or not cells[0][1:2].isdigit())
    }
    unsure = [
        (line, cells[0])
        for line, cells in comments.items()
        if any(cells[1:]) and not numbered and cells[0].lstrip("#") not in named
    ]
    if unsure:
        warn(
            f"Skipped {counted(len(unsure), 'line')} as comments, first line {unsure[0][0]}. If "
            f"{brief(unsure[0][1])} is a name, put an apostrophe before it; if not, put a "
            "space after the #."
        )
    return [row for row in rows if row.line not in comments]
