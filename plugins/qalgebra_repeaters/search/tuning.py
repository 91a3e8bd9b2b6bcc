"""Tuning the cut-offs of one protocol on true values, until it just meets a floor."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import attrs
import numpy as np

import qalgebra as qa
from qalgebra_repeaters.hardware import Floats, Integers
from qalgebra_repeaters.waiting.evaluator import Evaluator, Step
from qalgebra_repeaters.waiting.resolution import TooSlow

Site = qa.Join | qa.Purify
"""A step with a cut-off. Its copies, in a purification, change together."""

MOST_BLENDS = 300
TRIES = 6
ROUNDING = 1e-13
"""A floor may be the very value of a plan, worked out in another order."""


class Floor(NamedTuple):
    """The least fidelity, for the best rate; or the least rate, for the best fidelity."""

    least: float
    is_of_rate: bool = False

    def point(self, rate: float, fidelity: float) -> tuple[float, float]:
        """What is to be gained, and by how much the floor is met."""
        if self.is_of_rate:
            return fidelity, math.log(rate / self.least) + ROUNDING
        return math.log(rate), fidelity - self.least + ROUNDING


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
    return attrs.evolve(step, first=first, second=second, cutoff=cutoffs.get(step, step.cutoff))


class Blends(NamedTuple):
    """Changes to several cut-offs at once, if their effects add; by rising margin."""

    step: Step
    options: dict[Site, list[float]]
    choices: Integers
    margins: Floats

    def at(self, index: int) -> Step:
        chosen = zip(self.options.items(), self.choices[index], strict=True)
        return _with_cutoffs(self.step, {site: options[i] for (site, options), i in chosen})


class Tuner:
    def __init__(
        self, evaluator: Evaluator, floor: Floor, rounded: Callable[[float], float], grain: float
    ) -> None:
        """`grain` is the least change in a cut-off that can matter; 0 if any can."""
        self._evaluator, self._floor, self._rounded, self._grain = evaluator, floor, rounded, grain

    def trial(self, step: Step) -> Trial:
        try:
            return Trial(step, *self._floor.point(*self._evaluator.values(step)))
        except TooSlow:
            return Trial(step, -1e9, -1e9)

    def _options(self, site: Site, factor: float, powers: tuple[int, ...]) -> list[float]:
        """The present cut-off first."""
        cutoff = site.cutoff
        if cutoff == math.inf:
            slower = max(self._evaluator.wait(part).mean for part in (site.first, site.second))
            others = [slower * 4, slower * 3 / factor, slower * 3 / factor**3]
        else:
            others = [cutoff * factor**power for power in powers]
            if cutoff < 20 * self._grain:
                others += [max(cutoff - 0.5 * self._grain, 0), cutoff + 1.5 * self._grain]
            others += [math.inf] * (factor > 1.3)
        return list(dict.fromkeys([cutoff, *map(self._rounded, others)]))

    def blends(self, centre: Trial, factor: float) -> Blends:
        sites = list(dict.fromkeys(_sites(centre.step)))
        # Many sites make fine blends even from few options each.
        powers = (-2, -1, 1, 2) if len(sites) <= 4 or factor > 1.5 else (-1, 1)
        options = {site: self._options(site, factor, powers) for site in sites}
        totals, choices = np.array([centre[1:]]), np.zeros((1, 0), np.int64)
        for site, cutoffs in options.items():
            trials = [self.trial(_with_cutoffs(centre.step, {site: c}))[1:] for c in cutoffs]
            sums = (totals[:, None] + (np.array(trials) - centre[1:])).reshape(-1, 2)
            order = np.lexsort((-sums[:, 1], -sums[:, 0]))
            margins = sums[order, 1]
            order = order[np.append(True, margins[1:] > np.maximum.accumulate(margins)[:-1])]
            order = order[np.unique(np.linspace(0, len(order) - 1, MOST_BLENDS).astype(int))]
            earlier, own = np.divmod(order, len(cutoffs))
            totals, choices = sums[order], np.column_stack([choices[earlier], own])
        return Blends(centre.step, options, choices, totals[:, 1])

    def best_of(self, blends: Blends, tries: int = TRIES) -> Trial:
        """The blend that just meets the floor, or else the one that comes nearest."""
        low, high, error, trials = 0, len(blends.margins) - 1, 0.0, list[Trial]()
        while low <= high and len(trials) < tries:
            index = min(max(int(np.searchsorted(blends.margins, -error)), low), high)
            trials.append(self.trial(blends.at(index)))
            error = trials[-1].margin - blends.margins[index]
            if trials[-1].margin >= 0:
                high = index - 1
            else:  # Aim ever further above, so that one of the tries does meet it.
                low, error = index + 1, error + trials[-1].margin * (len(trials) - 1)
        return max(trials, key=lambda trial: trial.merit)

    def improved(self, centre: Trial, factor: float) -> Trial:
        if centre.gain == -1e9:
            return centre
        return max(centre, self.best_of(self.blends(centre, factor), 3), key=lambda t: t.merit)
