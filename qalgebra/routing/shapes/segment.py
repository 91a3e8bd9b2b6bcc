"""One path between two terminals, with the order in which its segments are joined."""

import operator
from typing import Any

import attrs
import numpy as np

from qalgebra.algebra.interfaces import Contraction, PathAlgebra
from qalgebra.algebra.segments import SegmentAlgebra
from qalgebra.algebra.values import Step, Values
from qalgebra.check.certificate import Order
from qalgebra.errors import InputError
from qalgebra.expression.methods import PathMethods, parts_as
from qalgebra.expression.segment_methods import SegmentMethods
from qalgebra.network.graph import without_links
from qalgebra.option_spelling import option
from qalgebra.plans import Plan
from qalgebra.registry.states import resolve_state
from qalgebra.routing.limits import missed_limits
from qalgebra.routing.memories import require_fit, within_memories
from qalgebra.routing.metric_names import measure_named
from qalgebra.routing.plans.dominance import non_dominated
from qalgebra.routing.plans.link_trees import branches_of, open_links, scored_links
from qalgebra.routing.plans.link_values import link_values
from qalgebra.routing.plans.path_values import Follower, Numbers
from qalgebra.routing.plans.protocols import protocol_in, read_protocol, require_kinds
from qalgebra.routing.plans.state_values import with_state_metrics
from qalgebra.routing.request import ALWAYS_REPORTED, NotApplicable, Question, Request, has_gate
from qalgebra.routing.shapes.base import Outcome, OwnValues, Shape
from qalgebra.search.budget import Budget, Effort
from qalgebra.search.path_plans import path_plans
from qalgebra.search.segments.routines import SegmentProblem
from qalgebra.search.segments.solve import Joined, Nesting, search_segments
from qalgebra.steps import Join, Part, Span
from qalgebra.wording import listed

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
    is_one_path = has_protocols = True
    algebras = (SegmentAlgebra, PathAlgebra, Contraction)

    def own_values(self, question: Question) -> OwnValues:
        scheme, asked = question.scheme, question.asked_state
        state, source = resolve_state(question.catalogue, asked, 2)
        if source != "fidelity" or (scheme.states is not None and state.name not in scheme.states):
            raise NotApplicable(
                f"The scheme {scheme.name} cannot make the state {asked}. "
                f"Use {option('scheme', 'star')}, or {option('state', 'bell')}."
            )
        if question.rules.link_variants:
            raise NotApplicable(
                f"The scheme {scheme.name} takes no {option('link_variants')}. Drop that."
            )
        names = {"rate": scheme.rate, "fidelity": scheme.branch["fidelity"]}
        return OwnValues(asked, {key: measure_named(question, n, {}) for key, n in names.items()})

    def find(self, request: Request, effort: Effort, budget: Budget) -> Outcome:
        return within_memories(request, lambda case: self._best(case, effort, budget))

    def _best(self, request: Request, effort: Effort, budget: Budget) -> Outcome:
        algebras, orders = _algebras(request)
        unranked = [name for name in request.measures if name not in algebras]
        objectives = [name for name in request.objectives if name in algebras]
        # A lawful state metric is best somewhere on the front of rate and fidelity.
        is_wider = bool(unranked or request.state_metrics)
        objectives = list(dict.fromkeys([*objectives, *ALWAYS_REPORTED * is_wider]))
        limits = [(limit.name, limit.bound) for limit in request.limits if limit.name in algebras]
        problem = SegmentProblem(algebras, orders, objectives, limits)
        network, (source, target) = request.link_options.network, request.terminals
        closed = [np.flatnonzero(~open_links(request))]
        stopped = None
        if unranked:
            # The best routes in those metrics are searched too, each on its own.
            own = attrs.evolve(request, objectives=tuple(unranked), limits=())
            routes = path_plans(own.for_search(own.problem(), effort, budget))
            every = np.arange(len(network.ends))
            closed += [
                np.setdiff1d(every, p.branches[0].route.link_options) for p in routes.indexed_plans
            ]
        plans: list[Plan] = []
        for links in closed:
            found = search_segments(
                problem, without_links(network, links), (source, target), budget
            )
            plans += (_scored(request, nesting) for nesting in found.plans)
            if stopped := found.stopped:
                break
        plans = [plan for plan in plans if plan.feasible]
        plans = [plans[index] for index in non_dominated(request, plans, effort.epsilon)]
        is_exact = request.vetted.lawful and not stopped and not unranked
        note = (
            f"The scheme {request.scheme.name} joins segments, which {listed(unranked or [''])} "
            "cannot rank. Every value is true, but better plans may be missing."
        )
        return Outcome(
            plans, stopped, effort.epsilon if is_exact else None, (note,) * bool(unranked)
        )

    def score(self, request: Request, given: Any, effort: Effort) -> Plan:
        network, name = request.network, request.scheme.name
        protocol = read_protocol(protocol_in(given), network, request.terminals)
        require_kinds(protocol, name, ("link", "join"))
        require_fit(network, protocol)
        route = branches_of(network, request.terminals, protocol.links).branches[0].route

        def nesting(step: Any) -> tuple[int, Nesting]:
            """With the place in the path of its first link."""
            if isinstance(step, Span):
                return route.link_options.index(step.links[0]), step.links[0]
            if step.cutoff < np.inf:
                raise InputError(
                    f"The scheme {name} has no cut-offs. Write null, or use a scheme with memory."
                )
            (place, left), (_, right) = sorted(map(nesting, (step.first, step.second)))
            return place, Joined(left, right, network.index_of(step.node))

        return _scored(request, nesting(protocol)[1])

    def why_none(self, request: Request, effort: Effort, budget: Budget) -> str:
        names = ", ".join(dict.fromkeys(measure.name for measure in request.measures.values()))
        return (
            f"Every path has a join that is not allowed or a segment that is impossible ({names})."
        )


