"""The front of plans that are one path: by A*, or else as stars of one branch."""

import math

import numpy as np

from qalgebra.expression.methods import ContractionMethods
from qalgebra.search.budget import Effort
from qalgebra.search.compile.estimates import EstimateProgram
from qalgebra.search.compile.path_values import reported_fields
from qalgebra.search.compile.row_layout import padded_width
from qalgebra.search.graph import Route, route_to
from qalgebra.search.pareto.archive import incumbents_for
from qalgebra.search.paths.query import PathQuery, TooManyExpansions
from qalgebra.search.problem import Problem
from qalgebra.search.result import Found, IndexedPlan, SearchRequest, found_by, known_values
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


def path_plans(asked: SearchRequest) -> Found:
    problem, effort = asked.problem, asked.effort
    if not effort.bounds:
        return shared_paths(asked)
    # The other half of epsilon goes into thinning the result.
    half = effort._replace(epsilon=math.sqrt(1 + effort.epsilon) - 1)
    query = PathQuery(asked._replace(effort=half))
    program, found = query.program, query.solve(_most_expansions(problem, query.program, effort))
    # Even with no time left, the star search gives a plan if it can.
    if isinstance(found.stopped, TooManyExpansions) or (found.stopped and not len(found.items)):
        return shared_paths(asked)
    values, weights = program.run("values", found.labels), program.run("weights", found.labels)
    asked.budget.poll()
    count = len(problem.objectives)
    points = np.zeros((len(values), padded_width(count)))
    points[:, :count] = values[:, :count]
    incumbents = incumbents_for(problem, effort.epsilon)
    incumbents.offer(points, int)
    known: dict[tuple[str, Route | IndexedPlan], float] = {}

    def indexed(solution: int) -> IndexedPlan:
        route = route_to(found.predecessors, found.items[solution])
        for fields, keys in ((reported_fields(problem), values), (problem.paths, weights)):
            known.update(known_values(fields, route, keys[solution].tolist()))
        return IndexedPlan.of_path(route)

    unexplored = None
    if found.unexplored is not None:
        unexplored = np.pad(found.unexplored, (0, points.shape[1] - count))[None]
    result = found_by(asked, incumbents, found.stopped, unexplored, indexed)
    return result._replace(known=known)
