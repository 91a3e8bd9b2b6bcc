"""The Pareto front of all simple paths between two nodes, each with every order of its joins.

This is Knuth's generalisation of Dijkstra's algorithm to joins, with sets of labels: for each two
nodes it keeps the segments that no other dominates, which isotonicity allows. It takes O(n³ L²)
joins for n nodes and L segments between any two.

Two simple segments may join into a walk that repeats a node, and no law makes that walk worse
than a path. So the search first admits walks. If one reaches the front, its repeated nodes are
tracked and the search runs again: a segment then dominates only those that hold all the tracked
nodes that it holds. This is decremental state-space relaxation, and it ends with paths alone.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from qalgebra.network.graph import Network
from qalgebra.search.arrays import INDEX, Indices, Rows
from qalgebra.search.budget import Budget, Exhausted
from qalgebra.search.kernels.records import NONE
from qalgebra.search.segments import kernels
from qalgebra.search.segments.kernels import SegmentRules, Segments
from qalgebra.search.segments.routines import SegmentProblem, SegmentRoutines

MOST_TRACKED = 63
BATCH_SHARE = 16
"""The best one in so many of the waiting segments are expanded together."""


class Joined(NamedTuple):
    left: "Nesting"
    right: "Nesting"
    node: int


Nesting = int | Joined
"""A link, or a join."""


class FoundSegments(NamedTuple):
    plans: list[Nesting]
    """They hold the front, and may hold dominated plans too."""
    stopped: Exhausted | None


def _repeated(plan: Nesting) -> set[int]:
    joins, inside = [plan], Counter[int]()
    for join in joins:
        if isinstance(join, Joined):
            joins += join[:2]
            inside[join.node] += 1
    return {node for node, count in inside.items() if count > 1}


class _Search:
    _segments: Segments

    def __init__(
        self, routines: SegmentRoutines, network: Network, ends: tuple[int, int], budget: Budget
    ) -> None:
        self._routines, self._ends, self._budget = routines, ends, budget
        self._nodes = len(network.nodes)
        offsets, neighbours, links = network.adjacency
        starts = np.repeat(np.arange(self._nodes, dtype=INDEX), np.diff(offsets))
        # With none into the source and none out of the target, neither is ever inside a segment.
        arcs = np.column_stack([links, starts, neighbours])
        self._arcs = arcs[(neighbours != ends[0]) & (starts != ends[1])].astype(INDEX)
        self.plans: list[Nesting] = []
        self._points: Rows = np.empty((0, routines.width - routines.first_objective))

    def _nesting(self, segment: int) -> Nesting:
        left, right = self._segments.facts[segment, : kernels.START].tolist()
        if left == NONE:
            return int(right)
        node = int(self._segments.facts[left, kernels.END])
        return Joined(self._nesting(left), self._nesting(right), node)

    def _grow(self, count: int) -> None:
        rows, facts, tracked = (self._budget.grown(a, count, 2 * count) for a in self._segments[:3])
        self._segments = self._segments._replace(rows=rows, facts=facts, tracked=tracked)

    def _collect(self, segments: Indices) -> set[int]:
        """Take the whole paths that are worth having. Returns the nodes that such walks repeat."""
        facts, repeated = self._segments.facts[segments], set[int]()
        is_whole = (facts[:, [kernels.START, kernels.END]] == self._ends).all(axis=1)
        for segment in segments[is_whole & (facts[:, kernels.IS_ALIVE] == 1)].tolist():
            point = self._segments.rows[segment, self._routines.first_objective :]
            if not (self._points <= point).all(axis=1).any():
                plan = self._nesting(segment)
                if twice := _repeated(plan):
                    repeated |= twice
                    continue
                stays = np.flatnonzero(~(point <= self._points).all(axis=1))
                self.plans = [*(self.plans[index] for index in stays), plan]
                self._points = np.vstack([self._points[stays], point])
        return repeated

    def _looping(self, segments: Indices) -> set[int]:
        """The nodes that some segment repeats which has more links than any path can."""
        endless = segments[self._segments.facts[segments, kernels.LINKS] >= 2 * self._nodes]
        return _repeated(self._nesting(int(endless[0]))) if len(endless) else set()

    def run(self, tracked: set[int]) -> set[int]:
        """Returns the further nodes that must be tracked."""
        routines, budget, room = self._routines, self._budget, 2 * len(self._arcs) + 1024
        bit = np.zeros(self._nodes, np.int64)
        bit[sorted(tracked)] = 1 << np.arange(len(tracked))
        rules = SegmentRules(
            *(routines.start, routines.join, routines.keys, routines.first_objective),
            *(routines.link_rows, routines.node_rows, routines.bounds, bit),
        )
        budget.reserve(4 * self._nodes**2)
        self._segments = Segments(
            budget.empty((room, routines.width)),
            budget.empty((room, kernels.FIELDS), INDEX),
            budget.empty(room, np.int64),
            budget.hold(np.full((self._nodes, self._nodes), NONE, INDEX)),
            np.full((2, self._nodes), NONE, INDEX),
        )
        count = kernels.add_links(rules, self._segments, self._arcs)
        routines.library.raise_faults()
        waiting = np.arange(count, dtype=INDEX)
        self._collect(waiting)
        batch, slices = waiting[:0], budget.slices()
        while len(batch) or len(waiting):
            if not len(batch):
                waiting = waiting[self._segments.facts[waiting, kernels.IS_ALIVE] == 1]
                waiting = waiting[np.argsort(self._segments.rows[waiting, 0], kind="stable")]
                batch, waiting = np.split(waiting, [len(waiting) // BATCH_SHARE + 8])
                found = [waiting]
            if count == len(self._segments.rows):
                self._grow(count)
            before = count
            done, count = kernels.expand(
                rules, self._segments, count, batch, self._points, next(slices)
            )
            routines.library.raise_faults()
            batch = batch[done:]
            found.append(np.arange(before, count, dtype=INDEX))
            if repeated := self._looping(found[-1]):
                return repeated
            self._collect(found[-1])
            if not len(batch):
                waiting = np.concatenate(found)
        return self._collect(np.arange(count, dtype=INDEX))


def search_segments(
    problem: SegmentProblem, network: Network, ends: tuple[int, int], budget: Budget
) -> FoundSegments:
    search, tracked = _Search(SegmentRoutines(problem, network), network, ends, budget), set[int]()
    try:
        while repeated := search.run(tracked):
            tracked |= repeated
            if len(tracked) > MOST_TRACKED:
                raise Exhausted(f"the best walks had repeated over {MOST_TRACKED} nodes")
    except Exhausted as limit:
        return FoundSegments(search.plans, limit)
    return FoundSegments(search.plans, None)
