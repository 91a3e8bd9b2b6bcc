"""Each kind of algebra as a set of `Method`s: what the checker, the search and the scorer share.

Variables are named "sig.0", "link.time", "here.swap_probability", "branch.fidelity" and so on.
"""

import copy
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, Generic, TypeVar

from qalgebra.algebra.interfaces import (
    Algebra,
    Contraction,
    PathAlgebra,
    SteinerAlgebra,
    TreeAlgebra,
)
from qalgebra.algebra.ranges import Range
from qalgebra.algebra.values import Step, Values
from qalgebra.errors import PluginError
from qalgebra.expression.method import NUMBER, TRUTH, Method, Shape
from qalgebra.expression.nodes import TRUE
from qalgebra.expression.symbols import Symbol

A = TypeVar("A", bound=Algebra)
T = TypeVar("T")
Inputs = Mapping[str, Any]

STEP_NODES = ("here", "there", "origin")


def named(prefix: str, names: Iterable[object]) -> list[str]:
    return [f"{prefix}.{name}" for name in names]


def parts_as(prefix: str, parts: Sequence[T]) -> dict[str, T]:
    """A signature as the variables "sig.0", "sig.1", ..."""
    return {f"{prefix}.{index}": part for index, part in enumerate(parts)}


def _values(declaration: str, prefix: str, names: Iterable[str], given: Inputs) -> Values:
    return Values(declaration, {name: given[f"{prefix}.{name}"] for name in names})


def _example(prefix: str, ranges: Mapping[str, Range]) -> dict[str, float]:
    return {f"{prefix}.{name}": min(max(1.0, r.least), r.most) for name, r in ranges.items()}


_TRUE_BY_DEFAULT = ("allows", "possible", "invariant")


def _is_inherited(algebra: Algebra, name: str) -> bool:
    base = PathAlgebra if isinstance(algebra, PathAlgebra) else TreeAlgebra
    return getattr(getattr(algebra, name), "__func__", None) is getattr(base, name)


class AlgebraMethods(Generic[A]):
    def __init__(self, algebra: A, plugin: str) -> None:
        self.algebra, self.plugin, self.name = algebra, plugin, algebra.name
        words = algebra.better if isinstance(algebra.better, tuple) else (algebra.better,)
        self.directions = tuple(1 if word == "higher" else -1 for word in words)
        """For each part of the weight: 1 if higher is better, -1 if lower is."""

    def all(self) -> list[Method]:
        """Every method that a search or a proof uses."""
        raise NotImplementedError

    def _method(
        self,
        name: str,
        variables: Sequence[str],
        body: Callable[[Inputs], Any],
        shape: Shape | None,
        example: Mapping[str, float] | None = None,
    ) -> Method:
        title = f"Plugin {self.plugin!r}: {self.name}.{name}()"
        method = Method(title, variables, body, shape, example)
        if name in _TRUE_BY_DEFAULT and _is_inherited(self.algebra, name):
            method.assume((TRUE,))  # These are half of all methods, and tracing is done every call.
        return method


S = TypeVar("S", PathAlgebra, TreeAlgebra)


class _WithSignature(AlgebraMethods[S]):
    def _bound(self, given: Inputs) -> S:
        return self.algebra

    def _context(self) -> list[str]:
        """Variables that every method takes."""
        return []

    def _node(self, prefix: str, given: Inputs) -> Values:
        return _values("node", prefix, self.algebra.node, given)

    @cached_property
    def start(self) -> Method:
        return self._method(
            "start",
            self._context() + named("node", self.algebra.node),
            lambda v: self._bound(v).start(self._node("node", v)),
            None,
            _example("node", self.algebra.node) | {"terminals": 3},
        )

    @property
    def width(self) -> int:
        """The number of parts in a signature."""
        return self.start.shape.width

    @cached_property
    def signature_ranges(self) -> tuple[Range, ...] | None:
        declared = self.algebra.signature
        if not isinstance(declared, tuple):
            return None if declared is None else (declared,) * self.width
        if len(declared) != self.width:
            raise PluginError(
                f"{self.start.title} returned {self.start.shape}, but `signature` declares "
                f"{len(declared)} ranges. Declare one for each part."
            )
        return declared

    def _parts(self, prefix: str = "sig") -> list[str]:
        return named(prefix, range(self.width))

    def _signature(self, given: Inputs, prefix: str = "sig") -> Any:
        parts = tuple(given[name] for name in self._parts(prefix))
        return self.start.pack(parts) if self.start.shape.is_tuple else parts[0]

    def _of_signature(self, name: str, shape: Shape | None) -> Method:
        def body(given: Inputs) -> Any:
            return getattr(self._bound(given), name)(self._signature(given))

        variables = self._context() + self._parts()
        return self._method(name, variables, body, shape, dict.fromkeys(variables, 1.0))

    @cached_property
    def weight(self) -> Method:
        shape = Shape(len(self.directions), isinstance(self.algebra.better, tuple))
        return self._of_signature("weight", shape)


