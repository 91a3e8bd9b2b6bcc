"""Adjacency and distance matrices, with or without the names of the nodes."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from qalgebra.errors import InputError, LimitError, warn
from qalgebra.network.attributes.known import LINK, interpret, renaming
from qalgebra.network.attributes.units import is_integer, is_missing, node_ids, parse_number
from qalgebra.network.io import limits
from qalgebra.network.io.reading import Reading
from qalgebra.network.io.stated_units import length_header, states_length
from qalgebra.network.io.tables.cells import Table, as_names, unguarded
from qalgebra.network.io.tables.grid import Grid, Row, is_number, number_of
from qalgebra.network.io.tables.totals import TOTAL, adds_up
from qalgebra.option_spelling import option
from qalgebra.wording import brief

_NO_LINK = frozenset(("", "0", "0.0", "-", "–", "—", "x", "X", "-1", "False", "FALSE"))
_NO_WEIGHT = (0, -1, math.inf)


class Matrix(NamedTuple):
    names: list[str]
    rows: list[Row]
    """The entries alone, perhaps stopping short of the last column."""
    corner: str = ""
    notes: tuple[str, ...] = ()


def _is_entry(cell: str) -> bool:
    return cell in _NO_LINK or cell.casefold() == "true" or is_missing(cell) or is_number(cell)


def _weight(cell: str) -> float | str | None:
    """An entry in a form that compares: None for no link."""
    if cell in _NO_LINK or is_missing(cell):
        return None
    number = parse_number(cell.replace(",", "."))
    return cell if math.isnan(number) else None if number in _NO_WEIGHT else number


def _looks_square(rows: Sequence[Row], *, one_way: bool = True) -> bool:
    """Whether bare entries are a matrix, and not a list that has as many links as columns."""
    size = len(rows)
    if size < 2 or any(len(row.cells) != size for row in rows):
        return False
    distinct = set().union(*(row.cells for row in rows))
    if not all(map(_is_entry, distinct)):
        return False
    weights = {cell: _weight(cell) for cell in distinct}
    cells = [[weights[cell] for cell in row.cells] for row in rows]
    diagonal = {cells[i][i] for i in range(size)}
    above = [cells[i][j] for i in range(size) for j in range(i + 1, size)]
    below = [cells[j][i] for i in range(size) for j in range(i + 1, size)]
    if above == below:
        return len(diagonal) == 1 or size > 3
    if diagonal != {None} or size == 2:
        return False
    # Three links, each with a value, are likelier than a small matrix of one-way links.
    roomy = size > 3 or set(weights.values()) <= {None, 1}
    return not any(above) or not any(below) or (one_way and roomy)


def _without_first(rows: Sequence[Row]) -> list[Row]:
    return [Row(line, cells[1:]) for line, cells in rows]


def _are_names(corner: str, across: list[str], rows: Sequence[Row]) -> bool:
    """Whether the first row holds names. In a bare matrix it equals the first column too."""
    if not all(map(_is_entry, across)):
        return not is_number(corner)
    numbers = as_names(across)
    if is_number(corner) or not all(map(is_integer, numbers)) or len(set(numbers)) < len(numbers):
        return False
    counts_off = [int(number) - int(numbers[0]) for number in numbers] == list(range(len(numbers)))
    return counts_off or rows[1].cells[1:2] != [corner]


def _with_names_on_both_sides(grid: Grid) -> Matrix | None:
    top, body = grid.rows[0].cells, grid.rows[1:]
    corner, across = (top[0], top[1:]) if len(top) > len(body) else ("", top)
    if len(across) != len(body) or len(body) < 2:
        return None
    if len(top) == len(body) and all(len(row.cells) <= len(top) for row in body):
        return None
    side = [row.cells[0] for row in body]
    by_name = dict(zip(map(str.casefold, side), _without_first(body), strict=True))
    if not _are_names(corner, across, grid.rows):
        return None
    if across == side:
        return Matrix(side, _without_first(body), corner)
    if len(by_name) == len(side) and sorted(by_name) == sorted(map(str.casefold, across)):
        spelt = {name.casefold(): name for name in side}
        order = [name.casefold() for name in across]
        return Matrix([spelt[name] for name in order], [by_name[name] for name in order], corner)
    if not top[0] and not grid.headed and _looks_square(_without_first(body)):
        raise InputError(
            f"The rows and the columns of the matrix name different nodes, such as "
            f"{brief(min(set(across) ^ set(side), default=side[0]))}. Name them alike."
        )
    return None


def matrix_in(grid: Grid) -> Matrix | None:
    """The matrix that the rows hold, if they are one, without any row and column of totals."""
    rows = grid.rows
    if not 2 < len(rows) <= len(rows[1].cells) + 2:
        return _matrix(grid)
    last, size = rows[-1].cells, len(rows[0].cells)
    row, column = (bool(TOTAL.fullmatch(name)) for name in (last[0], rows[0].cells[-1]))
    if last[0] == rows[0].cells[-1]:
        # A node may be called Total, and totals may have any name: only the numbers tell.
        row = column = (row or number_of(last[-1]) > 0) and all(
            adds_up(cells[-1], cells[1:-1]) for _, cells in rows[1:-1]
        )
    if row or column:
        rows = [Row(line, cells[: size - column]) for line, cells in rows[: len(rows) - row]]
        if matrix := _matrix(grid._replace(rows=rows)):
            return matrix._replace(notes=("The totals beside the matrix are left out.",))
    return _matrix(grid)


def _matrix(grid: Grid) -> Matrix | None:
    rows = grid.rows
    if len(rows) < 2 or len(rows) > max(len(rows[0].cells), len(rows[1].cells)) + 1:
        return None
    if matrix := _with_names_on_both_sides(grid):
        return matrix
    top, body = rows[0].cells, rows[1:]
    # Under a header that names two ends, two rows of two numbers are two links.
    least = 3 if grid.headed else 2
    if len(top) == len(body) >= least and _looks_square(body, one_way=not grid.headed):
        counts_off = top == [str(place) for place in range(len(top))]
        if not any(map(is_number, top)) or (counts_off and len(top) > 2):
            return Matrix(top, body)
    if grid.headed:
        return None
    if _looks_square(rows):
        return Matrix([str(place) for place in range(len(rows))], rows)
    side = [row.cells[0] for row in rows]
    if not any(map(is_number, side)) and _looks_square(_without_first(rows)):
        return Matrix(side, _without_first(rows))
    return None


def name_of_weights(values: Sequence[Any], reading: Reading, what: str) -> str | None:
    """The attribute that numbers with no name stand for. None if they only mark the links."""
    if reading.positions:
        if reading.positions[:2] != ("source", "target") or len(reading.positions) > 3:
            example = option("columns", "source,target,length")
            raise InputError(f"Here only the {what} can be named, as in {example}.")
        return [*reading.positions, "weight"][2] or "weight"
    for default in ("weight", "length"):
        if (name := reading.renamed([default], "link")[0]) in reading.renames.values():
            return name
    if all(value == 1 for value in values):
        return None
    if all(isinstance(value, int | float) and value <= 1 for value in values):
        warn(
            f"The {what} are at most 1 and have no name, so they are not read. Say what they are, "
            f"as in {renaming('weight', 'probability')}, or weight=length for km."
        )
        return "weight"
    warn(
        f"The {what} have no name, and are read as lengths in km. Confirm that with "
        f"{renaming('weight', 'length')}, or say what they are, as in weight=length_m."
    )
    return "length"


def matrix_document(
    matrix: Matrix, titles: Sequence[str], delimiter: str, reading: Reading
) -> dict[str, Any]:
    """One link for each pair with an entry. The corner or a title may say what the entries are."""
    size = len(matrix.names)
    if size * size > limits.VALUES:
        raise LimitError(f"A matrix is past the limit of {limits.VALUES:,} values. List its links.")
    places, lines, texts = [], [], []
    for source, (line, cells) in enumerate(matrix.rows):
        if any(cells[size:]):
            raise InputError(
                f"Line {line} has more than the {size} entries of a row of the matrix. Remove the "
                "others, or quote any number that holds the separator."
            )
        for target, cell in enumerate(cells):
            if cell not in _NO_LINK and target != source and not is_missing(cell):
                if not _is_entry(cell):
                    raise InputError(
                        f"Line {line} of the matrix has {brief(cell)}. Give a number, or 0 or "
                        "nothing for no link."
                    )
                places.append((source, target))
                lines.append(line)
                texts.append("1" if cell.casefold() == "true" else cell)
    # Read as lengths, so that a number such as 1,234 is refused where it is in doubt.
    numbers = Table({"length": texts}, lines, delimiter).values(LINK, ())["length"]
    entries = {
        p: value for p, value in zip(places, numbers, strict=True) if value not in _NO_WEIGHT
    }
    if all(entries.get((v, u)) == value for (u, v), value in entries.items()):
        entries = {(u, v): value for (u, v), value in entries.items() if u < v}
    stated = [
        text for text in (matrix.corner, *titles) if interpret(text, LINK) or length_header([text])
    ]
    stated = stated or ["length"] * states_length([matrix.corner, *titles])
    if stated and not reading.positions and "weight" not in reading.renames:
        name: str | None = reading.renamed(stated[:1], "link")[0]
    else:
        name = name_of_weights(list(entries.values()), reading, "entries of the matrix")
    names = as_names(list(map(unguarded, matrix.names)))
    ids = list(map(node_ids(names), names))
    return {
        "directed": len({u < v for u, v in entries}) > 1,
        "nodes": ids,
        "edges": [
            {"source": ids[u], "target": ids[v], **({name: value} if name else {})}
            for (u, v), value in entries.items()
        ],
    }
