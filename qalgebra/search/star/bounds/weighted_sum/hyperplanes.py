"""Supporting hyperplanes of the paths from one terminal: shortest paths under weighted sums."""

from functools import reduce

import numpy as np

from qalgebra.search.arrays import INDEX, Flags, Floats, Indices, Rows
from qalgebra.search.kernels import arc_costs, corridor
from qalgebra.search.kernels.arc_costs import AdditiveRules
from qalgebra.search.kernels.pruning import Corridor
from qalgebra.search.kernels.records import NO_ROUTINE
from qalgebra.search.pareto.row_sets import RowSets
from qalgebra.search.paths.branch_search import BranchSearch, FeasibleBranches
from qalgebra.search.paths.label_setting import NO_PATHS
from qalgebra.search.paths.weighted_sums import Dijkstra
from qalgebra.search.routines import run_all
from qalgebra.search.star.bounds.weighted_sum.additive_form import ROUNDING_SHARE, Coordinates

ARCS_AT_ONCE = 1 << 20
TINY, LARGEST = 1e-300, 1e100


class NotAdditive(Exception):
    """On this network, some coordinate is negative, no number, or too large to work with."""


class Hyperplanes:
    """Its arrays have a row for each of `centres`, and in that an entry for each hyperplane.

    The search's labels must be its ideal points.
    """

    def __init__(self, search: BranchSearch, coordinates: Coordinates, centres: Indices) -> None:
        self._search, self._coordinates, self.centres = search, coordinates, centres
        self._budget, width = search.budget, coordinates.width
        costs = self._costs(AdditiveRules(coordinates.cost, coordinates.locate))
        self._backward_costs = self._costs(AdditiveRules(coordinates.backward_cost, NO_ROUTINE))
        self._dijkstra = Dijkstra(search.graph, costs, search.budget)
        self.far: Floats = 2 * (~np.isnan(costs[:, 0]) @ np.nan_to_num(costs))
        """Coordinates that no path exceeds."""
        self.ceiling = coordinates.highest_level(self.far)
        self.weights = np.zeros((0, width))
        self.distances = np.zeros((len(centres), 0))
        """No promising path to the centre has a lower weighted sum."""
        self.supports = np.zeros((len(centres), 0, width))
        """The coordinates of a path that has that sum."""
        self.extents = np.zeros((len(centres), width))
        """For each centre and coordinate, the most that any of those paths has."""
        self.feasible = FeasibleBranches(RowSets.empty(search.program.branch_width), NO_PATHS)
        """The branches of those paths."""
        start = run_all(coordinates.locate, width, search.labels.rows[[search.origin]])
        if not ((start >= 0).all() and self.ceiling < LARGEST**2):
            raise NotAdditive

    def _costs(self, sums: AdditiveRules) -> Rows:
        graph, rules, width = self._search.graph, self._search.rules, self._coordinates.width
        costs, scratch = self._budget.empty((len(graph.neighbours), width)), np.zeros((1, width))
        nodes = np.arange(len(graph.node_rows), dtype=INDEX)
        for some in self._budget.batches(len(nodes)):
            if not arc_costs.exact_costs(graph, rules, sums, nodes[some], costs, scratch):
                raise NotAdditive
        return np.asarray(costs)

    def keep(self, alive: Flags) -> None:
        self.centres, self.extents = self.centres[alive], self.extents[alive]
        self.distances, self.supports = self.distances[alive], self.supports[alive]
        self.feasible = self.feasible._replace(sets=self.feasible.sets.within(alive))

    def add(self, weights: Rows) -> None:
        """Any weights give true bounds, once they are put in range."""
        weights = np.fmin(np.fmax(weights, 0), LARGEST)
        weights[:, self._coordinates.pivot] = 1
        budget, search = self._budget, self._search
        found = self._dijkstra.shortest_paths(search, weights, self.centres)
        distances = found.distances * (1 - ROUNDING_SHARE)
        # The path of no links is no sum of steps.
        distances[self.centres == search.origin] = -np.inf
        self.weights = np.concatenate([self.weights, weights])
        self.distances = budget.hold(np.concatenate([self.distances, distances], axis=1))
        self.supports = budget.hold(np.concatenate([self.supports, found.totals], axis=1))
        self.extents = reduce(np.maximum, found.totals.swapaxes(0, 1), self.extents)
        both = self.feasible.together_with(found.feasible, len(self.centres))
        self.feasible = both.thinned(np.full(search.program.fields, ROUNDING_SHARE), budget)

    def corridor(self, thresholds: Rows) -> Corridor:
        """What admits every prefix of a path that ends within one of its centre's `thresholds`.

        All promising paths must. From now on, the nodes that none of them passes are left out.
        """
        budget, tree, origin = self._budget, self._dijkstra.tree, self._search.origin
        size, rounding = len(tree.order), self.weights @ self._coordinates.rounding + TINY
        thresholds = np.minimum(thresholds * (1 + ROUNDING_SHARE) + rounding, 1 / TINY)
        costs = self._dijkstra.costs, self._backward_costs
        given = corridor.Thresholds(origin, *costs, self.weights, self.centres, thresholds.T.copy())
        in_use, scratch = np.flatnonzero((thresholds > 0).any(axis=0)).astype(INDEX), np.empty(size)
        step, found = max(ARCS_AT_ONCE // len(tree.heap.items), 1), []
        for some in np.split(in_use, range(step, len(in_use), step)):
            budget.check()
            room = (2, len(some) * size)
            results = corridor.NodeThresholds(*budget.empty(room, INDEX), *budget.empty(room))
            made = corridor.propagate(self._search.graph, given, some, tree, results, scratch)
            found.append([budget.hold(array[:made].copy()) for array in results])
        nodes, which, most, least = map(np.concatenate, zip(*found, strict=True))
        is_passed = np.bincount(np.append(nodes, origin), minlength=size) > 0
        tree.limits[~is_passed] = -np.inf
        places = np.cumsum(is_passed, dtype=INDEX) * is_passed
        most_at, least_at = budget.zeros((2, places.max() + 1, len(in_use)))
        cells = places[nodes], np.searchsorted(in_use, which)
        most_at[:], most_at[places[origin]], most_at[cells], least_at[cells] = -1, 0, most, least
        locate = self._coordinates.locate
        return Corridor(locate, costs[0], self.weights[in_use], places, most_at, least_at)


def narrowed(wide: Corridor, share: float) -> Corridor:
    """With only that share of its width, so that it may shut promising paths out."""
    return wide._replace(thresholds=wide.distances + share * (wide.thresholds - wide.distances))
