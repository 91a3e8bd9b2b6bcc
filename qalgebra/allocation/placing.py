"""The front of cost against value, over sets of sites.

An integer programme finds the cheapest sites on which the pool's plans give some value. New plans
come from asking each demand again, with the sites that the others pay for at no cost to it.
"""

import bisect
import functools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from qalgebra.allocation import solver
from qalgebra.allocation.listing import Most, in_turn, listing
from qalgebra.allocation.pool import Candidate
from qalgebra.allocation.searches import SiteSearches
from qalgebra.search.budget import Exhausted

BETTER = 1 + 1e-6
EFFORT, EFFORT_OF_DEMAND = 600, 150
LISTING = 0.4
"""The part of the effort that is kept for listing plans."""

Sites = frozenset[int]
"""Those that cost something."""


class Point(NamedTuple):
    cost: float
    value: float
    plans: list[Candidate]
    """For each demand, its best within `sites`."""
    sites: Sites


class Question(NamedTuple):
    demand: int
    free: Sites
    most_cost: float
    least_gain: float


class Placing:
    def __init__(self, searches: SiteSearches, budget: float) -> None:
        self._searches, self._pool, self._budget = searches, searches.pool, budget * (1 + 1e-12)
        self._wanted = [demand.wanted for demand in searches.demands]
        self._demands = range(len(self._wanted))
        self._cheapest = functools.cache(self._solved)
        self._asked: list[Question] = []
        self.stopped: Exhausted | None = None

    def run(self) -> list[Point]:
        searches = self._searches
        try:
            for demand in self._demands:
                searches.clock.doing = f"demand {demand + 1} of {len(self._wanted)}, on its own"
                for most_cost in sorted({0.0, self._budget}):
                    self._ask(Question(demand, Sites(), most_cost, 0.0))
            if self._pool.best_gains().all():
                effort, start = EFFORT + EFFORT_OF_DEMAND * len(self._wanted), searches.effort
                self._improve(start + (1 - LISTING) * effort, is_thorough=False)
                self._list_plans(start + effort)
                self._improve(start + (1 + LISTING / 2) * effort, is_thorough=True)
        except Exhausted as limit:
            self.stopped = limit
        return self._front()

    def _value(self, candidate: Candidate) -> float:
        return candidate.gain / self._wanted[candidate.demand]

    def _cost(self, sites: Sites | Most) -> float:
        return math.fsum(self._searches.costs[list(sites)])

    def _point(self, sites: Sites) -> Point:
        within = ([c for c in own if c.usage.keys() <= sites] for own in self._pool.of_demand)
        plans = [max(own, key=lambda c: c.gain) for own in within]
        used = Sites().union(*(plan.usage for plan in plans))
        return Point(self._cost(used), min(map(self._value, plans)), plans, used)

    def _front(self) -> list[Point]:
        """That of the plans in the pool, cheapest first."""
        points: list[Point] = []
        while True:
            least = points[-1].value * BETTER if points else 0.0
            enough = (
                {Sites(c.usage) for c in own if self._value(c) > least}
                for own in self._pool.of_demand
            )
            options = frozenset(
                frozenset(sites for sites in own if not any(other < sites for other in own))
                for own in enough
            )
            if (
                not all(options)
                or (point := self._point(self._cheapest(options))).cost > self._budget
            ):
                return points
            points = [*(p for p in points if p.cost < point.cost * (1 - 1e-12)), point]

    def _solved(self, options: frozenset[frozenset[Sites]]) -> Sites:
        """The cheapest sites that hold one of the sets of each demand."""
        groups = sorted(sorted(map(sorted, own)) for own in options)
        apart = Sites().union(*(min(own, key=lambda s: self._cost(Sites(s))) for own in groups))
        if all(len(own) == 1 for own in groups):
            return apart
        sets = [(group, chosen) for group, own in enumerate(groups) for chosen in own]
        sites = sorted({site for _, chosen in sets for site in chosen})
        # Each demand takes a set, and only if that set's sites are built.
        rows = sorted({(group, site) for group, chosen in sets for site in chosen})
        takes = [
            [-(own == group) for own, _ in sets] + [0] * len(sites) for group in range(len(groups))
        ]
        needs = [
            [own == group and site in chosen for own, chosen in sets]
            + [-(s == site) for s in sites]
            for group, site in rows
        ]
        built = solver.integer(
            np.append(np.zeros(len(sets)), self._searches.costs[sites]),
            np.array(takes + needs, float),
            np.array([-1.0] * len(takes) + [0.0] * len(needs)),
            1,
            self._searches.clock.seconds_left,
        ).x
        return apart if built is None else Sites(np.compress(built[len(sets) :], sites).tolist())

    def _ask(self, question: Question) -> None:
        self._asked.append(question)
        self._searches.with_sites(*question)

    def _improve(self, last_effort: float, is_thorough: bool) -> None:
        while self._searches.effort < last_effort:
            front = self._front()
            questions = (q for q in self._questions(front) if self._is_new(q, is_thorough))
            if not (question := next(questions, None)):
                return
            self._searches.clock.doing = (
                f"{len(front)} points; sharing the sites of demand {question.demand + 1}"
            )
            self._ask(question)

    def _questions(self, front: Sequence[Point]) -> Iterator[Question]:
        """What may better each point or the next, the likeliest first."""
        ranked = []
        for point, after in zip(front, [*front[1:], None], strict=True):
            needed = [self._leanest(demand, point) for demand in self._demands]
            for demand, plan in enumerate(point.plans):
                free = Sites().union(*needed[:demand], *needed[demand + 1 :])
                most = (after.cost if after else self._budget) - self._cost(free)
                if self._value(plan) <= point.value:
                    rank = 0
                elif needed[demand] - free or (after and self._value(plan) < after.value):
                    rank = 1
                else:  # Only to give it its best plan on these sites.
                    rank, free, most = 2, point.sites, 0.0
                least = point.value * self._wanted[demand] / BETTER
                ranked.append((rank, Question(demand, free, most * BETTER, least)))
        return (question for _, question in sorted(ranked, key=lambda pair: pair[0]))

    def _leanest(self, demand: int, point: Point) -> Sites:
        """The cheapest of the point's sites that give the demand the point's value."""
        enough = (c for c in self._pool.of_demand[demand] if self._value(c) >= point.value)
        return min(
            (Sites(c.usage) for c in enough if c.usage.keys() <= point.sites), key=self._cost
        )

    def _is_new(self, question: Question, is_thorough: bool) -> bool:
        """Unless `is_thorough`, a site counts only if one of the demand's plans goes through it."""
        near = self._searches.nodes_on(self._pool.of_demand[question.demand])
        return not any(
            asked.demand == question.demand
            and asked.most_cost >= question.most_cost
            and asked.least_gain <= question.least_gain
            and (
                asked.free == question.free
                if is_thorough
                else near.isdisjoint(asked.free ^ question.free)
            )
            for asked in self._asked
        )

    def _list_plans(self, last_effort: float) -> None:
        """A site may suit two demands and be the best for neither. Cheap points come first."""
        searches, front = self._searches, self._front()
        for most_cost in [*(point.cost for point in front[1:3]), self._budget]:
            searches.clock.doing = f"{len(front)} points; listing other sites"
            affordable = (
                [c for c in own if self._cost(c.usage) <= most_cost] for own in self._pool.of_demand
            )
            ceiling = min(max(map(self._value, own), default=0.0) for own in affordable)
            best_within = functools.partial(self._best_within, front, most_cost, ceiling)
            in_turn(
                (
                    listing(functools.partial(best_within, d), lambda c: c.usage)
                    for d in self._demands
                ),
                lambda: searches.effort < last_effort,
            )
            front = self._front()

    def _best_within(
        self, front: Sequence[Point], most_cost: float, ceiling: float, demand: int, most: Most
    ) -> tuple[Candidate | None, bool]:
        """Of the plans that could better a point. No value above `ceiling` is of any use."""
        values, costs = [0.0, *(point.value for point in front)], [point.cost for point in front]
        found = [c for c in self._pool.of_demand[demand] if c.is_within(most)]
        if most and not any(self._value(c) >= ceiling and not c.usage for c in found):
            least = values[bisect.bisect(costs, 0)] * self._wanted[demand]
            found += self._searches.with_sites(demand, Sites(), most_cost, least, most)
        wanted = [
            (min(self._value(c), ceiling), -cost, c)
            for c in found
            if (cost := self._cost(c.usage)) <= most_cost
            and min(self._value(c), ceiling) > values[bisect.bisect(costs, cost)] * BETTER
        ]
        return max(wanted, key=lambda ranked: ranked[:2])[2] if wanted else None, False
