"""Rounds that split the clusters of a tree search, until its exact programme is cheap."""

import numpy as np

from qalgebra.search.arrays import Rows
from qalgebra.search.compile.row_layout import ROUNDING_MARGIN
from qalgebra.search.kernels.tree_bounds import RIGHT
from qalgebra.search.kernels.tree_table import BY_USES
from qalgebra.search.pareto.archive import Incumbents
from qalgebra.search.result import IndexedPlan
from qalgebra.search.sensitivity import KeyEffects, Tolerances, sampled, sensitivity
from qalgebra.search.tree.branches import BranchClusters
from qalgebra.search.tree.clusters import Splitter, TooManyJoins
from qalgebra.search.tree.subtrees import FeasibleTrees
from qalgebra.search.tuning import Tuning

UNLIMITED = 1e30


class TreeRounds:
    def __init__(
        self,
        splitter: Splitter,
        branches: BranchClusters,
        incumbents: Incumbents[IndexedPlan],
        tuning: Tuning,
    ) -> None:
        self._splitter, self._branches, self._incumbents = splitter, branches, incumbents
        self._tuning, self._loss = tuning, tuning.first_tree_loss
        self._terminals = set(splitter.table.terminals)
        self.graph = branches.first_graph
        self._prune()
        self.unexplored: Rows = self._pruner.root_points()
        """Lower bounds on the points of all trees that are not yet ruled out."""

    def run(self) -> None:
        """Offer the incumbents every tree of `graph` that they do not dominate."""
        measured, tuning = None, self._tuning
        while len(self._branches):
            self._branches.try_exact(self._due())
            self._branches.try_exact(self._due())  # The terminals have shown what a search costs.
            if self._is_cheap_to_finish():
                self._finish()
                return
            if measured is None:
                # The first incumbents are few, and tell little of the front's spread.
                rough = self._sensitivity()
                self._branches.suggest(self._terminals | self._junctions(), rough)
                self._improve(rough.unit.times(2 * tuning.feasible_tree_loss))
                measured = self._sensitivity()
                continue
            self._branches.suggest(self._junctions(), measured)
            self._refine_branches(measured.unit)
            self._split(measured.unit)
            loss = min(tuning.of_feasible * self._loss, tuning.feasible_tree_loss)
            self._improve(measured.unit.times(loss))
            self.unexplored = self._pruner.root_points()
            self._loss /= tuning.loss_step

    def _prune(self) -> None:
        self.graph, self._pruner = self._splitter.pruned(self.graph, self._incumbents.upper_bounds)
        self._branches.keep_used(self.graph)

    def _due(self) -> set[int]:
        """The origins to search from. Junctions are many, so they wait until fewer are left."""
        inexact, exact = self._branches.inexact_origins(), self._branches.exact
        are_cheap = (
            exact.most_labels and 0 < len(inexact) * exact.usual_labels < self._tuning.few_labels
        )
        is_time = are_cheap or self._loss <= self._tuning.junction_loss
        return inexact if is_time else inexact & self._terminals

    def _junctions(self) -> set[int]:
        """Of the incumbents; those that another search found come without their plan."""
        plans = filter(None, self._incumbents.plans)
        return {branch.route.nodes[0] for plan in plans for branch in plan.branches}

    def _sensitivity(self) -> KeyEffects:
        """Around a star of one typical branch from each terminal."""
        program, junction = self._splitter.program, self.graph.subtrees[:1]
        labels = list(map(self._branches.typical_labels, self._splitter.table.terminals))
        self._splitter.budget.check()  # Raises the faults so far, as measuring ignores its own.
        samples = self._incumbents.points if self._incumbents.plans else self.unexplored
        if not program.tracks_objectives:
            samples = sampled(program, junction, [rows[1:] for rows in labels])
        return sensitivity(program, junction[0], [rows[0] for rows in labels], samples)

    def _refine_branches(self, unit: Tolerances) -> None:
        tuning = self._tuning
        self._branches.bound(self._terminals, unit, tuning)
        self._branches.begin(self._due())
        loss = tuning.of_prefixes * self._loss if self._loss > tuning.exact_tree_loss else 0.0
        self._branches.bound_again(self.graph, self._pruner, unit, loss, tuning)

    def _split(self, unit: Tolerances) -> None:
        """If finer clusters would have too many joins, the old ones only get tighter bounds."""
        upper, count = self._incumbents.upper_bounds, len(self.graph.branches)
        try:
            fine, most = unit.times(self._loss), self._tuning.most_joins
            parts = self._branches.parts(count, fine.branches)
            self.graph = self._splitter.split(self.graph, parts, fine.partials, upper, most)
        except TooManyJoins:
            parts = self._branches.parts(count, np.full(len(unit.branches), UNLIMITED))
            whole = np.full(len(unit.partials), UNLIMITED)
            self.graph = self._splitter.split(self.graph, parts, whole, upper, np.inf)
        self._branches.adopt(parts)
        self._prune()

    def _improve(self, tolerances: Tolerances) -> None:
        """Offer the trees of the known feasible branches, thinned at every step."""
        if not (len(self._branches) and self._tuning.uses_heuristics):
            return
        graph, before, splitter = self.graph, self._incumbents.points, self._splitter
        table = self._branches.feasible(len(graph.branches))
        table = table._replace(sets=table.sets.thinned(tolerances.branches, splitter.budget))
        is_possible = np.append(table.sets.occupied(len(graph.branches)), True)
        graph = graph._replace(
            joins=graph.joins[is_possible[np.maximum(~graph.joins[:, RIGHT], -1)]]
        )
        graph, pruner = splitter.pruned(graph, self._incumbents.upper_bounds)
        trees = FeasibleTrees(graph, pruner, table, tolerances.partials, BY_USES, is_complete=False)
        trees.offer(self._incumbents, splitter.table)
        if not np.array_equal(before, self._incumbents.points):
            self._prune()

    def _is_cheap_to_finish(self) -> bool:
        if self._branches.inexact_origins():
            return False
        each = len(self._branches.feasible(len(self.graph.branches)).sets.rows) / len(
            self._branches
        )
        pairs = len(self.graph.joins) * each**2
        is_small = pairs < self._tuning.few_pairs or each < self._tuning.few_per_cluster
        return is_small or self._loss < self._tuning.least_loss / 10

    def _finish(self) -> None:
        table = self._branches.feasible(len(self.graph.branches))
        margins = np.full(self._splitter.program.partials.keys, ROUNDING_MARGIN)
        trees = FeasibleTrees(self.graph, self._pruner, table, margins, BY_USES, is_complete=True)
        trees.offer(self._incumbents, self._splitter.table)
