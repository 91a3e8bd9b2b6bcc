"""From the instances of a law to its verdict."""

from collections.abc import Iterable, Iterator
from typing import Any

from qalgebra.check.findings import PROVED, REFUTED, TESTED, Finding
from qalgebra.check.instance import LawInstance
from qalgebra.check.prove.prover import Prover
from qalgebra.check.refute.counterexamples import SampledInstance
from qalgebra.check.refute.evaluate import Point
from qalgebra.check.refute.observed import Observed
from qalgebra.expression.methods import AlgebraMethods

Proof = tuple[str | None, Iterable[LawInstance]]
"""Instances that together cover every case of a law, with the scope that this gives it."""


def survives(instances: Iterable[LawInstance]) -> bool:
    """Whether sampling finds nothing against the instances."""
    return all(SampledInstance(instance).fault() is None for instance in instances)


class Decider:
    def __init__(self, methods: AlgebraMethods[Any], scope: str | None = None) -> None:
        self.prover, self._methods, self.scope = Prover(), methods, scope
        self.observed: Observed | None = None
        """The values of the network that is about to be searched, if there is one."""

    def decide(
        self,
        real: Iterable[LawInstance],
        proofs: Iterable[Proof],
        larger: Iterable[LawInstance] = (),
    ) -> Finding:
        """Only `real` and `larger` instances, which take real steps from the start, can refute.

        Samples come before proofs, so that a fault of floats outweighs a proof over the reals.
        """
        small: list[SampledInstance] = []
        for sampled in map(SampledInstance, real):
            small.append(sampled)
            if (point := sampled.fault()) is not None:
                return self._refuted(sampled, point)
        self.prover.renew()
        self.prover.obstacle = ""
        for scope, instances in proofs:
            if self.prover.proves(instances):
                return Finding(PROVED, scope)
        samples = sum(sampled.count for sampled in small)
        for sampled in self._further(small, larger):
            samples += sampled.count
            if (point := sampled.fault()) is not None:
                return self._refuted(sampled, point)
        for sampled in small:
            if (point := sampled.narrow_fault()) is not None:
                return self._refuted(sampled, point)
        self.prover.renew()
        for sampled in small:
            suspect = self.prover.suspect(sampled.instance)
            if suspect is not None and sampled.confirms(sampled.completed(suspect)):
                return self._refuted(sampled, sampled.completed(suspect))
        return Finding(TESTED, self.scope, samples, self._obstacle())

    def _further(
        self, small: list[SampledInstance], larger: Iterable[LawInstance]
    ) -> Iterator[SampledInstance]:
        """The samples that only a law without a proof gets."""
        for sampled in small:
            yield from self._with_other_values(sampled.instance)
        for instance in larger:
            yield SampledInstance(instance)
            yield from self._with_other_values(instance)

    def _with_other_values(self, instance: LawInstance) -> Iterator[SampledInstance]:
        yield SampledInstance(instance, at_every_scale=True)
        if self.observed and self.observed.tables:
            yield SampledInstance(instance, tables=self.observed.tables)

    def _refuted(self, sampled: SampledInstance, point: Point) -> Finding:
        return Finding(REFUTED, self.scope, counterexample=sampled.counterexample(point))

    def _obstacle(self) -> str:
        for method in self._methods.all():
            if method.why_untraced:
                return f"{method.title.rpartition(': ')[2]} cannot be traced: {method.why_untraced}"
        return self.prover.obstacle or "no proof was found that its signature is never NaN"
