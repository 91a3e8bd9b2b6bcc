"""The spans and nodes of a claimed protocol, with their hardware."""

from collections.abc import Collection, Sequence

from qalgebra.network.graph import Network
from qalgebra.network.spans import fibre_of
from qalgebra.steps import Protocol, Span
from qalgebra.verify.noise import NodeNoise
from qalgebra.verify.wiring import Misfit

SAME_TIME = 1e-11
"""Times this close, relatively, differ only by rounding."""


class SpanTree:
    """A span acts as one link here, and has the number of the least of its links."""

    def __init__(self, network: Network, terminals: Sequence[int], protocol: Protocol) -> None:
        self.network, self.terminals, self.noise = network, tuple(terminals), NodeNoise(network)
        self.ends: dict[int, list[int]] = {}
        self.links_at: dict[int, list[int]] = {}
        self.time: dict[int, float] = {}
        self.attempt: dict[int, float] = {}
        self.hazard: dict[int, float] = {}
        """An attempt fails with the chance exp(-hazard)."""
        self.errors: dict[int, list[float]] = {}
        for span in sorted(protocol.spans, key=lambda span: min(span.links)):
            self._add(span)
        gates = network.node_values("gate_fidelity")
        self.gate_fidelity = {v: gates.item(v) for v in self.links_at}
        self.join_chance: dict[int, float] = {}
        for node, links in self.links_at.items():
            kind = "swap" if len(links) == 2 and node not in terminals else "merge"
            self.join_chance[node] = network.node_values(f"{kind}_probability").item(node)
            if len(links) > 1 and not self.join_chance[node]:
                raise Misfit(f"a join at {self.name(node)} never succeeds")

    def _add(self, span: Span) -> None:
        link, fibre = min(span.links), fibre_of(self.network, span.links, "verify")
        self.ends[link], self.time[link], self.hazard[link] = fibre.ends, fibre.time, fibre.hazard
        self.attempt[link] = (1 if fibre.midpoint else 2) * fibre.time + fibre.preparation_time
        self.errors[link] = self.noise.of_link(fibre.noisiest)
        for node in fibre.ends:
            self.links_at.setdefault(node, []).append(link)
        if not self.attempt[link] or not self.hazard[link]:
            what = "the span with " * (len(span.links) > 1) + self.network.describe_link(link)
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
