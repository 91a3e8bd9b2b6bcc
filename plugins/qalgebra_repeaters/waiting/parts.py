"""When each part of a protocol is ready, and how good it is then.

Time scales grow from each step to the next, so each step plays its round on a grid of its own.
Asked for its distribution on another grid, it spreads that round there, or replays it if the
other grid is finer, and then sums over the retries by one division of transforms.
"""

import functools
import math
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

import numpy as np

from qalgebra_repeaters.hardware import Floats
from qalgebra_repeaters.tree import Bias, Part, Tree
from qalgebra_repeaters.waiting.atoms import MOST_ROUNDS, retried
from qalgebra_repeaters.waiting.grids import (
    Atoms,
    Round,
    TimeGrid,
    common_step,
    exponential,
    inverse,
    power_of_two,
    transform,
    whole_steps,
)
from qalgebra_repeaters.waiting.resolution import LONGEST, TooSlow

if TYPE_CHECKING:
    from qalgebra_repeaters.waiting.operations import Replayable


DEVIATIONS = 11
"""A time is seldom more than this many standard deviations above its mean."""


class Wait(ABC):
    """The time until a part is ready."""

    part: Part
    mean: float
    deviation: float
    values: Floats
    """The mean of each stabiliser, over the states delivered."""
    lattice: float | None
    """The step of which the time is always a multiple, if there is one."""
    grain: float
    """The longest fixed time that it is made of."""

    @property
    def horizon(self) -> float:
        return self.mean + DEVIATIONS * self.deviation

    @abstractmethod
    def on(self, grid: TimeGrid) -> Floats:
        """For each stabiliser, the chance of being ready at each point, times its mean then."""

    @abstractmethod
    def atoms(self, length: float, count: int) -> Atoms | None:
        """The same on about `count` exact times up to `length`; None if none is at all likely."""

    def percentiles(self, shares: tuple[float, ...], points: int) -> list[float]:
        """The least times within which these `shares` of the states come; none above 0.95."""
        length = 1.01 * (self.mean + 4.4 * self.deviation)  # Enough, by Cantelli's inequality.
        grid = TimeGrid(power_of_two(length / points), points, False)
        if self.lattice and length / self.lattice < 2 * points:
            grid = TimeGrid(self.lattice, int(power_of_two(length / self.lattice + 2)), True)
        chances = self.on(grid)[0]
        ready = np.cumsum(chances)
        places = np.searchsorted(ready, np.array(shares) - 1e-9)
        if grid.is_lattice:
            return [float(place * grid.step) for place in places]
        times = (places + 1 - (ready[places] - shares) / chances[places]) * grid.step
        return [float(time) for time in times]


class SpanWait(Wait):
    def __init__(self, tree: Tree, links: tuple[int, ...]) -> None:
        span = tree.hardware.spans([links])
        _, x, y, z = correlations = span.correlations[0].tolist()
        bias = Bias.ALL if abs(x - y) > 1e-14 else Bias(abs(x - z) > 1e-14)
        self.part = tree.part(sum(tree.bit[link] for link in links), bias)
        self.lattice = self.grain = self._attempt = span.attempt.item()
        self._chance = span.chance.item()
        self._hazard = -math.log1p(-self._chance) if self._chance < 1 else 750.0
        if not self._attempt < LONGEST * self._chance:
            raise TooSlow(tree.hardware.describe(links))
        self.mean = self._attempt / self._chance
        self.deviation = self.mean * math.sqrt(1 - self._chance)
        self.values = np.empty(len(self.part.rows))
        self.values[self.part.pauli_rows] = correlations

    def atoms(self, length: float, count: int) -> Atoms | None:
        attempts = min(length / self._attempt, 100 / self._hazard) + 1
        if attempts > 8 * count:
            return None
        failures = np.arange(int(attempts), dtype=float)
        chances = self._chance * np.exp(-self._hazard * failures)
        return Atoms((failures + 1) * self._attempt, np.outer(self.values, chances))

    def on(self, grid: TimeGrid) -> Floats:
        if exact := self.atoms(grid.length, grid.size):
            return exact.on(grid)
        chances = exponential(grid, self._attempt / 2, self._attempt / self._hazard)
        return np.outer(self.values, chances)

    def percentiles(self, shares: tuple[float, ...], points: int) -> list[float]:
        attempts = (-whole_steps(math.log1p(-s) * (1 - 1e-9), self._hazard) for s in shares)
        return [self._attempt * count for count in attempts]


