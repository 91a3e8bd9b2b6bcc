"""The checker's public face."""

import numbers
import os
from collections.abc import Iterable, Sequence
from typing import Any

import attrs

from qalgebra.algebra.components import Scheme
from qalgebra.algebra.interfaces import Algebra, TreeAlgebra
from qalgebra.check.certificate import Certificate
from qalgebra.check.checker import Checker
from qalgebra.check.findings import PROVED, weakest
from qalgebra.check.laws.any_terminals import ANY_NUMBER
from qalgebra.check.refute.observed import NetworkValues
from qalgebra.check.report import AlgebraReport, Report
from qalgebra.errors import InputError, LawError, PluginError
from qalgebra.option_spelling import option
from qalgebra.registry.catalogue import Catalogue, catalogue, installed
from qalgebra.registry.declarations import faults_of
from qalgebra.registry.entries import Entry
from qalgebra.registry.resolver import Resolver, terminals_served
from qalgebra.registry.states import resolve_state

Subject = str | Algebra | type[Algebra]

_USUAL_TERMINALS = 3
_OTHER_TERMINALS = (2, 4, 5)


def certify(
    resolver: Resolver,
    *,
    whole_trees: bool = False,
    unchecked: bool = False,
    network: NetworkValues | None = None,
) -> dict[str, Certificate]:
    """What a search may assume of each algebra that `resolver` has met.

    With `whole_trees`, tree algebras are held to the laws of the tree search, not only a star's.
    A law that has no proof is sampled on the values of `network` as well.
    """
    for tree in resolver.trees.values():
        if whole_trees and not tree.is_steiner:
            raise InputError(
                f"{tree.name} can score stars only. Use a star scheme, or write it as a "
                "qa.SteinerAlgebra."
            )
    checker = Checker(network)
    reports = [checker.report(methods, whole_trees) for methods in resolver.met]
    refused = next((report for report in reports if report.refused), None)
    if refused and not unchecked:
        raise LawError(
            f"{refused.refusal()}\nThe search could miss the best answer, and no repair was found. "
            f"To run it anyway, marked not exact, pass {option('unchecked', True)}.",
            Report(tuple(reports)).to_dict(),
        )
    return {report.name: report.certificate() for report in reports}


def validate(
    names: Subject | Iterable[Subject] | None = None,
    *,
    terminals: int | None = None,
    plugin: Any = None,
    state: str | os.PathLike[str] | None = None,
) -> Report:
    """Prove, test or refute each law of the algebras named, or of every algebra.

    Parameters
    ----------
    names : str, algebra, or list of them, optional
        An algebra's class or instance may stand for its name.
    terminals : int, optional
        Check tree algebras for this many terminals. By default one is proved for any number if it
        can be, else for two to five, or else tested for three.
    plugin : optional
        Files, modules, classes or instances to load beside the installed plugins.
    state : str or path, optional
        Check the fidelity of this target state too.

    Returns
    -------
    Report
        It prints as a table, and is true if no law is refuted.

    Examples
    --------
    >>> print(qa.validate("hops"))
    hops (path, plugin metrics)
      monotone           proved
      isotone            proved
      no-nan             proved
      range              proved
    <BLANKLINE>
    Laws: 4 proved, 0 tested, 0 refuted.
    """
    if terminals is not None and not (isinstance(terminals, numbers.Integral) and terminals >= 2):
        raise InputError(
            f"The number of terminals is {terminals!r}. Give a whole number from 2 up."
        )
    found = catalogue(plugin)
    subjects: list[Subject] = []
    if names is not None:
        subjects = (
            [*names] if isinstance(names, Iterable) and not isinstance(names, str) else [names]
        )
    is_all = not subjects and state is None
    if is_all:
        if problems := found.problems[len(installed().problems) :]:
            raise PluginError("\n".join(map(str, problems)))
        subjects = [a for a in found.all(Algebra) if not terminals or _serves(found, a, terminals)]
    found = found.copy()
    algebras = {algebra.name: algebra for algebra in [_enrol(found, s) for s in subjects]}
    algebras |= {t.name: t for t in map(found.over_branches, list(algebras.values())) if t}
    counts = [int(terminals)] if terminals else [_USUAL_TERMINALS, *_OTHER_TERMINALS]
    reports = [_report(found, algebra, counts) for algebra in algebras.values()]
    if is_all:
        # Ours break their law knowingly, and must not fail the check of a user's plugins.
        reports = [r for r in reports if not (r.doubt and found.is_built_in(algebras[r.name]))]
    if state is not None:
        algebra = _fidelity_of(found, state, counts[0])
        if algebra.name not in algebras:
            # A state builds its algebra for one number of terminals, so no other is claimed.
            reports.append(_report(found, algebra, counts[:1]))
    return Report(tuple(reports))


