"""Multi-objective A*, over any path algebras.

A label's *estimate* joins it with the best that a suffix can be in each key (Stewart and
White 1991). Labels are expanded in the lexicographic order of their estimates, so a front needs
only the other keys (Pulido, Mandow and Pérez de la Cruz 2015). A label is dropped if an expanded
one at its node dominates it, if a solution dominates its estimate, or if its estimate is already
impossible or beyond a limit. Given monotone and isotone orders, no Pareto-optimal point is lost.
The worst case is exponential, as the front itself may be.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from qalgebra.expression.native import call
from qalgebra.plans import SAME_POINT
from qalgebra.search.arrays import INDEX, Floats, Indices, Rows
from qalgebra.search.budget import Budget, Exhausted
from qalgebra.search.compile.estimates import EstimateProgram
from qalgebra.search.compile.row_layout import ROUNDING_MARGIN
from qalgebra.search.kernels import astar as kernel
from qalgebra.search.kernels.astar import HYPERPLANES, TwoSumCorridor
from qalgebra.search.kernels.bits import SPAN
from qalgebra.search.kernels.intrinsics import DOUBLE_BYTES
from qalgebra.search.kernels.radix_heap import LEAST, TAGS, WAITING
from qalgebra.search.kernels.records import NO_ROUTINE, NONE, PredecessorTree
from qalgebra.search.kernels.sorted_fronts import SortedFronts
from qalgebra.search.paths.open_list import heap_of, least_waiting, with_more_room
from qalgebra.search.paths.suffix_bounds import SuffixBounds

FIRST_ROOM = 1 << 12
NO_CORRIDOR = TwoSumCorridor(
    False, np.zeros((2, HYPERPLANES)), np.zeros(HYPERPLANES), np.zeros((1, HYPERPLANES))
)


class Solutions(NamedTuple):
    """Paths to the target. One may dominate another that was found before it."""

    predecessors: PredecessorTree
    items: Indices
    labels: Rows
    stopped: Exhausted | None = None
    unexplored: Floats | None = None
    """If stopped: a point as good as that of any path which was not ruled out."""


class NearMiss(Exception):
    """A path is impossible by a rounding error, so one that counted as its equal may not be."""


def _fronts(count: int, margins: Sequence[float], budget: Budget) -> SortedFronts:
    """A point is dominated unless some coordinate is that share better than a stored one's."""
    # With no coordinate left, any point dominates: the zeros that pad its row are compared.
    factors = np.array([(1 / (1 + margin), 1 + margin) for margin in margins or [0.0]])
    least = np.full(count if len(factors) == 1 else 1, np.nan)
    extents = budget.zeros((1 if len(factors) == 1 else count, 3), INDEX)
    return SortedFronts(factors, least, extents, np.zeros(FIRST_ROOM), np.array([SPAN], np.int64))


