"""Facts about every signature that an algebra can reach, proved by induction."""

import math
from collections.abc import Callable, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

from qalgebra.algebra.ranges import Range
from qalgebra.check.certificate import Order
from qalgebra.check.instance import LawInstance
from qalgebra.check.logic import (
    Parts,
    every,
    implies,
    no_worse,
    node,
    ranks_no_lower,
    same,
    some,
    within,
)
from qalgebra.expression.method import Method
from qalgebra.expression.methods import SignatureMethods, TreeMethods, parts_as
from qalgebra.expression.nodes import TRUE, Expr, const
from qalgebra.plans import SAME_POINT

M = TypeVar("M", bound=SignatureMethods[Any])

_NUDGE = 1e-9


class InductiveInvariant(NamedTuple):
    ranges: tuple[Range, ...]
    invariant: bool
    """Whether the algebra's own invariant() is among the facts."""


class SignatureInstance(LawInstance, Generic[M]):
    """With a `hypothesis`, signatures are any that it admits. With none, real steps build them."""

    def __init__(self, methods: M, hypothesis: InductiveInvariant | None) -> None:
        super().__init__(methods)
        self.methods: M = methods
        self.hypothesis = hypothesis
        self.context: dict[str, Expr] = {}

    def on(self, method: Method, signature: Parts, **more: Expr) -> Parts:
        return self.call(method, self.context | parts_as("sig", signature) | more)

    def weight(self, signature: Parts) -> Parts:
        return self.on(self.methods.weight, signature)

    def usable(self, signature: Parts) -> Expr:
        """Every tree is."""
        possible = getattr(self.methods, "possible", None)
        return self.on(possible, signature)[0] if possible else TRUE

    def node(self, name: str) -> dict[str, Expr]:
        return self.values(name, "node")

    def invariant(self, signature: Parts, served: Expr) -> Expr:
        return self.on(self.methods.invariant, signature, served=served)[0]

    def any_signature(self, name: str, served: Expr = TRUE) -> Parts:
        assert self.hypothesis is not None
        signature = tuple(
            self.value(f"{name}.{i}", r) for i, r in enumerate(self.hypothesis.ranges)
        )
        if self.hypothesis.invariant:
            self.assume(self.invariant(signature, served))
        return signature

    def quantities(self, order: Order | None, signature: Parts) -> Parts:
        if order is None or order.basis == "weight":
            return self.weight(signature)
        if order.basis == "parts":
            return signature
        assert isinstance(self.methods, TreeMethods) and self.methods.order
        return self.on(self.methods.order, signature)

    def dominates(self, order: Order | None, first: Parts, second: Parts) -> Expr:
        """That `first` is at least as good, in `order` or, with None, as the weight ranks them."""
        a, b = self.quantities(order, first), self.quantities(order, second)
        if order is None:
            return ranks_no_lower(a, b, self.methods.directions)
        return no_worse(a, b, order.directions)

    def suppose_dominates(self, order: Order | None, a: Parts, b: Parts, opening: str) -> None:
        self.assume(every([self.usable(b), self.dominates(order, a, b)]))
        self.strict = node("not", self.dominates(order, b, a))
        self.tell(f"{opening} is at least as good as B")

    def demand_respected(self, order: Order | None, a: Parts, b: Parts) -> None:
        self.demand(self.usable(a), "But A is impossible, and B is not.")
        if order is not None:
            self.demand(self.dominates(None, a, b), "But the weight ranks B above A.")

    def demand_still_dominates(self, order: Order | None, a: Parts, b: Parts) -> None:
        usable = self.usable(b)
        self.demand(implies(usable, self.usable(a)), "Now A is impossible, and B is not.")
        self.demand(implies(usable, self.dominates(order, a, b)), "The order flips: now B beats A.")

    def shown(self, signature: Parts) -> dict[str, Parts]:
        formula = self.methods.weight.formula
        plain = formula and [e.value for e in formula] == list(parts_as("sig", signature))
        return {**({} if plain else {"signature": signature}), "weight": self.weight(signature)}


class Reached(NamedTuple):
    """A signature that an instance has led to."""

    instance: SignatureInstance[Any]
    signature: Parts
    served: Expr = TRUE


def with_every_call(reached: Reached) -> LawInstance:
    """The instance, with a call of every method that takes just a signature."""
    instance, signature, served = reached
    instance.usable(signature)
    instance.invariant(signature, served)
    if isinstance(instance.methods, TreeMethods) and instance.methods.order:
        instance.on(instance.methods.order, signature)
    return instance


def no_nan(reached: Reached) -> LawInstance:
    instance, signature, _ = reached
    weight = instance.weight(signature)
    instance.demand(same(signature, signature))
    instance.demand(implies(instance.usable(signature), same(weight, weight)))
    return instance


def _padded(allowed: Range) -> Range:
    low, high = allowed.low, allowed.high
    low = low and low * (1 - math.copysign(SAME_POINT, low))
    high = high and high * (1 + math.copysign(SAME_POINT, high))
    return Range(low, high, low_open=allowed.low_open)


def weight_within(reached: Reached, allowed: Range) -> LawInstance:
    instance, signature, _ = reached
    # No proof builds on a tree's weight, and rounded coefficients sum to 1 only roughly.
    bounds = _padded(allowed) if isinstance(instance.methods, TreeMethods) else allowed
    inside = every(within(part, bounds) for part in instance.weight(signature))
    instance.demand(
        implies(instance.usable(signature), inside), f"The weight lies outside {allowed}."
    )
    return instance


def in_range(reached: Reached) -> LawInstance:
    instance, signature, _ = reached
    for index, allowed in enumerate(instance.methods.signature_ranges or ()):
        outside = f"Part {index} of the signature lies outside {allowed}."
        instance.demand(within(signature[index], allowed), outside)
    declared = instance.methods.algebra.range
    return weight_within(reached, declared) if declared else instance


def keeps_invariant(reached: Reached) -> LawInstance:
    instance, signature, served = reached
    nearby = [signature]
    if instance.methods.invariant.formula is None:
        # Its comparisons cannot be loosened, so it is asked about neighbouring signatures too.
        nearby += [
            (*signature[:i], node("mul", part, const(factor)), *signature[i + 1 :])
            for i, part in enumerate(signature)
            for factor in (1 - _NUDGE, 1 + _NUDGE)
        ]
    instance.demand(
        some(instance.invariant(s, served) for s in nearby), "invariant() is false there."
    )
    return instance


def meet_is_covered(
    instance: SignatureInstance[Any], directions: Sequence[int], served: Expr
) -> LawInstance:
    """The best of two signatures in each ranked part is within the hypothesis, as any box's is."""
    first, second = instance.any_signature("A", served), instance.any_signature("B", served)
    best = tuple(
        node("max" if direction > 0 else "min", a, b) if direction else a
        for a, b, direction in zip(first, second, directions, strict=True)
    )
    if instance.hypothesis and instance.hypothesis.invariant:
        instance.demand(instance.invariant(best, served))
    return instance


def signature_laws(
    methods: SignatureMethods[Any],
) -> dict[str, Callable[[Reached], LawInstance]]:
    """The laws about single signatures that apply to an algebra."""
    laws: dict[str, Callable[[Reached], LawInstance]] = {"no-nan": no_nan}
    if methods.signature_ranges or methods.algebra.range:
        laws["range"] = in_range
    if methods.invariant.formula != (TRUE,):
        laws["invariant"] = keeps_invariant
    return laws
