"""Cells that hold all of one terminal's useful paths, and the fence around them."""

import numpy as np

from qalgebra.search.arms import Real
from qalgebra.search.bags import Bag
from qalgebra.search.candidates import Candidates
from qalgebra.search.coordinates import BLUR, LARGEST_SUM, Coordinates
from qalgebra.search.hull import Hull
from qalgebra.search.kernels import cells as kernel
from qalgebra.search.kernels.cells import Cells, Grain, Space
from qalgebra.search.kernels.jit import Array
from qalgebra.search.kernels.records import Fence
from qalgebra.search.sweeps import INDEX, run_all
from qalgebra.search.tilts import better_planes, measure_scales

TWIST = 4.0
"""The loss at a cell's middle is a quarter of its bend's twist."""
FIRST_CELLS = 4096
REACH = 0.2
"""The loss beyond all known paths up to which cells are split."""


class TooManyCells(Exception):
    """A split passed the cap that its caller set."""


class Enclosure:
    """The arm's branches are its cells' best ones, and their items are the cells' numbers.

    The arm's sweep must be its ideals, and the candidates must have been tightened.
    """

    def __init__(
        self, candidates: Candidates, terminal: int, coordinates: Coordinates, spread: Array
    ) -> None:
        self._candidates, self._terminal, self._coordinates = candidates, terminal, coordinates
        self.arm, self._budget = candidates.arms[terminal], candidates.budget
        self.hull = Hull(self.arm, coordinates, candidates.nodes)
        self._ideals = self.arm.swept.rows[candidates.nodes]
        lows = run_all(coordinates.locate, coordinates.width, self._ideals)
        lows = np.maximum(lows * (1 - BLUR) - coordinates.blur, 0)
        self.scales = measure_scales(
            candidates, terminal, self._ideals, lows, self.hull.far, spread
        )
        far = self.hull.far
        self._ceiling = far[coordinates.pivot] + run_all(coordinates.bend, 2, far[None])[0, 1]
        highs = np.maximum(self.hull.far, lows)
        # The path of no links is its own ideal, and may lie anywhere.
        is_origin = candidates.nodes == self.arm.walk.origin
        lows[is_origin] = highs[is_origin] = -LARGEST_SUM
        lows[:, coordinates.pivot] = -1e300
        places = np.arange(len(lows), dtype=INDEX)
        self._cells = Cells(lows, highs, places, np.zeros(len(lows), INDEX))
        self.arm.branches = self.arm.branches._replace(items=places)

    def _follow_candidates(self) -> None:
        if len(self.hull.centres) != len(self._candidates):
            alive = np.zeros(self.arm.sweeper.size, np.bool_)
            alive[self._candidates.nodes] = True
            alive = alive[self.hull.centres]
            self.hull.keep(alive)
            self._ideals = self._ideals[alive]
            self.scales = self.scales._replace(sides=self.scales.sides[alive])

    def _useful_cells(self) -> Cells:
        self._follow_candidates()
        _, centres, items = self.arm.branches
        lows, highs, _, planes = (array.take(items, axis=0) for array in self._cells)
        return Cells(lows, highs, centres, planes)

    def add_planes(self, step: float) -> None:
        cells, weights = self._useful_cells(), self.scales.first_planes
        if len(self.hull.weights):
            weights = better_planes(self._coordinates, self.hull, cells, step)
        if len(weights):
            self.hull.add(weights)

    def real(self, shares: Array) -> Real:
        self._follow_candidates()
        return self.hull.real(shares)

    def _space(self) -> Space:
        at, hull, program = self._coordinates, self.hull, self._candidates.program
        straight = [key for key in range(at.keys) if key != at.pivot and key not in at.curved]
        return Space(
            at.pivot,
            at.curved,
            np.array(straight, INDEX),
            self._ceiling,
            at.bend,
            at.corner,
            hull.weights.T.copy(),
            hull.heights,
            self._ideals,
            self._candidates.region(self._terminal),
            np.zeros((kernel.SCRATCH, max(at.width, program.branch_width, program.point_width))),
            np.zeros((2, len(hull.weights))),
        )

    def _room(self, size: int) -> Cells:
        budget, width = self._budget, self._coordinates.width
        return Cells(*budget.empty((2, size, width)), *budget.empty((2, size), INDEX))

    def split(self, loss: float, most_cells: float) -> None:
        """Make the cells so small that each side loses about `loss`."""
        cells, space, budget = self._useful_cells(), self._space(), self._budget
        sides, units = self.scales.sides * loss, self.scales.units
        twist = TWIST * loss * units[space.pivot]
        grain = Grain(sides, twist, self.hull.horizons, REACH * units)
        results, stack = self._room(4 * len(cells.lows) + FIRST_CELLS), self._room(kernel.DEEPEST)
        branches = budget.empty((len(results.lows), self._candidates.program.branch_width))
        counts = np.zeros(3, np.int64)
        for turns in budget.slices():
            if kernel.split(space, grain, cells, results, branches, stack, counts, turns):
                break
            if (made := counts[kernel.MADE]) == len(branches):
                if made >= most_cells:
                    raise TooManyCells
                *grown, branches = (budget.grown(a, made, 2 * made) for a in (*results, branches))
                results = Cells(*grown)
        made = counts[kernel.MADE]
        self._cells = results
        items = np.arange(made, dtype=INDEX)
        self.arm.branches = Bag(branches[:made], results.centres[:made], items)

    def fence(self, loss: float) -> tuple[Fence, Array]:
        cells, space, units = self._useful_cells(), self._space(), self.scales.units
        has_links = self.hull.centres[cells.centres] != self.arm.walk.origin
        cells = cells if has_links.all() else Cells(*(array[has_links] for array in cells))
        tops = np.full(self.hull.heights.shape, -np.inf)
        scales, probe = self.hull.weights @ units, np.zeros((1, self._coordinates.width))
        for some in self._budget.batches(len(cells.lows)):
            chosen = Cells(*(array[some] for array in cells))
            kernel.cover(space, chosen, scales, loss * units[space.pivot], tops, probe)
        return self.hull.fence(tops)
