"""From a call's arguments to its `Request`: place the terminals, resolve the names, and vet."""

from collections.abc import Hashable, Iterable
from typing import cast

import attrs

from qalgebra.algebra.components import LinkVariants, Scheme
from qalgebra.algebra.interfaces import Algebra
from qalgebra.algebra.state_metrics import StateMetric
from qalgebra.errors import InputError
from qalgebra.expression.methods import Field, PathMethods, TreeMethods
from qalgebra.network.graph import Network
from qalgebra.option_spelling import option
from qalgebra.registry.catalogue import Catalogue
from qalgebra.registry.resolver import Resolver
from qalgebra.routing import options
from qalgebra.routing.advice import caveats
from qalgebra.routing.limits import NamedLimit, named_limits
from qalgebra.routing.metric_names import measure_named
from qalgebra.routing.noise import noise_of, require_heeded
from qalgebra.routing.plans.protocols import protocol_schemes
from qalgebra.routing.request import ALWAYS_REPORTED, NotApplicable, Question, Request, has_gate
from qalgebra.routing.setting import setting_of, terminal_indices
from qalgebra.routing.shapes.base import shape_named
from qalgebra.routing.vetting import vet
from qalgebra.search.budget import Effort

_COUNTS = {2: "two", 3: "three"}


def usual_scheme(terminals: int) -> str:
    return "path" if terminals <= 2 else "star"


def question_for(
    network: Network, terminals: list[int], catalogue: Catalogue, rules: options.Rules
) -> Question:
    setting = setting_of(network, terminals, catalogue, rules)
    scheme = catalogue.get(Scheme, str(rules.scheme or usual_scheme(len(terminals))))
    return Question(
        **attrs.asdict(setting, recurse=False),
        rules=rules,
        catalogue=catalogue,
        scheme=scheme,
        shape=shape_named(scheme.shape),
        resolver=Resolver(catalogue, scheme, len(terminals), noise_of(setting.link_options)),
    )


def request_for(
    network: Network,
    terminals: Iterable[Hashable],
    catalogue: Catalogue,
    rules: options.Rules,
    effort: Effort | None = None,
    *,
    among_others: bool = False,
) -> Request:
    """With `among_others`, other schemes get the same rules, so this one passes over those that
    it has no use for. With an `effort`, a search that cannot finish is refused.
    """
    question = question_for(network, terminal_indices(network, terminals), catalogue, rules)
    scheme, shape = question.scheme, question.shape
    _check_scheme(question, among_others)
    own = shape.own_values(question)
    require_heeded(question.resolver, own.state, own.measures, own.fields.get("fidelity"))
    measures, state_metrics = dict(own.measures), {}
    worked_out = getattr(scheme, "metrics", {}) if shape.has_memory else {}

    def report(name: str) -> int:
        """Have plans report a metric that the user names, and give its direction."""
        catalogue.require_meant(name, None)
        entry = catalogue.entries.get((Algebra.group, name))
        if name in worked_out and (entry is None or entry.origin == "built in"):
            return -1 if worked_out[name] == "lower" else 1
        if name not in measures and name not in ALWAYS_REPORTED:
            metric = None if name in own.fields else catalogue.find(StateMetric, name)
            if metric and shape.has_protocols:
                state_metrics[name] = question.resolver.state(metric)
                return state_metrics[name].directions[0]
            measures[name] = (
                question.resolver.delivered(metric, measures["rate"], measures["fidelity"])
                if metric
                else measure_named(question, name, own.fields)
            )
        # Where a scheme works out the value itself, no algebra of that name can be meant.
        used = measures[name].algebra if name in measures else scheme
        catalogue.require_meant(name, cast(Algebra, used))
        return measures[name].directions[0] if name in measures else 1

    objectives = options.names("objective", rules.objective)
    for name in objectives:
        report(name)
    limits = list(named_limits(rules.at_least, rules.at_most, report))
    chosen_by = tuple(measure_named(question, name, own.fields) for name in scheme.chosen_by)
    if effort:
        # Before the laws are checked, which takes long for many terminals.
        shape.check_reach(question, effort)
    request = Request(
        **attrs.asdict(question, recurse=False),
        state=own.state,
        fields=own.fields,
        measures=measures,
        state_metrics=state_metrics,
        objectives=tuple(objectives or ALWAYS_REPORTED),
        limits=(*limits, *_floors(question, "fidelity" in own.fields, limits)),
        chosen_by=chosen_by,
        dead_ends=dead_ends(question),
        vetted=vet(question.resolver, rules.unchecked, shape.has_forks, network),
    )
    notes = [scheme.caveat, *own.notes]
    if rules.link_variants is not None:
        notes.append(catalogue.get(LinkVariants, str(rules.link_variants).split(":")[0]).caveat)
    notes += [*request.vetted.notes, *caveats(request)]
    return attrs.evolve(request, notes=tuple(dict.fromkeys(filter(None, notes))))


