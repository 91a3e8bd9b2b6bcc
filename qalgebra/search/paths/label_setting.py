"""Running the path kernels to their end, within a budget."""

from typing import NamedTuple

import numpy as np

from qalgebra.search.arrays import INDEX, Flags, Floats, Indices, Integers, RoutineAddress, Rows
from qalgebra.search.budget import Budget, Exhausted
from qalgebra.search.compile.program import PathProgram
from qalgebra.search.compile.row_layout import ROUNDING_MARGIN, padded_width
from qalgebra.search.kernels import ideal_point, martins, path_values
from qalgebra.search.kernels.bundles import Bundles
from qalgebra.search.kernels.heap import Heap
from qalgebra.search.kernels.node_fronts import NODE_FACTS, Fronts
from qalgebra.search.kernels.pruning import Admitting, CompletionBounds, Corridor, PruningTest
from qalgebra.search.kernels.records import (
    DONE,
    NO_ROUTINE,
    NONE,
    OUT_OF_FRONTS,
    OUT_OF_LABELS,
    Graph,
    PathRules,
    PredecessorTree,
    UpperBoundSet,
)
from qalgebra.search.pareto.row_sets import NO_INDICES, bundled, order_by_group, padded_keys

# One compiled kernel serves every search, so an absent bound is a record with NO_ROUTINE.
_NO_ROWS = np.zeros((0, 4))
_NO_BUNDLES = Bundles(NO_INDICES, _NO_ROWS, NO_INDICES, NO_INDICES)
NO_UPPER_BOUNDS = UpperBoundSet(_NO_ROWS, 0)
_NO_TEST = PruningTest(NO_ROUTINE, _NO_BUNDLES, NO_UPPER_BOUNDS)
NO_COMPLETION = CompletionBounds(NO_ROUTINE, _NO_BUNDLES, NO_INDICES, _NO_TEST, False)
NO_CORRIDOR = Corridor(NO_ROUTINE, _NO_ROWS, _NO_ROWS, NO_INDICES, _NO_ROWS, _NO_ROWS)
NO_PATHS = PredecessorTree(NO_INDICES, NO_INDICES, NO_INDICES)

FIRST_LABELS = 4096
LIKELY_LABELS = 20
"""For each node."""
BYTES_ALLOWED = 2000
"""Of the memory budget, for each label that room is made for in advance."""


class TooManyLabels(Exception):
    """A search passed the cap that its caller set."""


class LabelSets(NamedTuple):
    """The labels that a search kept, in the order of their first key, seed after seed."""

    rows: Rows
    """Indexed by item, as `predecessors` is. Both hold items that were not kept too."""
    predecessors: PredecessorTree
    items: Indices
    nodes: Indices
    seeds: Indices
    """For each of `items`, which seed it grew from."""
    is_exact: bool
    """False if labels were merged, so that they bound their paths instead of describing them."""
    stopped: Exhausted | None = None


class IdealLabels(NamedTuple):
    """For each node reached, the ideal point of its paths."""

    rows: Rows
    """Indexed by node."""
    nodes: Indices
    last_arcs: Indices
    """For each node and key, that of a path which is best in that key."""

    def as_label_sets(self) -> LabelSets:
        seeds = np.zeros(len(self.nodes), INDEX)
        return LabelSets(self.rows, NO_PATHS, self.nodes, self.nodes, seeds, is_exact=False)


