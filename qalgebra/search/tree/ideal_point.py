"""The first bound of a tree search: one ideal point for each pair of nodes and each table entry."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from qalgebra.search.arrays import INDEX, Flags, Indices, Rows
from qalgebra.search.budget import Budget
from qalgebra.search.compile.tree_routines import TreeProgram
from qalgebra.search.kernels import ideal_carries
from qalgebra.search.kernels.ideal_carries import Carries, Rankings
from qalgebra.search.kernels.records import Graph, UpperBoundSet
from qalgebra.search.pareto.row_sets import RowSets
from qalgebra.search.paths.label_setting import LabelSetting
from qalgebra.search.tree.bounds import Pruner, batch_size
from qalgebra.search.tree.clusters import Hypergraph
from qalgebra.search.tree.table import CARRIED, JUNCTION, SubtreeTable

FIRST_STAGE, STAGE_RATIO = 8, 1.25
GROUPS_AT_ONCE = 16


class FirstJoins:
    """The joins that the rounds start from."""

    def __init__(
        self, program: TreeProgram, graph: Graph, table: SubtreeTable, budget: Budget
    ) -> None:
        self._program, self._graph, self._table, self._budget = program, graph, table, budget
        allowed = np.ones(table.nodes, np.bool_)
        rows = program.run("junction", graph.node_rows, usable=allowed)
        self._sites = np.flatnonzero(allowed).astype(INDEX)
        """The nodes at which a junction may stand."""
        entries = np.concatenate([table.first_empty + self._sites, table.leaves]).astype(INDEX)
        self._seeds = RowSets(np.concatenate([rows[allowed], program.leaves()]), entries, entries)
        self._subtrees = budget.empty((table.entries, program.partials.width))
        self._is_filled = budget.zeros(table.entries, np.bool_)
        self._subtrees[entries], self._is_filled[entries] = self._seeds.rows, True
        self._is_linked: Flags = budget.zeros((table.nodes, table.nodes), np.bool_)
        self._branches = budget.empty((table.nodes**2, program.branch_width))
        """Row `end * nodes + origin` is a lower bound on the branches between the two."""

    def all(self) -> Hypergraph:
        """For algebras that have no lower bounds."""
        self._is_linked[:], self._branches[:] = True, -np.inf
        batches = [np.zeros((0, 3), INDEX)]
        for family in self._table.families():
            for joins in self._joins_into(*family, self._sites):
                self._budget.check()
                self._is_filled[joins[:, 0]] = True
                batches.append(self._budget.hold(joins))
        return self._hypergraph(self._budget.hold(np.concatenate(batches)))

    def bound(self, upper: UpperBoundSet) -> Pruner:
        """Give every entry its ideal point."""
        table, budget, families = self._table, self._budget, list(self._table.families())
        nearest = self._bound_branches()
        pruner = Pruner(
            self._program,
            budget,
            upper,
            subtrees=self._subtrees,
            is_filled=self._is_filled,
            branches=self._branches,
            first_root=table.first_root,
        )
        for (size, kind), level in groupby(families, lambda f: (f[0].bit_count(), f[1])):
            budget.stage = f"bounding subtrees of {size} terminals"
            groups = [group for group, _ in level]
            for first in range(0, len(groups) if kind == CARRIED else 0, GROUPS_AT_ONCE):
                self._bound_carries(pruner, groups[first : first + GROUPS_AT_ONCE], nearest)
            for group in groups if kind != CARRIED else ():
                pruner.bound(self._joins_into(group, kind, self._sites))
        return pruner

    def promising(self, pruner: Pruner) -> Hypergraph:
        """`pruner` is what `bound` gave."""
        table, families = self._table, list(self._table.families())
        for count, family in enumerate(reversed(families)):
            self._budget.stage = f"ruling subtrees out, {count / len(families):.0%}"
            first = table.first(*family)
            if len(targets := np.flatnonzero(pruner.are_needed(slice(first, first + table.nodes)))):
                for joins in self._joins_into(*family, targets.astype(INDEX)):
                    pruner.admit(joins)
        return self._hypergraph(pruner.admitted())

    def _hypergraph(self, joins: Indices) -> Hypergraph:
        return Hypergraph.of_table(self._table, self._seeds, joins, self._subtrees, self._branches)

    def _joins_into(self, group: int, kind: int, targets: Indices) -> Iterator[Indices]:
        known = self._is_filled, self._is_linked
        return self._table.joins(group, kind, targets, *known, batch_size(self._program))

    def _bound_branches(self) -> Rankings:
        program, budget, size = self._program, self._budget, self._table.nodes
        label_setting = LabelSetting(program, self._graph, budget)
        rows = self._branches.reshape(size, size, -1)
        origins = np.union1d(self._sites, self._table.terminals).tolist()
        for count, origin in enumerate(origins):
            budget.stage = f"bounding branches from node {count + 1:,} of {len(origins):,}"
            budget.check()
            ideals, usable = label_setting.ideals(program.rules(origin)), np.zeros(size, np.bool_)
            usable[ideals.nodes] = True
            rows[:, origin] = program.run("contract", ideals.rows, usable=usable)
            self._is_linked[:, origin] = usable
        nearest, fields = self._rankings(size, program.branch_width), program.fields
        owners = np.arange(fields, dtype=INDEX)
        for end in self._sites.tolist():
            budget.check()
            _rank(nearest, end, rows[end], self._is_linked[end], owners, fields)
        return nearest

    def _rankings(self, lists: int, width: int) -> Rankings:
        stages = [0, FIRST_STAGE]
        while stages[-1] < self._table.nodes:
            stages.append(int(stages[-1] * STAGE_RATIO))
        origins = self._budget.empty((lists, self._table.nodes), INDEX)
        tails = self._budget.empty((lists, len(stages), width))
        return Rankings(origins, np.zeros(lists, INDEX), np.array(stages, INDEX), tails)

    def _bound_carries(self, pruner: Pruner, groups: list[int], nearest: Rankings) -> None:
        table, layout = self._table, self._program.partials
        sources, targets = np.array(
            [[table.first(g, kind) for g in groups] for kind in (JUNCTION, CARRIED)], INDEX
        )
        best = self._rankings(len(groups), layout.width)
        for number, first in enumerate(sources.tolist()):
            own = slice(first, first + table.nodes)
            _rank(
                best, number, self._subtrees[own], self._is_filled[own], layout.owners, layout.keys
            )
        carries = Carries(sources, targets, self._is_linked, may_stay=groups[0].bit_count() == 1)
        step, scratch = max(batch_size(self._program) // table.nodes, 1), self._program.scratch(2)
        for ends in np.split(self._sites, range(step, len(self._sites), step)):
            ideal_carries.bound_carries(pruner.bounds, carries, best, nearest, ends, scratch)
            self._budget.check()


def _rank(
    rankings: Rankings, number: int, rows: Rows, is_present: Flags, owners: Indices, keys: int
) -> None:
    """The best in each key first, then the second best in each, and so on."""
    present = np.flatnonzero(is_present)
    in_turn = np.argsort(rows.T[:keys].take(present, axis=1), axis=1).T.ravel()
    first_turn = np.empty(len(present), np.intp)
    first_turn[in_turn[::-1]] = np.arange(len(in_turn) - 1, -1, -1)
    is_first = np.zeros(len(in_turn), np.bool_)
    is_first[first_turn] = True
    rankings.origins[number, : len(present)] = present[in_turn[is_first]]
    rankings.lengths[number] = len(present)
    ideal_carries.meet_tails(rankings, number, rows, owners)
