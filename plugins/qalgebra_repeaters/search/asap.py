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
CONTENDERS, FINALISTS = 8, 3
ERROR, SAMPLING_ERROR = 0.3, 0.04
"""In log rate: how far behind the best a tree may seem by the estimate, or by rough samples."""
MOST_PLANS = 7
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

    def _sampled(self, cutoff: float) -> Floats:
        # Not the final samples, or the choice of the luckiest would bias the values reported.
        found = self.sampler.sample(cutoff, ROUGH, (self._metrics.task.seed, 1))
        waits = np.quantile(found.waits, list(PERCENTILES.values())).tolist()
        return self._metrics.true(self.draft.values, found.rate, found.correlations, waits)

    def descend(self, goal: Goal, bar: float) -> None:
        """While a shorter cut-off could be better than those so far, and than a gain of `bar`."""
        while self._left and not self.too_slow and min(self.rungs) > 0:
            gains = [goal.gain(v) for v in self.rungs.values() if goal.margin(v) >= 0]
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
        cutoffs = list(self.rungs)
        merits = [goal.merit(values + shift) for values in self.rungs.values()]
        place = merits.index(max(merits))
        longer, shorter = cutoffs[max(place - 1, 0)], cutoffs[min(place + 1, len(cutoffs) - 1)]
        between = np.geomspace(*np.clip([longer, shorter], 1e-9 * self._top, self._top), 40)
        near = [cutoffs[place], *(self._times.rounded(c) for c in between if c < self._top)]
        rows = {cutoff: self.at(cutoff) + shift for cutoff in dict.fromkeys(near)}
        return max(rows.items(), key=lambda pair: goal.merit(pair[1]))


class AsapSearch(Search):
    def __init__(self, task: qa.Task, hardware: Hardware) -> None:
        super().__init__(task, hardware)
        self._ladders: dict[float, Ladder | None] = {}
        self._plans: dict[tuple[float, float], qa.Plan] = {}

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
        trees = {draft.key: draft for _, draft in drafts} | {d.key: d for d, _ in self.found}
        for place in (
            np.unique(np.linspace(0, len(drafts) - 1, MOST_PLANS).round()) if drafts else ()
        ):
            goal, options = drafts[int(place)][0], list[tuple[Ladder, float, Floats]]()
            for draft in filter(survey.admits, trees.values()):
                gains = [goal.gain(values) for *_, values in options if goal.margin(values) >= 0]
                for ladder in self._ladder(draft, goal, max(gains, default=-math.inf)):
                    options += [(ladder, *rung) for rung in ladder.rungs.items()]
            options.sort(key=lambda option: goal.merit(option[2]))
            for ladder, cutoff, values in options[-1:]:
                if goal.margin(values) > -0.01 and (ladder.draft.key, cutoff) not in self._plans:
                    yield from (self.keep(ladder.draft, p) for p in self._plan(ladder, cutoff))

    def best(self, survey: Survey, goal: Goal, aim: Floats) -> Iterator[qa.Plan]:
        metrics = self.metrics
        for draft in survey.best(aim, STIFF, 1) if not self.found else ():
            for ladder in self._ladder(draft, goal, -math.inf):  # For a time limit to find.
                yield from self._finished(ladder, goal)
        survey.wander(aim, ROUNDS)
        field = survey.best(aim, STIFF, CONTENDERS) + survey.best(aim, FIRM, 2)
        scores = [metrics.scores(aim, draft.values, FIRM) for draft in field]
        bar = max((goal.gain(values) for _, values in self.known(survey, goal)), default=-math.inf)
        ladders = dict[Ladder, Floats]()
        for draft, score in zip(field, scores, strict=True):
            if score > scores[0] - ERROR or (bar == -math.inf and score > scores[0] - 10):
                for ladder in self._ladder(draft, goal, bar - SAMPLING_ERROR):
                    ladders[ladder] = values = ladder.best(goal)[1]
                    bar = max(bar, goal.gain(values)) if goal.margin(values) >= 0 else bar
        ranked = sorted(ladders, key=lambda ladder: -metrics.scores(aim, ladders[ladder], FIRM))
        for ladder in ranked[:FINALISTS]:
            known = [metrics.scores(aim, v, FIRM) for _, v in self.known(survey, goal)]
            is_near = metrics.scores(aim, ladders[ladder], FIRM) + SAMPLING_ERROR > max(
                known or [-2e3]
            )
            if is_near and goal.margin(ladders[ladder]) > -0.02:
                yield from self._finished(ladder, goal)

    def _finished(self, ladder: Ladder, goal: Goal) -> Iterator[qa.Plan]:
        """The best plan on that tree whose values clear the limits by about one standard error."""
        shift, tried = 0 * ladder.draft.values, dict[float, tuple[tuple[float, float], qa.Plan]]()
        while len(tried) < TRIES and (cutoff := ladder.best(goal, shift)[0]) not in tried:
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
