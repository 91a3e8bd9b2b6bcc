"""Choosing a grid that is long enough and fine enough for one round."""

import math
from collections.abc import Callable
from typing import NamedTuple

import qalgebra as qa
from qalgebra_repeaters.waiting.grids import Atoms, Round, TimeGrid, power_of_two
from qalgebra_repeaters.waiting.rounds import Cutoff

MOST_VALUES = 1 << 21
"""In one array."""
BYTES_PER_VALUE = 80
"""With the other arrays and transforms that are alive beside it."""
LEFT_OUT = 2e-5
"""The chance that a round may have of ending after its grid does."""
LONGEST = 1e140
"""In seconds. The square of a longer time would overflow."""
_SHORTER = "cut its links shorter with a repeater spacing"


class Accuracy(NamedTuple):
    points: int
    """Of a usual grid."""
    atoms: int
    """How many exact times stand for a part, where a cut-off needs them; 0 to go without."""


FINAL = Accuracy(2048, 8192)
"""For every value that is reported."""
ROUGH = Accuracy(256, 0)
"""For steering a search."""


class Need(NamedTuple):
    """What a round asks of its grid."""

    length: float
    step: float
    """The longest that still shows the quicker of its parts."""
    rows: int
    cutoff: Cutoff
    grain: float = 0.0
    """The longest gap between the times at which a part can be ready."""
    decay: float = 0.0
    """The fastest of a part that waits for its partner."""


class Memory:
    """The bytes that an evaluation keeps, held to the task's time limit and memory budget."""

    def __init__(self, check: Callable[[float], None]) -> None:
        self._check, self.kept = check, 0

    def keep(self, *lists: Atoms) -> None:
        self.kept += sum(atoms.times.nbytes + atoms.masses.nbytes for atoms in lists)

    def make_room(self, values: int) -> None:
        self._check(self.kept + BYTES_PER_VALUE * values)


class TooSlow(qa.LimitError):
    def __init__(self, what: str, cutoff: float = math.inf, cure: str = _SHORTER) -> None:
        cure = f"Lengthen its cut-off, or {cure}" if cutoff < math.inf else cure.capitalize()
        super().__init__(
            f"The plan is too slow to evaluate: {what} succeeds too rarely, or never. {cure}."
        )


def _first_grid(need: Need, accuracy: Accuracy) -> TimeGrid:
    size, step = accuracy.points, power_of_two(need.length / accuracy.points)
    most = min(accuracy.points * (16 if accuracy.atoms else 4), MOST_VALUES / 4 / need.rows)
    while step > need.step and size < most:
        size, step = 2 * size, step / 2
    if lattice := need.cutoff.lattice:
        worthwhile: float = max(2 * size, 2 * accuracy.atoms)
        if accuracy.atoms and need.cutoff.seconds < 200 * lattice:
            # So few waits are allowed that it matters exactly which of them can occur.
            worthwhile = max(worthwhile, MOST_VALUES / 4 / need.rows)
        if need.length / lattice <= worthwhile or lattice > step / 2:
            return TimeGrid(lattice, int(power_of_two(need.length / lattice + 4)), True)
    return TimeGrid(step, size, False)


def _is_long_enough(found: Round, grid: TimeGrid) -> bool:
    won = found.won.chance
    late = found.won.masses[0, -(grid.size // 16 + 1) :].sum()
    ended = won + sum(lost.chance for lost in found.lost)
    return bool(ended >= 1 - LEFT_OUT and late < 10 * LEFT_OUT * won)


def resolved(
    play: Callable[[TimeGrid], Round], need: Need, accuracy: Accuracy, what: str
) -> tuple[Round, TimeGrid]:
    """The round, on a grid that suits it."""
    if not 0 < need.length < LONGEST:
        raise TooSlow(what, need.cutoff.seconds)
    grid = _first_grid(need, accuracy)
    longest = min(32 * grid.size, 2 * MOST_VALUES // need.rows)
    while not _is_long_enough(found := play(grid), grid):
        if grid.size >= longest:
            raise TooSlow(what, need.cutoff.seconds)
        grid = grid._replace(size=2 * grid.size)
    return found, grid