class RetriedWait(Wait):
    """Rounds are played until one is won. Each ends with a delay for the news."""

    def __init__(
        self, part: Part, played: "Replayable", delay: float, pair: tuple[Wait, Wait], cutoff: float
    ) -> None:
        self.part, self._played, self._delay = part, played, delay
        with np.errstate(over="ignore"):
            self._fading = np.exp(-part.decay * delay)[:, None]
        won, lost = self._own = self._delayed(played.own)
        chances = np.array([ends.moments() for ends in (won, *lost)])
        (chance, *_), (self._total, first, second) = chances[0], chances.sum(axis=0)
        self._round_mean = first / self._total
        self.mean = float(first / chance) if first < LONGEST * chance else math.inf
        if self.mean == math.inf:
            raise TooSlow("one of its steps", cutoff)
        square = (second + 2 * chances[1:, 1].sum() * self.mean) / chance
        self.deviation = math.sqrt(max(square - self.mean**2, 0))
        self.values = won.masses.sum(axis=1) / chance
        gives_up = len(lost) > 1 and chances[2, 0] > 1e-9
        self.lattice = common_step(
            *(wait.lattice for wait in pair), delay, cutoff if gives_up else 0
        )
        self.grain = max(*(wait.grain for wait in pair), delay)
        played.memory.keep(won, won, won)  # With its early times and its most recent grid.
        self._recent: tuple[TimeGrid, Floats] | None = None
        self._recent_atoms: tuple[tuple[float, int], Atoms | None] = ((0.0, 0), None)

    def _delayed(self, played: Round) -> Round:
        won = Atoms(played.won.times + self._delay, played.won.masses * self._fading)
        return Round(won, tuple(lost.after(self._delay) for lost in played.lost))

    def atoms(self, length: float, count: int) -> Atoms | None:
        if min(self.mean, length) > 2 * MOST_ROUNDS * self._round_mean:
            return None
        if self._recent_atoms[0] != (length, count):
            played = self._played.atoms(length, count)
            ready = played and retried(self._delayed(played), length, count)
            self._recent_atoms = (length, count), ready
            self._played.memory.keep(*filter(None, [ready]))
        return self._recent_atoms[1]

    def on(self, grid: TimeGrid) -> Floats:
        if self._recent and self._recent[0] == grid:
            return self._recent[1]
        own = self._played.grid
        finest = max(self._round_mean / 8, 0 if own.is_lattice else own.step)
        masses = (
            self._retried(grid) if grid.is_lattice or grid.step <= finest else self._coarse(grid)
        )
        if masses.size <= 2 * self._own.won.masses.size:
            self._recent = grid, masses
        return masses

    def _retried(self, grid: TimeGrid) -> Floats:
        played = self._played.suiting(grid)
        won, lost = self._own if played is self._played.own else self._delayed(played)
        winning: Floats = won.on(grid) / self._total
        losing = sum(ends.on(grid, from_zero=True) for ends in lost) / self._total
        if not np.any(losing):
            return winning
        return inverse(transform(winning) / (1 - transform(losing)))

    @functools.cached_property
    def _early(self) -> Atoms:
        """Over the first few dozen rounds. After those, the time is exponential."""
        own = self._played.grid
        step = max(power_of_two(self._round_mean / 32), 0 if own.is_lattice else own.step)
        fine = TimeGrid(step, 1024 if own.is_lattice else min(own.size, 1024), False)
        return Atoms(fine.times, self._retried(fine))

    def _coarse(self, grid: TimeGrid) -> Floats:
        """On cells too long to show one round."""
        early = self._early
        masses, start = early.on(grid), early.times[-1] + early.times[0]
        left = np.maximum(self.values - early.masses.sum(axis=1), 0)
        if left[0] > 1e-9:
            later_mean = (self.mean - early.masses[0] @ early.times) / left[0] - start
            masses += left[:, None] * exponential(grid, start, max(later_mean, early.times[0]))
        return masses
