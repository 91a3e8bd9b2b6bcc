"""One round of a join or of a purification, from its two parts on a grid."""

import math
from typing import NamedTuple

import numpy as np

from qalgebra_repeaters.hardware import Floats
from qalgebra_repeaters.waiting import kernels
from qalgebra_repeaters.waiting.grids import Atoms, Round, TimeGrid, inverse, transform, whole_steps
from qalgebra_repeaters.waiting.purification import Mixing


class Cutoff(NamedTuple):
    seconds: float
    lattice: float | None
    """The step of which every wait is a multiple, if there is one."""

    def cells(self, grid: TimeGrid) -> tuple[int, float]:
        """How many whole steps a wait may last, and what share of one more."""
        if self.seconds >= grid.step * (grid.size + 1):
            return grid.size + 1, 0.0
        if grid.is_lattice:
            return whole_steps(self.seconds, grid.step), 0.0
        seconds = self.seconds
        if self.lattice:  # Each wait of the lattice stands for the half step to either side.
            seconds = (whole_steps(seconds, self.lattice) + 0.5) * self.lattice
        share, whole = math.modf(seconds / grid.step)
        return int(whole), share

    def lattice_gain(self, grid: TimeGrid, decay: Floats) -> Floats:
        """The mean decay over the waits of a lattice finer than the grid, over that of cells."""
        assert self.lattice
        steps = whole_steps(min(self.seconds, grid.step * grid.size), self.lattice)
        z = np.clip(decay * self.lattice, 1e-100, 1e9)
        summed = 0.5 + np.exp(-z) * np.expm1(-z * float(steps)) / np.expm1(-z)
        gain: Floats = summed * z / -np.expm1(-z * (steps + 0.5))
        return gain


def _per_step(decay: Floats, grid: TimeGrid) -> Floats:
    return np.minimum(decay, 1e100 / grid.step) * grid.step


def _held(masses: Floats, decay: Floats, cutoff: Cutoff, grid: TimeGrid) -> Floats:
    """What is ready and waiting when a partner arrives at each point. A tie counts half."""
    sums = np.zeros(masses.shape)
    kernels.held_on_grid(masses, _per_step(decay, grid), *cutoff.cells(grid), grid.is_lattice, sums)
    if cutoff.lattice and cutoff.lattice <= grid.step and not grid.is_lattice:
        sums *= cutoff.lattice_gain(grid, decay)[:, None]
    return sums


def _given_up(early: Floats, late: Floats, cutoff: Cutoff, grid: TimeGrid) -> Floats:
    """The chance that `early` is ready at each point, and waits for `late` in vain."""
    whole, share = cutoff.cells(grid)
    count = max(grid.size - whole - 1, 0)
    unready = np.maximum(1 - np.cumsum(late), 0)
    if grid.is_lattice:
        return early[:count] * unready[whole:-1]
    nearer, farther = (1 - share) ** 2 / 2, 1 - share**2 / 2
    edge = nearer * late[whole:-1] + farther * late[whole + 1 :]
    return early[:count] * (unready[whole + 1 :] + edge)


class Operation(NamedTuple):
    """A swap or a fusion, of two parts."""

    chance: float
    rows: tuple[list[int], list[int]]
    """For each stabiliser of the new part, its row in each of the two."""
    decays: tuple[Floats, Floats]
    noise: Floats

    def round(self, met: Atoms, given_up: Atoms | None) -> Round:
        won = Atoms(met.times, (self.chance * self.noise)[:, None] * met.masses)
        failed = Atoms(met.times, (1 - self.chance) * met.masses[:1])
        return Round(won, (failed, given_up) if given_up else (failed,))


def join(
    first: Floats, second: Floats, operation: Operation, cutoff: Cutoff, grid: TimeGrid
) -> Round:
    (first_rows, second_rows), times, given_up = operation.rows, grid.times, None
    met = _held(first, operation.decays[0], cutoff, grid)[first_rows] * second[second_rows]
    met += _held(second, operation.decays[1], cutoff, grid)[second_rows] * first[first_rows]
    if cutoff.cells(grid)[0] < grid.size:
        chances = _given_up(first[0], second[0], cutoff, grid)
        chances += _given_up(second[0], first[0], cutoff, grid)
        given_up = Atoms(times[: len(chances)] + cutoff.seconds, chances[None])
    return operation.round(Atoms(times, met), given_up)


def second_pair(masses: Floats, mixing: Mixing, cutoff: Cutoff, grid: TimeGrid) -> Round:
    """The making of a purification's second pair, while the first waits."""
    whole, share = cutoff.cells(grid)
    places = np.arange(min(grid.size, whole + 1))
    fading = np.zeros((len(mixing.decays), grid.size))
    for row, z in enumerate(_per_step(mixing.decays, grid).tolist()):
        fading[row, : whole + 1] = np.exp(-z * places) if z else 1.0
        if not grid.is_lattice:
            fading[row, :whole] *= kernels.integrals(z, 1.0)[0]
            fading[row, whole : whole + 1] *= kernels.integrals(z, share)[0]
    made = Atoms(grid.times, mixing.faded(masses, fading))
    return made_or_late(made, cutoff.seconds if whole < grid.size else math.inf)


def made_or_late(made: Atoms, cutoff: float) -> Round:
    late = Atoms(np.array([cutoff]), np.array([[max(1 - made.chance, 0.0)]]))
    return Round(made, (late,) if cutoff < math.inf else ())


def purification_round(ends: Atoms, first: Atoms, second: Round) -> Round:
    """`ends` has the rows that `Mixing.mixed` gives."""
    late = (Atoms(first.times + t[0], first.masses[:1] * chance) for t, chance in second.lost)
    return Round(Atoms(ends.times, ends.masses[:-1]), (Atoms(ends.times, ends.masses[-1:]), *late))


def purification(first: Floats, second: Round, mixing: Mixing, grid: TimeGrid) -> Round:
    made, times = second.won.on(grid, from_zero=True), grid.times
    ends = inverse(mixing.mixed(transform(first), transform(made)))
    return purification_round(Atoms(times, ends), Atoms(times, first), second)
