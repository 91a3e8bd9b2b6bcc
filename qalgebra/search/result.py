"""What a search is handed, and what it hands back."""

import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from qalgebra.search.arrays import Rows
from qalgebra.search.budget import Budget, Effort, Exhausted
from qalgebra.search.graph import LinkOptions, Route
from qalgebra.search.pareto.archive import Incumbents
from qalgebra.search.problem import Measure, Problem


class SearchRequest(NamedTuple):
    problem: Problem
    link_options: LinkOptions
    terminals: Sequence[int]
    effort: Effort
    """Its `bounds` are off unless the problem is lawful."""
    budget: Budget


class IndexedBranch(NamedTuple):
    """A branch of one link or more. Its route runs away from the coordinator."""

    route: Route
    terminal: int | None
    """The number of the terminal at its far end; None at a fork."""
    parent: int | None = None


class IndexedPlan(NamedTuple):
    """A plan in numbers, not yet scored. A terminal that no branch serves is the coordinator."""

    coordinator: int
    branches: tuple[IndexedBranch, ...]

    def end_of(self, branch: int | None) -> int:
        """The node at the far end of that branch; for None, the coordinator."""
        return self.coordinator if branch is None else self.branches[branch].route.nodes[-1]

    @classmethod
    def of_path(cls, route: Route) -> "IndexedPlan":
        return cls(route.nodes[0], (IndexedBranch(route, 1),))

    @classmethod
    def of_star(cls, routes: Sequence[Route]) -> "IndexedPlan":
        """`routes` run from each terminal to the centre."""
        branches = (
            IndexedBranch(route.reversed(), index)
            for index, route in enumerate(routes)
            if route.link_options
        )
        return cls(routes[0].nodes[-1], tuple(branches))


Known = Mapping[tuple[str, Route | IndexedPlan], float]
"""Values that need not be worked out again, by the algebra's name and what it is taken of."""


class Found(NamedTuple):
    indexed_plans: list[IndexedPlan]
    """In the lexicographic order of the problem's objectives, best first."""
    stopped: Exhausted | None
    """The limit that cut the search short, if one did."""
    gap: float | None
    """Each exact point is matched within a factor 1 + gap; None if that is not known."""
    known: Known = {}


def found_by(
    asked: SearchRequest,
    incumbents: Incumbents[Any],
    stopped: Exhausted | None,
    unexplored: Rows | None,
    indexed: Callable[[Any], IndexedPlan] = lambda plan: plan,
) -> Found:
    """The result of a search that ended so, with the gap that it has proved."""
    gap: float | None = asked.effort.epsilon
    if stopped:
        gap = None if unexplored is None else incumbents.gap(unexplored)
    plans = list(map(indexed, incumbents.result()))
    return Found(plans, stopped, gap if asked.problem.lawful else None)


def known_values(measures: Sequence[Measure], of: Route | IndexedPlan, keys: list[float]) -> Known:
    """Leaves out what may have underflowed, which only the plugin's own Python can tell."""
    return {
        (measure.name, of): -measure.directions[0] * key
        for measure, key in zip(measures, keys, strict=False)
        if sys.float_info.min <= abs(key) <= sys.float_info.max
    }
