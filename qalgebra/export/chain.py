"""One Bell plan of a result file, as a chain of spans and the swaps between them."""

import math
from collections.abc import Hashable, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

from qalgebra.errors import InputError
from qalgebra.files import naming
from qalgebra.network.attributes.hardware import check_version
from qalgebra.network.columns import number_in
from qalgebra.network.graph import Network
from qalgebra.network.io.limits import check_nesting
from qalgebra.option_spelling import option
from qalgebra.plans import Plan
from qalgebra.results import RESULT_FORMAT
from qalgebra.results.stored import GIVE_A_RESULT, Saved
from qalgebra.routing.api.score import score
from qalgebra.steps import Join, Purify, Span, parse, walk
from qalgebra.wording import brief, counted

# Loose enough for an evaluator's rounding, and far below what other hardware would change.
_SAME_VALUE = 1e-3
_STANDARD_ERRORS = 8
_SAME_NETWORK = "Give the network, and any of its options, as you gave them to `route`."


class Swap(NamedTuple):
    """Places along the chain: the node that swaps, and the far ends of its two pairs."""

    node: int
    left: int
    right: int
    cutoff: float


class BellChain(NamedTuple):
    scheme: str
    plan: Plan
    nodes: tuple[Hashable, ...]
    """Those that hold a qubit."""
    spans: tuple[tuple[int, ...], ...]
    """The links from each of those to the next."""
    swaps: tuple[Swap, ...]
    """Empty if the plan gives its swaps no order."""


def read_chain(network: Network, saved: Saved, number: int, plugin: Any = None) -> BellChain:
    """Plan `number`, counting from 1, once it is known to belong to this network."""
    with naming(saved.path):
        result = saved.document
        check_nesting(result)
        stored = _chosen(result, number)
        scheme = str(result["scheme"])
        if stored.get("protocol") is not None:
            parse(stored["protocol"])  # Its faults have nothing to do with the network.
        try:
            plan = score(network, result["terminals"], stored, scheme=scheme, plugin=plugin)
        except InputError as error:
            raise InputError(f"{error} {_SAME_NETWORK}") from None
        _check_values(plan, stored)
        if len(plan.branches) != 1:
            raise InputError(
                f"Plan {number} has {len(plan.branches)} branches, and only one chain of "
                "swaps can be exported. Route with a scheme for two terminals."
            )
        return _chain(scheme, plan)


def _chain(scheme: str, plan: Plan) -> BellChain:
    (branch,) = plan.branches
    places = range(len(branch.nodes))
    steps = [step for _, step in walk(plan.steps)] if plan.steps else []
    if any(isinstance(step, Purify) for step in steps):
        raise InputError(
            "This plan purifies, and SeQUeNCe does that by a rule of its own. Choose another "
            f"with {option('plan')}, or route without {option('purify')}."
        )

    def ends(step: Span | Join) -> tuple[int, int]:
        used = [branch.links.index(link) for link in step.links]
        return min(used), max(used) + 1

    held = sorted({end for step in steps if isinstance(step, Span) for end in ends(step)} or places)
    swaps = [
        Swap(
            held.index(branch.nodes.index(step.node)),
            held.index(left),
            held.index(right),
            step.cutoff,
        )
        for step in steps
        if isinstance(step, Join)
        for left, right in [ends(step)]
    ]
    return BellChain(
        scheme,
        plan,
        tuple(branch.nodes[place] for place in held),
        tuple(branch.links[left:right] for left, right in pairwise(held)),
        tuple(swaps),
    )


def _chosen(result: Any, number: int) -> Mapping[str, Any]:
    kinds = {"format": object, "scheme": str, "terminals": list, "solutions": list}
    for key, kind in kinds.items():
        value = result.get(key) if isinstance(result, dict) else None
        if value in (None, "") or not isinstance(value, kind):
            raise InputError(f'There is no "{key}". {GIVE_A_RESULT}')
    check_version(result["format"], RESULT_FORMAT, "result")
    terminals, plans = result["terminals"], result["solutions"]
    if len(terminals) != 2:
        raise InputError(
            f"This result has {counted(len(terminals), 'terminal')}, and only a Bell pair can be "
            "exported. Route between two."
        )
    if result.get("link_variants"):
        raise InputError(
            f"Link variants cannot be exported. Route without {option('link_variants')}."
        )
    if not 1 <= number <= len(plans):
        cure = (
            f"Give {option('plan')} from 1 to {len(plans)}."
            if plans
            else "Route with lower floors."
        )
        raise InputError(f"This result has {counted(len(plans), 'plan')}. {cure}")
    plan = plans[number - 1]
    if not isinstance(plan, dict) or not isinstance(plan.get("values"), dict):
        raise InputError(f"Plan {number} has no values. {GIVE_A_RESULT}")
    return plan


def _check_values(plan: Plan, stored: Mapping[str, Any]) -> None:
    """Other hardware, or a changed network, must not be exported in silence."""
    for name in ("rate", "fidelity"):
        then, now = stored["values"].get(name), plan.values[name]
        margin = _STANDARD_ERRORS * (plan.errors or {}).get(name, 0.0)
        if not math.isclose(number_in(then), now, rel_tol=_SAME_VALUE, abs_tol=margin):
            raise InputError(
                f"The plan's {name} is {brief(then)} here, but {now:.6g} on this network. "
                + _SAME_NETWORK
            )