def _check_scheme(question: Question, among_others: bool) -> None:
    count, shape, name = len(question.terminals), question.shape, question.scheme.name
    instead = f"Use {option('scheme', shape.other_scheme)}."
    if count > shape.most_terminals:
        most = _COUNTS.get(int(shape.most_terminals), f"up to {shape.most_terminals}")
        raise NotApplicable(f"The scheme {name} joins {most} terminals, not {count}. {instead}")
    if count < shape.fewest_terminals:
        fewest = _COUNTS.get(shape.fewest_terminals, shape.fewest_terminals)
        raise NotApplicable(f"The scheme {name} needs {fewest} terminals or more. {instead}")
    for keyword, step in (("purify", "purify"), ("bypass", "span")):
        if getattr(question.rules, keyword) and not shape.has_memory and not among_others:
            able = (s.name for s in protocol_schemes(question.catalogue) if step in s.steps)
            links = f", or purify single links with {option('link_variants', 'purify:N')}"
            raise InputError(
                f"{option(keyword)} is for repeaters with memory, which the scheme {name} does not "
                f"use. Add {option('scheme', next(able, 'NAME'))}{links * (step == 'purify')}."
            )


def _floors(question: Question, has_branches: bool, limits: list[NamedLimit]) -> list[NamedLimit]:
    """A limit on a fidelity replaces its default floor."""
    rules, scheme = question.rules, question.scheme
    floors = [("fidelity", NamedLimit("fidelity", rules.min_fidelity, 1, "min_fidelity"))]
    of_paths = NamedLimit("fidelity", rules.min_path_fidelity, 1, "min_path_fidelity", has_branches)
    if has_branches or (question.shape.is_one_path and not options.is_default(of_paths.bound)):
        floors.append((scheme.branch["fidelity"], of_paths))
    limited = {limit.name for limit in limits}
    return [x for name, x in floors if name not in limited or not options.is_default(x.bound)]


def dead_ends(question: Question) -> tuple[PathMethods | TreeMethods, ...]:
    """A link that no pair can cross is no link, whatever the scheme and the metrics.

    So the usual scheme's algebras say which links and nodes are allowed, where they can be read.
    """
    count, catalogue, met = len(question.terminals), question.catalogue, question.resolver
    usual = catalogue.get(Scheme, usual_scheme(2 if question.shape.is_one_path else max(count, 3)))
    if met.scheme is usual:
        return ()
    resolver = Resolver(catalogue, usual, count)
    rate: Field | TreeMethods = resolver.methods(catalogue.get(Algebra, usual.rate))
    found = [*resolver.paths.values(), *[rate] * isinstance(rate, TreeMethods)]
    own = {*met.paths, *met.trees}
    others = (m for m in found if question.shape.has_protocols or m.name not in own)
    return tuple(m for m in others if has_gate(m) and _can_read(question.network, m))  # type: ignore[arg-type,misc]


def _can_read(network: Network, methods: PathMethods | TreeMethods) -> bool:
    try:
        for name, allowed in getattr(methods.algebra, "link", {}).items():
            network.link_values(name, allowed, methods.name)
        for name, allowed in methods.algebra.node.items():
            network.node_values(name, allowed, methods.name)
    except InputError:
        return False
    return True
