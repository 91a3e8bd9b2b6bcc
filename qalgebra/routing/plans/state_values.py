"""The state metrics of a plan whose scheme has worked out its rate and its state."""

import attrs

from qalgebra.algebra.state_metrics import werner_correlation, words
from qalgebra.errors import InputError
from qalgebra.expression.methods import attributes_under
from qalgebra.expression.state_methods import StateMethods
from qalgebra.plans import Plan
from qalgebra.routing.request import ALWAYS_REPORTED, Request


def with_state_metrics(request: Request, plan: Plan) -> Plan:
    values, errors = dict(plan.values), dict(plan.errors)
    for name, metric in request.state_metrics.items():
        state = _state(request, plan, metric)
        values[name] = metric.run(state)
        spread = {
            key: plan.errors.get(key if key in ALWAYS_REPORTED else f"correlation:{key}")
            or plan.errors.get("fidelity", 0) * 4 / 3 * (key not in ALWAYS_REPORTED)
            for key in metric.reads
        }
        # The samples of a plan's values are not independent, and their sum bounds any case.
        error = sum(
            abs(
                metric.run(state | {key: state[key] + x})
                - metric.run(state | {key: state[key] - x})
            )
            for key, x in spread.items()
            if x
        )
        if error:
            errors.setdefault(name, error / 2)
    return attrs.evolve(plan, values=values, errors=errors)


def _state(request: Request, plan: Plan, metric: StateMethods) -> dict[str, float]:
    state = {name: float(plan.values[name]) for name in ALWAYS_REPORTED}
    read = request.shape.attributes_read(request)
    if "fidelity" in request.measures:
        read = attributes_under(request.measures["fidelity"])
    is_pauli = bool(request.resolver.noise.attributes & read)
    if len(request.terminals) == 2 and not is_pauli:
        # Noise that depolarises fixes a pair's state by its fidelity, but no larger one's.
        state |= dict.fromkeys(words(2), werner_correlation(state["fidelity"]))
    state |= plan.correlations
    for word in (word for word in metric.reads if word not in state):
        case = "under Pauli noise" if is_pauli else f"for {len(request.terminals)} terminals"
        raise InputError(
            f"{metric.name} reads the correlation {word}, which the scheme {request.scheme.name} "
            f"does not give, and which no fidelity fixes {case}. "
            "Give its plans `correlations`, or use another scheme or metric."
        )
    return state
