"""What a result file claims: its plans' routes or protocols, and their values."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from qalgebra.algebra.components import Scheme
from qalgebra.algebra.interfaces import Algebra
from qalgebra.algebra.protocols import ProtocolScheme
from qalgebra.algebra.state_metrics import StateMetric, is_word
from qalgebra.errors import InputError, LimitError
from qalgebra.files import naming
from qalgebra.network.attributes.hardware import check_version
from qalgebra.network.columns import number_in
from qalgebra.network.io import limits
from qalgebra.option_spelling import option
from qalgebra.plans import SAME_POINT, BelowFloat, Branch, Plan
from qalgebra.registry.catalogue import Catalogue
from qalgebra.results import RESULT_FORMAT
from qalgebra.results.stored import GIVE_A_RESULT as _CURE
from qalgebra.results.stored import Saved
from qalgebra.steps import parse, walk
from qalgebra.wording import brief

MOST_LINKS, MOST_STEPS = 10_000, 2_000
"""In one plan."""

STATES = ("bell", "ghz")
WAITS = {"median-wait": 0.5, "95th-percentile-wait": 0.95}
"""The share of the states that come within each."""


class Claims(NamedTuple):
    terminals: list[Any]
    exclusive: bool
    plans: list[Plan]


def read_claims(saved: Saved, catalogue: Catalogue) -> Claims:
    with naming(saved.path):
        result = saved.document
        protocols = take_protocols(result, "solutions")
        limits.check_nesting(result)
        solutions = list_in(result, "solutions", "the file")
        check_version(field(result, "format", "the file"), RESULT_FORMAT, "result")
        scheme = modelled_scheme(result, catalogue)
        terminals, links = list_in(result, "terminals", "the file"), result.get("links")
        if links not in ("shared", "exclusive"):
            raise InputError(f'"links" is {brief(links)}, not "shared" or "exclusive". {_CURE}')
        if not solutions:
            raise InputError("The result has no plan to verify. Route again, with lower floors.")
        for number, protocol in protocols.items():
            solutions[number - 1]["protocol"] = protocol
        plans = [
            read_plan(record, f"plan {number}", scheme, len(terminals), catalogue)
            for number, record in enumerate(solutions, 1)
        ]
        return Claims(terminals, links == "exclusive", plans)


def take_protocols(result: Any, key: str) -> dict[int, Any]:
    """Removes them from the plans, since they may nest deeper than anything else in a file."""
    plans = result.get(key) if isinstance(result, dict) else None
    numbered = enumerate(plans if isinstance(plans, list) else (), 1)
    return {n: plan.pop("protocol", None) for n, plan in numbered if isinstance(plan, dict)}


def modelled_scheme(result: Mapping[str, Any], catalogue: Catalogue) -> Scheme:
    """Other physics would disagree with the simulation, and yet be right."""
    schemes = {scheme.name: scheme for scheme in catalogue.all(Scheme) if scheme.verifiable}
    for key, known in (("scheme", tuple(schemes)), ("state", STATES)):
        if (name := field(result, key, "the file")) not in known:
            raise InputError(
                f"verify cannot model the {key} {brief(name)}, so it cannot judge this result. "
                f"Give one whose {key} is one of: {', '.join(known)}."
            )
    if result.get("link_variants"):
        raise _no_variants()
    return schemes[result["scheme"]]


def _no_variants() -> InputError:
    return InputError(
        "verify cannot model link variants, so it cannot judge this result. Give one that was "
        f"routed without {option('link_variants')}."
    )


def field(record: Any, key: str, where: str) -> Any:
    if not isinstance(record, Mapping) or key not in record:
        raise InputError(f'There is no "{key}" in {where}. {_CURE}')
    return record[key]


def list_in(record: Any, key: str, where: str) -> list[Any]:
    value = field(record, key, where)
    if not isinstance(value, list):
        raise InputError(f'"{key}" in {where} is {brief(value)}, not a list. {_CURE}')
    return value


def _whole(value: Any, what: str) -> int:
    number = number_in(value)
    if isinstance(value, bool) or number % 1 != 0:
        raise InputError(f"{what} is {brief(value)}, not a whole number. {_CURE}")
    return int(number)


def _group(record: Any, key: str, where: str) -> Mapping[str, Any]:
    if not isinstance(group := record.get(key) or {}, Mapping):
        raise InputError(f'"{key}" in {where} is {brief(group)}, not numbers by name. {_CURE}')
    return group


def number_of(given: Any, what: str, least: float = 0, most: float = math.inf) -> float:
    value = BelowFloat() if given == repr(BelowFloat()) else number_in(given)
    if isinstance(given, bool) or not least <= value <= most * (1 + SAME_POINT):
        span = f" from {least} to {most}" if most < math.inf else " from 0 up" * (least == 0)
        raise InputError(f"The {what} is {brief(given)}, not a number{span}. {_CURE}")
    return value


def read_plan(
    record: Any, where: str, scheme: Scheme, terminals: int, catalogue: Catalogue
) -> Plan:
    """Of its figures, only those that can be checked. Its `values` are the rate, the fidelity and
    state metrics; its `details` are the waits and the number of repeaters."""
    is_timed, given = isinstance(scheme, ProtocolScheme), field(record, "values", where)

    def value(name: str, least: float = 0, most: float = math.inf) -> float:
        return number_of(
            field(given, name, f"the values of {where}"), f"{name} of {where}", least, most
        )

    def numbers(key: str, least: float = 0, most: float = math.inf) -> dict[str, float]:
        group = _group(record, key, where).items()
        return {n: number_of(x, f'{n} in the "{key}" of {where}', least, most) for n, x in group}

    values = {"fidelity": value("fidelity", 0, 1)}
    families = {metric.name for metric in catalogue.all(StateMetric)}
    metrics = [name for name in given if name.partition(":")[0] in families]
    values |= {name: value(name, -math.inf) for name in metrics if name not in ("rate", "fidelity")}
    values |= {"rate": value("rate")} if is_timed or metrics else {}
    details, doubled = _details(record, where, catalogue) if is_timed else ({}, [])
    correlations = numbers("correlations", -1, 1)
    for word in (word for word in correlations if not is_word(word, terminals)):
        raise InputError(f"{brief(word)} in {where} is no word of {terminals} terminals. {_CURE}")
    return Plan(
        None if is_timed else field(record, "coordinator", where),
        _branches(record, where) if "branches" in record or not is_timed else (),
        values,
        details,
        tuple(f"it states two values of {name}" for name in doubled),
        protocol=_protocol(record, where) if is_timed else None,
        errors=numbers("errors"),
        memories={
            node: _whole(count, f"The number of memories at {brief(node)} in {where}")
            for node, count in _group(record, "memories", where).items()
        },
        correlations=correlations,
    )


def _details(record: Any, where: str, catalogue: Catalogue) -> tuple[dict[str, float], list[str]]:
    """And those that differ among its values, where a user's own metric may have such a name."""
    own = {metric.name for metric in catalogue.all(Algebra)}
    values = {name: value for name, value in record["values"].items() if name not in own}
    given = {**values, **_group(record, "details", where)}
    found = {n: number_of(given[n], f"{n} of {where}") for n in (*WAITS, "repeaters") if n in given}
    return found, [name for name in found if name in values and values[name] != given[name]]


