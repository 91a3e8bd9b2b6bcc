"""Telling decimal commas from thousands separators, by what the whole table does."""

import re
from collections.abc import Iterable

_SHAPE = re.compile(r"([+−-]?)([0-9.,'’ \xa0\u202f]*[0-9])((?:[eE][+-]?[0-9]+)?\s*[^\d\s.,]*)")
_GROUPED = {
    mark: re.compile(rf"[1-9][0-9]{{0,2}}([{other}'’ \xa0\u202f])[0-9]{{3}}(\1[0-9]{{3}})*")
    for mark, other in (".,", ",.")
}


def reading(cell: str, mark: str) -> str | None:
    """The cell with a decimal point, if it is a number when `mark` is the decimal mark."""
    found = _SHAPE.fullmatch(cell)
    if not found:
        return None
    sign, digits, rest = found.groups()
    whole, marked, fraction = digits.partition(mark)
    if marked and not fraction.isdigit():
        return None
    if whole and not whole.isdigit():
        # No one groups the digits before an exponent.
        if not _GROUPED[mark].fullmatch(whole) or re.match(r"[eE][+-]?\d", rest):
            return None
        whole = re.sub(r"\D", "", whole)
    return f"{sign}{whole}{'.' if marked else ''}{fraction}{rest}"


def marks_in(cells: Iterable[str]) -> set[str]:
    """The decimal marks that cells show beyond doubt: 0,97 does, and 1,234 does not."""
    marks: set[str] = set()
    for cell in cells:
        for mark in (mark for mark in ".," if mark in cell and mark not in marks):
            if reading(cell, mark) and not reading(cell, "," if mark == "." else "."):
                marks.add(mark)
    return marks


def readings(cell: str, marks: set[str]) -> list[str]:
    """What the cell may mean in a table with these marks: two things if that is in doubt."""
    found = {mark: text for mark in ".," if (text := reading(cell, mark))}
    # A lone separator is never taken for thousands: it may be a decimal mark typed in haste.
    if len(found) == 2 and len(marks) == 1 and min(marks) in cell:
        return [found[min(marks)]]
    return list(dict.fromkeys(found.values())) or [cell]
