"""One path between two terminals, with the order in which its segments are joined."""

import operator
from collections.abc import Mapping
from typing import Any

import numpy as np

from qalgebra.algebra.interfaces import Algebra, PathAlgebra
from qalgebra.algebra.segments import SegmentAlgebra
from qalgebra.algebra.values import Step, Values
from qalgebra.check.certificate import Order
from qalgebra.errors import InputError
from qalgebra.expression.methods import PathMethods, parts_as
from qalgebra.expression.segment_methods import SegmentMethods
from qalgebra.plans import Branch, Plan
from qalgebra.registry.states import resolve_state
from qalgebra.routing.limits import missed_limits
from qalgebra.routing.plans.dominance import non_dominated
from qalgebra.routing.plans.link_values import link_values
from qalgebra.routing.plans.path_values import Follower, Numbers
from qalgebra.routing.plans.protocols import branches_of, protocol_in, read_protocol, require_kinds
from qalgebra.routing.request import NotApplicable, Request, has_gate
from qalgebra.routing.shapes.base import Outcome, Shape
from qalgebra.search.budget import Budget, Effort
from qalgebra.search.segments.routines import SegmentProblem
from qalgebra.search.segments.solve import Joined, Nesting, search_segments
from qalgebra.steps import Span

OPERATIONS: dict[str, Any] = {
    "add": operator.add,
    "mul": operator.mul,
    "min": np.minimum,
    "max": np.maximum,
}


class _OverLinks(SegmentAlgebra):
    """A path algebra that is one operation over its links, which may be done in any order."""

    def __init__(self, path: PathAlgebra, operation: str) -> None:
        self.name, self.better, self.link = path.name, path.better, path.link
        self._path, self._operation = path, OPERATIONS[operation]

    def start(self, link: Values, left: Values, right: Values, /) -> Any:
        return self._path.extend(self._path.start(left), Step(link, left, right, left, True))

    def join(self, left: Any, right: Any, node: Values, /) -> Any:
        return self._operation(left, right)

    def possible(self, signature: Any, /) -> Any:
        return self._path.possible(signature)


class SegmentShape(Shape):
    name = "segment"
    most_terminals = 2
    is_one_path = True

    def fits(self, algebra: Algebra) -> bool:
        return isinstance(algebra, SegmentAlgebra | PathAlgebra)

    def own_measures(self, request: Request) -> Mapping[str, Any]:
        scheme = request.scheme
        state, source = resolve_state(request.catalogue, request.state, 2)
        if source != "fidelity" or (scheme.states is not None and state.name not in scheme.states):
            raise NotApplicable(
                f"The scheme {scheme.name} cannot make the state {request.state}. "
                "Use --scheme star, or --state bell."
            )
        if request.link_variants:
            raise NotApplicable(f"The scheme {scheme.name} takes no --link-variants. Drop that.")
        return {
            "rate": request.measure(scheme.rate),
            "fidelity": request.measure(scheme.branch["fidelity"]),
        }

    def find(self, request: Request, effort: Effort, budget: Budget) -> Outcome:
        algebras, orders = _algebras(request)
        limits = [(limit.name, limit.bound) for limit in request.limits]
        problem = SegmentProblem(algebras, orders, request.objectives, limits)
        source, target = request.terminals
        found = search_segments(problem, request.link_options.network, (source, target), budget)
        with Follower(request.link_options) as follower:
            plans = [_Scorer(request, algebras, follower).plan(plan) for plan in found.plans]
        plans = [plans[index] for index in non_dominated(request, plans)]
        is_exact = request.vetted.lawful and not found.stopped
        return Outcome(plans, found.stopped, 0.0 if is_exact else None)

    def score(self, request: Request, given: Any, effort: Effort) -> Plan:
        network, name = request.network, request.scheme.name
        protocol = read_protocol(protocol_in(given), network, request.terminals)
        require_kinds(protocol, name, ("link", "join"))
        route = branches_of(network, request.terminals, protocol.links).branches[0].route

        def nesting(step: Any) -> tuple[int, Nesting]:
            """With the place in the path of its first link."""
            if isinstance(step, Span):
                return route.link_options.index(step.links[0]), step.links[0]
            if step.cutoff < np.inf:
                raise InputError(
                    f"The scheme {name} has no cut-offs. Write null, or use --scheme repeater."
                )
            (place, left), (_, right) = sorted(map(nesting, (step.first, step.second)))
            return place, Joined(left, right, network.index_of(step.node))

        with Follower(request.link_options) as follower:
            return _Scorer(request, _algebras(request)[0], follower).plan(nesting(protocol)[1])

    def why_none(self, request: Request, effort: Effort, budget: Budget) -> str:
        names = ", ".join(dict.fromkeys(measure.name for measure in request.measures.values()))
        return (
            f"Every path has a join that is not allowed or a segment that is impossible ({names})."
        )


