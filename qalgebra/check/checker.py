"""Every verdict on the algebras of one request, worked out once and then remembered."""

import functools
from collections.abc import Callable, Hashable, Iterator
from typing import Any

import attrs

from qalgebra.algebra.ranges import Range
from qalgebra.check import cache
from qalgebra.check.certificate import Order
from qalgebra.check.findings import PROVED, REFUTED, TESTED, Assessment, Finding, weakest
from qalgebra.check.fingerprint import fingerprint
from qalgebra.check.laws.any_terminals import opened
from qalgebra.check.laws.base import LawCheck
from qalgebra.check.laws.contraction import FunctionCheck
from qalgebra.check.laws.path import PathCheck
from qalgebra.check.laws.purity import check_purity, differs
from qalgebra.check.laws.segment import SegmentCheck
from qalgebra.check.laws.star import StarCheck
from qalgebra.check.laws.steiner import SteinerCheck
from qalgebra.check.refute.evaluate import TraceDiffers
from qalgebra.check.refute.observed import NetworkValues, Observed, observe_network
from qalgebra.check.report import AlgebraReport
from qalgebra.expression.methods import (
    AlgebraMethods,
    ContractionMethods,
    Field,
    PathMethods,
    TreeMethods,
)
from qalgebra.expression.segment_methods import SegmentMethods
from qalgebra.expression.state_methods import StateMethods

Methods = AlgebraMethods[Any]
Check = LawCheck[Any]

_CHECKS: dict[type[Methods], type[Check]] = {
    PathMethods: PathCheck,
    ContractionMethods: FunctionCheck,
    StateMethods: FunctionCheck,
    TreeMethods: StarCheck,
    SegmentMethods: SegmentCheck,
}
_REMEMBERED = 512


class Checker:
    """With a `network`, what cannot be proved is sampled on its values too."""

    def __init__(self, network: NetworkValues | None = None) -> None:
        self._checker_of = functools.cache(functools.partial(AlgebraChecker, network=network))

    def report(self, methods: Methods, whole_trees: bool) -> AlgebraReport:
        """With `whole_trees`, a Steiner algebra is held to the laws of the tree search as well."""
        checker = self._checker_of(methods)
        found = checker.laws()
        whole_trees = whole_trees and _is_steiner(methods)
        if whole_trees:
            found = _joined(found, checker.tree_laws())
        if inputs := list(self._inputs(methods)):
            found = attrs.evolve(found, laws={**found.laws, "inputs": weakest(inputs)})
        needs_order = whole_trees or isinstance(methods, PathMethods | SegmentMethods)
        if found.order is None and needs_order:
            found = attrs.evolve(found, order=Order("weight", methods.directions))
        purity = found.laws.get("trace") or checker.purity()[1]
        about = methods.name, methods.algebra.kind, methods.plugin
        return AlgebraReport(*about, found, purity, methods.skips_dead_links)

    def _inputs(self, methods: Methods) -> Iterator[Finding]:
        """Whether the ranges that the proofs assume hold all that their sources can give."""
        for name, (source, allowed) in _sources_of(methods).items():
            finding = self._checker_of(source).gives(allowed)
            if finding.verdict == REFUTED and (found := finding.counterexample):
                opening = f"It expects {name} in {allowed}, and gets it from {source.name}."
                needed = source.algebra.range or "every such value"
                cure = (
                    f"Widen its range for {name!r} to hold {needed}. If its formula has no value "
                    "for some of them, treat those apart with an `if`."
                )
                if methods.skips_dead_links and name == "probability":
                    cure = "It has no value at probability 0. Treat that case apart with an `if`."
                if self._checker_of(source).purity()[1].verdict == REFUTED:
                    cure = f"Correct {source.name} first."
                found = {"cure": cure, **found, "story": [opening, *found["story"]]}
                finding = attrs.evolve(finding, counterexample=found)
            yield finding


