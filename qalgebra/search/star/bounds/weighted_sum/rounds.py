"""Rounds that narrow a corridor around each terminal's promising paths, until they are few.

Merged labels lose a little on every link. A weighted sum does not, however long the paths, so this
is what makes large geometric networks tractable. It needs algebras that have `Coordinates`.
"""

from collections.abc import Callable, Mapping
from typing import TypeVar

import numpy as np

from qalgebra.search.arrays import Rows
from qalgebra.search.budget import Effort
from qalgebra.search.kernels.pruning import Corridor
from qalgebra.search.paths.branch_search import FeasibleBranches
from qalgebra.search.paths.label_setting import TooManyLabels
from qalgebra.search.sensitivity import Sensitivity, Tolerances
from qalgebra.search.star.bounds.weighted_sum.additive_form import coordinates_of
from qalgebra.search.star.bounds.weighted_sum.boxes import BoxCover
from qalgebra.search.star.bounds.weighted_sum.hyperplanes import NotAdditive, narrowed
from qalgebra.search.star.centres import Centres
from qalgebra.search.threads import in_threads

T = TypeVar("T")

# These steer the work, never the result.
FIRST_LOSS, LEAST_LOSS, LOSS_STEP = 0.15, 0.001, 2.5
FIRST_WEIGHT_STEP, LEAST_WEIGHT_STEP, WEIGHT_STEP_RATIO = 1.3, 0.2, 1.3
"""By how much, in logarithms, a new hyperplane's weights differ from an old one's."""
# Each of these scales the round's loss.
OF_COMPLEMENTS, OF_FEASIBLE = 0.4, 0.1
CROWDED = 200
"""With so many boxes for each centre, exact label setting is tried at any loss."""
PER_ROUND, PER_BOX, PER_PAIR, PER_ARC = 5000, 1.5, 0.03, 0.1
"""What the next round will cost, in labels."""
MOST_FOR_PAIRS = 400_000
"""Many boxes are merged before they are paired."""
LABELS_STEP = 1.5
MANY_LABELS, TRIAL_SHARE = 50_000, 0.25
"""A search of so many is first tried with this share of them, and of the corridor's width."""
COARSE_SHARE, FIRST_COARSE_LOSS, COARSE_STEP = 0.5, 0.01, 3.0
MOST_COARSE = 400_000
WIDEST_CORRIDOR = 0.8
"""The share of all nodes beyond which a corridor that fails is not worth narrowing."""


def refine_by_weighted_sums(centres: Centres, sensitivity: Sensitivity, effort: Effort) -> bool:
    """Make as many terminals' branches exact as this can. False if it cannot be used at all."""
    if (coordinates := coordinates_of(centres.program.formulas)) is None:
        return False
    centres.tighten(sensitivity.unit.times(OF_COMPLEMENTS * FIRST_LOSS))
    centres.budget.check()  # Raises the faults so far, as measuring scales ignores its own.
    try:
        covers = {
            terminal: BoxCover(centres, terminal, coordinates, sensitivity.spread)
            for terminal in centres.inexact_terminals()
        }
    except NotAdditive:
        return False
    _Rounds(centres, covers, sensitivity.unit, effort).run()
    return True


