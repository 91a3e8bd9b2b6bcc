"""The course that both searches take: the best plan for each objective, at each level of cost."""

import abc
import itertools
import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import NamedTuple

import attrs
import numpy as np

import qalgebra as qa
from qalgebra_repeaters.hardware import Floats, Hardware
from qalgebra_repeaters.search import kernels
from qalgebra_repeaters.search.bounds import why_none
from qalgebra_repeaters.search.drafts import Draft
from qalgebra_repeaters.search.goals import SPEEDS, Goal, Metrics
from qalgebra_repeaters.search.routes import Routes, usable_links
from qalgebra_repeaters.search.survey import STIFF, Survey
from qalgebra_repeaters.tree import Tree
from qalgebra_repeaters.waiting.evaluator import Evaluator
from qalgebra_repeaters.waiting.resolution import FINAL, TooSlow

HIGH_PRICE, ANY_PRICE = 250, 1e5
"""What a relative gain in an objective is worth, in relative loss of rate."""
MOST_PLANS = 12
MOST_LEVELS = 24
"""Of the objectives that a plan's tree and sites decide."""


class Point(NamedTuple):
    """The logarithms of a rate, and of another objective."""

    speed: float
    level: float

    def differs_from(self, other: "Point") -> bool:
        return abs(self.speed - other.speed) > 0.01 and abs(self.level - other.level) > 3e-4


