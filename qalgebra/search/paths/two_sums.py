"""A far tighter bound for A*, where the objectives are two sums.

The best suffix in each key alone says little, because no path is best in both. The best suffix
under each of several weighted sums says how near to the convex hull of the front a label can still
come. So A* first runs in a *corridor* that holds only paths on the hull. The points that it finds
dominate all but a staircase, and the corridor widens until it covers that.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from qalgebra.plans import SAME_POINT
from qalgebra.search.arrays import Floats, Rows
from qalgebra.search.budget import Effort
from qalgebra.search.compile.estimates import SLACK
from qalgebra.search.kernels.astar import HYPERPLANES, TwoSumCorridor
from qalgebra.search.pareto.archive import improved_by
from qalgebra.search.paths.astar import AStar
from qalgebra.search.paths.suffix_bounds import SuffixBounds
from qalgebra.search.problem import Problem

MIDDLE_HYPERPLANES = slice(HYPERPLANES // 2 - 3, HYPERPLANES // 2 + 3)
"""Tried first, so that little is spent on a front that has few corners."""
FIRST_SHARE = 0.1
"""The hull's few points leave wide gaps, which a corridor of this share of their depth fills."""


def in_corridors(
    problem: Problem,
    bounds: SuffixBounds,
    start: Floats,
    new_search: Callable[[float, TwoSumCorridor], AStar],
    effort: Effort,
) -> Iterator[tuple[AStar, bool]]:
    """Finished searches in wider and wider corridors, each with whether it misses nothing.

    None does if the hull has few corners: the front is then far from it, and a corridor is wide.
    """
    worst = np.full(2, np.inf)
    for limit in problem.branch_limits:
        if limit.measure in problem.objectives:
            worst[problem.objectives.index(limit.measure)] = -limit.direction * limit.lenient
    # A path outside the last corridor is matched by a point that is itself only matched.
    margin = max(math.sqrt(1 + effort.epsilon) - 1, SAME_POINT)
    sums = _WeightedSums(bounds, start[:2], worst)
    for hyperplanes in (MIDDLE_HYPERPLANES, slice(None)):
        if sums.smoothness(hyperplanes) < effort.tuning.smooth_share:
            return
    for share in (FIRST_SHARE, 1.0, None):
        search = new_search(margin, sums.corridor())
        search.expand()
        yield search, share is None or not sums.widen(search.labels[:, :2], margin, share)


class _WeightedSums:
    """`start` has the keys of the path of no links, and `worst` the most that the limits allow."""

    @np.errstate(all="ignore")
    def __init__(self, bounds: SuffixBounds, start: Floats, worst: Floats) -> None:
        source = bounds.source
        bounds.settle([source])
        angles = np.linspace(0, np.pi / 2, HYPERPLANES)
        sizes = bounds.suffixes[source, :2]
        sizes = np.where((sizes > 1e-300) & (sizes < 1e300), sizes, 1.0)
        self._weights = np.sin([angles[::-1], angles]) / sizes[:, None]
        self._suffixes, self._worst = bounds.table(np.zeros(HYPERPLANES)), worst
        self._searches = [
            bounds.weighted(weights, self._suffixes, hyperplane)
            for hyperplane, weights in enumerate(self._weights.T)
        ]
        self._start, self._size = start @ self._weights, np.abs(start) @ self._weights
        self._source, self._widths = source, np.zeros(HYPERPLANES)
        """How far each hyperplane's top is from the hull."""

    @property
    def _hull(self) -> Floats:
        return np.asarray(self._start + self._suffixes[self._source])

    @np.errstate(all="ignore")
    def smoothness(self, hyperplanes: slice) -> float:
        """The share of these that touch the hull elsewhere than both their neighbours."""
        for search in self._searches[hyperplanes]:
            search.settle([self._source])
        (a, b), sums = self._weights[:, hyperplanes], self._suffixes[self._source, hyperplanes]
        crossings = (sums[:-1] * b[1:] - sums[1:] * b[:-1]) / (a[:-1] * b[1:] - a[1:] * b[:-1])
        return float(np.mean(np.diff(crossings) > 1e-9 * crossings[1:]))

    @np.errstate(all="ignore")
    def corridor(self) -> TwoSumCorridor:
        tops = self._hull + self._widths
        tops += SLACK * (np.abs(tops) + self._size)
        for search, furthest in zip(self._searches, tops - self._start, strict=True):
            search.pass_value(furthest)
        return TwoSumCorridor(True, self._weights, tops, self._suffixes)

    @np.errstate(all="ignore")
    def widen(self, points: Rows, margin: float, share: float) -> bool:
        """Go that share of the way to covering all which the points do not match within `margin`.

        Returns False if the corridor covers it already.
        """
        points = improved_by(points[np.argsort(points[:, 0])], 1 + margin)
        firsts = np.append(points[:, 0], self._worst[0])
        seconds = np.minimum.accumulate(np.append(self._worst[1], points[:, 1]))
        heights = self._sums(np.stack([firsts, seconds], axis=1)) - self._hull
        heights = heights[~(heights <= self._widths).any(axis=1)]
        np.maximum.at(self._widths, heights.argmin(axis=1), share * heights.min(axis=1))
        return bool(len(heights))

    def _sums(self, points: Rows) -> Rows:
        """Of each point in each hyperplane. A weight of 0 leaves out even an infinite key."""
        return np.asarray((points[:, :, None] * self._weights).sum(axis=1, where=self._weights > 0))
