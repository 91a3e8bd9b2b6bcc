"""What the model reads of a network, and the values of its spans."""

import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import qalgebra as qa

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

PAULIS = "IXYZ"

_CHANCE = qa.Range(0, 1, default=1)
_LIFETIME = qa.Range(0, math.inf, low_open=True, default=math.inf)


class Spans(NamedTuple):
    """Links in a row that act as one link. Each array has an entry for each span."""

    ends: Integers
    probability: Floats
    efficiency: Floats
    """The part of the probability that belongs to the two ends. It is never the lesser."""
    time: Floats
    preparation: Floats
    modes: Floats
    midpoint: NDArray[np.bool_]
    noisiest: Integers
    """The link whose noise it has."""
    gamma: Floats
    correlations: Floats
    """Of a fresh pair, in a column for each of `PAULIS`."""

    @property
    def transmission(self) -> Floats:
        """The part of the probability that belongs to the fibre."""
        return self.probability / np.where(self.efficiency > 0, self.efficiency, 1)

    @property
    def attempt(self) -> Floats:
        """How long one attempt lasts."""
        return np.where(self.midpoint, 1, 2) * self.time + self.preparation

    @property
    def chance(self) -> Floats:
        """That one attempt succeeds."""
        with np.errstate(divide="ignore"):
            return -np.expm1(self.modes * np.log1p(-self.probability))

    def take(self, indices: Any) -> "Spans":
        return Spans._make(column[indices] for column in self)


class Hardware:
    """One array for each quantity, by link number or by node number."""

    def __init__(self, network: qa.Network, reader: str) -> None:
        def of_links(name: str, allowed: qa.Range) -> Floats:
            return network.link_values(name, allowed, reader)

        def of_nodes(name: str, allowed: qa.Range) -> Floats:
            return network.node_values(name, allowed, reader)

        def rate(lifetime: Floats) -> Floats:
            with np.errstate(over="ignore"):
                return np.minimum(1 / lifetime, 1e300)

        self.network = network
        self.gamma = of_links("gamma", qa.Range(0, 1))
        self.time = of_links("time", qa.Range(0, None))
        probability = of_links("probability", qa.Range(0, 1))
        shares = np.array([of_links(f"{p}_share", qa.Range(0, 1, default=-0.0)) for p in "xyz"])
        unset = np.signbit(shares)
        shares = np.where(unset, (1 - shares.sum(0)) / np.maximum(unset.sum(0), 1), shares)
        correlations = self.gamma + 1.5 * (1 - self.gamma) * (shares - 1 / 3)
        self.links = Spans(
            network.ends.astype(np.int64),
            probability,
            np.maximum(of_links("efficiency", _CHANCE), probability),
            self.time,
            of_links("preparation_time", qa.Range(0, None, default=0)),
            of_links("modes", qa.Range(1, None, default=1)),
            of_links("midpoint", qa.Range(0, 1, default=0)) > 0,
            np.arange(len(probability)),
            self.gamma,
            np.column_stack([np.ones_like(probability), *np.maximum(correlations, 0)]),
        )
        self.attempt, self.chance = self.links.attempt, self.links.chance
        self.decay = rate(of_nodes("coherence_time", _LIFETIME))
        """The rate at which a held qubit loses its X and Y correlations."""
        t1 = of_nodes("relaxation_time", qa.Range(0, math.inf, default=0))
        self.relaxation = np.where(t1 > 0, rate(np.where(t1 > 0, t1, 1)), self.decay)
        """And its Z correlation."""
        self.passing = 10 ** (-of_nodes("bypass_loss", qa.Range(0, math.inf, default=0)) / 10)
        """The share of the light that passes a node."""
        self.swap = of_nodes("swap_probability", _CHANCE)
        self.merge = of_nodes("merge_probability", _CHANCE)
        self.gate = (4 * of_nodes("gate_fidelity", qa.Range(0.25, 1, default=1)) - 1) / 3
        """The chance that an operation leaves its qubits unharmed."""

    def spans(self, rows: Sequence[Sequence[int]]) -> Spans:
        """Each row lists the links of one span, in order."""
        each = self.links.take(np.fromiter(itertools.chain.from_iterable(rows), np.int64))
        if len(each.time) == len(rows):
            return each
        sizes = np.fromiter(map(len, rows), np.int64)
        last = np.cumsum(sizes) - 1
        first = last + 1 - sizes
        source, target = each.ends.T
        # Of each link, the end that the next one shares. That of a span's last link means nothing.
        onward = np.where((np.roll(each.ends, -1, 0) == source[:, None]).any(1), source, target)
        ends = (source + target)[np.array([first, last])] - onward[np.array([first, last - 1])]
        passing = self.passing[onward]
        passing[last] = 1
        efficiency = np.minimum.reduceat(each.efficiency, first)
        probability = efficiency * np.multiply.reduceat(each.transmission * passing, first)
        worst = np.lexsort((each.noisiest, each.gamma, np.repeat(first, sizes)))[first]
        return Spans(
            np.where((sizes == 1)[:, None], each.ends[first], ends.T),
            np.where(sizes == 1, each.probability[first], probability),
            efficiency,
            np.add.reduceat(each.time, first),
            np.maximum.reduceat(each.preparation, first),
            np.minimum.reduceat(each.modes, first),
            np.logical_and.reduceat(each.midpoint, first),
            each.noisiest[worst],
            each.gamma[worst],
            each.correlations[worst],
        )

    def describe(self, links: Sequence[int]) -> str:
        if len(links) == 1:
            return self.network.describe_link(links[0])
        return f"the span of links {', '.join(map(str, links))}"

    def require_time(self, links: Integers) -> None:
        """A link that takes no time would have an infinite rate."""
        instant = links[self.attempt[links] == 0]
        if len(instant):
            raise self.takes_no_time([int(instant[0])])

    def takes_no_time(self, links: Sequence[int]) -> qa.InputError:
        return qa.InputError(
            f"An attempt on {self.describe(links)} takes no time, so its rate would be infinite. "
            "Give it a `time` or a `preparation_time` above 0; a hardware profile can set "
            "preparation_time for every link."
        )
