"""A question to `paths`: its request, and its answer."""

from collections.abc import Hashable, Sequence

import attrs

from qalgebra.algebra.interfaces import Algebra, Contraction, PathAlgebra
from qalgebra.errors import InputError
from qalgebra.expression.methods import Field
from qalgebra.network.graph import Network
from qalgebra.registry.catalogue import Catalogue
from qalgebra.registry.resolver import Resolver
from qalgebra.report.progress import Progress
from qalgebra.results import Paths
from qalgebra.routing import infeasibility, options
from qalgebra.routing.advice import about_the_network, floors_without_effect
from qalgebra.routing.limits import NamedLimit, named_limits
from qalgebra.routing.listing import Listing
from qalgebra.routing.metric_names import shown_names, unknown_metric
from qalgebra.routing.request import Question, Request
from qalgebra.routing.resolving import dead_ends, question_for
from qalgebra.routing.solve import BELOW_FLOAT
from qalgebra.routing.vetting import vet
from qalgebra.search.budget import Budget, Effort
from qalgebra.search.paths.one_to_all import all_paths
from qalgebra.search.paths.one_to_one import best_paths


def path_request(
    network: Network,
    ends: Sequence[Hashable],
    metrics: options.Names,
    catalogue: Catalogue,
    rules: options.Rules,
) -> Request:
    """`ends` are the source, and the target if there is one."""
    usual = question_for(network, [network.index_of(node) for node in ends], catalogue, rules)
    # With no scheme, a name means the algebra of that name, and never a field of a branch.
    question = attrs.evolve(usual, resolver=Resolver(catalogue, noise=usual.resolver.noise))
    algebras = [_metric(question, name) for name in options.names("metric", metrics)]
    if not algebras:
        for field in usual.scheme.branch:
            usual.resolver.field(field, usual.scheme)
        algebras = [path.algebra for path in usual.resolver.paths.values()]
    measures = {algebra.name: question.resolver.methods(algebra) for algebra in algebras}
    objectives = tuple(measures)

    def report(name: str) -> int:
        if name not in measures:
            measures[name] = question.resolver.methods(_limited_algebra(question, name))
        if len(measures[name].directions) > 1:
            raise InputError(
                f"{name} ranks paths by several numbers, so it cannot have a limit. "
                "Limit a metric of one number."
            )
        return measures[name].directions[0]

    return Request(
        **attrs.asdict(question, recurse=False),
        state=usual.scheme.default_state,
        measures=measures,
        objectives=objectives,
        limits=tuple(named_limits(rules.at_least, rules.at_most, report)),
        dead_ends=dead_ends(question),
        vetted=vet(question.resolver, rules.unchecked, False, network),
    )


def _metric(question: Question, name: str) -> PathAlgebra:
    catalogue = question.catalogue
    catalogue.require_meant(name, None)
    algebra, known = catalogue.find(Algebra, name), shown_names(catalogue.all(PathAlgebra))
    if algebra is None:
        raise unknown_metric("metric", name, known, question.network)
    if not isinstance(algebra, PathAlgebra):
        raise InputError(
            f"{name} is not built link by link, so paths cannot be ranked by it. Use "
            f"`qalgebra route --objective {name}`, or one of these metrics: "
            f"{', '.join(sorted(known))}."
        )
    return algebra


def _limited_algebra(question: Question, name: str) -> PathAlgebra | Contraction:
    catalogue, scheme = question.catalogue, question.scheme
    catalogue.require_meant(name, None)
    of_scheme = {"rate": scheme.rate, **scheme.branch}
    algebra = catalogue.find(Algebra, of_scheme.get(name, name))
    if algebra is None:
        known = shown_names([*catalogue.all(PathAlgebra), *catalogue.all(Contraction)])
        raise unknown_metric("metric", name, [*of_scheme, *known], question.network)
    if not isinstance(algebra, PathAlgebra | Contraction):
        raise InputError(
            f"{name} is a metric of stars and trees, so a path has no such value to limit. "
            "Use `qalgebra route`, or a metric of paths."
        )
    catalogue.require_meant(name, algebra)
    return algebra


def best_paths_of(request: Request, effort: Effort) -> Paths:
    with Progress() as progress:
        budget = effort.budget(progress)
        listed = _find(request, effort, budget)
    notes = [*request.vetted.notes, *floors_without_effect(request), *about_the_network(request)]
    reason, gap = None, listed.gap
    if listed.stopped:
        notes.append(f"These are the paths found before {listed.stopped}.")
    if listed.underflows():
        notes.append(BELOW_FLOAT)
        gap = None
    if not listed and listed.stopped:
        reason = f"No path was found before {listed.stopped}."
    elif not listed:
        reason = _why_no_path(request, effort, budget.seconds_left)
    source, *target = request.terminal_names
    return Paths(
        source=source,
        target=target[0] if target else None,
        metrics=request.objectives,
        paths=listed,
        exact=gap == 0 and not listed.stopped,
        laws=request.vetted.laws,
        reason=reason,
        notes=tuple(notes),
        gap=gap,
    )


def _find(request: Request, effort: Effort, budget: Budget) -> Listing:
    problem, link_options, ends = request.problem(), request.link_options, request.terminals
    if len(ends) == 2:
        found = best_paths(request.for_search(problem, effort, budget))
    else:
        found = all_paths(problem, link_options, ends[0], budget, effort.epsilon)
    names = (*request.objectives, *(limit.name for limit in request.limits))
    shown: dict[str, Field] = {name: request.measures[name] for name in names}  # type: ignore[misc]
    return Listing(problem, shown, link_options, ends[0], found)


def _why_no_path(request: Request, effort: Effort, seconds_left: float) -> str:
    effort = infeasibility.effort_to_explain(effort, seconds_left)
    budget, has_target = effort.budget(), len(request.terminals) == 2

    def best_under(limit: NamedLimit, others: Sequence[NamedLimit]) -> infeasibility.Best:
        asked = attrs.evolve(request, objectives=(limit.name,), limits=tuple(others))
        found = _find(asked, effort, budget)
        # With no target, no path is better than the source's own.
        own = (path.values[limit.name] for path in found if has_target or not path.links)
        return infeasibility.Best(next(own, None), found.gap == 0)

    return (
        infeasibility.disconnection(request)
        or infeasibility.binding_limits(request.limits, best_under)
        or f"Every path is impossible or not allowed under {', '.join(request.resolver.paths)}."
    )
