"""The branches from one origin to some centres: lower bounds that tighten until they are exact."""

from typing import NamedTuple

import numpy as np

from qalgebra.search.arrays import INDEX, Flags, Floats, Indices, Rows
from qalgebra.search.budget import Budget
from qalgebra.search.compile.program import BranchProgram
from qalgebra.search.kernels.pruning import CompletionBounds, PruningTest
from qalgebra.search.kernels.records import NONE, Graph, PredecessorTree
from qalgebra.search.pareto.row_sets import RowSets, order_by_group
from qalgebra.search.paths.label_setting import (
    NO_COMPLETION,
    NO_CORRIDOR,
    NO_PATHS,
    IdealLabels,
    LabelSets,
    LabelSetting,
)


class FeasibleBranches(NamedTuple):
    """Branches that exist, as items of `paths`."""

    sets: RowSets
    paths: PredecessorTree

    def thinned(self, tolerances: Floats, budget: Budget) -> "FeasibleBranches":
        return self._replace(sets=self.sets.thinned(tolerances, budget))

    def together_with(self, other: "FeasibleBranches", centres: int) -> "FeasibleBranches":
        shift, (nodes, parents, options) = len(self.paths.nodes), other.paths
        moved = nodes, np.where(parents == NONE, parents, parents + shift), options
        paths = PredecessorTree(*map(np.concatenate, zip(self.paths, moved, strict=True)))
        sets = RowSets.joined([self.sets, other.sets._replace(items=other.sets.items + shift)])
        return FeasibleBranches(sets.sorted(centres), paths)


class BranchSearch:
    """Its sets of branches are grouped by the place of their centre in the list last given."""

    labels: LabelSets
    """Lower bounds on every prefix of a promising branch."""

    def __init__(self, program: BranchProgram, graph: Graph, origin: int, budget: Budget) -> None:
        self.program, self.graph, self.origin, self.budget = program, graph, origin, budget
        self.label_setting = LabelSetting(program, graph, budget)
        self.rules = program.rules(origin)
        self.branches = RowSets.empty(program.branch_width)
        """Its labels at the centres, contracted: so, lower bounds on every promising branch."""
        self.corridor = NO_CORRIDOR
        """What every prefix of a promising branch is inside."""

    @property
    def is_exact(self) -> bool:
        return self.labels.is_exact

    def find_ideals(self) -> IdealLabels:
        ideals = self.label_setting.ideals(self.rules)
        self.labels = ideals.as_label_sets()
        return ideals

    def refine(
        self,
        centres: Indices,
        completion: CompletionBounds = NO_COMPLETION,
        merge_within: Floats | None = None,
        most_labels: float = np.inf,
    ) -> None:
        """Replace the labels by finer ones; by exact ones, unless any are merged."""
        self.labels = self.label_setting.run(
            self.rules,
            completion=completion,
            corridor=self.corridor,
            merge_within=merge_within,
            most_labels=most_labels,
        )
        self.branches = self.at(self.labels, centres)

    def forget_paths(self) -> None:
        """Keep only what `completion_bounds` needs of the labels, since searches may be many."""
        labels, items = self.labels, np.arange(len(self.labels.items), dtype=INDEX)
        rows = self.budget.hold(labels.rows.take(labels.items, axis=0))
        self.labels = labels._replace(rows=rows, items=items, predecessors=NO_PATHS)

    def completion_bounds(
        self, test: PruningTest, centres: Indices, merge_within: Floats, most_labels: float = np.inf
    ) -> CompletionBounds:
        """Search back from each centre, as far as the known prefixes make a promising branch."""
        address, setting = self.program.address, self.label_setting
        suffixes = setting.run(
            self.program.backward_rules(self.origin),
            centres,
            completion=setting.as_completion(
                self.labels, address["back join"], test, is_backward=True
            ),
            merge_within=merge_within,
            most_labels=most_labels,
        )
        return setting.as_completion(suffixes, address["join"], test, is_backward=False)

    def feasible(self, tolerances: Floats) -> FeasibleBranches:
        """The branches of the labels' own paths, thinned."""
        found = FeasibleBranches(self.branches, self.labels.predecessors)
        if not self.is_exact:
            is_simple, paths, items = self.label_setting.simple_paths(found.paths, found.sets.items)
            found = self.evaluated(paths, found.sets.groups[is_simple], items)
        return found.thinned(tolerances, self.budget)

    def evaluated(
        self, paths: PredecessorTree, groups: Indices, items: Indices
    ) -> FeasibleBranches:
        """The branches of these simple paths."""
        labels, usable = self.label_setting.evaluate(self.origin, paths)
        sets = self.contracted(labels.take(items, axis=0), groups, items, usable[items])
        return FeasibleBranches(sets, paths)

    def contracted(
        self, labels: Rows, groups: Indices, items: Indices, usable: Flags | None = None
    ) -> RowSets:
        usable = np.ones(len(labels), np.bool_) if usable is None else usable
        rows = self.program.run("contract", labels, usable=usable)
        sets = RowSets(self.budget.hold(rows), groups, items)
        return sets if usable.all() else sets.where(usable)

    def at(self, labels: LabelSets, centres: Indices) -> RowSets:
        place_of = np.full(self.label_setting.size, NONE, INDEX)
        place_of[centres] = np.arange(len(centres))
        places = place_of[labels.nodes]
        items, places = labels.items[places != NONE], places[places != NONE]
        order, _ = order_by_group(places, len(centres))
        return self.contracted(labels.rows.take(items[order], axis=0), places[order], items[order])
