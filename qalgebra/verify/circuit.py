"""A plan as a Stim circuit. Only the noise of single pairs and memories is put in by hand."""

from collections.abc import Sequence
from itertools import pairwise

from qalgebra.network.graph import Network
from qalgebra.verify.noise import NodeNoise, channel
from qalgebra.verify.wiring import Junction


def circuit_text(network: Network, terminals: Sequence[int], junctions: Sequence[Junction]) -> str:
    """It has a detector for each terminal. None fires in just those shots that end perfect.

    It is built as text, because Stim prints its probabilities to six digits only.
    """
    circuit = _Circuit(network)
    # For each junction, the GHZ states that reach it from below, with its own qubit first.
    arrived: list[list[list[int]]] = [[] for _ in junctions]
    for junction, states in reversed(list(zip(junctions, arrived, strict=True))):
        if junction.parent is not None:
            near, far = circuit.branch(junction)
            states.append([far, near])
        state = circuit.merge(junction, states)
        if junction.parent is not None:
            arrived[junction.parent].append(state[::-1])
    circuit.test([circuit.delivered[node] for node in terminals])
    return "\n".join([*circuit.lines, ""])


class _Circuit:
    def __init__(self, network: Network) -> None:
        self.lines: list[str] = []
        self._names, self._qubits = network.nodes, 0
        self.delivered: dict[int, int] = {}
        """The qubit that each terminal keeps."""
        self._noise = NodeNoise(network)
        self._time = network.link_values("time", reader="verify")

    def _add(self, *words: object) -> None:
        self.lines.append(" ".join(map(str, words)))

    def _name(self, node: int) -> str:
        return ascii(self._names[node])

    def branch(self, junction: Junction) -> tuple[int, int]:
        """The two qubits of its pair, from the near end to the far one."""
        nodes, links = junction.nodes, junction.links
        round_trip = 2 * sum(self._time.item(link) for link in links)
        pairs = []
        for link, ends in zip(links, pairwise(nodes), strict=True):
            self._add(f"# link {link}:", " to ".join(map(self._name, ends)))
            pairs.append(self._pair(link))
        self._add(f"# memories, over a round trip of {round_trip:g} s")
        near, far = pairs[0][0], pairs[-1][1]
        for pair, ends in zip(pairs, pairwise(nodes), strict=True):
            for qubit, node in zip(pair, ends, strict=True):
                # The model charges each node for two qubits, and an end holds only one.
                seconds = round_trip * (2 if qubit in (near, far) else 1)
                self._harm(qubit, self._noise.of_memory(node, seconds))
        for node, ((_, left), (right, onward)) in zip(nodes[1:], pairwise(pairs), strict=False):
            self._add("# swap at", self._name(node))
            self._fuse(left, right, [onward])
            self._release(left, onward)
        return near, far

    def merge(self, junction: Junction, states: list[list[int]]) -> list[int]:
        """One GHZ state from several that each hold their first qubit here. The order stays."""
        (kept, *others), name = states[0], self._name(junction.nodes[-1])
        for qubit, *elsewhere in states[1:]:
            self._add("# merge at", name)
            self._fuse(kept, qubit, elsewhere)
            others += elsewhere
        if junction.is_terminal:
            self.delivered[junction.nodes[-1]] = kept
            return [kept, *others]
        self._add("#", name, "leaves the state")
        self._release(kept, others[0])
        return others

    def test(self, state: Sequence[int]) -> None:
        first, *others = state
        self._add("# undo the target state: its fidelity is the chance of all zeros")
        self._add("CX", *(f"{first} {qubit}" for qubit in others))
        self._add("H", first)
        self._add("M", *state)
        for back in range(len(state), 0, -1):
            self._add(f"DETECTOR rec[-{back}]")

    def _pair(self, link: int) -> tuple[int, int]:
        left, right = self._qubits, self._qubits + 1
        self._qubits += 2
        self._add("H", left)
        self._add("CX", left, right)
        self._harm(right, self._noise.of_link(link))
        return left, right

    def _harm(self, qubit: int, errors: list[float]) -> None:
        if any(errors):
            self._add(channel(errors), qubit)

    def _fuse(self, kept: int, spent: int, entangled: Sequence[int]) -> None:
        """Measure the parity of two qubits, and flip those entangled with one if it is odd."""
        self._add("CX", kept, spent)
        self._add("M", spent)
        self._add("CX", *(f"rec[-1] {qubit}" for qubit in entangled))

    def _release(self, qubit: int, partner: int) -> None:
        """Measure a qubit out of a GHZ state, and correct the phase on one that stays."""
        self._add("MX", qubit)
        self._add("CZ rec[-1]", partner)
