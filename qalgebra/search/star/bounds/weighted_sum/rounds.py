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
from qalgebra.search.sensitivity import KeyEffects, Tolerances
from qalgebra.search.star.bounds.weighted_sum.additive_form import coordinates_of
from qalgebra.search.star.bounds.weighted_sum.boxes import BoxCover
from qalgebra.search.star.bounds.weighted_sum.hyperplanes import NotAdditive, narrowed
from qalgebra.search.star.centres import Centres
from qalgebra.search.threads import in_threads

T = TypeVar("T")

PER_ROUND, PER_BOX, PER_PAIR, PER_ARC = 5000, 1.5, 0.03, 0.1
"""What the next round will cost, in labels."""
MOST_FOR_PAIRS = 400_000
"""Many boxes are merged before they are paired."""


def refine_by_weighted_sums(centres: Centres, sensitivity: KeyEffects, effort: Effort) -> bool:
    """Make as many terminals' branches exact as this can. False if it cannot be used at all."""
    if (coordinates := coordinates_of(centres.program.formulas)) is None:
        return False
    centres.tighten(
        sensitivity.unit.times(effort.tuning.of_complements * effort.tuning.first_box_loss)
    )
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
        self._loss, self._weight_step = self._tuning.first_box_loss, self._tuning.first_weight_step
        self._most_labels, self._coarse_loss = 0, self._tuning.first_coarse_loss

    def run(self) -> None:
        tuning = self._tuning
        for _ in range(tuning.most_rounds):
            if not (self._open and len(self._centres) and self._round()):
                break
            self._loss = max(self._loss / tuning.loss_step, tuning.least_loss)
            self._weight_step = max(
                self._weight_step / tuning.weight_step_ratio, tuning.least_weight_step
            )

    def _round(self) -> bool:
        """Whether another is worth trying."""
        self._centres.begin_round()
        self._each(lambda cover: cover.add_hyperplanes(self._weight_step))
        self._offer({})
        if not all(self._each(lambda cover: cover.split(self._loss, self._tuning.most_boxes))):
            return False
        boxes = self._boxes_per_centre()
        self._tighten()
        if self._loss >= self._tuning.corridor_loss and boxes.mean() <= self._tuning.crowded:
            return True
        arcs = len(self._open) * self._arcs
        pairs = np.square(self._boxes_per_centre()).sum() if len(self._open) > 1 else 0
        cost = (
            PER_ROUND
            + PER_BOX * boxes.sum()
            + min(PER_PAIR * pairs, MOST_FOR_PAIRS)
            + PER_ARC * arcs
        )
        allowed = self._tuning.corridor_labels * min(cost, (cost * self._tuning.dear_labels) ** 0.5)
        self._most_labels = int(max(allowed, self._tuning.labels_step * self._most_labels))
        return self._search_corridors()

    def _each(self, work: Callable[[BoxCover], T]) -> list[T]:
        return in_threads(work, list(self._open.values()), self._workers, self._centres.budget)

    def _boxes_per_centre(self) -> Rows:
        sets = (cover.search.branches for cover in self._open.values())
        return np.diff([branches.offsets(len(self._centres)) for branches in sets]).astype(float)

    def _offer(self, given: Mapping[int, FeasibleBranches]) -> None:
        tolerances = self._unit.times(self._tuning.of_hull * self._loss)
        feasible = [
            given.get(t) or (self._open.get(t) or search).feasible(tolerances.branches)
            for t, search in enumerate(self._centres.searches)
        ]
        self._centres.offer(feasible, tolerances.partials)

    def _tighten(self) -> None:
        self._centres.tighten(self._unit.times(self._tuning.of_complements * self._loss))

    def _search_corridors(self) -> bool:
        """Make one terminal after another exact, while that is cheap. Whether to go on."""
        most = self._most_labels
        for terminal, cover in list(self._open.items()):
            if not len(self._centres):
                break
            search = cover.search
            search.corridor = cover.corridor(self._loss)
            try:
                if most > self._tuning.many_labels:
                    share = self._tuning.trial_share
                    narrow, few = narrowed(search.corridor, share), int(share * most)
                    search.label_setting.run(search.rules, corridor=narrow, most_labels=few)
                search.refine(self._centres.nodes, most_labels=most)
            except TooManyLabels:
                self._search_coarsely(
                    terminal, narrowed(search.corridor, self._tuning.coarse_share)
                )
                return bool(np.mean(search.corridor.places > 0) <= self._tuning.widest_corridor)
            del self._open[terminal]
            if self._open:
                self._tighten()
        return True

    def _search_coarsely(self, terminal: int, corridor: Corridor) -> None:
        """Look for good branches that lie on no hyperplane, with margins as wide as it takes."""
        search, most = self._open[terminal].search, min(self._most_labels, self._tuning.most_coarse)
        while self._coarse_loss < 1:
            margins = self._unit.times(self._coarse_loss).labels
            try:
                labels = search.label_setting.run(
                    search.rules, corridor=corridor, margins=margins, most_labels=most
                )
            except TooManyLabels:
                self._coarse_loss *= self._tuning.fast_loss_step
                continue
            self._coarse_loss /= self._tuning.fast_loss_step
            found = FeasibleBranches(search.at(labels, self._centres.nodes), labels.predecessors)
            tolerances = self._unit.times(self._tuning.of_hull * self._loss).branches
            self._offer({terminal: found.thinned(tolerances, search.budget)})
            return
