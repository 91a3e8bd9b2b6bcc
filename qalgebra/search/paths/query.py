"""The course of A* between two nodes: plain, in corridors, and again if rounding matters."""

import math
from contextlib import suppress

import numpy as np

from qalgebra.search.arrays import INDEX
from qalgebra.search.budget import Exhausted
from qalgebra.search.compile.estimates import EstimateProgram
from qalgebra.search.compile.program import compiled
from qalgebra.search.kernels.astar import TwoSumCorridor
from qalgebra.search.kernels.records import PredecessorTree
from qalgebra.search.paths.astar import NO_CORRIDOR, AStar, NearMiss, Solutions
from qalgebra.search.paths.suffix_bounds import SuffixBounds
from qalgebra.search.paths.two_sums import in_corridors
from qalgebra.search.result import SearchRequest


class TooManyExpansions(Exhausted):
    """The search passed the cap that its caller set."""


class PathQuery:
    def __init__(self, asked: SearchRequest) -> None:
        self._problem, link_options, self._ends, self._effort, self._budget = asked
        self.program = compiled(EstimateProgram, self._problem)
        self._graph = link_options.graph(self.program.formulas)
        self._budget.stage = "finding the paths to the target"
        self._budget.watch(self.program.library.raise_faults)

    def solve(self, most_expansions: float = math.inf) -> Solutions:
        """Feasible paths that match every feasible path within a factor 1 + epsilon."""
        source, target = self._ends
        try:
            bounds = SuffixBounds(self.program, self._graph, source, target, self._budget)
            with suppress(NearMiss):
                return self._attempt(bounds, most_expansions, to_the_last_bit=self.program.jumps)
            return self._attempt(bounds, most_expansions, to_the_last_bit=True)
        except Exhausted as limit:
            none, labels = np.empty(0, INDEX), np.empty((0, self.program.labels.width))
            stopped = limit.with_traceback(None)
            return Solutions(PredecessorTree(none, none, none), none, labels, stopped)

    def _attempt(
        self, bounds: SuffixBounds, most_expansions: float, to_the_last_bit: bool
    ) -> Solutions:
        tuning, size = self._effort.tuning, len(self._graph.node_rows)

        def new_search(epsilon: float, corridor: TwoSumCorridor) -> AStar:
            return AStar(self.program, bounds, epsilon, to_the_last_bit, corridor)

        def most() -> float:
            if not self.program.estimates.is_two_sums:
                return most_expansions
            cost_of_corridor = tuning.expansions_before_corridor * bounds.reached
            return min(most_expansions, tuning.fewest_before_corridor + cost_of_corridor)

        best = plain = new_search(self._effort.epsilon, NO_CORRIDOR)
        try:
            with self._budget.untimed():  # So that even the shortest limit gives a path and a gap.
                is_done = plain.expand(lambda: 0 if len(plain.labels) else min(size, most()))
            if is_done or plain.expand(most):
                return plain.solutions()
            if most() == most_expansions:
                raise TooManyExpansions("the cap on expansions was reached")
            rounds = in_corridors(self._problem, bounds, plain.start, new_search, self._effort)
            for best, is_done in rounds:
                if is_done:
                    return best.solutions()
            plain.expand()
        except Exhausted as limit:
            unexplored, stopped = plain.unexplored(), limit.with_traceback(None)
            if best is not plain:
                unexplored = np.minimum(unexplored, plain.labels[:, :2].min(axis=0, initial=np.inf))
            return best.solutions()._replace(stopped=stopped, unexplored=unexplored)
        return plain.solutions()
