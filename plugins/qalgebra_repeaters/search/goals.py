"""What a search is after, as functions of one row of values.

An estimate and a plan's true values have the same row: see `kernels.RATE` and what follows it.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

import qalgebra as qa
from qalgebra_repeaters.hardware import PAULIS, Floats, Hardware
from qalgebra_repeaters.search import kernels
from qalgebra_repeaters.tree import PERCENTILES

SPEEDS = dict(zip(("rate", *PERCENTILES), range(3), strict=True))
BREACH = 0.05
"""What any shortfall counts for, squared, in a limit that no cut-off can mend."""
ROUNDING = 1e-13
"""A limit may be the very value of a plan, worked out in another order."""


class Metrics:
    def __init__(self, task: qa.Task, hardware: Hardware) -> None:
        self.task = task
        own = task.directions.keys() - task.state_metrics.keys()
        sites = {"repeaters": kernels.REPEATERS, "site-cost": kernels.SITE_COST}
        self.costs = {name: column for name, column in sites.items() if name in own}
        """The column of each metric that a plan's tree and sites decide, if the estimate has it."""
        self.costs |= {name: column for column, name in enumerate(task.sums, kernels.COSTS)}
        self._units = {"site-cost": hardware.site_cost.mean()}
        self._units |= {name: total.costs.mean() for name, total in task.sums.items()}
        self.linear = kernels.COSTS + len(task.sums)
        """The column of the first correlation."""

        beyond = np.arange(1 << (len(task.terminals) - 1))[:, None] >> np.arange(8) & 1
        inside = np.array([[letter in "YZ" for letter in word[1:]] for word in task.words])
        is_odd = beyond[:, : inside.shape[1]] @ inside.T % 2
        is_x_word = np.array([word[0] in "XY" for word in task.words])
        shown = np.where(is_x_word, PAULIS.index("X") + is_odd, PAULIS.index("Z") * is_odd)
        is_biased = np.ptp(hardware.links.correlations[:, 1:], axis=1).max(initial=0) > 1e-12
        is_biased |= (hardware.decay != hardware.relaxation).any()
        # Words that no noise tells apart share a column.
        _, self._firsts, columns = np.unique(
            shown if is_biased or task.purify else shown > 0, True, True, axis=1
        )
        self.shown = np.ascontiguousarray(shown[:, self._firsts], np.int64)
        self.width = self.linear + len(self._firsts)
        self._columns = self.linear + columns.ravel()
        self._weights = np.bincount(columns.ravel()) / len(task.words)

    def true(
        self,
        estimate: Floats,
        rate: float,
        correlations: Mapping[str, float],
        waits: Sequence[float],
    ) -> Floats:
        """The row with these values. Where no `waits` are given, they keep their proportion."""
        values = estimate.copy()
        values[: len(SPEEDS)] += math.log(rate) - values[kernels.RATE]
        values[1 : 1 + len(waits)] = -np.log(waits)
        values[self.linear :] = [correlations[self.task.words[first]] for first in self._firsts]
        return values

    def of_plan(self, estimate: Floats, plan: qa.Plan) -> Floats:
        waits = [plan.details[name] for name in PERCENTILES]
        return self.true(estimate, plan.values["rate"], plan.correlations, waits)

    def quality(self, values: Floats) -> float:
        """The mean correlation."""
        return max(float(self._weights @ values[self.linear :]), 1e-300)

    def is_speed(self, name: str) -> bool:
        return name in SPEEDS and name not in self.task.state_metrics and name not in self.costs

    def margin(self, name: str, bound: float | None, values: Floats) -> float:
        """By how much a metric is better than its bound, mostly as the logarithm of a ratio."""
        task = self.task
        if name in self.costs and bound is not None:
            unit = max(bound, self._units.get(name, 1), 1e-100)
            return float(bound - values[self.costs[name]]) / unit
        if name in task.state_metrics:
            value = task.state_metrics[name](math.exp(values[0]), values[self._columns].tolist())
            unit = 1e-3 * abs(bound or 1e-100)
            gap = math.asinh(value / unit) - math.asinh((bound or 0) / unit)
            return task.directions[name] * min(max(gap, -1e3), 1e3) if gap == gap else -1e3
        if name == "fidelity":
            least = ((bound or 1) * (1 + len(task.words)) - 1) / len(task.words)
            return math.log(self.quality(values) / max(least, 1e-300))
        least = math.log(max(1 if bound is None else bound, 1e-300))
        return float(values[SPEEDS[name]]) - (least if name == "rate" else -least)

    def tangent(self, function: Callable[[Floats], float], at: Floats) -> tuple[Floats, Floats]:
        """A row of an aim that is near `function`, and the values where it touches it.

        Those are `at`, unless the function is flat there, as a key rate of 0 is.
        """
        row, linear = np.zeros(len(at) + 3), self.linear
        for _ in range(40):
            here = function(at)
            for column in range(len(SPEEDS)):
                row[column] = (function(at + 1e-3 * np.eye(1, len(at), column)[0]) - here) / 1e-3
            steps = np.minimum(0.1 * (1.001 - at[linear:]), 0.1 * at[linear:] + 1e-300)
            for column, step in enumerate(steps, linear):
                lower = at - step * np.eye(1, len(at), column)[0]
                row[column] = max(here - function(lower), 0) / step
            if row[linear:].any() or at[linear:].min() > 0.999 or not self.task.state_metrics:
                break
            at = np.concatenate([at[:linear], np.sqrt(at[linear:] + 1e-9).clip(0, 1) ** 1.4])
        if total := row[linear:].sum():
            row[linear:] /= total
            lower = np.concatenate([at[:linear], at[linear:] * (1 - 1e-5)])
            row[kernels.PRICE] = max(here - function(lower), 0) / 1e-5
        return row, at

    def levels(self, aim: Floats, values: Floats) -> Floats:
        """Of each row of the aim, for one row of values or for several."""
        linear = self.linear
        quality = np.log(values[..., linear:] @ aim[:, linear:-3].T + 1e-300)
        levels: Floats = values[..., :linear] @ aim[:, :linear].T + aim[:, kernels.CONSTANT]
        return levels + aim[:, kernels.PRICE] * quality

    def scores(self, aim: Floats, values: Floats, stiffness: float) -> Floats:
        """As the annealing has them."""
        levels = self.levels(aim, values)
        penalties = (levels**2 + aim[:, kernels.STEP]) * (levels < 0)
        scores: Floats = levels[..., 0] - stiffness**2 * penalties[..., 1:].sum(axis=-1)
        return scores


