"""What a purification makes of the correlations of its two pairs."""

import functools
from collections import defaultdict

import numpy as np

from qalgebra_repeaters.hardware import PAULIS, Floats
from qalgebra_repeaters.tree import Bias, Part

_ROLES = {"z": "ZXY", "x": "XZY", "y": "YXZ"}
"""The Pauli that is checked, and the other two."""
_TWIRL = np.array([[3, 0, 0, 0], *[[0, 1, 1, 1]] * 3]) / 3


def bias_after(check: str | None, first: Part, second: Part) -> Bias:
    if check is None:
        return Bias.NONE
    return max(Bias.Z, first.bias, second.bias) if check == "z" else Bias.ALL


@functools.lru_cache(maxsize=256)
def _products(check: str | None, gate: float) -> list[list[tuple[int, int, float]]]:
    """Each Pauli's correlation times the chance of passing, and then the chance of failing.

    Each is a sum of products, given as the first pair's Pauli, the second's, and a factor.
    """
    a, b, c = map(PAULIS.index, _ROLES[check or "z"])
    factors = np.zeros((5, 4, 4))
    factors[[0, 4], 0, 0] = 0.5
    for new, u, v in [(0, a, a), (a, a, 0), (a, 0, a), (b, b, b), (b, c, c), (c, b, c), (c, c, b)]:
        factors[new, u, v] = gate / 2
    factors[4, a, a] = -gate / 2
    if check is None:
        factors = _TWIRL @ factors @ _TWIRL
        factors[1:4] = factors[1:4].mean(axis=0)
    return [[(u, v, float(new[u, v])) for u, v in np.argwhere(new).tolist()] for new in factors]


class Mixing:
    """It is linear in each pair's correlations, so it holds for means, and for their transforms.

    The first pair decays for as long as the second takes. So that decay is put on the second's
    rows, which are repeated for each rate at which a correlation of the first decays.
    """

    def __init__(self, check: str | None, gate: float, first: Part, second: Part, new: Part):
        products, firsts, seconds = _products(check, gate), first.pauli_rows, second.pauli_rows
        self.decays, decay_of = np.unique(first.decay, return_inverse=True)
        faded = {(0, 0): 0}
        self.terms: list[dict[tuple[int, int], float]] = []
        """For each row of the new pair, then for failing: a factor for two rows of the old."""
        for pauli in (*map(new.pauli_rows.index, range(len(new.rows))), 4):
            self.terms.append(defaultdict(float))
            for u, v, factor in products[pauli]:
                row = faded.setdefault((int(decay_of[firsts[u]]), seconds[v]), len(faded))
                self.terms[-1][firsts[u], row] += factor
        self._decay_rows, self.second_rows = np.array(list(faded)).T

    def faded(self, second: Floats, fading: Floats) -> Floats:
        """`fading` has a row for each of `decays`."""
        return second[self.second_rows] * fading[self._decay_rows]

    def mixed(self, first: np.ndarray, faded: np.ndarray) -> np.ndarray:
        return np.array(
            [sum(k * first[u] * faded[v] for (u, v), k in terms.items()) for terms in self.terms]
        )
