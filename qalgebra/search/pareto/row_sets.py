"""Sets of rows, one set for each group: a centre, a pair of nodes, a cluster."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from qalgebra.plans import SAME_POINT
from qalgebra.search.arrays import INDEX, Flags, Floats, Indices, Rows
from qalgebra.search.budget import Budget
from qalgebra.search.compile.row_layout import padded_width
from qalgebra.search.kernels import bundles, pareto_filter
from qalgebra.search.kernels.bundles import Bundles
from qalgebra.search.kernels.heap import Heap

ROWS_AT_ONCE = 1 << 16
NO_INDICES = np.zeros(0, INDEX)


class RowSets(NamedTuple):
    rows: Rows
    groups: Indices
    """Each row's group. Never decreasing."""
    items: Indices
    """What each row was made from: a path, or for a partial star each branch's row number."""

    @classmethod
    def empty(cls, width: int) -> "RowSets":
        return cls(np.zeros((0, width)), NO_INDICES, NO_INDICES)

    @classmethod
    def joined(cls, sets: Sequence["RowSets"]) -> "RowSets":
        return sets[0] if len(sets) == 1 else cls(*map(np.concatenate, zip(*sets, strict=True)))

    def where(self, chosen: Any) -> "RowSets":
        """By a slice, a mask or row numbers."""
        if isinstance(chosen, slice):
            return RowSets(self.rows[chosen], self.groups[chosen], self.items[chosen])
        # numpy takes rows by number several times faster than by mask.
        chosen = np.flatnonzero(chosen) if chosen.dtype == np.bool_ else chosen
        return RowSets(self.rows.take(chosen, 0), self.groups[chosen], self.items.take(chosen, 0))

    def sorted(self, groups: int) -> "RowSets":
        """Puts right rows whose groups are out of order."""
        return self.where(order_by_group(self.groups, groups)[0])

    def offsets(self, groups: int) -> Indices:
        return np.searchsorted(self.groups, np.arange(groups + 1, dtype=INDEX)).astype(INDEX)

    def occupied(self, groups: int) -> Flags:
        return np.bincount(self.groups, minlength=groups) > 0

    def within(self, alive: Flags) -> "RowSets":
        """The sets of the groups that stay, numbered anew."""
        if alive.all():
            return self
        kept = self.where(alive[self.groups])
        return kept._replace(groups=(np.cumsum(alive, dtype=INDEX) - 1)[kept.groups])

    def ideal_points(self, groups: int) -> Rows:
        """For each group, the best of each key. No group may be empty."""
        if len(self.rows) == groups:
            return self.rows
        return np.minimum.reduceat(self.rows, self.offsets(groups)[:-1])

    def thinned(self, tolerances: Floats, budget: Budget) -> "RowSets":
        """Without the rows that a kept one dominates to within `tolerances`, one for each key."""
        return self.clusters(tolerances, None, budget)[0]

    def merged(self, tolerances: Floats, owners: Indices, budget: Budget) -> "RowSets":
        """Like `thinned`, but each kept row is a lower bound on those that it replaces."""
        return self.clusters(tolerances, owners, budget)[0]

    def clusters(
        self, tolerances: Floats, owners: Indices | None, budget: Budget
    ) -> tuple["RowSets", Indices]:
        """`merged`, or with no `owners` `thinned`; and the number of the row that replaces each."""
        size, width = self.rows.shape
        if size < 2:
            return self, np.zeros(size, INDEX)
        if size > ROWS_AT_ONCE and self.groups[0] != self.groups[-1]:
            budget.check()
            middle = np.searchsorted(self.groups, (self.groups[0] + self.groups[-1]) // 2, "right")
            halves = self.where(slice(middle)), self.where(slice(middle, None))
            (low, homes), (high, more) = (h.clusters(tolerances, owners, budget) for h in halves)
            return RowSets.joined([low, high]), np.concatenate([homes, more + len(low.rows)])
        how = pareto_filter.Thinning(
            len(tolerances),
            padded_keys(tolerances),
            merges=owners is not None,
            owners=NO_INDICES if owners is None else owners,
        )
        rows, leader_rows = np.empty((2, size, width))
        leaders, homes, queue = np.empty((3, size), INDEX)
        found = pareto_filter.Clusters(rows, leaders, leader_rows, homes)
        groups = np.arange(self.groups[0], self.groups[-1] + 2, dtype=INDEX)
        offsets = np.searchsorted(self.groups, groups).astype(INDEX)
        heap, scratch = Heap(np.empty(size), queue), np.zeros((1, width))
        leaders = leaders[: pareto_filter.thin(self.rows, offsets, how, found, heap, scratch)]
        return RowSets(
            rows[: len(leaders)].copy(), self.groups[leaders], self.items[leaders]
        ), homes

    def bundled(self, groups: int, owners: Indices, budget: Budget) -> Bundles:
        items = np.arange(len(self.rows), dtype=INDEX)
        return bundled(self.rows, items, self.offsets(groups), self.groups, owners, budget)


def padded_keys(values: Floats) -> Floats:
    padded = np.zeros(padded_width(len(values)))
    padded[: len(values)] = values
    return padded


def order_by_group(groups: Indices, count: int) -> tuple[Indices, Indices]:
    """The stable order that sorts `groups`, and where each of the `count` groups then starts."""
    order, offsets = np.empty(len(groups), INDEX), np.zeros(count + 1, INDEX)
    bundles.order_by_group(np.ascontiguousarray(groups, INDEX), offsets, order)
    return order, offsets


def members_of(groups: Indices, offsets: Indices) -> tuple[Indices, Indices]:
    """Each place in `groups` with each row of the group that stands there."""
    firsts = offsets[groups]
    sizes = offsets[groups + 1] - firsts
    places = np.repeat(np.arange(len(groups), dtype=INDEX), sizes)
    shifts = firsts + sizes - np.cumsum(sizes, dtype=INDEX)
    return places, np.arange(len(places), dtype=INDEX) + shifts[places]


def bundled(
    rows: Rows, items: Indices, offsets: Indices, centres: Indices, owners: Indices, budget: Budget
) -> Bundles:
    """`rows[items]`, which `offsets` divides into groups and which are sorted by centre in each."""
    room = len(items) * 3 // 2 + 1
    spans, own_centres = budget.empty((2, room), INDEX)
    result = Bundles(offsets, budget.empty((room, rows.shape[1])), spans, own_centres)
    bundles.fill(result, rows, items, centres, owners)
    return result


def non_dominated(rows: Rows, ranks: Indices, offsets: Indices | None = None) -> Indices:
    """The rows that no other in their group dominates, one for each distinct point.

    `ranks` numbers each key within its objective: all zeros unless one is lexicographic.
    """
    offsets = np.array([0, len(rows)], INDEX) if offsets is None else offsets
    kept = np.empty(len(rows), INDEX)
    return kept[: pareto_filter.keep_non_dominated(rows, offsets, ranks, SAME_POINT, kept)]
