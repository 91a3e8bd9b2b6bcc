"""Finding the plans that a good schedule needs, and a bound on every schedule.

Fix weights, as in `slots.py`, and a price from 0 up for each resource. A plan's *profit* is its
worth less the price of what it uses. A slot that fits is worth at most the price of all capacity
plus its plans' profits. An exact search for gain against price finds each demand's greatest
profit, so that sum bounds every slot, and thus every schedule.

It also shows that a slot which beats the schedule holds no plan whose loss exceeds the gap to that
bound. Where all other plans can be listed, an integer programme over them closes the gap.
"""

import functools
import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from qalgebra.allocation.listing import Most, in_turn, listing
from qalgebra.allocation.pool import Candidate
from qalgebra.allocation.searches import PricedSearches
from qalgebra.allocation.slots import CLOSE, Prices, Slots
from qalgebra.network.columns import Floats
from qalgebra.search.budget import Exhausted

ROUNDING = 1e-9
"""What a bound is raised by, relatively, to cover rounding and the solver's tolerances."""
NEAR = 1e-3
"""A gain that is not worth waiting for, unless the bound is in reach."""
MOST_ROUNDS, MOST_PASSES = 30, 8
LISTING_EFFORT = 400
"""In each pass."""
EFFORT, EFFORT_OF_DEMAND = 300, 50
"""For searches that are not exact, and so cannot tell when they are done."""
RESERVED = 0.15
"""The part of a time limit that is kept for packing slots."""
LEAST_USEFUL = 0.1
"""Of a demand's best gain. Slower protocols take long to work out, and seldom matter."""


class Priced(NamedTuple):
    prices: Prices
    most: float
    """The worth that no slot exceeds, if `is_proved`."""
    is_proved: bool


