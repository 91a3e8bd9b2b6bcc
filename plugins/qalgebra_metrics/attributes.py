"""Metrics of any link attribute, asked for as `sum:length`, `min:channels` and so on."""

import copy
import math
from abc import abstractmethod
from typing import Self

import qalgebra as qa
from qalgebra_metrics.paths import NON_NEGATIVE, UNIT

ANY_NUMBER = qa.Range(-math.inf, math.inf)


class _OfAttribute(qa.PathAlgebra):
    attribute: str
    allowed: qa.Range
    """The values for which a further link never helps."""
    of_no_links: float

    @abstractmethod
    def combine(self, first: float, second: float) -> float: ...

    def with_argument(self, argument: str) -> Self:
        metric = copy.copy(self)
        metric.attribute, metric.link = argument, {argument: self.allowed}
        return metric

    def start(self, node: qa.Values) -> float:
        return self.of_no_links

    def extend(self, value: float, step: qa.Step) -> float:
        return self.combine(value, step.link[self.attribute])

    def over_branches(self) -> qa.TreeAlgebra:
        return _OverBranches(self)


class _OverBranches(qa.SteinerAlgebra):
    """A metric of an attribute, over all the links of a plan. A shared link counts each time."""

    def __init__(self, metric: _OfAttribute) -> None:
        self._metric = metric
        self.name, self.better = f"{metric.name} over branches", metric.better
        self.branch = {metric.name: metric.allowed}
        self.signature = metric.allowed

    def start(self, node: qa.Values) -> float:
        return self._metric.of_no_links

    def leaf(self, terminal: int) -> float:
        return self._metric.of_no_links

    def carry(self, value: float, branch: qa.Values) -> float:
        return self._metric.combine(value, branch[self._metric.name])

    def merge(self, value: float, carried: float) -> float:
        return self._metric.combine(value, carried)


class Sum(_OfAttribute):
    """The sum of a link attribute that is 0 or more."""

    name = "sum"
    example_argument = "length"
    better = "lower"
    allowed = signature = NON_NEGATIVE
    of_no_links = 0.0

    def combine(self, first: float, second: float) -> float:
        return first + second


class Product(_OfAttribute):
    """The product of a link attribute from 0 to 1."""

    name = "product"
    example_argument = "probability"
    better = "higher"
    allowed = signature = UNIT
    of_no_links = 1.0

    def combine(self, first: float, second: float) -> float:
        return first * second


class Min(_OfAttribute):
    """The least value of a link attribute."""

    name = "min"
    example_argument = "fidelity"
    better = "higher"
    allowed = signature = ANY_NUMBER
    of_no_links = math.inf

    def combine(self, first: float, second: float) -> float:
        return min(first, second)


class Max(_OfAttribute):
    """The greatest value of a link attribute."""

    name = "max"
    example_argument = "length"
    better = "lower"
    allowed = signature = ANY_NUMBER
    of_no_links = -math.inf

    def combine(self, first: float, second: float) -> float:
        return max(first, second)
