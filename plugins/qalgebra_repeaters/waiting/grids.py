"""Distributions of time on evenly spaced points. Each array has one row for each stabiliser."""

import functools
import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from qalgebra_repeaters.hardware import Floats
from qalgebra_repeaters.waiting import kernels

_DAMPING = math.log(1e5)
"""Over a grid's length. What wraps round a transform of twice that length is 1e-10 of itself."""
_ROUNDING = 1e-14


class TimeGrid(NamedTuple):
    step: float
    size: int
    is_lattice: bool
    """Whether every event falls on a point. If not, each point is the middle of a cell."""

    @property
    def first(self) -> float:
        return 0.0 if self.is_lattice else self.step / 2

    @property
    def length(self) -> float:
        return self.step * self.size

    @property
    def times(self) -> Floats:
        return self.first + self.step * np.arange(self.size, dtype=float)


class Atoms(NamedTuple):
    """Column k of `masses` is what happens at `times[k]`. The times never fall."""

    times: Floats
    masses: Floats

    @property
    def chance(self) -> float:
        return float(self.masses[0].sum())

    def moments(self) -> tuple[float, float, float]:
        """The chance, and that times the mean of the time and of its square."""
        return kernels.moments(self.times, np.ascontiguousarray(self.masses[0]))

    def after(self, delay: float) -> "Atoms":
        return Atoms(self.times + delay, self.masses)

    def until(self, time: float) -> "Atoms":
        count = np.searchsorted(self.times, time * (1 + kernels.SIMULTANEOUS), "right")
        return Atoms(self.times[:count], self.masses[:, :count])

    def on(self, grid: TimeGrid, *, from_zero: bool = False) -> Floats:
        """With `from_zero`, at the cells' edges: the form in which to add them to other times."""
        onto, first = np.zeros((len(self.masses), grid.size)), 0.0 if from_zero else grid.first
        kernels.deposit(self.times, np.ascontiguousarray(self.masses), first, grid.step, onto)
        return onto


class Round(NamedTuple):
    """When a round ends, before the delay for the news."""

    won: Atoms
    """For each stabiliser, the chance of winning at each time, times its mean value then."""
    lost: tuple[Atoms, ...]
    """Those lost to the operation, and then those lost to the cut-off, if any can be."""


@functools.lru_cache(maxsize=4096)
def common_step(*times: float | None) -> float | None:
    """The longest time that divides all of these; None if there is none, or if any is None."""
    step = 0.0
    for time in times:
        if time is None:
            return None
        short, long = sorted((step, time))
        if short == 0:
            step = long
            continue
        if long / short > 1e15:
            return None
        ratio = Fraction(long / short).limit_denominator(10_000)
        if abs(ratio - long / short) > 1e-13 * ratio:
            return None
        step = short / ratio.denominator
    return step


def whole_steps(time: float, step: float) -> int:
    """How many steps fit in `time`. One that rounding alone would leave out does."""
    return math.floor(time / step * (1 + 1e-12))


def power_of_two(at_least: float) -> float:
    return float(2.0 ** math.ceil(math.log2(at_least)))


def exponential(grid: TimeGrid, start: float, mean: float) -> Floats:
    """The chance of each cell, for `start` plus an exponential time of that `mean`."""
    edges = np.maximum(grid.step * np.arange(grid.size + 1) - start, 0) / mean
    chances: Floats = np.exp(-edges[:-1]) * -np.expm1(edges[:-1] - edges[1:])
    return chances


@functools.lru_cache(maxsize=16)
def _damping(size: int) -> Floats:
    damping: Floats = np.exp(np.arange(size) * (-_DAMPING / size))
    return damping


def transform(masses: Floats) -> np.ndarray:
    """Products of transforms are sums of times. Damping keeps late times from wrapping round."""
    size = masses.shape[-1]
    return np.fft.rfft(masses * _damping(size), 2 * size)


def inverse(transformed: np.ndarray) -> Floats:
    size = transformed.shape[-1] - 1
    damped = np.fft.irfft(transformed)
    noise = _ROUNDING * damped.max(axis=-1, keepdims=True)
    damped = damped[..., :size]
    masses: Floats = np.where(damped > noise, damped, 0.0) / _damping(size)
    return masses
