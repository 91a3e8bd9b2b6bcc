"""An ordered protocol on density matrices, for whole times. It shares no code and no formula.

A part is its nodes, and for each time the state that is ready then, weighted by that chance.
"""

import itertools
import math
from collections import defaultdict
from functools import reduce

import networkx as nx
import numpy as np

PAULI = {
    "I": np.eye(2),
    "X": np.array([[0, 1], [1, 0]]),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.diag([1, -1]),
}
CNOT = np.eye(4)[[0, 1, 3, 2]]
HADAMARD = (PAULI["X"] + PAULI["Z"]) / math.sqrt(2)
INTO_Z = {"z": PAULI["I"], "x": HADAMARD, "y": (PAULI["I"] - 1j * PAULI["X"]) / math.sqrt(2)}
BELL = np.outer([1, 0, 0, 1], [1, 0, 0, 1]) / 2
NEGLIGIBLE = 1e-7


def act(rho, operator, *qubits):
    count, size = len(rho).bit_length() - 1, len(qubits)
    tensor = rho.reshape((2,) * 2 * count)
    for matrix, axes in ((operator, qubits), (operator.conj(), [count + q for q in qubits])):
        moved = np.tensordot(matrix.reshape((2,) * 2 * size), tensor, (range(size, 2 * size), axes))
        tensor = np.moveaxis(moved, range(size), axes)
    return tensor.reshape(rho.shape)


