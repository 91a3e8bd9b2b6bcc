"""Three metrics that look routable and are not. Two can be repaired.

qalgebra validate --plugin examples/broken_algebras.py decohered-fidelity widest-shortest w-growing
"""

import math

import numpy as np

import qalgebra as qa


class DecoheredFidelity(qa.PathAlgebra):
    """γ · exp(−t/σ) as one weight. A slow path may lead until it meets a poor memory."""

    name = "decohered-fidelity"
    better = "higher"
    link = {"gamma": qa.Range(0, 1), "time": qa.Range(0, None)}
    node = {"coherence_time": qa.Range(0, math.inf, low_open=True, default=math.inf)}

    def start(self, node):
        return 1.0, 0.0, 2 / node.coherence_time

    def extend(self, path, step):
        gamma, time, decoherence = path
        return (
            gamma * step.link.gamma,
            time + 2 * step.link.time,
            decoherence + 2 / step.there.coherence_time,
        )

    def weight(self, path):
        gamma, time, decoherence = path
        return gamma * np.exp(-time * decoherence)


class WidestShortest(qa.PathAlgebra):
    """The greatest capacity, then the fewest links. A narrow link cancels a detour's advantage."""

    name = "widest-shortest"
    better = ("higher", "lower")
    link = {"probability": qa.Range(0, 1), "fidelity": qa.Range(0.25, 1)}

    def start(self, node):
        return 1.0, 0.0

    def extend(self, path, step):
        capacity, links = path
        return min(capacity, step.link.probability * key_fraction(step.link.fidelity)), links + 1


def key_fraction(fidelity):
    """1 − H₂(F), and nothing at or below F = 1/2."""
    if fidelity <= 0.5:
        return 0.0
    if fidelity >= 1:
        return 1.0
    return max(0.0, 1 + fidelity * np.log2(fidelity) + (1 - fidelity) * np.log2(1 - fidelity))


class WGrowing(qa.TreeAlgebra):
    """The W fidelity of the branches so far. The target changes, so one more branch can help."""

    name = "w-growing"
    better = "higher"
    branch = {"fidelity": qa.Range(0.25, 1)}

    def start(self, node):
        return 1.0, 0.0, 0.0, 0.0

    def extend(self, star, branch):
        a, b, c, n = star
        agree, differ = (1 + 2 * branch.fidelity) / 3, 2 * (1 - branch.fidelity) / 3
        return a * agree, b * agree + a * differ, c * agree + b * differ, n + 1

    def weight(self, star):
        a, b, c, n = star
        return a if n == 0 else a - 2 * (n - 1) / n**2 * b + 4 / n**2 * c
