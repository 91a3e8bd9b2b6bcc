"""One question, asked again on other hardware."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

import attrs

from qalgebra.errors import InputError
from qalgebra.network.graph import Network
from qalgebra.plans import Plan
from qalgebra.routing.request import Request
from qalgebra.routing.resolving import request_for
from qalgebra.search.budget import Effort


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
