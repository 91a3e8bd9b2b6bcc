"""A join and a purification, each as a round that can be played on any grid or on exact times."""

import functools
import math
from collections.abc import Callable

import numpy as np

import qalgebra as qa
from qalgebra_repeaters.tree import Tree
from qalgebra_repeaters.waiting import atoms, rounds
from qalgebra_repeaters.waiting.grids import Round, TimeGrid, common_step
from qalgebra_repeaters.waiting.parts import DEVIATIONS, RetriedWait, Wait
from qalgebra_repeaters.waiting.purification import Mixing, bias_after
from qalgebra_repeaters.waiting.resolution import (
    MOST_VALUES,
    Accuracy,
    Memory,
    Need,
    TooSlow,
    resolved,
)
from qalgebra_repeaters.waiting.rounds import Cutoff, Operation

FINE_GRAIN = 500
"""A cut-off this many times the gaps between possible times is too long for those to matter."""
NOTICEABLE = 3e-4
FEWEST_PAIRS = 2e5
"""Of exact times that must meet within the cut-off, for a sample of them to be accurate."""


class Replayable:
    """A round on a grid of its own, which is played again where that is too coarse."""

    def __init__(
        self,
        on_grid: Callable[[TimeGrid], Round],
        on_atoms: Callable[[float, int], Round | None],
        need: Need,
        accuracy: Accuracy,
        memory: Memory,
        what: str,
    ) -> None:
        self._on_grid, self._on_atoms, self._rows = on_grid, on_atoms, need.rows
        self.memory, self._atoms = memory, accuracy.atoms
        self.own, self.grid = resolved(self._played, need, accuracy, what)
        cutoff, step = need.cutoff.seconds, self.grid.step
        gives_up = self.own.lost[-1].chance if cutoff < self.grid.length and self.own.lost else 0.0
        # Parts that are ready together seem to wait for a share of a cell, and to decay meanwhile.
        false_decay = need.decay * step * min(need.grain / (need.length / DEVIATIONS), 1)
        self._needs_atoms = gives_up > NOTICEABLE and cutoff < FINE_GRAIN * need.grain
        self._needs_atoms |= false_decay > NOTICEABLE
        self._known: tuple[float, int, Round | None] = (0.0, 0, None)
        self._met = 1 - gives_up
        self.own = self._exactly(self.grid) or self.own
        if not self.own.won.chance > 0:
            raise TooSlow(what, cutoff)
        memory.keep(self.own.won, *self.own.lost)

    def _played(self, grid: TimeGrid) -> Round:
        self.memory.make_room(self._rows * grid.size)
        return self._on_grid(grid)

    def _exactly(self, grid: TimeGrid) -> Round | None:
        if grid.is_lattice or not self._atoms or not self._needs_atoms:
            return None
        wanted = math.sqrt(FEWEST_PAIRS / max(self._met, 1e-12))
        count = self._atoms
        while count < wanted and count < min(16 * self._atoms, MOST_VALUES / 4 / self._rows):
            count *= 2
        return self.atoms(grid.length, count) if 3 * count >= wanted else None

    def atoms(self, length: float, count: int) -> Round | None:
        """The round on about `count` exact times, up to `length`, if it is made of few enough."""
        length = min(length, self.grid.length)
        if length != self._known[0] or count > self._known[1]:
            self.memory.make_room(2 * self._rows * count)
            played = self._on_atoms(length, count)
            self._known = length, count, played
            self.memory.keep(*((played.won, *played.lost) if played else ()))
        return self._known[2]

    def suiting(self, grid: TimeGrid) -> Round:
        if self.grid.is_lattice or (not grid.is_lattice and grid.step >= self.grid.step):
            return self.own
        return self._exactly(grid) or self._played(grid)


def joined(
    tree: Tree, step: qa.Join, pair: tuple[Wait, Wait], accuracy: Accuracy, memory: Memory
) -> Wait:
    (first, second), cutoff = pair, step.cutoff
    node = tree.hardware.network.index_of(step.node)
    part = tree.part(first.part.links | second.part.links, max(first.part.bias, second.part.bias))
    noisy = [any(tree.counts(s, wait.part.links, node) for wait in pair) for s in part.rows]
    operation = Operation(
        tree.join_chance(node),
        ([first.part.row_of(s) for s in part.rows], [second.part.row_of(s) for s in part.rows]),
        (first.part.decay, second.part.decay),
        np.where(noisy, tree.hardware.gate[node], 1.0),
    )
    cut = Cutoff(cutoff, common_step(first.lattice, second.lattice))

    def on_grid(grid: TimeGrid) -> Round:
        return rounds.join(first.on(grid), second.on(grid), operation, cut, grid)

    def on_atoms(length: float, count: int) -> Round | None:
        if (one := first.atoms(length, count)) and (other := second.atoms(length, count)):
            return atoms.join(one, other, operation, cutoff, length)
        return None

    sooner, later = sorted((first.horizon, second.horizon))
    length, cell = 1.1 * min(later, sooner + cutoff), min(first.mean, second.mean) / 8
    decay = max(float(wait.part.decay.max()) for wait in pair)
    played = Replayable(
        on_grid,
        on_atoms,
        Need(length, cell, len(part.rows), cut, min(first.grain, second.grain), decay),
        accuracy,
        memory,
        f"the join at {step.node!r}",
    )
    return RetriedWait(part, played, tree.delay(part, node), pair, cutoff)


def purified(
    tree: Tree, step: qa.Purify, pair: tuple[Wait, Wait], accuracy: Accuracy, memory: Memory
) -> Wait:
    (first, second), cutoff = pair, step.cutoff
    part = tree.part(first.part.links, bias_after(step.check, first.part, second.part))
    gate = float(tree.hardware.gate[list(part.qubits)].prod())
    mixing = Mixing(step.check, gate, first.part, second.part, part)
    cut, rows = Cutoff(cutoff, second.lattice), max(len(mixing.second_rows), len(mixing.terms))
    one, other = (tree.hardware.network.nodes[node] for node in part.qubits)
    what = f"the purification between {one!r} and {other!r}"
    replayable = functools.partial(Replayable, accuracy=accuracy, memory=memory, what=what)

    def second_on_atoms(length: float, count: int) -> Round | None:
        made = second.atoms(length, count)
        return made and atoms.second_pair(made, mixing, cutoff, length)

    window = 1.1 * min(second.horizon, cutoff)
    making = replayable(
        lambda grid: rounds.second_pair(second.on(grid), mixing, cut, grid),
        second_on_atoms,
        Need(window, math.inf, rows, cut, second.grain),
    )

    def on_atoms(length: float, count: int) -> Round | None:
        if (waiting := first.atoms(length, count)) and (made := making.atoms(length, count)):
            return atoms.purification(waiting, made, mixing, count)
        return None

    lattice = Cutoff(math.inf, common_step(first.lattice, second.lattice))
    played = replayable(
        lambda grid: rounds.purification(first.on(grid), making.suiting(grid), mixing, grid),
        on_atoms,
        Need(1.1 * first.horizon + window, first.mean / 16, rows, lattice),
    )
    return RetriedWait(part, played, tree.delay(part, part.qubits[0]), pair, cutoff)
