"""The search for ordered protocols.

The estimate drafts them. Their true values, on coarse grids, correct its error and rank them. The
best have their cut-offs tuned, and the winners are evaluated in full.
"""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import qalgebra as qa
from qalgebra_repeaters.hardware import Floats, Hardware
from qalgebra_repeaters.search import kernels
from qalgebra_repeaters.search.drafts import Draft, Times
from qalgebra_repeaters.search.fronts import Search
from qalgebra_repeaters.search.goals import Goal
from qalgebra_repeaters.search.survey import FIRM, SOFT, STIFF, Survey
from qalgebra_repeaters.search.tuning import Trial, Tuner
from qalgebra_repeaters.tree import PERCENTILES, Tree
from qalgebra_repeaters.waiting.evaluator import Evaluator, Step
from qalgebra_repeaters.waiting.resolution import FINAL, ROUGH, Accuracy, TooSlow

ROUNDS, TRIES = 5, 3
CONTENDERS = 6
ERROR, LATTICE_ERROR = 0.05, 0.15
"""In log rate: how far behind the best a draft may seem, and still be given its true values.
The estimate knows nothing of which waits can occur, so it errs more where few can."""
JUDGED_SPANS, TUNED_SPANS = 150, 24
"""How many protocols are given true values, or tuned, times the spans in each."""


class Judged(NamedTuple):
    """A draft whose cut-offs allow for the error of its estimate."""

    promise: float
    draft: Draft
    aim: Floats


