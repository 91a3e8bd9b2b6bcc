"""Metrics of stars and trees."""

import math

import qalgebra as qa
from qalgebra_metrics.paths import FIDELITY, NON_NEGATIVE, UNIT

Pair = tuple[float, float]
Triple = tuple[float, float, float]


def agree_and_differ(fidelity: float) -> Pair:
    """The chances A and B that the bits at a branch's two ends agree and differ."""
    return (1 + 2 * fidelity) / 3, 2 * (1 - fidelity) / 3


class Rate(qa.SteinerAlgebra):
    """States per second, when all branches and merges must succeed in one attempt."""

    name = "rate"
    better = "higher"
    branch = {"probability": UNIT, "time": NON_NEGATIVE}
    node = {"merge_probability": qa.Range(0, 1, default=1)}
    signature = (UNIT, NON_NEGATIVE)
    range = qa.Range(0, math.inf)

    def start(self, node: qa.Values) -> Pair:
        return node.merge_probability, 0.0

    def allows(self, node: qa.Values) -> bool:
        return bool(node.merge_probability > 0)

    def leaf(self, terminal: int) -> Pair:
        return 1.0, 0.0

    def carry(self, subtree: Pair, branch: qa.Values) -> Pair:
        probability, radius = subtree
        return probability * branch.probability, radius + branch.time

    def merge(self, tree: Pair, carried: Pair) -> Pair:
        return tree[0] * carried[0], max(tree[1], carried[1])

    def weight(self, tree: Pair) -> float:
        probability, radius = tree
        return probability / (2 * radius) if radius > 0 else math.inf


class GhzFidelity(qa.SteinerAlgebra):
    """The exact fidelity of a GHZ state.

    z₀ and z₁ are the chances that all terminals below hold 0, given 0 or 1 at the junction.
    The signature is (z₀, z₀ + z₁, Π g), because more of each of these is better.
    """

    name = "ghz-fidelity"
    better = "higher"
    branch = {"fidelity": FIDELITY}
    signature = (UNIT, qa.Range(0, 2), UNIT)

    def start(self, node: qa.Values) -> Triple:
        return 1.0, 2.0, 1.0

    def leaf(self, terminal: int) -> Triple:
        return 1.0, 1.0, 1.0

    def carry(self, subtree: Triple, branch: qa.Values) -> Triple:
        z0, total, phase = subtree
        agree, differ = agree_and_differ(branch.fidelity)
        return agree * z0 + differ * (total - z0), total, phase * (agree - differ)

    def merge(self, tree: Triple, carried: Triple) -> Triple:
        z0 = tree[0] * carried[0]
        z1 = (tree[1] - tree[0]) * (carried[1] - carried[0])
        return z0, z0 + z1, tree[2] * carried[2]

    def weight(self, tree: Triple) -> float:
        _, total, phase = tree
        return (total + phase) / 2

    def invariant(self, tree: Triple, served: int) -> bool:
        z0, total, _ = tree
        return z0 <= total <= 2 * z0


class WFidelity(qa.TreeAlgebra):
    """The fidelity of a W state. Its signature weighs no, one and two branches that differ."""

    name = "w-fidelity"
    better = "higher"
    branch = {"fidelity": FIDELITY}
    signature = (qa.Range(0, 1, low_open=True), NON_NEGATIVE, NON_NEGATIVE)

    def start(self, node: qa.Values) -> Triple:
        return 1.0, 0.0, 0.0

    def extend(self, star: Triple, branch: qa.Values) -> Triple:
        a, b, c = star
        agree, differ = agree_and_differ(branch.fidelity)
        return a * agree, b * agree + a * differ, c * agree + b * differ

    def weight(self, star: Triple) -> float:
        a, b, c = star
        n = self.terminals
        return a - 2 * (n - 1) / n**2 * b + 4 / n**2 * c

    def invariant(self, star: Triple, served: int) -> bool:
        # b/a and c/a are the sum and the pairwise products of ratios B/A, each within [0, 1].
        a, b, c = star
        return b <= served * a and b * (b - a) <= 2 * a * c
