"""The centres that may still have a star on the front, and what is known of each."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qalgebra.search.arrays import INDEX, Flags, Floats, Indices, Rows
from qalgebra.search.compile.program import StarProgram
from qalgebra.search.graph import Route, route_to
from qalgebra.search.kernels import pruning
from qalgebra.search.kernels.pruning import PruningTest
from qalgebra.search.kernels.records import PredecessorTree, UpperBoundSet
from qalgebra.search.pareto.archive import Incumbents
from qalgebra.search.pareto.row_sets import RowSets
from qalgebra.search.paths.branch_search import BranchSearch, FeasibleBranches
from qalgebra.search.paths.label_setting import NO_UPPER_BOUNDS
from qalgebra.search.sensitivity import Tolerances
from qalgebra.search.star.combine import Combiner


class FoundStar(NamedTuple):
    centre: int
    paths: Sequence[PredecessorTree]
    items: Sequence[int]
    branches: Sequence[list[float]]
    """Each branch's row."""
    point: list[float]

    def routes(self) -> list[Route]:
        """From each terminal to the centre."""
        return [route_to(*pair) for pair in zip(self.paths, self.items, strict=True)]


class Centres:
    """All sets of rows, the searches' too, are grouped by the place of their centre in `nodes`."""

    def __init__(
        self,
        program: StarProgram,
        searches: Sequence[BranchSearch],
        incumbents: Incumbents[FoundStar],
        nodes: Indices,
    ) -> None:
        """`searches` has one for each terminal."""
        self.program, self.budget = program, searches[0].budget
        self.searches, self.incumbents, self.nodes = searches, incumbents, nodes
        usable = np.ones(len(nodes), np.bool_)
        rows = searches[0].graph.node_rows.take(nodes, axis=0)
        self.junctions = program.run("junction", rows, usable=usable)
        """Each centre's star before any branch."""
        self._complements: list[RowSets] = []
        """For each terminal, lower bounds on the partial stars of all the others."""
        self._rounds = 0
        self.unexplored: Rows | None = None
        """Lower bounds on the points of all stars that are not yet ruled out."""
        self.keep(usable)

    def __len__(self) -> int:
        return len(self.nodes)

    def inexact_terminals(self) -> list[int]:
        """Those that still need work. None does once no centre is left."""
        return [t for t, search in enumerate(self.searches) if len(self) and not search.is_exact]

    def begin_round(self) -> None:
        self._rounds += 1
        self.budget.stage = (
            f"round {self._rounds}, {len(self):,} centres left, "
            f"{len(self.incumbents.points):,} plans so far"
        )

    def keep(self, alive: Flags) -> None:
        if not alive.all():
            self.nodes, self.junctions = self.nodes[alive], self.junctions[alive]
            self._complements = [sets.within(alive) for sets in self._complements]
            for search in self.searches:
                search.branches = search.branches.within(alive)

    def _served(self, branches: Sequence[RowSets]) -> Flags:
        return np.asarray(np.logical_and.reduce([sets.occupied(len(self)) for sets in branches]))

    def _drop_unserved(self) -> None:
        self.keep(self._served([search.branches for search in self.searches]))

    def tighten(self, tolerances: Tolerances) -> None:
        """Bound each branch's complements, and drop the branches and centres that they rule out."""
        self._drop_unserved()
        if not len(self):
            return
        program, budget, upper_bounds = self.program, self.budget, self.incumbents.upper_bounds
        fields = np.arange(program.fields, dtype=INDEX)
        coarse = [s.branches.merged(tolerances.branches, fields, budget) for s in self.searches]
        combiner = Combiner(program, budget, self.junctions, coarse)
        self._complements = combiner.complements(upper_bounds, tolerances.partials)
        if budget.time_limit is not None:
            stars = combiner.bounds(self._complements[0], 0, [], upper_bounds, tolerances.partials)
            self.unexplored = program.run("point", stars.rows)
        scratch = program.scratch(1)
        for terminal, search in enumerate(self.searches):
            test, (rows, groups, _) = self.pruning_test(terminal), search.branches
            promising = np.empty(len(rows), np.bool_)
            for some in budget.batches(len(rows)):
                pruning.mark_promising(test, rows[some], groups[some], promising[some], scratch)
            search.branches = search.branches.where(promising)
        self._drop_unserved()

    def some_complements(self, terminal: int) -> Rows:
        """One for each centre."""
        sets = self._complements[terminal]
        return sets.rows[sets.offsets(len(self))[:-1]]

    def pruning_test(self, terminal: int) -> PruningTest:
        """For that terminal's branches, as of the last `tighten`."""
        program, upper_bounds = self.program, self.incumbents.upper_bounds
        bundles = self._complements[terminal].bundled(
            len(self), program.partials.owners, self.budget
        )
        return PruningTest(program.address["complete", terminal], bundles, upper_bounds)

    def offer(
        self,
        feasible: Sequence[FeasibleBranches],
        tolerances: Floats | None = None,
        *,
        prune: bool = True,
    ) -> None:
        """Offer the incumbents all stars of these branches, or with `tolerances` a quick choice."""
        served = self._served([found.sets for found in feasible])
        nodes, incumbents = self.nodes[served], self.incumbents
        branches = [found.sets.within(served) for found in feasible]
        paths = [found.paths for found in feasible]

        def upper_bounds(is_finished: bool) -> UpperBoundSet:
            if is_finished or tolerances is not None:
                return incumbents.strict_upper_bounds
            return incumbents.upper_bounds if prune else NO_UPPER_BOUNDS

        def take(points: Rows, stars: RowSets) -> None:
            def star(index: int) -> FoundStar:
                chosen = list(zip(branches, stars.items[index].tolist(), strict=True))
                items = [sets.items.item(place) for sets, place in chosen]
                rows = [sets.rows[place].tolist() for sets, place in chosen]
                centre = nodes.item(stars.groups[index])
                return FoundStar(centre, paths, items, rows, points[index].tolist())

            incumbents.offer(points, star)

        if len(nodes):
            combiner = Combiner(self.program, self.budget, self.junctions[served], branches)
            combiner.stars(upper_bounds, take, tolerances)
