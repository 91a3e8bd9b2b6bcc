"""Why a question has no feasible plan."""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from qalgebra.network.graph import changed
from qalgebra.network.summary import components
from qalgebra.plans import Plan
from qalgebra.routing.limits import NamedLimit, missed_limits
from qalgebra.routing.memories import are_limited, overfull
from qalgebra.routing.plans.dominance import non_dominated
from qalgebra.routing.request import Request
from qalgebra.routing.shapes.base import Outcome
from qalgebra.routing.variation import moved
from qalgebra.search.budget import Effort
from qalgebra.wording import listed

# An explanation is not worth a long wait.
SECONDS = 10.0
NONE_EXISTS, NONE_FOUND = "No plan meets", "No plan was found that meets"


class Best(NamedTuple):
    """The best value of a limited metric among some plans; None if there are no such plans."""

    value: float | None
    exact: bool


BestUnder = Callable[[NamedLimit, Sequence[NamedLimit]], Best]
"""(a limit, others) -> the best value of the first one's metric, under the others alone."""


def disconnection(request: Request) -> str | None:
    (first, *others), names = request.terminals, request.network.nodes
    but = ", except through the nodes to avoid. Name fewer in --avoid."
    if request.avoided_links:
        but = ", except through what is to be avoided. Name fewer in --avoid-link or --avoid."
    for network, end in ((request.network, "."), (request.link_options.network, but)):
        component = components(network)
        if apart := ", ".join(repr(names[t]) for t in others if component[t] != component[first]):
            no_links = f"no links lead from {names[first]!r} to {apart}"
            return f"The terminals are disconnected: {no_links}{end}"
    return None


def effort_to_explain(effort: Effort, seconds_left: float) -> Effort:
    return effort._replace(epsilon=0.0, time_limit=min(SECONDS, max(seconds_left, 1.0)))


def binding_limits(
    limits: Sequence[NamedLimit], search: BestUnder, none: str = NONE_EXISTS
) -> str | None:
    """Which limits rule out every plan, and the nearest that would do. None if that is not it."""
    best_under = functools.cache(search)
    if not limits or best_under(limits[-1], ()).value is None:
        return None
    sentences = []
    for limit in limits:
        best = best_under(limit, tuple(other for other in limits if other is not limit))
        if best.value is not None and not limit.is_met_by(best.value):
            what = f"{limit.name} of the worst branch" if limit.per_branch else limit.name
            nearest = limit.admitting(best.value)
            sentences.append(
                f"{none} {limit}: the best {what} {'reachable' if best.exact else 'found'} "
                f"is {nearest.bound:.6g}, so {nearest} would do."
            )
    if sentences:
        either = ["The limits clash, and easing any one of these is enough."] * (len(sentences) > 1)
        return " ".join([*either, *sentences])
    kept: list[NamedLimit] = []
    eased = {}
    # The floors come last in the list, and are the last that one would give up.
    for limit in reversed(limits):
        best = best_under(limit, tuple(kept))
        if best.value is None:
            return None
        if not limit.is_met_by(best.value):
            eased[str(limit)] = limit = limit.admitting(best.value)
        kept.append(limit)
    if not eased:
        return None
    return (
        f"{none} {listed(list(eased))}, and easing one alone is not enough. "
        f"Together, {listed([str(limit) for limit in eased.values()])} would do."
    )


def explained(request: Request, effort: Effort, seconds_left: float, empty: Outcome) -> Outcome:
    """The outcome of a search with no plan, with its `reason`; or with plans after all.

    A search that is not exact may find, while it looks for the binding limit, what it had missed.
    """
    if empty.reason:
        return empty
    others: list[Outcome] = []
    reason = _why_none(request, effort, seconds_left, empty.gap is not None, others)
    notes = tuple(dict.fromkeys(note for x in (empty, *others) for note in x.notes))
    if request.shape.has_protocols:
        plans = (_with_values(request, p) for other in others for p in other.plans if p.feasible)
        if met := [plan for plan in plans if not missed_limits(request.limits, plan.values)]:
            return Outcome([met[index] for index in non_dominated(request, met)], notes=notes)
    doubt = "This search is not exact, so one may still exist." * (empty.gap is None)
    proof = f"No plan exists: {empty.proof}" if empty.proof else None
    return empty._replace(reason=" ".join(filter(None, [proof, reason, doubt])), notes=notes)


def _with_values(request: Request, plan: Plan) -> Plan:
    known = {**plan.details, **plan.values}
    return attrs.evolve(plan, values={**plan.values, **{n: known[n] for n in request.asked}})


def _why_none(
    request: Request, effort: Effort, seconds_left: float, is_proved: bool, others: list[Outcome]
) -> str:
    """It adds the outcomes of its searches to `others`."""
    none = NONE_EXISTS if is_proved else NONE_FOUND
    effort = effort_to_explain(effort, seconds_left)
    budget, shape = effort.budget(), request.shape

    if are_limited(request.network):
        ample = changed(
            request.network, nodes={"memories": np.full(len(request.network.nodes), np.inf)}
        )
        unlimited = moved(request, ample, request.terminal_names)
        for plan in shape.find(
            attrs.evolve(unlimited, objectives=("fidelity",)), effort, budget
        ).plans:
            for fault in overfull(request.network, plan).values():
                none = "No plan fits" if is_proved else "No plan was found that fits"
                return f"{none} the nodes' memories. There is one with more: {fault}."

    def best_under(limit: NamedLimit, rest: Sequence[NamedLimit]) -> Best:
        name, measures = limit.name, dict(request.measures)
        if limit.per_branch:
            name = f"worst {name}"
            measures[name] = request.fields[limit.name]
        asked = attrs.evolve(request, limits=tuple(rest), measures=measures, objectives=(name,))
        outcome = shape.find(asked, effort, budget)
        others.append(outcome)
        values = (plan.values[name] for plan in outcome.plans if plan.feasible)
        best = max(values, key=lambda value: limit.direction * value, default=None)
        return Best(best, outcome.gap == 0 and not outcome.stopped)

    binding, sharing = binding_limits(request.limits, best_under, none), None
    stopped = any(outcome.stopped for outcome in others)
    if request.rules.links == "exclusive" and not shape.is_one_path and not shape.has_memory:
        rules = dataclasses.replace(request.rules, links="shared")
        shared = attrs.evolve(request, rules=rules, objectives=("fidelity",))
        if shape.find(shared, effort, budget).plans:
            sharing = "Every plan within the limits uses some link twice. Use --links shared."
        elif (
            not binding
            and not stopped
            and shape.find(attrs.evolve(shared, limits=()), effort, budget).plans
        ):
            eased = _why_none(shared, effort, budget.seconds_left, is_proved, [])
            sharing = f"Every plan uses some link twice, so use --links shared. Even then: {eased}"
    if binding or sharing:
        return " ".join(filter(None, [sharing, binding]))
    if stopped:
        return f"{none} {listed([str(limit) for limit in request.limits])}."
    return shape.why_none(request, effort, budget)
