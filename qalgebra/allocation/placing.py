"""The front of cost against value, over sets of sites.

An integer programme finds the cheapest sites on which the pool's plans give some value. New plans
come from trying single sites, and from asking each demand again with the sites that the others
pay for at no cost to it.
"""

import functools
import itertools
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
EFFORT, EFFORT_OF_DEMAND = 600, 300
MOST_TRIED, MOST_LISTED = 60, 14
"""Of the sites: as the next to add, and in all their sets."""
THOROUGH_STEPS = 3
"""For so many sites, every near one is tried as the next."""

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
        self._settled: list[list[tuple[Sites, Sites]]] = [[] for _ in self._demands]
        """For each demand: sites that it was searched on, and those of them that it took."""
        self.stopped: Exhausted | None = None

    def run(self) -> list[Point]:
        searches, effort = self._searches, EFFORT + EFFORT_OF_DEMAND * len(self._wanted)
        try:
            for demand in self._demands:
                searches.clock.doing = f"demand {demand + 1} of {len(self._wanted)}, on its own"
                self._within(demand, Sites())
                if self._budget == math.inf:
                    self._within(demand, Sites(np.flatnonzero(searches.costs).tolist()))
            for demand in self._demands if self._budget else ():
                searches.clock.doing = f"demand {demand + 1} of {len(self._wanted)}, at each cost"
                self._ask(Question(demand, Sites(), self._budget, 0.0))
            if self._pool.best_gains().all():
                start = searches.effort
                self._add_single_sites(start + 0.65 * effort)
                self._improve(start + effort, is_thorough=False)
                self._list_plans(searches.effort + 0.2 * effort)
                self._improve(start + 0.8 * effort, is_thorough=True)
                self._finish(searches.effort + 0.2 * effort)
        except Exhausted as limit:
            self.stopped = limit
        return self._front()

    def _value(self, candidate: Candidate) -> float:
        return candidate.gain / self._wanted[candidate.demand]

    def _cost(self, sites: Sites | Most) -> float:
        return math.fsum(self._searches.costs[list(sites)])

    def _point(self, sites: Sites) -> Point:
        plans = [best for demand in self._demands if (best := self._known(demand, sites))]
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
        return apart if built is None else Sites(itertools.compress(sites, built[len(sets) :]))

    def _ask(self, question: Question) -> None:
        self._asked.append(question)
        self._searches.with_sites(*question)

    def _known(self, demand: int, sites: Sites) -> Candidate | None:
        within = (c for c in self._pool.of_demand[demand] if c.usage.keys() <= sites)
        return max(within, key=lambda c: c.gain, default=None)

    def _within(self, demand: int, sites: Sites) -> float:
        """The demand's value on these sites, by a search unless one on more sites settles it."""
        if not any(used <= sites <= more for more, used in self._settled[demand]):
            self._searches.with_sites(demand, sites, 0.0, 0.0)
            best = self._known(demand, sites)
            self._settled[demand].append((sites, Sites(best.usage if best else ())))
        return self._value(best) if (best := self._known(demand, sites)) else 0.0

    def _add_single_sites(self, last_effort: float) -> None:
        """The best one, again and again. It may suit two demands, and be the best for neither."""
        searches, sites = self._searches, Sites()
        while True:
            searches.clock.doing = f"adding a site to {len(sites)}"
            values = sorted((self._within(demand, sites), demand) for demand in self._demands)
            (least, worst), gains = values[0], {}
            for site in self._next_sites(sites, [demand for _, demand in values[:2]]):
                if searches.effort >= last_effort:
                    return
                if site not in sites and self._cost(more := sites | {site}) <= self._budget:
                    gains[more] = self._within(worst, more)
            best = least * BETTER, sites
            for more in sorted(gains, key=gains.__getitem__, reverse=True):
                value = gains[more]
                for before, demand in values[1:]:
                    if before < value > best[0]:
                        value = min(value, self._within(demand, more))
                # Of sites that tie, the first does most for the worst-served demand.
                best = (value * BETTER, more) if value > best[0] else best
            if best[1] == sites:
                return
            sites = best[1]

    def _next_sites(self, sites: Sites, worst: list[int]) -> list[int]:
        """At first all that are near. Later, what the worst-served demands' own searches add."""
        searches = self._searches
        near = searches.sites_near(self._pool.of_demand[worst[0]])[:MOST_TRIED]
        if len(sites) < THOROUGH_STEPS or not near:
            return near
        for demand in worst:
            searches.with_sites(demand, sites, searches.costs[near].max(), 0.0, is_front=False)
        more = (c.usage.keys() - sites for demand in worst for c in self._pool.of_demand[demand])
        return sorted({site for added in more if len(added) == 1 for site in added})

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
                is_short = self._value(plan) < (after.value if after else point.value * BETTER)
                if is_short or needed[demand] - free:
                    least = point.value * self._wanted[demand] / BETTER
                    question = Question(demand, free, most * BETTER, least)
                    ranked.append((self._value(plan) > point.value, question))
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
        """Where the sites are few, each demand's best plan on every set of them."""
        searches = self._searches
        searches.clock.doing = "listing other plans"
        few = Sites(searches.sites_near(c for own in self._pool.of_demand for c in own))
        if len(few) > MOST_LISTED:
            return

        def best_within(demand: int, most: Most) -> tuple[Candidate | None, bool]:
            self._within(demand, few - most.keys())
            return self._known(demand, few - most.keys()), False

        listings = (functools.partial(best_within, demand) for demand in self._demands)
        in_turn(
            (listing(best, lambda c: c.usage, []) for best in listings),
            lambda: searches.effort < last_effort,
        )

    def _finish(self, last_effort: float) -> None:
        """Give each demand its best plan on each point's sites, the worst-served first."""
        for rank in self._demands:
            for point in self._front():
                if not rank or self._searches.effort < last_effort:
                    self._within(sorted(point.plans, key=self._value)[rank].demand, point.sites)