class AStar:
    """Labels that differ only by rounding count as equal, unless `to_the_last_bit`."""

    def __init__(
        self,
        program: EstimateProgram,
        bounds: SuffixBounds,
        epsilon: float,
        to_the_last_bit: bool,
        corridor: TwoSumCorridor,
    ) -> None:
        self._program, self._bounds, self._corridor = program, bounds, corridor
        self._graph, self._budget = bounds.graph, bounds.budget
        estimates, address, keys = program.estimates, program.address, program.labels.keys
        misses = {} if to_the_last_bit else address
        self._query = kernel.Query(
            source=bounds.source,
            target=bounds.target,
            first_step=address["first step"],
            step=address["step"],
            first_near_miss=misses.get(("near miss", True), NO_ROUTINE),
            near_miss=misses.get(("near miss", False), NO_ROUTINE),
            estimate=address["estimate"],
            finish=address["finish"],
            label_place=DOUBLE_BYTES * program.width["estimate"],
            compared_place=DOUBLE_BYTES * (program.width["estimate"] if to_the_last_bit else 1),
            point_place=DOUBLE_BYTES * estimates.point_place,
            skipped=DOUBLE_BYTES * estimates.is_ordered,
        )
        rounding = 0.0 if to_the_last_bit else ROUNDING_MARGIN
        at_nodes = [rounding] * (keys if to_the_last_bit else keys - 1)
        at_target = [max(epsilon, SAME_POINT) if x else rounding for x in estimates.is_objective]
        self._closed = kernel.Closed(
            steps=np.empty((FIRST_ROOM, 2), INDEX),
            fronts=_fronts(len(self._graph.node_rows), at_nodes, self._budget),
            first_keys=np.full(len(self._graph.node_rows), np.nan),
            solutions=np.empty((FIRST_ROOM, program.labels.width)),
            solution_items=np.empty(FIRST_ROOM, INDEX),
            target_front=_fronts(1, at_target[estimates.is_ordered :], self._budget),
            counts=np.zeros(3, np.int64),
        )
        source_row = self._graph.node_rows[bounds.source]
        self.start, is_possible = call(address["start"], program.labels.width, source_row)
        self._budget.poll()
        self._open = self._opening(is_possible)

    def _opening(self, is_possible: bool) -> kernel.Open:
        """The first step may differ from later ones, so the source's suffix bounds nothing."""
        program, given = self._program, (self.start, self._bounds.empty_suffix, self.start)
        estimate, _ = call(program.address["estimate"], program.width["estimate"], *given)
        tags = [self._bounds.source if tag == kernel.NODE else NONE for tag in range(TAGS)]
        heap = heap_of(np.append(estimate, self.start), tags, program.labels.keys, len(estimate))
        if not is_possible:
            heap.ends[LEAST] = heap.counts[WAITING] = 0
        return kernel.Open(heap, np.zeros((2, heap.rows.shape[1])))

    @property
    def labels(self) -> Rows:
        """Of the solutions so far."""
        return self._closed.solutions[: self._closed.counts[kernel.SOLVED]]

    def expand(self, most: Callable[[], float] = lambda: math.inf) -> bool:
        """Whether the search ended before it had expanded `most()` labels in all."""
        bounds = kernel.SuffixTables(self._bounds.suffixes, self._bounds.settled, self._corridor)
        for turns in self._budget.slices():
            if (left := most() - self._closed.counts[kernel.CLOSED]) <= 0:
                break
            given = self._graph, self._query, bounds, self._open, self._closed
            status = kernel.expand(*given, int(min(turns, 2 * left + 1)))
            if status == kernel.NEAR_MISS:
                raise NearMiss
            if status == kernel.DONE:
                return True
            self._supply(status)
        return False

    def _supply(self, status: int) -> None:
        heap, closed, longer = self._open.heap, self._closed, self._budget.longer
        if status == kernel.NEEDS_BOUNDS:
            node = heap.tags[heap.ends[LEAST] - 1, kernel.NODE]
            first, end = self._graph.offsets[node : node + 2]
            self._bounds.settle(self._graph.neighbours[first:end])
        elif status == kernel.OUT_OF_OPEN:
            self._open = self._open._replace(heap=with_more_room(heap, self._budget))
        elif status == kernel.OUT_OF_CLOSED:
            self._closed = closed._replace(steps=longer(closed.steps)[0])
        elif status == kernel.OUT_OF_SOLUTIONS:
            solutions, items = longer(closed.solutions, closed.solution_items)
            self._closed = closed._replace(solutions=solutions, solution_items=items)
        elif status == kernel.OUT_OF_FRONTS:
            fronts = closed.fronts._replace(pool=longer(closed.fronts.pool)[0])
            self._closed = closed._replace(fronts=fronts)
        elif status == kernel.OUT_OF_TARGET_FRONT:
            front = closed.target_front._replace(pool=longer(closed.target_front.pool)[0])
            self._closed = closed._replace(target_front=front)

    def unexplored(self) -> Floats:
        """A point as good as that of any path which a waiting label leads to."""
        estimates = self._program.estimates
        return least_waiting(self._open.heap)[estimates.point_place :][
            : len(estimates.is_objective)
        ]

    def solutions(self) -> Solutions:
        """This ends the search."""
        self._budget.poll()
        closed = self._closed
        items = closed.solution_items[: len(self.labels)].copy()
        # Only the part of this that the solutions fill is ever touched.
        room = closed.counts[kernel.CLOSED]
        tree = PredecessorTree(*(np.empty(room, INDEX) for _ in PredecessorTree._fields))
        size = kernel.copy_paths(self._graph, self._bounds.source, closed.steps, items, tree)
        return Solutions(
            PredecessorTree(*(part[:size].copy() for part in tree)), items, self.labels
        )