class Search(abc.ABC):
    def __init__(self, task: qa.Task, hardware: Hardware) -> None:
        self.task, self.hardware, self.metrics = task, hardware, Metrics(task, hardware)
        self.found: list[tuple[Draft, Floats]] = []
        """Each plan so far, with its true values."""
        self.too_slow: TooSlow | None = None
        self._costs = [
            n for n in task.objectives if n not in task.directions or n in self.metrics.costs
        ]
        self._objectives = [name for name in task.objectives if name not in self._costs] or ["rate"]

    @abc.abstractmethod
    def best(self, survey: Survey, goal: Goal, aim: Floats) -> Iterator[qa.Plan]:
        """Plans for the goal, the best among them. The survey has raced for the aim."""

    @abc.abstractmethod
    def samples(self, survey: Survey, drafts: list[tuple[Goal, Draft]]) -> Iterator[qa.Plan]:
        """Plans along the front, from the best draft for each of some goals."""

    def keep(self, draft: Draft, plan: qa.Plan) -> qa.Plan:
        self.found.append((draft, self.metrics.of_plan(draft.values, plan)))
        return plan

    def known(self, survey: Survey, goal: Goal) -> list[tuple[Draft, Floats]]:
        """The plans so far that meet its limits, best first."""
        fit = [pair for pair in self.found if goal.margin(pair[1]) >= 0 and survey.admits(pair[0])]
        return sorted(fit, key=lambda pair: -goal.gain(pair[1]))

    def plans(self) -> Iterator[qa.Plan]:
        task = self.task
        limits = dict(task.limits) | {name: total.most for name, total in task.sums.items()}
        limits = {name: bound for name, bound in limits.items() if bound < math.inf}
        # First as without each option, so that the answer with it is never worse.
        for purify, bypass in sorted(itertools.product({0, task.purify}, {False, task.bypass})):
            if why_none(
                narrower := attrs.evolve(task, purify=purify, bypass=bypass), self.hardware
            ):
                continue
            survey = Survey(narrower, self.metrics, self.hardware)
            levels = [dict[str, float]()] if survey.seeds else []
            for done, caps in enumerate(levels):
                survey.below = {n: c for n, c in caps.items() if n not in self.metrics.costs}
                within = limits | {n: c for n, c in caps.items() if n in self.metrics.costs}
                yield from self._level(survey, within, is_first=not done)
                goal = self._goal(self._objectives[0], within)
                for draft, _ in self.known(survey, goal)[:1]:
                    levels += self._cheaper(survey, goal, draft, caps, levels)
        if not task.bypass and len(task.terminals) == 2 and "rate" in task.objectives:
            self._note_direct_span(self._goal("rate", limits))
        if self.too_slow and not self.found and limits.get("fidelity", 0) <= 0.5:
            raise self.too_slow
        if self.too_slow:
            task.note(f"Plans that may be better were passed over. {self.too_slow}")

    def _note_direct_span(self, goal: Goal) -> None:
        task, hardware = self.task, self.hardware
        usable, (start, end) = usable_links(task, hardware, True), task.terminals
        links = next(Routes(task, hardware, usable).ways(int(start), [end], set()))
        if len(links) < 2 or task.costs(links) is None:
            return
        with suppress(TooSlow):
            tree = Tree(hardware, links, task.terminals)
            plan = Evaluator(tree, FINAL, task.check).plan(qa.Span(tuple(links)))
            values = self.metrics.of_plan(np.zeros(self.metrics.width), plan)
            rates = [own[kernels.RATE] for _, own in self.found if goal.margin(own) >= 0]
            if goal.margin(values) >= 0 and values[kernels.RATE] > max(rates, default=-math.inf):
                task.note(
                    f"A direct fibre that passes the nodes between would be faster: it gives "
                    f"{plan.values['rate']:.3g} pairs a second, of fidelity "
                    f"{plan.values['fidelity']:.3g}. Add --bypass to let plans pass nodes."
                )

    def _cheaper(
        self,
        survey: Survey,
        goal: Goal,
        draft: Draft,
        caps: Mapping[str, float],
        levels: list[dict[str, float]],
    ) -> list[dict[str, float]]:
        """Limits just below each cost of the draft. The later ones skip, to reach the least."""
        cheaper, left = [], (MOST_LEVELS - len(levels)) // max(len(self._costs), 1)
        for name in self._costs if left > 0 else ():
            cost, least = survey.cost(name, draft), min(survey.cost(name, d) for d in survey.seeds)
            cap = cost - 1e-9 * (abs(cost) or 1)
            if len(levels) > MOST_LEVELS * 2 / 3 and least < cap:
                cap = min(cap, least + (cost - least) * (1 - 1 / left) + 1e-9 * abs(least))
            if self.task.objectives == (name,):  # Those between are of no use.
                aim = goal.aim(draft.values)
                fit = (d for d in survey.best(aim, STIFF, 500) if goal.margin(d.values) > 0.01)
                cap = min([cap, *(survey.cost(name, d) * (1 + 1e-9) for d in fit)])
            is_possible = cap >= 0 or name not in self.metrics.costs
            if is_possible and (level := {**caps, name: cap}) not in levels:
                cheaper.append(level)
        return cheaper

    def _goal(self, name: str, limits: Mapping[str, float]) -> Goal:
        """Beside the rate, and with no limit on it, fidelity is not pursued at any price."""
        is_free = name == "fidelity" and "rate" in self._objectives and not SPEEDS.keys() & limits
        return Goal(self.metrics, name, HIGH_PRICE if is_free else ANY_PRICE, limits)

    def aim(self, survey: Survey, goal: Goal, start: Draft) -> Floats:
        """It touches the goal at the best draft that is known."""
        drafts = survey.best(goal.aim(start.values), STIFF, 3) or [start]
        return goal.aim(max([start, *drafts], key=lambda d: goal.merit(d.values)).values)

    def _level(
        self, survey: Survey, limits: Mapping[str, float], *, is_first: bool
    ) -> Iterator[qa.Plan]:
        along: list[tuple[Goal, Draft]] = []
        for name in sorted(self._objectives, key=lambda name: not self.metrics.is_speed(name)):
            goal, start = self._goal(name, limits), survey.seeds[0]
            aim = self.aim(survey, goal, start)
            if is_first:
                survey.race_seeds(aim, 1 if goal.price == ANY_PRICE else 0.3)
            else:
                survey.race(survey.best(aim, STIFF, 6), aim)
            for _ in range(3 if name in self.task.state_metrics else 0):
                start = max(
                    [start, *survey.best(aim, STIFF, 3)], key=lambda d: goal.merit(d.values)
                )
                aim = (aim + goal.aim(start.values)) / 2
                survey.race(survey.best(aim, STIFF, 4), aim)
            if goal.price == ANY_PRICE:
                yield from self.best(survey, goal, aim)
                if not self.known(survey, goal) and not self.too_slow:
                    return
            is_alone = len(self._objectives) == 1 and not self.too_slow
            if not self.metrics.is_speed(name) and not is_alone:
                along += self._along(survey, goal)
        yield from self.samples(survey, along)

    def _along(self, survey: Survey, goal: Goal) -> list[tuple[Goal, Draft]]:
        """The best in the objective at several rates, each in the widest gap that is left."""
        goal, along = goal._replace(price=HIGH_PRICE), list[tuple[Goal, Draft]]()
        fastest = self.known(survey, goal._replace(price=0.0))[:1]
        start = fastest[0][0] if fastest else survey.seeds[0]

        def point(values: Floats) -> Point:
            return Point(values[kernels.RATE], self.metrics.margin(goal.objective, None, values))

        def best_at(log_rate: float) -> Point:
            least = max(math.exp(log_rate), goal.limits.get("rate", 0))
            own = goal._replace(limits={**goal.limits, "rate": least} if least else goal.limits)
            aim = self.aim(survey, own, along[-1][1] if along else start)
            survey.wander(aim, 1, 0.3)
            draft = next(iter(survey.best(aim, STIFF, 1)), start)
            new, old = point(draft.values), [start, *(other for _, other in along)][not fastest :]
            if all(new.differs_from(point(other.values)) for other in old):
                along.append((own, draft))
            return new

        gaps = [(point(start.values), best_at(-math.inf))]
        for _ in range(min(MOST_PLANS - 2, 1 + 300 // start.spans)):
            gaps.sort(key=lambda gap: (gap[0].speed - gap[1].speed) * (gap[1].level - gap[0].level))
            fast, slow = gaps.pop()
            if not fast.differs_from(slow):
                break
            new = best_at(middle := (fast.speed + slow.speed) / 2)
            gaps += [(fast, new), (Point(middle, new.level), slow)]
        return along
