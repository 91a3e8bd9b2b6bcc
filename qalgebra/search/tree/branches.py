"""The branches that a tree search needs, between pairs of nodes: ever finer, and at last exact."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from qalgebra.plans import SAME_POINT
from qalgebra.search.arrays import INDEX, Floats, Indices, Rows
from qalgebra.search.compile.row_layout import ROUNDING_MARGIN
from qalgebra.search.graph import Route, route_to
from qalgebra.search.kernels import pareto_filter
from qalgebra.search.kernels.pruning import PruningTest
from qalgebra.search.kernels.records import NONE, PredecessorTree
from qalgebra.search.kernels.tree_bounds import LEFT, RIGHT, TARGET
from qalgebra.search.pareto.row_sets import RowSets, members_of
from qalgebra.search.paths.branch_search import BranchSearch, FeasibleBranches
from qalgebra.search.paths.label_setting import (
    FIRST_LABELS,
    NO_COMPLETION,
    NO_PATHS,
    NO_UPPER_BOUNDS,
    TooManyLabels,
)
from qalgebra.search.paths.weighted_sums import HeuristicBranches
from qalgebra.search.sensitivity import KeyEffects, Tolerances
from qalgebra.search.tree.bounds import Pruner
from qalgebra.search.tree.clusters import Hypergraph
from qalgebra.search.tree.pareto_branches import ParetoBranches
from qalgebra.search.tree.table import SubtreeTable
from qalgebra.search.tuning import Tuning

Closed = Callable[[int], frozenset[int]]
"""The links that a branch may not use, by the set of terminals below it."""

GRID = 512
"""About how many values of each key each round adds to those that thresholds may take."""


class BranchTable(NamedTuple):
    """Feasible branches by cluster. Each item is a number in `paths` and an item of that tree."""

    sets: RowSets
    paths: Sequence[PredecessorTree]
    keys: dict[Route, list[float]]
    """Gets the row of each branch that is read out."""

    def route(self, row: int) -> Route:
        number, item = self.sets.items[row].tolist()
        route = route_to(self.paths[number], item)
        self.keys[route] = self.sets.rows[row].tolist()
        return route


class _Origin:
    """The branches from one node that avoid one set of links. Sets are grouped by pair."""

    def __init__(self, node: int, closed: frozenset[int], ideals: RowSets) -> None:
        self.node, self.closed = node, closed
        self.bounds = ideals
        """Lower bounds on its promising branches."""
        self.feasible = FeasibleBranches(ideals.where(slice(0)), NO_PATHS)
        self.search: BranchSearch | None = None
        self.loss = np.inf
        """To which the labels behind `bounds` were merged; 0 once they are exact."""
        self.has_suggestions = False

    def add(self, found: FeasibleBranches, pairs: Indices) -> None:
        """`found` is grouped by the place of its pair in `pairs`."""
        found = found._replace(sets=found.sets._replace(groups=pairs[found.sets.groups]))
        last = max(pairs[-1], self.feasible.sets.groups.max(initial=0))
        self.feasible = self.feasible.together_with(found, last + 1)

    def typical(self, pairs: Indices) -> Rows:
        """For each pair, one of its feasible branches, or infinities."""
        rows, groups, _ = self.feasible.sets
        first, end = (np.searchsorted(groups, pairs, side) for side in ("left", "right"))
        rows = np.r_[rows, np.full((1, rows.shape[1]), np.inf)]
        return np.asarray(rows[np.where(first < end, (first + end) // 2, -1)])

    def settle(self, exact: FeasibleBranches, pairs: Indices) -> None:
        self.feasible = exact._replace(sets=exact.sets._replace(groups=pairs[exact.sets.groups]))
        self.bounds, self.loss, self.search = self.feasible.sets, 0.0, None


def _unless_dominated(thresholds: Rows, feasible: Rows, keys: int) -> Rows:
    """`keys` thresholds for each, which leave out what is worse in every key than `feasible`.

    That keeps a search near its ends, even where a threshold alone would allow any detour.
    """
    split, each = thresholds[:, None].repeat(keys, axis=1), np.arange(keys)
    lenient = feasible * (1 + SAME_POINT * np.sign(feasible))
    split[:, each, each] = np.minimum(thresholds, lenient)[:, :keys]
    return split.reshape(-1, thresholds.shape[1])


class BranchClusters:
    """A *pair* is an origin and an end. Its branches start as one cluster."""

    def __init__(
        self, graph: Hypergraph, table: SubtreeTable, closed: Closed, exact: ParetoBranches
    ) -> None:
        self.exact, self._program, self._budget = exact, exact.program, exact.budget
        is_carry, size = graph.joins[:, RIGHT] < 0, table.nodes
        carries = graph.joins[is_carry]
        sources, source_of = np.unique(graph.entries[carries[:, LEFT]], return_inverse=True)
        groups = table.groups_of(sources).tolist()
        bans = {group: closed(group) for group in set(groups)}
        wanted = list(zip((sources % size).tolist(), map(bans.__getitem__, groups), strict=True))
        numbers = {origin: number for number, origin in enumerate(dict.fromkeys(wanted))}
        origin_of = np.array([numbers[origin] for origin in wanted], np.int64)[source_of]
        names = origin_of * size + graph.entries[carries[:, TARGET]] % size
        names, firsts, pair_of = np.unique(names, return_index=True, return_inverse=True)
        self._origin_of, self._end_of = names // size, (names % size).astype(INDEX)
        pairs, joins = np.arange(len(names), dtype=INDEX), graph.joins.copy()
        joins[is_carry, RIGHT] = ~pair_of
        self._clusters = RowSets(graph.branches[~carries[firsts, RIGHT]], pairs, pairs)
        """The promising ones, by pair. Their items are their numbers in the hypergraph."""
        self.first_graph = graph._replace(joins=joins, branches=self._clusters.rows)
        self._origins = [
            _Origin(*origin, self._clusters.where(slice(*span)))
            for origin, span in zip(
                numbers, self._spans(self._origin_of, len(numbers)), strict=True
            )
        ]
        self._grid = np.zeros((self._program.fields, 0))
        self._heuristic: HeuristicBranches | None = None

    @staticmethod
    def _spans(groups: Indices, count: int) -> list[tuple[int, int]]:
        offsets = np.searchsorted(groups, np.arange(count + 1)).tolist()
        return list(pairwise(offsets))

    def keep_used(self, graph: Hypergraph) -> None:
        """Forget the clusters that no carry names, and the origins that then have none."""
        is_used = np.zeros(len(graph.branches), np.bool_)
        is_used[~graph.carries[:, RIGHT]] = True
        self._clusters = self._clusters.where(is_used[self._clusters.items])
        is_alive = np.zeros(len(self._origins), np.bool_)
        is_alive[self._origin_of[self._clusters.groups]] = True
        for number in np.flatnonzero(~is_alive).tolist():
            self._origins[number].search = None

    def _alive(self, nodes: set[int] | None = None) -> list[tuple[_Origin, RowSets]]:
        """The origins that have clusters, with those."""
        spans = self._spans(self._origin_of[self._clusters.groups], len(self._origins))
        return [
            (origin, self._clusters.where(slice(first, end)))
            for origin, (first, end) in zip(self._origins, spans, strict=True)
            if first < end and (nodes is None or origin.node in nodes)
        ]

    def inexact_origins(self) -> set[int]:
        numbers = np.unique(self._origin_of[self._clusters.groups]).tolist()
        return {origin.node for origin in map(self._origins.__getitem__, numbers) if origin.loss}

    def typical_labels(self, node: int) -> Rows:
        """Of the paths from the node to one of its ends: their ideal, and the best in each key."""
        ends = [self._end_of[own.groups] for _, own in self._alive({node})]
        end = np.array([ends[0][len(ends[0]) // 2] if ends else node], INDEX)
        search = self.exact.search(node, frozenset())
        paths, items = search.label_setting.best_paths(ideals := search.find_ideals(), end)
        return np.vstack([ideals.rows[end], search.label_setting.evaluate(node, paths)[0][items]])

    def _inexact(self, nodes: set[int], doing: str) -> Iterator[tuple[_Origin, RowSets, Indices]]:
        """Each with its clusters and its pairs."""
        due = [(origin, clusters) for origin, clusters in self._alive(nodes) if origin.loss]
        for count, (origin, clusters) in enumerate(due):
            self._budget.stage = f"{doing} branches from node {count + 1:,} of {len(due):,}"
            yield origin, clusters, np.unique(clusters.groups)

    def try_exact(self, nodes: set[int]) -> None:
        """Find all the branches from those nodes, as long as they are few."""
        for origin, _, pairs in self._inexact(nodes, "finding") if self.exact.most_labels else ():
            if not (found := self.exact.find(origin.node, origin.closed, self._end_of[pairs])):
                return
            origin.settle(found, pairs)

    def suggest(self, nodes: set[int], sensitivity: KeyEffects) -> None:
        """Give those nodes good feasible branches."""
        for origin, _, pairs in self._inexact(nodes, "guessing"):
            if not origin.has_suggestions:
                search = self.exact.search(origin.node, origin.closed)
                if not self._heuristic or self._heuristic.graph is not search.graph:
                    given = self._program, search.graph, sensitivity.slopes, self._budget
                    self._heuristic = HeuristicBranches(*given)
                origin.add(self._heuristic.between(search, self._end_of[pairs]), pairs)
                origin.has_suggestions = True

    def bound(self, terminals: set[int], unit: Tolerances, tuning: Tuning) -> None:
        """From those that have only ideal points, set merged labels: coarser if they are many."""
        size = len(self.exact.graph.node_rows)
        loss, most = (
            tuning.first_terminal_loss * size**0.5,
            FIRST_LABELS + tuning.first_labels * size,
        )
        for origin, clusters, pairs in self._inexact(terminals, "bounding"):
            while not origin.search and origin.loss:
                search = self.exact.search(origin.node, origin.closed)
                within = unit.times(loss).labels
                try:
                    search.refine(
                        self._end_of[pairs], NO_COMPLETION, within, most if loss < 1 else np.inf
                    )
                except TooManyLabels:
                    loss *= 2
                    continue
                origin.search, origin.loss = search, loss
                self._take(origin, pairs, clusters, np.full(clusters.rows.shape, np.inf))

    def begin(self, nodes: set[int]) -> None:
        """Give those that have no labels their ideal points, and the best branch in each key."""
        for origin, _, pairs in self._inexact(nodes, "bounding"):
            if not origin.search:
                origin.search = search = self.exact.search(origin.node, origin.closed)
                ideals, ends = search.find_ideals(), self._end_of[pairs]
                places = np.flatnonzero(np.isin(ends, ideals.nodes)).astype(INDEX)
                paths, items = search.label_setting.best_paths(ideals, ends[places])
                origin.add(search.evaluated(paths, places.repeat(search.rules.keys), items), pairs)

    def bound_again(
        self, graph: Hypergraph, pruner: Pruner, unit: Tolerances, loss: float, tuning: Tuning
    ) -> None:
        """Replace the labels that are much coarser than `loss`, within completion bounds."""
        nodes = {o.node for o in self._origins if o.search and o.loss > tuning.loss_step * loss}
        if not (due := [clusters.items for origin, clusters in self._alive(nodes) if origin.loss]):
            return
        carries, fields = graph.carries, self._program.fields
        thresholds = pruner.thresholds(
            carries[np.isin(~carries[:, RIGHT], np.concatenate(due))], self._grid
        )
        for origin, clusters, pairs in self._inexact(nodes, "bounding"):
            if search := origin.search:
                # Labels multiply as the loss falls, so where they are many it falls by one step.
                is_few = len(search.labels.items) < tuning.few_to_refine and origin.loss < np.inf
                step = min(origin.loss / tuning.loss_step, tuning.first_junction_loss)
                origin.loss = loss if is_few or step < tuning.least_loss / 2 else max(loss, step)
                coarse = unit.times(max(origin.loss, tuning.least_loss / 2))
                ends, own = self._end_of[pairs], thresholds[clusters.items]
                places = np.searchsorted(pairs, clusters.groups).astype(INDEX).repeat(fields)
                negated = -_unless_dominated(own, origin.typical(clusters.groups), fields)
                test = self._pruning_test(
                    RowSets(negated, places, places), len(ends), coarse.branches
                )
                of_suffixes = coarse.times(tuning.of_suffixes).labels
                completion = search.completion_bounds(test, ends, of_suffixes)
                search.refine(ends, completion, coarse.labels if origin.loss else None)
                self._take(origin, pairs, clusters, own)

    def _take(self, origin: _Origin, pairs: Indices, clusters: RowSets, thresholds: Rows) -> None:
        """What the origin's search has just found."""
        search = origin.search
        assert search is not None
        found = search.feasible(np.full(self._program.fields, ROUNDING_MARGIN))
        if search.is_exact:
            origin.settle(found, pairs)
            return
        origin.add(found, pairs)
        bounds = search.branches._replace(groups=pairs[search.branches.groups])
        origin.bounds = self._nested(bounds, clusters, thresholds)
        search.forget_paths()

    def _pruning_test(self, negated: RowSets, ends: int, tolerances: Floats) -> PruningTest:
        """A branch is promising only if it dominates one of the thresholds at its end."""
        owners = np.arange(self._program.fields, dtype=INDEX)
        bundles = negated.merged(tolerances, owners, self._budget).bundled(
            ends, owners, self._budget
        )
        return PruningTest(self._program.address["is within"], bundles, NO_UPPER_BOUNDS)

    def _homes(self, sets: RowSets, clusters: RowSets) -> Indices:
        """For each row, one of its pair's clusters that dominates it, or NONE."""
        last = sets.groups.max(initial=0)
        pairs = np.arange(sets.groups.min(initial=last), last + 2, dtype=INDEX)
        offsets = np.searchsorted(clusters.groups, pairs).astype(INDEX)

        def dominators(rows: Rows, groups: Indices) -> Indices:
            found, keys = np.empty(len(rows), INDEX), self._program.fields
            pareto_filter.find_dominators(
                clusters.rows, offsets, keys, rows, groups - pairs[0], found
            )
            return found

        homes = dominators(sets.rows, sets.groups)
        # Rounding may have put a branch just ahead of its lower bound.
        rows, groups, _ = sets.where(homes == NONE)
        homes[homes == NONE] = dominators(rows * (1 + SAME_POINT * np.sign(rows)), groups)
        return homes

    def _nested(self, bounds: RowSets, clusters: RowSets, thresholds: Rows) -> RowSets:
        """The same promising branches, under lower bounds that each lie within one cluster."""
        is_outside = self._homes(bounds, clusters) == NONE
        if not is_outside.any():
            return bounds
        outside = bounds.where(is_outside)
        which, homes = members_of(outside.groups, clusters.offsets(len(self._end_of)))
        overlaps = (outside.rows[which] <= thresholds[homes]).all(axis=1)
        parts, homes = outside.where(which[overlaps]), homes[overlaps]
        parts = parts._replace(rows=np.maximum(parts.rows, clusters.rows[homes]))
        return RowSets.joined([bounds.where(~is_outside), parts]).sorted(len(self._end_of))

    def _by_cluster(self, sets: RowSets, count: int) -> RowSets:
        """Leaves out what no cluster bounds, since that is not promising."""
        homes = self._homes(sets, self._clusters)
        inside = sets._replace(groups=self._clusters.items[homes]).where(homes != NONE)
        return inside.sorted(count)

    def parts(self, count: int, tolerances: Floats) -> RowSets:
        """Finer clusters within each of the hypergraph's `count`. Their items are their pairs."""
        bounds = RowSets.joined([origin.bounds for origin, _ in self._alive()])
        members = self._by_cluster(bounds._replace(items=bounds.groups), count)
        return members.merged(
            tolerances, np.arange(self._program.fields, dtype=INDEX), self._budget
        )

    def adopt(self, parts: RowSets) -> None:
        """From now on, these are the clusters."""
        self._clusters = RowSets(parts.rows, parts.items, np.arange(len(parts.rows), dtype=INDEX))
        sample = parts.rows[:: len(parts.rows) // GRID + 1, : self._program.fields].T
        self._grid = np.ascontiguousarray(np.sort(np.c_[self._grid[:, ::2], sample], axis=1))

    def feasible(self, count: int) -> BranchTable:
        """Those that are known, within each of the hypergraph's `count` clusters."""
        known = [origin.feasible for origin, _ in self._alive()]
        sets = RowSets.joined([branches.sets for branches in known])
        numbers = np.repeat(np.arange(len(known)), [len(branches.sets.rows) for branches in known])
        sets = sets._replace(items=np.stack([numbers.astype(INDEX), sets.items], axis=1))
        paths = [branches.paths for branches in known]
        return BranchTable(self._by_cluster(sets, count), paths, self.exact.keys)

    def __len__(self) -> int:
        return len(self._clusters.rows)
