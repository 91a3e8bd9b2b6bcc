"""Dreyfus and Wagner's programme on feasible branches, and reading whole trees out of it."""

import numpy as np

from qalgebra.search.arrays import INDEX, Floats
from qalgebra.search.kernels import tree_table as kernel
from qalgebra.search.kernels.intrinsics import LANES
from qalgebra.search.kernels.records import DONE, NONE, OUT_OF_LABELS
from qalgebra.search.kernels.tree_bounds import LEFT, RIGHT, TARGET
from qalgebra.search.kernels.tree_table import ALL_AT_ONCE, Filling, Subtrees
from qalgebra.search.pareto.archive import Incumbents
from qalgebra.search.pareto.row_sets import padded_keys
from qalgebra.search.result import IndexedBranch, IndexedPlan
from qalgebra.search.tree.bounds import Pruner
from qalgebra.search.tree.branches import BranchTable
from qalgebra.search.tree.clusters import Hypergraph
from qalgebra.search.tree.table import SubtreeTable

FIRST_ROWS = 4096


class FeasibleTrees:
    """A Pareto set of subtrees in each cluster."""

    def __init__(
        self,
        graph: Hypergraph,
        pruner: Pruner,
        branches: BranchTable,
        margins: Floats,
        pruning: int,
        *,
        is_complete: bool,
    ) -> None:
        """`is_complete` says that `branches` and `margins` leave out nothing promising."""
        self._graph, self._branches, self._program = graph, branches, pruner.program
        offsets = branches.sets.offsets(len(graph.branches))
        task = Filling(
            joins=graph.joins,
            branches=branches.sets.rows,
            branch_spans=np.stack([offsets[:-1], np.diff(offsets)], axis=1),
            margins=padded_keys(margins),
            pruning=pruning,
            tightens=is_complete and pruning == kernel.BY_USES,
        )
        rows = self._fill(task, pruner)
        self._rows, self._sources = rows[:, :-LANES], rows[:, -LANES:-1].astype(INDEX)
        self._first_root = pruner.bounds.first_root

    def _fill(self, task: Filling, pruner: Pruner) -> Floats:
        budget, graph, width = pruner.budget, self._graph, self._program.partials.width
        seeds = np.arange(graph.seeds)
        found = Subtrees(
            rows=budget.zeros((graph.seeds + FIRST_ROWS, width + LANES)),
            spans=budget.zeros((len(graph.entries), 2), INDEX),
            counts=np.array([graph.seeds, 0, 0, ALL_AT_ONCE], np.int64),
            scratch=self._program.scratch(2),
        )
        found.rows[seeds, :width], found.rows[seeds, width:] = graph.subtrees[seeds], NONE
        found.rows[seeds, width + TARGET] = seeds
        found.spans[seeds, kernel.START], found.spans[seeds, kernel.SIZE] = seeds, 1
        for turns in budget.slices():
            done = found.counts[kernel.JOIN] / max(len(task.joins), 1)
            budget.stage = f"joining subtrees, {done:.0%}"
            pruner.make_room_for_memos()
            status = kernel.fill_clusters(pruner.bounds, pruner.uses, task, found, turns)
            if status == DONE:
                break
            if status == OUT_OF_LABELS:
                used = len(found.rows)
                found = found._replace(rows=budget.grown(found.rows, used, 2 * used))
        budget.poll()
        return found.rows[: found.counts[kernel.USED]]

    def offer(self, incumbents: Incumbents[IndexedPlan], table: SubtreeTable) -> None:
        roots = np.flatnonzero(self._sources[:, TARGET] >= self._first_root)
        points = self._program.run("point", self._rows[roots])
        incumbents.offer(points, lambda index: self._plan(roots[index], table))

    def _plan(self, root: int, table: SubtreeTable) -> IndexedPlan:
        sources, entries = self._sources, self._graph.entries
        branches: list[IndexedBranch] = []

        def grow(junction: int, parent: int | None) -> int | None:
            """Add the branches below a junction's row. Returns the terminal that stands there."""
            if sources[junction, LEFT] == NONE:
                return int(table.groups_of(entries[sources[junction, TARGET]])).bit_length() - 1
            children, standing = [], None
            while sources[junction, LEFT] != NONE:
                children.append(sources[junction, RIGHT])
                junction = sources[junction, LEFT]
            for _, below, branch in sources[children[::-1]].tolist():
                route, index = self._branches.route(~branch).reversed(), len(branches)
                if route.link_options:
                    branches.append(IndexedBranch(route, None, parent))
                    branches[index] = IndexedBranch(route, grow(below, index), parent)
                else:
                    standing = grow(below, None)
            return standing

        grow(root, None)
        return IndexedPlan(int(entries[sources[root, TARGET]]) % table.nodes, tuple(branches))
