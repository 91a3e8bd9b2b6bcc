"""Metrics of the state that is delivered, which every scheme of Bell pairs or GHZ states serves."""

import copy
import functools
import math
from typing import Any, Self

import numpy as np

import qalgebra as qa
from qalgebra_metrics.paths import UNIT


def error_entropy(correlation: float) -> float:
    """H₂ of the error rate (1 − correlation)/2."""
    error = (1 - correlation) / 2
    bits: float = -error * np.log2(error) - (1 - error) * np.log2(1 - error) if error > 0 else 0.0
    return bits


class Correlation(qa.StateMetric):
    """The mean of one stabiliser, such as ZZ or XYY: correlation:WORD."""

    name = "correlation"
    example_argument = "ZZ"
    better = "higher"
    range = UNIT
    word: str

    def with_argument(self, argument: str) -> Self:
        metric = copy.copy(self)
        metric.word = argument
        return metric

    def value(self, state: Any) -> Any:
        return state.correlation(self.word)


class KeyRate(qa.StateMetric):
    """Secret bits per second, by BB84 on pairs, or N-BB84 led by the first terminal."""

    name = "key-rate"
    better = "higher"
    range = qa.Range(0, math.inf)

    def value(self, state: Any) -> Any:
        others = self.terminals - 1
        bits = [state.correlation("Z" + ("I" * i + "Z").ljust(others, "I")) for i in range(others)]
        phase = state.correlation("X" * self.terminals)
        fraction = 1 - error_entropy(phase) - error_entropy(functools.reduce(np.minimum, bits))
        return state.rate * fraction if fraction > 0 else 0.0


class SixStateKeyRate(qa.StateMetric):
    """Secret bits per second, by the six-state protocol on Bell pairs."""

    name = "six-state-key-rate"
    better = "higher"

    def value(self, state: Any) -> Any:
        if self.terminals != 2:
            raise qa.InputError("it is for two terminals. For more, use key-rate.")
        x, y, z = map(state.correlation, ("XX", "YY", "ZZ"))
        fraction = 1.0
        for weight in (1 + x + y + z, 1 + x - y - z, 1 - x + y - z, 1 - x - y + z):
            fraction += weight / 4 * np.log2(np.where(weight > 0, weight / 4, 1.0))
        return state.rate * fraction if fraction > 0 else 0.0
