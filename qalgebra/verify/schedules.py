"""What a saved schedule claims, and whether its slots fit and its sums are right."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from qalgebra.errors import InputError
from qalgebra.network.attributes.hardware import check_version
from qalgebra.network.graph import Network
from qalgebra.network.io import limits
from qalgebra.plans import Plan
from qalgebra.registry.catalogue import Catalogue
from qalgebra.results import RESULT_FORMAT
from qalgebra.routing.plans.protocols import memories_of
from qalgebra.verify import claims
from qalgebra.wording import brief

CLOSE = 1e-9


class Scheduled(NamedTuple):
    demand: int
    terminals: list[Any]
    plan: Plan
    gain: float


def is_schedule(result: Any) -> bool:
    return isinstance(result, dict) and "demands" in result


def read_schedule(result: dict[str, Any], catalogue: Catalogue) -> list[Scheduled]:
    if "solutions" in result:
        raise InputError(
            "This is the answer of `place`. Write one point as a network, and verify what `share` "
            "or `route` gives on that."
        )
    protocols = claims.take_protocols(result, "plans")
    limits.check_nesting(result)
    check_version(claims.field(result, "format", "the file"), RESULT_FORMAT, "result")
    demands, plans = claims.list_in(result, "demands", "the file"), []
    for number, record in enumerate(claims.list_in(result, "plans", "the file"), 1):
        index = _index(claims.field(record, "demand", where := f"plan {number}"), demands, where)
        demand, whose = demands[index], f"demand {index + 1}"
        terminals = claims.list_in(demand, "terminals", whose)
        scheme = claims.modelled_scheme(demand, catalogue)
        record["protocol"] = protocols[number]
        plan = claims.read_plan(record, where, scheme, len(terminals), catalogue)
        gain = _number(record["values"], str(claims.field(demand, "metric", whose)), where)
        plans.append(Scheduled(index, terminals, plan, gain))
    if not plans:
        raise InputError("The schedule has no plan to verify. Share again, with lower floors.")
    return plans


def faults_of(
    result: dict[str, Any], plans: Sequence[Scheduled], network: Network
) -> Iterator[str]:
    gets, time = [0.0] * len(result["demands"]), 0.0
    for number, slot in enumerate(claims.list_in(result, "slots", "the file"), 1):
        time += (share := _number(slot, "share", where := f"slot {number}"))
        copies = Counter(_index(n, plans, where) for n in claims.list_in(slot, "plans", where))
        for index, count in copies.items():
            gets[plans[index].demand] += share * count * plans[index].gain
        running = [(plans[index].plan, count) for index, count in copies.items()]
        yield from (f"Slot {number} {fault}." for fault in _overfull(running, network))
    if time > 1 + CLOSE:
        yield f"The slots' shares add up to {time:.9g}, which is more than all the time."
    parts = []
    for index, demand in enumerate(result["demands"]):
        stated, floor = (
            _number(demand, key, f"demand {index + 1}") for key in ("gets", "min_fidelity")
        )
        parts.append(gets[index] / (_number(demand, "wanted", f"demand {index + 1}") or math.nan))
        if not math.isclose(stated, gets[index], rel_tol=CLOSE):
            yield f"Demand {index + 1} gets {gets[index]:.9g} from its slots, not {stated:.9g}."
        if any(p.demand == index and p.plan.values["fidelity"] < floor - CLOSE for p in plans):
            yield f"Demand {index + 1} has a plan whose fidelity is below {floor:g}."
    value = min(parts) if claims.field(result, "goal", "the file") == "fair" else sum(gets)
    if not math.isclose(stated := _number(result, "value", "the file"), value, rel_tol=CLOSE):
        yield f"The schedule's value is {value:.9g}, not {stated:.9g}."


def _overfull(running: Sequence[tuple[Plan, int]], network: Network) -> Iterator[str]:
    channels, qubits = Counter[int](), Counter[int]()
    for plan, copies in running:
        steps = plan.steps
        links = steps.links if steps else [n for branch in plan.branches for n in branch.links]
        if not all(0 <= link < len(network.ends) for link in links):
            yield "has a plan on a link that the network lacks"
            return
        held = (
            memories_of(steps, network)
            if steps
            else Counter(network.ends[[*links]].ravel().tolist())
        )
        channels.update({link: copies * count for link, count in Counter(links).items()})
        qubits.update({node: copies * count for node, count in held.items()})
    for link, count in channels.items():
        if count > (has := network.link_values("channels")[link]):
            yield f"needs {count} channels of {network.describe_link(link)}, which has {has:g}"
    for node, count in qubits.items():
        if count > (has := network.node_values("memories")[node]):
            yield f"needs {count} memories at {brief(network.nodes[node])}, which has {has:g}"


def _number(record: Any, key: str, where: str) -> float:
    return claims.number_of(claims.field(record, key, where), f"{key} of {where}")


def _index(given: Any, among: Sequence[Any], where: str) -> int:
    if type(given) is not int or not 0 <= given < len(among):
        raise InputError(
            f"In {where}, {brief(given)} is no index from 0 to {len(among) - 1}. Give what "
            "`qalgebra share --json` printed."
        )
    return given
