"""The front of ordered protocols.

The estimate drafts protocols on the best routes. Their true values, on coarse grids, rank them.
Those next to a floor have their cut-offs tuned, and the winners are evaluated in full.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import qalgebra as qa
from qalgebra_repeaters.hardware import Hardware
from qalgebra_repeaters.search.annealing import Draft
from qalgebra_repeaters.search.annealing_kernels import PENALTY
from qalgebra_repeaters.search.orders import order_of, rotations
from qalgebra_repeaters.search.pareto import spread, unbeaten
from qalgebra_repeaters.search.survey import Route, Survey, aim, nearly_fidelity
from qalgebra_repeaters.search.tuning import Floor, Trial, Tuner
from qalgebra_repeaters.waiting.evaluator import Evaluator, Step
from qalgebra_repeaters.waiting.resolution import FINAL, ROUGH, Accuracy, TooSlow

ROUTES = 8
PRICES = (0, 1, 2, 3.5, 6, 10, 16, 26, 45, 90, 250)
LAST_RESORTS = (1e3, 1e4, 1e6)
"""Prices at which a trace of fidelity is worth most of the rate."""
EFFORT = 300
SLACK = 0.15
"""In log rate: how far behind the best a draft may be, and still be given its true values."""
MOST_JUDGED = 60
MOST_PLANS = 12
"""For each value of the other objectives."""
TUNED_LINKS = 24
"""How many protocols are tuned to a floor, times the number of links in each."""
ROTATED_LINKS = 12
"""Likewise, for those whose neighbouring orders are tried."""
ROUGH_ERROR = 0.003
"""In fidelity."""


class Candidate(NamedTuple):
    route: Route
    draft: Draft
    step: Step
    rate: float
    fidelity: float


class OrderedSearch:
    def __init__(self, task: qa.Task, hardware: Hardware) -> None:
        self._task, self._survey = task, Survey(task, hardware)
        self._evaluators: dict[Accuracy, Evaluator] = {}
        self._too_slow: TooSlow | None = None

    def _evaluator(self, route: Route, accuracy: Accuracy) -> Evaluator:
        """Only the latest of each accuracy is kept, to bound the memory."""
        if accuracy not in self._evaluators or self._evaluators[accuracy].tree is not route.tree:
            self._evaluators[accuracy] = Evaluator(route.tree, accuracy, self._task.check)
        return self._evaluators[accuracy]

    def _judged(self, route: Route, draft: Draft, step: Step | None = None) -> Iterator[Candidate]:
        step = draft.step() if step is None else step
        try:
            yield Candidate(route, draft, step, *self._evaluator(route, ROUGH).values(step))
        except TooSlow as error:
            self._too_slow = error

    def _plan(self, route: Route, step: Step) -> Iterator[qa.Plan]:
        with suppress(TooSlow):
            yield self._evaluator(route, FINAL).plan(step)

    def plans(self) -> Iterator[qa.Plan]:
        task = self._task
        for index, route in enumerate(self._survey.explore()):
            if index == 0:  # So that a time limit finds something in hand.
                fit = (
                    d for d in route.drafts if nearly_fidelity(d.log_quality) >= task.min_fidelity
                )
                yield from self._plan(route, next(fit, route.drafts[-1]).step())
        drafts = self._drafts(self._survey.best(ROUTES))
        near = unbeaten(drafts, lambda p: (-p[1].log_rate, -p[1].log_quality, *p[0].costs), SLACK)
        by_tree = sorted(spread(near, MOST_JUDGED), key=lambda pair: pair[0].tree.links)
        pool = [candidate for pair in by_tree for candidate in self._judged(*pair)]
        if self._too_slow and not pool:
            raise self._too_slow
        levels = sorted({candidate.route.costs for candidate in self._front(pool)})
        for costs in levels:
            yield from self._at_floors(
                [candidate for candidate in pool if candidate.route.is_within(costs)],
                [(route, draft) for route, draft in drafts if route.is_within(costs)],
                TUNED_LINKS / len(levels),
            )
        for costs in levels:
            for candidate in self._shown([c for c in self._front(pool) if c.route.costs == costs]):
                yield from self._plan(candidate.route, candidate.step)

    def _drafts(self, routes: list[Route]) -> list[tuple[Route, Draft]]:
        task, drafts = self._task, list[tuple[Route, Draft]]()
        latest = [route.drafts[0].improved(aim(task, 0), EFFORT) for route in routes]
        for price in PRICES + LAST_RESORTS:
            best = max((nearly_fidelity(draft.log_quality) for draft in latest), default=0)
            is_enough = best > task.min_fidelity + 0.03 and "rate" in task.objectives
            if is_enough and price in LAST_RESORTS:
                break
            latest = [draft.improved(aim(task, price), EFFORT) for draft in latest]
            drafts += zip(routes, latest, strict=True)
        return drafts

    @staticmethod
    def _front(pool: list[Candidate]) -> list[Candidate]:
        return unbeaten(pool, lambda c: (-c.rate, -c.fidelity, *c.route.costs))

    def _shown(self, front: list[Candidate]) -> list[Candidate]:
        """Of a front, fastest first: those that may meet the floors, and differ enough to show."""
        task, shown = self._task, list[Candidate]()
        for candidate in front:
            fits = candidate.fidelity + ROUGH_ERROR >= task.min_fidelity
            if fits and 1.02 * candidate.rate >= task.min_rate:
                lost = math.log(shown[-1].rate / candidate.rate) if shown else 0.0
                if not shown or candidate.fidelity - shown[-1].fidelity > 2e-4 * (1 + lost):
                    shown.append(candidate)
        if "rate" not in task.objectives and "fidelity" in task.objectives:
            return shown[-2:] + front[-1:]
        if "fidelity" not in task.objectives:
            return shown[:2]
        return spread(shown, MOST_PLANS)

    def _at_floors(
        self, pool: list[Candidate], drafts: list[tuple[Route, Draft]], links: float
    ) -> Iterator[qa.Plan]:
        """The fastest plan that meets the floor on fidelity, and the best under that on rate."""
        task, front = self._task, unbeaten(pool, lambda c: (-c.rate, -c.fidelity))
        if front[0].fidelity < task.min_fidelity <= front[-1].fidelity + ROUGH_ERROR:
            nearby = self._near_floor(front, drafts)
            yield from self._tuned(nearby, Floor(task.min_fidelity), links)
        if front[-1].rate < task.min_rate <= 1.02 * front[0].rate and "fidelity" in task.objectives:
            faster = [c for c in front if 1.02 * c.rate >= task.min_rate]
            nearby = [faster[-1], *front[len(faster) :][:1]]
            yield from self._tuned(nearby, Floor(task.min_rate, is_of_rate=True), links)

    def _near_floor(
        self, front: list[Candidate], drafts: list[tuple[Route, Draft]]
    ) -> list[Candidate]:
        """Protocols drafted for the floor on fidelity, the likeliest to be best there first."""
        task, floor = self._task, self._task.min_fidelity
        above = next((c for c in front if c.fidelity >= floor), front[-1])
        below = front[max(front.index(above) - 1, 0)]
        gain = max(above.fidelity - below.fidelity, 1e-9)
        slope = math.log(below.rate / above.rate) / gain
        """The log rate that a unit of fidelity costs here."""

        def needed(known: Candidate) -> float:
            ratio = max(floor - 0.25, 1e-3) / max(known.fidelity - 0.25, 1e-3)
            return known.draft.log_quality + math.log(ratio)

        found, price = [above, below], max(slope * (floor - 0.25) / 2, 0.1)
        for route in {route.tree: route for route, _ in drafts}.values():
            own = [draft for other, draft in drafts if other is route]
            target = needed(above)
            if (
                own[0].log_rate < above.draft.log_rate - SLACK
                or own[-1].log_quality < target - 0.03
            ):
                continue
            draft = min(own, key=lambda draft: abs(draft.log_quality - target))
            lead = price / (2 * PENALTY)
            for _ in range(3):
                draft = draft.improved(aim(task, min(price, 100), target + min(lead, 0.02)), EFFORT)
                for candidate in self._judged(route, draft):
                    found.append(candidate)
                    lead, target = target + min(lead, 0.02) - draft.log_quality, needed(candidate)

        def promise(candidate: Candidate) -> float:
            margin = candidate.fidelity - floor
            return math.log(candidate.rate) + slope * margin * (0.7 if margin > 0 else 1.3)

        def ranked() -> list[Candidate]:
            distinct = {order_of(c.step): c for c in sorted(found, key=promise)}
            return sorted(distinct.values(), key=promise, reverse=True)

        # The estimate knows nothing of which waits can occur, so it may misjudge the order.
        for route, draft, step, *_ in ranked()[: ROTATED_LINKS // len(above.route.tree.links)]:
            for other in rotations(step, route.tree):
                found += self._judged(route, draft, other)
        return ranked()

    def _tuner(self, candidate: Candidate, floor: Floor, accuracy: Accuracy) -> Tuner:
        annealer = candidate.draft.annealer
        evaluator = self._evaluator(candidate.route, accuracy)
        return Tuner(evaluator, floor, annealer.rounded, annealer.lattice or 0.0)

    def _tuned(self, nearby: list[Candidate], floor: Floor, links: float) -> Iterator[qa.Plan]:
        tuned: list[tuple[Trial, Candidate]] = []
        for candidate in nearby:
            tuner = self._tuner(candidate, floor, ROUGH)
            trial = tuner.improved(tuner.trial(candidate.step), 1.4)
            tuned.append((trial if trial.margin >= 0 else tuner.improved(trial, 1.8), candidate))
            links -= len(candidate.route.tree.links)
            if links <= 0 and (links < -TUNED_LINKS or any(t.margin >= 0 for t, _ in tuned)):
                break
        tuned.sort(key=lambda pair: pair[0].merit, reverse=True)
        for trial, candidate in tuned[: 2 if len(tuned) > 4 else 1]:
            rough, final = (self._tuner(candidate, floor, accuracy) for accuracy in (ROUGH, FINAL))
            trial = rough.improved(trial, 1.25)
            if trial.margin > -1:
                best = max(
                    final.trial(trial.step),
                    final.best_of(rough.blends(trial, 1.1)),
                    key=lambda trial: trial.merit,
                )
                best = best if best.margin >= 0 else final.improved(best, 1.4)
                yield from self._plan(candidate.route, best.step)
