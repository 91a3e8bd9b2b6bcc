"""Clusters of subtrees and the joins between them, and splitting them into finer ones."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from qalgebra.search.arrays import INDEX, Floats, Indices, Rows
from qalgebra.search.budget import Budget
from qalgebra.search.compile.tree_routines import TreeProgram
from qalgebra.search.kernels import pruning
from qalgebra.search.kernels.records import UpperBoundSet
from qalgebra.search.kernels.tree_bounds import LEFT, RIGHT, TARGET
from qalgebra.search.pareto.row_sets import RowSets, members_of, order_by_group
from qalgebra.search.tree.bounds import Pruner, batch_size
from qalgebra.search.tree.table import SubtreeTable


class TooManyJoins(Exception):
    """A split passed the cap that its caller set."""


class Hypergraph(NamedTuple):
    """Every promising tree is made by some of its joins, from branches that `branches` bound.

    Its clusters are first the `seeds` that no join makes, and then the others level by level.
    """

    entries: Indices
    """Each cluster's entry in the table."""
    subtrees: Rows
    """Each cluster's lower bound."""
    seeds: int
    joins: Indices
    """In the order of their targets."""
    branches: Rows

    @classmethod
    def of_table(
        cls, table: SubtreeTable, seeds: RowSets, joins: Indices, subtrees: Rows, branches: Rows
    ) -> "Hypergraph":
        """With one cluster for each entry that `joins` make. The groups of `seeds` are entries."""
        made = np.flatnonzero(np.bincount(joins[:, TARGET])).astype(INDEX)
        made = made[np.argsort(table.levels_of(made), kind="stable")]
        entries, numbers = np.concatenate([seeds.groups, made]), np.full(table.entries, -1, INDEX)
        numbers[entries] = np.arange(len(entries))
        is_carry = joins[:, RIGHT] < 0
        used, branch_of = np.unique(~joins[is_carry, RIGHT], return_inverse=True)
        renamed = numbers[np.maximum(joins, 0)]
        renamed[is_carry, RIGHT] = ~branch_of
        # A side that lost all its own joins makes nothing.
        renamed = renamed[(renamed[:, LEFT] >= 0) & (is_carry | (renamed[:, RIGHT] >= 0))]
        renamed = renamed[order_by_group(renamed[:, TARGET], len(entries))[0]]
        rows = np.concatenate([seeds.rows, subtrees[made]])
        return cls(entries, rows, len(seeds.rows), renamed, branches[used])

    @property
    def carries(self) -> Indices:
        return self.joins.compress(self.joins[:, RIGHT] < 0, axis=0)

    def first_root(self, table: SubtreeTable) -> int:
        return len(self.entries) - int(np.count_nonzero(self.entries >= table.first_root))


class Splitter:
    """Makes a hypergraph's joins again on finer clusters of branches, and clusters the results."""

    def __init__(self, program: TreeProgram, table: SubtreeTable, budget: Budget) -> None:
        self.program, self.table, self.budget = program, table, budget

    def pruned(self, graph: Hypergraph, upper: UpperBoundSet) -> tuple[Hypergraph, Pruner]:
        """With only its promising joins."""
        pruner = self.pruner(graph, upper)
        pruner.admit(graph.joins[::-1].copy())
        return graph._replace(joins=pruner.admitted()), pruner

    def pruner(self, graph: Hypergraph, upper: UpperBoundSet) -> Pruner:
        return Pruner(
            self.program,
            self.budget,
            upper,
            subtrees=self.budget.hold(graph.subtrees.copy()),
            is_filled=np.ones(len(graph.entries), np.bool_),
            branches=graph.branches,
            first_root=graph.first_root(self.table),
        )

    def split(
        self,
        graph: Hypergraph,
        branches: RowSets,
        tolerances: Floats,
        upper: UpperBoundSet,
        most: float,
    ) -> Hypergraph:
        """`branches` has the parts of each branch cluster. A part stays in one old cluster."""
        program, budget, old = self.program, self.budget, len(graph.entries)
        seeds = np.arange(graph.seeds, dtype=INDEX)
        parts = RowSets(graph.subtrees[: graph.seeds], seeds, seeds)
        branch_offsets, joins = branches.offsets(len(graph.branches)), [graph.joins[:0]]
        levels = self.table.levels_of(graph.entries[graph.joins[:, TARGET]])
        for level in np.split(graph.joins, np.flatnonzero(np.diff(levels)) + 1):
            offsets, found, count = parts.offsets(old), [parts], len(parts.rows)
            is_carry = level[0, RIGHT] < 0
            is_root = level[0, TARGET] >= graph.first_root(self.table)
            right_rows = branches.rows if is_carry else parts.rows
            for some in self._pairs(level, offsets, branch_offsets if is_carry else offsets, most):
                most -= len(some)
                sides = parts.rows.take(some[:, LEFT], 0), right_rows.take(some[:, RIGHT], 0)
                rows = program.run("carry" if is_carry else "merge", *sides)
                made = RowSets(rows, some[:, TARGET].copy(), some)
                made = self._promising(made, upper) if is_root else made
                clusters, homes = made.clusters(tolerances, program.partials.owners, budget)
                some = made.items.copy()
                some[:, TARGET] = count + homes
                if is_carry:
                    some[:, RIGHT] = ~some[:, RIGHT]
                joins.append(
                    budget.hold(some.take(order_by_group(homes, len(clusters.rows))[0], 0))
                )
                found.append(clusters._replace(items=clusters.groups))
                count += len(clusters.rows)
            parts = RowSets.joined(found)
            budget.hold(parts.rows)
        entries, all_joins = graph.entries[parts.groups], budget.hold(np.concatenate(joins))
        return Hypergraph(entries, parts.rows, graph.seeds, all_joins, branches.rows)

    def _pairs(
        self, joins: Indices, lefts: Indices, rights: Indices, most: float
    ) -> Iterator[Indices]:
        """Each join with each part of its two sides, in batches of whole targets."""
        sides = np.where(joins[:, RIGHT] < 0, ~joins[:, RIGHT], joins[:, RIGHT])
        sizes = np.diff(lefts)[joins[:, LEFT]].astype(np.int64) * np.diff(rights)[sides]
        if sizes.sum() > most:
            raise TooManyJoins
        firsts = np.flatnonzero(np.diff(joins[:, TARGET], prepend=-1))
        batches = (np.cumsum(sizes) - sizes)[firsts] // batch_size(self.program)
        cuts = firsts[np.flatnonzero(np.diff(batches, prepend=-1))]
        for start, end in pairwise([*cuts.tolist(), len(joins)]):
            self.budget.check()
            self.budget.reserve(sizes[start:end].sum() * 4.0 * 8 * self.program.partials.width)
            of_join, left = members_of(joins[start:end, LEFT], lefts)
            of_left, right = members_of(sides[start:end][of_join], rights)
            yield np.stack([joins[start:end, TARGET][of_join][of_left], left[of_left], right], 1)

    def _promising(self, trees: RowSets, upper: UpperBoundSet) -> RowSets:
        usable = np.ones(len(trees.rows), np.bool_)
        points = self.program.run("point", trees.rows, usable=usable)
        pruning.drop_dominated(upper, points, usable)
        return trees.where(usable)
