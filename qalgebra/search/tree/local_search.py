"""Good trees, quickly and for any number of terminals, with no claim that they are the best."""

import math
import random
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from qalgebra.search.arrays import INDEX, Floats, Indices, Rows
from qalgebra.search.budget import Budget
from qalgebra.search.compile.tree_routines import TreeProgram
from qalgebra.search.kernels import pruning, tree_values
from qalgebra.search.kernels.records import NONE, Graph
from qalgebra.search.pareto.archive import Incumbents
from qalgebra.search.paths.weighted_sums import Dijkstra, estimated_costs
from qalgebra.search.result import IndexedPlan
from qalgebra.search.tree.subgraph import Subgraph

OBSTACLE_COSTS = np.array([0.0, 10.0, 1e6])
"""For each kind of obstacle, in typical links."""
HIGHEST_COST = 1e3
NOISE_LEVELS = (0.0, 0.15, 0.5)
NOISE_FACTORS = 4093
ARCS_PER_MOVE = 20_000
"""On more arcs than this, one draw of noise serves several moves."""


class GrownTree(NamedTuple):
    tree: Subgraph
    mix: Floats
    """The weights on the keys of paths that it was grown with."""
    coordinator: int = NONE


class LocalSearch:
    """Ruin and recreate (Schrimpf et al. 2000) on the trees that nothing found so far dominates.

    A move cuts a piece out of one and joins the rest up by cheapest paths (Takahashi and Matsuyama
    1980), under a random mix of the path metrics. The algebras then score the result from
    every junction. No tree uses a link twice. The moves are the same on every run.
    """

    def __init__(
        self, program: TreeProgram, graph: Graph, terminals: Sequence[int], budget: Budget
    ) -> None:
        self.program, self.graph, self.terminals, self.budget = program, graph, terminals, budget
        self._random = random.Random(0)
        self._best = Incumbents[GrownTree](program.objectives)
        self._nearest_miss: GrownTree | None = None
        self._least_miss = (math.inf, math.inf)
        self._rules = program.rules(NONE)
        names = tree_values.JunctionRules._fields[:-1]
        routines = {name: program.address[name] for name in names}
        self._junctions = tree_values.JunctionRules(**routines, leaves=program.leaves())
        self._scratch, self._moves = program.scratch(1), 0

    def run(self, patience: float, incumbents: Incumbents[IndexedPlan]) -> bool:
        """Stop after that many idle moves in a row. False if the terminals are disconnected.

        `incumbents` are offered the trees even if the budget runs out.
        """
        try:
            return self._improve(patience)
        finally:
            best = self._best.plans
            incumbents.offer(self._best.points, lambda i: best[i].tree.indexed(best[i].coordinator))

    def _improve(self, patience: float) -> bool:
        self._prepare()
        idle, worse = 0, None
        while idle < patience:
            self.budget.stage = f"improving trees; {len(self._best.plans)} on the front so far"
            candidate = self._moved(worse or self._parent())
            if candidate is None:
                return False
            idle = 0 if self._try(candidate) else idle + 1
            # Going on from a worse tree now and then gets out of local optima.
            worse = candidate if self._random.random() < 0.3 else None
            self.budget.check()
        return True

    def _prepare(self) -> None:
        """After the keys' costs come one for each link, so that no path is free, and the noise."""
        keys = self._rules.keys
        costs, obstacles = estimated_costs(self.program, self.graph, self.budget, spare=2)
        costs[:, keys] = 1
        for column in costs.T[: keys + 1]:
            sound = column[(column > 0) & (column < math.inf)]
            column /= np.median(sound) if len(sound) else 1
            column[:] = np.nan_to_num(column).clip(0, HIGHEST_COST) + OBSTACLE_COSTS[obstacles]
        self._dijkstra = Dijkstra(self.graph, costs, self.budget)
        draws = np.random.default_rng(0).lognormal(size=NOISE_FACTORS)
        self._noise = np.resize(draws, len(self.graph.link_rows) + NOISE_FACTORS)

    def _weights(self, mix: Floats) -> Floats:
        costs, chance = self._dijkstra.costs, self._random
        if self._moves % (len(costs) // ARCS_PER_MOVE + 1) == 0:
            noise = self._noise[chance.randrange(NOISE_FACTORS) :]
            costs[:, len(mix)] = noise[self.graph.link_options]
        self._moves += 1
        weights = np.zeros(costs.shape[1])
        weights[: len(mix)], weights[len(mix)] = mix, chance.choice(NOISE_LEVELS)
        return weights

    def _parent(self) -> GrownTree:
        known = self._best.plans or list(filter(None, [self._nearest_miss]))
        if known and self._random.random() < 0.9:
            return self._random.choice(known)
        return GrownTree(Subgraph(self.terminals), self._any_mix())

    def _any_mix(self) -> Floats:
        mix: Floats = (
            np.array([self._random.random() ** 4 for _ in range(self._rules.keys + 1)]) + 1e-6
        )
        return mix / float(mix.sum())

    def _moved(self, parent: GrownTree) -> GrownTree | None:
        chance, tree = self._random, parent.tree.copy()
        novelty = chance.random() ** 2
        mix = (1 - novelty) * parent.mix + novelty * self._any_mix()
        cut = chance.choice(list(tree.links))
        tree.cut_around(cut, int(len(tree.links) ** chance.random()), chance)
        if chance.random() < 0.4:
            # Cheapest paths alone would never meet at a new fork.
            tree.links.setdefault(self._near(cut), {})
        pieces = tree.pieces()
        chance.shuffle(pieces)
        if not self._join_up(tree, pieces, self._weights(mix)):
            return None
        tree.trim(list(tree.links))
        return GrownTree(tree, mix)

    def _near(self, node: int) -> int:
        offsets, neighbours = self.graph.offsets, self.graph.neighbours
        for _ in range(self._random.randrange(4)):
            if offsets[node] < offsets[node + 1]:
                node = neighbours.item(self._random.randrange(offsets[node], offsets[node + 1]))
        return node

    def _join_up(self, tree: Subgraph, pieces: list[list[int]], weights: Floats) -> bool:
        grown, paths = pieces[0], self._dijkstra.tree
        piece_at = {node: piece for piece in pieces[1:] for node in piece}
        paths.is_goal[list(piece_at)] = True
        for _ in pieces[1:]:
            end = paths.order.item(self._dijkstra.grow(weights, np.array(grown, INDEX)) - 1)
            if not paths.is_goal[end]:
                return False
            route = self._dijkstra.route_to(end)
            tree.add(route)
            paths.is_goal[piece_at[end]] = False
            grown += [*route.nodes[1:-1], *piece_at[end]]
            has_a_tree = bool(self._best.plans) or self._nearest_miss is not None
            (self.budget.check if has_a_tree else self.budget.poll)()
        return True

    def _try(self, candidate: GrownTree) -> bool:
        """Score the tree from each of its junctions. True if that is progress."""
        program, coordinators = self.program, candidate.tree.merging_nodes()
        wholes, faults = self._evaluated(candidate.tree, coordinators)
        usable = faults == 0
        points = program.run("point", wholes, usable=usable)
        pruning.drop_dominated(self._best.upper_bounds, points, usable)
        if usable.any():
            chosen = np.array(coordinators)[usable].tolist()
            self._best.offer(points[usable], lambda i: candidate._replace(coordinator=chosen[i]))
            return True
        usable = faults != tree_values.BARRED
        if self._best.plans or not usable.any():
            return False
        lacks = program.run("shortfall", wholes, usable=usable)[usable, 0]
        miss = min(zip(lacks.clip(0).tolist(), faults[usable].tolist(), strict=True))
        is_nearer = miss < self._least_miss
        if miss <= self._least_miss:
            self._nearest_miss, self._least_miss = candidate, miss
        return is_nearer

    def _evaluated(self, tree: Subgraph, coordinators: Iterable[int]) -> tuple[Rows, Indices]:
        place = {node: index for index, node in enumerate(tree.links)}
        links = [
            (place[node], place[other], option)
            for node, around in tree.links.items()
            for other, option in around.items()
            if node < other
        ]
        link_tree = tree_values.LinkTree(
            np.array([(node, tree.terminals.get(node, NONE)) for node in place]),
            np.array(links),
            np.empty((len(place), tree_values.STATE), np.int64),
            np.zeros((len(place), self.program.partials.width)),
            np.empty((len(place), self.program.labels.width)),
        )
        roots = np.array([place[node] for node in coordinators])
        wholes = np.empty((len(roots), self.program.partials.width))
        values = tree_values.TreeValues(roots, wholes, np.empty(len(roots), INDEX), self._scratch)
        tree_values.evaluate(self.graph, self._rules, self._junctions, link_tree, values)
        return wholes, values.faults
