"""Boxes that hold all of one terminal's promising paths, and the corridor around them."""

import numpy as np

from qalgebra.search.arrays import INDEX, Flags, Floats
from qalgebra.search.kernels import boxes as kernel
from qalgebra.search.kernels.boxes import Boxes, BoxSizes, Space, Splitting
from qalgebra.search.kernels.pruning import Corridor
from qalgebra.search.pareto.row_sets import RowSets
from qalgebra.search.paths.branch_search import FeasibleBranches
from qalgebra.search.star.bounds.weighted_sum.additive_form import Coordinates
from qalgebra.search.star.bounds.weighted_sum.hyperplanes import Hyperplanes
from qalgebra.search.star.bounds.weighted_sum.scales import measure_scales
from qalgebra.search.star.bounds.weighted_sum.weights import better_weights, first_weights
from qalgebra.search.star.centres import Centres

FIRST_BOXES = 4096
MOST_GROWTH, MOST_PER_CENTRE = 30, 5000
"""How many boxes a split may try: for each that it starts from, and for each centre."""
NO_LEVEL = -1e300
CURVATURE = 3.0
"""Of the round's loss. The loss at a box's middle is a quarter of its polynomial's curvature."""
OVERSHOOT = 0.2
"""The loss beyond all known paths up to which boxes are split."""


class BoxCover:
    """The search's branches are its boxes' lower bounds, and their items are the boxes' numbers.

    The search's labels must be its ideal points, and the centres must have been tightened.
    """

    def __init__(
        self, centres: Centres, terminal: int, coordinates: Coordinates, spread: Floats
    ) -> None:
        self.centres, self.terminal, self.coordinates = centres, terminal, coordinates
        self.search, self._budget = centres.searches[terminal], centres.budget
        self._hyperplanes = Hyperplanes(self.search, coordinates, centres.nodes)
        self._ideals, far = self.search.labels.rows[centres.nodes], self._hyperplanes.far
        self.scales = measure_scales(centres, terminal, coordinates, self._ideals, far, spread)
        lows = coordinates.least(self._ideals)
        lows = np.where(coordinates.are_counts, np.ceil(lows), lows)
        highs = np.where(self._has_links[:, None], np.maximum(far, lows), lows)
        lows[:, coordinates.pivot] = NO_LEVEL
        places = np.arange(len(lows), dtype=INDEX)
        self._boxes = Boxes(lows, highs, places, np.zeros(len(lows), INDEX))
        self.search.branches = self.search.branches._replace(items=places)

    @property
    def _has_links(self) -> Flags:
        """For each centre, whether it is not the terminal itself."""
        return np.asarray(self._hyperplanes.centres != self.search.origin)

    def _follow_centres(self) -> None:
        if len(self._hyperplanes.centres) != len(self.centres):
            alive = np.zeros(self.search.label_setting.size, np.bool_)
            alive[self.centres.nodes] = True
            alive = alive[self._hyperplanes.centres]
            self._hyperplanes.keep(alive)
            self._ideals = self._ideals[alive]
            self.scales = self.scales._replace(sides=self.scales.sides[alive])

    def promising_boxes(self) -> Boxes:
        self._follow_centres()
        _, centres, items = self.search.branches
        lows, highs, _, best = self._boxes
        return Boxes(lows.take(items, axis=0), highs.take(items, axis=0), centres, best[items])

    def add_hyperplanes(self, step: float) -> None:
        boxes, known = self.promising_boxes(), self._hyperplanes
        with np.errstate(all="ignore"):
            if len(known.weights):
                weights = better_weights(
                    self.coordinates,
                    known,
                    boxes,
                    self.scales.units,
                    step,
                    self.centres.program.objectives,
                )
            else:
                weights = first_weights(self.scales, self.coordinates.pivot)
        if len(weights):
            known.add(weights)

    def feasible(self, tolerances: Floats) -> FeasibleBranches:
        """The branches of the paths that lie on a hyperplane, thinned."""
        self._follow_centres()
        return self._hyperplanes.feasible.thinned(tolerances, self._budget)

    def _space(self) -> Space:
        at, known = self.coordinates, self._hyperplanes
        weights = known.weights.T[list(at.axes)] * (np.array(at.axes) != at.pivot)[:, None]
        return Space(
            pivot=at.pivot,
            curved=at.curved,
            axes=at.axes,
            ceiling=known.ceiling,
            polynomial=at.polynomial,
            corner=at.corner,
            weights=np.ascontiguousarray(weights),
            distances=known.distances,
            ideals=self._ideals,
            test=self.centres.pruning_test(self.terminal),
            scratch=self.centres.program.scratch(kernel.SCRATCH),
            excesses=np.zeros(len(known.weights)),
        )

    def _room(self, size: int) -> Boxes:
        lows, highs = (self._budget.empty((size, self.coordinates.width)) for _ in range(2))
        return Boxes(lows, highs, self._budget.empty(size, INDEX), self._budget.empty(size, INDEX))

    def split(self, loss: float, most: int) -> bool:
        """Make the boxes so small that each side loses about `loss`. False if too many."""
        boxes, space, budget = self.promising_boxes(), self._space(), self._budget
        units, room = self.scales.units, 4 * len(boxes.lows) + FIRST_BOXES
        sizes = BoxSizes(
            sides=self.scales.sides * loss,
            curvature=CURVATURE * loss * units[space.pivot],
            extents=self._hyperplanes.extents,
            overshoot=OVERSHOOT * units,
            are_counts=self.coordinates.are_counts,
        )
        state = Splitting(
            results=self._room(room),
            branches=budget.empty((room, self.centres.program.branch_width)),
            stack=self._room(kernel.DEEPEST),
            counts=np.zeros(kernel.COUNTS, np.int64),
        )
        most = min(most, MOST_GROWTH * len(boxes.lows) + MOST_PER_CENTRE * len(space.ideals))
        for turns in budget.slices():
            is_done, made = (
                kernel.split(space, sizes, boxes, state, turns),
                state.counts[kernel.MADE],
            )
            if state.counts[kernel.TRIED] >= most:
                return False
            if is_done:
                break
            if made == len(state.branches):
                *grown, rows = (
                    budget.grown(a, made, 2 * made) for a in (*state.results, state.branches)
                )
                state = state._replace(results=Boxes(*grown), branches=rows)
        self._boxes, items = state.results, np.arange(made, dtype=INDEX)
        self.search.branches = RowSets(state.branches[:made], self._boxes.centres[:made], items)
        return True

    def corridor(self, loss: float) -> Corridor:
        boxes, space, units = self.promising_boxes(), self._space(), self.scales.units
        if not self._has_links.all():
            boxes = _some(boxes, self._has_links[boxes.centres])
        thresholds, scales = (
            np.full(space.distances.shape, -np.inf),
            self._hyperplanes.weights @ units,
        )
        step = max(loss * units[space.pivot], np.spacing(space.ceiling))
        for some in self._budget.batches(len(boxes.lows)):
            kernel.cover(space, _some(boxes, some), scales, step, thresholds)
        return self._hyperplanes.corridor(thresholds)


def _some(boxes: Boxes, chosen: Flags | slice) -> Boxes:
    lows, highs, centres, hyperplanes = boxes
    return Boxes(lows[chosen], highs[chosen], centres[chosen], hyperplanes[chosen])
