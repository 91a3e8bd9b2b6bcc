"""The trees that a search starts from.

No protocol is faster than its slowest span, or, unpurified, better than its spans and gates with
no waiting. So the first trees are the exact front of those two bounds, and that of the slowest span
against each other metric. Over many spans the waits add up too, so some more are lightest by sums.
"""

import itertools
import math
from collections.abc import Iterable, Iterator

import numpy as np

import qalgebra as qa
from qalgebra_repeaters.hardware import Flags, Floats, Hardware, Spans
from qalgebra_repeaters.search.steiner import Steiner

Route = tuple[list[int], set[int]]
"""The links of a tree, and the nodes that it passes."""

WORK = 2e7
"""Roughly the steps that one front may take."""
LONGEST_FRONT = 40
MANY_LINKS = 12
"""A tree of more has many rivals of nearly its weight."""
MOST_SITES = 60
"""Of the nodes between which spans are listed. The annealing can use any."""


def lost(share: Floats) -> Floats:
    return -np.log(np.maximum(share, 1e-100))


def can_join(task: qa.Task, hardware: Hardware) -> Flags:
    """Whether a plan can hold a qubit at each node."""
    chance = np.maximum(hardware.swap, hardware.merge * (len(task.terminals) > 2))
    able = (chance > 0) & (hardware.memories >= 2)
    able[list(task.terminals)] = hardware.memories[list(task.terminals)] >= 1
    return able


def usable_links(task: qa.Task, hardware: Hardware, bypass: bool) -> Flags:
    usable = task.usable & (hardware.chance > 0)
    hardware.require_time(np.flatnonzero(usable))
    able = can_join(task, hardware)
    if bypass:
        able |= (hardware.passing > 0) & ~np.isin(np.arange(len(able)), task.terminals)
    return usable & able[hardware.links.ends].all(axis=1)


