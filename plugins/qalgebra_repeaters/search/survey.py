"""The drafts found so far, and the annealing that adds to them."""

import functools
import itertools
import math
from collections.abc import Mapping

import numpy as np

import qalgebra as qa
from qalgebra_repeaters.hardware import Floats, Hardware
from qalgebra_repeaters.search import kernels
from qalgebra_repeaters.search.drafts import Annealer, Draft
from qalgebra_repeaters.search.goals import SPEEDS, Metrics
from qalgebra_repeaters.search.routes import Routes, usable_links

SOFT, FIRM, STIFF = 8.0, 30.0, 200.0
"""Weights of a shortfall. A soft limit lets a draft cross it on its way to a better one."""
HEATS = ((20, SOFT), (50, FIRM), (120, STIFF))
"""Of a race: the moves for each span, and the weight of a shortfall. The best third goes on."""
STAGE_WORK = 2e7
"""The work after which no further draft is annealed, in one heat or one round of wandering."""
LONG = 40
"""The spans from which a tree has so many ways to gain that a race among a few is wasted."""
WANDERING = 250
"""The moves for each span, while the tree may change."""


class Survey:
    def __init__(self, task: qa.Task, metrics: Metrics, hardware: Hardware) -> None:
        self._metrics, bypass = metrics, task.bypass
        usable = usable_links(task, hardware, bypass)
        self.annealer, routes = (
            Annealer(task, metrics, hardware, usable),
            Routes(task, hardware, usable),
        )
        self._costs = functools.cache(task.costs)
        self._others = [n for n in task.objectives if n not in task.directions]
        self.below: Mapping[str, float] = {}
        """Limits on those objectives that only `task.costs` knows."""
        self.spent = set[int]()
        """The keys of drafts that are no longer offered."""
        found = routes.of_links() if not bypass or task.sums or task.exact_trees() else ()
        trees = {
            (frozenset(links), frozenset(passed)): (links, passed)
            for links, passed in itertools.chain(found, routes.of_spans() if bypass else ())
        }
        self.seeds = [self.annealer.first_draft(*route) for route in trees.values()]
        self._drafts = list(self.seeds)
        self._values = np.array([draft.values for draft in self.seeds])

    def cost(self, name: str, draft: Draft) -> float:
        if name in self._metrics.costs:
            return float(draft.values[self._metrics.costs[name]])
        costs = self._costs(draft.links)
        return math.inf if costs is None else float(costs[self._others.index(name)])

    def admits(self, draft: Draft) -> bool:
        """Whether it meets the limits that the estimate does not know."""
        return self._costs(draft.links) is not None and all(
            self.cost(name, draft) <= most for name, most in self.below.items()
        )

    def best(self, aim: Floats, stiffness: float, count: int) -> list[Draft]:
        """They differ in their keys."""
        if added := self._drafts[len(self._values) :]:
            self._values = np.concatenate([self._values, [draft.values for draft in added]])
        best = dict[int, Draft]()
        for index in np.argsort(-self._metrics.scores(aim, self._values, stiffness)).tolist():
            draft = self._drafts[index]
            if draft.key not in best and draft.key not in self.spent and self.admits(draft):
                best[draft.key] = draft
                if len(best) == count:
                    break
        return list(best.values())

    def improved(
        self, draft: Draft, aim: Floats, effort: float, stiffness: float, freedom: float
    ) -> Draft:
        count = 1 if freedom < kernels.SITES else 3 if freedom == kernels.SITES else 12
        found = self.annealer.improved(draft, aim, effort, stiffness, freedom, count)
        self._drafts += found
        return max(found, key=lambda draft: draft.score)

    def _affordable(self, drafts: list[Draft], effort: float) -> list[Draft]:
        work = np.cumsum([effort * self.annealer.work(draft)[1] for draft in drafts])
        most = STAGE_WORK / (4 if drafts and drafts[0].spans > LONG else 1)
        return drafts[: max(int(np.searchsorted(work, most)), 1)]

    def race(self, field: list[Draft], aim: Floats, share: float = 1.0) -> None:
        """Anneal each on its own tree, briefly, and the better ones for longer."""
        for least, stiffness in HEATS:
            # An order of many joins takes more moves for each before it shows its worth.
            effort = max(least, min(2 * field[0].spans, HEATS[-1][0])) if field else 0
            field = self._affordable(field, effort)
            found = [self.improved(d, aim, share * effort, stiffness, kernels.SITES) for d in field]
            found.sort(key=lambda draft: draft.score)
            field = sorted({draft.key: draft for draft in found}.values(), key=lambda d: -d.score)
            del field[max(len(field) // 3, 3) :]

    def race_seeds(self, aim: Floats, share: float) -> None:
        """All but those whose bound is beaten: the rate of the slowest span, with no noise."""
        bounds = self._values[: len(self.seeds)].copy()
        bounds[:, : len(SPEEDS)] = bounds[:, [kernels.SLOWEST_SPAN]] + [0, 0.4, 0]
        bounds[:, self._metrics.linear :], bounds[:, kernels.CROWDING : kernels.COSTS] = 1, 0
        leaders = self.best(aim, SOFT, 1)
        self.race(leaders, aim, share / 3)
        is_open = self._metrics.scores(aim, bounds, SOFT) > self._top(aim)
        scores = self._metrics.scores(aim, self._values[: len(self.seeds)], SOFT / 4)
        field = (self.seeds[index] for index in np.argsort(-scores) if is_open[index])
        self.race(list(filter(self.admits, field)), aim, share)

    def _top(self, aim: Floats) -> float:
        scores = (self._metrics.scores(aim, d.values, STIFF) for d in self.best(aim, STIFF, 1))
        return float(max(scores, default=-math.inf))

    def wander(self, aim: Floats, rounds: int, share: float = 1.0) -> None:
        """Let the best drafts change their trees, and race those that they meet, while it gains."""
        raced, before = set[int](), -math.inf
        for turn in range(rounds):
            starts = self._affordable(self.best(aim, FIRM, 3) or self.seeds, WANDERING)
            for draft, stiffness in zip(starts, (FIRM, SOFT, SOFT), strict=False):
                self.improved(draft, aim, WANDERING * share, stiffness, kernels.ROUTES)
            if starts[0].spans > LONG and share == 1 and turn < rounds - 1:
                continue
            field = [d for d in self.best(aim, SOFT, int(16 * share)) if d.key not in raced]
            raced.update(draft.key for draft in field)
            self.race(field, aim, share)
            if turn and self._top(aim) < before + 0.003:
                return
            before = self._top(aim)
