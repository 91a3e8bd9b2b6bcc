"""Telling the rows of a table from its totals and notes."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import chain

from qalgebra.errors import warn
from qalgebra.network.io.tables.cells import DITTOS, Table, table_of
from qalgebra.network.io.tables.grid import (
    Grid,
    Row,
    is_number,
    number_of,
)
from qalgebra.wording import brief

_MOST_NOTES = 20
TOTAL = re.compile(
    r"(?<![^\W_])((grand |sub[- ]?)?tota+l[esi]?|sum|summe|gesamt\w*|somme|suma|soma"
    r"|razem|итого|合计|合計|σ|average|mean)(?![^\W_])[.:]?",
    re.IGNORECASE,
)
_SUSPECT = re.compile(rf"{TOTAL.pattern}|: |( \S+){{4}}", re.IGNORECASE)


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
    named = [[cells[p] if p < len(cells) else "" for _, cells in rows] for p in naming]
    counts = Counter(chain.from_iterable(filter(all, zip(*named, strict=True))))
    # Only a row that has one of these can be anything else, so large tables are quickly done.
    suspects = {"", *filter(_SUSPECT.search, {*counts, *(cells[0] for _, cells in rows)})}
    kept, remarks, notes, start = list[Row](), [*grid.remarks], [], 0
    for row, cells in zip(rows, zip(*named, strict=True), strict=True):
        if suspects.isdisjoint(cells) and not (row.cells[0] and row.cells[0] in suspects):
            kept.append(row)
            continue
        names = list(filter(None, cells))
        whole = len(names) == len(naming)
        filled = list(filter(None, row.cells))
        totals = [cell for cell in (filled[0], *names) if TOTAL.search(cell) and not known(cell)]
        # A row that names no node of the others can be left out without cutting the network.
        apart = not any(known(n) or (counts[n] > whole and n not in totals) for n in names)
        apart = apart and DITTOS.isdisjoint(names)
        exact = [cell for cell in totals if TOTAL.fullmatch(cell)]
        summed = bool(exact or (apart and (totals or not whole))) and any(
            _is_sum(row.cells, part, naming)
            for part in (kept[max(start, len(kept) - 200) :], kept if row is rows[-1] else ())
        )
        worded = set(exact) & set(names) if whole else totals or 0 < start == len(kept)
        if summed or (apart and worded and len(rows) > 2 and any(map(is_number, filled))):
            notes.append(f"Line {row.line} is left out as a total.")
            start, doubtful = len(kept), whole and not (summed and apart)
            cure = "call it otherwise"
        elif apart and (not whole or filled[0] in names) and _is_note(filled, kind, kept):
            remarks.append(" ".join(filled))
            notes.append(f"Line {row.line} is left out as a note: {brief(remarks[-1])}.")
            cure = "write it as the others are"
            # It may be a link that was typed with the wrong separator.
            doubtful = whole or remarks[-1][-1].isdigit() or any(map(counts.get, filled[0].split()))
        else:
            kept.append(row)
            continue
        if doubtful and len(notes) <= _MOST_NOTES:
            warn(f"{notes[-1]} If it is a {kind}, {cure}.")
    table = table_of(headers, kept, grid.delimiter, kind, skipped)
    return table._replace(remarks=remarks, notes=notes[:_MOST_NOTES])


def _is_note(filled: list[str], kind: str, above: list[Row]) -> bool:
    """Whether these cells are a heading, or a sentence where the rows above have numbers."""
    if any(map(is_number, filled)):
        return False
    sentence = ": " in filled[0] or (kind in ("link", "node") and filled[0].count(" ") > 3)
    if len(filled) == 1:
        return sentence or (kind == "link" and " " in filled[0])
    return sentence and bool(above) and all(any(map(is_number, row.cells)) for row in above[-3:])
