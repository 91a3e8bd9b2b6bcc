"""The exact Pareto front of trees."""

from collections.abc import Mapping

import numpy as np

from qalgebra.search.arrays import Rows
from qalgebra.search.compile.row_layout import ROUNDING_MARGIN
from qalgebra.search.compile.tree_routines import TreeProgram
from qalgebra.search.graph import Route
from qalgebra.search.kernels.records import Graph, UpperBoundSet
from qalgebra.search.kernels.tree_table import BY_OWN_POINT, BY_USES, UNPRUNED
from qalgebra.search.pareto.archive import Incumbents
from qalgebra.search.paths.label_setting import FIRST_LABELS, LIKELY_LABELS, NO_UPPER_BOUNDS
from qalgebra.search.result import IndexedPlan, SearchRequest
from qalgebra.search.tree.branches import BranchClusters, Closed
from qalgebra.search.tree.clusters import Hypergraph, Splitter
from qalgebra.search.tree.ideal_point import FirstJoins
from qalgebra.search.tree.pareto_branches import ParetoBranches
from qalgebra.search.tree.rounds import TreeRounds
from qalgebra.search.tree.subtrees import FeasibleTrees
from qalgebra.search.tree.table import SubtreeTable


class ExactTrees:
    """Dreyfus and Wagner's programme (Networks 1, 195) with a Pareto set in each entry.

    It is exact if the orders on paths and on subtrees are isotone. Paths are compared only with
    others from the same junction, so no law is needed about moving or fusing junctions.

    For T terminals and n nodes there are about 3^T n merges and 2^T n² carries, each of two sets.
    Where the orders have meets, these are first tried on one ideal point for each set. Rounds then
    split what is promising into ever finer clusters, and drop the joins that lead to no promising
    tree, until the few that are left can be done on whole sets.
    """

    def __init__(self, program: TreeProgram, graph: Graph, asked: SearchRequest) -> None:
        _, link_options, terminals, effort, budget = asked
        self._program, self._graph = program, graph
        self._tuning, self._budget = effort.tuning, budget
        self._table = SubtreeTable(terminals, len(graph.node_rows))
        self._splitter = Splitter(program, self._table, budget)
        has_meets = program.partials.meets and program.labels.meets
        self._pruning = UNPRUNED if not effort.bounds else BY_USES if has_meets else BY_OWN_POINT
        few = (FIRST_LABELS + LIKELY_LABELS * self._table.nodes) * effort.tuning.tries_exact_first
        most = few if self._pruning == BY_USES else np.inf
        self._exact = ParetoBranches(program, link_options, graph, budget, most)
        self.unexplored: Rows | None = None
        """Once known: lower bounds on the points of all trees that are not yet ruled out."""

    def first_joins(self, upper_bounds: UpperBoundSet) -> Hypergraph:
        """Joins that can make every tree that `upper_bounds` do not dominate."""
        first = FirstJoins(self._program, self._graph, self._table, self._budget)
        if self._pruning != BY_USES:
            return first.all()
        pruner = first.bound(upper_bounds)
        self.unexplored = pruner.root_points()
        return first.promising(pruner)

    def search(
        self, scope: Hypergraph, closed: Closed, incumbents: Incumbents[IndexedPlan]
    ) -> Hypergraph:
        """Offer `incumbents` every tree of these joins that they do not dominate.

        Returns the joins that a search with more links closed, against the same incumbents, needs.
        """
        if not len(scope.carries):
            return scope
        branches = BranchClusters(scope, self._table, closed, self._exact)
        if self._pruning != BY_USES:
            self._search_all(branches, incumbents)
            return scope
        rounds = TreeRounds(self._splitter, branches, incumbents, self._tuning)
        needed = rounds.graph
        try:
            rounds.run()
        finally:
            self.unexplored = rounds.unexplored
        return needed

    def _search_all(self, branches: BranchClusters, incumbents: Incumbents[IndexedPlan]) -> None:
        graph, margins = branches.first_graph, np.full(self._program.partials.keys, ROUNDING_MARGIN)
        upper = NO_UPPER_BOUNDS if self._pruning == UNPRUNED else incumbents.upper_bounds
        branches.try_exact(branches.inexact_origins())
        pruner, table = self._splitter.pruner(graph, upper), branches.feasible(len(graph.branches))
        trees = FeasibleTrees(graph, pruner, table, margins, self._pruning, is_complete=True)
        trees.offer(incumbents, self._table)

    @property
    def branch_keys(self) -> Mapping[Route, list[float]]:
        """Of the branches in the trees that were offered."""
        return self._exact.keys
