"""What the model reads of a network, and the values of its spans."""

import functools
import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import qalgebra as qa

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Integers = NDArray[np.int64]

PAULIS = "IXYZ"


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
        of_links = functools.partial(network.link_values, reader=reader)
        of_nodes = functools.partial(network.node_values, reader=reader)

        def rate(lifetime: Floats) -> Floats:
            with np.errstate(over="ignore"):
                return np.minimum(1 / lifetime, 1e300)

        self.network = network
        self.gamma, self.time = of_links("gamma"), of_links("time")
        shares = np.array([of_links(f"{pauli}_share") for pauli in "xyz"])
        correlations = np.maximum(self.gamma + 1.5 * (1 - self.gamma) * (shares - 1 / 3), 0)
        self.links = Spans(
            network.ends.astype(np.int64),
            of_links("probability"),
            of_links("efficiency"),
            self.time,
            of_links("preparation_time"),
            of_links("modes"),
            of_links("midpoint") > 0,
            np.arange(len(self.time)),
            self.gamma,
            np.column_stack([np.ones_like(self.time), *correlations]),
        )
        self.attempt, self.chance = self.links.attempt, self.links.chance
        self.decay = rate(of_nodes("coherence_time"))
        """The rate at which a held qubit loses its X and Y correlations."""
        self.relaxation = rate(of_nodes("relaxation_time"))
        """And its Z correlation."""
        self.passing = 10 ** (-of_nodes("bypass_loss") / 10)
        """The share of the light that passes a node."""
        self.swap, self.merge = of_nodes("swap_probability"), of_nodes("merge_probability")
        self.memories, self.site_cost = of_nodes("memories"), of_nodes("site_cost")
        self.gate = (4 * of_nodes("gate_fidelity") - 1) / 3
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