def assert_lawful(
    algebra: Subject, *, terminals: int | None = None, plugin: Any = None, proved: bool = False
) -> None:
    """For a plugin's tests: fail, with the counterexample, if a law of `algebra` is refuted.

    Parameters
    ----------
    algebra : str or algebra
        Its name, its class or an instance.
    terminals, plugin
        As for `validate`.
    proved : bool
        Fail also if a law could only be tested.

    Examples
    --------
    >>> qa.assert_lawful("hops", proved=True)
    """
    __tracebackhide__ = True
    report = validate([algebra], terminals=terminals, plugin=plugin)
    laws = [law for found in report.to_dict()["algebras"] for law in found["laws"].values()]
    if not report.ok or (proved and any(law["verdict"] != PROVED for law in laws)):
        raise AssertionError(str(report))


def _serves(found: Catalogue, algebra: Algebra, terminals: int) -> bool:
    return terminals_served(found.example(algebra), [terminals]) == [terminals]


def _enrol(found: Catalogue, subject: Subject) -> Algebra:
    """The algebra meant. One that is given takes the place of any that is installed by its name."""
    if isinstance(subject, str):
        if found.find(Scheme, subject) and not found.find(Algebra, subject):
            raise InputError(
                f"{subject} is a scheme, and only algebras have laws. Name an algebra, or none for "
                "all. To check a scheme's plans, use `qalgebra verify`."
            )
        return found.get(Algebra, subject)
    kind = subject if isinstance(subject, type) else type(subject)
    if not issubclass(kind, Algebra):
        raise InputError(f"Cannot validate {subject!r}. Give an algebra, its class or its name.")
    try:
        algebra = subject() if isinstance(subject, type) else subject
    except Exception as error:
        raise PluginError(
            f"Plugin {kind.__module__!r}: {kind.__name__}() raised {type(error).__name__}: {error}"
        ) from error
    if faults := list(faults_of(algebra)):
        raise PluginError(f"Plugin {kind.__module__!r}: {kind.__name__}: {'; '.join(faults)}.")
    key = algebra.group, algebra.name
    found.left_out.pop(key, None)
    if key not in found.entries or found.entries[key].component is not algebra:
        found.entries[key] = Entry(algebra, kind.__module__)
    return found.example(algebra)


def _fidelity_of(found: Catalogue, spec: str | os.PathLike[str], terminals: int) -> Algebra:
    state, fidelity = resolve_state(found, spec, terminals)
    if isinstance(fidelity, TreeAlgebra):
        found.entries[fidelity.group, fidelity.name] = Entry(fidelity, found.plugin_of(state))
        return fidelity
    return found.find(Algebra, fidelity) or Resolver(found).field(fidelity, state).algebra


def _report(found: Catalogue, algebra: Algebra, counts: Sequence[int]) -> AlgebraReport:
    def report_for(terminals: int) -> AlgebraReport:
        return Checker().report(Resolver(found, None, terminals).methods(algebra), whole_trees=True)

    if len(counts) > 1:
        counts = terminals_served(algebra, counts)
    first = report_for(counts[0])
    narrow = [law for law, f in first.laws.items() if f.scope not in (None, ANY_NUMBER)]
    if first.refuted or len(counts) == 1 or {first.laws[law].verdict for law in narrow} != {PROVED}:
        return first
    reports = [first, *map(report_for, counts[1:])]
    if refuted := [report for report in reports if report.refuted]:
        return refuted[0]
    laws = dict(first.laws)
    for law in narrow:
        findings = [report.laws[law] for report in reports if law in report.laws]
        laws[law] = attrs.evolve(
            weakest(findings), scope=f"{min(counts)} to {max(counts)} terminals"
        )
    return attrs.evolve(first, assessment=attrs.evolve(first.assessment, laws=laws))
