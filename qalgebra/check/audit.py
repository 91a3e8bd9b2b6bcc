"""Gathering every verdict on the algebras of one question."""

from collections.abc import Iterator

import attrs

from qalgebra.check.certificate import Order
from qalgebra.check.examiner import Examiner, Methods, sources_of
from qalgebra.check.findings import PROVED, REFUTED, Assessment, Finding, weakest
from qalgebra.check.report import AlgebraReport
from qalgebra.expression.methods import PathMethods, TreeMethods


class Audit:
    def __init__(self) -> None:
        self._examiners: dict[Methods, Examiner] = {}

    def _examiner(self, methods: Methods) -> Examiner:
        if methods not in self._examiners:
            self._examiners[methods] = Examiner(methods)
        return self._examiners[methods]

    def report(self, methods: Methods, whole_trees: bool) -> AlgebraReport:
        """With `whole_trees`, a Steiner algebra is held to the laws of the tree search as well."""
        examiner = self._examiner(methods)
        found = examiner.laws()
        whole_trees = whole_trees and isinstance(methods, TreeMethods) and methods.is_steiner
        if whole_trees:
            found = _joined(found, examiner.tree_laws())
        if inputs := list(self._inputs(methods)):
            found = attrs.evolve(found, laws={**found.laws, "inputs": weakest(inputs)})
        if found.order is None and (whole_trees or isinstance(methods, PathMethods)):
            found = attrs.evolve(found, order=Order("weight", methods.directions))
        conduct = found.laws.get("trace") or examiner.conduct()
        return AlgebraReport(methods.name, methods.algebra.kind, methods.plugin, found, conduct)

    def _inputs(self, methods: Methods) -> Iterator[Finding]:
        """Whether the ranges that the proofs assume hold all that their sources can give."""
        for name, (source, allowed) in sources_of(methods).items():
            finding = self._examiner(source).gives(allowed)
            if finding.verdict == REFUTED and finding.counterexample:
                opening = f"It expects {name} in {allowed}, and gets it from {source.name}."
                story = [opening, *finding.counterexample["story"]]
                finding = attrs.evolve(
                    finding, counterexample={**finding.counterexample, "story": story}
                )
            yield finding


def _joined(star: Assessment, tree: Assessment) -> Assessment:
    proved = all(finding.verdict == PROVED for finding in tree.laws.values())
    return attrs.evolve(tree, laws={**star.laws, **tree.laws}, commutes=star.commutes and proved)
