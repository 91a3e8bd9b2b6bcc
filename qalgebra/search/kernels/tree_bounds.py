"""Lower bounds on subtrees, and whether a subtree is promising. A "no" is always true.

A *cluster* is some subtrees of one table entry, with a lower bound on them all. A *join* makes one
cluster's subtrees from another's: by a merge with a second cluster, or by a carry over a cluster of
branches. A subtree is promising if some chain of joins, each with its other side's lower bound,
leads from it to a whole tree that no upper bound dominates.
"""

from typing import NamedTuple

from qalgebra.search.arrays import Flags, Indices, Integers, RoutineAddress, Row, Rows
from qalgebra.search.kernels.intrinsics import row, run, store
from qalgebra.search.kernels.jit import inline, kernel
from qalgebra.search.kernels.pareto_set import copy_survivors, last_dominator
from qalgebra.search.kernels.pruning import is_dominated
from qalgebra.search.kernels.records import NONE, UpperBoundSet
from qalgebra.search.kernels.simd import copy_row, dominates, meet

PART = "the bounds on trees"

# Columns of a table of joins. A negative RIGHT is the complement of a branch cluster's number.
TARGET, LEFT, RIGHT = range(3)
# Columns of `Uses.clusters`.
FIRST_USE, MEMO, MEMO_SIZE = range(3)
# Columns of `Uses.stack`.
CLUSTER, USE, PREVIOUS = range(3)
# Entries of `Uses.counts`.
JOINS, MEMOS, WORK = range(3)

MEMO_ROWS = 16
FIRST_STRIDE = 4


class TreeRules(NamedTuple):
    """How subtrees are put together. A subtree is the row of its signatures."""

    keys: int
    owners: Indices
    carry: RoutineAddress
    """(subtree, branch) -> subtree"""
    merge: RoutineAddress
    """(junction, carried subtree) -> junction"""
    point: RoutineAddress
    """(subtree) -> point, usable if it is within the limits; no tree that holds it is better."""


class Bounds(NamedTuple):
    rules: TreeRules
    upper: UpperBoundSet
    subtrees: Rows
    """For each cluster, a lower bound on its promising subtrees."""
    is_filled: Flags
    """For each cluster, whether it may have any."""
    branches: Rows
    first_root: int
    """The clusters from this one on hold whole trees."""


class Uses(NamedTuple):
    """The promising joins, in a list for each cluster. Use `2 * join` is as its left side."""

    joins: Indices
    next_uses: Indices
    clusters: Indices
    memos: Rows
    """Subtrees known not to be promising, in blocks of MEMO_ROWS, one block to a cluster."""
    stack: Indices
    stack_rows: Rows
    """The first is the subtree asked about, and the last is scratch."""
    counts: Integers
    patience: int
    """The number of steps after which a subtree passes as promising."""


@inline
def has_promising_point(bounds: Bounds, subtree: Row, point: Row) -> bool:
    return bool(run(bounds.rules.point, subtree, point) and not is_dominated(bounds.upper, point))


@inline
def join_with_bound(bounds: Bounds, left: Row, right: int, result: Row) -> None:
    if right < 0:
        run(bounds.rules.carry, left, row(bounds.branches, ~right), result)
    else:
        run(bounds.rules.merge, left, row(bounds.subtrees, right), result)


@inline
def _are_filled(is_filled: Flags, left: int, right: int) -> bool:
    return bool(is_filled[left] and (right < 0 or is_filled[right]))


@inline
def _is_ruled_out(uses: Uses, cluster: int, subtree: Row, keys: int) -> bool:
    first, size = uses.clusters[cluster, MEMO], uses.clusters[cluster, MEMO_SIZE]
    return last_dominator(uses.memos, first, first + size, subtree, keys) != NONE


@inline
def _rule_out(uses: Uses, cluster: int, subtree: Row, keys: int) -> None:
    """Remember it, in place of those that it dominates or else of the oldest."""
    size = uses.clusters[cluster, MEMO_SIZE]
    if size == 0:
        if uses.counts[MEMOS] + MEMO_ROWS > len(uses.memos):
            return
        uses.clusters[cluster, MEMO] = uses.counts[MEMOS]
        uses.counts[MEMOS] += MEMO_ROWS
    first = uses.clusters[cluster, MEMO]
    oldest = first + (size == MEMO_ROWS)
    end = copy_survivors(uses.memos, oldest, first + size, first, subtree, keys)
    copy_row(row(uses.memos, end), subtree, uses.memos.shape[1])
    uses.clusters[cluster, MEMO_SIZE] = end + 1 - first


@inline
def _move_to_front(uses: Uses, depth: int) -> None:
    """The uses that have just led to a good tree are the first to be tried next time."""
    for level in range(depth + 1):
        cluster, use = uses.stack[level, CLUSTER], uses.stack[level, USE]
        if uses.stack[level, PREVIOUS] != NONE:
            uses.next_uses[uses.stack[level, PREVIOUS]] = uses.next_uses[use]
            uses.next_uses[use] = uses.clusters[cluster, FIRST_USE]
            uses.clusters[cluster, FIRST_USE] = use


@inline
def _enter(uses: Uses, depth: int, cluster: int) -> None:
    uses.stack[depth, CLUSTER], uses.stack[depth, PREVIOUS] = cluster, NONE
    uses.stack[depth, USE] = uses.clusters[cluster, FIRST_USE]


