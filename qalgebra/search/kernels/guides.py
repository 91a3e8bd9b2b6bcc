"""Arranging one sweep's labels to guide the sweep that comes from the other end."""

from qalgebra.search.kernels.jit import Array, inline, kernel, row
from qalgebra.search.kernels.records import Guide
from qalgebra.search.kernels.rows import copy_row, meet

BUNDLE = 6
"""How many labels one summary stands for."""


@kernel
def order_by_group(groups: Array, offsets: Array, order: Array) -> None:
    """A stable counting sort. `offsets` comes zeroed, and leaves with each group's start."""
    for group in groups:
        offsets[group] += 1
    for group in range(1, len(offsets)):
        offsets[group] += offsets[group - 1]
    for index in range(len(groups) - 1, -1, -1):
        offsets[groups[index]] -= 1
        order[offsets[groups[index]]] = index


@inline
def _append(guide: Guide, end: int, label: int, centre: int) -> int:
    copy_row(row(guide.rows, end), label, guide.rows.shape[1])
    guide.centres[end], guide.spans[end] = centre, 0
    return end + 1


@inline
def _summarise(guide: Guide, summary: int, end: int, owners: Array) -> None:
    guide.spans[summary] = end - summary - 1
    for member in range(summary + 1, end):
        meet(row(guide.rows, summary), row(guide.rows, member), owners)


@kernel
def fill_guide(guide: Guide, rows: Array, items: Array, centres: Array, owners: Array) -> int:
    """Copy the labels in, under summaries that let a search skip many at once. Count the rows.

    `items` and `centres` are sorted by node and then by centre, as `guide.offsets` says on entry.
    """
    end = 0
    for node in range(len(guide.offsets) - 1):
        first, node_end = guide.offsets[node], guide.offsets[node + 1]
        guide.offsets[node] = end
        while first < node_end:
            centre, last = centres[first], first + 1
            while last < node_end and centres[last] == centre:
                last += 1
            top = end
            if last - first > BUNDLE:
                end = _append(guide, end, row(rows, items[first]), centre)
            for start in range(first, last, BUNDLE):
                summary, stop = end, min(start + BUNDLE, last)
                if stop - start > 2:
                    end = _append(guide, end, row(rows, items[start]), centre)
                for index in range(start, stop):
                    end = _append(guide, end, row(rows, items[index]), centre)
                if stop - start > 2:
                    _summarise(guide, summary, end, owners)
            if last - first > BUNDLE:
                _summarise(guide, top, end, owners)
            first = last
    guide.offsets[len(guide.offsets) - 1] = end
    return end
