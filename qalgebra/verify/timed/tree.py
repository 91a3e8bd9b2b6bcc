"""The spans and nodes of a claimed protocol, with their hardware."""

import itertools
import math
from collections import Counter
from collections.abc import Collection, Sequence

from qalgebra.network.graph import Network
from qalgebra.steps import Protocol, Span
from qalgebra.verify.noise import Noise
from qalgebra.verify.wiring import Misfit

SAME_TIME = 1e-11
"""Times this close, relatively, differ only by rounding."""

_OF_LINKS = ("time", "probability", "efficiency", "preparation_time", "modes", "midpoint")
_OF_NODES = ("gate_fidelity", "swap_probability", "merge_probability", "bypass_loss")


class Tree:
    """A span acts as one link here, and has the number of the least of its links."""

    def __init__(self, network: Network, terminals: Sequence[int], protocol: Protocol) -> None:
        self.network, self.terminals, self.noise = network, tuple(terminals), Noise(network)
        self._links = {n: network.link_values(n, reader="verify") for n in _OF_LINKS}
        self._nodes = {n: network.node_values(n, reader="verify") for n in _OF_NODES}
        self.ends: dict[int, list[int]] = {}
        self.links_at: dict[int, list[int]] = {}
        self.time: dict[int, float] = {}
        self.attempt: dict[int, float] = {}
        self.hazard: dict[int, float] = {}
        """An attempt fails with the chance exp(-hazard)."""
        self.errors: dict[int, list[float]] = {}
        for span in sorted(protocol.spans, key=lambda span: min(span.links)):
            self._add(span)
        self.gate_fidelity = {v: self._nodes["gate_fidelity"].item(v) for v in self.links_at}
        self.join_chance: dict[int, float] = {}
        for node, links in self.links_at.items():
            kind = "swap" if len(links) == 2 and node not in terminals else "merge"
            self.join_chance[node] = self._nodes[f"{kind}_probability"].item(node)
            if len(links) > 1 and not self.join_chance[node]:
                raise Misfit(f"a join at {self.name(node)} never succeeds")

    def _add(self, span: Span) -> None:
        link, links = min(span.links), list(span.links)
        each = {name: column[links].tolist() for name, column in self._links.items()}
        visits = Counter(itertools.chain(*self.network.ends[links].tolist()))
        self.ends[link] = [node for node in visits if visits[node] == 1]
        for node in self.ends[link]:
            self.links_at.setdefault(node, []).append(link)
        self.time[link] = sum(each["time"])
        trips = 1 if all(each["midpoint"]) else 2
        self.attempt[link] = trips * self.time[link] + max(each["preparation_time"])
        chance = math.prod(each["probability"])
        if chance and len(links) > 1:  # A photon meets the two ends only once.
            decibels = sum(self._nodes["bypass_loss"].item(v) for v in visits if visits[v] > 1)
            ends = sorted(each["efficiency"])
            chance = min(chance * 10 ** (-decibels / 10) / math.prod(ends[1:]), 1)
        self.hazard[link] = -min(each["modes"]) * math.log1p(-chance) if chance < 1 else math.inf
        self.errors[link] = self.noise.of_link(min(sorted(links), key=self.noise.fidelity.item))
        if not self.attempt[link] or not self.hazard[link]:
            what = "the span with " * (len(links) > 1) + self.network.describe_link(link)
            raise Misfit(f"{what} {'never succeeds' if self.attempt[link] else 'takes no time'}")

    def name(self, node: int) -> str:
        return repr(self.network.nodes[node])

    def across(self, link: int, node: int) -> int:
        return sum(self.ends[link]) - node

    def distances(self, start: int, links: Collection[int]) -> dict[int, float]:
        """The one-way time to each node that these links reach, nearer ones first."""
        found, queue = {start: 0.0}, [start]
        for node in queue:
            for link in self.links_at[node]:
                if link in links and (other := self.across(link, node)) not in found:
                    found[other] = found[node] + self.time[link]
                    queue.append(other)
        return found

    def holds_qubit(self, node: int, links: Collection[int]) -> bool:
        """Whether the part made of these links has a qubit at this node of it."""
        return node in self.terminals or any(link not in links for link in self.links_at[node])
