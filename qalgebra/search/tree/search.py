"""The front of trees: a local search for incumbents, then the exact search if it is in reach."""

import math
from collections.abc import Sequence
from typing import Any

from qalgebra.errors import LimitError
from qalgebra.search.budget import Budget, Effort, Exhausted
from qalgebra.search.exclusive import Bans, ClashSearch, Outcome, found_by
from qalgebra.search.goal import Goal
from qalgebra.search.incumbents import Incumbents
from qalgebra.search.kernels.jit import Array
from qalgebra.search.program import compiled
from qalgebra.search.sketch import Found, Sketch
from qalgebra.search.tree.exact import ExactTrees
from qalgebra.search.tree.local import LocalSearch
from qalgebra.search.tree.program import TreeProgram
from qalgebra.search.ways import Ways

MOST_TERMINALS = 12
MOST_JOINS = 5e8


def _joins(terminals: int, nodes: int) -> int:
    return int(3**terminals * nodes + 2**terminals * nodes**2)


def _out_of_reach(terminals: int, nodes: int) -> str | None:
    most = max([3, *(t for t in range(MOST_TERMINALS + 1) if _joins(t, nodes) <= MOST_JOINS)])
    if terminals <= most:
        return None
    return (
        f"Exact trees for {terminals} terminals are out of reach: on {nodes:,} nodes the limit is "
        f"{most} terminals. Pass --time-limit SECONDS for the best trees found in that time, "
        "or use fewer terminals, or --scheme star."
    )


def search_trees(
    goal: Goal,
    ways: Ways,
    terminals: Sequence[int],
    effort: Effort,
    budget: Budget,
    *,
    exclusive: bool,
) -> Found:
    """For three terminals or more. With no time limit, raises `LimitError` if out of reach."""
    nodes = len(ways.network.nodes)
    refusal = _out_of_reach(len(terminals), nodes)
    if refusal and budget.seconds_left == math.inf:
        raise LimitError(refusal)
    program, bounds = compiled(TreeProgram, goal), effort.bounds and goal.lawful
    graph = ways.graph(program.formulas)
    incumbents = Incumbents[Sketch](len(goal.objectives), effort.epsilon)
    exact = ExactTrees(program, ways, graph, terminals, budget, bounds)
    local = LocalSearch(program, graph, terminals, budget)
    stopped = unexplored = None
    try:
        try:
            # The larger the exact search, the more a good start saves.
            patience = math.inf if refusal else _joins(len(terminals), nodes) ** 0.5 / 10
            if not local.run(patience):
                return found_by(goal, effort, incumbents, None, None)
        finally:
            local.hand_over(incumbents)
        joins = exact.first_joins(incumbents.rivals)
        if exclusive:
            clashes = ClashSearch(_Trees(exact), ways, budget, incumbents, effort.epsilon)
            stopped, unexplored = clashes.run(joins, exact.bounding_points)
        else:
            exact.search(joins, Bans().closed, incumbents)
    except Exhausted as limit:
        stopped, unexplored = limit, exact.bounding_points
    return found_by(goal, effort, incumbents, stopped, unexplored)


class _Trees:
    """A scope is a table of joins."""

    def __init__(self, exact: ExactTrees) -> None:
        self.exact = exact

    def search(self, scope: Array, bans: Bans, incumbents: Incumbents[Any]) -> Outcome:
        return Outcome(self.exact.search(scope, bans.closed, incumbents))

    def sketch(self, plan: Sketch) -> Sketch:
        return plan

    def split(self, scope: Array, plan: Sketch) -> tuple[Array, None]:
        return scope, None
