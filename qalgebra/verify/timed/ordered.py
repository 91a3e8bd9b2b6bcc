"""Protocols with a fixed order, simulated from the links upwards.

Each step delivers a batch of states, with the time that each took. Its rounds draw on the batches
of its two parts, and use those states again when rounds are lost. So the work grows with the sum
of the steps' retries, not with their product. The states of a batch are then not independent, and
the uncertainty must come from the scatter between whole batches.
"""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from qalgebra import steps
from qalgebra.network.columns import Flags, Floats
from qalgebra.verify.timed.qubits import Qubit, Qubits
from qalgebra.verify.timed.runs import Batch, TooCostly
from qalgebra.verify.timed.tree import SAME_TIME, SpanTree

FEWEST_SHOTS = 1024
"""In a batch."""
MOST_ROUNDS = 10_000
"""Of one step, on average, for one success."""
_WORK_OF_A_STATE = 6


class MadePart(NamedTuple):
    links: frozenset[int]
    times: Floats
    qubits: dict[int, Qubit]
    delay: float
    """The last delay: it is in `times`, but the qubits have yet to decay for it."""
    memories: Counter[int]


class Rounds(NamedTuple):
    times: Floats
    won: Flags
    outcomes: tuple[Any, ...]
    """Arrays whose last axis runs over the rounds that were won."""


class Ordered:
    def __init__(self, tree: SpanTree, qubits: Qubits, random: np.random.Generator) -> None:
        self._tree, self._qubits, self._random = tree, qubits, random
        self._shots, self._work = qubits.shots, 0.0

    def run(self, protocol: steps.Part) -> Batch:
        self._work = 0.0
        whole = self._make(protocol)
        state = self._held(whole, np.arange(self._shots), 0.0)
        readings = self._qubits.undo_ghz([state[node] for node in self._tree.terminals])
        return Batch(whole.times, readings, whole.memories, self._work)

    def _make(self, step: steps.Part) -> MadePart:
        self._work += _WORK_OF_A_STATE * self._shots
        if isinstance(step, steps.Span):
            return self._link(min(step.links))
        parts = self._make(step.first), self._make(step.second)
        return (
            self._join(step, *parts) if isinstance(step, steps.Join) else self._purify(step, *parts)
        )

    def _link(self, link: int) -> MadePart:
        tree = self._tree
        failures = np.floor(self._random.standard_exponential(self._shots) / tree.hazard[link])
        pair = dict(zip(tree.ends[link], self._qubits.pair(tree.errors[link]), strict=True))
        return MadePart(
            frozenset([link]), (failures + 1) * tree.attempt[link], pair, 0.0, Counter(list(pair))
        )

    def _join(self, step: steps.Join, left: MadePart, right: MadePart) -> MadePart:
        tree, links = self._tree, left.links | right.links
        node = tree.network.index_of(step.node)
        delay = max(tree.distances(node, links).values())

        def rounds() -> Iterator[Rounds]:
            for shift, partners in self._pairings(right):
                earlier, later = np.minimum(left.times, partners), np.maximum(left.times, partners)
                deadline = earlier + step.cutoff
                won = later * (1 - SAME_TIME) <= deadline
                if (chance := tree.join_chance[node]) < 1:
                    won[won] = self._random.random(np.count_nonzero(won)) < chance
                used = np.flatnonzero(won)
                yield Rounds(np.minimum(later, deadline) + delay, won, (used, used - shift))

        times, (lefts, rights) = self._until_won(rounds(), f"the join at {tree.name(node)}")
        lead = right.times[rights] - left.times[lefts]
        kept = self._held(left, lefts, np.maximum(lead, 0))
        spent = self._held(right, rights, np.maximum(-lead, 0))
        kept[node], flipped = self._qubits.fuse(
            kept[node], spent.pop(node), tree.gate_fidelity[node]
        )
        for qubit in spent.values():
            qubit[0] ^= flipped
        state = kept | spent
        if not tree.holds_qubit(node, links):
            flipped = self._qubits.release(state.pop(node))
            next(iter(state.values()))[1] ^= flipped
        return MadePart(links, times, state, delay, left.memories + right.memories)

    def _purify(self, step: steps.Purify, first: MadePart, second: MadePart) -> MadePart:
        tree, ends = self._tree, list(first.qubits)
        delay = tree.distances(ends[0], first.links)[ends[1]]
        what = f"the purification between {tree.name(ends[0])} and {tree.name(ends[1])}"

        def races() -> Iterator[Rounds]:
            for shift, waits in self._pairings(second):
                in_time = waits * (1 - SAME_TIME) <= step.cutoff
                used = np.flatnonzero(in_time)
                times = first.times + np.minimum(waits, step.cutoff) + delay
                yield Rounds(times, in_time, (used, used - shift))

        def tests() -> Iterator[Rounds]:
            while True:
                self._work += _WORK_OF_A_STATE * self._shots
                times, (firsts, seconds) = self._until_won(races(), what)
                kept = self._held(first, firsts, second.times[seconds])
                spent = self._held(second, seconds, 0.0)
                pair, passed = self._qubits.purify(
                    [[state[end] for end in ends] for state in (kept, spent)],
                    [tree.gate_fidelity[end] for end in ends],
                    step.check,
                )
                yield Rounds(times, passed, (pair.compress(passed, axis=-1),))

        times, (pair,) = self._until_won(tests(), what)
        memories = first.memories | (Counter(ends) + second.memories)
        return MadePart(first.links, times, dict(zip(ends, pair, strict=True)), delay, memories)

    def _pairings(self, part: MadePart) -> Iterator[tuple[int, Floats]]:
        """The part's times, rotated at random again and again: place i holds state i - shift."""
        twice = np.tile(part.times, 2)
        while True:
            shift = int(self._random.integers(self._shots))
            yield shift, twice[self._shots - shift : 2 * self._shots - shift]

    def _until_won(self, rounds: Iterator[Rounds], what: str) -> tuple[Floats, list[Any]]:
        """A batch of won rounds. The time of each includes the lost rounds before it."""
        times, outcomes, wins, played, lost_time = [], [], 0, 0, 0.0
        while wins < self._shots:
            if played > MOST_ROUNDS * (wins + 20):
                raise TooCostly(f"{what} wins less than one round in {MOST_ROUNDS:,}")
            some = next(rounds)
            played += len(some.times)
            starts = np.concatenate(([0], np.flatnonzero(some.won) + 1))
            sums = np.add.reduceat(np.append(some.times, 0.0), starts)
            sums[0] += lost_time
            lost_time, wins = sums[-1], wins + len(sums) - 1
            times.append(sums[:-1])
            outcomes.append(some.outcomes)
        self._work += played
        joined = (np.concatenate(arrays, axis=-1) for arrays in zip(*outcomes, strict=True))
        return np.concatenate(times)[: self._shots], [a[..., : self._shots] for a in joined]

    def _held(self, part: MadePart, chosen: Any, waits: Floats | float) -> dict[int, Qubit]:
        """Copies of the chosen states, after each has waited."""
        state = {node: qubit.take(chosen, axis=1) for node, qubit in part.qubits.items()}
        for node, qubit in state.items():
            if self._tree.noise.fades(node):
                self._qubits.harm(qubit, self._tree.noise.of_memory(node, waits + part.delay))
        return state
