"""The front of trees: a local search for incumbents, then the exact search if it is in reach."""

import math
from typing import Any

from qalgebra.search.budget import Exhausted
from qalgebra.search.compile.program import compiled
from qalgebra.search.compile.tree_routines import TreeProgram
from qalgebra.search.disjoint.conflict_search import Bans, ConflictSearch, Relaxed
from qalgebra.search.graph import Route
from qalgebra.search.pareto.archive import Incumbents
from qalgebra.search.result import Found, IndexedPlan, SearchRequest, found_by, known_values
from qalgebra.search.tree import reach
from qalgebra.search.tree.clusters import Hypergraph
from qalgebra.search.tree.dreyfus_wagner import ExactTrees
from qalgebra.search.tree.local_search import LocalSearch


def search_trees(asked: SearchRequest, *, exclusive: bool) -> Found:
    """For three terminals or more. With no time limit, raises `LimitError` if out of reach."""
    problem, link_options, terminals, effort, budget = asked
    size = len(terminals), len(link_options.network.nodes)
    reach.require_reach(*size, effort.time_limit)
    program = compiled(TreeProgram, problem)
    graph = link_options.graph(program.formulas)
    incumbents = Incumbents[IndexedPlan](len(problem.objectives), effort.epsilon)
    if len(terminals) > reach.most_terminals(size[1]):
        patience = math.inf
    else:
        patience = effort.tuning.patience * reach.joins(*size) ** 0.5
        patience *= (effort.bounds or not problem.lawful) and effort.tuning.uses_heuristics
    exact = stopped = unexplored = None
    try:
        if patience == 0 or LocalSearch(program, graph, terminals, budget).run(
            patience, incumbents
        ):
            exact = ExactTrees(program, graph, asked)
            joins = exact.first_joins(incumbents.upper_bounds)
            if exclusive:
                conflicts = ConflictSearch(_Trees(exact), asked, incumbents)
                stopped, unexplored = conflicts.run(joins, exact.unexplored)
            else:
                exact.search(joins, Bans().closed, incumbents)
    except Exhausted as limit:
        stopped, unexplored = limit, exact.unexplored if exact else None
    known: dict[tuple[str, Route | IndexedPlan], float] = {}
    # The search clamps the keys of an algebra that is not monotone, so they are not its values.
    for route, keys in exact.branch_keys.items() if exact and problem.lawful else ():
        known.update(known_values(program.formulas.fields, route, keys))
    return found_by(asked, incumbents, stopped, unexplored)._replace(known=known)


class _Trees:
    """A scope is a hypergraph of joins."""

    def __init__(self, exact: ExactTrees) -> None:
        self.exact = exact

    def search(self, scope: Hypergraph, bans: Bans, incumbents: Incumbents[Any]) -> Relaxed:
        try:
            return Relaxed(self.exact.search(scope, bans.closed, incumbents))
        except Exhausted as limit:
            return Relaxed(scope, limit)

    def indexed(self, plan: IndexedPlan) -> IndexedPlan:
        return plan

    def split(self, scope: Hypergraph, plan: IndexedPlan) -> tuple[Hypergraph, None]:
        return scope, None
