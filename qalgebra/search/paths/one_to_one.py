"""The Pareto-optimal paths from one node to another."""

import math
from collections.abc import Sequence

import numpy as np

from qalgebra.plans import SAME_POINT
from qalgebra.search.arrays import INDEX, Floats, Indices
from qalgebra.search.budget import Budget, Effort
from qalgebra.search.graph import LinkOptions
from qalgebra.search.pareto.archive import matching_factors
from qalgebra.search.pareto.row_sets import non_dominated
from qalgebra.search.paths.one_to_all import BestPaths
from qalgebra.search.paths.query import PathQuery
from qalgebra.search.problem import Problem
from qalgebra.search.routines import run_all

FEW_PATHS = 100
"""It is quicker to compare all pairs of so many than to look for ties."""


def best_paths(
    problem: Problem,
    link_options: LinkOptions,
    ends: Sequence[int],
    effort: Effort,
    budget: Budget,
) -> BestPaths:
    """One path for each non-dominated point, or enough to match each within 1 + epsilon."""
    query = PathQuery(problem, link_options, ends, effort, budget)
    program, found = query.program, query.solve()
    values = run_all(program.address["values"], program.values_width, found.labels)
    budget.poll()
    count, has_points = len(program.ranks), all(program.estimates.is_objective)
    order = np.lexsort(values[:, :count].T[::-1])
    is_ordered = has_points and program.estimates.is_ordered
    groups = _ties(values[order, 0]) if is_ordered and len(order) > FEW_PATHS else None
    kept = order[non_dominated(values[order], program.ranks, groups)]
    gap = effort.epsilon
    if found.unexplored is not None and has_points:
        gap = max(gap, float(matching_factors(values[kept, :count], found.unexplored[None])[0]) - 1)
    is_bounded = not found.stopped or (has_points and found.unexplored is not None)
    is_known = problem.lawful and is_bounded and math.isfinite(gap)
    return BestPaths(
        found.predecessors,
        found.items[kept],
        values[kept],
        found.stopped,
        gap if is_known else None,
    )


def _ties(first_keys: Floats) -> Indices:
    """Where each run of equal keys starts. Only there can a later path dominate an earlier."""
    with np.errstate(invalid="ignore"):
        is_new = np.diff(first_keys) > 2 * SAME_POINT * np.abs(first_keys[:-1])
    return np.concatenate([[0], np.flatnonzero(is_new) + 1, [len(first_keys)]]).astype(INDEX)
