"""The best schedule of the plans in a pool, by column generation over slots.

*Weights* say what a unit of each demand's gain is worth to the goal, so that no schedule's value
exceeds the worth of the best slot. For "total" they are 1. For "fair" any weights will do that
make the wanted rates worth 1 in all, and the linear programme over the slots gives the tightest.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from qalgebra.allocation import solver
from qalgebra.allocation.pool import Candidate, Columns, Pool
from qalgebra.network.columns import Floats
from qalgebra.search.budget import Budget

CLOSE = 1e-8
"""Values this close, relatively, are not told apart."""
LEAST_NEED = 1e-9
"""A demand that needs a smaller part of the time is given this much, for the solver to see it."""
GREEDY_TRIES = 24
PATIENCE = 4000
"""How many integer programmes in a row may gain nothing, times the number of plans in each."""

Slot = Counter[Candidate]


class Prices(NamedTuple):
    weights: Floats
    of_resources: Floats
    """What one more of each is worth, if plans could run in fractions."""


class Slots:
    """`shares` of `slots` are always a valid schedule. It leaves out demands that have no plan."""

    def __init__(self, pool: Pool, wanted: Floats, is_fair: bool, budget: Budget) -> None:
        self._pool, self._is_fair, self._budget = pool, is_fair, budget
        best = pool.best_gains()
        self._served = np.flatnonzero(best)
        # Rates differ by many powers of ten, so the solver sees each in units of its own best.
        self._wanted, self._unit = wanted[self._served], best[self._served]
        turns = self._wanted / self._unit
        self._need = np.maximum(turns / turns.sum(), LEAST_NEED)
        self._random = np.random.default_rng(0)
        self.slots = [Slot([max(own, key=lambda c: c.gain)]) for own in pool.of_demand if own]
        self._gains = [self._gains_of(slot) for slot in self.slots]
        self._share_out()

    def _gains_of(self, slot: Slot) -> Floats:
        gains = np.zeros(len(self._pool.of_demand))
        for candidate, copies in slot.items():
            gains[candidate.demand] += copies * candidate.gain
        return gains

    def _weights(self, prices_of_needs: Floats) -> tuple[Floats, float]:
        """And the factor by which they were scaled."""
        weights = np.zeros(len(self._pool.of_demand))
        weights[self._served] = prices_of_needs / self._unit
        scale = 1 / float(weights[self._served] @ self._wanted)
        return weights * scale, scale

    def _share_out(self) -> None:
        gains = np.array(self._gains).T
        if not self._is_fair:
            self.weights = np.ones(len(gains))
            self.shares = 1.0 * (np.arange(len(self.slots)) == gains.sum(axis=0).argmax())
            self.gets: Floats = gains @ self.shares
            self.value = float(self.gets.sum())
            return
        relative = gains[self._served] / self._unit[:, None]
        times, prices = solver.linear(np.ones(len(self.slots)), -relative, -self._need)
        for row, need in zip(relative, self._need, strict=True):
            if (short := need - row @ times) > CLOSE * need:  # Within the solver's tolerance.
                times[row.argmax()] += short / row.max()
        self.shares = times / times.sum()
        self.gets = gains @ self.shares
        self.value = float((self.gets[self._served] / self._wanted).min())
        self.weights = self._weights(prices)[0]

    def running(self) -> list[tuple[float, Slot]]:
        return [
            (share, s) for share, s in zip(self.shares.tolist(), self.slots, strict=True) if share
        ]

    def prices(self, weights: Floats | None = None) -> Prices:
        """Those of the best slot under `weights`, or else of the best schedule, in fractions."""
        columns, of_resources = self._pool.columns(), np.zeros(len(self._pool.capacity))
        if weights is None and self._is_fair:
            relative = (columns.demands == self._served[:, None]) * columns.gains
            relative /= self._unit[:, None]
            # The least time, in the last column, that meets every need.
            none = np.zeros((len(relative), 1))
            matrix = np.block([[-relative, none], [columns.usage, -columns.capacity[:, None]]])
            most = np.append(-self._need, np.zeros(len(columns.capacity)))
            found = solver.linear(np.append(0 * columns.gains, 1), matrix, most).prices
            weights, scale = self._weights(found[: len(relative)])
            of_resources[columns.resources] = scale * found[len(relative) :]
        else:
            weights = self.weights if weights is None else weights
            worth = weights[columns.demands] * columns.gains
            found = solver.linear(-worth, columns.usage, columns.capacity).prices
            of_resources[columns.resources] = found
        return Prices(weights, of_resources)

    def improve(self, close: float) -> None:
        """Add slots until the pool's plans promise no more than the fraction `close`."""
        columns, values = self._pool.columns(), []
        while True:
            if not self._add(columns, self._greedy_slots(columns), close):
                values.append(self.value)
                patience = max(3, PATIENCE // len(columns.candidates))
                if len(values) > patience and self.value <= values[-1 - patience] * (1 + close):
                    return
                packed, most = self.best_slot(self.weights)
                if most <= self.value * (1 + close) or not self._add(columns, packed, CLOSE):
                    return
            self._budget.check()

    def _add(self, columns: Columns, packed: list[Floats], close: float) -> bool:
        """Take those slots, each given as its copies of every plan, that the schedule gains by."""
        worth = self.weights[columns.demands] * columns.gains
        enough = max(self.value, float((np.array(self._gains) @ self.weights).max())) * (1 + close)
        better = {copies.tobytes(): copies for copies in packed if worth @ copies > enough}
        for copies in better.values():
            chosen = np.flatnonzero(copies)
            self.slots.append(Slot({columns.candidates[c]: int(copies[c]) for c in chosen}))
            self._gains.append(self._gains_of(self.slots[-1]))
        if better:
            self._share_out()
        return bool(better)

    def best_slot(self, weights: Floats) -> tuple[list[Floats], float]:
        """The best slot that was found, if any, and a worth that no slot of these plans exceeds."""
        columns = self._pool.columns()
        worth = weights[columns.demands] * columns.gains
        useful, copies = np.flatnonzero(worth), np.zeros(len(worth))
        found = solver.integer(
            -worth[useful],
            columns.usage[:, useful],
            columns.capacity,
            np.inf,
            self._budget.seconds_left,
        )
        if found.x is None:
            return [], -found.least
        copies[useful] = found.x
        return [_filled(columns, copies, np.argsort(-self._merit(columns)))], -found.least

    def _merit(self, columns: Columns) -> Floats:
        """Of the plans that are worth nothing, those of the worst-served demands go first."""
        wanted = np.ones(len(self.gets))
        wanted[self._served] = self._wanted
        served = (self.gets / wanted)[columns.demands]
        spare = columns.gains / self._pool.best_gains()[columns.demands]
        spare *= self.value / np.maximum(served, self.value) if self._is_fair else 1
        merit: Floats = self.weights[columns.demands] * columns.gains / self.value + 1e-9 * spare
        return merit

    def _greedy_slots(self, columns: Columns) -> list[Floats]:
        merit, random = self._merit(columns), self._random
        size = (1 / columns.capacity) @ columns.usage
        packed = []
        for _ in range(GREEDY_TRIES):
            rank = merit / size ** random.random() * random.lognormal(0, 0.25, len(size))
            packed.append(_filled(columns, np.zeros(len(size)), np.argsort(-rank)))
        return packed


def _filled(columns: Columns, copies: Floats, order: np.ndarray) -> Floats:
    """The slot, with as many more copies of each plan as fit, in that order."""
    usage = columns.usage
    left = columns.capacity - usage @ copies
    if copies.any():
        order = order[(usage[:, order] <= left[:, None]).all(axis=0)]
    while len(order):
        rows = np.flatnonzero(taken := usage[:, order[0]])
        more = (left[rows] // taken[rows]).min()
        copies[order[0]] += more
        left -= more * taken
        order = order[(usage[rows[:, None], order] <= left[rows, None]).all(axis=0)]
    return copies