class Routes:
    def __init__(self, task: qa.Task, hardware: Hardware, usable: Flags) -> None:
        self._task, self._hardware, self._ends = task, hardware, hardware.links.ends
        self._links = Steiner(task, self._ends)
        self._shut = np.where(usable, 0, math.inf)
        loss = lost(hardware.links.transmission) + lost(hardware.passing)[self._ends].mean(axis=1)
        self._loss = loss + self._shut + 1e-6 * (1e-3 + hardware.time / hardware.attempt.max())

    def _trees(
        self, steiner: Steiner, spans: Spans, shut: Floats, costs: list[Floats]
    ) -> Iterator[list[int]]:
        hardware, terminals, ends = self._hardware, list(self._task.terminals), spans.ends
        with np.errstate(all="ignore"):
            wait = np.where(spans.chance > 0, spans.attempt / spans.chance, 1e60).clip(1e-60, 1e60)
        if (unit := steiner.least_greatest(wait + shut)) == math.inf:
            return
        slowness = np.minimum(wait / unit, 1e12)
        quickest = steiner.lightest(slowness**2 + shut + 1e-9)[0]
        failing = lost(hardware.swap)
        failing[terminals] = lost(hardware.merge[terminals])
        noise = lost(spans.gamma) + lost(hardware.gate)[ends].mean(axis=1)
        decay = np.minimum(hardware.decay, 1e60)[ends].mean(axis=1) * (wait + unit + spans.time)

        def scaled(cost: Floats) -> Floats:
            return cost / (cost[quickest].mean() or cost.max() or 1)

        most = int(min(max(WORK / steiner.work, 3), LONGEST_FRONT))
        ties = 1e-9 + 1e-6 * slowness**1.5 / (1 + 1e-3 * slowness**1.5) + shut
        sums = [scaled(noise) + 1e-4, *(scaled(cost) + 1e-5 * scaled(noise) for cost in costs)]
        for cost in sums:
            yield from steiner.front(wait, cost + ties, most)
        joins = scaled(failing[ends].mean(axis=1)) + scaled(spans.time) / 4
        others = [scaled(noise + decay), joins, *sums[1:]]
        # A join multiplies the wait by about 1.5 / its chance, so waits add as such a power.
        blends = itertools.product((0.05, 1, 0.3, 5), (1.3, 0.7, 2.5), others)
        random = np.random.default_rng(0)
        yield quickest
        for share, power, cost in itertools.islice(blends, most):
            weights = scaled(slowness**power) + share * cost + ties
            yield steiner.lightest(weights)[0]
            if len(quickest) > MANY_LINKS and share < 1:
                yield steiner.lightest(weights * random.lognormal(0, 0.25, len(ends)))[0]

    def _as_tree(self, links: Iterable[int]) -> list[int]:
        """Without any link that would close a cycle."""
        leader, kept = dict[int, int](), []
        for link in links:
            one, other = self._ends[link].tolist()
            while one in leader or other in leader:
                one, other = leader.get(one, one), leader.get(other, other)
            if one != other:
                leader[one] = other
                kept.append(link)
        return kept

    def of_links(self) -> Iterator[Route]:
        costs = [total.costs for total in self._task.sums.values()]
        for links in self._trees(self._links, self._hardware.links, self._shut, costs):
            yield self._as_tree(links), set()
        for links in map(list, self._task.exact_trees()):
            yield from [(self._as_tree(links), set())] * int(self._shut[links].max() == 0)

    def _sites(self) -> list[int]:
        """The terminals, and those nodes that can join and lie nearest the ways between them."""
        terminals = [int(node) for node in self._task.terminals]
        away = [self._links.reach(self._loss, node)[0] for node in terminals]
        ways = zip(terminals, away, strict=True)
        pairs = itertools.combinations(ways, 2)
        with np.errstate(invalid="ignore"):
            detour = np.min([(a + b) / a[end] for (_, a), (end, b) in pairs], axis=0)
        detour[~can_join(self._task, self._hardware)] = detour[terminals] = math.inf
        nodes = np.argsort(detour + np.random.default_rng(0).uniform(0, 0.05, len(detour)))
        return [*terminals, *nodes[detour[nodes] < math.inf][:MOST_SITES].tolist()]

    def ways(self, start: int, ends: Iterable[int], blocked: set[int]) -> Iterator[list[int]]:
        """The links of least loss to each of `ends` that pass none of `blocked`, or else fewest."""
        barrier = np.zeros(len(self._hardware.swap))
        barrier[list(blocked)] = 1e5
        weights = self._loss + barrier[self._ends].sum(axis=1)
        before = self._links.reach(weights, start)[1]
        known: dict[int, list[int]] = {start: []}
        for end in ends:
            trail = [(-1, end)]
            for step in self._links.way_back(weights, before, end) if end not in known else ():
                trail.append(step)
                if step[1] in known:
                    break
            for (link, near), (_, far) in itertools.pairwise(reversed(trail)):
                known[far] = [*known[near], link]
            yield known.get(end, [])

    def of_spans(self) -> Iterator[Route]:
        """Trees of the spans of least loss between sites. Where those cross, some go round."""
        sites, terminals = self._sites(), set(self._task.terminals)
        rows = [
            way
            for place, site in enumerate(sites)
            for way in self.ways(site, sites[:place], terminals)
            if way
        ]
        if not rows:
            return
        spans = self._hardware.spans(rows)
        links = np.fromiter(itertools.chain.from_iterable(rows), np.int64)
        starts = np.cumsum([0, *map(len, rows[:-1])])
        costs = [np.add.reduceat(m.costs[links], starts) for m in self._task.sums.values()]
        if "site-cost" in {*self._task.objectives, *self._task.limits}:
            costs.append(self._hardware.site_cost[spans.ends].mean(axis=1))
        trees = self._trees(Steiner(self._task, spans.ends), spans, np.zeros(len(rows)), costs)
        for edges in dict.fromkeys(tuple(sorted(set(edges))) for edges in trees):
            held = set(spans.ends[list(edges)].ravel().tolist())
            for order in (edges, edges[::-1]):
                taken, tree, crossed = set(held), [], False
                for edge in order:
                    way, (start, end) = rows[edge], spans.ends[edge].tolist()
                    if len(taken.intersection(self._ends[way].flat)) > 2:
                        way, crossed = next(self.ways(start, [end], taken)), True
                    taken.update(self._ends[way].ravel().tolist())
                    tree += way
                yield self._as_tree(tree), taken - held
                if not crossed:
                    break
