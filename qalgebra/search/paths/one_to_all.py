"""The Pareto-optimal paths from one node to all (the multi-objective shortest path problem)."""

from typing import NamedTuple

import numpy as np

from qalgebra.plans import SAME_POINT
from qalgebra.search.arrays import INDEX, Flags, Indices, Rows
from qalgebra.search.budget import Budget, Exhausted
from qalgebra.search.compile.path_values import PathValuesProgram
from qalgebra.search.compile.program import compiled
from qalgebra.search.compile.row_layout import padded_width
from qalgebra.search.graph import LinkOptions
from qalgebra.search.kernels.records import PredecessorTree
from qalgebra.search.pareto.row_sets import RowSets, non_dominated, order_by_group
from qalgebra.search.paths.label_setting import LabelSetting
from qalgebra.search.problem import Problem

ROWS_AT_ONCE = 1 << 13


class BestPaths(NamedTuple):
    predecessors: PredecessorTree
    items: Indices
    """The paths, by their last node and then best first."""
    values: Rows
    """For each, every part of each of the `reported_fields`, made lower-is-better."""
    stopped: Exhausted | None
    gap: float | None
    """Each exact point is matched within a factor 1 + gap; None if that is not known."""


def all_paths(
    problem: Problem, link_options: LinkOptions, source: int, budget: Budget, epsilon: float = 0.0
) -> BestPaths:
    """One path for each non-dominated point at each node, given monotone and isotone orders.

    An `epsilon` thins the exact fronts, and so saves no time.
    """
    program = compiled(PathValuesProgram, problem)
    search = LabelSetting(program, link_options.graph(program.formulas), budget)
    budget.stage = "finding all paths"
    margins = np.full(program.labels.keys, SAME_POINT)
    found = search.run(program.rules(source), margins=margins, keep_partial=True)
    order, offsets = order_by_group(found.nodes, search.size)
    items, ranks = found.items[order], program.ranks
    values = program.run("values", found.rows.take(items, axis=0))
    budget.poll()
    by_weight = all(member.order.basis == "weight" for member in program.labels.members.values())
    if by_weight and len(ranks) == program.labels.keys and not ranks.any() and problem.lawful:
        doubtful = _near_ties(values[:, : len(ranks)], offsets)
    else:
        doubtful = np.flatnonzero(np.diff(offsets) > 1).astype(INDEX)
    if len(doubtful):
        kept = _filtered(values, offsets, doubtful, ranks, budget)
        items, values = items[kept], values[kept]
    if epsilon and problem.lawful:
        chosen = _thinned(values, found.predecessors.nodes[items], problem, epsilon, budget)
        items, values = items[chosen], values[chosen]
    gap = epsilon if problem.lawful and not found.stopped else None
    return BestPaths(found.predecessors, items, values, found.stopped, gap)


def _near_ties(values: Rows, offsets: Indices) -> Indices:
    """The nodes where rounding may have put a path just ahead of one that dominates it."""
    near, places = [], np.arange(len(values) - 1)
    with np.errstate(invalid="ignore"):
        earlier, later = values[:-1, 0], values[1:, 0]
        for column in range(values.shape[1]):
            if column:
                earlier, later = values[places, column], values[places + 1, column]
            rises = later - earlier
            near.append(places[(rises > 0) & (rises <= SAME_POINT * np.abs(later))])
            places = places[earlier == later]
    return np.unique(np.searchsorted(offsets, np.concatenate(near), "right") - 1).astype(INDEX)


def _filtered(
    values: Rows, offsets: Indices, nodes: Indices, ranks: Indices, budget: Budget
) -> Flags:
    """Which rows stay when those of `nodes` are compared by their objectives."""
    kept = np.ones(len(values), np.bool_)
    batches = np.flatnonzero(np.diff(offsets[nodes] // ROWS_AT_ONCE)) + 1
    for batch in np.split(nodes, batches):
        budget.poll()
        span = offsets[batch[0] : batch[-1] + 2]
        kept[span[0] : span[-1]] = False
        kept[non_dominated(values, ranks, span)] = True
    return kept


def _thinned(
    values: Rows, nodes: Indices, problem: Problem, epsilon: float, budget: Budget
) -> Indices:
    """Rows that match all of their node's within 1 + `epsilon`; tuple weights, exactly."""
    sizes = [len(objective.directions) for objective in problem.objectives]
    # This share is safe for values that are better higher, too.
    shares = np.repeat([epsilon / (1 + epsilon) * (size == 1) for size in sizes], sizes)
    points = np.zeros((len(values), padded_width(len(shares))))
    points[:, : len(shares)] = values[:, : len(shares)]
    sets = RowSets(points, nodes, np.arange(len(values), dtype=INDEX))
    with budget.untimed():
        return sets.thinned(shares, budget).items
