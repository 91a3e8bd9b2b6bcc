"""Lists of links whose first row is not known to be a header."""

import ast
import re
from collections.abc import Sequence
from typing import Any

from qalgebra.errors import InputError, warn
from qalgebra.network.attributes.known import LINK, interpret, typed
from qalgebra.network.attributes.units import is_integer, is_missing, node_ids
from qalgebra.network.io.ends import end_headers, likely_ends
from qalgebra.network.io.reading import Reading
from qalgebra.network.io.tables.cells import as_names
from qalgebra.network.io.tables.grid import TITLE_LINES, Grid, Row, is_number
from qalgebra.option_spelling import option
from qalgebra.wording import brief, counted

# In a longer list, a first line that matches both counts is hardly chance.
_FEW_LINKS = 10
_WITH_VALUES = re.compile(r"([^\s,;{]+)[\s,;]+([^\s,;{]+)[\s,;]+(\{.*\})")
_NUMPY = re.compile(r"\bnp\.\w+\(([^()]*)\)")
_NO_LITERAL = re.compile(r"(?<=: )(-?inf|nan)(?=[,}])")


def networkx_list(text: str) -> dict[str, Any] | None:
    """The document for lines like `0 1 {'length': 5}`, which networkx writes by default."""
    first = re.search(r"^[^#\s].{0,100000}", text, re.MULTILINE)
    if not first or not _WITH_VALUES.fullmatch(first[0].strip()):
        return None
    links = [
        _link_with_values(number, line.strip())
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip() and not line.lstrip().startswith("#")
    ]
    as_id = node_ids(name for u, v, _ in links for name in (u, v))
    return {"edges": [{**rest, "source": as_id(u), "target": as_id(v)} for u, v, rest in links]}


def _link_with_values(number: int, line: str) -> tuple[str, str, dict[Any, Any]]:
    found = _WITH_VALUES.fullmatch(line)
    try:
        literal = _NO_LITERAL.sub(r"'\1'", _NUMPY.sub(r"\1", found[3])) if found else "0"
        values = {} if literal == "{}" else ast.literal_eval(literal)
    except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
        values = None
    if not found or not isinstance(values, dict):
        raise InputError(
            f"Line {number} is {brief(line)}. Write it like the first: two names without spaces, "
            "then plain values, as in A B {'length': 5}."
        )
    return found[1], found[2], values


def trimmed(grid: Grid) -> Grid:
    """The grid without the titles above it and the empty columns beside it."""
    rows, titles = grid.rows, list[str]()
    last = rows[-1].cells if rows else []
    for _, cells in rows[: min(TITLE_LINES, len(rows) - 1)]:
        filled = list(filter(None, cells))
        unlike = grid.spaced and len(last) - len(cells) not in (0, 1) and any(map(is_number, last))
        if any(map(is_number, filled)) or not (len(filled) < 2 or unlike):
            break
        titles.append(" ".join(filled))
    rows = rows[len(titles) :]
    if rows and not (rows[0].cells[0] and rows[0].cells[-1]):
        filled_in = {place for _, cells in rows for place, cell in enumerate(cells) if cell}
        start, end = min(filled_in), max(filled_in) + 1
        rows = [Row(line, cells[start:end]) for line, cells in rows]
    return grid._replace(rows=rows, remarks=[*titles, *grid.remarks])


def without_counts(rows: list[Row]) -> list[Row]:
    """The rows without a first that only counts the nodes, or the nodes and the links."""
    first = list(filter(None, rows[0].cells)) if len(rows) > 2 else []
    if not (0 < len(first) < 3 and all(map(is_integer, first))):
        return rows
    counts, body = list(map(int, first)), rows[1:]
    nodes = len({name for _, cells in body for name in cells[:2]})
    if len(counts) == 1:
        return body if counts[0] in (len(body), nodes) and len(body[0].cells) > 1 else rows
    if counts != [nodes, len(body)]:
        return rows
    if len(body[0].cells) > 2:
        return body
    pairs = {frozenset(cells) for _, cells in body}
    if (
        len(body) < _FEW_LINKS
        and set(first) <= set().union(*pairs)
        and frozenset(first) not in pairs
    ):
        warn(f"Line {rows[0].line} is read as a link. If it counts the nodes and links, remove it.")
        return rows
    warn(
        f"Line {rows[0].line} is read as the numbers of nodes and links, which it matches. If it "
        "is a link, put the header 'source target' above it."
    )
    return body


def _no_table(rows: Sequence[Row], fault: str) -> InputError:
    start = f"; it starts with {brief(' '.join(rows[0].cells))}" if rows else ""
    return InputError(
        f"This is no link table and no matrix: {fault}{start}. Write one link on each line, as in "
        "'Ash Birch 12.5', with quotes around a name that has spaces; or add a format with "
        f"{option('plugin')}."
    )


