"""Finding the plans that a good schedule needs, and a bound on every schedule.

Fix weights, as in `slots.py`, and a price from 0 up for each resource. A plan's *profit* is its
worth less the price of what it uses. A slot that fits is worth at most the price of all capacity
plus its plans' profits. An exact search for gain against price finds each demand's greatest
profit, so that sum bounds every slot, and thus every schedule.

It also shows that a slot which beats the schedule holds no plan whose loss exceeds the gap to that
bound. Where all other plans can be listed, an integer programme over them closes the gap.
"""

import functools
import itertools
import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from qalgebra.allocation.listing import Answers, Most, in_turn, listing
from qalgebra.allocation.pool import Candidate
from qalgebra.allocation.searches import Found, PricedSearches
from qalgebra.allocation.slots import CLOSE, Prices, Slots
from qalgebra.network.columns import Floats
from qalgebra.search.budget import Exhausted

ROUNDING = 1e-9
"""What a bound is raised by, relatively, to cover rounding and the solver's tolerances."""
NEAR = 1e-3
"""A gain that is not worth waiting for, unless the bound is in reach."""
MOST_ROUNDS, MOST_PASSES = 30, 12
LISTING_EFFORT = 400
"""In each pass."""
EFFORT, EFFORT_OF_DEMAND = 300, 20
"""For searches that are not exact, and so cannot tell when they are done."""
MARGINS = (0.1, 0.05, 0.02)
"""For each round of such searches: the part of a plan's worth that must be profit."""
PRICING = 0.65
"""The part of the effort left that such rounds may take."""
WORTH_ROOM = 0.005
"""Of the value. The plans of a demand that is worth less make way for others."""
ENOUGH = 0.995
"""With no bound to meet: the part of the value that plans in fractions would give."""
RESERVED = 0.15
"""The part of a time limit that is kept for packing slots."""
LEAST_USEFUL = 0.01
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
        self._answers: list[Answers] = [[] for _ in range(self._count)]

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
            found = self._searches.priced(demand, {})
            self._answers[demand].append(({}, self._best(found, {})[0]))
            if found.exact:
                self.most_gains[demand] = max((c.gain for c in found.candidates), default=0.0)

    def _together(self, slots: Slots) -> None:
        self._most_effort = self._searches.effort + EFFORT + EFFORT_OF_DEMAND * self._count
        if self.is_exact:  # At no price, each demand has as many of its best plans as could fit.
            copies = list(map(self._searches.most_copies, range(self._count)))
            self._lower_bound(float(slots.weights * self.most_gains @ copies))
        priced_by = self._priced if self.is_exact else self._priced_by_limits
        in_fractions = priced_by(slots, None).most
        self._pack(slots)
        for _ in range(MOST_PASSES):
            if is_met(slots.value, self.bound if self.is_exact else ENOUGH * in_fractions):
                return
            before, count = slots.value, len(slots.slots)
            if not self.is_exact and self._fill(slots):
                continue
            priced = priced_by(slots, slots.weights)
            if is_listed := self._list_plans(slots, priced):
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

    def _weighted(self, prices: Prices) -> list[int]:
        """The demands that may have a plan of some worth."""
        may_gain = self.most_gains if self.is_exact else self._pool.best_gains()
        return np.flatnonzero((prices.weights > 0) & (may_gain > 0)).tolist()

    def _price_of_all(self, prices: Prices) -> float:
        priced = np.flatnonzero(prices.of_resources)
        return float(prices.of_resources[priced] @ self._pool.capacity[priced])

    def _profits(self, demand: int, prices: Prices, slots: Slots) -> bool:
        """Whether a plan of the pool does, which must then be newer than the prices."""
        return any(_profit(c, prices) > CLOSE * slots.value for c in self._pool.of_demand[demand])

    def _front(self, demand: int, prices: Prices, loss: float, most: Most) -> Found:
        """Of gain against price, among the plans that lose no more than `loss`."""
        most_cost = float(prices.weights[demand] * self.most_gains[demand] + loss)
        found = self._searches.priced(demand, most, prices.of_resources, most_cost)
        return Found([c for c in found.candidates if _profit(c, prices) >= -loss], found.exact)

    def _priced(self, slots: Slots, weights: Floats | None) -> Priced:
        """Search until no new plan makes a profit, at the prices of `Slots.prices`."""
        for _ in range(MOST_ROUNDS):
            prices, is_proved = slots.prices(weights), True
            most, demands = self._price_of_all(prices), self._weighted(prices)
            for demand in demands:
                self._report(slots, f"pricing demand {demand + 1}")
                found = self._front(demand, prices, ROUNDING * slots.value, {})
                profit = max((_profit(c, prices) for c in found.candidates), default=0.0)
                most += self._searches.most_copies(demand) * max(profit, 0.0)
                is_proved &= found.exact
            if is_proved:
                self._lower_bound(most)
            if not any(self._profits(demand, prices, slots) for demand in demands):
                break
        return Priced(prices, most, is_proved)

    def _priced_by_limits(self, slots: Slots, weights: Floats | None) -> Priced:
        """Likewise, for schemes that are not exact, whose whole fronts take long to find.

        Each search is for the most gain at a price that would make a profit, and the next for what
        is slower and cheaper than that. With nothing to prove, the prices follow each new plan.
        """
        searches, prices = self._searches, slots.prices(weights)
        last = searches.effort + PRICING * (self._most_effort - searches.effort)
        for margin, demand in itertools.product(MARGINS, range(self._count)):
            self._report(slots, f"pricing demand {demand + 1}")
            gain = best = float(self._pool.best_gains()[demand])
            while searches.effort < last:
                price, most = prices.of_resources, prices.weights[demand] * gain * (1 - margin)
                if most - searches.least_cost(demand, price, {}) <= slots.value * margin / 2:
                    break
                found = searches.priced(demand, {}, price, most, LEAST_USEFUL * best).candidates
                gain = min(gain * (1 - margin), max((c.gain for c in found), default=0.0))
                if self._profits(demand, prices, slots):
                    prices = slots.prices(weights)
        return Priced(prices, self._price_of_all(prices), False)

    def _fill(self, slots: Slots) -> bool:
        """Search in what the longest slots leave free. Returns whether the value rose."""
        searches, before, weights = self._searches, slots.value, slots.weights
        self._report(slots, "filling slots")
        worth, free = weights * self._pool.best_gains(), np.zeros(len(self._pool.capacity))
        wanted = [d for d in np.argsort(-worth).tolist() if worth[d] > WORTH_ROOM * before]
        for _, slot in sorted(slots.running(), key=lambda pair: -pair[0]):
            most: dict[int, int] = {}
            for plan in (c for c in slot.elements() if c.demand in wanted):
                for resource, count in plan.usage.items():
                    most[resource] = most.get(resource, int(self._pool.capacity[resource])) - count
            for demand in wanted:
                if searches.effort >= self._most_effort:
                    break
                if (
                    all(most != asked for asked, _ in self._answers[demand])
                    and not any(c.is_within(most) for c in self._pool.of_demand[demand])
                    and searches.least_cost(demand, free, most) < math.inf
                ):
                    self._answers[demand].append((most, self._best_within(demand, most)[0]))
            self._pack(slots)
            if slots.value > before * (1 + NEAR):
                return True
        return False

    def _best_within(self, demand: int, most: Most) -> tuple[Candidate | None, bool]:
        least = LEAST_USEFUL * float(self._pool.best_gains()[demand])
        return self._best(self._searches.priced(demand, most, least_gain=least), most)

    def _bans(self, demand: int, prices: Prices, loss: float) -> Iterator[bool]:
        """A listing by searches for gain alone, whose answers hold at any prices."""
        searches, price = self._searches, prices.of_resources

        def dearest_first(best: Candidate) -> Most:
            return dict(sorted(best.usage.items(), key=lambda use: -price[use[0]]))

        def may_pay(most: Most, gain: float) -> bool:
            worth = float(prices.weights[demand]) * gain
            return worth - searches.least_cost(demand, price, most) > -loss

        answers = self._answers[demand]
        return listing(
            functools.partial(self._best_within, demand), dearest_first, answers, may_pay
        )

    def _best(self, found: Found, most: Most) -> tuple[Candidate | None, bool]:
        fitting = [c for c in found.candidates if self._pool.fits(c) and c.is_within(most)]
        is_proved = found.exact and fitting == found.candidates
        return max(fitting, key=lambda c: c.gain, default=None), is_proved

    def _list_plans(self, slots: Slots, priced: Priced) -> bool:
        """Put in the pool each plan that a better slot could hold, or one that replaces it.

        Returns whether that is proved.
        """
        searches, prices = self._searches, priced.prices
        gap = max(priced.most - slots.value, 0.0) + ROUNDING * slots.value

        def plans_of(demand: int) -> Iterator[bool]:
            if not self.is_exact:
                return self._bans(demand, prices, gap)
            return listing(
                lambda most: self._best(self._front(demand, prices, gap, most), most),
                # Under an exact scheme, a plan's links decide its memories.
                lambda best: {r: n for r, n in best.usage.items() if r < searches.links},
                [],
            )

        self._report(slots, "listing other plans")
        effort = LISTING_EFFORT if self.is_exact else (self._most_effort - searches.effort) / 2
        last = searches.effort + effort
        is_whole = in_turn(map(plans_of, self._weighted(prices)), lambda: searches.effort < last)
        return is_whole and priced.is_proved


def is_met(value: float, bound: float) -> bool:
    return bound <= value * (1 + 2 * CLOSE)


def _profit(candidate: Candidate, prices: Prices) -> float:
    worth = float(prices.weights[candidate.demand]) * candidate.gain
    return worth - candidate.cost(prices.of_resources)
