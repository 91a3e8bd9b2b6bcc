"""From a request to its front."""

import math

from qalgebra.plans import BelowFloat, Plan
from qalgebra.report.progress import Progress
from qalgebra.results import Front
from qalgebra.routing.advice import repeater_advice
from qalgebra.routing.infeasibility import disconnection, explained
from qalgebra.routing.plans.path_values import Overflowed
from qalgebra.routing.request import Request
from qalgebra.routing.shapes.protocol import NOT_EXACT
from qalgebra.search.budget import Effort
from qalgebra.search.problem import paths_under

BELOW_FLOAT = (
    f"Values shown as {BelowFloat()} are positive but below the range of a float, and any shown as "
    "inf may be above it. They cannot be ranked, so others like them may be missing."
)


def answer(request: Request, effort: Effort, *, explain: bool = True, advise: bool = True) -> Front:
    """Without `explain`, no further search is spent on why there is no plan. Without
    `advise`, no note points to other schemes.
    """
    with Progress() as progress:
        budget = effort.budget(progress)
        outcome = request.shape.find(request, effort, budget)
    if not outcome.plans and (apart := disconnection(request)):
        outcome = outcome._replace(stopped=None, gap=0.0, reason=apart)
    elif not outcome.plans and not outcome.stopped and explain:
        outcome = explained(request, effort, budget.seconds_left, outcome)
    plans, stopped, reason = outcome.plans, outcome.stopped, outcome.reason
    feasible = sorted((plan for plan in plans if plan.feasible), key=lambda p: -p.values["rate"])
    infeasible = tuple(plan for plan in plans if not plan.feasible)
    underflowed = _underflowed(request, plans)
    notes = (*request.notes, *outcome.notes, *[BELOW_FLOAT] * underflowed)
    if outcome.proof:  # The scheme's caveat would say that this answer is not exact.
        notes = tuple(note for note in notes if note not in (request.scheme.caveat, NOT_EXACT))
    notes += repeater_advice(request, feasible) if advise else ()
    if plans and stopped:
        notes += (f"These are the best plans found before {stopped}.",)
    if infeasible and not feasible:
        reason = (
            f"The plan that {request.scheme.name} chooses is infeasible: "
            f"{'; '.join(infeasible[0].faults[:3])}."
        )
    elif not plans and stopped:
        reason = f"No plan was found before {stopped}. One may still exist."
    gap = outcome.gap if not underflowed and math.isfinite(outcome.gap or 0) else None
    return Front(
        scheme=request.scheme.name,
        state=request.state,
        links=request.rules.links,
        terminals=request.terminal_names,
        objectives=request.objectives,
        solutions=tuple(feasible),
        exact=gap == 0 and not stopped,
        laws=request.vetted.laws,
        gap=gap,
        link_variants=request.rules.link_variants,
        reason=reason,
        infeasible=infeasible,
        notes=notes,
    )


def _underflowed(request: Request, plans: list[Plan]) -> bool:
    values = [value for plan in plans for value in plan.values.values()]
    # A branch's field that is only reported cannot have misled the search.
    limited = (limit.name for limit in request.limits)
    used = [request.measures[n] for n in (*request.objectives, *limited) if n in request.measures]
    read = [*used, *(f for m in used for f in getattr(m, "fields", {}).values())]
    read += [path for measure in used for path in paths_under(measure)]
    ranked = [name for name, field in request.fields.items() if field in read]
    values += [b.values.get(name, 0.0) for p in plans for b in p.branches for name in ranked]
    return any(isinstance(value, BelowFloat | Overflowed) for value in values)