def _holds_headers(first: list[str], body: Sequence[Row], ends: Sequence[int]) -> bool:
    """Whether words stand above numbers, in a row that names none of the other rows' nodes."""
    others = [cell for place, cell in enumerate(first) if place not in ends]
    if any(interpret(cell, LINK) for cell in first if cell in others or "(" in cell):
        return True
    if any(is_number(first[place]) for place in ends) or not _are_apart(first, body, ends):
        return False
    if not body:
        return bool(others) and not any(
            is_number(cell) or is_missing(cell or "NA") for cell in others
        )
    above_numbers = []
    for place, cell in enumerate(first):
        below = [row.cells[place] for row in body[:100] if not is_missing(row.cells[place] or "NA")]
        word = cell and not is_number(cell) and not is_missing(cell)
        above_numbers.append(bool(word and below) and all(map(is_number, below)))
    values = [word for place, word in enumerate(above_numbers) if place not in ends]
    return all(above_numbers[place] for place in ends) or any(values)


def _are_apart(first: list[str], body: Sequence[Row], ends: Sequence[int]) -> bool:
    own = {first[place] for place in ends}
    return not any(cells[place] in own for _, cells in body for place in ends)


def _may_hold_headers(first: list[str], body: Sequence[Row], ends: Sequence[int]) -> bool:
    """Whether nothing shows that the first row is a link."""
    values = [cell for place, cell in enumerate(first) if place not in ends]
    # pandas heads columns that have no names with 0, 1, 2.
    counts_off = first == [str(place) for place in range(len(first))]
    if any(map(is_number, values)) and not counts_off:
        return False
    rows = [first, *(row.cells for row in body[:100])]
    numbered = all(is_number(row[place]) for row in rows for place in ends)
    return bool(body) and not numbered and _are_apart(first, body, ends)


def unknown_header(line: int, cells: list[str], rows: Sequence[Row]) -> InputError:
    ends, _ = likely_ends(cells, [row.cells for row in rows[:1000]])
    one, other = map(typed, ends or ("NAME", "OTHER"))
    return InputError(
        f"No header row names 'source' and 'target' (or 'from' and 'to'), and line {line} looks "
        f"like one: {brief(cells)}. Rename two columns, or say which are the ends, as in "
        f"{option('columns', f'{one}=source,{other}=target')}. If there is no header, name the "
        f"columns by position, as in {option('columns', 'source,target')}."
    )


def ends_by_values(rows: list[Row]) -> list[str]:
    """Two headers of the first row that we do not know, but that can only be the ends."""
    first = rows[0].cells if rows else []
    body = [row for row in rows[1:1000] if len(row.cells) == len(first)]
    if len(first) < 3 or not _holds_headers(first, body, [0, 1]):
        return []
    ends, sure = likely_ends(first, [row.cells for row in body])
    return ends * sure


def headers_and_rows(rows: list[Row], reading: Reading) -> tuple[list[str], list[Row]]:
    """Names for the columns, before any that the user gives; and the rows that are links."""
    if not rows:
        raise _no_table(rows, "it has only comments")
    if all(row.cells[0].endswith(":") for row in rows):
        raise _no_table(rows, "it lists each node's neighbours")
    if rows[0].cells[0].startswith(("(", "[")) and rows[0].cells[-1].endswith((")", "]")):
        raise _no_table(rows, "it has brackets around its rows")
    width = len(rows[0].cells)
    for line, cells in rows:
        if len(cells) != width or width < 2:
            found = counted(len(cells), "cell")
            unlike = f"line {line} has {found}, and line {rows[0].line} has {width}"
            raise _no_table(rows, unlike if width > 1 else f"line {line} has only one cell")
    (line, first), body = rows[0], rows[1:]
    named = end_headers(reading.positions)
    ends = [reading.positions.index(name) for name in named] if named else [0, 1]
    if max(ends) >= width:
        return [""] * width, rows
    if _holds_headers(first, body, ends):
        if not reading.positions:
            raise unknown_header(line, first, body)
        return first, body
    if _may_hold_headers(first, body, ends):
        if not reading.positions:
            raise unknown_header(line, first, body)
        warn(
            f"Line {line} is read as a link, though {brief(first[ends[0]])} and "
            f"{brief(first[ends[1]])} are on no other. If it is a header, give new names instead, "
            f"as in {option('columns', 'a=source,b=target')}."
        )
    for place in ends:
        for row, name in zip(rows, as_names([row.cells[place] for row in rows]), strict=True):
            if re.fullmatch(r"-?\d+[.,]\d*[1-9]\d*(e.\d+)?", name) and not reading.positions:
                raise _no_table(rows, f"line {row.line} has {name} where a node should be")
    others = ["weight"] if width == 3 else [f"column{place + 1}" for place in range(2, width)]
    if width > 3 and not reading.positions and not reading.renames:
        warn(
            f"The table has no header, so columns 3 to {width} are not read. Name them, as in "
            f"{option('columns', 'source,target,length,fidelity')}."
        )
    return ["source", "target", *others], rows
