"""The sequential repeater: a pair that grows one link at a time from the first terminal."""

import copy
import math
import sys
from typing import Any

import numpy as np

import qalgebra as qa
from qalgebra_metrics import Decoherence, Probability
from qalgebra_metrics.branches import PairFidelity
from qalgebra_metrics.paths import (
    FIDELITY,
    NON_NEGATIVE,
    UNIT,
    PauliGamma,
    RelaxationRate,
    fresh_correlation,
    pauli_named,
)

UP_TO_INFINITY = qa.Range(0, math.inf)


class SequentialTime(qa.PathAlgebra):
    """The mean time to one pair. Each link retries on its own, and a failed swap starts over."""

    name = "sequential-time"
    better = "lower"
    link = {"probability": UNIT, "time": NON_NEGATIVE}
    node = Probability.node
    signature = range = UP_TO_INFINITY

    def start(self, node: qa.Values) -> float:
        return 0.0

    def extend(self, mean: float, step: qa.Step) -> float:
        if not self.allows(step):
            return math.inf
        swap: float = 1.0 if step.first else step.here.swap_probability
        link: float = 2 * step.link.time / step.link.probability
        return (mean + link) / swap

    def allows(self, step: qa.Step) -> bool:
        return Probability().allows(step)


class SequentialGamma(qa.PathAlgebra):
    """The mean Werner parameter of a pair whose two ends wait in memory for each next link."""

    name = "sequential-gamma"
    better = "higher"
    link = {"gamma": UNIT, "probability": UNIT, "time": NON_NEGATIVE}
    node = Decoherence.node
    signature = range = UNIT
    pauli = ""

    def with_argument(self, argument: str) -> qa.PathAlgebra:
        """The mean correlation of one Pauli."""
        made = copy.copy(self)
        made.pauli = pauli_named(argument, self.name)
        made.link = {**PauliGamma(argument).link, **SequentialTime.link}
        made.node = RelaxationRate.node if argument == "Z" else Decoherence.node
        return made

    def start(self, node: qa.Values) -> float:
        return 1.0

    def extend(self, gamma: float, step: qa.Step) -> float:
        link, lifetime = step.link, "relaxation_time" if self.pauli == "Z" else "coherence_time"
        kept: float = fresh_correlation(link, self.pauli) if self.pauli else link.gamma
        if not step.first:
            decay = link.time / step.origin[lifetime] + link.time / step.here[lifetime]
            # p d / (1 − (1 − p) d) for d = exp(−2 decay), in a form that holds for tiny p.
            loss = np.expm1(2 * decay)
            if loss > 0:
                kept *= link.probability / (link.probability + loss)
        return gamma * kept


class SequentialRate(qa.Contraction):
    """Bell pairs per second from a sequential repeater."""

    name = "sequential-rate"
    better = "higher"
    path = {"sequential-time": UP_TO_INFINITY}
    range = UP_TO_INFINITY

    def contract(self, path: qa.Values) -> float:
        # A time that overflowed still has a rate above 0.
        mean: float = min(path["sequential-time"], sys.float_info.max)
        return 1 / mean if mean > 0 else math.inf


class SequentialFidelity(qa.Contraction):
    """The mean fidelity of a sequential repeater's pair."""

    name = "sequential-fidelity"
    better = "higher"
    path = {"sequential-gamma": UNIT}
    range = FIDELITY

    def contract(self, path: qa.Values) -> float:
        gamma: float = path["sequential-gamma"]
        return (1 + 3 * gamma) / 4

    def with_pauli_noise(self, noise: Any) -> qa.Contraction:
        return PairFidelity(self.name, noise, SequentialCorrelation)


class SequentialCorrelation(qa.Contraction):
    better = "higher"
    range = UNIT

    def __init__(self, pauli: str) -> None:
        self.name, self._gamma = f"sequential-{2 * pauli}", f"sequential-gamma:{pauli}"
        self.path = {self._gamma: UNIT}

    def contract(self, path: qa.Values) -> Any:
        return path[self._gamma]


class Sequential(qa.Scheme):
    """A Bell pair that grows link by link from the first terminal, and waits in memories."""

    name = "sequential"
    shape = "path"
    branch = {
        "probability": "probability",
        "time": "time",
        "fidelity": "sequential-fidelity",
        "mean_time": "sequential-time",
    }
    rate = "sequential-rate"
    default_state = "bell"
    caveat = "The pair grows from the first terminal; the other direction may give another front."
