"""Tuning the cut-offs of one protocol on true values, until it just meets the limits."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import attrs
import numpy as np

import qalgebra as qa
from qalgebra_repeaters.hardware import Floats, Integers
from qalgebra_repeaters.search.drafts import Times
from qalgebra_repeaters.search.goals import Goal
from qalgebra_repeaters.waiting.evaluator import Evaluator, Step
from qalgebra_repeaters.waiting.resolution import TooSlow

Site = qa.Join | qa.Purify
"""A step with a cut-off. Its copies, in a purification, change together."""

MOST_BLENDS = 300
MOST_GROUPS = 8
"""Of cut-offs that are varied on their own. In a larger protocol several change together."""
ROUNDS = 4
TOO_SLOW = -1e9


class Trial(NamedTuple):
    step: Step
    gain: float
    margin: float

    @property
    def merit(self) -> tuple[float, float]:
        return min(self.margin, 0.0), self.gain


def _sites(step: Step) -> Iterator[Site]:
    if not isinstance(step, qa.Span):
        yield step
        for part in dict.fromkeys((step.first, step.second)):
            yield from _sites(part)


def _with_cutoffs(step: Step, cutoffs: Mapping[Site, float]) -> Step:
    if isinstance(step, qa.Span):
        return step
    first, second = _with_cutoffs(step.first, cutoffs), _with_cutoffs(step.second, cutoffs)
    if step not in cutoffs and first is step.first and second is step.second:
        return step
    return attrs.evolve(step, first=first, second=second, cutoff=cutoffs.get(step, step.cutoff))


class Blends(NamedTuple):
    """Changes to several cut-offs at once, if their effects add; by rising margin."""

    step: Step
    options: list[list[dict[Site, float]]]
    choices: Integers
    margins: Floats

    def at(self, index: int) -> Step:
        chosen = (own[i] for own, i in zip(self.options, self.choices[index], strict=True))
        return _with_cutoffs(self.step, {s: c for option in chosen for s, c in option.items()})


class Tuner:
    def __init__(
        self, goal: Goal, values: Callable[[Step], Floats], rough: Evaluator, times: Times
    ) -> None:
        self._goal, self._values, self._rough, self._times = goal, values, rough, times

    def trial(self, step: Step) -> Trial:
        try:
            values = self._values(step)
        except TooSlow:
            return Trial(step, TOO_SLOW, TOO_SLOW)
        return Trial(step, self._goal.gain(values), self._goal.margin(values))

    def _cutoffs(self, site: Site, factor: float, powers: tuple[float, ...]) -> list[float]:
        cutoff, grain = site.cutoff, self._times.lattice
        if cutoff == math.inf:
            slower = max(self._rough.wait(part).mean for part in (site.first, site.second))
            others = [slower * 5 / factor ** (i * i) for i in range(1, len(powers) + 1)]
        else:
            others = [cutoff * factor**power for power in powers]
        if cutoff < 20 * grain:
            others += [max(cutoff - 0.5 * grain, 0), cutoff + 1.5 * grain]
        return [*map(self._times.rounded, others), *[math.inf] * (factor > 1.35)]

    def blends(self, centre: Trial, factor: float) -> Blends:
        sites = list(dict.fromkeys(_sites(centre.step)))
        # Many sites make fine blends even from few options each.
        powers = (-2, -0.6, 0.6, 2) if len(sites) <= 4 or factor > 1.5 else (-1, 1)
        totals, choices, options = np.array([centre[1:]]), np.zeros((1, 0), np.int64), []
        for places in np.array_split(np.arange(len(sites)), min(len(sites), MOST_GROUPS) or 1):
            group = [sites[place] for place in places]
            changes = zip(*(self._cutoffs(site, factor, powers) for site in group), strict=False)
            distinct = dict.fromkeys([tuple(site.cutoff for site in group), *changes])
            options.append([dict(zip(group, cutoffs, strict=True)) for cutoffs in distinct])
            trials = [self.trial(_with_cutoffs(centre.step, option))[1:] for option in options[-1]]
            sums = (totals[:, None] + (np.array(trials) - centre[1:])).reshape(-1, 2)
            order = np.lexsort((-sums[:, 1], -sums[:, 0]))
            margins = sums[order, 1]
            order = order[np.append(True, margins[1:] > np.maximum.accumulate(margins)[:-1])]
            order = order[np.unique(np.linspace(0, len(order) - 1, MOST_BLENDS).astype(int))]
            earlier, own = np.divmod(order, len(trials))
            totals, choices = sums[order], np.column_stack([choices[earlier], own])
        return Blends(centre.step, options, choices, totals[:, 1])

    def best_of(self, blends: Blends, tries: int, error: float = 0.0) -> Trial:
        """The blend that just meets the limits, or else the one that comes nearest.

        `error` is by how much the margins are expected to exceed those of the blends.
        """
        low, high, trials = 0, len(blends.margins) - 1, list[Trial]()
        while low <= high and len(trials) < tries:
            index = min(max(int(np.searchsorted(blends.margins, -error)), low), high)
            trials.append(self.trial(blends.at(index)))
            error = trials[-1].margin - blends.margins[index]
            if trials[-1].margin >= 0:
                high = index - 1
            else:  # Aim ever further above, so that one of the tries does meet them.
                low, error = index + 1, error + trials[-1].margin * (len(trials) - 1)
        return max(trials, key=lambda trial: trial.merit)

    def improved(self, centre: Trial, factor: float) -> Trial:
        if centre.gain == TOO_SLOW:
            return centre
        return max(centre, self.best_of(self.blends(centre, factor), 3), key=lambda t: t.merit)

    def finished(self, trial: Trial, rough: "Tuner") -> Trial:
        """From a trial of the `rough` tuner, with a bounded number of this one's."""
        best, factor = self.trial(trial.step), 1.1
        for _ in range(ROUNDS if best.gain > TOO_SLOW else 0):
            if best.margin >= 0 and not self.may_gain(best.step):
                break
            centre, before = rough.trial(best.step), best
            found = self.best_of(rough.blends(centre, factor), 3, best.margin - centre.margin)
            best = max(best, found, key=lambda trial: trial.merit)
            # The gain that is left is in proportion to the margin that is left.
            spent = before.margin - best.margin
            left = best.margin * (best.gain - before.gain) / spent if spent else 0.0
            if best.margin < 0:
                factor **= 3
            elif min(left, 5 * abs(best.gain - before.gain)) < 0.003:
                break
        return best

    def may_gain(self, step: Step) -> bool:
        """Whether other cut-offs could be better, with no limit in the way."""
        has_cutoff = any(site.cutoff < math.inf for site in _sites(step))
        return has_cutoff or not self._goal.metrics.is_speed(self._goal.objective)