class OrderedSearch(Search):
    def __init__(self, task: qa.Task, hardware: Hardware) -> None:
        super().__init__(task, hardware)
        self._needs_waits = bool(PERCENTILES.keys() & {*task.objectives, *task.limits})
        # Only the latest are kept, to bound the memory.
        self._evaluator = functools.lru_cache(3)(self._new_evaluator)
        self._tree = functools.lru_cache(8)(lambda links: Tree(hardware, links, task.terminals))

    def _new_evaluator(self, links: tuple[int, ...], accuracy: Accuracy) -> Evaluator:
        return Evaluator(self._tree(links), accuracy, self.task.check)

    def _times(self, draft: Draft) -> Times:
        return Times(self.hardware, self._tree(draft.links).spans(draft.passed))

    def _step(self, survey: Survey, draft: Draft) -> Step:
        return survey.annealer.step(draft, self._times(draft))

    def _values(self, draft: Draft, accuracy: Accuracy, step: Step) -> Floats:
        evaluator = self._evaluator(draft.links, accuracy)
        correlations = evaluator.correlations(step)
        waits = evaluator.waits(step) if self._needs_waits else []
        return self.metrics.true(draft.values, 1 / evaluator.wait(step).mean, correlations, waits)

    def _plan(self, draft: Draft, step: Step) -> Iterator[qa.Plan]:
        try:
            if not draft.values[kernels.CROWDING]:
                yield self.keep(draft, self._evaluator(draft.links, FINAL).plan(step))
        except TooSlow as error:
            self.too_slow = error

    def samples(self, survey: Survey, drafts: list[tuple[Goal, Draft]]) -> Iterator[qa.Plan]:
        for goal, draft in drafts:
            if goal.margin(draft.values) > -0.01:
                yield from self._plan(draft, self._step(survey, draft))

    def _judged(self, survey: Survey, goal: Goal, draft: Draft, unit: Floats) -> Iterator[Judged]:
        """`unit` is the aim in whose terms the promise is given."""
        step = self._step(survey, draft)
        try:
            true = self._values(draft, ROUGH, step)
        except TooSlow as error:
            self.too_slow = error
            return
        aim = unit.copy()
        levels = self.metrics.levels
        aim[:, kernels.CONSTANT] += levels(unit, true) - levels(unit, draft.values)
        aim[1:] = goal.aim(draft.values, true)[1:] if self.task.state_metrics else aim[1:]
        draft = survey.improved(draft, aim, 60, STIFF, kernels.CUTOFFS)
        yield Judged(float(self.metrics.scores(aim, draft.values, FIRM)), draft, aim)

    def best(self, survey: Survey, goal: Goal, aim: Floats) -> Iterator[qa.Plan]:
        unit = aim
        if not self.found:  # So that a time limit finds something in hand.
            safe = aim.copy()
            safe[1:, kernels.CONSTANT] -= 0.02 * (aim[1:, kernels.STEP] == 0)
            for draft in survey.best(safe, STIFF, 1):
                draft = survey.improved(draft, safe, 40, STIFF, kernels.CUTOFFS)
                yield from self.samples(survey, [(goal, draft)])
        for draft in survey.best(aim, STIFF, 1):
            aim = next((j.aim for j in self._judged(survey, goal, draft, unit)), aim)
        survey.wander(aim, ROUNDS)
        for _ in range(TRIES):
            judged = self._contenders(survey, goal, aim, unit)
            yield from self._tuned(survey, goal, judged, self._bar(survey, goal, unit))
            if not judged or self._bar(survey, goal, unit) > judged[0].promise - ERROR:
                break
            # They promised more than they gave, as trees do that just miss a limit.
            survey.spent.update(each.draft.key for each in judged)
            if all(
                self.metrics.levels(aim, d.values)[1:].min() < -0.01
                for d in survey.best(aim, STIFF, 1)
            ):
                break
        survey.spent.clear()

    def _bar(self, survey: Survey, goal: Goal, unit: Floats) -> float:
        """The score of the best plan so far."""
        known = (self.metrics.scores(unit, values, 0) for _, values in self.known(survey, goal))
        return float(max(known, default=-math.inf))

    def _contenders(self, survey: Survey, goal: Goal, aim: Floats, unit: Floats) -> list[Judged]:
        """The best drafts, and other orders of the very best; by their promise."""
        metrics = self.metrics
        field = dict.fromkeys(
            survey.best(aim, STIFF, CONTENDERS)
            + survey.best(aim, FIRM, 2)
            + survey.best(aim, SOFT, 1)
        )
        scores = {draft: float(metrics.scores(aim, draft.values, SOFT)) for draft in field}
        bar, judged, spans = self._bar(survey, goal, unit), list[Judged](), JUDGED_SPANS
        for draft in field:
            error = LATTICE_ERROR if self._times(draft).lattice else ERROR
            if scores[draft] > bar - error and spans > 0:
                spans -= draft.spans
                draft = survey.improved(draft, aim, 300, STIFF, kernels.ORDER)
                judged += self._judged(survey, goal, draft, unit)
                bar = max([bar, *(each.promise for each in judged)])
        judged.sort(key=lambda each: -each.promise)
        for promise, draft, own in judged[:2]:
            error = LATTICE_ERROR if self._times(draft).lattice else ERROR / 2
            for other in survey.annealer.rotations(draft) if promise > bar - error else ():
                if metrics.scores(own, other.values, SOFT) > bar - error and spans > 0:
                    spans -= draft.spans
                    judged += self._judged(survey, goal, other, unit)
        return sorted(judged, key=lambda each: -each.promise)

    def _tuner(self, goal: Goal, draft: Draft, accuracy: Accuracy) -> Tuner:
        values = functools.partial(self._values, draft, accuracy)
        return Tuner(goal, values, self._evaluator(draft.links, ROUGH), self._times(draft))

    def _tuned(
        self, survey: Survey, goal: Goal, judged: list[Judged], bar: float
    ) -> Iterator[qa.Plan]:
        tuned, spans, seen = list[tuple[Trial, Draft]](), TUNED_SPANS, set[Step]()
        for promise, draft, _ in judged:
            error = LATTICE_ERROR if self._times(draft).lattice else ERROR / 5
            is_met = any(trial.margin >= 0 for trial, _ in tuned)
            is_done = spans <= 0 or promise < max(bar, judged[0].promise) - error
            if is_done and (is_met or bar > -math.inf or spans < -TUNED_SPANS):
                break
            if (step := self._step(survey, draft)) in seen:
                continue
            seen.add(step)
            tuner = self._tuner(goal, draft, ROUGH)
            trial, spans = tuner.trial(step), spans - draft.spans
            is_alone = error < ERROR and not any(j.promise > promise - error for j in judged[1:])
            if trial.margin < -0.002 or (
                not is_alone and (trial.margin < 0 or tuner.may_gain(step))
            ):
                trial = tuner.improved(trial, 1.4 if error == LATTICE_ERROR else 1.15)
                trial = trial if trial.margin >= 0 else tuner.improved(trial, 1.8)
            tuned.append((trial, draft))
        tuned.sort(key=lambda pair: pair[0].merit, reverse=True)
        for trial, draft in tuned[:3]:
            known = [goal.gain(values) for _, values in self.known(survey, goal)]
            if trial.margin > -0.01 and trial.gain > max(known, default=-math.inf) + 1e-9:
                rough, final = (self._tuner(goal, draft, each) for each in (ROUGH, FINAL))
                yield from self._plan(draft, final.finished(trial, rough).step)
