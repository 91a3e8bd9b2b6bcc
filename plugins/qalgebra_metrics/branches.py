"""What a finished path contracts to."""

import math

import numpy as np

import qalgebra as qa
from qalgebra_metrics.paths import FIDELITY, NON_NEGATIVE, UNIT


class BranchFidelity(qa.Contraction):
    """The fidelity of a path's pair, once its memories have waited out the round trip."""

    name = "branch-fidelity"
    better = "higher"
    path = {"gamma": UNIT, "time": NON_NEGATIVE, "decoherence": NON_NEGATIVE}
    range = FIDELITY

    def contract(self, path: qa.Values) -> float:
        gamma: float = path.gamma * np.exp(-path.time * path.decoherence)
        return (1 + 3 * gamma) / 4


class BellRate(qa.Contraction):
    """Bell pairs per second over one path."""

    name = "bell-rate"
    better = "higher"
    path = {"probability": UNIT, "time": NON_NEGATIVE}
    range = qa.Range(0, math.inf)

    def contract(self, path: qa.Values) -> float:
        return path.probability / path.time if path.time > 0 else math.inf
