"""What each link adds to a path algebra that is a plain sum, product, least or greatest."""

from typing import NamedTuple

import numpy as np

from qalgebra.check.certificate import IDENTITIES
from qalgebra.expression.methods import PathMethods, TreeMethods
from qalgebra.expression.nodes import const, evaluate, make, var, variables
from qalgebra.routing.request import Request
from qalgebra.search.arrays import Floats
from qalgebra.search.problem import Measure


class LinkValues(NamedTuple):
    operation: str
    """"add", "mul", "min" or "max"."""
    values: Floats
    """The value of each link, as a path on its own."""


def link_values(request: Request, path: PathMethods) -> LinkValues | None:
    """None unless a path's value is proved to be that operation over its links' own values."""
    operations = request.vetted.certificates[path.name].separable
    later, first = (method.formula for method in path.extend)
    start = path.start.formula
    if not operations or not later or later != first or not start or variables(start):
        return None
    if path.weight.formula != (var("sig.0"),) or len(operations) != 1:
        return None
    if any(not name.startswith(("link.", "sig.")) for name in variables(later)):
        return None
    operation, (initial,) = operations[0], evaluate(start, {})
    if operation in ("add", "mul") and initial != IDENTITIES[operation]:
        return None
    read = {
        f"link.{name}": request.network.link_values(name, allowed, path.name)
        for name, allowed in path.algebra.link.items()
    }
    (values,) = evaluate(later, read | {"sig.0": initial})
    return LinkValues(operation, np.broadcast_to(values, len(request.network.ends)).astype(float))


def tree_link_values(request: Request, measure: Measure) -> LinkValues | None:
    """Also for a Steiner algebra that only carries that same operation on over its branches."""
    if isinstance(measure, PathMethods):
        return link_values(request, measure)
    if not isinstance(measure, TreeMethods) or not measure.is_steiner or len(measure.fields) != 1:
        return None
    ((name, path),) = measure.fields.items()
    if not isinstance(path, PathMethods) or not (of_links := link_values(request, path)):
        return None
    own, nothing = var("sig.0"), (const(IDENTITIES[of_links.operation]),)
    is_plain = measure.weight.formula == (own,) and path.start.formula == nothing
    is_plain &= all(method.formula == nothing for method in (measure.start, *measure.leaf))
    for method, other in ((measure.carry, var(f"branch.{name}")), (measure.merge, var("other.0"))):
        forms = [(make(of_links.operation, pair),) for pair in ((own, other), (other, own))]
        is_plain &= method.formula in forms
    return of_links if is_plain else None
