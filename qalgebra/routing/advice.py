"""Notes on what a request leaves out, and on what may serve the user better."""

from collections.abc import Iterator

from qalgebra.algebra.protocols import ProtocolScheme
from qalgebra.expression.methods import ContractionMethods, Field, TreeMethods, attributes_under
from qalgebra.network.graph import repeater_attributes
from qalgebra.plans import Plan
from qalgebra.routing.noise import passed_over
from qalgebra.routing.request import Request
from qalgebra.search.problem import Measure
from qalgebra.wording import listed

HOPELESS_RATE = 1 / 60


def caveats(request: Request) -> Iterator[str]:
    if not request.is_one_path:
        for name in (n for n in request.measures if _is_worst_branch(request, n)):
            yield f"{name} is a metric of paths, so it is given for each plan's worst branch."
    if request.shape.has_memory:
        for name in (n for n, measure in request.measures.items() if _reads_contraction(measure)):
            yield f"{name} follows from the plan's links alone, and knows nothing of its waiting."
    lifetime = {"coherence_time"}  # As T2 it is right for any metric.
    for name, measure in request.measures.items():
        if ignored := passed_over(request.resolver.noise, attributes_under(measure) - lifetime):
            yield f"{name} does not read {ignored}, so it is as if all noise depolarised."
    yield from floors_without_effect(request)
    if unread := unread_attributes(request):
        readers = [s for s in request.catalogue.all(ProtocolScheme) if set(unread) <= set(s.reads)]
        others = " Schemes for repeaters with memory do, such as --scheme {}."
        yield (
            f"The scheme {request.scheme.name} does not read {listed(unread)}, so these values "
            f"are as without.{others.format(readers[0].name) if readers else ''}"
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


def unread_attributes(request: Request) -> list[str]:
    given = repeater_attributes(request.network)
    read = request.shape.attributes_read(request) if given else set()
    read |= {name for path in request.paths for name in (*path.algebra.link, *path.algebra.node)}
    read |= {name for tree in request.resolver.trees.values() for name in tree.algebra.node}
    return [name for name in given if name not in read]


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