def _algebras(request: Request) -> tuple[dict[str, SegmentMethods], dict[str, Order]]:
    """The reported values that segments can be ranked by: each one's algebra, and an order that its
    joins preserve.
    """
    algebras, orders = {}, {}
    for name, measure in request.measures.items():
        methods: Any = measure
        order = request.vetted.certificates[measure.name].order
        if not isinstance(methods, SegmentMethods):
            of_links = isinstance(methods, PathMethods) and link_values(request, methods)
            if not of_links or methods.algebra.node or has_gate(methods):
                continue
            methods = SegmentMethods(
                _OverLinks(methods.algebra, of_links.operation), methods.plugin
            )
        algebras[name], orders[name] = methods, order or Order("weight", measure.directions)
    return algebras, orders


def _scored(request: Request, nesting: Nesting) -> Plan:
    """One plan's values and faults, by the plugins' own Python."""
    own: dict[str, Any] = {
        n: m for n, m in request.measures.items() if isinstance(m, SegmentMethods)
    }
    network, nodes, faults = request.network, [request.terminals[0]], []
    names, follower = network.nodes, Follower(request.link_options)

    def segment(plan: Nesting) -> tuple[Part, dict[str, Numbers]]:
        """The next segment along the path: its protocol, and each algebra's signature."""
        start, signatures = nodes[-1], {}
        if isinstance(plan, Joined):
            (first, left), (second, right) = segment(plan.left), segment(plan.right)
            step: Part = Join(first, second, np.inf, names[plan.node])
        else:
            nodes.append(int(network.ends[plan].sum()) - start)
            step = Span((plan,))
        for name, methods in own.items():
            if isinstance(plan, Joined):
                values = follower.attributes(methods, "node", plan.node)
                if not follower.run(methods.allows, values).parts[0]:
                    faults.append(f"{methods.name} allows no join at {names[plan.node]!r}")
                values |= parts_as("sig", left[name].parts) | parts_as("other", right[name].parts)
                signatures[name] = follower.run(methods.join, values, left[name], right[name])
            else:
                values = follower.attributes(methods, "link", plan)
                if not follower.run(methods.allows_link, values).parts[0]:
                    link = network.describe_link(plan)
                    raise InputError(f"{methods.name} has no value on {link}. Use another link.")
                values |= follower.attributes(methods, "left", start)
                values |= follower.attributes(methods, "right", nodes[-1])
                signatures[name] = follower.run(methods.start, values)
            if not follower.run(methods.possible, parts_as("sig", signatures[name].parts)).parts[0]:
                ends = f"{names[start]!r} to {names[nodes[-1]]!r}"
                faults.append(f"the segment from {ends} is impossible under {methods.name}")
        return step, signatures

    with follower:
        protocol, signatures = segment(nesting)
        values = {
            name: follower.run(own[name].weight, parts_as("sig", s.parts), s).shown()
            for name, s in signatures.items()
        }
    others = {name: measure for name, measure in request.measures.items() if name not in own}
    route = scored_links(attrs.evolve(request, measures=others), protocol.links)
    plan = with_state_metrics(request, attrs.evolve(route, values={**values, **route.values}))
    faults += [*missed_limits(request.limits, plan.values), *route.faults]
    return attrs.evolve(plan, faults=tuple(dict.fromkeys(faults)), protocol=protocol.to_dict())
