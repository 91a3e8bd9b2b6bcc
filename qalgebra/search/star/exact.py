"""The Pareto front of stars, by lower bounds that tighten until an exact search is cheap.

The plain method (search/reference.py) finds all Pareto-optimal paths from each terminal and
combines them at every centre. On a geometric network those paths are too many. So they are only
bounded at first: by weighted sums if they are long and the algebras allow it, or else by merged
labels. Feasible stars found on the way rule out centres, and then whole regions of the network, and
each round is finer. The front is exact because only what a feasible star dominates is dropped, and
the last searches merge nothing. The worst case is exponential, as the front itself may be.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from qalgebra.search.arrays import INDEX, Indices, Rows
from qalgebra.search.budget import Budget, Effort, Exhausted
from qalgebra.search.compile.program import StarProgram
from qalgebra.search.compile.row_layout import ROUNDING_MARGIN
from qalgebra.search.kernels.records import Graph
from qalgebra.search.pareto.archive import Incumbents
from qalgebra.search.paths.branch_search import BranchSearch
from qalgebra.search.paths.label_setting import FIRST_LABELS, TooManyLabels
from qalgebra.search.sensitivity import WIDEST_TOLERANCE, Tolerances
from qalgebra.search.star.bounds.heuristic import offer_heuristic_stars
from qalgebra.search.star.bounds.ideal_point import IdealPointBound
from qalgebra.search.star.bounds.merged_labels import refine_by_merged_labels
from qalgebra.search.star.bounds.weighted_sum.rounds import refine_by_weighted_sums
from qalgebra.search.star.centres import Centres, FoundStar
from qalgebra.search.threads import in_threads


class Ending(NamedTuple):
    stopped: Exhausted | None
    unexplored: Rows | None
    """If stopped: lower bounds on the points of all stars that were not ruled out, if known."""


def search_stars(
    program: StarProgram,
    terminals: Sequence[tuple[int, Graph]],
    effort: Effort,
    budget: Budget,
    incumbents: Incumbents[FoundStar],
    centres: Sequence[int] | Indices | None = None,
) -> Ending:
    """Offer `incumbents` every star that they do not dominate, at `centres` or at any node.

    Each terminal comes with the graph that its branch may use.
    """
    searches = [BranchSearch(program, graph, node, budget) for node, graph in terminals]
    search = _StarSearch(program, searches, incumbents, effort)
    nodes = np.asarray(np.arange(search.size) if centres is None else centres, INDEX)
    try:
        if effort.bounds and program.labels.meets:
            search.bounded(nodes)
        else:
            search.plain(nodes)
        budget.poll()
    except Exhausted as limit:
        unexplored = None if search.centres is None else search.centres.unexplored
        return Ending(limit.with_traceback(None), unexplored)
    return Ending(None, None)


class _StarSearch:
    def __init__(
        self,
        program: StarProgram,
        searches: Sequence[BranchSearch],
        incumbents: Incumbents[FoundStar],
        effort: Effort,
    ) -> None:
        self.program, self.searches, self.incumbents = program, searches, incumbents
        self.effort, self.budget = effort, searches[0].budget
        self.size = searches[0].label_setting.size
        self.centres: Centres | None = None

    def _begin(self, nodes: Indices) -> Centres:
        self.centres = Centres(self.program, self.searches, self.incumbents, nodes)
        return self.centres

    def plain(self, nodes: Indices) -> None:
        centres = self._begin(nodes)
        self.budget.stage = "finding all paths from each terminal"
        in_threads(
            lambda s: s.refine(centres.nodes), self.searches, self.effort.workers, self.budget
        )
        self._combine(centres)

    def bounded(self, nodes: Indices) -> None:
        budget, tuning = self.budget, self.effort.tuning
        budget.stage = "bounding every centre"
        with budget.untimed():  # So that even the shortest limit gives a plan and a gap.
            ideals = in_threads(
                BranchSearch.find_ideals, self.searches, self.effort.workers, budget
            )
            reached = np.zeros(self.size, INDEX)
            for ideal in ideals:
                reached[ideal.nodes] += 1
            centres = self._begin(nodes[reached[nodes] == len(ideals)])
            first_bound = IdealPointBound(centres, ideals)
        del ideals
        if len(centres) and tuning.tries_exact_first:
            with suppress(TooManyLabels):
                self._try_exact(centres)
        if centres.inexact_terminals():
            budget.stage = "looking for good plans"
            budget.check()
            sensitivity, further = first_bound.sensitivity(), max(self.program.objectives - 2, 0)
            long_branch = tuning.long_branch * tuning.per_further_objective**further
            is_long = first_bound.longest_branch() >= long_branch
            by_sums = is_long and refine_by_weighted_sums(centres, sensitivity, self.effort)
            if tuning.uses_heuristics and not by_sums:
                offer_heuristic_stars(centres, sensitivity, tuning.least_loss)
            refine_by_merged_labels(centres, sensitivity.unit, self.effort)
        self._combine(centres)

    def _try_exact(self, centres: Centres) -> None:
        """Small networks, sparse random ones, and one or two keys need no rounds."""
        program, size = self.program, self.size
        is_simple, is_small = (
            program.labels.keys <= 2,
            len(self.searches[0].graph.neighbours) <= self.effort.tuning.few_arcs,
        )
        if is_small or (is_simple and len(centres) > size / 4):
            for search in self.searches:
                search.refine(centres.nodes, most_labels=FIRST_LABELS + is_simple * 50 * size)
        elif len(centres) <= size / 4:
            most = FIRST_LABELS + 2 * size
            widths = (program.labels.keys, program.fields, program.partials.keys)
            widest = Tolerances(*(np.full(width, WIDEST_TOLERANCE) for width in widths))
            centres.tighten(widest)
            for terminal in centres.inexact_terminals():
                search, test = self.searches[terminal], centres.pruning_test(terminal)
                completion = search.completion_bounds(test, centres.nodes, widest.labels, most)
                search.refine(centres.nodes, completion, most_labels=most)

    def _combine(self, centres: Centres) -> None:
        self.budget.stage = f"combining branches at {len(centres):,} centres"
        if len(centres):
            exact = np.full(self.program.fields, ROUNDING_MARGIN)
            feasible = [search.feasible(exact) for search in self.searches]
            centres.offer(feasible, prune=self.effort.bounds)
