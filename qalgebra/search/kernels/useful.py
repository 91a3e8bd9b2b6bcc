"""Whether a label, a branch or a point can still reach the front. A "no" is always true."""

from qalgebra.search.kernels.jit import Array, inline, kernel, load, row, run, store
from qalgebra.search.kernels.records import Guide, Region, Rivals
from qalgebra.search.kernels.rows import at_most

WORTH_A_MEMO = 3
"""The number of other parts from which looking a branch up is cheaper than trying them all."""


@inline
def beaten(rivals: Rivals, point: int) -> bool:
    count = len(rivals.points)
    if rivals.objectives > 2:
        for index in range(count):  # noqa: SIM110 (numba has no `any`)
            if at_most(row(rivals.points, index), point, rivals.objectives):
                return True
        return False
    if count == 0:
        return False
    # A staircase: only the last rival that is ahead in the first key can be ahead in both.
    last, first_key = 0, load(point, 0)
    while count > 1:
        half = count >> 1
        last += half if rivals.points[last + half, 0] <= first_key else 0
        count -= half
    return at_most(row(rivals.points, last), point, 2)


@inline
def _completes_well(region: Region, rivals: Rivals, centre: int, branch: int, point: int) -> bool:
    first, end = region.offsets[centre], region.offsets[centre + 1]
    other = first + region.witnesses[centre]
    for _ in range(end - first):
        part = row(region.others, other)
        if run(region.complete, part, branch, 0, 0, 0, point) and not beaten(rivals, point):
            region.witnesses[centre] = other - first
            return True
        other = other + 1 if other + 1 < end else first
    return False


@inline
def _round_to_cell(region: Region, centre: int, branch: int) -> int:
    """Move the branch to the best corner of its cell, and number that cell."""
    cell = centre
    for field in range(region.fields):
        corner, step = region.corners[centre, field], region.steps[centre, field]
        value = max(load(branch, field), corner)
        if field != region.pivot:
            level = int(min((value - corner) / step, region.levels - 1)) if step > 0 else 0
            value = corner + level * step
            cell = cell * region.levels + level
        store(branch, field, value)
    return cell


@inline
def _branch_is_useful(region: Region, rivals: Rivals, centre: int, branch: int, point: int) -> bool:
    others = region.offsets[centre + 1] - region.offsets[centre]
    if others < WORTH_A_MEMO or len(region.memo) == 0:
        return _completes_well(region, rivals, centre, branch, point)
    cell = _round_to_cell(region, centre, branch)
    pivot = load(branch, region.pivot)
    if pivot >= region.memo[cell, 1]:
        return False
    if pivot <= region.memo[cell, 0]:
        return True
    useful = _completes_well(region, rivals, centre, branch, point)
    region.memo[cell, 0 if useful else 1] = pivot
    return useful


@inline
def label_is_useful(
    guide: Guide,
    region: Region,
    rivals: Rivals,
    label: int,
    node: int,
    own_centre: int,
    branch: int,
    point: int,
) -> bool:
    """`branch` and `point` are scratch rows."""
    first, end = guide.offsets[node], guide.offsets[node + 1]
    entry = top = first + guide.hints[node]
    left, next_top = end - first, entry
    while left > 0:
        if entry == next_top:
            top, next_top = entry, entry + guide.spans[entry] + 1
        centre = guide.centres[entry] if len(guide.centres) else own_centre
        ahead = 1
        if not (
            run(guide.join, label, row(guide.rows, entry), 0, 0, 0, branch)
            and _branch_is_useful(region, rivals, centre, branch, point)
        ):
            ahead += guide.spans[entry]
        elif guide.spans[entry] == 0:
            guide.hints[node] = top - first
            return True
        entry, left = entry + ahead, left - ahead
        if entry == end:
            entry = next_top = first
    return False


@kernel
def mark_useful(
    region: Region, rivals: Rivals, branches: Array, centres: Array, useful: Array, point: Array
) -> None:
    for index in range(len(branches)):
        branch = row(branches, index)
        useful[index] = _completes_well(region, rivals, centres[index], branch, row(point, 0))


@kernel
def drop_beaten(rivals: Rivals, points: Array, usable: Array) -> None:
    for index in range(len(points)):
        usable[index] = usable[index] and not beaten(rivals, row(points, index))