class _Rounds:
    def __init__(
        self, centres: Centres, covers: Mapping[int, BoxCover], unit: Tolerances, effort: Effort
    ) -> None:
        self._centres, self._unit, self._tuning = centres, unit, effort.tuning
        self._arcs = len(centres.searches[0].graph.neighbours)
        self._workers = effort.workers if self._arcs > effort.tuning.threaded_arcs else 1
        self._open = dict(sorted(covers.items(), key=lambda pair: pair[1].scales.length))
        """The terminals that are not exact yet, the nearest first."""
        self._loss, self._weight_step, self._most_labels = FIRST_LOSS, FIRST_WEIGHT_STEP, 0
        self._coarse_loss = FIRST_COARSE_LOSS

    def run(self) -> None:
        for _ in range(self._tuning.most_rounds):
            if not (self._open and len(self._centres) and self._round()):
                break
            self._loss = max(self._loss / LOSS_STEP, LEAST_LOSS)
            self._weight_step = max(self._weight_step / WEIGHT_STEP_RATIO, LEAST_WEIGHT_STEP)

    def _round(self) -> bool:
        """Whether another is worth trying."""
        self._centres.begin_round()
        self._each(lambda cover: cover.add_hyperplanes(self._weight_step))
        self._offer({})
        if not all(self._each(lambda cover: cover.split(self._loss, self._tuning.most_boxes))):
            return False
        boxes = self._boxes_per_centre()
        self._tighten()
        if self._loss >= self._tuning.corridor_loss and boxes.mean() <= CROWDED:
            return True
        arcs = len(self._open) * self._arcs
        pairs = np.square(self._boxes_per_centre()).sum() if len(self._open) > 1 else 0
        cost = (
            PER_ROUND
            + PER_BOX * boxes.sum()
            + min(PER_PAIR * pairs, MOST_FOR_PAIRS)
            + PER_ARC * arcs
        )
        allowed = self._tuning.corridor_labels * cost
        self._most_labels = int(max(allowed, LABELS_STEP * self._most_labels))
        return self._search_corridors()

    def _each(self, work: Callable[[BoxCover], T]) -> list[T]:
        return in_threads(work, list(self._open.values()), self._workers, self._centres.budget)

    def _boxes_per_centre(self) -> Rows:
        sets = (cover.search.branches for cover in self._open.values())
        return np.diff([branches.offsets(len(self._centres)) for branches in sets]).astype(float)

    def _offer(self, given: Mapping[int, FeasibleBranches]) -> None:
        tolerances = self._unit.times(OF_FEASIBLE * self._loss)
        feasible = [
            given.get(t) or (self._open.get(t) or search).feasible(tolerances.branches)
            for t, search in enumerate(self._centres.searches)
        ]
        self._centres.offer(feasible, tolerances.partials)

    def _tighten(self) -> None:
        self._centres.tighten(self._unit.times(OF_COMPLEMENTS * self._loss))

    def _search_corridors(self) -> bool:
        """Make one terminal after another exact, while that is cheap. Whether to go on."""
        most = self._most_labels
        for terminal, cover in list(self._open.items()):
            if not len(self._centres):
                break
            search = cover.search
            search.corridor = cover.corridor(self._loss)
            try:
                if most > MANY_LABELS:
                    narrow, few = narrowed(search.corridor, TRIAL_SHARE), int(TRIAL_SHARE * most)
                    search.label_setting.run(search.rules, corridor=narrow, most_labels=few)
                search.refine(self._centres.nodes, most_labels=most)
            except TooManyLabels:
                self._search_coarsely(terminal, narrowed(search.corridor, COARSE_SHARE))
                return bool(np.mean(search.corridor.places > 0) <= WIDEST_CORRIDOR)
            del self._open[terminal]
            if self._open:
                self._tighten()
        return True

    def _search_coarsely(self, terminal: int, corridor: Corridor) -> None:
        """Look for good branches that lie on no hyperplane, with margins as wide as it takes."""
        search, most = self._open[terminal].search, min(self._most_labels, MOST_COARSE)
        while self._coarse_loss < 1:
            margins = self._unit.times(self._coarse_loss).labels
            try:
                labels = search.label_setting.run(
                    search.rules, corridor=corridor, margins=margins, most_labels=most
                )
            except TooManyLabels:
                self._coarse_loss *= COARSE_STEP
                continue
            self._coarse_loss /= COARSE_STEP
            found = FeasibleBranches(search.at(labels, self._centres.nodes), labels.predecessors)
            tolerances = self._unit.times(OF_FEASIBLE * self._loss).branches
            self._offer({terminal: found.thinned(tolerances, search.budget)})
            return
