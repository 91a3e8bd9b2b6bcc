"""Protocols in time, which a `ProtocolScheme` finds and scores itself."""

import math
import numbers
from collections.abc import Iterator
from typing import Any

import attrs

from qalgebra.algebra.interfaces import Contraction, PathAlgebra, SteinerAlgebra
from qalgebra.algebra.protocols import ProtocolScheme, Task
from qalgebra.errors import InputError, LimitError, PluginError, warn
from qalgebra.option_spelling import option
from qalgebra.plans import Plan
from qalgebra.registry.catalogue import blaming_plugin, guarded, method_title
from qalgebra.registry.states import resolve_state
from qalgebra.routing import options
from qalgebra.routing.limits import missed_limits
from qalgebra.routing.memories import require_fit, with_memory_faults
from qalgebra.routing.plans.dominance import non_dominated
from qalgebra.routing.plans.link_trees import scored_links
from qalgebra.routing.plans.protocols import (
    memories_of,
    protocol_in,
    read_protocol,
    require_kinds,
)
from qalgebra.routing.plans.state_values import with_state_metrics
from qalgebra.routing.request import ALWAYS_REPORTED, NotApplicable, Question, Request
from qalgebra.routing.shapes.base import Outcome, OwnValues, Shape
from qalgebra.routing.shapes.task import task_for
from qalgebra.search.budget import Budget, Effort, Exhausted
from qalgebra.steps import Protocol

NOT_EXACT = "The scheme finds and scores its own plans, so better ones may be missing."


class ProtocolShape(Shape):
    name = "protocol"
    has_forks = has_protocols = has_memory = True
    algebras = (PathAlgebra, Contraction, SteinerAlgebra)

    def own_values(self, question: Question) -> OwnValues:
        scheme, count, rules = _scheme_of(question), len(question.terminals), question.rules
        name, star = f"The scheme {scheme.name}", option("scheme", "star")
        if count > scheme.most_terminals:
            raise NotApplicable(
                f"{name} joins up to {scheme.most_terminals} terminals, not {count}. Use {star}."
            )
        is_pair = rules.state is None and count == 2 and "bell" in (scheme.states or ())
        asked = "bell" if is_pair else question.asked_state
        state, _ = resolve_state(question.catalogue, asked, count)
        listed = scheme.states is None or state.name in scheme.states
        if not listed or (state.name == "bell" and count > 2):
            raise NotApplicable(
                f"{name} cannot make the state {asked} for {count} terminals. "
                f"Use {star}, or {option('state', scheme.default_state)}."
            )
        if rules.link_variants:
            raise NotApplicable(
                f"{name} takes no {option('link_variants')}. To purify, use "
                f"{option('purify', 'N')} with a scheme that has that step."
            )
        notes = [NOT_EXACT] * (not scheme.caveat)
        if rules.purify and "purify" not in scheme.steps:
            notes.append(f"{name} does not purify, whatever --purify says.")
        if rules.bypass and "span" not in scheme.steps:
            notes.append(f"{name} passes no node, whatever --bypass says.")
        if not options.is_default(rules.min_path_fidelity):
            notes.append(
                f"{name} makes no branch on its own, so --min-path-fidelity does not apply. "
                "Use --min-fidelity."
            )
        return OwnValues(asked, notes=notes)

    def attributes_read(self, request: Request) -> set[str]:
        return set(_scheme_of(request).reads)

    def find(self, request: Request, effort: Effort, budget: Budget) -> Outcome:
        plans: list[Plan] = []
        notes = [f"--epsilon does not apply to {request.scheme.name}, which has no exact front."]
        notes *= bool(effort.epsilon)
        task, stopped, proof = task_for(request, budget, notes.append), None, None
        try:
            for plan in _offered(request, task):
                if (plan := _completed(request, plan, "search")).feasible:
                    plans.append(plan)
            if not plans:
                proof = guarded(request.catalogue, request.scheme, "why_none", task)
        except Exhausted as limit:
            stopped = limit
        best = [plans[index] for index in non_dominated(request, plans)]
        return Outcome(
            best, stopped, 0.0 if proof else None, tuple(dict.fromkeys(notes)), proof=proof
        )

    def score(self, request: Request, given: Any, effort: Effort) -> Plan:
        steps = _read(request, protocol_in(given))
        require_fit(request.network, steps)
        task = task_for(request, effort.budget(), warn)
        try:
            with blaming_plugin(request.catalogue, request.scheme, "score"):
                plan = _scheme_of(request).score(task, steps.to_dict())
        except Exhausted as limit:
            raise LimitError(f"The plan was not scored before {limit}. Allow more.") from None
        return _completed(request, plan, "score")

    def why_none(self, request: Request, effort: Effort, budget: Budget) -> str:
        return (
            f"The scheme {request.scheme.name} found no route that can deliver a state. Look for "
            "links and nodes that a metric does not allow, or that have a probability or memories "
            "of 0."
        )


def _scheme_of(request: Question) -> ProtocolScheme:
    if not isinstance(request.scheme, ProtocolScheme):
        raise PluginError(
            f'The scheme {request.scheme.name} has the shape "protocol", so it must be a '
            "qa.ProtocolScheme."
        )
    return request.scheme


def _offered(request: Request, task: Task) -> Iterator[Any]:
    with blaming_plugin(request.catalogue, request.scheme, "search"):
        yield from _scheme_of(request).search(task)


def _read(request: Request, protocol: Any) -> Protocol:
    steps = read_protocol(protocol, request.network, request.terminals)
    require_kinds(steps, request.scheme.name, _scheme_of(request).steps)
    return steps


def _completed(request: Request, plan: Any, method: str) -> Plan:
    title = method_title(request.catalogue, request.scheme, method)
    given = (
        [plan.values.get(name) for name in ALWAYS_REPORTED] if isinstance(plan, Plan) else [None]
    )
    if not all(isinstance(value, numbers.Real) and not math.isnan(value) for value in given):
        raise PluginError(
            f'{title} must give a qa.Plan whose values have a "rate" and a "fidelity".'
        )
    try:
        steps = _read(request, plan.protocol)
    except InputError as error:
        raise PluginError(f"{title} gave a malformed plan. {error}") from None
    tree = scored_links(request, steps.links)
    names, held = request.network.nodes, memories_of(steps, request.network)
    held_by_name = {names[node]: count for node, count in held.items()}
    in_order = (n for branch in tree.branches for n in branch.nodes if n in held_by_name)
    plan = with_state_metrics(request, attrs.evolve(plan, values={**plan.values, **tree.values}))
    values = dict(plan.values)
    for name in (name for name in request.asked if name not in values):
        if name not in plan.details:
            raise PluginError(f"{title} must give {name!r} in its plan's details.")
        values[name] = plan.details[name]
    faults = missed_limits((x for x in request.limits if x.name not in request.measures), values)
    completed: Plan = attrs.evolve(
        plan,
        coordinator=tree.coordinator,
        branches=tree.branches,
        values=values,
        details={**plan.details, **tree.details},
        faults=(*plan.faults, *faults, *tree.faults),
        protocol=steps.to_dict(),
        memories=plan.memories or {name: held_by_name[name] for name in in_order},
    )
    return with_memory_faults(request.network, completed)
