"""Ordered protocols on one tree that are good by the estimate."""

import math
from collections.abc import Callable

import numpy as np

import qalgebra as qa
from qalgebra_repeaters.hardware import Floats
from qalgebra_repeaters.search import annealing_kernels as kernels
from qalgebra_repeaters.search.annealing_kernels import Aim
from qalgebra_repeaters.tree import Tree
from qalgebra_repeaters.waiting.evaluator import Step
from qalgebra_repeaters.waiting.grids import common_step, whole_steps

HEAT = 0.5
"""In log rate, shared among the joins."""
MOVES_AT_ONCE, MOVES_BY_LINKS_AT_ONCE = 20_000, 2_000_000
"""Between two looks at the clock. A move costs in proportion to the links."""


class Draft:
    """A protocol with its estimated rate and quality, as logarithms."""

    def __init__(self, annealer: "Annealer", table: Floats) -> None:
        self.annealer, self.table = annealer, table
        self.log_rate = -math.log(table[-1, kernels.MEAN])
        self.log_quality = math.log(table[-1, kernels.QUALITY] + 1e-300)

    def improved(self, aim: Aim, effort: int) -> "Draft":
        """`effort` is the number of moves for each link."""
        annealer, links = self.annealer, len(self.annealer.tree.links)
        tables = self.table.copy(), np.empty_like(self.table), np.empty_like(self.table)
        moves = effort * links * (2 if aim.most_nesting else 1)
        at_once = min(MOVES_AT_ONCE, 1 + MOVES_BY_LINKS_AT_ONCE // links)
        for done in range(0, moves, at_once):
            annealer.check(0)
            draws = annealer.random.random((min(moves - done, at_once), kernels.DRAWS_PER_MOVE))
            heat = HEAT / links * (1 - done / moves)
            kernels.anneal(annealer.layout, aim, tables, draws, heat)
        return Draft(annealer, tables[0])

    def step(self, row: int = -1) -> Step:
        tree, cells = self.annealer.tree, self.table[row].tolist()
        row %= len(self.table)
        if row < len(tree.links):
            step: Step = qa.Span((tree.links[row],))
        else:
            first, second = (
                self.step(int(cells[side])) for side in (kernels.FIRST, kernels.SECOND)
            )
            node = tree.hardware.network.nodes[self.annealer.nodes[int(cells[kernels.NODE])]]
            step = qa.Join(first, second, self.annealer.rounded(cells[kernels.JOIN_SECONDS]), node)
        plain, cutoff = step, cells[kernels.PURIFY_SECONDS]
        for _ in range(int(cells[kernels.PURIFICATIONS])):
            step = qa.Purify(
                step, plain if cells[kernels.PUMPS] else step, self.annealer.rounded(cutoff)
            )
            cutoff *= 1 if cells[kernels.PUMPS] else 2
        return step


class Annealer:
    def __init__(self, tree: Tree, check: Callable[[float], None]) -> None:
        self.tree, self.check, self.nodes = tree, check, list(tree.links_at)
        self.random = np.random.default_rng(0)
        hardware, links, nodes = tree.hardware, list(tree.links), self.nodes
        place = {node: index for index, node in enumerate(nodes)}
        ends = np.array([[place[node] for node in tree.ends[link]] for link in links], np.int64)
        decay = np.minimum(hardware.decay[nodes], 1e100)
        rows = np.zeros((len(links), kernels.COLUMNS))
        mean = hardware.attempt[links] / np.maximum(hardware.chance[links], 1e-100)
        rows[:, kernels.MEAN] = mean
        rows[:, kernels.DEVIATION] = mean * np.sqrt(np.maximum(1 - hardware.chance[links], 1e-6))
        rows[:, kernels.QUALITY], rows[:, kernels.QUBITS] = hardware.gamma[links], 2
        rows[:, kernels.DECAY] = decay[ends].sum(axis=1)
        rows[:, [kernels.ONE_END, kernels.OTHER_END]] = ends
        self.layout = kernels.Layout(
            ends,
            rows,
            np.array([tree.join_chance(node) for node in nodes]),
            hardware.gate[nodes],
            decay,
            np.array([node in tree.terminals for node in nodes], np.int64),
            tree.times_between(nodes, check),
            float(hardware.attempt[links].min()) / 2,
        )
        attempts = hardware.attempt[links].tolist()
        lattice = common_step(*attempts, *hardware.time[links].tolist())
        self.lattice = lattice if lattice and 20 * lattice >= min(attempts) else None
        """The step of which every time is a multiple, if it is long enough to matter."""

    def rounded(self, cutoff: float) -> float:
        """To three digits, and to a wait that can occur."""
        if cutoff == math.inf:
            return cutoff
        if self.lattice and cutoff < 1000 * self.lattice:
            return float(f"{whole_steps(cutoff, self.lattice) * self.lattice:.15g}")
        return float(f"{cutoff:.3g}")

    def first_draft(self) -> Draft:
        """With no cut-offs, always joining the two parts that would be ready soonest."""
        layout, links = self.layout, len(self.tree.links)
        table = np.zeros((2 * links - 1, kernels.COLUMNS))
        table[:, [kernels.CUTOFF, kernels.PURIFY_CUTOFF]] = kernels.NO_CUTOFF
        table[:, kernels.PARENT] = -1
        means = layout.link_rows[:, kernels.MEAN].tolist()
        parts_at: list[list[int]] = [[] for _ in self.nodes]
        for link, ends in enumerate(layout.ends.tolist()):
            for end in ends:
                parts_at[end].append(link)
        for row in range(links, len(table)):
            self.check(0)
            mean, node, a, b = min(
                (means[a] + means[b] - 1 / (1 / means[a] + 1 / means[b]), node, a, b)
                for node, parts in enumerate(parts_at)
                for index, a in enumerate(parts)
                for b in parts[:index]
            )
            means.append(min(mean / max(layout.chance[node], 1e-30), 1e140))
            table[row, [kernels.FIRST, kernels.SECOND, kernels.NODE]] = a, b, node
            table[[a, b], kernels.PARENT] = row
            parts_at = [list({row if p in (a, b) else p for p in parts}) for parts in parts_at]
        for row in range(len(table)):
            kernels.estimate(layout, table, row, 0)
        return Draft(self, table)
