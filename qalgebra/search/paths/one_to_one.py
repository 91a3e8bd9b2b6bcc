"""The Pareto-optimal paths from one node to another."""

import math

import numpy as np

from qalgebra.plans import SAME_POINT
from qalgebra.search.arrays import INDEX, Floats, Indices
from qalgebra.search.pareto.archive import matching_factors
from qalgebra.search.pareto.row_sets import non_dominated
from qalgebra.search.paths.one_to_all import BestPaths
from qalgebra.search.paths.query import PathQuery
from qalgebra.search.result import SearchRequest

FEW_PATHS = 100
"""It is quicker to compare all pairs of so many than to look for ties."""


def best_paths(asked: SearchRequest) -> BestPaths:
    """One path for each non-dominated point, or enough to match each within 1 + epsilon."""
    query = PathQuery(asked)
    program, found = query.program, query.solve()
    values = program.run("values", found.labels)
    asked.budget.poll()
    count, has_points = len(program.ranks), all(program.estimates.is_objective)
    order = np.lexsort(values[:, :count].T[::-1])
    is_ordered = has_points and program.estimates.is_ordered
    groups = _ties(values[order, 0]) if is_ordered and len(order) > FEW_PATHS else None
    kept = order[non_dominated(values[order], program.ranks, groups)]
    gap = asked.effort.epsilon
    if found.unexplored is not None and has_points:
        gap = max(gap, float(matching_factors(values[kept, :count], found.unexplored[None])[0]) - 1)
    is_bounded = not found.stopped or (has_points and found.unexplored is not None)
    is_known = asked.problem.lawful and is_bounded and math.isfinite(gap)
    known_gap = gap if is_known else None
    return BestPaths(found.predecessors, found.items[kept], values[kept], found.stopped, known_gap)


def _ties(first_keys: Floats) -> Indices:
    """Where each run of equal keys starts. Only there can a later path dominate an earlier."""
    with np.errstate(invalid="ignore"):
        is_new = np.diff(first_keys) > 2 * SAME_POINT * np.abs(first_keys[:-1])
    return np.concatenate([[0], np.flatnonzero(is_new) + 1, [len(first_keys)]]).astype(INDEX)
