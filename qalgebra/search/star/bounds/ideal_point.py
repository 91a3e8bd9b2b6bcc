"""The first bound of a star search: at each centre, the star of every terminal's ideal point."""

from collections.abc import Iterable, Sequence

import numpy as np

from qalgebra.search.arrays import INDEX, Flags, Indices, Rows
from qalgebra.search.kernels import pruning
from qalgebra.search.paths.label_setting import IdealLabels
from qalgebra.search.sensitivity import KeyEffects, sampled, sensitivity
from qalgebra.search.star.centres import Centres

FIRST_TRIED = 4
"""For each objective, how many of the most promising centres get feasible stars at once."""
FIRST_TOLERANCE = 1e-3


class IdealPointBound:
    """Finds some feasible stars, and drops the centres whose ideal star they dominate."""

    def __init__(self, centres: Centres, ideals: Sequence[IdealLabels]) -> None:
        """Each terminal's ideals must reach every centre."""
        self._program, self._searches = centres.program, centres.searches
        usable = np.ones(len(centres), np.bool_)
        labels = (ideal.rows.take(centres.nodes, axis=0) for ideal in ideals)
        points = self._points(centres.junctions, labels, usable)
        if usable.any():
            self._try(centres, ideals, self._most_promising(points, usable))
            pruning.drop_dominated(centres.incumbents.upper_bounds, points, usable)
        centres.keep(usable)
        centres.unexplored = points[usable]
        places = np.arange(len(centres), dtype=INDEX)
        for search, ideal in zip(self._searches, ideals, strict=True):
            search.branches = search.contracted(ideal.rows[centres.nodes], places, centres.nodes)

    def _points(self, partials: Rows, labels: Iterable[Rows], usable: Flags) -> Rows:
        for terminal, rows in enumerate(labels):
            branches = self._program.run("contract", rows, usable=usable)
            partials = self._program.run(("extend", terminal), partials, branches, usable=usable)
        return self._program.run("point", partials, usable=usable)

    def _most_promising(self, points: Rows, usable: Flags) -> Indices:
        places = np.flatnonzero(usable).astype(INDEX)
        last = min(FIRST_TRIED, len(places)) - 1
        columns = (points[places, key] for key in range(self._program.objectives))
        return np.unique([places[np.argpartition(column, last)[: last + 1]] for column in columns])

    def _try(self, centres: Centres, ideals: Sequence[IdealLabels], best: Indices) -> None:
        """Combine the paths that are best in one key each."""
        places, nodes = np.repeat(best, self._program.labels.keys), centres.nodes[best]
        self._junctions = centres.junctions[places]
        self._ideals = [ideal.rows[nodes[0]].copy() for ideal in ideals]
        self._paths, feasible = [], []
        for search, ideal in zip(self._searches, ideals, strict=True):
            paths, items = search.label_setting.best_paths(ideal, nodes)
            self._paths.append((paths, items))
            feasible.append(search.evaluated(paths, places, items))
        centres.offer(feasible, np.full(self._program.partials.keys, FIRST_TOLERANCE))

    def longest_branch(self) -> float:
        """How many links those paths have on average, for the terminal with the most."""
        return max(len(paths.nodes) / len(items) - 1 for paths, items in self._paths)

    def sensitivity(self) -> KeyEffects:
        """How much each key matters, as the stars of those paths show it."""
        labels = [
            search.label_setting.evaluate(search.origin, paths)[0][items]
            for search, (paths, items) in zip(self._searches, self._paths, strict=True)
        ]
        samples = sampled(self._program, self._junctions, labels)
        return sensitivity(self._program, self._junctions[0], self._ideals, samples)
