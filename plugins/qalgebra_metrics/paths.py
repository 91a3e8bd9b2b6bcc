"""Metrics of a path of entanglement swaps."""

import math

import numpy as np

import qalgebra as qa

UNIT = qa.Range(0, 1)
NON_NEGATIVE = qa.Range(0, None)
FIDELITY = qa.Range(0.25, 1)
LIFETIME = qa.Range(0, math.inf, low_open=True, default=math.inf)
SHARE = qa.Range(0, 1, default=1 / 3)
SHARES = {"X": "x_share", "Y": "y_share", "Z": "z_share"}


def pauli_named(argument: str, metric: str) -> str:
    if argument not in SHARES:
        raise qa.InputError(f"The metric {metric} takes X, Y or Z, as in {metric}:Z, or nothing.")
    return argument


def fresh_correlation(link: qa.Values, pauli: str) -> float:
    """λ of a link's pair: the other two Paulis' errors flip it."""
    kept: float = 1 - 2 * (1 - link.fidelity) * (1 - link[SHARES[pauli]])
    return max(kept, 0.0)


class Probability(qa.PathAlgebra):
    """The chance that every link and every swap succeeds in one attempt."""

    name = "probability"
    better = "higher"
    link = {"probability": UNIT}
    node = {"swap_probability": qa.Range(0, 1, default=1)}
    signature = range = UNIT

    def start(self, node: qa.Values) -> float:
        return 1.0

    def extend(self, probability: float, step: qa.Step) -> float:
        swap: float = 1.0 if step.first else step.here.swap_probability
        link: float = step.link.probability
        return probability * (swap * link)

    def allows(self, step: qa.Step) -> bool:
        # Judged by the step, because a long path's product may round to zero and still be real.
        return bool(step.link.probability > 0 and (step.first or step.here.swap_probability > 0))


class Time(qa.PathAlgebra):
    """The classical round trip, in seconds."""

    name = "time"
    better = "lower"
    link = {"time": NON_NEGATIVE}
    signature = range = NON_NEGATIVE

    def start(self, node: qa.Values) -> float:
        return 0.0

    def extend(self, time: float, step: qa.Step) -> float:
        one_way: float = step.link.time
        return time + 2 * one_way


class Gamma(qa.PathAlgebra):
    """The Werner parameter (4F − 1)/3, before decoherence."""

    name = "gamma"
    better = "higher"
    link = {"gamma": UNIT}
    signature = range = UNIT
    least_fidelity = 0.5

    def start(self, node: qa.Values) -> float:
        return 1.0

    def extend(self, gamma: float, step: qa.Step) -> float:
        link: float = step.link.gamma
        return gamma * link

    def possible(self, gamma: float) -> bool:
        return gamma >= 1 / 3

    def with_argument(self, argument: str) -> qa.PathAlgebra:
        return PauliGamma(pauli_named(argument, "gamma"))


class PauliGamma(qa.PathAlgebra):
    """The correlation of one Pauli, before decoherence: gamma:X, gamma:Y or gamma:Z."""

    better = "higher"
    signature = range = UNIT

    def __init__(self, pauli: str) -> None:
        self.pauli, self.link = pauli, {"fidelity": FIDELITY, SHARES[pauli]: SHARE}

    def start(self, node: qa.Values) -> float:
        return 1.0

    def extend(self, gamma: float, step: qa.Step) -> float:
        return gamma * fresh_correlation(step.link, self.pauli)


class Decoherence(qa.PathAlgebra):
    """The rate 1/σ at which the path's memories decohere, per second."""

    name = "decoherence"
    better = "lower"
    node = {"coherence_time": LIFETIME}
    signature = range = NON_NEGATIVE

    def start(self, node: qa.Values) -> float:
        coherence_time: float = node.coherence_time
        return 2 / coherence_time

    def extend(self, rate: float, step: qa.Step) -> float:
        return rate + self.start(step.there)

    def with_argument(self, argument: str) -> qa.PathAlgebra:
        return RelaxationRate() if pauli_named(argument, "decoherence") == "Z" else self


class RelaxationRate(Decoherence):
    """The rate at which the Z correlation decays, by T1: decoherence:Z."""

    node = {"relaxation_time": LIFETIME}

    def start(self, node: qa.Values) -> float:
        relaxation_time: float = node.relaxation_time
        return 2 / relaxation_time


class Hops(qa.PathAlgebra):
    """The number of links."""

    name = "hops"
    better = "lower"
    signature = range = NON_NEGATIVE

    def start(self, node: qa.Values) -> float:
        return 0.0

    def extend(self, hops: float, step: qa.Step) -> float:
        return hops + 1


class Repeaters(Hops):
    """The number of nodes between a path's ends, each of which swaps."""

    name = "repeaters"

    def extend(self, count: float, step: qa.Step) -> float:
        return count if step.first else count + 1


class Capacity(qa.PathAlgebra):
    """The least link capacity p (1 − H₂(F)), in pairs per attempt."""

    name = "capacity"
    better = "higher"
    link = {"probability": UNIT, "fidelity": FIDELITY}
    signature = range = UNIT

    def start(self, node: qa.Values) -> float:
        return 1.0

    def extend(self, capacity: float, step: qa.Step) -> float:
        fidelity = step.link.fidelity
        if fidelity <= 0.5:
            return min(capacity, 0.0)
        entropy = 0.0
        if fidelity < 1:
            entropy = -fidelity * np.log2(fidelity) - (1 - fidelity) * np.log2(1 - fidelity)
        link: float = step.link.probability * max(1 - entropy, 0.0)
        return min(capacity, link)