def read(rho, qubit, outcome):
    """The other qubits, weighted by the chance of that outcome."""
    count = len(rho).bit_length() - 1
    tensor = rho.reshape((2,) * 2 * count).take(outcome, count + qubit).take(outcome, qubit)
    return tensor.reshape(len(rho) // 2, -1)


def noisy_cnot(rho, first, second, fidelity):
    mixed, intact = rho, (4 * fidelity - 1) / 3
    for qubit in (first, second):
        mixed = sum(act(mixed, pauli, qubit) for pauli in PAULI.values()) / 4
    return act(intact * rho + (1 - intact) * mixed, CNOT, first, second)


def twirled(rho):
    good = np.trace(BELL @ rho)
    return good * BELL + (np.trace(rho) - good) * (np.eye(4) - BELL) / 3


class Laboratory:
    def __init__(self, graph, terminals):
        self.graph, self.terminals, self.edges = graph, terminals, list(graph.edges)

    def held(self, rho, nodes, seconds):
        for qubit, node in enumerate(nodes if seconds else ()):
            t2 = self.graph.nodes[node]["coherence_time"]
            t1 = self.graph.nodes[node].get("relaxation_time", t2)
            kept, phase = math.exp(-seconds / t1), math.exp(seconds / t1 / 2 - seconds / t2)
            damping = np.diag([1, kept**0.5]), np.array([[0, (1 - kept) ** 0.5], [0, 0]])
            dephasing = ((1 + phase) / 2) ** 0.5 * PAULI["I"], ((1 - phase) / 2) ** 0.5 * PAULI["Z"]
            krauses = [a @ b for a in damping for b in dephasing]
            rho = sum(
                sum(abs(np.trace(pauli @ k)) ** 2 for k in krauses) / 4 * act(rho, pauli, qubit)
                for pauli in PAULI.values()
            )
        return rho

    def retried(self, won, lost):
        ready, starts = defaultdict(int), defaultdict(float, {0: 1.0})
        while starts:
            start = min(starts)
            if (chance := starts.pop(start)) > NEGLIGIBLE:
                for time, rho in won.items():
                    ready[start + time] += chance * rho
                for time, share in lost.items():
                    starts[start + time] += chance * share
        return {time: rho for time, rho in ready.items() if np.trace(rho).real > NEGLIGIBLE}

    def link(self, number):
        values = self.graph.edges[self.edges[number]]
        errors = [(1 - values["fidelity"]) * values.get(f"{p}_share", 1 / 3) for p in "xyz"]
        chances = zip([values["fidelity"], *errors], PAULI.values(), strict=True)
        rho = sum(chance * act(BELL, pauli, 0) for chance, pauli in chances)
        time = (1 if values.get("midpoint") else 2) * values["time"] + values["preparation_time"]
        chance = values["probability"]
        return self.retried({time: chance * rho}, {time: 1 - chance})

    def fused(self, rho, nodes, split, node, stays):
        kept, spent = (qubit for qubit, other in enumerate(nodes) if other == node)
        rho = noisy_cnot(rho, kept, spent, self.graph.nodes[node]["gate_fidelity"])
        flipped = reduce(lambda r, q: act(r, PAULI["X"], q), range(split, len(nodes)), rho)
        rho = read(rho, spent, 0) + read(flipped, spent, 0)
        if stays:
            return rho
        rho = act(rho, HADAMARD, kept)
        return read(rho, kept, 0) + act(read(rho, kept, 1), PAULI["Z"], 0)

    def purified(self, first, second, nodes, check):
        if not check:
            first, second = twirled(first), twirled(second)
        turn = np.kron(INTO_Z[check or "z"], INTO_Z[check or "z"].conj())
        rho = np.kron(act(first, turn, 0, 1), act(second, turn, 0, 1))
        for end, node in enumerate(nodes):
            rho = noisy_cnot(rho, end, end + 2, self.graph.nodes[node]["gate_fidelity"])
        rho = act(sum(read(read(rho, 3, bit), 2, bit) for bit in (0, 1)), turn.conj().T, 0, 1)
        return rho if check else twirled(rho)

    def make(self, step):
        """Its links, the nodes of its qubits, and its states by time."""
        if "link" in step:
            edge = self.edges[step["link"]]
            return [edge], list(edge), self.link(step["link"])
        (edges, nodes, first), (more, others, second) = map(self.make, step["of"])
        cutoff = math.inf if step["cutoff"] is None else step["cutoff"]
        tree = self.graph.edge_subgraph(edges + more)
        node = step.get("join", nodes[0])
        delay = max(nx.shortest_path_length(tree, node, weight="time").values())
        stays = node in self.terminals or tree.degree[node] < self.graph.degree[node]
        won, lost = defaultdict(int), defaultdict(float)
        for (one, a), (other, b) in itertools.product(first.items(), second.items()):
            chance = (np.trace(a) * np.trace(b)).real
            start, wait = (min(one, other), abs(one - other)) if "join" in step else (one, other)
            end = start + min(wait, cutoff) + delay
            if chance < NEGLIGIBLE:
                continue
            if wait > cutoff:
                lost[end] += chance
            elif "join" in step:
                a, b = (
                    self.held(a, nodes, wait * (one < other)),
                    self.held(b, others, wait * (other < one)),
                )
                won[end] += np.kron(a, b)
            else:
                rho = self.purified(self.held(a, nodes, wait), b, nodes, step.get("check"))
                won[end] += rho
                lost[end] += chance - np.trace(rho).real
        if "join" in step:
            both = nodes + others
            won = {t: self.fused(rho, both, len(nodes), node, stays) for t, rho in won.items()}
            nodes = [v for v in nodes if v != node or stays] + [v for v in others if v != node]
        won = {time: self.held(rho, nodes, delay) for time, rho in won.items()}
        return list(tree.edges), nodes, self.retried(won, lost)

    def values(self, protocol, words):
        """The rate, and the correlation of each word. Joins must never fail."""
        _, nodes, states = self.make(protocol)
        rho = sum(states.values())
        total, ghz = np.trace(rho).real, np.zeros(len(rho))
        ghz[[0, -1]] = 0.5**0.5
        correlations = {}
        for word in words:
            letters = dict(zip(self.terminals, word, strict=True))
            operator = reduce(np.kron, (PAULI[letters[node]] for node in nodes))
            correlations[word] = (np.trace(operator @ rho) / (ghz @ operator @ ghz)).real / total
        return total / sum(t * np.trace(state).real for t, state in states.items()), correlations
