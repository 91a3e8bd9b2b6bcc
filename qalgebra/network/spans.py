"""Links in a row that act as one link, for the simulators. A scheme works out its own."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from qalgebra.network.graph import Network


class Fibre(NamedTuple):
    ends: list[int]
    noisiest: int
    """The link whose fidelity and error shares it has."""
    time: float
    preparation_time: float
    midpoint: bool
    hazard: float
    """An attempt, with all its modes, fails with the chance exp(-hazard)."""


def fibre_of(network: Network, links: Sequence[int], reader: str) -> Fibre:
    ordered = sorted(links)

    def each(name: str) -> list[float]:
        values: list[float] = network.link_values(name, reader=reader)[ordered].tolist()
        return values

    visits = Counter(network.ends[ordered].ravel().tolist())
    chance = math.prod(each("probability"))
    if chance and len(links) > 1:  # A photon meets the two ends only once.
        losses = network.node_values("bypass_loss", reader=reader)
        decibels = sum(losses.item(node) for node in visits if visits[node] > 1)
        chance *= 10 ** (-decibels / 10) / math.prod(sorted(each("efficiency"))[1:])
    return Fibre(
        [node for node in visits if visits[node] == 1],
        min(zip(each("fidelity"), ordered, strict=True))[1],
        sum(each("time")),
        max(each("preparation_time")),
        all(each("midpoint")),
        -min(each("modes")) * math.log1p(-chance) if chance < 1 else math.inf,
    )
