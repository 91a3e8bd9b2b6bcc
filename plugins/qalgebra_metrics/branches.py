"""What a finished path contracts to."""

import math
from collections.abc import Callable
from typing import Any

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

    def with_pauli_noise(self, noise: Any) -> qa.Contraction:
        return PairFidelity(self.name, noise, lambda pauli: BranchCorrelation(pauli, noise))


class BranchCorrelation(qa.Contraction):
    """One Pauli's correlation of a path's pair, after the round trip."""

    better = "higher"
    range = UNIT

    def __init__(self, pauli: str, noise: Any) -> None:
        self.name = f"branch-{2 * pauli}"
        self._gamma = f"gamma:{noise.same_share(pauli)}" if noise.has_shares else "gamma"
        self._decay = "decoherence:Z" if pauli == "Z" and noise.relaxes else "decoherence"
        self.path = {self._gamma: UNIT, "time": NON_NEGATIVE, self._decay: NON_NEGATIVE}

    def contract(self, path: qa.Values) -> float:
        correlation: float = path[self._gamma] * np.exp(-path.time * path[self._decay])
        return correlation


class PairFidelity(qa.Contraction):
    """(1 + λ_X + λ_Y + λ_Z)/4. Paulis that are alike share one algebra, and so one key."""

    better = "higher"
    range = FIDELITY

    def __init__(self, name: str, noise: Any, make: Callable[[str], qa.Contraction]) -> None:
        self.name = name
        self._parts = {2 * pauli: make(noise.alike(pauli)) for pauli in "XYZ"}
        self.path = {key: r for part in self._parts.values() for key, r in part.path.items()}

    def contract(self, path: qa.Values) -> float:
        x, y, z = (part.contract(path) for part in self._parts.values())
        fidelity: float = (1 + x + y + z) / 4
        return fidelity

    def word_correlation(self, word: str) -> qa.Contraction:
        return self._parts[word]


class BellRate(qa.Contraction):
    """Bell pairs per second over one path."""

    name = "bell-rate"
    better = "higher"
    path = {"probability": UNIT, "time": NON_NEGATIVE}
    range = qa.Range(0, math.inf)

    def contract(self, path: qa.Values) -> float:
        return path.probability / path.time if path.time > 0 else math.inf
