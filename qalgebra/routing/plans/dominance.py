"""Comparing scored plans in a request's objectives."""

from collections.abc import Sequence

import numpy as np

from qalgebra.plans import Plan
from qalgebra.routing.request import Request
from qalgebra.search.pareto.row_sets import non_dominated as non_dominated_rows


def point_of(request: Request, plan: Plan) -> list[float]:
    """The plan's objectives, made lower-is-better."""
    return [-request.direction(name) * plan.values[name] for name in request.objectives]


def non_dominated(request: Request, plans: Sequence[Plan], epsilon: float = 0.0) -> list[int]:
    """The indices of the plans that no other dominates, one for each distinct point.

    Those left out are matched within a factor 1 + epsilon.
    """
    count = len(request.objectives)
    points = np.array([point_of(request, plan) for plan in plans]).reshape(-1, count)
    kept: list[int] = []
    for index in non_dominated_rows(points, np.zeros(count, np.int32)):
        point = points[index]
        matching = np.where(point > 0, point * (1 + epsilon), point / (1 + epsilon))
        if not epsilon or not (points[kept] <= matching).all(axis=1).any():
            kept.append(index)
    return kept
