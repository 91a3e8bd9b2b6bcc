"""The secret key that the terminals can draw from their GHZ states."""

import math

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

    def extend(self, star: Star, branch: qa.Values) -> Star:
        probability, time, phase, leader, weakest = star
        gamma = (4 * branch.fidelity - 1) / 3
        if branch.terminal == 0:
            leader *= gamma
        else:
            weakest = min(weakest, gamma)
        probability *= branch.probability
        return probability, max(time, branch.time), phase * gamma, leader, weakest

    def weight(self, star: Star) -> float:
        probability, time, phase, leader, weakest = star
        fraction = 1 - error_entropy(phase) - error_entropy(leader * weakest)
        return Rate().weight((probability, time)) * fraction if fraction > 0 else 0.0
