"""Protocols in time, which a `ProtocolScheme` finds and scores itself."""

import math
import numbers
from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from qalgebra.algebra.interfaces import Contraction, PathAlgebra, SteinerAlgebra
from qalgebra.algebra.protocols import ProtocolScheme, Task
from qalgebra.errors import InputError, PluginError
from qalgebra.option_spelling import option
from qalgebra.plans import Plan
from qalgebra.registry.catalogue import blaming_plugin, method_title
from qalgebra.registry.states import resolve_state
from qalgebra.routing import options
from qalgebra.routing.limits import missed_limits
from qalgebra.routing.plans.dominance import non_dominated
from qalgebra.routing.plans.link_trees import open_links, scored_links
from qalgebra.routing.plans.link_values import LinkValues, link_values
from qalgebra.routing.plans.protocols import (
    memories_of,
    protocol_in,
    read_protocol,
    require_kinds,
)
from qalgebra.routing.request import ALWAYS_REPORTED, NotApplicable, Question, Request
from qalgebra.routing.shapes.base import Outcome, OwnValues, Shape
from qalgebra.search.arrays import Floats
from qalgebra.search.budget import Budget, Effort, Exhausted
from qalgebra.search.problem import lenient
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
        stopped = None
        try:
            for plan in _offered(request, _task(request, budget)):
                plans.append(_completed(request, plan, "search"))
        except Exhausted as limit:
            stopped = limit
        plans = [plan for plan in plans if plan.feasible]
        unused = f"--epsilon does not apply to {request.scheme.name}, which has no exact front."
        best = [plans[index] for index in non_dominated(request, plans)]
        return Outcome(best, stopped, notes=(unused,) if effort.epsilon else ())

    def score(self, request: Request, given: Any, effort: Effort) -> Plan:
        protocol = _read(request, protocol_in(given)).to_dict()
        task = _task(request, effort.budget())
        try:
            with blaming_plugin(request.catalogue, request.scheme, "score"):
                plan = _scheme_of(request).score(task, protocol)
        except Exhausted as limit:
            raise type(limit)(f"The plan was not scored before {limit}. Allow more.") from None
        return _completed(request, plan, "score")

    def why_none(self, request: Request, effort: Effort, budget: Budget) -> str:
        return (
            f"The scheme {request.scheme.name} finds no route that can deliver a state. Look for "
            "links and nodes whose probability, swap_probability or merge_probability is 0."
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
    values = (
        [plan.values.get(name) for name in ALWAYS_REPORTED] if isinstance(plan, Plan) else [None]
    )
    if not all(isinstance(value, numbers.Real) and not math.isnan(value) for value in values):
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
    own_limits = (limit for limit in request.limits if limit.name in ALWAYS_REPORTED)
    faults = missed_limits(own_limits, plan.values)
    completed: Plan = attrs.evolve(
        plan,
        coordinator=tree.coordinator,
        branches=tree.branches,
        values={**plan.values, **tree.values},
        details={**plan.details, **tree.details},
        faults=(*plan.faults, *faults, *tree.faults),
        protocol=steps.to_dict(),
        memories=plan.memories or {name: held_by_name[name] for name in in_order},
    )
    return completed


def _steering_cost(direction: int, of_links: LinkValues) -> Floats:
    operation, values = of_links
    if operation == "mul":
        values = np.log(np.clip(values, 1e-300, 1e300))
    costs = np.clip(-direction * values, -1e100, 1e100)
    if operation in ("min", "max"):  # Only the worst link matters, so the worst must outweigh.
        costs = (np.searchsorted(np.sort(costs), costs) / len(costs)) ** 8
    return np.asarray(costs - costs.min(initial=0))


def _task(request: Request, budget: Budget) -> Task:
    usable, link_costs = open_links(request), []
    for path in request.paths:
        if of_links := link_values(request, path):
            link_costs.append(_steering_cost(path.directions[0], of_links))
            for limit in request.limits:
                if limit.name == path.name:
                    worst = lenient(limit.bound, limit.direction)
                    usable &= limit.direction * of_links.values >= limit.direction * worst
    others = [name for name in request.objectives if name not in ALWAYS_REPORTED]

    def costs(links: Sequence[int]) -> tuple[float, ...] | None:
        if not request.measures:
            return ()
        tree = scored_links(request, links)
        point = tuple(-request.direction(name) * tree.values[name] for name in others)
        return point if tree.feasible else None

    def check(size: float) -> None:
        budget.check()
        budget.reserve(size)

    def least(name: str) -> float:
        return max((limit.bound for limit in request.limits if limit.name == name), default=0.0)

    return Task(
        network=request.network,
        terminals=tuple(request.terminals),
        objectives=request.objectives,
        min_fidelity=least("fidelity"),
        min_rate=least("rate"),
        purify=request.rules.purify if "purify" in _scheme_of(request).steps else 0,
        seed=request.rules.seed,
        usable=usable,
        link_costs=tuple(link_costs),
        costs=costs,
        check=check,
    )
