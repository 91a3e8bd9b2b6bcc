"""One question, asked again on another network or other hardware."""

import dataclasses
from collections.abc import Hashable, Iterable, Iterator
from contextlib import suppress

import attrs

from qalgebra.errors import InputError
from qalgebra.network.graph import Network
from qalgebra.plans import Plan
from qalgebra.routing.noise import noise_of
from qalgebra.routing.request import Request
from qalgebra.routing.resolving import request_for
from qalgebra.routing.setting import setting_of, terminal_indices
from qalgebra.routing.vetting import vet
from qalgebra.search.budget import Effort


def moved(
    request: Request, network: Network, terminals: Iterable[Hashable], seed: int | None = None
) -> Request:
    """For as many terminals. Nothing is traced again, unless the noise is of another kind."""
    catalogue, resolver = request.catalogue, request.resolver
    rules = request.rules if seed is None else dataclasses.replace(request.rules, seed=seed)
    setting = setting_of(network, terminal_indices(network, terminals), catalogue, rules)
    if noise_of(setting.link_options) != resolver.noise:
        fresh = request_for(network, setting.terminal_names, catalogue, rules, among_others=True)
        return attrs.evolve(fresh, objectives=request.objectives, limits=request.limits)
    vetted = request.vetted
    if not vetted.holds_for_any_network:
        vetted = vet(resolver, rules.unchecked, request.shape.has_forks, network)
    return attrs.evolve(request, rules=rules, vetted=vetted, **attrs.asdict(setting, recurse=False))


def asked_on(network: Network, request: Request) -> Request:
    """Resolved anew, since other noise may need other algebras."""
    again = request_for(network, request.terminal_names, request.catalogue, request.rules)
    return attrs.evolve(again, objectives=request.objectives)


def still_feasible(request: Request, plans: Iterable[Plan], effort: Effort) -> Iterator[Plan]:
    """Plans that were found on other hardware, with their values here. A search may miss them."""
    for plan in plans:
        with suppress(InputError):
            if (scored := request.shape.score(request, plan, effort)).feasible:
                yield scored
