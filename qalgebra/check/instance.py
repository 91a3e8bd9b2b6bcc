"""One situation in which a law must hold: its inputs, its premises, its demands and its story."""

from collections.abc import Mapping
from typing import Any

from qalgebra.algebra.ranges import Range
from qalgebra.check.logic import Parts, every, node
from qalgebra.expression.method import Method
from qalgebra.expression.methods import AlgebraMethods
from qalgebra.expression.nodes import TRUE, Expr, const, var

Named = Mapping[str, Expr]
Piece = str | Mapping[str, Expr | Parts]
"""Words of a story, or values to show in it."""


def under(prefix: str, values: Named) -> dict[str, Expr]:
    return {f"{prefix}.{name}": value for name, value in values.items()}


class LawInstance:
    def __init__(self, methods: AlgebraMethods[Any]) -> None:
        self.methods = methods
        self.roles: dict[str, str] = {}
        """For each link, node, path or branch in it, which of these it is."""
        self.ranges: dict[str, Range] = {}
        self.given = TRUE
        self.demands: list[tuple[Expr, str]] = []
        """What must hold, each with the end of the story if it does not."""
        self.strict = TRUE
        """What makes a counterexample a clear one, if such a one can be had."""
        self.story: list[tuple[Piece, ...]] = []
        self._results: dict[tuple[Method, Parts], Parts] = {}

    @property
    def goal(self) -> Expr:
        return every(demand for demand, _ in self.demands)

    @property
    def results(self) -> list[Expr]:
        """A result of every call so far."""
        return [parts[0] for parts in self._results.values()]

    def value(self, name: str, allowed: Range) -> Expr:
        self.ranges[name] = allowed
        return var(name)

    def values(self, owner: str, role: str) -> dict[str, Expr]:
        """All that the algebra declares under `role`, such as "link"."""
        self.roles[owner], ranges = role, self.methods.ranges(role)
        return {name: self.value(f"{owner}.{name}", allowed) for name, allowed in ranges.items()}

    def assume(self, premise: Expr) -> None:
        self.given = every([self.given, premise])

    def demand(self, statement: Expr, otherwise: str = "") -> None:
        self.demands.append((statement, otherwise))

    def tell(self, *pieces: Piece) -> None:
        self.story.append(pieces)

    def call(self, method: Method, inputs: Named) -> Parts:
        """The method's result. Its Python runs only where the premises so far hold."""
        key = method, tuple(inputs[name] for name in method.variables)
        if key not in self._results:
            call = Expr("call", (self.given, *key[1]), method)
            items = tuple(Expr("item", (call,), index) for index in range(method.shape.width))
            truth = method.shape.is_truth
            self._results[key] = (node("lt", const(0), items[0]),) if truth else items
        return self._results[key]
