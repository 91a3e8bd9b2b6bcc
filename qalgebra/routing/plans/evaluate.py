"""Scoring indexed plans, with the plugins' own Python for what a search did not work out."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from qalgebra.errors import PluginError
from qalgebra.expression.method import Method
from qalgebra.expression.methods import PathMethods, TreeMethods, parts_as
from qalgebra.expression.state_methods import StateMethods
from qalgebra.plans import Branch, Plan
from qalgebra.registry.catalogue import guarded
from qalgebra.routing.limits import missed_limits
from qalgebra.routing.plans.path_values import Follower, Numbers
from qalgebra.routing.request import Request, has_gate
from qalgebra.search.graph import Route
from qalgebra.search.problem import Measure
from qalgebra.search.result import IndexedBranch, IndexedPlan, Known


def scored(
    request: Request,
    indexed_plans: Iterable[IndexedPlan],
    *,
    audit: bool = False,
    known: Known | None = None,
    as_star: bool = False,
) -> list[Plan]:
    """With `audit`, each plan lists why it is infeasible; a search's own plans never are.

    `as_star` scores a plan for two terminals from its ends to its coordinator.
    """
    with Follower(request.link_options) as follower:
        follower.known |= {key: Numbers((np.float64(x),)) for key, x in (known or {}).items()}
        forward = request.is_one_path and not as_star
        return [_Scorer(request, follower, plan, forward).plan(audit) for plan in indexed_plans]


class _Scorer:
    def __init__(
        self, request: Request, follower: Follower, indexed: IndexedPlan, forward: bool
    ) -> None:
        self.request, self.follower, self.indexed = request, follower, indexed
        self.names, self.forward = request.network.nodes, forward
        self.routes = [
            branch.route if forward else branch.route.reversed() for branch in indexed.branches
        ]
        served = {branch.terminal for branch in indexed.branches}
        unserved = (index for index in range(len(request.terminals)) if index not in served)
        self.own_terminal = next(unserved, None)
        self.children: dict[int | None, list[int]] = {}
        for index, branch in enumerate(indexed.branches):
            self.children.setdefault(branch.parent, []).append(index)

    def plan(self, audit: bool) -> Plan:
        request = self.request
        values = {name: self._measure(m).shown() for name, m in request.measures.items()}
        branches = map(self._branch, self.indexed.branches, self.routes)
        plan = Plan(self.names[self.indexed.coordinator], tuple(branches), values)
        details = guarded(
            request.catalogue, request.scheme, "details", plan, request.terminal_names
        )
        if not isinstance(details, Mapping):
            raise PluginError(f"{request.scheme.name}.details() must map names to numbers.")
        faults = tuple(dict.fromkeys(self._faults(plan))) if audit else ()
        return (
            attrs.evolve(plan, details=dict(details), faults=faults) if details or faults else plan
        )

    def _branch(self, branch: IndexedBranch, route: Route) -> Branch:
        request, link_options = self.request, self.request.link_options
        return Branch(
            nodes=[self.names[node] for node in branch.route.nodes],
            links=map(link_options.link_of, branch.route.link_options),
            terminal=None if branch.terminal is None else request.terminal_names[branch.terminal],
            parent=branch.parent,
            variants=map(link_options.label_of, branch.route.link_options)
            if link_options.labels
            else (),
            values={n: self.follower.value(f, route).shown() for n, f in request.fields.items()},
        )

    def _stay(self, terminal: int) -> Route:
        """The branch of no links, from a terminal to a junction at its own node."""
        return Route((self.request.terminals[terminal],), ())

    def _all_routes(self) -> list[Route]:
        if self.forward:
            return self.routes
        merging = [self.indexed.branches[i].terminal for i in self.children if i is not None]
        stays = [self._stay(t) for t in (self.own_terminal, *merging) if t is not None]
        return [*self.routes, *stays]

    def _measure(self, measure: Measure) -> Numbers:
        if known := self.follower.known.get((measure.name, self.indexed)):
            return known
        if isinstance(measure, StateMethods):
            read = {name: self._measure(field) for name, field in measure.fields.items()}
            inputs = {f"path.{name}": numbers.parts[0] for name, numbers in read.items()}
            return self.follower.run(measure.of_plan, inputs, *read.values())
        if not isinstance(measure, TreeMethods):
            values = (self.follower.value(measure, route) for route in self._all_routes())
            return min(values, key=lambda value: value.parts[0] * measure.directions[0])
        if len(self.children) == 1:
            whole = self._star(measure)
        else:
            whole = self._junction(measure, None, self.own_terminal)
        return self.follower.run(measure.weight, parts_as("sig", whole.parts), whole)

    def _across(self, tree: TreeMethods, method: Method, before: Numbers, route: Route) -> Numbers:
        read = {f"branch.{n}": self.follower.value(f, route) for n, f in tree.fields.items()}
        values = {name: field.parts[0] for name, field in read.items()}
        return self.follower.run(
            method, values | parts_as("sig", before.parts), before, *read.values()
        )

    def _start(self, tree: TreeMethods, node: int) -> Numbers:
        return self.follower.run(tree.start, self.follower.attributes(tree, "node", node))

    def _star(self, tree: TreeMethods) -> Numbers:
        routes = {
            branch.terminal: r for branch, r in zip(self.indexed.branches, self.routes, strict=True)
        }
        star = self._start(tree, self.indexed.coordinator)
        for terminal, extend in enumerate(tree.extend):
            star = self._across(tree, extend, star, routes.get(terminal) or self._stay(terminal))
        return star

    def _junction(self, tree: TreeMethods, branch: int | None, terminal: int | None) -> Numbers:
        """The subtree at the far end of `branch`, or for None the whole tree."""
        below: list[tuple[Numbers, Route]] = []
        if terminal is not None:
            below.append((self.follower.run(tree.leaf[terminal], {}), self._stay(terminal)))
        if branch not in self.children:
            return below[0][0]
        for child in self.children[branch]:
            served = self.indexed.branches[child].terminal
            below.append((self._junction(tree, child, served), self.routes[child]))
        junction = self._start(tree, self.indexed.end_of(branch))
        for subtree, route in below:
            carried = self._across(tree, tree.carry, subtree, route)
            values = parts_as("sig", junction.parts) | parts_as("other", carried.parts)
            junction = self.follower.run(tree.merge, values, junction, carried)
        return junction

    def _faults(self, plan: Plan) -> Iterator[str]:
        request, follower, paths = self.request, self.follower, self.request.paths
        # A protocol may pass a node that cannot swap, so there `open_links` decides.
        gates: list[Any] = [*paths, *request.dead_ends * (not request.shape.has_protocols)]
        gates += (
            measure for measure in request.measures.values() if isinstance(measure, TreeMethods)
        )
        yield from missed_limits((x for x in request.limits if not x.per_branch), plan.values)
        visited = (node for route in self.routes for node in route.nodes)
        for node in filter(request.avoided.__contains__, visited):
            yield f"it uses {self.names[node]!r}, which is to be avoided (--avoid)"
        for link in (link for branch in plan.branches for link in branch.links):
            if link in request.avoided_links:
                yield f"it uses {request.network.describe_link(link)}, which is to be avoided"
        for route in self._all_routes():
            ends = f"{self.names[route.nodes[0]]!r} and {self.names[route.nodes[-1]]!r}"
            for limit in (limit for limit in request.limits if limit.per_branch):
                value = follower.value(request.fields[limit.name], route).shown()
                if not limit.is_met_by(value):
                    yield f"the branch between {ends} has {limit.name} {value:.6g}, {limit.missed}"
            yield from follower.refusals(
                (g for g in gates if isinstance(g, PathMethods) and has_gate(g)), route
            )
            for path in paths:
                if not follower.is_possible(path, route):
                    yield f"the branch between {ends} is impossible under {path.name}"
        for node in map(self.indexed.end_of, self.children):
            for tree in gates:
                if isinstance(tree, TreeMethods):
                    values = follower.attributes(tree, "node", node)
                    if not follower.run(tree.allows, values).parts[0]:
                        yield f"{tree.name} allows no merge at {self.names[node]!r}"
        if request.rules.links == "exclusive" and plan.shared_links:
            yield f"its branches share {request.network.describe_link(plan.shared_links[0])}"
