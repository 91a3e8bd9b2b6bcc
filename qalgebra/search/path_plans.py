"""The front of plans that are one path: by A*, or else as stars of one branch."""

import math
import sys
from collections.abc import Sequence

import numpy as np

from qalgebra.expression.methods import ContractionMethods
from qalgebra.search.budget import Budget, Effort
from qalgebra.search.compile.estimates import EstimateProgram
from qalgebra.search.compile.path_values import reported_fields
from qalgebra.search.compile.row_layout import padded_width
from qalgebra.search.graph import LinkOptions, Route, route_to
from qalgebra.search.pareto.archive import incumbents_for
from qalgebra.search.paths.query import PathQuery, TooManyExpansions
from qalgebra.search.problem import Problem
from qalgebra.search.result import Found, IndexedPlan, found_by
from qalgebra.search.routines import run_all
from qalgebra.search.star.solve import shared_paths


def _most_expansions(problem: Problem, program: EstimateProgram, effort: Effort) -> float:
    """Where labels have more keys than there are objectives, the star search has tighter bounds.

    They repay their cost on long paths, and soonest for one or two objectives that join keys.
    """
    if not program.estimates.point_place and not problem.only_first:
        return math.inf
    joins_keys = any(isinstance(objective, ContractionMethods) for objective in problem.objectives)
    is_soon = joins_keys and len(problem.objectives) <= 2
    return effort.tuning.astar_expansions * (1 if is_soon else effort.tuning.astar_patience)


def path_plans(
    problem: Problem, link_options: LinkOptions, ends: Sequence[int], effort: Effort, budget: Budget
) -> Found:
    if not (effort.bounds and problem.lawful):
        return shared_paths(problem, link_options, ends, effort, budget)
    # The other half of epsilon goes into thinning the result.
    half = effort._replace(epsilon=math.sqrt(1 + effort.epsilon) - 1)
    query = PathQuery(problem, link_options, ends, half, budget)
    program, found = query.program, query.solve(_most_expansions(problem, query.program, effort))
    # Even with no time left, the star search gives a plan if it can.
    if isinstance(found.stopped, TooManyExpansions) or (found.stopped and not len(found.items)):
        return shared_paths(problem, link_options, ends, effort, budget)
    values = run_all(program.address["values"], program.values_width, found.labels)
    weights = run_all(program.address["weights"], padded_width(len(problem.paths)), found.labels)
    budget.poll()
    count = len(problem.objectives)
    points = np.zeros((len(values), padded_width(count)))
    points[:, :count] = values[:, :count]
    incumbents = incumbents_for(problem, effort.epsilon)
    incumbents.offer(points, int)
    known: dict[tuple[str, Route | IndexedPlan], float] = {}

    def indexed(solution: int) -> IndexedPlan:
        route = route_to(found.predecessors, found.items[solution])
        for fields, keys in ((reported_fields(problem), values), (problem.paths, weights)):
            for field, key in zip(fields, keys[solution].tolist(), strict=False):
                # A smaller one may have underflowed, which only the plugin's own Python can tell.
                if sys.float_info.min <= abs(key) <= sys.float_info.max:
                    known[field.name, route] = -field.directions[0] * key
        return IndexedPlan.of_path(route)

    unexplored = None
    if found.unexplored is not None:
        unexplored = np.pad(found.unexplored, (0, points.shape[1] - count))[None]
    result = found_by(problem, effort, incumbents, found.stopped, unexplored, indexed)
    return result._replace(known=known)