@inline
def is_promising(bounds: Bounds, uses: Uses, cluster: int) -> bool:
    """Of the subtree in `uses.stack_rows[0]`, by a depth-first search up the joins."""
    stack, rows, keys = uses.stack, uses.stack_rows, bounds.rules.keys
    point = row(rows, len(rows) - 1)
    if cluster >= bounds.first_root:
        return has_promising_point(bounds, row(rows, 0), point)
    if _is_ruled_out(uses, cluster, row(rows, 0), keys):
        return False
    depth = 0
    _enter(uses, depth, cluster)
    for _ in range(uses.patience):
        uses.counts[WORK] += 1
        use, subtree, grown = stack[depth, USE], row(rows, depth), row(rows, depth + 1)
        if use == NONE:
            _rule_out(uses, stack[depth, CLUSTER], subtree, keys)
            if depth == 0:
                return False
            depth -= 1
        else:
            join = use >> 1
            target, left = uses.joins[join, TARGET], uses.joins[join, LEFT]
            if _are_filled(bounds.is_filled, left, uses.joins[join, RIGHT]):
                if use & 1:
                    run(bounds.rules.merge, row(bounds.subtrees, left), subtree, grown)
                else:
                    join_with_bound(bounds, subtree, uses.joins[join, RIGHT], grown)
                if target >= bounds.first_root:
                    if has_promising_point(bounds, grown, point):
                        _move_to_front(uses, depth)
                        return True
                elif not _is_ruled_out(uses, target, grown, keys):
                    depth += 1
                    _enter(uses, depth, target)
                    continue
        stack[depth, PREVIOUS] = stack[depth, USE]
        stack[depth, USE] = uses.next_uses[stack[depth, USE]]
    return True


@inline
def would_improve(bounds: Bounds, cluster: int, subtree: Row, point: Row) -> bool:
    known = row(bounds.subtrees, cluster)
    if bounds.is_filled[cluster] and dominates(known, subtree, bounds.rules.keys):
        return False
    return has_promising_point(bounds, subtree, point)


@inline
def include(bounds: Bounds, cluster: int, subtree: Row) -> None:
    """Make the cluster's lower bound cover the subtree."""
    if bounds.is_filled[cluster]:
        meet(row(bounds.subtrees, cluster), subtree, bounds.rules.owners)
    else:
        copy_row(row(bounds.subtrees, cluster), subtree, bounds.subtrees.shape[1])
        bounds.is_filled[cluster] = True


@kernel
def bound_targets(bounds: Bounds, joins: Indices, scratch: Rows) -> None:
    """Make each join's target cover what it makes. A cluster's joins come before its uses."""
    made, point = row(scratch, 0), row(scratch, 1)
    for join in range(len(joins)):
        target, left, right = joins[join, TARGET], joins[join, LEFT], joins[join, RIGHT]
        if _are_filled(bounds.is_filled, left, right):
            join_with_bound(bounds, row(bounds.subtrees, left), right, made)
            if would_improve(bounds, target, made, point):
                include(bounds, target, made)


@inline
def _add_use(uses: Uses, cluster: int, use: int) -> None:
    uses.next_uses[use], uses.clusters[cluster, FIRST_USE] = uses.clusters[cluster, FIRST_USE], use


@kernel
def admit_joins(bounds: Bounds, uses: Uses, joins: Indices, turns: int) -> int:
    """Add the promising joins to `uses`, for about `turns` steps, and count those looked at.

    A cluster's uses come before its joins. There must be room for all.
    """
    counts = uses.counts
    counts[WORK] = 0
    for join in range(len(joins)):
        counts[WORK] += 1
        if counts[WORK] > turns:
            return join
        target, left, right = joins[join, TARGET], joins[join, LEFT], joins[join, RIGHT]
        is_unused = target < bounds.first_root and uses.clusters[target, FIRST_USE] == NONE
        if is_unused or not _are_filled(bounds.is_filled, left, right):
            continue
        join_with_bound(bounds, row(bounds.subtrees, left), right, row(uses.stack_rows, 0))
        if is_promising(bounds, uses, target):
            for column in range(3):
                uses.joins[counts[JOINS], column] = joins[join, column]
            _add_use(uses, left, 2 * counts[JOINS])
            if right >= 0:
                _add_use(uses, right, 2 * counts[JOINS] + 1)
            counts[JOINS] += 1
    return len(joins)


class BranchThresholds(NamedTuple):
    grid: Rows
    """For each key of a branch, values that it can have, rising."""
    places: Indices
    """For each branch cluster and key, the first of those that is not known to be promising."""
    scratch: Rows


@kernel
def raise_thresholds(
    bounds: Bounds, uses: Uses, carries: Indices, thresholds: BranchThresholds, turns: int
) -> int:
    """Worsen each carry's branch, one key at a time, until it is no longer promising.

    Strides double until one goes too far, and then halve twice. Counts as `admit_joins` does.
    """
    grid, places, branch = thresholds.grid, thresholds.places, row(thresholds.scratch, 0)
    uses.counts[WORK] = 0
    for join in range(len(carries)):
        uses.counts[WORK] += 1
        if uses.counts[WORK] > turns:
            return join
        cluster, subtree = ~carries[join, RIGHT], row(bounds.subtrees, carries[join, LEFT])
        for key in range(len(grid)):
            copy_row(branch, row(bounds.branches, cluster), bounds.branches.shape[1])
            low, high, stride, halvings = places[cluster, key], grid.shape[1], 1, 0
            while low < high and halvings <= 2:
                trial = (low + high) >> 1 if halvings else min(low + stride, high) - 1
                store(branch, key, grid[key, trial])
                run(bounds.rules.carry, subtree, branch, row(uses.stack_rows, 0))
                if is_promising(bounds, uses, carries[join, TARGET]):
                    low, stride = trial + 1, max(2 * stride, FIRST_STRIDE)
                    halvings += halvings > 0
                else:
                    high, halvings = trial, halvings + 1
            places[cluster, key] = high
    return len(carries)
