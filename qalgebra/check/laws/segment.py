"""The laws of a segment algebra, and their check."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import Any

import attrs

from qalgebra.check.certificate import Order
from qalgebra.check.decide import survives
from qalgebra.check.findings import Assessment, Finding
from qalgebra.check.instance import LawInstance, under
from qalgebra.check.laws.invariants import establish
from qalgebra.check.laws.orders import part_effects
from qalgebra.check.laws.repair import RepairableCheck
from qalgebra.check.laws.signature import (
    InductiveInvariant,
    Reached,
    SignatureInstance,
    with_every_call,
)
from qalgebra.check.logic import Parts, every, implies, node
from qalgebra.expression.methods import parts_as
from qalgebra.expression.segment_methods import SegmentMethods

Nesting = int | tuple[Any, Any]
"""Two nestings joined; or n, for 2ⁿ copies of one link that are joined in pairs, level by level."""

_PAIR: Nesting = (0, 0)
_SMALL: tuple[Nesting, ...] = (0, _PAIR, (_PAIR, 0), (0, _PAIR))
_SMALL_PAIRS = tuple(itertools.product(_SMALL[:2], _SMALL[:2]))
_LARGE: tuple[Nesting, ...] = ((_PAIR, _PAIR), ((_PAIR, 0), 0), *range(2, 11))


class SegmentInstance(SignatureInstance[SegmentMethods]):
    def segment(self, name: str, nesting: Nesting, left: str, right: str) -> Parts:
        """Between the nodes named `left` and `right`; with a hypothesis, any segment."""
        if self.hypothesis:
            return self.any_signature(name)
        if isinstance(nesting, tuple):
            middle = f"{name} middle"
            first = self.segment(f"{name}/left", nesting[0], left, middle)
            second = self.segment(f"{name}/right", nesting[1], middle, right)
            return self.joined(f"{name} joins {name}/left and {name}/right", first, second, middle)
        link, ends = self.values(f"{name} link", "link"), (self.node(left), self.node(right))
        self.assume(self.call(self.methods.allows_link, under("link", link))[0])
        inputs = under("link", link) | under("left", ends[0]) | under("right", ends[1])
        signature = self.call(self.methods.start, inputs)
        between = ("between nodes", ends[0], "and", ends[1]) if ends[0] else ()
        self.tell(f"{name} is a link", link, *between, "with", self.shown(signature))
        for _ in range(nesting):
            # The copies meet at nodes like the ends, so those must be alike.
            self.assume(every(node("eq", ends[0][key], ends[1][key]) for key in ends[0]))
            signature = self.joined(
                f"{name} is joined to a copy of itself", signature, signature, left
            )
        return signature

    def joined(self, what: str, left: Parts, right: Parts, at: str) -> Parts:
        values = under("node", self.node(at))
        allowed = self.call(self.methods.allows, values)[0]
        self.assume(every([self.usable(left), self.usable(right), allowed]))
        signature = self.on(self.methods.join, left, **parts_as("other", right), **values)
        where = ("at a node", self.node(at)) if values else ()
        self.tell(what, *where, "and has", self.shown(signature))
        return signature


NewInstance = Callable[[], SegmentInstance]


def reached(instance: SegmentInstance, nesting: Nesting) -> Reached:
    return Reached(instance, instance.segment("A", nesting, "west", "east"))


def _two_joined(instance: SegmentInstance, left: Nesting, right: Nesting) -> list[Parts]:
    a = instance.segment("A", left, "west", "middle")
    b = instance.segment("B", right, "middle", "east")
    return [a, b, instance.joined("A is joined to B", a, b, "middle")]


def monotone(instance: SegmentInstance, left: Nesting, right: Nesting) -> SegmentInstance:
    a, b, both = _two_joined(instance, left, right)
    for name, part in (("A", a), ("B", b)):
        no_better = implies(instance.usable(both), instance.dominates(None, part, both))
        instance.demand(no_better, f"That is better than {name} was alone.")
    return instance


def _ordered_pair(
    instance: SegmentInstance, order: Order | None, nestings: tuple[Nesting, Nesting]
) -> tuple[Parts, Parts]:
    a, b = (instance.segment(n, how, "west", "east") for n, how in zip("AB", nestings, strict=True))
    instance.suppose_dominates(order, a, b, "Both have the same ends, and A")
    return a, b


def respected(
    instance: SegmentInstance, order: Order | None, nestings: tuple[Nesting, Nesting]
) -> SegmentInstance:
    instance.demand_respected(order, *_ordered_pair(instance, order, nestings))
    return instance


def isotone(
    instance: SegmentInstance, order: Order | None, nestings: tuple[Nesting, Nesting], side: str
) -> SegmentInstance:
    """The same segment X joins A and B at their end on that `side`."""
    pair = _ordered_pair(instance, order, nestings)
    ends = ("east", "far") if side == "right" else ("far", "west")
    other = instance.segment("X", 0, *ends)
    a, b = (
        instance.joined(f"{name} is joined to X on its right", segment, other, "east")
        if side == "right"
        else instance.joined(f"{name} is joined to X on its left", other, segment, "west")
        for name, segment in zip("AB", pair, strict=True)
    )
    instance.demand_still_dominates(order, a, b)
    return instance


class SegmentCheck(RepairableCheck[SegmentMethods]):
    def _real(self) -> SegmentInstance:
        return SegmentInstance(self.methods, None)

    def purity_instances(self) -> list[LawInstance]:
        return [with_every_call(reached(self._real(), nesting)) for nesting in _SMALL[::2]]

    @cached_property
    def _hypothesis(self) -> InductiveInvariant | None:
        def steps(hypothesis: InductiveInvariant) -> Iterator[Reached]:
            yield reached(self._real(), 0)
            instance = SegmentInstance(self.methods, hypothesis)
            yield Reached(instance, _two_joined(instance, 0, 0)[-1])

        real = (reached(self._real(), nesting) for nesting in _SMALL)
        return establish(self.methods, self.decider.prover, real, steps)

    def _decide(
        self, law: Callable[[NewInstance, Nesting, Nesting], Iterable[LawInstance]]
    ) -> Finding:
        """`law` takes a maker of empty instances, and two nestings."""

        def sampled(pairs: Iterable[tuple[Nesting, Nesting]]) -> Iterator[LawInstance]:
            return (instance for pair in pairs for instance in law(self._real, *pair))

        larger = [pair for n in (*_SMALL[2:], *_LARGE) for pair in ((n, 0), (0, n), (n, n))]
        return self.decider.decide(
            sampled(_SMALL_PAIRS),
            self._proofs(lambda known: law(lambda: SegmentInstance(self.methods, known), 0, 0)),
            sampled(larger[:: 1 if self.methods.join.formula else 4]),
        )

    def _always(self, law: Callable[[Reached], LawInstance]) -> Finding:
        def instances(new: NewInstance, left: Nesting, right: Nesting) -> list[LawInstance]:
            nestings: list[Nesting] = [0, _PAIR] if left == right == 0 else [(left, right)]
            return [law(reached(new(), nesting)) for nesting in nestings]

        return self._decide(instances)

    def _monotone(self, order: Order | None) -> Finding:
        return self._decide(lambda new, left, right: [monotone(new(), left, right)])

    def _comparisons(
        self, order: Order | None, new: NewInstance, first: Nesting, second: Nesting
    ) -> Iterator[LawInstance]:
        yield respected(new(), order, (first, second))
        yield from (isotone(new(), order, (first, second), side) for side in ("right", "left"))

    def _isotone(self, order: Order | None) -> Finding:
        return self._decide(lambda new, *nestings: self._comparisons(order, new, *nestings))

    def _lawful(self, order: Order) -> Finding:
        return self._isotone(order)

    def _seems_lawful(self, order: Order) -> bool:
        return all(survives(self._comparisons(order, self._real, *pair)) for pair in _SMALL_PAIRS)

    def _part_effects(self) -> list[float]:
        instance = self._real()
        a, b = (instance.segment(name, _PAIR, "west", "east") for name in "AB")
        other = instance.segment("X", 0, "east", "far")
        return part_effects(instance, a, b, lambda s: [s, instance.joined("", s, other, "east")])

    def assess(self) -> Assessment:
        """Nearly every signature has several parts, so an order on them counts as no repair."""
        found = self._with_order()[0]
        if found.repair is None:
            return found
        return attrs.evolve(found, laws={**found.laws, "isotone": found.repair}, repair=None)