class PathMethods(_WithSignature[PathAlgebra]):
    """`extend` and `allows` come in pairs, indexed by `step.first`."""

    @cached_property
    def step_variables(self) -> list[str]:
        nodes = [name for role in STEP_NODES for name in named(role, self.algebra.node)]
        return named("link", self.algebra.link) + nodes

    def _step(self, given: Inputs, first: bool) -> Step:
        here, there, origin = (self._node(role, given) for role in STEP_NODES)
        return Step(_values("link", "link", self.algebra.link, given), here, there, origin, first)

    @cached_property
    def extend(self) -> tuple[Method, Method]:
        def method(first: bool) -> Method:
            return self._method(
                "extend",
                self._parts() + self.step_variables,
                lambda v: self.algebra.extend(self._signature(v), self._step(v, first)),
                self.start.shape,
            )

        return method(False), method(True)

    @cached_property
    def allows(self) -> tuple[Method, Method]:
        def method(first: bool) -> Method:
            return self._method(
                "allows",
                self.step_variables,
                lambda v: self.algebra.allows(self._step(v, first)),
                TRUTH,
            )

        return method(False), method(True)

    @cached_property
    def possible(self) -> Method:
        return self._of_signature("possible", TRUTH)

    @cached_property
    def invariant(self) -> Method:
        return self._of_signature("invariant", TRUTH)

    def all(self) -> list[Method]:
        return [self.start, *self.extend, self.weight, *self.allows, self.possible, self.invariant]


class ContractionMethods(AlgebraMethods[Contraction]):
    def __init__(self, algebra: Contraction, plugin: str, paths: Mapping[str, PathMethods]) -> None:
        super().__init__(algebra, plugin)
        self.paths = paths
        self.contract = self._method(
            "contract",
            named("path", algebra.path),
            lambda v: algebra.contract(_values("path", "path", algebra.path, v)),
            NUMBER,
        )

    def all(self) -> list[Method]:
        return [self.contract]


Field = PathMethods | ContractionMethods
"""What gives one value of a branch."""


class TreeMethods(_WithSignature[TreeAlgebra]):
    """A tree algebra for `terminals` terminals.

    With None, the variables "terminals" and "terminal" stand for their number and for the index
    of one, so that a proof can hold for any number; not every algebra can be traced that way.
    """

    def __init__(
        self, algebra: TreeAlgebra, plugin: str, fields: Mapping[str, Field], terminals: int | None
    ) -> None:
        super().__init__(algebra, plugin)
        self.fields, self.terminals = fields, terminals
        self._fixed = None if terminals is None else self._for(terminals)

    def with_terminals(self, terminals: int | None) -> "TreeMethods":
        return TreeMethods(self.algebra, self.plugin, self.fields, terminals)

    def _for(self, terminals: Any) -> TreeAlgebra:
        bound = copy.copy(self.algebra)
        object.__setattr__(bound, "terminals", terminals)
        return bound

    def _bound(self, given: Inputs) -> TreeAlgebra:
        return self._for(given["terminals"]) if self._fixed is None else self._fixed

    def _context(self) -> list[str]:
        return ["terminals"] if self.terminals is None else []

    def _branch(self, given: Inputs, **more: Any) -> Values:
        fields = {name: given[f"branch.{name}"] for name in self.algebra.branch}
        return Values("branch", fields | more)

    def _per_terminal(
        self, name: str, variables: list[str], call: Callable[[Any, Inputs, Any], Any]
    ) -> tuple[Method, ...]:
        def method(index: int | None) -> Method:
            return self._method(
                name,
                (["terminals", "terminal"] if index is None else []) + variables,
                lambda v: call(self._bound(v), v, v["terminal"] if index is None else index),
                self.start.shape,
            )

        return (
            (method(None),) if self.terminals is None else tuple(map(method, range(self.terminals)))
        )

    @cached_property
    def extend(self) -> tuple[Method, ...]:
        """One for each terminal, or just one if their number is open."""
        return self._per_terminal(
            "extend",
            self._parts() + named("branch", self.algebra.branch),
            lambda tree, v, index: tree.extend(self._signature(v), self._branch(v, terminal=index)),
        )

    @cached_property
    def allows(self) -> Method:
        return self._method(
            "allows",
            self._context() + named("node", self.algebra.node),
            lambda v: self._bound(v).allows(self._node("node", v)),
            TRUTH,
        )

    @cached_property
    def invariant(self) -> Method:
        def method(count: Callable[[Any], Any]) -> Method:
            return self._method(
                "invariant",
                [*self._context(), *self._parts(), "served"],
                lambda v: self._bound(v).invariant(self._signature(v), count(v["served"])),
                TRUTH,
            )

        total = self.terminals
        at_once = method(lambda served: served if isinstance(served, Symbol) else int(served))
        if total is None or at_once.formula is not None:
            return at_once
        # It needs a real integer, as `range` does, so each number is traced apart.
        return method(lambda served: next((n for n in range(total) if served == n), total))

    @cached_property
    def order(self) -> Method | None:
        declared = type(self.algebra).order is not TreeAlgebra.order
        return self._of_signature("order", None) if declared else None

    @property
    def is_steiner(self) -> bool:
        return isinstance(self.algebra, SteinerAlgebra)

    @cached_property
    def leaf(self) -> tuple[Method, ...]:
        """Like `carry` and `merge`, for a Steiner algebra only."""
        return self._per_terminal("leaf", [], lambda tree, _, index: tree.leaf(index))

    def _steiner(self, name: str, variables: list[str], second: Callable[[Inputs], Any]) -> Method:
        return self._method(
            name,
            self._context() + self._parts() + variables,
            lambda v: getattr(self._bound(v), name)(self._signature(v), second(v)),
            self.start.shape,
        )

    @cached_property
    def carry(self) -> Method:
        return self._steiner("carry", named("branch", self.algebra.branch), self._branch)

    @cached_property
    def merge(self) -> Method:
        return self._steiner("merge", self._parts("other"), lambda v: self._signature(v, "other"))

    def all(self) -> list[Method]:
        # The parts of a Steiner algebra come first, so that a fault is named where it is.
        steiner = [*self.leaf, self.carry, self.merge] if self.is_steiner else []
        star = [*self.extend, self.weight, self.allows, self.invariant]
        return [self.start, *steiner, *star, *filter(None, [self.order])]
