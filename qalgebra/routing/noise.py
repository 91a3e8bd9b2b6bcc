"""Pauli noise: whether a network has it, and that nothing asked of it passes it over."""

from collections.abc import Mapping, Set
from typing import Any

import numpy as np

from qalgebra.algebra.noise import DEPOLARISING, RELAXATION, SHARES, PauliNoise
from qalgebra.algebra.protocols import ProtocolScheme
from qalgebra.algebra.ranges import Range
from qalgebra.errors import NotApplicable
from qalgebra.expression.methods import Field, TreeMethods, attributes_under
from qalgebra.registry.resolver import Resolver
from qalgebra.search.graph import LinkOptions
from qalgebra.wording import listed

_SHARE = Range(0, 1, default=1 / 3)
_ROUNDING = 1e-15
_READER = "the noise model"


def noise_of(link_options: LinkOptions) -> PauliNoise:
    network, alike, relaxes = link_options.network, DEPOLARISING.shares, False
    if link_options.labels or network._links.stored.keys() & SHARES.values():
        usable = np.resize(network.usable, link_options.count)
        shares = {p: link_options.values(n, _SHARE, _READER)[usable] for p, n in SHARES.items()}
        alike = "".join(
            next(first for first in SHARES if (abs(shares[first] - own) < _ROUNDING).all())
            for own in shares.values()
        )
    if RELAXATION in network._nodes.stored:
        t1, t2 = (network.node_values(name) for name in (RELAXATION, "coherence_time"))
        relaxes = bool((t1 != t2).any())
    return PauliNoise(alike, relaxes)


def passed_over(noise: PauliNoise, read: Set[str]) -> str:
    """The attributes that change the meaning of those that are read, and are not read."""
    unread: list[str] = []
    if noise.has_shares and read & {"gamma", "fidelity"} and not read & {*SHARES.values()}:
        unread += SHARES.values()
    if noise.relaxes and "coherence_time" in read and RELAXATION not in read:
        unread.append(RELAXATION)
    return listed(unread) if unread else ""


def require_heeded(
    resolver: Resolver, state: str, own: Mapping[str, Any], of_branch: Field | None
) -> None:
    """Refuse a scheme or a state whose fidelity would be that of depolarising noise."""
    whole, noise, scheme = own.get("fidelity"), resolver.noise, resolver.scheme
    if not noise or not scheme:
        return
    if isinstance(scheme, ProtocolScheme):
        read, reader = {*(scheme.reads or ("gamma", "coherence_time"))}, "its `reads`"
    else:
        pair = of_branch or own["fidelity"]
        read, reader = attributes_under(pair), pair.name
    if ignored := passed_over(noise, read):
        raise NotApplicable(
            f"The scheme {scheme.name} takes all noise for depolarising, but this network has "
            f"{ignored}. Use another scheme, or let this one heed that and declare it in {reader}."
        )
    if whole and of_branch and whole is not of_branch:
        read = attributes_under(whole, but_through=of_branch)
        is_werner = isinstance(whole, TreeMethods) and not noise.attributes & read
        if passed_over(noise, read) or (is_werner and resolver.has_pauli_noise(of_branch)):
            raise NotApplicable(
                f"The state {state} takes all noise for depolarising, but this network has "
                f"{listed(sorted(noise.attributes))}. Use another state, or let {whole.name} read "
                "each branch's XX, YY and ZZ."
            )
