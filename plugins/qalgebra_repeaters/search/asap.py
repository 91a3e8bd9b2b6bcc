"""The search for joining as soon as possible: the best trees, each under a ladder of cut-offs."""

import math
from collections.abc import Iterator

import numpy as np

import qalgebra as qa
from qalgebra_repeaters.asap.sampler import ROUGH, Sampler
from qalgebra_repeaters.hardware import Floats, Hardware
from qalgebra_repeaters.search import kernels
from qalgebra_repeaters.search.drafts import Draft, Times
from qalgebra_repeaters.search.fronts import Search
from qalgebra_repeaters.search.goals import SPEEDS, Goal, Metrics
from qalgebra_repeaters.search.survey import FIRM, STIFF, Survey
from qalgebra_repeaters.tree import PERCENTILES, Tree
from qalgebra_repeaters.waiting.resolution import TooSlow

ROUNDS = 4
TOLLS = (0.0, 0.02, 0.05, 0.12)
"""In log rate, for each repeater. The estimate is of ordered joins, whose failures lose less."""
CONTENDERS, FINALISTS = 6, 4
MEDIUM = ROUGH._replace(rate_error=0.015, fewest_samples=2000, spare_events=4e5, most_events=4e7)
ERROR, SAMPLING_ERROR = 0.15, 0.03
"""In log rate: how far behind the best a tree may seem by the estimate, or by rough samples."""
MOST_PLANS = 6
RUNGS, RUNG = 24, 0.62
"""How many cut-offs are tried on a tree at most, and the ratio of each to the one before."""
TRIES = 4


class Ladder:
    """Rough values on one tree, with no cut-off and then with ever shorter ones."""

    def __init__(self, metrics: Metrics, hardware: Hardware, draft: Draft) -> None:
        self._metrics, self.draft, task = metrics, draft, metrics.task
        tree = Tree(hardware, draft.links, task.terminals)
        self.sampler = Sampler(tree, task.check, tree.spans(draft.passed))
        self._times = Times(hardware, self.sampler.spans)
        self.rungs = {math.inf: self._sampled(math.inf)}
        self.too_slow: TooSlow | None = None
        self._top = self._next = 4 / math.exp(self.rungs[math.inf][kernels.RATE])
        decays = (hardware.decay + hardware.relaxation)[list(tree.links_at)].any()
        self._left = RUNGS if decays and draft.spans > 1 else 0

    def _sampled(self, cutoff: float, is_rough: bool = True) -> Floats:
        # Not the final samples, or the choice of the luckiest would bias the values reported.
        found = self.sampler.sample(
            cutoff, ROUGH if is_rough else MEDIUM, (self._metrics.task.seed, 1 + is_rough)
        )
        waits = np.quantile(found.waits, list(PERCENTILES.values())).tolist()
        return self._metrics.true(self.draft.values, found.rate, found.correlations, waits)

    def error(self, goal: Goal) -> Floats:
        """Of its values at the best cut-off, by more samples."""
        cutoff, values = self.best(goal)
        try:
            return self._sampled(cutoff, is_rough=False) - values
        except TooSlow:
            return 0 * values

    def descend(self, goal: Goal, bar: float, shift: Floats | float = 0.0) -> None:
        """While a shorter cut-off could be better than those so far, and than a gain of `bar`."""
        while self._left and not self.too_slow and min(self.rungs) > 0:
            gains = [goal.gain(v) for v in self.rungs.values() if goal.margin(v + shift) >= 0]
            # No shorter one is faster, or better than the fastest that could do without waiting.
            bound = self.rungs[min(self.rungs)].copy()
            own = bound[self._metrics.linear :]
            if len(self.rungs) > 4:
                rise = own - list(self.rungs.values())[-3][self._metrics.linear :]
                own += np.where(own > 0.3, 2 * np.maximum(rise, 0) + 0.003, 1)
            own[:] = np.minimum(own, 1) if len(self.rungs) > 4 else 1
            if goal.margin(bound) < -0.02 or goal.gain(bound) <= max([bar, *gains]):
                return
            self._left, self._next = self._left - 1, self._next * RUNG
            try:
                if (cutoff := self._times.rounded(self._next)) < min(self.rungs):
                    self.rungs[cutoff] = self._sampled(cutoff)
            except TooSlow as error:
                self.too_slow = error

    def at(self, cutoff: float) -> Floats:
        """Between two rungs, in proportion. No cut-off stands one rung above the first."""
        places = np.log(np.clip([cutoff, *reversed(self.rungs)], 1e-300, self._top))
        columns = np.transpose(list(reversed(self.rungs.values())))
        return np.array([np.interp(places[0], places[1:], column) for column in columns])

    def best(self, goal: Goal, shift: Floats | float = 0.0) -> tuple[float, Floats]:
        """The cut-off, and its values, if all are wrong by `shift`."""
        if np.any(shift):
            self.descend(goal, -math.inf, shift)
        cutoffs = list(self.rungs)
        merits = [goal.merit(values + shift) for values in self.rungs.values()]
        place = merits.index(max(merits))
        longer, shorter = cutoffs[max(place - 1, 0)], cutoffs[min(place + 1, len(cutoffs) - 1)]
        between = np.geomspace(
            min(longer, self._top) or 1, min(shorter, self._top) + 1e-9 * self._top, 40
        )
        near = [cutoffs[place], *(self._times.rounded(c) for c in between if c < self._top)]
        rows = {cutoff: self.at(cutoff) + shift for cutoff in dict.fromkeys(near)}
        return max(rows.items(), key=lambda pair: goal.merit(pair[1]))


