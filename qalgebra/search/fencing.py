"""Rounds that fence in the useful paths of each terminal, until an exact sweep inside is cheap.

Merged labels lose a little on every link. A plane does not, however long the paths, so this is
what makes large geometric networks tractable. It needs algebras that have `Coordinates`.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress

from qalgebra.search.arms import Real
from qalgebra.search.candidates import Candidates
from qalgebra.search.enclosure import Enclosure, TooManyCells
from qalgebra.search.hull import NotAdditive
from qalgebra.search.kernels.jit import Array
from qalgebra.search.resolution import Sensitivity, Shares
from qalgebra.search.sweeps import TooManyLabels

Each = Callable[[Callable[[int], None], Sequence[int]], None]

# These steer the work, never the result. A loss is a share of the front's spread.
FIRST_LOSS, SWEEPING_LOSS, LEAST_LOSS, STEP = 0.15, 0.03, 0.001, 2.5
MOST_ROUNDS = 12
FIRST_TILT, LEAST_TILT, TILT_STEP = 1.3, 0.2, 1.3
# Each of these scales the round's loss.
OF_OTHERS, OF_REALS = 0.4, 0.1
MOST_CELLS = 500_000
LABELS_PER_CELL, LABELS_STEP = 3.0, 1.5
"""How many labels an exact sweep may make: for each of the round's cells, and over the last cap."""
PROBED_SHARE, PROBING_LABELS = 0.25, 0.25
"""If that is too few: how much of the fence's room is searched for plans, with how much of it."""


def sweep_within_fences(candidates: Candidates, sensitivity: Sensitivity, each: Each) -> bool:
    """Make as many arms exact as this can. False if it cannot be used at all."""
    if (coordinates := candidates.program.coordinates) is None:
        return False
    candidates.tighten(sensitivity.unit.times(OF_OTHERS * FIRST_LOSS))
    try:
        enclosures = {
            terminal: Enclosure(candidates, terminal, coordinates, sensitivity.spread)
            for terminal, arm in enumerate(candidates.arms)
            if len(candidates) and not arm.swept.is_exact
        }
    except NotAdditive:
        return False
    with suppress(TooManyCells):
        _Rounds(candidates, enclosures, sensitivity.unit, each).run()
    return True


class _Rounds:
    def __init__(
        self, candidates: Candidates, enclosures: Mapping[int, Enclosure], unit: Shares, each: Each
    ) -> None:
        self._candidates, self._unit, self._each = candidates, unit, each
        self._open = dict(sorted(enclosures.items(), key=lambda pair: pair[1].scales.length))
        """The arms that are not exact yet, the shortest first."""
        self._loss, self._tilt = FIRST_LOSS, FIRST_TILT

    def run(self) -> None:
        most_labels = 0
        for _ in range(MOST_ROUNDS):
            if not self._open or not len(self._candidates):
                break
            self._candidates.begin_round()
            self._each(lambda t: self._open[t].add_planes(self._tilt), list(self._open))
            self._offer({})
            self._each(lambda t: self._open[t].split(self._loss, MOST_CELLS), list(self._open))
            cells = sum(len(enclosure.arm.branches.rows) for enclosure in self._open.values())
            self._tighten()
            if self._loss < SWEEPING_LOSS:
                most_labels = int(max(LABELS_PER_CELL * cells, LABELS_STEP * most_labels))
                self._sweep(most_labels)
            self._loss = max(self._loss / STEP, LEAST_LOSS)
            self._tilt = max(self._tilt / TILT_STEP, LEAST_TILT)

    def _offer(self, probed: Mapping[int, Real]) -> None:
        shares, arms = self._unit.times(OF_REALS * self._loss), self._candidates.arms

        def real(terminal: int, shares: Array) -> Real:
            if terminal in self._open:
                return self._open[terminal].real(shares)
            return arms[terminal].real(shares)

        reals = [probed.get(t) or real(t, shares.branches) for t in range(len(arms))]
        self._candidates.offer(reals, shares.parts)

    def _tighten(self) -> None:
        self._candidates.tighten(self._unit.times(OF_OTHERS * self._loss))

    def _sweep(self, most_labels: int) -> None:
        for terminal, enclosure in list(self._open.items()):
            if not len(self._candidates):
                return
            arm, centres = enclosure.arm, self._candidates.nodes
            arm.fence, floors = enclosure.fence(self._loss)
            try:
                arm.sweep(centres, most_labels=most_labels)
            except TooManyLabels:
                low = arm.fence._replace(tops=floors + PROBED_SHARE * (arm.fence.tops - floors))
                shares = self._unit.times(OF_REALS * self._loss).branches
                with suppress(TooManyLabels):
                    found = arm.probe(centres, low, shares, int(PROBING_LABELS * most_labels))
                    self._offer({terminal: found})
                return
            del self._open[terminal]
            if self._open:
                self._tighten()
