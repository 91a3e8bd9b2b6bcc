"""A radix heap of rows in lexicographic order (Ahuja, Mehlhorn, Orlin and Tarjan 1990).

No row may be less, in any key, than the last one taken. A row waits in the bucket named by the
first digit in which it differs from that one, and moves to a later digit whenever its bucket is the
lowest. That is a few moves for each row however many wait, and unlike a bucket for each cost it
needs no integers. A bucket holds the rows themselves, in chunks, so that memory is read in order.
"""

from typing import NamedTuple

from qalgebra.search.arrays import Floats, Indices, Integers, Row, Rows
from qalgebra.search.kernels.bits import (
    highest_bit,
    lower_lanes,
    lowest_bit,
    ordered_bits,
    which_differ,
)
from qalgebra.search.kernels.intrinsics import DOUBLE_BYTES, LANES, load, prefetch, row, store
from qalgebra.search.kernels.jit import inline
from qalgebra.search.kernels.simd import copy_row

DIGIT_BITS = 6
RADIX = 1 << DIGIT_BITS
DIGITS = 11
"""Of one key."""
CHUNK = 16
TAGS = 4
LEAST = 0
"""The bucket of the rows that equal `last`."""
# Entries of `RadixHeap.counts`.
WAITING, USED_CHUNKS, FREE_CHUNK, BREAKS_TIES = range(4)
"""Until BREAKS_TIES is set, only the first key orders the rows."""


class RadixHeap(NamedTuple):
    """A bucket's bits are set just while it has rows, and only its last chunk may have room."""

    rows: Rows
    """Chunk 0 is never used, so that 0 can mean no row. Only the first keys order a row."""
    tags: Indices
    """TAGS numbers that go with each row."""
    earlier: Indices
    """For each chunk, the end of the one before it in its bucket; or the next free chunk."""
    ends: Indices
    """For each bucket, the end of its last chunk. After LEAST: by key, place and digit."""
    minima: Rows
    """For each bucket, the least of each of its rows' first columns; and then a row of infinity."""
    occupied_buckets: Integers
    """For each key and place, a bit for each digit."""
    occupied_places: Integers
    """For each key, a bit for each place."""
    last: Floats
    """A row that none precedes, such as the last one taken."""
    counts: Integers


@inline
def has_room(heap: RadixHeap, pushes: int) -> bool:
    """For spreading buckets until LEAST has a row, and then that many pushes."""
    new_buckets = min(len(heap.ends), heap.counts[WAITING] + pushes)
    return bool(heap.counts[USED_CHUNKS] + new_buckets + pushes // CHUNK + 2 <= len(heap.earlier))


@inline
def _bucket_for(heap: RadixHeap, source: Row) -> int:
    last, key = row(heap.last, 0), 0
    if not heap.counts[BREAKS_TIES] and load(source, 0) == load(last, 0):
        return LEAST
    differing = which_differ(source, last)
    while not differing:
        key += LANES
        if key >= len(heap.occupied_places):
            return LEAST
        differing = which_differ(source + key * DOUBLE_BYTES, last + key * DOUBLE_BYTES)
    key += lowest_bit(differing)
    bits = ordered_bits(load(source, key))
    place = highest_bit(bits ^ ordered_bits(load(last, key))) // DIGIT_BITS
    digit, level = (bits >> place * DIGIT_BITS) & (RADIX - 1), key * DIGITS + place
    heap.occupied_buckets[level] |= 1 << digit
    heap.occupied_places[key] |= 1 << place
    return int(1 + level * RADIX + digit)


@inline
def _file(heap: RadixHeap, source: Row) -> int:
    bucket = _bucket_for(heap, source)
    index = int(heap.ends[bucket])
    if index & (CHUNK - 1) == 0:
        chunk = heap.counts[FREE_CHUNK]
        if chunk:
            heap.counts[FREE_CHUNK] = heap.earlier[chunk]
        else:
            chunk = heap.counts[USED_CHUNKS]
            heap.counts[USED_CHUNKS] += 1
        heap.earlier[chunk], index = index, chunk * CHUNK
    heap.ends[bucket] = index + 1
    copy_row(row(heap.rows, index), source, heap.rows.shape[1])
    minima = row(heap.minima, bucket)
    lower_lanes(minima, source)
    for offset in range(LANES * DOUBLE_BYTES, len(heap.last) * DOUBLE_BYTES, LANES * DOUBLE_BYTES):
        lower_lanes(minima + offset, source + offset)
    return index


@inline
def push(heap: RadixHeap, source: Row) -> int:
    """Returns where the row's tags are to be written. Its keys are padded with zeros."""
    heap.counts[WAITING] += 1
    return _file(heap, source)


@inline
def _free(heap: RadixHeap, chunk: int) -> int:
    """Returns the end of the chunk before it."""
    end = int(heap.earlier[chunk])
    heap.earlier[chunk], heap.counts[FREE_CHUNK] = heap.counts[FREE_CHUNK], chunk
    return end


@inline
def take_lowest_bucket(heap: RadixHeap) -> int:
    """Empty it, and return the end that it had. Its minima become `last`."""
    for key in range(len(heap.occupied_places) - 1, -1, -1):
        places = heap.occupied_places[key]
        if places:
            level = key * DIGITS + lowest_bit(places)
            digits = heap.occupied_buckets[level]
            heap.occupied_buckets[level] = digits & (digits - 1)
            heap.occupied_places[key] = places & (places - (heap.occupied_buckets[level] == 0))
            bucket = 1 + level * RADIX + lowest_bit(digits)
            copy_row(row(heap.last, 0), row(heap.minima, bucket), len(heap.last))
            copy_row(row(heap.minima, bucket), row(heap.minima, len(heap.ends)), len(heap.last))
            end, heap.ends[bucket] = heap.ends[bucket], 0
            return int(end)
    return 0


@inline
def spread(heap: RadixHeap, end: int) -> None:
    """File anew the rows of the bucket that was just taken."""
    if end & (CHUNK - 1) == 1 and heap.earlier[end // CHUNK] == 0:
        heap.ends[LEAST], end = end, 0
    while end:
        chunk = (end - 1) // CHUNK
        ahead = heap.earlier[chunk] - CHUNK * (chunk + 1)
        for index in range(chunk * CHUNK, end):
            prefetch(row(heap.rows, index + ahead))
            prefetch(row(heap.tags, index + ahead))
            old, new = row(heap.tags, index), row(heap.tags, _file(heap, row(heap.rows, index)))
            store(new, 0, load(old, 0))
            store(new, 1, load(old, 1))
        end = _free(heap, chunk)


@inline
def has_few_rows(heap: RadixHeap, end: int, chunks: int) -> bool:
    """Whether the bucket that has that end fills at most so many chunks."""
    for _ in range(chunks):
        end = heap.earlier[(end - 1) // CHUNK]
        if end == 0:
            return True
    return False


@inline
def pop_least(heap: RadixHeap) -> None:
    """Take the last row of LEAST. It and its tags stay until the next push."""
    index = heap.ends[LEAST] - 1
    heap.ends[LEAST] = index if index & (CHUNK - 1) else _free(heap, index // CHUNK)
    heap.counts[WAITING] -= 1