class AsapSearch(Search):
    def __init__(self, task: qa.Task, hardware: Hardware) -> None:
        super().__init__(task, hardware)
        self._ladders: dict[int, Ladder | None] = {}
        self._plans: dict[tuple[int, float], qa.Plan] = {}

    def _ladder(self, draft: Draft, goal: Goal, bar: float) -> Iterator[Ladder]:
        if draft.key not in self._ladders and not draft.values[kernels.CROWDING]:
            self._ladders[draft.key] = None
            try:
                self._ladders[draft.key] = Ladder(self.metrics, self.hardware, draft)
            except TooSlow as error:
                self.too_slow = error
        if ladder := self._ladders.get(draft.key):
            ladder.descend(goal, bar)
            self.too_slow = ladder.too_slow or self.too_slow
            yield ladder

    def _plan(self, ladder: Ladder, cutoff: float) -> Iterator[qa.Plan]:
        try:
            if (key := (ladder.draft.key, cutoff)) not in self._plans:
                self._plans[key] = ladder.sampler.plan(cutoff, self.task.seed)
            yield self._plans[key]
        except TooSlow as error:
            self.too_slow = error

    def samples(self, survey: Survey, drafts: list[tuple[Goal, Draft]]) -> Iterator[qa.Plan]:
        for goal, draft in drafts[:MOST_PLANS]:
            options = list[tuple[Ladder, float, Floats]]()
            for tree in [*(tree for tree, _ in self.known(survey, goal)[:1]), draft]:
                gains = [goal.gain(values) for *_, values in options if goal.margin(values) >= 0]
                for ladder in self._ladder(tree, goal, max(gains, default=-math.inf)):
                    options += [(ladder, *rung) for rung in ladder.rungs.items()]
            options.sort(key=lambda option: goal.merit(option[2]))
            for ladder, cutoff, values in options[-1:]:
                if goal.margin(values) > -0.01 and (ladder.draft.key, cutoff) not in self._plans:
                    yield from (self.keep(ladder.draft, p) for p in self._plan(ladder, cutoff))

    def best(self, survey: Survey, goal: Goal, aim: Floats) -> Iterator[qa.Plan]:
        scores, rough = self.metrics.scores, dict[Ladder, Floats]()

        def sampled(draft: Draft) -> float:
            met = [*rough.values(), *(values for _, values in self.known(survey, goal))]
            bar = max((goal.gain(v) for v in met if goal.margin(v) >= 0), default=-math.inf)
            for ladder in self._ladder(draft, goal, bar - SAMPLING_ERROR):
                rough[ladder] = ladder.best(goal)[1]
                return float(scores(aim, rough[ladder], FIRM))
            return -math.inf

        def with_toll(toll: float) -> Floats:
            tolled = aim.copy()
            tolled[0, kernels.REPEATERS] -= toll
            return tolled

        merits = {}
        for toll in TOLLS:
            survey.wander(with_toll(toll), 1, 0.4)
            merits[toll] = max(map(sampled, survey.best(with_toll(toll), STIFF, 1)), default=0)
            for ladder in list(rough)[: not self.found]:  # For a time limit to find.
                safe = np.where(np.arange(self.metrics.width) < self.metrics.linear, 0.0, -0.002)
                yield from self._finished(ladder, goal, safe, 1)
        near = [toll for toll in TOLLS if merits[toll] >= max(merits.values()) - SAMPLING_ERROR]
        tolled = with_toll(sum(near) / len(near))
        survey.wander(tolled, ROUNDS)
        field = survey.best(tolled, STIFF, CONTENDERS) + survey.best(tolled, FIRM, 2)
        for draft in field:
            behind = scores(tolled, field[0].values, FIRM) - scores(tolled, draft.values, FIRM)
            if behind < ERROR or all(goal.margin(values) < 0 for values in rough.values()):
                sampled(draft)
        known = [scores(aim, values, FIRM) for _, values in self.known(survey, goal)]
        bar = max([*known, *(scores(aim, values, FIRM) for values in rough.values())], default=0)
        finalists = []
        for ladder in sorted(rough, key=lambda own: -scores(aim, rough[own], FIRM))[:FINALISTS]:
            is_near = scores(aim, rough[ladder], FIRM) > bar - 2 * SAMPLING_ERROR
            if goal.margin(rough[ladder]) > -0.02 and (is_near or not known):
                shift = ladder.error(goal) if len(rough) > 1 else 0 * rough[ladder]
                finalists.append((scores(aim, ladder.best(goal, shift)[1], FIRM), ladder, shift))
        for score, ladder, shift in sorted(finalists, key=lambda each: -each[0]):
            known = [scores(aim, values, FIRM) for _, values in self.known(survey, goal)]
            if score > max(known, default=-math.inf) + 0.003:
                yield from self._finished(ladder, goal, shift, TRIES)

    def _finished(self, ladder: Ladder, goal: Goal, shift: Floats, tries: int) -> Iterator[qa.Plan]:
        """The best plan on that tree whose values clear the limits by about one standard error."""
        tried = dict[float, tuple[tuple[float, float], qa.Plan]]()
        while len(tried) < tries and (cutoff := ladder.best(goal, shift)[0]) not in tried:
            if not (plan := next(self._plan(ladder, cutoff), None)):
                break
            values, error = self.metrics.of_plan(ladder.draft.values, plan), 0 * shift
            error[: len(SPEEDS)] = plan.errors["rate"] / plan.values["rate"]
            error[self.metrics.linear :] = plan.errors["fidelity"]
            tried[cutoff] = goal.merit(values - error), plan
            # The new values are surer than the rough ones, which keep only their slope.
            shift = values - 1.3 * error - ladder.at(cutoff)
            expected = goal.gain(ladder.best(goal, shift)[1] + 1.3 * error)
            if goal.margin(values - error) >= 0 and expected < goal.gain(values) + 0.004:
                break
        if tried:
            yield self.keep(ladder.draft, max(tried.values(), key=lambda pair: pair[0])[1])
