"""From the name of a metric to what gives its value, and what to say of a name that is none."""

from collections.abc import Iterable, Mapping

from qalgebra.algebra.interfaces import Algebra
from qalgebra.algebra.segments import SegmentAlgebra
from qalgebra.errors import InputError, unknown_name
from qalgebra.expression.methods import Field
from qalgebra.network.graph import Network
from qalgebra.option_spelling import option
from qalgebra.routing.plans.protocols import protocol_schemes
from qalgebra.routing.request import ALWAYS_REPORTED, NotApplicable, Question
from qalgebra.search.problem import Measure


def shown_names(algebras: Iterable[Algebra]) -> list[str]:
    return [a.name if a.example_argument is None else f"{a.name}:..." for a in algebras]


def unknown_metric(what: str, name: str, known: Iterable[str], network: Network) -> InputError:
    for attribute in network._draft.links:
        if attribute.casefold() == name.casefold():
            return InputError(
                f"{name!r} is an attribute of links, not a metric. Say how to combine it: "
                f"sum:{attribute}, product:{attribute}, min:{attribute} or max:{attribute}."
            )
    return unknown_name(what, name, known)


def measure_named(question: Question, name: str, fields: Mapping[str, Field]) -> Measure:
    """What gives a plan's value of that name. `fields` are those of the scheme's branches."""
    catalogue, scheme, shape = question.catalogue, question.scheme.name, question.shape
    algebra = fields[name].algebra if name in fields else catalogue.find(Algebra, name)
    # A built-in algebra for what a scheme works out holds for one path, with a swap at each node.
    is_swapped_path = question.is_one_path and "span" not in getattr(question.scheme, "steps", ())
    if algebra is None or (not is_swapped_path and catalogue.is_built_in(algebra)):
        for other in (s for s in protocol_schemes(catalogue) if name in s.metrics):
            raise NotApplicable(
                f"The scheme {scheme} does not work out {name}. Use {option('scheme', other.name)}."
            )
    if algebra is None:
        own = getattr(question.scheme, "metrics", ())
        known = [*ALWAYS_REPORTED, *own, *shown_names(catalogue.all(Algebra))]
        raise unknown_metric("objective or limit", name, known, question.network)
    if isinstance(algebra.better, tuple):
        raise InputError(
            f"{name} ranks paths by several numbers, so it cannot be a plan's objective or "
            f"limit. Use `qalgebra paths --metric {name}`."
        )
    if not question.is_one_path:
        algebra = catalogue.over_branches(algebra) or algebra
    if isinstance(algebra, shape.algebras):
        return question.resolver.methods(algebra)
    if isinstance(algebra, SegmentAlgebra):
        raise InputError(
            f"{name} joins segments, which the scheme {scheme} does not. Use a scheme whose shape "
            "is 'segment', or another metric."
        )
    raise InputError(
        f"{name} cannot score a {shape.name}, which the scheme {scheme} makes. "
        f"Use {option('scheme', 'star')}, or another metric."
    )
