"""The lightest tree on the terminals, by the algorithm of Dreyfus and Wagner. It is exact."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import qalgebra as qa
from qalgebra_repeaters.hardware import Floats, Integers


class Steiner:
    """On edges with these `ends`. An edge of infinite weight is not used."""

    def __init__(self, task: qa.Task, ends: Integers) -> None:
        self._task, self.ends, self._size = task, ends, len(task.network.nodes)
        order = np.argsort(ends.ravel(), kind="stable")
        self._edges, self._heads = order // 2, ends.ravel()[order ^ 1]
        self._offsets = np.append(0, np.bincount(ends.ravel(), minlength=self._size).cumsum())
        # One further node has an arc to every other, so that a search can start from them all.
        heads = np.append(self._heads, np.arange(self._size)).astype(np.int32)
        offsets = np.append(self._offsets, len(heads)).astype(np.int32)
        self._matrix = csr_array((np.zeros(len(heads)), heads, offsets), (self._size + 1,) * 2)
        subsets = 1 << (len(task.terminals) - 1)
        self.work = subsets * (2000 + 20 * self._size + len(order) + subsets * self._size / 50)
        """Roughly the steps of one search."""

    def reach(self, weights: Floats, starts: Floats | int) -> tuple[Floats, Integers]:
        """The distance to each node from one, or from a cost at each; and the node before it."""
        self._task.check(16 * (self._size << len(self._task.terminals)) + 40 * len(self._heads))
        self._matrix.data[: -self._size] = weights[self._edges]
        if not isinstance(starts, int):
            self._matrix.data[-self._size :], starts = starts, self._size
        distances, before = dijkstra(self._matrix, indices=starts, return_predecessors=True)
        return distances[:-1], before[:-1]

    def way_back(self, weights: Floats, before: Integers, node: int) -> Iterator[tuple[int, int]]:
        """Each edge from that node to where the search started, with the node that it leads to."""
        while 0 <= (there := int(before[node])) < self._size:
            arcs = slice(*self._offsets[node : node + 2])
            edges = self._edges[arcs][self._heads[arcs] == there]
            yield int(edges[weights[edges].argmin()]), there
            node = there

    def lightest(self, weights: Floats) -> tuple[list[int], float]:
        """Its edges and its weight. There are no edges if the terminals are apart."""
        root, *others = map(int, self._task.terminals)
        costs = np.empty((1 << len(others), self._size))
        befores, splits = np.empty(costs.shape, np.int64), {}
        for subset in range(1, len(costs)):
            some = np.arange(1, subset)
            splits[subset] = some = some[(some & subset == some) & (2 * some > subset)]
            joined = (costs[some] + costs[subset - some]).min(axis=0, initial=math.inf)
            starts = joined if len(some) else others[subset.bit_length() - 1]
            costs[subset], befores[subset] = self.reach(weights, starts)
        edges, waiting = list[int](), [(len(costs) - 1, root)] * (costs.item(-1, root) < math.inf)
        for subset, start in waiting:
            way = [(-1, start), *self.way_back(weights, befores[subset], start)]
            edges += [edge for edge, _ in way[1:]]
            if len(some := splits[subset]):
                node = way[-1][1]
                half = int(some[(costs[some, node] + costs[subset - some, node]).argmin()])
                waiting += [(half, node), (subset - half, node)]
        return edges, costs.item(-1, root)

    def least_greatest(self, keys: Floats) -> float:
        """The least that the greatest key of a tree's edges can be."""
        first, *others = map(int, self._task.terminals)
        levels = np.append(np.unique(keys[keys < math.inf]), math.inf)
        low, high = 0, len(levels) - 1
        while low < high:
            middle = (low + high) // 2
            distances, _ = self.reach(np.where(keys <= levels[middle], 1.0, math.inf), first)
            low, high = (low, middle) if distances[others].max() < math.inf else (middle + 1, high)
        return float(levels[low])

    def front(self, keys: Floats, weights: Floats, most: int) -> Iterator[list[int]]:
        """The trees that none beats in both its greatest key and its weight, lightest first.

        They are all of them, if there are up to half of `most`. After that it skips evenly.
        """
        least, below = self.least_greatest(np.where(weights < math.inf, keys, math.inf)), math.inf
        for left in reversed(range(most)):
            if not (edges := self.lightest(np.where(keys < below, weights, math.inf))[0]):
                return
            yield edges
            below = float(keys[edges].max())
            if below > least and 2 * left <= most:
                below = max(below ** (1 - 1 / max(left, 1)) * least ** (1 / max(left, 1)), least)
                below *= 1 + 1e-12