class AlgebraChecker:
    """Laws are kept on disk by what the traces compute. That the Python agrees with them is
    tried again in each process, and whenever it changes. An untraced algebra is never remembered.
    """

    def __init__(self, methods: Methods, network: NetworkValues | None) -> None:
        self.methods, self._network = methods, network
        digests = _digests(methods)
        self._identity = digests and (_declared(methods), digests)
        self._known = _memory((self._identity, fingerprint(methods.reachable))) if digests else {}
        self._check: Callable[[type[Check]], Check] = functools.cache(lambda kind: kind(methods))

    @functools.cached_property
    def _observed(self) -> Observed | None:
        return None if self._network is None else observe_network(self.methods, self._network)

    def purity(self) -> tuple[str, Finding]:
        """Whether the trace is the Python. No other law is looked at unless it is."""
        if "purity" not in self._known:
            kinds = [SteinerCheck] * _is_steiner(self.methods) + [_CHECKS[type(self.methods)]]
            instances = (i for kind in kinds for i in self._check(kind).purity_instances())
            self._known["purity"] = check_purity(self.methods, instances)
        found: tuple[str, Finding] = self._known["purity"]
        return found

    def laws(self) -> Assessment:
        return self._answer("laws", _CHECKS[type(self.methods)], lambda check: check.assess())

    def tree_laws(self) -> Assessment:
        return self._answer("tree laws", SteinerCheck, lambda check: check.assess())

    def gives(self, allowed: Range) -> Finding:
        """Whether every value that a path gets from it lies in `allowed`."""
        kind = _CHECKS[type(self.methods)]
        found = self._answer(allowed, kind, lambda check: Assessment({"": check.gives(allowed)}))
        return next(iter(found.laws.values()))

    def _answer(
        self, topic: Hashable, kind: type[Check], work: Callable[[Check], Assessment]
    ) -> Assessment:
        def remembered(observed: Observed | None) -> Assessment:
            key = topic, observed and observed.digest
            if key not in self._known:
                self._check(kind).decider.observed = observed
                self._known[key] = self._from_disk(key, self._check(kind), work)
            answer: Assessment = self._known[key]
            return answer

        law, purity = self.purity()
        if purity.verdict == REFUTED:
            return Assessment({law: purity})
        try:
            if self._identity and not _is_only_tested(for_any_network := remembered(None)):
                return for_any_network
            return remembered(self._observed)
        except TraceDiffers as error:
            return Assessment(dict([differs(error)]))

    def _from_disk(
        self, topic: Hashable, check: Check, work: Callable[[Check], Assessment]
    ) -> Assessment:
        if not self._identity:
            return work(check)
        general = opened(self.methods) if isinstance(self.methods, TreeMethods) else None
        question = repr((topic, self._identity, general and _digests(general)))
        if kept := cache.recall(question):
            return Assessment.from_dict(kept)
        answer = work(check)
        if not check.decider.prover.ran_late:
            cache.keep(question, answer.to_dict())
        return answer


@functools.lru_cache(maxsize=_REMEMBERED)
def _memory(identity: Hashable) -> dict[Hashable, Any]:
    return {}


def _is_steiner(methods: Methods) -> bool:
    return isinstance(methods, TreeMethods) and methods.is_steiner


def _is_only_tested(found: Assessment) -> bool:
    """Whether a search would rest on a law that has no proof."""
    laws = {**found.laws, "isotone": found.repair} if found.repair else found.laws
    return any(finding.verdict == TESTED for finding in laws.values())


def _sources_of(methods: Methods) -> dict[str, tuple[Field, Range]]:
    """For each value that it reads of a path: what gives it, and the range that it expects."""
    if not isinstance(methods, TreeMethods | ContractionMethods):
        return {}
    ranges = methods.ranges("branch" if isinstance(methods, TreeMethods) else "path")
    return {name: (methods.fields[name], allowed) for name, allowed in ranges.items()}


def _declared(methods: Methods) -> tuple[Any, ...]:
    """All that a verdict depends on besides the formulas."""
    algebra = methods.algebra
    ranges = [tuple(getattr(algebra, what, {}).items()) for what in ("link", "node")]
    read = [(name, source.directions, r) for name, (source, r) in _sources_of(methods).items()]
    sizes = getattr(algebra, "signature", None), getattr(methods, "terminals", None)
    return algebra.kind, algebra.name, algebra.better, algebra.range, *sizes, *ranges, *read


def _digests(methods: Methods) -> tuple[tuple[bytes, ...], ...] | None:
    formulas = [method.formula for method in methods.all()]
    if None in formulas:
        return None
    return tuple(tuple(part.digest for part in formula or ()) for formula in formulas)


def _joined(star: Assessment, tree: Assessment) -> Assessment:
    proved = all(finding.verdict == PROVED for finding in tree.laws.values())
    return attrs.evolve(tree, laws={**star.laws, **tree.laws}, commutes=star.commutes and proved)
