"""Sets of rows, one set for each centre."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qalgebra.plans import SAME_POINT
from qalgebra.search.kernels import sets
from qalgebra.search.kernels.heap import Heap
from qalgebra.search.kernels.jit import Array
from qalgebra.search.sweeps import INDEX, NO_INDICES


class Bag(NamedTuple):
    rows: Array
    centres: Array
    """Each row's centre, as a place in the list of centres still in play. Never decreasing."""
    items: Array
    """What each row was made from: a path of a trail, or one for each branch so far."""

    @classmethod
    def joined(cls, bags: Sequence["Bag"]) -> "Bag":
        return bags[0] if len(bags) == 1 else cls(*map(np.concatenate, zip(*bags, strict=True)))

    def where(self, chosen: Array) -> "Bag":
        return Bag(self.rows[chosen], self.centres[chosen], self.items[chosen])

    def offsets(self, centres: int) -> Array:
        return np.searchsorted(self.centres, np.arange(centres + 1, dtype=INDEX)).astype(INDEX)

    def occupied(self, centres: int) -> Array:
        return np.bincount(self.centres, minlength=centres) > 0

    def within(self, alive: Array) -> "Bag":
        """The sets of the centres that stay, under their new places."""
        bag = self.where(alive[self.centres])
        return bag._replace(centres=(np.cumsum(alive, dtype=INDEX) - 1)[bag.centres])

    def extremes(self, centres: int, pick: np.ufunc = np.minimum) -> Array:
        """For each centre, the best of each key. No centre's set may be empty."""
        if len(self.rows) == centres:
            return self.rows
        return pick.reduceat(self.rows, self.offsets(centres)[:-1])

    def thinned(self, shares: Array, owners: Array = NO_INDICES) -> "Bag":
        """Without the rows that beat a kept one by less than `shares`, one for each key.

        With `owners`, the kept rows improve so that they bound the dropped ones.
        """
        size, width = self.rows.shape
        if size < 2:
            return self
        rows, kept = np.empty((size, width)), np.empty(size, INDEX)
        count = sets.thin(
            self.rows,
            self.offsets(self.centres[-1] + 1),
            len(shares),
            shares,
            owners,
            Heap(np.empty(size), np.empty(size, INDEX)),
            np.empty((size, width)),
            rows,
            kept,
            np.zeros((1, width)),
        )
        return Bag(rows[:count].copy(), self.centres[kept[:count]], self.items[kept[:count]])


def best_of(rows: Array, ranks: Array, offsets: Array = None) -> Array:
    """The indices of the rows that no other in their group beats, one for each distinct point.

    `ranks` numbers each key within its objective: all zeros unless one is lexicographic.
    """
    offsets = np.array([0, len(rows)], INDEX) if offsets is None else offsets
    kept = np.empty(len(rows), INDEX)
    return kept[: sets.keep_best(rows, offsets, ranks, SAME_POINT, kept)]
