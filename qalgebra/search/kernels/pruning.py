"""Whether a label, a branch or a point is *promising*: it may still reach the front.

A "no" is always true.
"""

from typing import NamedTuple

from qalgebra.search.arrays import Flags, Floats, Indices, RoutineAddress, Row, Rows
from qalgebra.search.kernels.bundles import Bundles
from qalgebra.search.kernels.intrinsics import load, row, run
from qalgebra.search.kernels.jit import inline, kernel
from qalgebra.search.kernels.pareto_set import last_dominator
from qalgebra.search.kernels.records import NONE, UpperBoundSet
from qalgebra.search.kernels.simd import dot


class PruningTest(NamedTuple):
    """What decides whether a branch from one origin to a centre is promising."""

    complete: RoutineAddress
    """(complement, branch) -> point, usable if it is within the limits."""
    complements: Bundles
    """For each centre, lower bounds on all the rest of a plan."""
    upper_bounds: UpperBoundSet


class CompletionBounds(NamedTuple):
    """A label is promising if some suffix makes a promising branch of it."""

    join: RoutineAddress
    """(label, suffix) -> branch, usable if it is within the limits; or NO_ROUTINE."""
    suffixes: Bundles
    """For each node, lower bounds on the other part of every promising path through it."""
    hints: Indices
    """For each node, where in its suffixes the last successful one was."""
    test: PruningTest
    is_backward: bool
    """Whether the labels grow from the centres, so that `suffixes` holds prefixes."""


class Corridor(NamedTuple):
    """Weighted sums, in one of which all prefixes of a promising path are within a threshold."""

    locate: RoutineAddress
    """(label) -> coordinates; or NO_ROUTINE."""
    costs: Rows
    """What each arc adds to them. One from the origin gives its whole label."""
    weights: Rows
    places: Indices
    """Each node's row in the next two. Row 0 admits nothing."""
    thresholds: Rows
    """For each weighted sum."""
    distances: Rows
    """The least that it is on any path to the node."""


class Admitting(NamedTuple):
    """The weighted sums in which one label is within the threshold, and its value in each."""

    numbers: Indices
    values: Floats


@inline
def is_dominated(upper_bounds: UpperBoundSet, point: Row) -> bool:
    points, end, count = upper_bounds.points, 1, len(upper_bounds.points)
    if count == 0:
        return False
    while count > 1:
        half = count >> 1
        end += half if points[end + half - 1, 0] <= load(point, 0) else 0
        count -= half
    # With two objectives, only the last that is ahead in the first can be ahead in both.
    first = end - 1 if upper_bounds.objectives <= 2 else 0
    return last_dominator(points, first, end, point, upper_bounds.objectives) != NONE


@inline
def first_complement(test: PruningTest, centre: int, first: int, branch: Row, point: Row) -> int:
    """The centre's first complement, from `first` on, that makes the branch promising, or NONE."""
    complements, index = test.complements, first
    while index < complements.offsets[centre + 1]:
        usable = run(test.complete, row(complements.rows, index), branch, point)
        if not usable or is_dominated(test.upper_bounds, point):
            index += complements.spans[index]
        elif complements.spans[index] == 0:
            return index
        index += 1
    return NONE


@inline
def _is_completed_by(
    completion: CompletionBounds, top: int, label: Row, centre: int, scratch: Rows
) -> bool:
    """A complement that fails with a summary fails with all that the summary stands for."""
    suffixes, branch, point = completion.suffixes, row(scratch, 0), row(scratch, 1)
    outer = inner = completion.test.complements.offsets[centre]
    index, inner_end = top, top
    while index <= top + suffixes.spans[top]:
        complement = NONE
        if run(completion.join, label, row(suffixes.rows, index), branch):
            first = inner if index <= inner_end else outer
            complement = first_complement(completion.test, centre, first, branch, point)
        if complement == NONE:
            index += suffixes.spans[index]
        elif suffixes.spans[index] == 0:
            return True
        elif index == top:
            outer = complement
        else:
            inner, inner_end = complement, index + suffixes.spans[index]
        index += 1
    return False


@inline
def has_completion(
    completion: CompletionBounds, label: Row, node: int, own_centre: int, scratch: Rows
) -> bool:
    suffixes = completion.suffixes
    first, end = suffixes.offsets[node], suffixes.offsets[node + 1]
    top, left = first + completion.hints[node], end - first
    while left > 0:
        centre = own_centre if completion.is_backward else suffixes.centres[top]
        if _is_completed_by(completion, top, label, centre, scratch):
            completion.hints[node] = top - first
            return True
        top, left = top + suffixes.spans[top] + 1, left - suffixes.spans[top] - 1
        top = first if top == end else top
    return False


@inline
def find_admitting(corridor: Corridor, place: Row, node: int, found: Admitting) -> int:
    """For the label with those coordinates. Returns how many there are."""
    thresholds, count = row(corridor.thresholds, corridor.places[node]), 0
    for number in range(len(corridor.weights)):
        if load(thresholds, number) >= 0:
            value = dot(row(corridor.weights, number), place, corridor.weights.shape[1])
            found.numbers[count], found.values[count] = number, value
            count += value <= load(thresholds, number)
    return count


@inline
def stays_inside(corridor: Corridor, found: Admitting, count: int, arc: int, there: int) -> bool:
    thresholds, cost = row(corridor.thresholds, corridor.places[there]), row(corridor.costs, arc)
    for index in range(count):
        number = found.numbers[index]
        step = dot(row(corridor.weights, number), cost, corridor.weights.shape[1])
        if found.values[index] + step <= load(thresholds, number):
            return True
    return False


@kernel
def mark_promising(
    test: PruningTest, branches: Rows, centres: Indices, promising: Flags, scratch: Rows
) -> None:
    for index in range(len(centres)):
        centre, branch = centres[index], row(branches, index)
        first = test.complements.offsets[centre]
        promising[index] = first_complement(test, centre, first, branch, row(scratch, 0)) != NONE


@kernel
def drop_dominated(upper_bounds: UpperBoundSet, points: Rows, usable: Flags) -> None:
    for index in range(len(points)):
        usable[index] = usable[index] and not is_dominated(upper_bounds, row(points, index))
