"""Finding the promising joins: lower bounds go up the table, and verdicts come down."""

from collections.abc import Callable, Iterable

import numpy as np

from qalgebra.search.arrays import INDEX, Flags, Indices, Rows
from qalgebra.search.budget import Budget
from qalgebra.search.compile.tree_routines import TreeProgram
from qalgebra.search.kernels import tree_bounds as kernel
from qalgebra.search.kernels.records import NONE, UpperBoundSet
from qalgebra.search.kernels.tree_bounds import RIGHT, Bounds, TreeRules, Uses
from qalgebra.search.tree.table import KINDS

PATIENCE, SLOW_PATIENCE = 1 << 14, 1 << 8
"""The steps that one verdict may take: compiled, and with untraced Python."""
BATCH, SLOW_BATCH = 1 << 16, 1 << 9
FIRST_ROOM = 1 << 10
MOST_MEMOS = 1 << 21


def batch_size(program: TreeProgram) -> int:
    return SLOW_BATCH if program.library.calls_python else BATCH


class Pruner:
    """It holds the lower bounds on clusters, and the joins that it has admitted as promising."""

    def __init__(
        self,
        program: TreeProgram,
        budget: Budget,
        upper: UpperBoundSet,
        *,
        subtrees: Rows,
        is_filled: Flags,
        branches: Rows,
        first_root: int,
    ) -> None:
        self.program, self.budget = program, budget
        layout, address = program.partials, program.address
        routines = address["carry"], address["merge"], address["point"]
        rules = TreeRules(layout.keys, layout.owners, *routines)
        self.bounds = Bounds(rules, upper, subtrees, is_filled, branches, first_root)
        depth = KINDS * program.terminals + 2
        self.uses = Uses(
            joins=np.empty((FIRST_ROOM, 3), INDEX),
            next_uses=np.empty(2 * FIRST_ROOM, INDEX),
            clusters=budget.zeros((len(subtrees), 3), INDEX),
            memos=np.empty((FIRST_ROOM * kernel.MEMO_ROWS, layout.width)),
            stack=np.empty((depth, 3), INDEX),
            stack_rows=program.scratch(depth + 1),
            counts=np.zeros(3, np.int64),
            patience=SLOW_PATIENCE if program.library.calls_python else PATIENCE,
        )
        self.uses.clusters[:, kernel.FIRST_USE] = NONE

    def bound(self, batches: Iterable[Indices]) -> None:
        """Give a lower bound to each cluster that the joins make."""
        scratch = self.program.scratch(2)
        for joins in batches:
            kernel.bound_targets(self.bounds, joins, scratch)
            self.budget.check()

    def root_points(self) -> Rows:
        """Lower bounds on the points of all promising trees."""
        roots = slice(self.bounds.first_root, None)
        usable, rows = self.bounds.is_filled[roots].copy(), self.bounds.subtrees[roots]
        return self.program.run("point", rows, usable=usable)[usable]

    def are_needed(self, clusters: slice) -> Flags:
        is_used = self.uses.clusters[clusters, kernel.FIRST_USE] != NONE
        is_root = clusters.start >= self.bounds.first_root
        return np.asarray(self.bounds.is_filled[clusters] & (is_used | is_root))

    def admit(self, joins: Indices) -> None:
        """Keep the promising joins. Every use of their targets must have come before."""

        def admit_some(some: Indices, turns: int) -> int:
            count, some = self.uses.counts[kernel.JOINS], some[:turns]
            if count + len(some) > len(self.uses.joins):
                room = 2 * count + len(some)
                self.uses = self.uses._replace(
                    joins=self.budget.grown(self.uses.joins, count, room),
                    next_uses=self.budget.grown(self.uses.next_uses, 2 * count, 2 * room),
                )
            return kernel.admit_joins(self.bounds, self.uses, some, turns)

        self._work_through(joins, admit_some)

    def admitted(self) -> Indices:
        """With each cluster's joins together, and before its uses."""
        joins: Indices = self.uses.joins[: self.uses.counts[kernel.JOINS]][::-1].copy()
        self.budget.hold(joins)
        return joins

    def thresholds(self, carries: Indices, grid: Rows) -> Rows:
        """For the branch clusters of these carries, rows that dominate no promising branch, and
        that all of them dominate. `grid` has the values to try for each key, rising.
        """
        rows, fields = self.bounds.branches, len(grid)
        places = [np.searchsorted(grid[key], rows[:, key], "right") for key in range(fields)]
        found = kernel.BranchThresholds(
            grid, np.stack(places, 1).astype(INDEX), self.program.scratch(1)
        )
        self._work_through(
            carries[np.argsort(carries[:, RIGHT], kind="stable")],
            lambda some, turns: kernel.raise_thresholds(self.bounds, self.uses, some, found, turns),
        )
        values, thresholds = np.c_[grid, np.full(fields, np.inf)], np.zeros(rows.shape)
        thresholds[:, :fields] = values[np.arange(fields), found.places]
        return thresholds

    def _work_through(self, joins: Indices, work: Callable[[Indices, int], int]) -> None:
        for turns in self.budget.slices():
            self.make_room_for_memos()
            joins = joins[work(joins, turns) :]
            if not len(joins):
                break
        self.budget.check()

    def make_room_for_memos(self) -> None:
        memos, used = self.uses.memos, self.uses.counts[kernel.MEMOS]
        if 2 * used > len(memos) and len(memos) < MOST_MEMOS:
            room = min(4 * used, MOST_MEMOS)
            self.uses = self.uses._replace(memos=self.budget.grown(memos, used, room))
