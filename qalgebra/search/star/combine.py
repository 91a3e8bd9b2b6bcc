"""Putting branches together into stars, centre by centre and terminal by terminal."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from qalgebra.search.arrays import INDEX, Floats, Rows
from qalgebra.search.budget import Budget
from qalgebra.search.compile.program import StarProgram
from qalgebra.search.compile.row_layout import ROUNDING_MARGIN
from qalgebra.search.kernels.partial_stars import Extended, NextBranch, StarRules, add_branches
from qalgebra.search.kernels.records import UpperBoundSet
from qalgebra.search.pareto.row_sets import RowSets

CHUNK, SLOW_CHUNK = 1 << 15, 1 << 9
"""Combinations tried in one go: compiled, and with untraced Python."""
BATCH = 1 << 16
"""Partial stars that are finished before more are made."""
MOST_PARTIALS = 20_000
"""A bound or a quick choice grows coarser until it has no more partial stars than this."""
COARSEST = 1e6

Reduction = Callable[[RowSets], RowSets]


class Combiner:
    """Combines one set of branches for each terminal. No centre's set may be empty."""

    def __init__(
        self, program: StarProgram, budget: Budget, junctions: Rows, branches: Sequence[RowSets]
    ) -> None:
        """`junctions` holds each centre's star before any branch."""
        self._program, self._budget, self._branches = program, budget, branches
        self._centres = centres = len(junctions)
        places = np.arange(centres, dtype=INDEX)
        self._junctions = RowSets(junctions, places, np.zeros((centres, 0), INDEX))
        self._offsets = [sets.offsets(centres) for sets in branches]
        ideals = np.concatenate([sets.ideal_points(centres) for sets in branches])
        self._rules = StarRules(program.extend, program.address["point"], ideals, centres)

    def stars(
        self,
        upper_bounds: Callable[[bool], UpperBoundSet],
        take: Callable[[Rows, RowSets], None],
        tolerances: Floats | None = None,
    ) -> None:
        """Hand over the stars that `upper_bounds(is_finished)` leave, batch by batch.

        All of them, or with `tolerances` a quick choice.
        """
        program, last = self._program, self._program.terminals - 1
        exact = np.full(program.partials.keys, ROUNDING_MARGIN)

        def thinned(partials: RowSets) -> RowSets:
            if tolerances is None and not program.compares_partials:
                return partials
            return partials.thinned(exact if tolerances is None else tolerances, self._budget)

        def grow(partials: RowSets, terminal: int) -> None:
            unserved = range(terminal + 1, last + 1)
            chunks = self._chunks(partials, terminal, unserved, lambda: upper_bounds(not unserved))
            if terminal == last:
                for stars in chunks:
                    take(program.run("point", stars.rows), stars)
                return
            for batch in self._batches(chunks, thinned):
                if tolerances is not None:
                    batch = self._coarsened(batch, tolerances, self._thinned)
                grow(batch, terminal + 1)

        grow(self._junctions, 0)

    def complements(self, upper_bounds: UpperBoundSet, tolerances: Floats) -> list[RowSets]:
        """For each terminal, lower bounds on the promising partial stars of all the others."""

        def adding(partials: RowSets, terminals: list[int], later: list[int]) -> RowSets:
            for place, terminal in enumerate(terminals):
                unserved = terminals[place + 1 :] + later
                partials = self.bounds(partials, terminal, unserved, upper_bounds, tolerances)
                partials = self._coarsened(partials, tolerances, self._merged)
            return partials

        def split(partials: RowSets, left_out: list[int]) -> list[RowSets]:
            if len(left_out) == 1:
                return [partials]
            low, high = left_out[: len(left_out) // 2], left_out[len(left_out) // 2 :]
            return split(adding(partials, high, low), low) + split(
                adding(partials, low, high), high
            )

        return split(self._junctions, list(range(self._program.terminals)))

    def bounds(
        self,
        partials: RowSets,
        terminal: int,
        unserved: Sequence[int],
        upper_bounds: UpperBoundSet,
        tolerances: Floats,
    ) -> RowSets:
        """Lower bounds on every promising one of `partials` with one more branch."""
        chunks = self._chunks(partials, terminal, unserved, lambda: upper_bounds)
        batches = list(self._batches(chunks, lambda sets: self._merged(sets, tolerances)))
        no_items = np.zeros((0, partials.items.shape[1] + 1), INDEX)
        return RowSets.joined(batches or [partials.where(slice(0))._replace(items=no_items)])

    def _thinned(self, partials: RowSets, tolerances: Floats) -> RowSets:
        return partials.thinned(tolerances, self._budget)

    def _merged(self, partials: RowSets, tolerances: Floats) -> RowSets:
        return partials.merged(tolerances, self._program.partials.owners, self._budget)

    def _coarsened(
        self, partials: RowSets, tolerances: Floats, reduce: Callable[[RowSets, Floats], RowSets]
    ) -> RowSets:
        most = max(MOST_PARTIALS, self._centres)
        while len(partials.rows) > most and tolerances.min() < COARSEST:
            tolerances = 2 * tolerances
            partials = reduce(partials, tolerances)
        return partials

    def _batches(self, chunks: Iterator[RowSets], reduce: Reduction) -> Iterator[RowSets]:
        waiting: list[RowSets] = []

        def batch() -> RowSets:
            joined = waiting[0] if len(waiting) == 1 else reduce(RowSets.joined(waiting))
            waiting.clear()
            self._budget.hold(joined.rows)
            return joined

        for chunk in chunks:
            waiting.append(reduce(chunk))
            if sum(len(sets.rows) for sets in waiting) > BATCH:
                yield batch()
        if waiting:
            yield batch()

    def _chunks(
        self,
        partials: RowSets,
        terminal: int,
        unserved: Sequence[int],
        upper_bounds: Callable[[], UpperBoundSet],
    ) -> Iterator[RowSets]:
        """The promising extensions, asking for the latest upper bounds each time."""
        program = self._program
        branches, offsets = self._branches[terminal], self._offsets[terminal]
        totals = np.cumsum(np.diff(offsets)[partials.groups])
        chunk, scratch = SLOW_CHUNK if program.library.calls_python else CHUNK, program.scratch(2)
        first = done = 0
        while first < len(totals):
            self._budget.check()
            end = max(int(np.searchsorted(totals, done + chunk, "right")), first + 1)
            some, room = partials.where(slice(first, end)), totals[end - 1] - done
            rows, sources = np.empty((room, program.partials.width)), np.empty((room, 2), INDEX)
            added = NextBranch(
                terminal, branches.rows, offsets, np.array(unserved, INDEX), upper_bounds()
            )
            results = Extended(rows, sources, scratch)
            if count := add_branches(self._rules, some.rows, some.groups, added, results):
                partial, branch = sources[:count].T
                items = np.concatenate([some.items[partial], branch[:, None]], axis=1)
                yield RowSets(rows[:count], some.groups[partial], items)
            first, done = end, totals[end - 1]
