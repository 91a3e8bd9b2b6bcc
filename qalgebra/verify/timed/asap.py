"""Protocols that join as soon as possible.

No noise changes their timing. So the clock runs first, and then Stim replays the pairs and joins
that went into each delivered state. Joins at different nodes commute, so it may go node by node.
"""

from collections import Counter

import numpy as np

from qalgebra.network.columns import Floats
from qalgebra.steps import Asap
from qalgebra.verify.timed.asap_events import AsapRules, AsapState, play
from qalgebra.verify.timed.qubits import Qubit, Qubits
from qalgebra.verify.timed.runs import Batch, TooCostly
from qalgebra.verify.timed.tree import SpanTree

FEWEST_SHOTS = 100
"""In a batch."""
MOST_EVENTS = 100_000
"""On average, for one state."""
_DRAWS = 1 << 16
_WORK_OF_A_LINK = 20


class AsSoonAsPossible:
    def __init__(self, tree: SpanTree, qubits: Qubits, random: np.random.Generator) -> None:
        self._tree, self._qubits, self._random = tree, qubits, random
        self._links = sorted(tree.ends)
        self._draws: Floats = np.zeros(0)
        nodes = list(tree.links_at)
        distances = [tree.distances(node, tree.ends) for node in nodes]
        self._rules = AsapRules(
            np.array([[nodes.index(n) for n in tree.ends[e]] for e in self._links], np.int32),
            np.array([tree.attempt[link] for link in self._links]),
            np.array([tree.hazard[link] for link in self._links]),
            -np.log([tree.join_chance[node] or 1.0 for node in nodes]),
            np.array([[max(d[n] for n in tree.ends[e]) for e in self._links] for d in distances]),
            np.inf,
        )

    def run(self, protocol: Asap) -> Batch:
        history = self._timed(self._rules._replace(cutoff=protocol.cutoff))
        readings = self._qubits.undo_ghz(self._replayed(history))
        links = len(self._links)
        work = history.counts[1] * (1 + links / 3) + _WORK_OF_A_LINK * links * self._qubits.shots
        memories = Counter({node: len(held) for node, held in self._tree.links_at.items()})
        return Batch(history.deliveries, readings, memories, float(work))

    def _timed(self, rules: AsapRules) -> AsapState:
        links, shots = len(self._links), self._qubits.shots
        now = AsapState(
            arrival=np.zeros(links),
            part=np.zeros(links, np.int32),
            outcome=np.zeros(links + 1, np.int32),
            delay=np.zeros(links),
            restart=np.zeros(links),
            counts=np.zeros(3),
            arrivals=np.zeros((links, shots)),
            deliveries=np.zeros(shots),
        )
        while (delivered := now.counts[0]) < shots:
            if now.counts[1] > MOST_EVENTS * (delivered + 20):
                raise TooCostly(f"one state takes over {MOST_EVENTS:,} new pairs and cut-offs")
            if len(self._draws) < 2 * links:
                self._draws = self._random.standard_exponential(_DRAWS)
            self._draws = self._draws[play(rules, now, self._draws) :]
        return now

    def _replayed(self, history: AsapState) -> list[Qubit]:
        """The terminals' qubits. Nodes are taken from the leaves inwards."""
        tree = self._tree
        # For each link, the GHZ state that it is in so far, by the node of each qubit.
        states = {
            link: dict(zip(ends, self._qubits.pair(tree.errors[link]), strict=True))
            for link, ends in tree.ends.items()
        }
        for node in reversed(tree.distances(tree.terminals[0], tree.ends)):
            links = tree.links_at[node]
            state = self._joined(node, [states[link] for link in links], history)
            states |= dict.fromkeys(links, state)
        return [state[node] for node in tree.terminals]

    def _joined(
        self, node: int, states: list[dict[int, Qubit]], history: AsapState
    ) -> dict[int, Qubit]:
        """One state from those of the node's links, which each shot joins in its own order."""
        tree, qubits = self._tree, self._qubits
        rows = [self._links.index(link) for link in tree.links_at[node]]
        order = history.arrivals[rows].argsort(axis=0, kind="stable")
        times = np.take_along_axis(history.arrivals[rows], order, axis=0)
        here = np.array([state.pop(node) for state in states])
        kept, *later = np.take_along_axis(here, order[:, None], axis=0)
        for place, spent in enumerate(later, 1):
            qubits.harm(kept, tree.noise.of_memory(node, times[place] - times[place - 1]))
            kept, flipped = qubits.fuse(kept, spent, tree.gate_fidelity[node])
            for row, state in enumerate(states):
                for qubit in state.values():
                    qubit[0] ^= flipped & (order[place] == row)
        joined = {other: qubit for state in states for other, qubit in state.items()}
        if node in tree.terminals:
            qubits.harm(kept, tree.noise.of_memory(node, history.deliveries - times[-1]))
            return joined | {node: kept}
        next(iter(joined.values()))[1] ^= qubits.release(kept)
        return joined