class Goal(NamedTuple):
    """The most of log rate + `price` · log `objective`, within the limits."""

    metrics: Metrics
    objective: str
    price: float
    limits: Mapping[str, float]

    def gain(self, values: Floats) -> float:
        worth = self.price * self.metrics.margin(self.objective, None, values)
        return (float(values[kernels.RATE]) + worth) / (1 + self.price)

    def margin(self, values: Floats) -> float:
        """Of the limits that cut-offs can change; or negative, if another limit is broken."""
        metrics, least = self.metrics, -1.0 if values[kernels.CROWDING] else 1.0
        for name, bound in self.limits.items():
            margin = metrics.margin(name, bound, values) + ROUNDING
            least = least if name in metrics.costs and margin >= 0 else min(least, margin)
        return least

    def merit(self, values: Floats) -> tuple[float, float]:
        return min(self.margin(values), 0.0), self.gain(values)

    def aim(self, estimate: Floats, true: Floats | None = None) -> Floats:
        """For the annealing of drafts like one with that estimate, and with its error if known.

        Each row is in units of relative rate, or of relative noise where that counts for more.
        """
        metrics, rows = self.metrics, [np.zeros(len(estimate) + 3)]
        true = estimate if true is None else true
        rows[0][[kernels.CROWDING, kernels.STEP]] = -1, BREACH
        for name, bound in (("", 0.0), *self.limits.items()):
            if name in metrics.costs:
                row, free = np.zeros(len(estimate) + 3), 0 * estimate
                row[[kernels.CONSTANT, kernels.STEP]] = metrics.margin(name, bound, free), BREACH
                free[metrics.costs[name]] = 1
                row[metrics.costs[name]] = metrics.margin(name, bound, free) - row[kernels.CONSTANT]
                row[kernels.CONSTANT] += ROUNDING
                rows.append(row)
                continue

            def function(values: Floats, name: str = name, bound: float = bound) -> float:
                return metrics.margin(name, bound, values) if name else self.gain(values)

            row, at = metrics.tangent(function, true)
            there, truly, guessed = metrics.levels(row[None], np.array([at, true, estimate]))[:, 0]
            row[kernels.CONSTANT] = function(at) - there + truly - guessed
            quality = row[metrics.linear : -3] @ at[metrics.linear :]
            noise = -row[kernels.PRICE] * math.log(quality + 1e-300) + bool(name) * function(at)
            unit = max(np.abs(row[: len(SPEEDS)]).sum(), noise, 1e-4 * row[kernels.PRICE], 1e-100)
            row[: metrics.linear] /= unit
            row[-3:] /= unit
            rows.insert(len(rows) if name else 0, row)
        return np.array(rows)
