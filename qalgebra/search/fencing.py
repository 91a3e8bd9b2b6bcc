"""Rounds that fence in the useful paths of each terminal, until an exact sweep inside is cheap.

Merged labels lose a little on every link. A plane does not, however long the paths, so this is
what makes large geometric networks tractable. It needs algebras that have `Coordinates`.
"""

from collections.abc import Callable, Mapping, Sequence

from qalgebra.search.arms import Real
from qalgebra.search.candidates import Candidates
from qalgebra.search.coordinates import coordinates_of
from qalgebra.search.enclosure import Enclosure
from qalgebra.search.hull import NotAdditive
from qalgebra.search.kernels.jit import Array
from qalgebra.search.resolution import Sensitivity, Shares
from qalgebra.search.sweeps import TooManyLabels

Each = Callable[[Callable[[int], None], Sequence[int]], None]

# These steer the work, never the result. A loss is a share of the front's spread.
FIRST_LOSS, LEAST_LOSS, LOSS_STEP, MOST_ROUNDS = 0.15, 0.001, 2.5, 12
FIRST_TILT, LEAST_TILT, TILT_STEP = 1.3, 0.2, 1.3
"""By how much, in logarithms, a new plane's weights differ from an old one's."""
# Each of these scales the round's loss.
OF_OTHERS, OF_REALS = 0.4, 0.1
SWEEPING_LOSS, CROWDED = 0.03, 200
"""Exact sweeps are tried from this loss on, or once an arm has so many cells for each centre."""
LEAST_LABELS, LABELS_PER_CELL, LABELS_STEP = 5000, 2, 1.5
"""An exact sweep may cost about what the next round would, and more each time."""
PROBED_SHARE = 0.25
"""A probe has this share of the fence's room, and of the exact sweep's labels."""


def sweep_within_fences(candidates: Candidates, sensitivity: Sensitivity, each: Each) -> bool:
    """Make as many arms exact as this can. False if it cannot be used at all."""
    if (coordinates := coordinates_of(candidates.program.formulas)) is None:
        return False
    candidates.tighten(sensitivity.unit.times(OF_OTHERS * FIRST_LOSS))
    candidates.budget.check()  # Raises the faults so far, as measuring scales ignores its own.
    try:
        enclosures = {
            terminal: Enclosure(candidates, terminal, coordinates, sensitivity.spread)
            for terminal, arm in enumerate(candidates.arms)
            if len(candidates) and not arm.swept.is_exact
        }
    except NotAdditive:
        return False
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
            self._each(lambda t: self._open[t].split(self._loss), list(self._open))
            if any(enclosure.is_overfull for enclosure in self._open.values()):
                break
            cells = sum(len(enclosure.arm.branches.rows) for enclosure in self._open.values())
            centres = len(self._candidates) * len(self._open)
            self._tighten()
            if self._loss < SWEEPING_LOSS or cells > CROWDED * centres:
                most_labels = int(
                    max(LEAST_LABELS + LABELS_PER_CELL * cells, LABELS_STEP * most_labels)
                )
                self._sweep(most_labels)
            self._loss = max(self._loss / LOSS_STEP, LEAST_LOSS)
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
        for terminal in list(self._open):
            if not len(self._candidates) or not self._settle(terminal, most_labels):
                return
            del self._open[terminal]
            if self._open:
                self._tighten()

    def _settle(self, terminal: int, most_labels: int) -> bool:
        """Whether the exact sweep fits. A probe goes first, since it fails at less cost."""
        arm, centres = self._open[terminal].arm, self._candidates.nodes
        arm.fence, floors = self._open[terminal].fence(self._loss)
        low = arm.fence._replace(tops=floors + PROBED_SHARE * (arm.fence.tops - floors))
        probed = None
        try:
            probed = arm.sweeper.sweep(
                arm.walk, fence=low, most_labels=int(PROBED_SHARE * most_labels)
            )
            arm.sweep(centres, most_labels=most_labels)
        except TooManyLabels:
            if probed:
                shares = self._unit.times(OF_REALS * self._loss).branches
                branches = arm.at(probed, centres).thinned(shares, budget=self._candidates.budget)
                self._offer({terminal: Real(branches, probed.trail)})
            return False
        return True