class Sharing:
    """After `run`, `slots` is None only if no plan was found. `bound` is true, or infinite."""

    def __init__(self, searches: PricedSearches, is_fair: bool) -> None:
        self._searches, self._pool, self._clock = searches, searches.pool, searches.clock
        self._is_fair, self._count = is_fair, len(searches.demands)
        self.slots: Slots | None = None
        self.bound = math.inf
        self.stopped: Exhausted | None = None
        self.most_gains = np.full(self._count, math.inf)
        """What no plan of each demand exceeds, where a search has shown it."""
        self._most_effort = 0

    @property
    def is_exact(self) -> bool:
        """Whether every demand's searches are."""
        return bool(np.isfinite(self.most_gains).all())

    def run(self) -> None:
        try:
            self._alone()
            self._clock.reserved = RESERVED * (self._clock.time_limit or 0)
            if slots := self._started():
                self._together(slots)
        except Exhausted as limit:
            self.stopped, self._clock.reserved = limit, 0.0
            with suppress(Exhausted):
                if slots := self._started():
                    slots.improve(NEAR)

    def _started(self) -> Slots | None:
        if not self.slots and self._pool.best_gains().any():
            wanted = np.array([demand.wanted for demand in self._searches.demands])
            self.slots = Slots(self._pool, wanted, self._is_fair, self._clock)
        return self.slots

    def _alone(self) -> None:
        for demand in range(self._count):
            self._clock.doing = f"demand {demand + 1} of {self._count}, on its own"
            found = self._searches.priced(demand, np.zeros(len(self._pool.capacity)))
            if found.exact:
                self.most_gains[demand] = max((c.gain for c in found.candidates), default=0.0)

    def _together(self, slots: Slots) -> None:
        self._most_effort = self._searches.effort + EFFORT + EFFORT_OF_DEMAND * self._count
        if self.is_exact:  # At no price, each demand has as many of its best plans as could fit.
            copies = list(map(self._searches.most_copies, range(self._count)))
            self._lower_bound(float(slots.weights * self.most_gains @ copies))
        self._priced(slots, None)
        self._pack(slots)
        for _ in range(MOST_PASSES):
            if is_met(slots.value, self.bound):
                return
            before, count = slots.value, len(slots.slots)
            priced = self._priced(slots, slots.weights)
            is_listed = self._list_plans(priced.prices, priced.most - slots.value)
            if is_listed := is_listed and priced.is_proved:
                self._lower_bound(max(slots.best_slot(priced.prices.weights)[1], slots.value))
            self._pack(slots, is_listed)
            # Where all plans can be listed, even a slot that only moves the weights is progress.
            has_gained = slots.value - before > min(NEAR * before, (self.bound - before) / 4)
            if len(slots.slots) == count or not (is_listed or has_gained):
                return

    def _report(self, slots: Slots, doing: str) -> None:
        bound = f" of at most {self.bound:.4g}" if self.bound < math.inf else ""
        self._clock.doing = f"value {slots.value:.4g}{bound}; {doing}"

    def _pack(self, slots: Slots, is_listed: bool = False) -> None:
        self._report(slots, "packing slots")
        slots.improve(CLOSE if is_listed or self.bound < slots.value * (1 + NEAR) else NEAR)

    def _lower_bound(self, bound: float) -> None:
        self.bound = min(self.bound, bound * (1 + ROUNDING))

    def _search(
        self, demand: int, prices: Prices, loss: float, most: Most
    ) -> tuple[list[Candidate], bool]:
        """The front of the plans that lose no more than `loss`, and whether it is exact."""
        best, least = self.most_gains[demand], 0.0
        if not (is_exact := best < math.inf):
            best = self._pool.best_gains()[demand]
            least = LEAST_USEFUL * float(best)
        most_cost = float(prices.weights[demand] * best + loss)
        found = self._searches.priced(demand, prices.of_resources, most_cost, most, least)
        return [
            c for c in found.candidates if _profit(c, prices) >= -loss
        ], is_exact and found.exact

    def _weighted(self, weights: Floats) -> list[int]:
        """The demands that may have a plan of some worth."""
        may_gain = self.most_gains if self.is_exact else self._pool.best_gains()
        return np.flatnonzero((weights > 0) & (may_gain > 0)).tolist()

    def _priced(self, slots: Slots, weights: Floats | None) -> Priced:
        """Search until no new plan makes a profit, at the prices of `Slots.prices`."""
        for _ in range(MOST_ROUNDS):
            prices, is_proved, is_new = slots.prices(weights), self.is_exact, False
            priced = np.flatnonzero(prices.of_resources)
            most = float(prices.of_resources[priced] @ self._pool.capacity[priced])
            for demand in self._weighted(prices.weights):
                if not self.is_exact and self._searches.effort >= self._most_effort:
                    return Priced(prices, most, False)
                self._report(slots, f"pricing demand {demand + 1}")
                known = {*self._pool.of_demand[demand]}
                found, is_exact = self._search(demand, prices, ROUNDING * slots.value, {})
                profit = max((_profit(candidate, prices) for candidate in found), default=0.0)
                most += self._searches.most_copies(demand) * max(profit, 0.0)
                is_proved &= is_exact
                added = (c for c in self._pool.of_demand[demand] if c not in known)
                is_new |= any(_profit(c, prices) > ROUNDING * slots.value for c in added)
                if is_new and not self.is_exact:  # With nothing to prove, prices follow at once.
                    prices = slots.prices(weights)
            if is_proved:
                self._lower_bound(most)
            if not is_new:
                break
        return Priced(prices, most, is_proved)

    def _list_plans(self, prices: Prices, gap: float) -> bool:
        """Put in the pool each plan that loses at most `gap`, or one that replaces it.

        Returns whether that is proved.
        """
        searches, slots = self._searches, self.slots
        assert slots
        gap = max(gap, 0.0) + ROUNDING * slots.value

        def best_within(demand: int, most: Most) -> tuple[Candidate | None, bool]:
            self._report(slots, f"listing plans for demand {demand + 1}")
            found, is_exact = self._search(demand, prices, gap, most)
            fitting = [c for c in found if self._pool.fits(c) and c.is_within(most)]
            return max(fitting, key=lambda c: c.gain, default=None), is_exact and fitting == found

        effort = LISTING_EFFORT if self.is_exact else (self._most_effort - searches.effort) / 2
        last = searches.effort + effort
        return in_turn(
            (
                listing(functools.partial(best_within, demand), searches.choices)
                for demand in self._weighted(prices.weights)
            ),
            lambda: searches.effort < last,
        )


def is_met(value: float, bound: float) -> bool:
    return bound <= value * (1 + 2 * CLOSE)


def _profit(candidate: Candidate, prices: Prices) -> float:
    worth = float(prices.weights[candidate.demand]) * candidate.gain
    return worth - candidate.cost(prices.of_resources)
