"""Choosing the order to search on: the weight's, or else a direction for each part.

Replacing an order by a partial one that is isotone is the idea of Sobrinho and Ferreira, "Routing
on Multiple Optimality Criteria" (SIGCOMM 2020).
"""

import itertools
from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from qalgebra.check.certificate import Order
from qalgebra.check.decide import Proof
from qalgebra.check.findings import PROVED, REFUTED, TESTED, Assessment, Finding
from qalgebra.check.instance import LawInstance
from qalgebra.check.laws.base import SignatureCheck
from qalgebra.check.laws.orders import orders_on_parts, parts_read, ranks_one
from qalgebra.check.laws.signature import InductiveInvariant
from qalgebra.expression.methods import PathMethods
from qalgebra.expression.segment_methods import SegmentMethods

P = TypeVar("P", PathMethods, SegmentMethods)

_PROOFS_TRIED, _TESTS_TRIED = 4, 3


class RepairableCheck(SignatureCheck[P]):
    @property
    @abstractmethod
    def _hypothesis(self) -> InductiveInvariant | None: ...

    @abstractmethod
    def _monotone(self, order: Order | None) -> Finding:
        """In `order` or, with None, as the weight ranks signatures. So too `_isotone`."""

    @abstractmethod
    def _isotone(self, order: Order | None) -> Finding: ...

    @abstractmethod
    def _lawful(self, order: Order) -> Finding:
        """The verdict on all that the search asks of the order that it runs on."""

    @abstractmethod
    def _seems_lawful(self, order: Order) -> bool:
        """Whether a few samples find nothing against it."""

    @abstractmethod
    def _part_effects(self) -> list[float]: ...

    def _proofs(
        self, cases: Callable[[InductiveInvariant], Iterable[LawInstance]]
    ) -> Iterator[Proof]:
        if self._hypothesis:
            yield None, cases(self._hypothesis)

    def _weight_is_signature(self) -> bool:
        names = [f"sig.{index}" for index in range(self.methods.width)]
        return [part.value for part in self.methods.weight.formula or ()] == names

    def _with_order(self) -> tuple[Assessment, Finding | None]:
        """The laws and the order to search on; and the verdict on that order, if it matters."""
        laws = {"monotone": self._monotone(None), "isotone": self._isotone(None)}
        laws |= self._signature_laws()
        order, repair = Order("weight", self.methods.directions), None
        if any(f.verdict == REFUTED for name, f in laws.items() if name != "isotone"):
            return Assessment(laws, order=order, meets=ranks_one(order)), None
        # The search ranks a tuple part by part, which asks more than the laws of the weight do.
        standing = laws["isotone"] if ranks_one(order) else self._lawful(order)
        if standing.verdict != PROVED or laws["isotone"].verdict == REFUTED:
            found = self._proved_repair()
            # Of two orders that are only tested, the one on the parts discards less.
            is_coarser = standing.verdict == TESTED and not self._weight_is_signature()
            if found is None and (standing.verdict == REFUTED or is_coarser):
                found = self._tested_repair()
            if found:
                order, standing = found
                repair = standing
        if laws["isotone"].verdict == REFUTED and standing.verdict != REFUTED:
            repair = standing
        elif repair is None and not ranks_one(order) and laws["isotone"].verdict != REFUTED:
            laws["part-by-part"] = standing
        return Assessment(laws, repair, order=order, meets=ranks_one(order)), standing

    def _likely_orders(self, *required: frozenset[int]) -> Iterator[Order]:
        """For each set of parts in turn, the orders that rank them all and survive some samples."""
        if self._weight_is_signature() and self.methods.width == 1:
            return iter(())
        effects = self._part_effects()
        orders = dict.fromkeys(o for parts in required for o in orders_on_parts(effects, parts))
        return filter(self._seems_lawful, orders)

    def _proved_repair(self) -> tuple[Order, Finding] | None:
        orders = self._likely_orders(frozenset()) if self._hypothesis else ()
        decided = (
            (order, self._lawful(order)) for order in itertools.islice(orders, _PROOFS_TRIED)
        )
        return next((found for found in decided if found[1].verdict == PROVED), None)

    def _tested_repair(self) -> tuple[Order, Finding] | None:
        """Samples cannot show that a part never matters, so none that is read is left out."""
        every_part = frozenset(range(self.methods.width))
        read = parts_read(self.methods.width, self.methods.weight, self.methods.possible)
        orders = itertools.islice(self._likely_orders(every_part, read), _TESTS_TRIED)
        decided = ((order, self._lawful(order)) for order in orders)
        return next((found for found in decided if found[1].verdict in (PROVED, TESTED)), None)