def _protocol(record: Any, where: str) -> Any:
    if (protocol := record.get("protocol")) is None:
        raise InputError(f'There is no "protocol" in {where}. {_CURE}')
    try:
        steps = parse(protocol)
    except InputError as error:
        raise InputError(f"In {where}: {error}") from None
    if sum(1 for _ in walk(steps)) > MOST_STEPS or len(steps.links) > MOST_LINKS:
        raise LimitError(
            f"The protocol of {where} has over {MOST_STEPS:,} steps or {MOST_LINKS:,} links, the "
            f"limit. {_CURE}"
        )
    return protocol


def _branches(record: Any, where: str) -> list[Branch]:
    branches = [
        _branch(branch, f"branch {index} of {where}")
        for index, branch in enumerate(list_in(record, "branches", where))
    ]
    if sum(len(branch.links) for branch in branches) > MOST_LINKS:
        raise LimitError(f"There are over {MOST_LINKS:,} links in {where}, the limit. {_CURE}")
    return branches


def _branch(record: Any, where: str) -> Branch:
    nodes, links = list_in(record, "nodes", where), list_in(record, "links", where)
    if record.get("variants"):
        raise _no_variants()
    parent = record.get("parent")
    return Branch(
        nodes,
        tuple(_whole(link, f"A link of {where}") for link in links),
        record.get("terminal"),
        None if parent is None else _whole(parent, f"The parent of {where}"),
    )