class LabelSetting:
    def __init__(self, program: PathProgram, graph: Graph, budget: Budget) -> None:
        self.program, self.graph, self.budget = program, graph, budget
        self.size = len(graph.node_rows)
        self._keys, self._width = program.labels.keys, program.labels.width
        budget.watch(program.library.raise_faults)

    def run(
        self,
        rules: PathRules,
        seeds: Indices | None = None,
        *,
        completion: CompletionBounds = NO_COMPLETION,
        corridor: Corridor = NO_CORRIDOR,
        merge_within: Floats | None = None,
        margins: Floats | None = None,
        most_labels: float = np.inf,
        keep_partial: bool = False,
    ) -> LabelSets:
        """The Pareto-optimal paths from each seed, by default the rules' origin.

        Labels within `merge_within` of each other become their meet, and a label is dropped unless
        it is better than the others by `margins`. With `keep_partial`, an exhausted budget ends
        the search instead of raising.
        """
        margins = np.full(self._keys, ROUNDING_MARGIN) if margins is None else margins
        resolution = martins.Resolution(
            padded_keys(margins),
            merges=merge_within is not None,
            merge_within=padded_keys(-(margins if merge_within is None else merge_within)),
        )
        seeds = np.array([rules.origin], INDEX) if seeds is None else seeds
        task = martins.LabelTask(self.graph, rules, seeds, resolution, corridor)
        room = FIRST_LABELS
        if completion.join == corridor.locate == NO_ROUTINE:
            # Untouched room costs nothing, and growing means copying.
            likely = min(LIKELY_LABELS * self.size, self.budget.memory / BYTES_ALLOWED, most_labels)
            room = max(room, int(likely))
        state, stopped = self._first_state(room, len(corridor.weights)), None
        try:
            for turns in self.budget.slices():
                status = martins.set_labels(task, completion, state, turns)
                if status == DONE:
                    break
                if status == OUT_OF_LABELS:
                    state = self._with_more_labels(state, most_labels)
                elif status == OUT_OF_FRONTS:
                    nodes, *old, pooled = state.fronts
                    new = (self.budget.grown(a, pooled[0], _next(len(a))) for a in old)
                    state = state._replace(fronts=Fronts(nodes, next(new), next(new), pooled))
        except Exhausted as limit:
            if not keep_partial:
                raise
            stopped = limit.with_traceback(None)
        self.budget.poll()
        return _label_sets(state.labels, state.counts, stopped)

    def _first_state(self, room: int, sums: int) -> martins.LabelState:
        budget = self.budget
        return martins.LabelState(
            martins.Labels(
                budget.empty((room, self._width)),
                budget.empty((room, martins.FACTS), INDEX),
                budget.empty(room, INDEX),
            ),
            Fronts(
                budget.zeros((self.size, NODE_FACTS), INDEX),
                budget.empty((room, padded_width(self._keys))),
                budget.empty(room, np.int64),
                np.zeros(1, np.int64),
            ),
            Heap(budget.empty(room), budget.empty(room, INDEX)),
            np.zeros(martins.COUNTS, np.int64),
            self.program.scratch(martins.SCRATCH),
            Admitting(np.empty(sums, INDEX), np.empty(sums)),
        )

    def _with_more_labels(self, state: martins.LabelState, most: float) -> martins.LabelState:
        if len(state.labels.rows) >= most:
            raise TooManyLabels
        room, grown = int(min(_next(len(state.labels.rows)), most)), self.budget.grown
        made, kept, waiting = state.counts[[martins.MADE, martins.KEPT, martins.WAITING]]
        rows, facts, items = state.labels
        return state._replace(
            labels=martins.Labels(
                grown(rows, made, room), grown(facts, made, room), grown(items, kept, room)
            ),
            heap=Heap(
                grown(state.heap.first_keys, waiting, room), grown(state.heap.items, waiting, room)
            ),
        )

    def ideals(self, rules: PathRules) -> IdealLabels:
        budget = self.budget
        found = ideal_point.Ideals(
            budget.empty((self.size, self._width)),
            np.zeros(self.size, np.uint8),
            budget.empty((self.size, self._keys), INDEX),
            np.empty(self.size, INDEX),
            np.zeros(3, np.int64),
        )
        scratch = np.zeros((1, self._width))
        for turns in budget.slices():
            if ideal_point.relax(self.graph, rules, found, scratch, turns) == DONE:
                break
        budget.poll()
        return IdealLabels(found.rows, np.flatnonzero(found.states).astype(INDEX), found.arcs)

    def best_paths(self, ideals: IdealLabels, ends: Indices) -> tuple[PredecessorTree, Indices]:
        """For each of `ends` and each key in turn, a path that is best in that key."""
        items, room = np.empty(len(ends) * self._keys, INDEX), FIRST_LABELS
        while True:
            paths = np.empty((3, room), INDEX)
            tree = PredecessorTree(*paths)
            room = ideal_point.trace_back(self.graph, ideals.last_arcs, ends, tree, items)
            if room <= len(tree.nodes):
                return PredecessorTree(*paths[:, :room]), items

    def as_completion(
        self, labels: LabelSets, join: RoutineAddress, test: PruningTest, *, is_backward: bool
    ) -> CompletionBounds:
        """`labels` as the completion bounds of a search from the other end."""
        order, offsets = order_by_group(labels.nodes, self.size)
        items, seeds, owners = labels.items[order], labels.seeds[order], self.program.labels.owners
        suffixes = bundled(labels.rows, items, offsets, seeds, owners, self.budget)
        return CompletionBounds(join, suffixes, np.zeros(self.size, INDEX), test, is_backward)

    def evaluate(self, origin: int, paths: PredecessorTree) -> tuple[Rows, Flags]:
        """For each item, the label that its path really has, and whether that can be used."""
        labels = self.budget.zeros((len(paths.nodes), self._width))
        usable = np.empty(len(labels), np.bool_)
        path_values.evaluate(self.graph, self.program.rules(origin), paths, labels, usable)
        return labels, usable

    def simple_paths(
        self, paths: PredecessorTree, items: Indices
    ) -> tuple[Flags, PredecessorTree, Indices]:
        """Which of `items` repeat no node; a tree of those alone; and their numbers in it."""
        is_simple, is_needed = np.empty(len(items), np.bool_), np.zeros(len(paths.nodes), np.bool_)
        path_values.mark_simple(paths, items, np.zeros(self.size, INDEX), is_simple, is_needed)
        kept, numbers = np.flatnonzero(is_needed), np.full(len(is_needed) + 1, NONE, INDEX)
        numbers[kept] = np.arange(len(kept))
        parents = numbers[paths.parents[kept]]
        smaller = PredecessorTree(paths.nodes[kept], parents, paths.link_options[kept])
        return is_simple, smaller, numbers[items[is_simple]]


def _label_sets(labels: martins.Labels, counts: Integers, stopped: Exhausted | None) -> LabelSets:
    facts, items = labels.facts[: counts[martins.MADE]], labels.kept[: counts[martins.KEPT]]
    columns = martins.NODE, martins.PARENT, martins.LINK_OPTION
    paths = PredecessorTree(*(facts[:, column].copy() for column in columns))
    seeds, is_exact = facts[:, martins.SEED][items], not counts[martins.MERGED]
    return LabelSets(labels.rows, paths, items, paths.nodes[items], seeds, is_exact, stopped)


def _next(size: int) -> int:
    """Small arrays grow fast, because each growth is a trip through Python."""
    return size * (4 if size < 1 << 20 else 2)
