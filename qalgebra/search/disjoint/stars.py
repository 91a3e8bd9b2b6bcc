"""The front of stars whose branches share no link."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from qalgebra.network.graph import Network
from qalgebra.search.arrays import INDEX, Indices
from qalgebra.search.budget import Budget
from qalgebra.search.compile.program import StarProgram, compiled
from qalgebra.search.disjoint.conflict_search import Bans, ConflictSearch, Relaxed
from qalgebra.search.pareto.archive import Incumbents, incumbents_for
from qalgebra.search.result import Found, IndexedPlan, SearchRequest, found_by
from qalgebra.search.star.centres import FoundStar
from qalgebra.search.star.exact import search_stars

NODES_BETWEEN_CHECKS = 1 << 12


def exclusive_stars(asked: SearchRequest) -> Found:
    problem, link_options, terminals, effort, _ = asked
    incumbents = incumbents_for(problem, effort.epsilon)
    degrees = np.diff(link_options.network.adjacency.offsets)
    degrees[list(terminals)] += 1
    centres = np.flatnonzero(degrees >= len(terminals)).astype(INDEX)
    search = ConflictSearch(_Stars(asked), asked, incumbents)
    stopped, unexplored = search.run(centres) if len(centres) else (None, None)
    return found_by(asked, incumbents, stopped, unexplored)


class _Stars:
    """A scope is an array of centres. Each gets its own cases, as its conflicts are its own."""

    def __init__(self, asked: SearchRequest) -> None:
        problem, self.link_options, self.terminals, self.effort, self.budget = asked
        self.program = compiled(StarProgram, problem)
        self.graph = self.link_options.graph(self.program.formulas)
        self._ruled_out: dict[int, Indices | None] = {}

    def search(self, scope: Indices, bans: Bans, incumbents: Incumbents[Any]) -> Relaxed:
        terminals = [
            (node, self.link_options.without(self.graph, bans.closed(1 << number)))
            for number, node in enumerate(self.terminals)
        ]
        given = self.program, terminals, self.effort, self.budget
        stopped, unexplored = search_stars(*given, incumbents, scope)
        return Relaxed(scope, stopped, unexplored)

    def indexed(self, plan: FoundStar) -> IndexedPlan:
        return IndexedPlan.of_star(plan.routes())

    def split(self, scope: Indices, plan: IndexedPlan) -> tuple[Indices | None, Indices | None]:
        centre = plan.coordinator
        if centre not in scope:
            return None, scope
        if centre not in self._ruled_out:
            self._ruled_out[centre] = _behind_small_cut(
                self.link_options.network, centre, self.terminals, self.budget
            )
        ruled_out, own = self._ruled_out[centre], np.array([centre], INDEX)
        rest = np.setdiff1d(scope, own if ruled_out is None else ruled_out)
        return own if ruled_out is None else None, rest if len(rest) else None


def _behind_small_cut(
    network: Network, centre: int, terminals: Sequence[int], budget: Budget
) -> Indices | None:
    """None if paths with no link in common lead from `centre` to all terminals.

    Otherwise the nodes on its side of a cut that is too small, none of which can be a centre.
    It takes one breadth-first search for each terminal (Ford and Fulkerson 1956).
    """
    offsets, neighbours, links = network.adjacency
    unserved = set(terminals) - {centre}
    heads: dict[int, int] = {}  # For each link in use, the node that it leads to.
    while unserved:
        came_by, queue = {centre: (centre, 0)}, [centre]
        for count, node in enumerate(queue):
            if node in unserved:
                break
            if count % NODES_BETWEEN_CHECKS == 0:
                budget.check()
            arcs = slice(offsets[node], offsets[node + 1])
            for there, link in zip(neighbours[arcs].tolist(), links[arcs].tolist(), strict=True):
                if there not in came_by and heads.get(link) != there:
                    came_by[there] = node, link
                    queue.append(there)
        else:
            return np.array(queue, INDEX)
        unserved.remove(node)
        while node != centre:
            before, link = came_by[node]
            if heads.pop(link, None) is None:
                heads[link] = node
            node = before
    return None
