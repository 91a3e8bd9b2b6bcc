"""The Pauli errors of fresh pairs and of memories, as the network gives them."""

import math
from typing import Any

import numpy as np

from qalgebra.network.graph import Network


class NodeNoise:
    """Its methods give the chances of an X, a Y and a Z error."""

    def __init__(self, network: Network) -> None:
        self._fidelity = network.link_values("fidelity", reader="verify")
        self._shares = [network.link_values(f"{pauli}_share") for pauli in "xyz"]
        self._t1, self._t2 = map(network.node_values, ("relaxation_time", "coherence_time"))

    def of_link(self, link: int) -> list[float]:
        return [(1 - self._fidelity.item(link)) * share.item(link) for share in self._shares]

    def fades(self, node: int) -> bool:
        return bool(self._t2[node] < math.inf)

    def of_memory(self, node: int, seconds: Any) -> list[Any]:
        """Amplitude and phase damping, twirled."""
        flip = -np.expm1(-seconds / self._t1.item(node)) / 4
        if self._t1[node] == self._t2[node]:
            return [flip] * 3
        return [flip, flip, np.maximum(-np.expm1(-seconds / self._t2.item(node)) / 2 - flip, 0)]


def channel(errors: list[float]) -> str:
    """Stim's instruction for them."""
    if min(errors) == max(errors):
        return f"DEPOLARIZE1({min(3 * float(errors[0]), 0.75)!r})"
    return f"PAULI_CHANNEL_1({', '.join(repr(float(chance)) for chance in errors)})"
