"""Protocols that are good by the estimate, and the arrays in which the kernels anneal them."""

import functools
import math
from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np

import qalgebra as qa
from qalgebra_repeaters.hardware import Floats, Hardware
from qalgebra_repeaters.search import kernels
from qalgebra_repeaters.search.goals import Metrics
from qalgebra_repeaters.waiting.evaluator import Step
from qalgebra_repeaters.waiting.grids import common_step, whole_steps

HEAT = 0.3
"""In log rate, shared among the spans."""
MOST_WORK = 3e7
"""Of one annealing, in moves times rows times words. It bounds the time between two checks."""


class Draft:
    def __init__(self, table: Floats, values: Floats) -> None:
        self.table, self.values, self.key = table, values, float(table[0, kernels.KEY])

    def _items(self, kind: float) -> list[int]:
        rows = self.table[1:]
        return sorted(map(int, rows[rows[:, kernels.KIND] == kind, kernels.ITEM]))

    @functools.cached_property
    def links(self) -> tuple[int, ...]:
        return tuple(self._items(kernels.LINK))

    @functools.cached_property
    def passed(self) -> tuple[int, ...]:
        return tuple(self._items(kernels.PASS))

    @property
    def spans(self) -> int:
        return len(self.links) - len(self.passed)


class Annealer:
    def __init__(self, metrics: Metrics, hardware: Hardware, usable: Floats, bypass: bool) -> None:
        task, each, sums = metrics.task, hardware.links, metrics.task.sums.values()
        self._task, self._hardware, self._metrics = task, hardware, metrics
        count, random = len(task.network.nodes), np.random.default_rng(0)
        bits = np.zeros(count)
        bits[[*task.terminals[1:], task.terminals[0]]] = 1 << np.arange(len(task.terminals))
        decay, relaxation = np.minimum([hardware.decay, hardware.relaxation], 1e100)
        nodes = [0 * decay, decay, decay, relaxation, hardware.swap, hardware.merge, hardware.gate]
        nodes += [hardware.passing, hardware.memories, hardware.site_cost]
        links = [each.transmission, each.time, each.preparation, each.attempt, each.efficiency]
        links += [each.modes, each.midpoint, each.gamma, each.correlations]
        links += [random.integers(1 << 40, size=len(usable)), *(m.costs for m in sums)]
        arcs = np.flatnonzero(usable).repeat(2)
        starts = each.ends[usable > 0].ravel()
        self._graph = kernels.Graph(
            np.column_stack(links).astype(float),
            np.column_stack([*nodes, random.integers(1 << 40, size=count), bits]),
            np.array(each.ends, np.int64, order="C"),
            np.append(0, np.bincount(starts, minlength=count).cumsum()),
            arcs[np.lexsort((-hardware.chance[arcs] / hardware.attempt[arcs], starts))],
            metrics.shown,
            np.array([("tree", "branch", "link").index(m.over) for m in sums], np.int64),
            int(task.terminals[0]),
            task.purify,
            bypass,
        )
        self._marks, self._seed = np.zeros((count, 3), np.int64), np.ones(1, np.int64)
        self._no_aim = np.zeros((1, metrics.width + 3))

    def _run(
        self, table: Floats, aim: Floats, schedule: tuple[float, float, float, float], count: int
    ) -> tuple[list[Draft], Floats]:
        rows, words = 2 * len(table) + 32, self._metrics.shown.shape[1]
        width = self._metrics.linear + kernels.CORRELATIONS + 2 * words
        self._task.check(8 * rows * (width + 50 + (count + 2) * kernels.COLUMNS))
        qubits = np.empty((rows, len(self._task.terminals) + 1, kernels.REACH + 1))
        lists = np.empty((rows, 3), np.int64)
        work = kernels.Work(np.empty((rows, width)), qubits, self._marks, lists, self._seed)
        tables = np.zeros((count + 2, rows, kernels.COLUMNS))
        tables[:, 0, kernels.SCORE], tables[-1, : len(table)] = -math.inf, table
        estimates = np.empty((count, aim.shape[1] - 3))
        kernels.anneal(self._graph, work, aim, schedule, tables, estimates)
        drafts = [
            Draft(found[: int(found[0, kernels.ROWS])].copy(), values)
            for found, values in zip(tables, estimates, strict=False)
            if found[0, kernels.ROWS]
        ]
        return drafts, work.parts

    def improved(
        self, draft: Draft, aim: Floats, effort: float, stiffness: float, freedom: float, count: int
    ) -> list[Draft]:
        """At most `count`, which differ in their keys. `effort` is the moves for each span."""
        work = len(draft.table) * (8 + self._metrics.shown.shape[1])
        moves = min(effort * (draft.spans + len(draft.passed) / 4), MOST_WORK / work)
        schedule = float(moves), HEAT / (draft.spans + 1), float(stiffness), freedom
        return self._run(draft.table, aim, schedule, count)[0]

    def _of_table(self, table: Floats) -> tuple[Draft, Floats]:
        (draft,), parts = self._run(table, self._no_aim, (0.0, 0.0, 0.0, 0.0), 1)
        return draft, parts

    def first_draft(self, links: Sequence[int], passed: Collection[int]) -> Draft:
        """With no cut-offs, always joining the parts that would be ready soonest."""
        hardware, parts_at = self._hardware, dict[int, list[int]]()
        means = (hardware.attempt[links] / hardware.chance[links]).clip(1e-140, 1e140).tolist()
        for part, ends in enumerate(hardware.links.ends[links].tolist()):
            for node in ends:
                parts_at.setdefault(node, []).append(part)
        chances = {node: max(hardware.swap.item(node), 0.01) for node in parts_at}

        def joined(node: int) -> tuple[bool, float, int]:
            parts_at[node].sort(key=means.__getitem__)
            a, b = (means[part] for part in parts_at[node][:2])
            return node not in passed, min((a + b - a * b / (a + b)) / chances[node], 1e140), node

        rows = [(kernels.LINK, link) for link in links]
        joins = {node: joined(node) for node, parts in parts_at.items() if parts[1:]}
        while joins:
            self._task.check(0)
            is_join, mean, node = min(joins.values())
            rows.append((kernels.JOIN if is_join else kernels.PASS, node))
            pair = set(parts_at[node][:2])
            means.append(mean)
            for other in [v for v in joins if not pair.isdisjoint(parts_at[v])]:
                parts_at[other] = [len(means) - 1, *(p for p in parts_at[other] if p not in pair)]
                del joins[other]
                joins |= {other: joined(other)} if parts_at[other][1:] else {}
        table = np.zeros((1 + len(rows), kernels.COLUMNS))
        table[1:, [kernels.KIND, kernels.ITEM]] = rows
        table[1:, [kernels.CUTOFF, kernels.PURIFY_CUTOFF]] = 1
        table[0, [kernels.ROWS, kernels.SCALE]] = len(table), kernels.NO_SCALE
        return self._of_table(table)[0]

    def rotations(self, draft: Draft) -> list[Draft]:
        """Those in which one join comes after the one that took its part."""
        table, tables = draft.table, []
        for row, (kind, parent) in enumerate(table[1:, [kernels.KIND, kernels.PARENT]], 1):
            if kind == kernels.JOIN and parent:
                order = [*range(row), *range(row + 1, len(table))]
                order.insert(int(parent), row)
                is_fork = Counter(table[1:, kernels.ITEM][table[1:, kernels.KIND] == kernels.JOIN])
                for pick in (0, 0.2, 0.4) if is_fork[table[parent.astype(int), 1]] > 1 else (0,):
                    tables.append(table[order])
                    tables[-1][int(parent) - 1, kernels.PICK] = pick
        return [self._of_table(table)[0] for table in tables]

    def step(self, draft: Draft, times: "Times") -> Step:
        draft, parts = self._of_table(draft.table)
        rows, cells = draft.table.tolist(), parts.tolist()
        spans = {link: span for span in times.spans for link in span.links}

        def step_at(row: int) -> Step:
            first, second = (cells[row][side] for side in (kernels.FIRST, kernels.SECOND))
            if rows[row][kernels.KIND] == kernels.JOIN:
                node = self._task.network.nodes[int(rows[row][kernels.ITEM])]
                cutoff = times.rounded(cells[row][kernels.JOIN_SECONDS])
                step: Step = qa.Join(step_at(int(first)), step_at(int(second)), cutoff, node)
            else:
                link = row
                while rows[link][kernels.KIND] == kernels.PASS:
                    link = int(cells[link][kernels.FIRST])
                step = spans[int(rows[link][kernels.ITEM])]
            plain, rounds = step, int(rows[row][kernels.ROUNDS])
            cutoff = cells[row][kernels.PURIFY_SECONDS]
            while rounds:
                rounds, digit = divmod(rounds, 9)
                pumps = digit > 4 or step is plain
                cutoff *= 1 if pumps else 2
                check = (None, "x", "y", "z")[(digit - 1) % 4]
                step = qa.Purify(step, plain if pumps else step, times.rounded(cutoff), check)
            return step

        return step_at(next(row for row in range(1, len(rows)) if not rows[row][kernels.PARENT]))


class Times:
    """The waits that can occur among some spans."""

    def __init__(self, hardware: Hardware, spans: Sequence[qa.Span]) -> None:
        self.spans, values = spans, hardware.spans([span.links for span in spans])
        lattice = common_step(*values.attempt.tolist(), *values.time.tolist())
        self.lattice = lattice if lattice and 20 * lattice >= values.attempt.min() else 0.0
        """The step of which every time is a multiple, if it is long enough to matter; or 0."""

    def rounded(self, cutoff: float) -> float:
        """To three digits, and to a wait that can occur."""
        if cutoff == math.inf:
            return cutoff
        if cutoff < 1000 * self.lattice:
            return float(f"{whole_steps(cutoff, self.lattice) * self.lattice:.15g}")
        return float(f"{cutoff:.3g}")
