"""Rounds and retries on exact times, with no grid.

A part of few attempts is ready only at certain times, and a grid cannot tell on which side of a
cut-off their differences fall. Here every time is one that can truly occur. The likely ones keep
their own chance; the many unlikely ones are stood for by some of them, at even quantiles.
"""

import math

import numpy as np

from qalgebra_repeaters.hardware import Floats, Integers
from qalgebra_repeaters.waiting import kernels, rounds
from qalgebra_repeaters.waiting.grids import Atoms, Round
from qalgebra_repeaters.waiting.purification import Mixing
from qalgebra_repeaters.waiting.rounds import Operation

MOST_ROUNDS = 50
"""After more than this many on average, no one time is likely enough to matter."""
NEGLIGIBLE = 1e-6


def _merged(*lists: Atoms) -> Atoms:
    """In order, with each time once."""
    times = np.concatenate([atoms.times for atoms in lists])
    order = np.argsort(times, kind="stable" if len(lists) > 1 else None)
    masses = np.ascontiguousarray(np.concatenate([atoms.masses for atoms in lists], axis=1))
    distinct, sums = np.empty_like(times), np.empty_like(masses)
    count = kernels.merge(times, masses, order, (distinct, sums))
    return Atoms(distinct[:count], np.ascontiguousarray(sums[:, :count]))


def _quantiles(atoms: Atoms, count: int) -> Integers:
    """The atom in the middle of each of `count` equal shares of the chance."""
    found = np.empty(count, np.int64)
    kernels.quantiles(np.ascontiguousarray(atoms.masses[0]), found)
    return found


def _thinned(atoms: Atoms, count: int) -> Atoms:
    """At most about `count`: each of the others gives its masses to a neighbour."""
    if len(atoms.times) <= 2 * count or not atoms.chance > 0:
        return atoms
    kept = _quantiles(atoms, count)
    kept = kept[np.diff(kept, prepend=-1) > 0]
    firsts = np.append(0, (kept[:-1] + kept[1:] + 1 + np.arange(len(kept) - 1) % 2) // 2)
    return Atoms(atoms.times[kept], np.add.reduceat(atoms.masses, firsts, axis=1))


def _paired(first: Atoms, second: Atoms, count: float) -> tuple[Floats, Floats, Floats]:
    """About `count` sums of a time from each, and the masses of both for a chance of 1.

    The pairs of quantiles form a Fibonacci lattice, which covers a square the most evenly.
    """
    stride, size = 21, 34
    while size < 0.8 * count:
        stride, size = size, stride + size
    ones, others = _quantiles(first, size), _quantiles(second, size)
    others = others[(np.arange(size) * stride + size // 2) % size]
    one, other = first.masses.take(ones, 1), second.masses.take(others, 1)
    return first.times[ones] + second.times[others], one / one[0], other / other[0]


def _totalling(times: Floats, masses: Floats, totals: Floats) -> Atoms:
    """The rows' totals are known exactly, so the sample only spreads them over time."""
    scale = totals / np.maximum(masses.sum(axis=1), 1e-300)
    return _merged(Atoms(times, masses * scale[:, None]))


def _summed(chances: Atoms, second: Atoms, count: float) -> Atoms:
    if not chances.chance * second.chance > 0:
        return second.until(-1)
    times, _, masses = _paired(chances, second, count)
    return _totalling(times, masses, chances.chance * second.masses.sum(axis=1))


def retried(played: Round, length: float, count: int) -> Atoms | None:
    """When the first round is won, up to `length`; None if that is too spread out to list."""
    won, lost = played.won.until(length), _merged(*played.lost).until(length)
    if lost.chance < NEGLIGIBLE:
        return _thinned(won, count)
    within = length * lost.chance / lost.moments()[1]
    expected = min(lost.chance / max(1 - lost.chance, 1e-9), within)
    if expected > MOST_ROUNDS:
        return None
    # With m = 1, 2, 4 and so on: `lost` is m losses in a row, and `losses` is 1 to m of them.
    losses = lost
    while lost.chance > NEGLIGIBLE:
        more = _summed(lost, losses, count * lost.chance * losses.chance / expected)
        losses = _merged(losses, more.until(length))
        lost = _summed(lost, lost, count * lost.chance).until(length)
    later = _summed(losses, won, count * math.sqrt(losses.chance / (1 + losses.chance)))
    return _thinned(_merged(won, later.until(length)), count)


def join(first: Atoms, second: Atoms, operation: Operation, cutoff: float, length: float) -> Round:
    met, given_up = [], []
    for side, (early, late) in enumerate([(first, second), (second, first)]):
        waiting = np.empty((len(early.masses), len(late.times)))
        masses, decay = np.ascontiguousarray(early.masses), operation.decays[side]
        kernels.held_at_times(early.times, masses, decay, cutoff, late.times, waiting)
        both = waiting[operation.rows[side]] * late.masses[operation.rows[1 - side]]
        met.append(Atoms(late.times, both))
        ending = Atoms(early.times + cutoff, early.masses[:1]).until(length)
        ready = np.searchsorted(late.times, ending.times * (1 + kernels.SIMULTANEOUS), "right")
        unready = np.maximum(1 - np.append(0, np.cumsum(late.masses[0]))[ready], 0)
        given_up.append(Atoms(ending.times, ending.masses * unready))
    return operation.round(_merged(*met), _merged(*given_up))


def second_pair(second: Atoms, mixing: Mixing, cutoff: float, length: float) -> Round:
    times, masses = second.until(cutoff)
    made = Atoms(times, mixing.faded(masses, np.exp(-np.outer(mixing.decays, times))))
    return rounds.made_or_late(made, cutoff if cutoff < length else math.inf)


def purification(first: Atoms, second: Round, mixing: Mixing, count: int) -> Round:
    ends = Atoms(np.empty(0), np.empty((len(mixing.terms), 0)))
    if first.chance * second.won.chance > 0:
        times, one, other = _paired(first, second.won, count)
        totals = mixing.mixed(first.masses.sum(axis=1), second.won.masses.sum(axis=1))
        ends = _totalling(times, mixing.mixed(one, other), totals)
    return rounds.purification_round(ends, first, second)
