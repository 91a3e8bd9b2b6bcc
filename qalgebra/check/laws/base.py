"""What the checks of all kinds of algebra share."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Any, Generic, TypeVar

from qalgebra.algebra.ranges import Range
from qalgebra.check.certificate import Order
from qalgebra.check.decide import Decider
from qalgebra.check.findings import Assessment, Finding
from qalgebra.check.instance import LawInstance
from qalgebra.check.laws.signature import (
    M,
    Reached,
    SignatureInstance,
    meet_is_covered,
    signature_laws,
    weight_within,
)
from qalgebra.expression.methods import AlgebraMethods
from qalgebra.expression.nodes import Expr

A = TypeVar("A", bound=AlgebraMethods[Any])


class LawCheck(ABC, Generic[A]):
    """The laws that one kind of search needs of one algebra."""

    def __init__(self, methods: A, scope: str | None = None) -> None:
        self.methods, self.decider = methods, Decider(methods, scope)

    @abstractmethod
    def purity_instances(self) -> Iterable[LawInstance]:
        """Instances that between them call every method."""

    @abstractmethod
    def assess(self) -> Assessment: ...

    @abstractmethod
    def gives(self, allowed: Range) -> Finding:
        """Whether every value that it gives lies in `allowed`."""


class SignatureCheck(LawCheck[M]):
    @abstractmethod
    def _always(self, law: Callable[[Reached], LawInstance]) -> Finding:
        """The verdict on a law about every signature that can be reached."""

    def _signature_laws(self, prefix: str = "") -> dict[str, Finding]:
        laws = signature_laws(self.methods)
        return {prefix + name: self._always(law) for name, law in laws.items()}

    def _covers_meets(self, instance: SignatureInstance[M], order: Order, served: Expr) -> bool:
        return self.decider.prover.proves([meet_is_covered(instance, order.directions, served)])

    def gives(self, allowed: Range) -> Finding:
        return self._always(lambda reached: weight_within(reached, allowed))
