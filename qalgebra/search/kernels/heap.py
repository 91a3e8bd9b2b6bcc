"""A 4-ary heap of row numbers, in the lexicographic order of their rows."""

from typing import NamedTuple

from qalgebra.search.arrays import Floats, Indices, Rows
from qalgebra.search.kernels.intrinsics import row
from qalgebra.search.kernels.jit import inline
from qalgebra.search.kernels.simd import precedes

ARITY = 4


class Heap(NamedTuple):
    """No item precedes the one above it, at (place - 1) // ARITY. Its owner keeps the size."""

    first_keys: Floats
    """Each item's first key, which nearly always decides."""
    items: Indices


@inline
def _before(key: float, item: int, other_key: float, other: int, rows: Rows, keys: int) -> bool:
    if key == other_key:
        return precedes(row(rows, item), row(rows, other), keys)
    return key < other_key


@inline
def _rise(heap: Heap, place: int, key: float, item: int, rows: Rows, keys: int) -> None:
    while place > 0:
        above = (place - 1) >> 2
        if not _before(key, item, heap.first_keys[above], heap.items[above], rows, keys):
            break
        heap.first_keys[place], heap.items[place] = heap.first_keys[above], heap.items[above]
        place = above
    heap.first_keys[place], heap.items[place] = key, item


@inline
def push(heap: Heap, size: int, item: int, rows: Rows, keys: int) -> None:
    """`size` counts the items before this one."""
    _rise(heap, size, rows[item, 0], item, rows, keys)


@inline
def _least_child(heap: Heap, first: int, size: int, rows: Rows, keys: int) -> int:
    at = heap.first_keys
    if first + ARITY <= size:
        # A knockout on the first keys has no branch to mispredict.
        a, b, c, d = at[first], at[first + 1], at[first + 2], at[first + 3]
        left, right = a if a < b else b, c if c < d else d
        if (a != b) & (c != d) & (left != right):
            return int(first + (2 + (d < c) if right < left else 0 + (b < a)))
    least = first
    for child in range(first + 1, min(first + ARITY, size)):
        if _before(at[child], heap.items[child], at[least], heap.items[least], rows, keys):
            least = child
    return least


@inline
def pop(heap: Heap, size: int, rows: Rows, keys: int) -> None:
    """Remove `heap.items[0]`. `size` counts the items that remain."""
    place = 0
    while ARITY * place + 1 < size:
        child = _least_child(heap, ARITY * place + 1, size, rows, keys)
        heap.first_keys[place], heap.items[place] = heap.first_keys[child], heap.items[child]
        place = child
    _rise(heap, place, heap.first_keys[size], heap.items[size], rows, keys)
