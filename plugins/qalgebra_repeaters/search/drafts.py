"""Protocols that are good by the estimate, and the arrays in which the kernels anneal them."""

import functools
import math
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

import qalgebra as qa
from qalgebra_repeaters.hardware import Flags, Floats, Hardware
from qalgebra_repeaters.search import kernels, records
from qalgebra_repeaters.search.goals import Metrics
from qalgebra_repeaters.waiting.evaluator import Step
from qalgebra_repeaters.waiting.grids import common_step, whole_steps

HEAT = 0.3
"""In log rate, shared among the spans."""
MOST_WORK = 4e4
"""Of one unit of effort, in moves times rows times words. It bounds the time between two checks."""


class Draft:
    def __init__(self, head: Any, table: Any, values: Floats) -> None:
        self.head, self.table, self.values = head, table, values
        self.score, self.key = float(head["score"]), int(head["key"])

    def _items(self, kind: int) -> tuple[int, ...]:
        return tuple(sorted(self.table["item"][self.table["kind"] == kind].tolist()))

    @functools.cached_property
    def links(self) -> tuple[int, ...]:
        return self._items(kernels.LINK)

    @functools.cached_property
    def passed(self) -> tuple[int, ...]:
        return self._items(kernels.PASS)

    @property
    def spans(self) -> int:
        return len(self.links) - len(self.passed)


def _filled(record: "np.dtype[Any]", count: int, **columns: Any) -> Any:
    array = np.zeros(count, record)
    for name, column in columns.items():
        array[name] = column
    return array


