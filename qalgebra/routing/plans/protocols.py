"""Checking a protocol against the network, and counting its memories."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, cast

import attrs

from qalgebra.algebra.protocols import ProtocolScheme
from qalgebra.errors import InputError
from qalgebra.network.graph import Network
from qalgebra.option_spelling import option
from qalgebra.registry.catalogue import Catalogue
from qalgebra.steps import Asap, Join, Protocol, Purify, Span, kind_of, parse, walk
from qalgebra.wording import brief


def protocol_in(plan: Any) -> Any:
    """The JSON form of the protocol of a `Plan`, or of a plan's JSON form; None if it has none."""
    return plan.get("protocol") if isinstance(plan, Mapping) else getattr(plan, "protocol", None)


def read_protocol(given: Any, network: Network, terminals: Sequence[int]) -> Protocol:
    """The steps of a JSON form that can serve the terminals, with nodes named as results do."""
    if given is None:
        raise InputError(
            'This scheme scores a protocol. Give {"protocol": ...}, or a plan that has one.'
        )
    whole: Protocol = parse(given)
    steps, names = list(walk(whole)), network.nodes
    for where, step in steps:
        _CHECKS[type(step)](step, network, where)
    degree = _degrees(network, whole.links)
    for terminal in (terminal for terminal in terminals if terminal not in degree):
        raise InputError(
            f"The protocol does not reach the terminal {names[terminal]!r}. Extend it."
        )
    for node in (node for node in degree if degree[node] == 1 and node not in terminals):
        raise InputError(
            f"The protocol's tree ends at {names[node]!r}, which is no terminal. "
            "Drop the links that lead there, or make it a terminal."
        )
    for where, step in steps:
        if isinstance(step, Span | Purify):
            inside = _degrees(network, step.links)
            for node in (v for v in inside if inside[v] > 1 and (v in terminals or degree[v] > 2)):
                what = f"{names[node]!r}, which is a {'terminal' if node in terminals else 'fork'}"
                if isinstance(step, Span):
                    raise InputError(f"{where} passes {what}. End the span there, and join.")
                raise InputError(
                    f"{where} purifies a part that holds {what}. Only a part of two qubits can be "
                    "purified: do it before the fusion."
                )
    return cast(Protocol, _renamed(whole, network))


def require_kinds(protocol: Protocol, scheme: str, kinds: Sequence[str]) -> None:
    """Refuse a step that the scheme does not take."""
    for where, kind in _not_among(protocol, kinds)[-1:]:
        raise InputError(
            f'{where} has a "{kind}", which the scheme {scheme} does not take. '
            f"It takes {', '.join(kinds)}. Keep to those, or use another {option('scheme')}."
        )


def protocol_schemes(catalogue: Catalogue) -> list[ProtocolScheme]:
    """In the order in which to suggest them: those that choose the order of their joins first."""
    return sorted(catalogue.all(ProtocolScheme), key=lambda scheme: "join" not in scheme.steps)


def scheme_for(protocol: Protocol, catalogue: Catalogue) -> ProtocolScheme:
    """The first scheme that takes as many of its steps as any."""
    return min(catalogue.all(ProtocolScheme), key=lambda s: len(_not_among(protocol, s.steps)))


def _not_among(protocol: Protocol, kinds: Sequence[str]) -> list[tuple[str, str]]:
    taken = {*kinds, *["link"] * isinstance(protocol, Asap)}
    if "link" not in taken:  # It takes spans only within an "asap".
        taken.discard("span")
    return [(where, kind) for where, step in walk(protocol) if (kind := kind_of(step)) not in taken]


def memories_of(step: Protocol, network: Network) -> Counter[int]:
    """The most qubits that each node holds at once."""
    if isinstance(step, Join):
        return memories_of(step.first, network) + memories_of(step.second, network)
    if isinstance(step, Asap):
        return sum((memories_of(span, network) for span in step.spans), Counter())
    ends = Counter(v for v, degree in _degrees(network, step.links).items() if degree == 1)
    if isinstance(step, Span):
        return ends
    return memories_of(step.first, network) | (memories_of(step.second, network) + ends)


def _degrees(network: Network, links: Sequence[int]) -> Counter[int]:
    return Counter(network.ends[list(links)].ravel().tolist())


def _renamed(step: Any, network: Network) -> Any:
    if isinstance(step, Join):
        step = attrs.evolve(step, node=network.nodes[network.index_of(step.node)])
    if isinstance(step, Join | Purify):
        first, second = _renamed(step.first, network), _renamed(step.second, network)
        step = attrs.evolve(step, first=first, second=second)
    return step


def _check_span(span: Span, network: Network, where: str) -> None:
    for link in span.links:
        if link >= len(network.ends):
            raise InputError(
                f"{where} names the link {brief(link)}. Give a link's number, from 0 to "
                f"{len(network.ends) - 1} in the order of the network's file."
            )
        if not network.usable[link]:
            raise InputError(
                f"{where} uses {network.describe_link(link)}, which is a loop or was "
                "dropped. Use another link."
            )
    degree, ends = _degrees(network, span.links), network.ends[list(span.links)].tolist()
    in_order = all(set(ends[i]) & set(ends[i + 1]) for i in range(len(ends) - 1))
    if not in_order or len(degree) != len(ends) + 1 or max(degree.values()) > 2:
        raise InputError(
            f"The links {brief(list(span.links))} of {where} do not follow each other. List those "
            "of one path, in order from one of its ends."
        )


def _check_asap(asap: Asap, network: Network, where: str) -> None:
    links = asap.links
    for link in (link for link, count in Counter(links).items() if count > 1):
        raise InputError(f"{where} lists link {link} twice. List each link once.")
    ends = network.ends[list(links)].tolist()
    reached = set(ends[0])
    for _ in links:
        reached.update(*(pair for pair in ends if not reached.isdisjoint(pair)))
    if len(reached) < len(_degrees(network, links)):
        raise InputError(f"The links of {where} are not connected. They must form one tree.")
    if len(reached) != len(links) + 1:
        raise InputError(f"The links of {where} form a cycle. They must form a tree.")


def _check_purify(step: Purify, network: Network, where: str) -> None:
    first, second = sorted(step.first.links), sorted(step.second.links)
    if first != second:
        raise InputError(
            f"{where} purifies a pair over the links {first} with one over {second}. "
            "Make both over the same links."
        )
    if len({frozenset(span.links) for span in step.spans + step.second.spans}) > len(step.spans):
        raise InputError(f"The two pairs of {where} pass different nodes. Use the same spans.")


def _check_join(join: Join, network: Network, where: str) -> None:
    try:
        node = network.index_of(join.node)
    except (InputError, TypeError) as error:
        raise InputError(
            f"{where} joins at {brief(join.node)}, which is no node. {error}"
        ) from None
    first, second = join.first.links, join.second.links
    if twice := set(first) & set(second):
        raise InputError(
            f"{where} has {network.describe_link(min(twice))} in both of its parts. "
            "Use each link once, except to purify."
        )
    shared = sorted(_degrees(network, first).keys() & _degrees(network, second).keys())
    if shared != [node]:
        names = " and ".join(repr(network.nodes[v]) for v in shared)
        raise InputError(
            f"{where} joins at {network.nodes[node]!r}, but its parts "
            f"{f'meet at {names}' if shared else 'do not meet'}. They must meet there alone."
        )


_CHECKS: dict[type, Any] = {
    Span: _check_span,
    Asap: _check_asap,
    Purify: _check_purify,
    Join: _check_join,
}
