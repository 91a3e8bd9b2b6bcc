"""The secret key that the terminals can draw from their GHZ states."""

import math
from typing import Any

import qalgebra as qa
from qalgebra_metrics import Rate
from qalgebra_metrics.delivered import error_entropy
from qalgebra_metrics.paths import FIDELITY, NON_NEGATIVE, UNIT

Star = tuple[float, float, float, float, float]


class ConferenceKeyRate(qa.TreeAlgebra):
    """Secret bits per second, by N-BB84 on GHZ states, with the first terminal as the leader.

    The signature is the rate's own (Π p, max t), then Π g, the leader's g and the least other g.
    """

    name = "conference-key-rate"
    better = "higher"
    caveat = (
        "conference-key-rate is asymptotic, for N-BB84 on GHZ states; the first terminal leads."
    )
    branch = {**Rate.branch, "fidelity": FIDELITY}
    node = Rate.node
    signature = (UNIT, NON_NEGATIVE, UNIT, UNIT, UNIT)
    range = qa.Range(0, math.inf)

    def start(self, node: qa.Values) -> Star:
        return node.merge_probability, 0.0, 1.0, 1.0, 1.0

    def allows(self, node: qa.Values) -> bool:
        return bool(node.merge_probability > 0)

    def correlations(self, branch: qa.Values) -> tuple[float, float]:
        gamma = (4 * branch.fidelity - 1) / 3
        return gamma, gamma

    def extend(self, star: Star, branch: qa.Values) -> Star:
        probability, time, phase, leader, weakest = star
        xx, zz = self.correlations(branch)
        if branch.terminal == 0:
            leader *= zz
        else:
            weakest = min(weakest, zz)
        probability *= branch.probability
        return probability, max(time, branch.time), phase * xx, leader, weakest

    def weight(self, star: Star) -> float:
        probability, time, phase, leader, weakest = star
        fraction = 1 - error_entropy(phase) - error_entropy(leader * weakest)
        return Rate().weight((probability, time)) * fraction if fraction > 0 else 0.0

    def with_pauli_noise(self, noise: Any) -> qa.TreeAlgebra:
        return PauliConferenceKeyRate()


class PauliConferenceKeyRate(ConferenceKeyRate):
    branch = {**Rate.branch, "XX": UNIT, "ZZ": UNIT}

    def correlations(self, branch: qa.Values) -> tuple[float, float]:
        return branch.XX, branch.ZZ