class Annealer:
    def __init__(self, task: qa.Task, metrics: Metrics, hardware: Hardware, usable: Flags) -> None:
        each, sums = hardware.links, task.sums.values()
        self._task, self._hardware, self._metrics = task, hardware, metrics
        count, random = len(task.network.nodes), np.random.default_rng(0)
        own = ("transmission", "efficiency", "time", "preparation", "modes", "midpoint")
        self._links = _filled(
            records.PART,
            len(usable),
            **{name: getattr(each, name) for name in own},
            **dict(zip("xyz", each.correlations.T[1:], strict=True)),
            **dict(zip(("one", "other"), each.ends.T, strict=True)),
            key=random.integers(1 << 40, size=len(usable)),
        )
        arcs, starts = np.flatnonzero(usable).repeat(2), each.ends[usable].ravel()
        degrees = np.bincount(starts, minlength=count)
        own = ("swap", "merge", "gate", "passing", "memories", "site_cost")
        self._nodes = _filled(
            records.NODE,
            count,
            **{name.removeprefix("site_"): getattr(hardware, name) for name in own},
            decay=np.minimum(hardware.decay, 1e100),
            relaxation=np.minimum(hardware.relaxation, 1e100),
            key=random.integers(1 << 40, size=count),
            first_arc=degrees.cumsum() - degrees,
            arcs=degrees,
        )
        self._nodes["bit"][list(task.terminals)] = 1 << np.arange(len(task.terminals))
        self._network = (
            arcs[np.lexsort((-hardware.chance[arcs] / hardware.attempt[arcs], starts))],
            np.column_stack([np.zeros((len(usable), 0)), *(total.costs for total in sums)]).copy(),
            np.array([kernels.OVER.index(total.over) for total in sums], np.int64),
            np.empty(len(metrics.shown)),
        )
        setup = {"root": task.terminals[0], "most_nesting": task.purify, "bypass": task.bypass}
        self._setup = _filled(records.SETUP, 1, **setup)[0]

    def _run(self, head: Any, table: Any, aim: Floats, count: int) -> tuple[list[Draft], Any]:
        rows, shown = 2 * len(table) + 32, self._metrics.shown
        self._task.check(rows * (1000 + 16 * shown.shape[1] + count * table.itemsize))
        work = kernels.Work(
            self._links,
            self._nodes,
            shown,
            np.empty(rows, records.PART),
            np.empty((rows, len(self._task.terminals) + 1), records.QUBIT),
            np.zeros((rows, shown.shape[1]), records.WORD),
            np.empty(4 * rows, np.int64),
            np.empty(self._metrics.width),
        )
        heads = _filled(records.HEAD, count + 2, score=-math.inf)
        tables, estimates = (
            np.empty((count + 2, rows), records.ROW),
            np.empty((count, len(work.values))),
        )
        heads[-1], tables[-1, : len(table)] = head, table
        kernels.anneal(work, self._setup, self._network, aim, (heads, tables, estimates))
        found = zip(heads, tables, estimates, strict=False)
        return [Draft(h, t[: h["rows"]].copy(), v) for h, t, v in found if h["rows"]], work.parts

    def work(self, draft: Draft) -> tuple[float, float]:
        """The moves that one unit of effort takes, and their work."""
        of_move = len(draft.table) * (8 + self._metrics.shown.shape[1])
        moves = max(draft.spans + len(draft.passed) / 4, 6) * (2 if self._task.purify else 1)
        moves = min(moves, MOST_WORK / of_move)
        return moves, moves * of_move

    def improved(
        self, draft: Draft, aim: Floats, effort: float, stiffness: float, freedom: float, count: int
    ) -> list[Draft]:
        """At most `count`, which differ in their keys. `effort` is the moves for each span."""
        moves = effort * self.work(draft)[0]
        setup = self._setup
        setup["moves"], setup["heat"] = moves, HEAT / (draft.spans + 1)
        setup["stiffness"], setup["freedom"] = stiffness, freedom
        return self._run(draft.head, draft.table, aim, count)[0]

    def _estimated(self, head: Any, table: Any) -> tuple[Draft, Any]:
        self._setup["moves"] = self._setup["freedom"] = 0
        (draft,), parts = self._run(head, table, np.zeros((1, self._metrics.width + 3)), 1)
        return draft, parts

    def first_draft(self, links: Sequence[int], passed: Collection[int]) -> Draft:
        """With no cut-offs, and each join where it best halves the waits of its part."""
        hardware, rows = self._hardware, [(kernels.LINK, link) for link in links]
        waits = (hardware.attempt[links] / hardware.chance[links]).clip(1e-100, 1e100)
        loads = dict(zip(links, (waits**1.5).tolist(), strict=True))
        ends = dict(zip(links, hardware.links.ends[links].tolist(), strict=True))
        links_at = dict[int, list[int]]()
        for link, pair in ends.items():
            for node in pair:
                links_at.setdefault(node, []).append(link)
        parts = [dict.fromkeys(links)]
        for part in (part for part in parts if len(part) > 1):
            self._task.check(0)
            leaf = next(v for x in part for v in ends[x] if len(part.keys() & links_at[v]) == 1)
            outwards = [(link, leaf, -1) for link in part.keys() & links_at[leaf]]
            for link, near, _ in outwards:
                far = sum(ends[link]) - near
                outwards += [(x, far, link) for x in links_at[far] if x in part and x != link]
            beyond = {link: loads[link] for link in part}
            for link, _, before in reversed(outwards[1:]):
                beyond[before] += beyond[link]
            half = beyond[outwards[0][0]] / 2
            cut, node, _ = min(
                outwards[1:], key=lambda x: (x[1] in passed, abs(beyond[x[0]] - half))
            )
            rows.insert(len(links), (kernels.PASS if node in passed else kernels.JOIN, node))
            outer = {cut: None}
            for link, _, before in outwards:
                outer |= {link: None} if before in outer else {}
            parts += [outer, {link: None for link in part if link not in outer}]
        kinds, items = zip(*rows, strict=True)
        table = _filled(records.ROW, len(rows), kind=kinds, item=items, share=0.2, purify_share=0.2)
        head = _filled(records.HEAD, 1, rows=len(rows), scale=kernels.NO_SCALE)[0]
        draft = self._estimated(head, table)[0]
        for row in range(len(draft.table) * (len(self._task.terminals) > 2)):
            draft = max(
                [draft, *self._picks(draft.head, draft.table, row)], key=lambda d: d.values[0]
            )
        return draft

    def _picks(self, head: Any, table: Any, row: int) -> list[Draft]:
        """Other choices for that row, if it has any: a later one joins at the same node."""
        later, drafts = table[row + 1 :], []
        if (
            table[row]["kind"] == kernels.JOIN
            and table[row]["item"] in later["item"][later["kind"] > 0]
        ):
            for pick in range(1, 9):
                table = table.copy()
                table["pick"][row] = pick
                drafts.append(self._estimated(head, table)[0])
        return drafts

    def rotations(self, draft: Draft) -> list[Draft]:
        """Those in which one join comes after the one that took its part."""
        table, drafts = draft.table, list[Draft]()
        for row, parent in enumerate(table["parent"].tolist()):
            if table[row]["kind"] == kernels.JOIN and parent >= 0:
                order = [*range(row), *range(row + 1, len(table))]
                order.insert(parent, row)
                turned = table[order]
                turned["share"][[parent - 1, parent]] = table["share"][[row, parent]]
                drafts.append(self._estimated(draft.head, turned)[0])
                drafts += self._picks(draft.head, turned, parent - 1)
        distinct = {f"{other.values[0]:.9g}": other for other in [*drafts, draft]}
        return [other for other in distinct.values() if other is not draft]

    def step(self, draft: Draft, times: "Times") -> Step:
        table, parts = draft.table, self._estimated(draft.head, draft.table)[1]
        spans = {link: span for span in times.spans for link in span.links}

        def step_at(place: int) -> Step:
            row, part = table[place], parts[place]
            if row["kind"] == kernels.JOIN:
                node, cutoff = self._task.network.nodes[row["item"]], float(part["join_cutoff"])
                halves = step_at(part["first"]), step_at(part["second"])
                step: Step = qa.Join(*halves, times.rounded(cutoff), node)
            else:
                while table[place]["kind"] == kernels.PASS:
                    place = parts[place]["first"]
                step = spans[table[place]["item"]]
            plain, rounds, cutoff = step, int(row["rounds"]), float(part["purify_cutoff"])
            while rounds:
                rounds, digit = divmod(rounds, 9)
                pumps = digit > 4 or step is plain
                cutoff *= 1 if pumps else 2
                check = (None, "x", "y", "z")[(digit - 1) % 4]
                step = qa.Purify(step, plain if pumps else step, times.rounded(cutoff), check)
            return step

        return step_at(int(table["parent"].argmin()))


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