def _algebras(request: Request) -> tuple[dict[str, SegmentMethods], dict[str, Order]]:
    """Each reported value's algebra over segments, and an order that its joins preserve."""
    algebras, orders = {}, {}
    for name, measure in request.measures.items():
        methods: Any = measure
        order = request.vetted.certificates[measure.name].order
        if isinstance(measure, PathMethods):
            of_links = link_values(request, measure)
            if of_links is None or measure.algebra.node or has_gate(measure):
                raise InputError(
                    f"{name} appends one link at a time, so the scheme {request.scheme.name}, "
                    "which joins segments, cannot be exact in it. Use a sum, product, least or "
                    "greatest over links, such as sum:length, or write it as a qa.SegmentAlgebra."
                )
            methods = SegmentMethods(
                _OverLinks(measure.algebra, of_links.operation), measure.plugin
            )
        algebras[name], orders[name] = methods, order or Order("weight", measure.directions)
    return algebras, orders


class _Scorer:
    """One plan's values and faults, by the plugins' own Python."""

    def __init__(
        self, request: Request, algebras: Mapping[str, SegmentMethods], follower: Follower
    ) -> None:
        self._request, self._algebras, self._follower = request, algebras, follower
        self._names = request.network.nodes
        self._nodes, self._links = [request.terminals[0]], list[int]()
        self._faults: list[str] = []

    def _segment(self, plan: Nesting) -> tuple[dict[str, Any], dict[str, Numbers]]:
        """The next segment along the path: its protocol, and each algebra's signature."""
        follower, start, signatures = self._follower, self._nodes[-1], {}
        protocol: dict[str, Any] = {"link": plan}
        if isinstance(plan, Joined):
            (first, left), (second, right) = self._segment(plan.left), self._segment(plan.right)
            protocol = {"join": self._names[plan.node], "cutoff": None, "of": [first, second]}
        else:
            self._nodes.append(int(self._request.network.ends[plan].sum()) - start)
            self._links.append(plan)
        for name, methods in self._algebras.items():
            if isinstance(plan, Joined):
                values = follower.attributes(methods, "node", plan.node)
                if not follower.run(methods.allows, values).parts[0]:
                    self._faults.append(f"{methods.name} allows no join at {protocol['join']!r}")
                values |= parts_as("sig", left[name].parts) | parts_as("other", right[name].parts)
                signatures[name] = follower.run(methods.join, values, left[name], right[name])
            else:
                values = follower.attributes(methods, "link", plan)
                if not follower.run(methods.allows_link, values).parts[0]:
                    link = self._request.network.describe_link(plan)
                    raise InputError(f"{methods.name} has no value on {link}. Use another link.")
                values |= follower.attributes(methods, "left", start)
                values |= follower.attributes(methods, "right", self._nodes[-1])
                signatures[name] = follower.run(methods.start, values)
            if not follower.run(methods.possible, parts_as("sig", signatures[name].parts)).parts[0]:
                ends = f"{self._names[start]!r} to {self._names[self._nodes[-1]]!r}"
                self._faults.append(f"the segment from {ends} is impossible under {methods.name}")
        return protocol, signatures

    def plan(self, nesting: Nesting) -> Plan:
        request, names = self._request, self._names
        protocol, signatures = self._segment(nesting)
        values = {
            name: self._follower.run(
                self._algebras[name].weight, parts_as("sig", s.parts), s
            ).shown()
            for name, s in signatures.items()
        }
        self._faults += missed_limits(request.limits, values)
        self._faults += [
            f"it passes {names[node]!r}, which is to be avoided (--avoid)"
            for node in self._nodes
            if node in request.avoided
        ]
        nodes = [names[node] for node in self._nodes]
        branch = Branch(nodes, self._links, request.terminal_names[1])
        faults = tuple(dict.fromkeys(self._faults))
        return Plan(nodes[0], [branch], values, faults=faults, protocol=protocol)
