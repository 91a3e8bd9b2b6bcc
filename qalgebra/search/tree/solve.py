"""The front of trees: a local search for incumbents, then the exact search if it is in reach."""

import math
from collections.abc import Sequence
from typing import Any

from qalgebra.search.budget import Budget, Effort, Exhausted
from qalgebra.search.compile.program import compiled
from qalgebra.search.compile.tree_routines import TreeProgram
from qalgebra.search.disjoint.conflict_search import Bans, ConflictSearch, Searched
from qalgebra.search.graph import LinkOptions, Route
from qalgebra.search.pareto.archive import Incumbents
from qalgebra.search.problem import Problem
from qalgebra.search.result import Found, IndexedPlan, found_by, known_values
from qalgebra.search.tree import reach
from qalgebra.search.tree.clusters import Hypergraph
from qalgebra.search.tree.dreyfus_wagner import ExactTrees
from qalgebra.search.tree.local_search import LocalSearch


def search_trees(
    problem: Problem,
    link_options: LinkOptions,
    terminals: Sequence[int],
    effort: Effort,
    budget: Budget,
    *,
    exclusive: bool,
) -> Found:
    """For three terminals or more. With no time limit, raises `LimitError` if out of reach."""
    size = len(terminals), len(link_options.network.nodes)
    reach.require_reach(*size, effort.time_limit)
    program = compiled(TreeProgram, problem)
    graph = link_options.graph(program.formulas)
    incumbents = Incumbents[IndexedPlan](len(problem.objectives), effort.epsilon)
    if len(terminals) > reach.most_terminals(size[1]):
        patience = math.inf
    else:
        patience = effort.tuning.patience * reach.joins(*size) ** 0.5
        patience *= effort.bounds and effort.tuning.uses_heuristics
    exact = stopped = unexplored = None
    try:
        if patience == 0 or LocalSearch(program, graph, terminals, budget).run(
            patience, incumbents
        ):
            effort = effort._replace(bounds=effort.bounds and problem.lawful)
            exact = ExactTrees(program, link_options, graph, terminals, effort, budget)
            joins = exact.first_joins(incumbents.upper_bounds)
            if exclusive:
                conflicts = ConflictSearch(
                    _Trees(exact), link_options, budget, incumbents, effort.epsilon
                )
                stopped, unexplored = conflicts.run(joins, exact.unexplored)
            else:
                exact.search(joins, Bans().closed, incumbents)
    except Exhausted as limit:
        stopped, unexplored = limit, exact.unexplored if exact else None
    known: dict[tuple[str, Route | IndexedPlan], float] = {}
    # The search clamps the keys of an algebra that is not monotone, so they are not its values.
    for route, keys in exact.branch_keys.items() if exact and problem.lawful else ():
        known.update(known_values(program.formulas.fields, route, keys))
    return found_by(problem, effort, incumbents, stopped, unexplored)._replace(known=known)


class _Trees:
    """A scope is a hypergraph of joins."""

    def __init__(self, exact: ExactTrees) -> None:
        self.exact = exact

    def search(self, scope: Hypergraph, bans: Bans, incumbents: Incumbents[Any]) -> Searched:
        try:
            return Searched(self.exact.search(scope, bans.closed, incumbents))
        except Exhausted as limit:
            return Searched(scope, limit)

    def indexed(self, plan: IndexedPlan) -> IndexedPlan:
        return plan

    def split(self, scope: Hypergraph, plan: IndexedPlan) -> tuple[Hypergraph, None]:
        return scope, None
