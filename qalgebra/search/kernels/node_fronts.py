"""The labels that a label-setting search has settled at each node, less those that it can forget.

Labels settle in the order of their first key, so a front needs only the other keys. The first key's
place holds the label's turn instead.
"""

from typing import NamedTuple

import numpy as np

from qalgebra.search.arrays import Indices, Integers, Row, Rows
from qalgebra.search.kernels.intrinsics import load, row, set_first, store
from qalgebra.search.kernels.jit import inline
from qalgebra.search.kernels.pareto_set import copy_survivors
from qalgebra.search.kernels.simd import copy_row, dominates
from qalgebra.search.kernels.sketches import TOP, last_related, sketch_of

# Columns of `Fronts.nodes`. OWNER counts the seeds begun when the node was last reached.
START, SIZE, ROOM, OWNER, FIRST_OPEN = range(5)
NODE_FACTS = 5

FIRST_ROOM, MOST_UNSKETCHED = 4, 32
LIKELIEST = 512
"""A dominator is most often among so many of the latest labels."""
REMOVED = TOP
"""As a sketch. That of every other row is 0 in the first key."""


class Fronts(NamedTuple):
    """A node's rows lie together in `pool`, oldest first, and none dominates an older one.

    Where it has room for more than MOST_UNSKETCHED, each has a sketch, whose lows and scales are
    the two rows before them. A row that is removed then stays until the room is full.
    """

    nodes: Indices
    pool: Rows
    sketches: Integers
    pooled: Integers
    """One entry: how much of `pool` is taken."""


@inline
def has_room(fronts: Fronts, node: int) -> bool:
    return bool(fronts.pooled[0] + 2 * fronts.nodes[node, SIZE] + FIRST_ROOM <= len(fronts.pool))


@inline
def _sketch(pool: Rows, start: int, source: Row, keys: int) -> int:
    return sketch_of(source, row(pool, start - 2), row(pool, start - 1), keys)


@inline
def is_dominated(fronts: Fronts, node: int, query: Row, keys: int, since: int) -> bool:
    """Of a label that was made in turn `since`. Its first key is given as infinite.

    For a new label, 0: a "no" is then provisional, since a large front is read whole only once.
    """
    pool, start = fronts.pool, fronts.nodes[node, START]
    end = start + fronts.nodes[node, SIZE]
    if fronts.nodes[node, ROOM] > MOST_UNSKETCHED:
        sketch = _sketch(pool, start, query, keys)
        first = start if since else max(start, end - LIKELIEST)
        found = last_related(pool, fronts.sketches, first, end, query, sketch, keys, True)
        return bool(found >= first)
    for index in range(end - 1, start - 1, -1):
        if dominates(row(pool, index), query, keys):
            return True
        if pool[index, 0] <= since:
            break
    return False


@inline
def _make_room(fronts: Fronts, node: int, keys: int) -> None:
    """Drop what was removed, move if that is not enough, and sketch the rows anew."""
    pool, sketches, width = fronts.pool, fronts.sketches, fronts.pool.shape[1]
    start, room = fronts.nodes[node, START], fronts.nodes[node, ROOM]
    size, target = room, start
    for index in range(start, start + room if room > MOST_UNSKETCHED else start):
        size -= sketches[index] == REMOVED
    if 3 * size >= 2 * room:
        fronts.nodes[node, ROOM] = max(2 * room, FIRST_ROOM)
        target = fronts.pooled[0] + 2 * (2 * room > MOST_UNSKETCHED)
        fronts.pooled[0] = target + fronts.nodes[node, ROOM]
    fronts.nodes[node, START], fronts.nodes[node, SIZE], end = target, size, target
    for index in range(start, start + room):
        if room <= MOST_UNSKETCHED or sketches[index] != REMOVED:
            copy_row(row(pool, end), row(pool, index), width)
            end += 1
    if 2 * room > MOST_UNSKETCHED:
        for key in range(width):
            least, most = np.inf, -np.inf
            for index in range(target, end if 0 < key < keys else target):
                value = load(row(pool, index), key)
                least, most = value if value < least else least, value if value > most else most
            store(row(pool, target - 2), key, least)
            store(row(pool, target - 1), key, TOP / (most - least) if least < most else 0.0)
        for index in range(target, end):
            sketches[index] = _sketch(pool, target, row(pool, index), keys)


@inline
def add(fronts: Fronts, node: int, label: Row, keys: int, turn: int, scratch: Row) -> None:
    """Add a label that is not dominated, and remove those that it dominates."""
    if fronts.nodes[node, SIZE] == fronts.nodes[node, ROOM]:
        _make_room(fronts, node, keys)
    pool, sketches, start = fronts.pool, fronts.sketches, fronts.nodes[node, START]
    end = index = start + fronts.nodes[node, SIZE]
    copy_row(scratch, label, pool.shape[1])
    set_first(scratch, -np.inf)
    if fronts.nodes[node, ROOM] > MOST_UNSKETCHED:
        sketch = sketches[end] = _sketch(pool, start, scratch, keys)
        while index >= start:
            index = last_related(pool, sketches, start, index, scratch, sketch, keys, False)
            if index >= start:
                sketches[index] = REMOVED
    else:
        end = copy_survivors(pool, start, end, start, scratch, keys)
    copy_row(row(pool, end), label, pool.shape[1])
    pool[end, 0], fronts.nodes[node, SIZE] = turn, end + 1 - start
