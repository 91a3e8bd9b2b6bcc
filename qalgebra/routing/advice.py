"""Notes on what a request leaves out, and on what may serve the user better."""

from collections.abc import Iterator, Sequence

import numpy as np

from qalgebra.algebra.components import LinkVariants
from qalgebra.algebra.protocols import ProtocolScheme
from qalgebra.algebra.state_metrics import StateMetric
from qalgebra.expression.methods import ContractionMethods, Field, TreeMethods, attributes_under
from qalgebra.network.attributes.known import BASIC
from qalgebra.network.graph import filled_by_hardware, repeater_attributes
from qalgebra.option_spelling import flag, quoted
from qalgebra.plans import Plan
from qalgebra.routing.noise import passed_over
from qalgebra.routing.plans.protocols import protocol_schemes
from qalgebra.routing.request import Request
from qalgebra.routing.setting import named_nodes
from qalgebra.search.problem import Measure
from qalgebra.wording import brief, listed

HOPELESS_RATE = 1 / 60


def caveats(request: Request) -> Iterator[str]:
    if not request.is_one_path:
        for name in (n for n in request.measures if _is_worst_branch(request, n)):
            yield f"{name} is a metric of paths, so it is given for each plan's worst branch."
    if request.shape.has_memory:
        for name in (n for n, measure in request.measures.items() if _reads_contraction(measure)):
            yield (
                f"{name} follows from the plan's links alone, as if all had to succeed at once, "
                "and knows nothing of its waiting. For the rate and the state that the plan "
                f"delivers, use a state metric{_such_as(request)}: see qa.StateMetric."
            )
    lifetime = {"coherence_time"}  # As T2 it is right for any metric.
    for name, measure in request.measures.items():
        if ignored := passed_over(request.resolver.noise, attributes_under(measure) - lifetime):
            yield f"{name} does not read {ignored}, so it is as if all noise depolarised."
    yield from floors_without_effect(request)
    yield from about_the_network(request)
    if unread := unread_attributes(request):
        readers = readers_of(request, unread)
        others = " Schemes for repeaters with memory do, such as --scheme {}."
        yield (
            f"The scheme {request.scheme.name} does not read {listed(unread)}, so these values "
            f"are as without.{others.format(readers[0]) if readers else ''}"
        )


def readers_of(request: Request, attributes: Sequence[str]) -> list[str]:
    """The schemes with memory that read them all. Those that order their joins come first."""
    schemes = protocol_schemes(request.catalogue)
    return [scheme.name for scheme in schemes if set(attributes) <= set(scheme.reads)]


def _such_as(request: Request) -> str:
    plain = (m.name for m in request.catalogue.all(StateMetric) if not m.example_argument)
    return next((f", such as {name}" for name in plain), "")


def about_the_network(request: Request) -> Iterator[str]:
    network = request.network
    for given in named_nodes(network, request.rules.avoid):
        node = network._names.with_id(given)
        if node is not None and str(shown := network.nodes[node]) != str(given):
            yield f"{flag('avoid', quoted(given))} is the id of the node {brief(shown)}."
    constants = network._settings.hardware.numbers if network._settings.hardware else {}
    follows = filled_by_hardware(network) & {"probability", "time"} - constants.keys()
    if network._straight.any() and attributes_read(request) & {"length", *follows}:
        count, total = np.count_nonzero(network._straight), network._given.usable().sum()
        which = "The lengths" if count == total else f"{count:,} of the {total:,} lengths"
        yield (
            f"{which} are straight lines between the nodes, and real fibre is longer. "
            "--detour X multiplies them by X."
        )


def _reads_contraction(measure: Measure) -> bool:
    read = measure.fields.values() if isinstance(measure, TreeMethods) else [measure]
    return any(isinstance(field, ContractionMethods) for field in read)


def _is_worst_branch(request: Request, name: str) -> bool:
    return isinstance(request.measures[name], Field)


def floors_without_effect(request: Request) -> Iterator[str]:
    names = {"fidelity", request.scheme.branch.get("fidelity")}
    on_branches = [
        limit
        for limit in request.limits
        if limit.name in names
        and limit.name in request.measures
        and (limit.per_branch or _is_worst_branch(request, limit.name))
    ]
    for path in request.paths:
        least = path.algebra.least_fidelity
        for limit in on_branches:
            if least is not None and limit.bound < least:
                yield (
                    f"{limit} cannot take full effect: {path.name} rules out every path whose "
                    f"fidelity is below {least:g} before decoherence, whatever the floor."
                )


def attributes_read(request: Request) -> set[str]:
    """The attributes of links and nodes that the answer may depend on."""
    readers: list[object] = [methods.algebra for methods in request.resolver.met]
    if variants := request.rules.link_variants:
        readers.append(request.catalogue.get(LinkVariants, str(variants).split(":")[0]))
    read = {name for r in readers for on in ("link", "node") for name in getattr(r, on, ())}
    # A scheme that scores its own plans need not say what it reads.
    read |= request.shape.attributes_read(request) or {*BASIC * request.shape.has_memory}
    if read & {"fidelity", "gamma"}:
        read |= {"fidelity", "gamma"}
    return read | {"memories"}


def unread_attributes(request: Request) -> list[str]:
    unread = (n for n in repeater_attributes(request.network) if n not in attributes_read(request))
    return [name for name in unread if readers_of(request, [name])]


def repeater_advice(request: Request, fastest_first: list[Plan]) -> tuple[str, ...]:
    able = (
        scheme
        for scheme in request.catalogue.all(ProtocolScheme)
        if "join" in scheme.steps
        and len(request.terminals) <= scheme.most_terminals
        and (scheme.states is None or request.state in scheme.states)
    )
    if request.shape.has_memory or (scheme := next(able, None)) is None:
        return ()
    advice = f"Repeaters with memory can be far faster: see --scheme {scheme.name}."
    if not fastest_first:
        return (advice,) * any(limit.name == "rate" for limit in request.limits)
    is_hopeless = "rate" in request.objectives and fastest_first[0].values["rate"] < HOPELESS_RATE
    return (f"This gives less than one state a minute. {advice}",) * is_hopeless
