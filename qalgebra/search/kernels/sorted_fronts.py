"""Sets of points in which none dominates another, each sorted by its first coordinate.

A front of one dimension is a single number. In two, bisection finds the only point that can
dominate a query. In more, it finds the points that can, which are compared SPAN at a time and
nearest first.
"""

import math
from typing import NamedTuple

from qalgebra.search.arrays import Floats, Indices, Integers, Row, Rows
from qalgebra.search.kernels.bits import (
    SPAN,
    count_bits,
    lowest_bit,
    move_entries,
    which_at_least,
    which_at_most,
)
from qalgebra.search.kernels.intrinsics import DOUBLE_BYTES, load, prefetch, row
from qalgebra.search.kernels.jit import inline

# Columns of `SortedFronts.extents`.
START, SIZE, ROOM = range(3)
FIRST_ROOM = 4


class SortedFronts(NamedTuple):
    """In each front the first column never falls, and no point dominates an older one."""

    factors: Rows
    """For each coordinate, what improves a positive value and a negative one as it is stored."""
    least: Floats
    """In one dimension: each front's value, or NaN."""
    extents: Indices
    """In more: where each front lies in `pool`, as one column of ROOM entries after another."""
    pool: Floats
    """SPAN entries at each end are left unused, so that a read may overshoot."""
    pooled: Integers
    """One entry: how much of `pool` is taken."""


@inline
def _improved(fronts: SortedFronts, point: Row, coordinate: int) -> float:
    value = load(point, coordinate)
    return float(value * fronts.factors[coordinate, int(value < 0)])


@inline
def _bisect(column: Row, size: int, value: float, inclusive: bool) -> int:
    """How many entries are below `value`, or equal to it too."""
    low = 0
    while size > SPAN:
        half = size >> 1
        entry = load(column, low + half)
        low += half * int(entry <= value if inclusive else entry < value)
        size -= half
    at = column + low * DOUBLE_BYTES
    below = which_at_most(at, value) if inclusive else ~which_at_least(at, value)
    return int(low + count_bits(below & ((1 << size) - 1)))


@inline
def is_dominated(fronts: SortedFronts, front: int, point: Row) -> bool:
    dimensions = len(fronts.factors)
    if dimensions == 1:
        return bool(fronts.least[front] <= load(point, 0))
    column, room = row(fronts.pool, fronts.extents[front, START]), fronts.extents[front, ROOM]
    end = _bisect(column, fronts.extents[front, SIZE], load(point, 0), True)
    if dimensions == 2:
        return bool((end > 0) & (load(column, room + max(end - 1, 0)) <= load(point, 1)))
    stride = room * DOUBLE_BYTES
    while end > 0:
        end -= SPAN
        at = column + stride + end * DOUBLE_BYTES
        found = which_at_most(at, load(point, 1)) & which_at_most(at + stride, load(point, 2))
        if found:
            for coordinate in range(3, dimensions):
                found &= which_at_most(at + (coordinate - 1) * stride, load(point, coordinate))
            if found >> max(-end, 0):
                return True
    return False


@inline
def fetch(fronts: SortedFronts, front: int) -> None:
    prefetch(row(fronts.least, front) if len(fronts.factors) == 1 else row(fronts.extents, front))


@inline
def is_empty(fronts: SortedFronts, front: int) -> bool:
    if len(fronts.factors) == 1:
        return math.isnan(fronts.least[front])
    return bool(fronts.extents[front, SIZE] == 0)


@inline
def has_room(fronts: SortedFronts, front: int) -> bool:
    """Whether one more point can be added to that front."""
    if len(fronts.factors) == 1:
        return True
    most = len(fronts.factors) * max(2 * fronts.extents[front, SIZE], FIRST_ROOM)
    return bool(fronts.pooled[0] + most + SPAN <= len(fronts.pool))


@inline
def _widen(fronts: SortedFronts, front: int) -> None:
    start, size = fronts.extents[front, START], fronts.extents[front, SIZE]
    target, room = fronts.pooled[0], max(2 * size, FIRST_ROOM)
    for coordinate in range(len(fronts.factors)):
        source = row(fronts.pool, start + coordinate * size)
        move_entries(row(fronts.pool, target + coordinate * room), source, size)
    fronts.extents[front, START], fronts.extents[front, ROOM] = target, room
    fronts.pooled[0] += len(fronts.factors) * room


@inline
def _next_dominated(fronts: SortedFronts, front: int, point: Row, place: int) -> int:
    """The first entry from `place` on that `point` dominates, or the front's size."""
    column, room = row(fronts.pool, fronts.extents[front, START]), fronts.extents[front, ROOM]
    size, second = int(fronts.extents[front, SIZE]), _improved(fronts, point, 1)
    if len(fronts.factors) == 2:
        return place if (place < size) & (load(column, room + place) >= second) else size
    stride, third = room * DOUBLE_BYTES, _improved(fronts, point, 2)
    while place < size:
        at = column + stride + place * DOUBLE_BYTES
        found = which_at_least(at, second) & which_at_least(at + stride, third)
        if found:
            for coordinate in range(3, len(fronts.factors)):
                value = _improved(fronts, point, coordinate)
                found &= which_at_least(at + (coordinate - 1) * stride, value)
            if found:
                return int(min(place + lowest_bit(found), size))
        place += SPAN
    return size


@inline
def _shift(fronts: SortedFronts, front: int, target: int, source: int, count: int) -> None:
    if count:
        for coordinate in range(len(fronts.factors)):
            start = fronts.extents[front, START] + coordinate * fronts.extents[front, ROOM]
            move_entries(row(fronts.pool, start + target), row(fronts.pool, start + source), count)


@inline
def add(fronts: SortedFronts, front: int, point: Row) -> None:
    """Add a point that is not dominated, and remove those that it dominates."""
    if len(fronts.factors) == 1:
        fronts.least[front] = _improved(fronts, point, 0)
        return
    size = int(fronts.extents[front, SIZE])
    if size == fronts.extents[front, ROOM]:
        _widen(fronts, front)
    start, room = fronts.extents[front, START], fronts.extents[front, ROOM]
    place = _bisect(row(fronts.pool, start), size, _improved(fronts, point, 0), False)
    removed = _next_dominated(fronts, front, point, place)
    _shift(fronts, front, place + 1, place, removed - place)
    for coordinate in range(len(fronts.factors)):
        fronts.pool[start + coordinate * room + place] = _improved(fronts, point, coordinate)
    end = removed + 1
    while removed + 1 < size:
        stays = removed + 1
        removed = _next_dominated(fronts, front, point, stays)
        _shift(fronts, front, end, stays, (removed - stays) * int(end != stays))
        end += removed - stays
    fronts.extents[front, SIZE] = end
