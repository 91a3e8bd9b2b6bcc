"""Finding the links that the user names, by number or by their ends."""

import numbers
from collections.abc import Hashable, Iterable
from contextlib import suppress
from typing import Any

import numpy as np

from qalgebra.errors import InputError
from qalgebra.network.graph import Network
from qalgebra.steps import hashable
from qalgebra.wording import brief

_CURE = "Give a link's number, or its two ends as in A-B."


def avoided_links(network: Network, given: Any) -> frozenset[int]:
    if given is None:
        return frozenset()
    is_one = isinstance(given, str) or not isinstance(given, Iterable)
    if isinstance(given, tuple) and len(given) == 2:
        is_one = all(isinstance(end, str) and _is_node(network, end) for end in given)
    return frozenset(x for item in ([given] if is_one else given) for x in _links(network, item))


def _is_node(network: Network, name: Hashable) -> bool:
    with suppress(InputError):
        return network.index_of(name) >= 0
    return False


def _links(network: Network, item: Any) -> list[int]:
    count = len(network.ends)
    if isinstance(item, str):
        item = int(item) if item.strip().isdecimal() else _ends_in(network, item)
    if isinstance(item, numbers.Integral) and not isinstance(item, bool):
        if not 0 <= int(item) < count:
            raise InputError(f"There is no link {item} to avoid. They run from 0 to {count - 1}.")
        return [int(item)]
    if not isinstance(item, list | tuple) or len(item) != 2:
        raise InputError(f"{brief(item)} is no link to avoid. {_CURE}")
    ends = sorted(network.index_of(hashable(end)) for end in item)
    links: list[int] = np.flatnonzero((np.sort(network.ends) == ends).all(axis=1)).tolist()
    if links := links or _pieces_between(network, *ends):
        return links
    names = " and ".join(repr(network.nodes[end]) for end in ends)
    raise InputError(f"No link joins {names}, so there is none to avoid. Name two neighbours.")


def _ends_in(network: Network, text: str) -> tuple[str, str]:
    """A name may have hyphens of its own."""
    cuts = [(text[:i].strip(), text[i + 1 :].strip()) for i, c in enumerate(text) if c in "-–"]
    meant = [ends for ends in cuts if all(_is_node(network, end) for end in ends)]
    if len(meant) > 1:
        ways = " or ".join(f"{a!r} to {b!r}" for a, b in meant)
        raise InputError(f"The link {text!r} could be {ways}. Give its number.")
    if not meant and len(cuts) != 1:
        raise InputError(f"{text!r} is no link to avoid. {_CURE}")
    return (meant or cuts)[0]


def _pieces_between(network: Network, one: int, other: int) -> list[int]:
    """The links into which a spacing of repeaters has cut the fibres between two nodes."""
    sites, (offsets, neighbours, links) = len(network._given.ids), network.adjacency
    pieces: list[int] = []
    for arc in range(offsets[one], offsets[one + 1]):
        chain, node = [int(links[arc])], neighbours[arc]
        while node >= sites and offsets[node + 1] - offsets[node] == 2:
            arc = offsets[node] + (links[offsets[node]] == chain[-1])
            chain.append(int(links[arc]))
            node = neighbours[arc]
        pieces += chain * bool(node == other)
    return pieces
