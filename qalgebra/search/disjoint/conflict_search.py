"""Plans whose branches share no link, by branch and bound on the conflicts of plans that do."""

from collections import deque
from collections.abc import Iterator
from typing import Any, NamedTuple, Protocol

import numpy as np

from qalgebra.search.arrays import Flags, Rows
from qalgebra.search.budget import Exhausted
from qalgebra.search.graph import LinkOptions
from qalgebra.search.kernels import pruning
from qalgebra.search.pareto.archive import Incumbents
from qalgebra.search.result import IndexedPlan, SearchRequest

Claim = tuple[int, int]
"""A branch and a link. A branch is named by the terminals below it, as a mask of bits."""


class Bans(NamedTuple):
    denied: tuple[Claim, ...] = ()
    reserved: tuple[Claim, ...] = ()
    """Links that only that branch may use."""

    def closed(self, branch: int) -> frozenset[int]:
        denied = [link for owner, link in self.denied if owner == branch]
        return frozenset(denied + [link for owner, link in self.reserved if owner != branch])


class Relaxed(NamedTuple):
    scope: Any
    """What is left of the scope, for searches under more bans."""
    stopped: Exhausted | None = None
    unexplored: Rows | None = None
    """After a stop, points that bound whatever was missed, if they are known."""


class Relaxation(Protocol):
    """A search under shared links. A *scope* is its own name for a part of all plans."""

    def search(self, scope: Any, bans: Bans, incumbents: Incumbents[Any]) -> Relaxed:
        """Offer `incumbents` every non-dominated plan of the scope that keeps to the bans."""

    def indexed(self, plan: Any) -> IndexedPlan: ...

    def split(self, scope: Any, plan: IndexedPlan) -> tuple[Any, Any]:
        """The part of the scope that holds the plan, and the rest; None for an empty one."""


class _Case(NamedTuple):
    scope: Any
    bans: Bans
    bounds: Rows | None
    """Points that between them bound its non-dominated plans."""


def conflicts(plan: IndexedPlan, link_options: LinkOptions) -> Iterator[Claim]:
    """A claim on each link that is used again, those nearest to the coordinator first."""
    below = [0] * len(plan.branches)
    for index, branch in enumerate(plan.branches):
        above: int | None = index
        while above is not None and branch.terminal is not None:
            below[above] |= 1 << branch.terminal
            above = plan.branches[above].parent
    users: dict[int, int] = {}
    for index, branch in enumerate(plan.branches):
        for link in map(link_options.link_of, branch.route.link_options):
            if users.setdefault(link, index) != index:
                yield below[index], link


class ConflictSearch:
    """Conflict-based search (Sharon et al. 2015), for a front instead of one optimum.

    A case's shared front bounds its exclusive one. While a non-dominated plan of that front has a
    conflict, the case splits: one branch gives the link up, or all others do. No exclusive plan is
    lost, so the result is exact. The number of cases can be exponential in that of the conflicts.
    """

    def __init__(
        self, relaxation: Relaxation, asked: SearchRequest, incumbents: Incumbents[IndexedPlan]
    ) -> None:
        self.relaxation, self.incumbents = relaxation, incumbents
        self.link_options, self.budget = asked.link_options, asked.budget
        self.epsilon = asked.effort.epsilon

    def run(self, scope: Any, bounds: Rows | None = None) -> tuple[Exhausted | None, Rows | None]:
        """Offer the incumbents every non-dominated exclusive plan. Returns as `search_stars`."""
        cases = deque([_Case(scope, Bans(), bounds)])
        try:
            while cases:
                case = cases[0]
                if case.bounds is None or self._promising(case.bounds).any():
                    (self.budget.poll if case.bounds is None else self.budget.check)()
                    self._settle(cases)
                cases.popleft()
        except Exhausted as limit:
            known = [case.bounds for case in cases if case.bounds is not None]
            return limit, np.concatenate(known) if len(known) == len(cases) else None
        return None, None

    def _promising(self, points: Rows) -> Flags:
        promising = np.ones(len(points), np.bool_)
        pruning.drop_dominated(self.incumbents.upper_bounds, points, promising)
        return promising

    def _settle(self, cases: deque[_Case]) -> None:
        """Search the first case, and append those that it splits into."""
        case, exclusive = cases[0], self.incumbents
        shared: Incumbents[Any] = type(exclusive)(exclusive.objectives, self.epsilon)
        shared.offer(exclusive.points, lambda _: None)
        outcome = self.relaxation.search(case.scope, case.bans, shared)
        new = {i: self.relaxation.indexed(p) for i, p in enumerate(shared.plans) if p is not None}
        claims = {index: list(conflicts(plan, self.link_options)) for index, plan in new.items()}
        free = [index for index in new if not claims[index]]
        exclusive.offer(shared.points[free], lambda place: new[free[place]])
        # Each plan that the search passed over is bounded by an upper bound, epsilon and all.
        bounds = shared.upper_bounds.points
        conflicting = [i for i in np.flatnonzero(self._promising(bounds)).tolist() if claims.get(i)]
        if outcome.stopped:
            if outcome.unexplored is not None and case.bounds is None:
                cases[0] = case._replace(bounds=np.concatenate([outcome.unexplored, bounds]))
            raise outcome.stopped
        bounds, rest, (denied, reserved) = bounds[conflicting], outcome.scope, case.bans
        for index in sorted(conflicting, key=lambda index: len(claims[index])):
            own, rest = self.relaxation.split(rest, new[index])
            if own is not None:
                cases.append(_Case(own, Bans((*denied, claims[index][0]), reserved), bounds))
                cases.append(_Case(own, Bans(denied, (*reserved, claims[index][0])), bounds))
            if rest is None:
                return
        if conflicting:
            cases.append(_Case(rest, case.bans, bounds))
