"""Where a question is asked: the network, the terminals, and the links that a plan may use."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import attrs

from qalgebra.errors import InputError
from qalgebra.network.graph import Network, without_links, without_nodes
from qalgebra.option_spelling import is_on_command_line, option, quoted
from qalgebra.registry.catalogue import Catalogue
from qalgebra.routing.link_names import avoided_links
from qalgebra.routing.options import Rules
from qalgebra.routing.variants import link_options_of
from qalgebra.search.graph import LinkOptions


@attrs.frozen(kw_only=True, eq=False)
class Setting:
    network: Network
    terminals: Sequence[int]
    avoided: frozenset[int]
    avoided_links: frozenset[int]
    link_options: LinkOptions
    """Its `network` lacks those, and the links of the nodes to avoid."""

    @property
    def terminal_names(self) -> tuple[Hashable, ...]:
        return tuple(self.network.nodes[index] for index in self.terminals)


def setting_of(
    network: Network, terminals: Sequence[int], catalogue: Catalogue, rules: Rules
) -> Setting:
    avoided = avoided_nodes(network, rules.avoid, terminals)
    links = avoided_links(network, rules.avoid_links)
    allowed = without_links(without_nodes(network, avoided) if avoided else network, links)
    return Setting(
        network=network,
        terminals=terminals,
        avoided=avoided,
        avoided_links=links,
        link_options=link_options_of(allowed, catalogue, rules.link_variants),
    )


def terminal_indices(network: Network, terminals: Iterable[Hashable]) -> list[int]:
    if isinstance(terminals, str | bytes) or not isinstance(terminals, Iterable):
        raise InputError(f"Give the terminals as a list, such as ['A', 'B'], not {terminals!r}.")
    indices: list[int] = []
    for terminal in terminals:
        index = _node_index(network, terminal, "-t")
        if index in indices:
            raise InputError(
                f"The terminal {network.nodes[index]!r} is repeated. Name each terminal once."
            )
        indices.append(index)
    if len(indices) < 2:
        raise InputError(
            f"A shared state needs two terminals or more. {_name_each(['A', 'B'], '-t')}"
        )
    return indices


def named_nodes(network: Network, avoid: Any) -> Iterable[Any]:
    """One name, or many."""
    is_one = isinstance(avoid, str | bytes) or not isinstance(avoid, Iterable)
    is_one |= isinstance(avoid, tuple) and isinstance(avoid, Hashable) and avoid in network.nodes
    return [] if avoid is None else [avoid] if is_one else avoid


def avoided_nodes(network: Network, avoid: Any, needed: Iterable[int]) -> frozenset[int]:
    names = named_nodes(network, avoid)
    avoided = frozenset(_node_index(network, name, "--avoid") for name in names)
    for node in avoided.intersection(needed):
        raise InputError(
            f"{network.nodes[node]!r} is an end of every plan, so it cannot be avoided. "
            f"Take it out of {option('avoid')}."
        )
    return avoided


def _node_index(network: Network, name: Hashable, flag: str) -> int:
    try:
        return network.index_of(name)
    except InputError as error:
        several = [part.strip() for part in name.split(",")] if isinstance(name, str) else []
        if len(several) < 2 or not all(several):
            raise
        raise InputError(f"{error} {_name_each(several, flag)}") from None


def _name_each(names: Sequence[str], flag: str) -> str:
    flags = " ".join(f"{flag} {quoted(name)}" for name in names)
    return f"Name each on its own: {flags if is_on_command_line() else list(names)}"
