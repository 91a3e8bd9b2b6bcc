"""Each kind of algebra as a set of `Method`s: what the checker, the search and the scorer share.

Variables are named "sig.0", "link.time", "here.swap_probability", "branch.fidelity" and so on.
"""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from operator import itemgetter
from typing import Any, Generic, NamedTuple, TypeVar

import attrs
import numpy as np

from qalgebra.algebra.interfaces import (
    Algebra,
    Contraction,
    PathAlgebra,
    SteinerAlgebra,
    TreeAlgebra,
)
from qalgebra.algebra.ranges import Range
from qalgebra.algebra.segments import SegmentAlgebra
from qalgebra.algebra.values import Step, Values
from qalgebra.errors import PluginError
from qalgebra.expression.dead_links import example_of, fails_at_probability_zero, is_undefined
from qalgebra.expression.method import NUMBER, TRUTH, ForCopy, Method, ResultForm
from qalgebra.expression.nodes import TRUE, apply, const, substitute, var
from qalgebra.expression.reachable import Reachable
from qalgebra.expression.symbols import Symbol
from qalgebra.expression.traceable_copy import TraceableCopy

A = TypeVar("A", bound=Algebra)
T = TypeVar("T")
Inputs = Mapping[str, Any]

STEP_NODES = ("here", "there", "origin")


def named(prefix: str, names: Iterable[object]) -> list[str]:
    return [f"{prefix}.{name}" for name in names]


def parts_as(prefix: str, parts: Sequence[T]) -> dict[str, T]:
    """A signature as the variables "sig.0", "sig.1", ..."""
    return {f"{prefix}.{index}": part for index, part in enumerate(parts)}


class Argument(NamedTuple):
    """One argument of a plugin's method: its variables, and what makes it of their values."""

    variables: Sequence[str]
    of: Callable[[Inputs], Any]


_COPY_FIRST: tuple[type[dict[str, Any]], ...] = (ForCopy, dict)
_TRUE_BY_DEFAULT = ("allows", "possible", "invariant")


def _is_inherited(algebra: Algebra, name: str) -> bool:
    """Whether the method is the interface's default."""
    function = getattr(getattr(algebra, name), "__func__", None)
    return getattr(function, "__module__", "").startswith("qalgebra.algebra.")


class AlgebraMethods(ABC, Generic[A]):
    def __init__(self, algebra: A, plugin: str) -> None:
        self.algebra, self.plugin, self.name = algebra, plugin, algebra.name
        words = algebra.better if isinstance(algebra.better, tuple) else (algebra.better,)
        self.directions = tuple(1 if word == "higher" else -1 for word in words)
        """For each part of the weight: 1 if higher is better, -1 if lower is."""

    @abstractmethod
    def all(self) -> list[Method]:
        """Every method that a search or a proof uses."""

    @cached_property
    def skips_dead_links(self) -> bool:
        """Whether links of probability 0 are left out, because it has no value on them."""
        return False

    def ranges(self, role: str) -> Mapping[str, Range]:
        """What the laws assume of a "link", "node", "path" or "branch"."""
        declared: Mapping[str, Range] = getattr(self.algebra, role)
        if role in ("path", "branch") and self.skips_dead_links:
            working = attrs.evolve(declared["probability"], low=0, low_open=True, default=None)
            return {**declared, "probability": working}
        return declared

    @cached_property
    def reachable(self) -> Reachable:
        return Reachable(self.algebra)

    @cached_property
    def _copy(self) -> TraceableCopy:
        return TraceableCopy(self.reachable)

    def _bound(self, given: Inputs) -> A:
        """The object whose methods are to be called on these inputs."""
        bound: A = self._copy.of(self.algebra) if type(given) is ForCopy else self.algebra
        return bound

    def _method(
        self,
        name: str,
        variables: Sequence[str],
        body: Callable[[Inputs], Any],
        shape: ResultForm | None,
        example: Mapping[str, float] | None = None,
    ) -> Method:
        title = f"Plugin {self.plugin!r}: {self.name}.{name}()"
        # The real `type` would tell a symbol from a float without any error.
        attempts = _COPY_FIRST if "type" in self.reachable.names else _COPY_FIRST[::-1]
        method = Method(title, variables, body, shape, example, attempts)
        if name in _TRUE_BY_DEFAULT and _is_inherited(self.algebra, name):
            method.assume((TRUE,))  # These are half of all methods, and tracing is done every call.
        return method

    def _context(self) -> list[str]:
        """Variables that every method takes."""
        return []

    def _taking(
        self, name: str, shape: ResultForm | None, *arguments: Argument, **example: float
    ) -> Method:
        """The plugin's method of that name, called with these arguments."""
        makers = [argument.of for argument in arguments]

        def body(given: Inputs) -> Any:
            return getattr(self._bound(given), name)(*[make(given) for make in makers])

        variables = [*self._context(), *(v for argument in arguments for v in argument.variables)]
        return self._method(name, variables, body, shape, example)

    def _values(self, declaration: str, role: str | None = None) -> Argument:
        """What it declares of a "link", "node", "path" or "branch", in some role."""
        names = {f"{role or declaration}.{n}": n for n in getattr(self.algebra, declaration)}
        return Argument([*names], lambda v: Values(declaration, {names[k]: v[k] for k in names}))


S = TypeVar("S", PathAlgebra, TreeAlgebra, SegmentAlgebra)


class SignatureMethods(AlgebraMethods[S]):
    """Of the algebras that build a signature step by step."""

    def _nodes_like(self, *roles: str) -> dict[str, float]:
        """Ordinary values for the nodes in these roles."""
        return {k: x for role in roles for k, x in example_of(role, self.algebra.node).items()}

    @cached_property
    def start(self) -> Method:
        example = self._nodes_like("node")
        return self._taking("start", None, self._values("node"), terminals=3, **example)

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

    def _signature(self, prefix: str = "sig") -> Argument:
        names = named(prefix, range(self.width))

        def signature(given: Inputs) -> Any:
            parts = tuple(given[name] for name in names)
            if kind := self.start.named_tuple:
                kind = self._copy.original(kind)
                return (self._copy.of(kind) if type(given) is ForCopy else kind)._make(parts)
            return parts if self.start.shape.is_tuple else parts[0]

        return Argument(names, signature)

    def _of_signature(self, name: str, shape: ResultForm | None) -> Method:
        example = dict.fromkeys([*self._context(), *self._signature().variables], 1.0)
        return self._taking(name, shape, self._signature(), **example)

    @cached_property
    def weight(self) -> Method:
        shape = ResultForm(len(self.directions), isinstance(self.algebra.better, tuple))
        return self._of_signature("weight", shape)

    @cached_property
    def invariant(self) -> Method:
        return self._of_signature("invariant", TRUTH)

    def _working_link(self, allows: Method) -> Method:
        """`allows`, and the link's probability is above 0."""

        def body(given: Inputs) -> Any:
            return given["link.probability"] > 0 and allows.body(given)

        method = Method(allows.title, allows.variables, body, TRUTH, attempts=())
        works = apply("lt", const(0), var("link.probability"))
        method.assume(allows.why_untraced or (apply("and", works, *allows.formula or ()),), allows)
        return method


class PathMethods(SignatureMethods[PathAlgebra]):
    """`extend` and `allows` come in pairs, indexed by `step.first`."""

    def _step(self, first: bool) -> Argument:
        parts = self._values("link"), *(self._values("node", role) for role in STEP_NODES)
        variables = [name for part in parts for name in part.variables]
        return Argument(variables, lambda v: Step._make([*(part.of(v) for part in parts), first]))

    @cached_property
    def extend(self) -> tuple[Method, ...]:
        steps = map(self._step, (False, True))
        return tuple(self._taking("extend", self.start.shape, self._signature(), s) for s in steps)

    @cached_property
    def allows(self) -> tuple[Method, ...]:
        own = self._own_allows
        return tuple(map(self._working_link, own)) if self.skips_dead_links else own

    @cached_property
    def skips_dead_links(self) -> bool:
        def fails(link: dict[str, float]) -> bool:
            with suppress(PluginError):
                given = link | parts_as("sig", self.start.run(self._nodes_like("node")))
                given |= self._nodes_like(*STEP_NODES)
                return any(
                    allows.run(given)[0] and is_undefined(extend, given, self.weight, self.possible)
                    for allows, extend in zip(self._own_allows, self.extend, strict=True)
                )
            return False

        return fails_at_probability_zero("link", self.algebra.link, fails)

    @cached_property
    def _own_allows(self) -> tuple[Method, ...]:
        return tuple(self._taking("allows", TRUTH, self._step(first)) for first in (False, True))

    @cached_property
    def possible(self) -> Method:
        return self._of_signature("possible", TRUTH)

    def all(self) -> list[Method]:
        return [self.start, *self.extend, self.weight, *self.allows, self.possible, self.invariant]


class ContractionMethods(AlgebraMethods[Contraction]):
    """`fields` give what it reads, and `own` is its method on them.

    A search sees `contract`: the same value, from the weights of the path algebras `paths`, with
    any contractions in between folded in.
    """

    def __init__(
        self, algebra: Any, plugin: str, fields: Mapping[str, "Field"], own: Method | None = None
    ) -> None:
        super().__init__(algebra, plugin)
        self.fields = fields
        self.own = own or self._taking("contract", NUMBER, self._values("path"))
        self.paths: dict[str, PathMethods] = {}
        for field in fields.values():
            self.paths |= {field.name: field} if isinstance(field, PathMethods) else field.paths

    @cached_property
    def contract(self) -> Method:
        def body(given: Inputs) -> Any:
            read = {
                f"path.{name}": given[f"path.{field.name}"]
                if isinstance(field, PathMethods)
                else np.float64(field.contract.parts(given)[0])
                for name, field in self.fields.items()
            }
            return self.own.body(ForCopy(read) if type(given) is ForCopy else read)

        if all(isinstance(f, PathMethods) and f.name == name for name, f in self.fields.items()):
            return self.own
        method = Method(self.own.title, named("path", self.paths), body, NUMBER, attempts=())
        formulas = [
            (var(f"path.{field.name}"),)
            if isinstance(field, PathMethods)
            else field.contract.formula
            for field in self.fields.values()
        ]
        read = {name: f[0] for name, f in zip(self.own.variables, formulas, strict=True) if f}
        if self.own.formula and len(read) == len(formulas):
            method.assume(substitute(self.own.formula, read))
        return method

    @cached_property
    def skips_dead_links(self) -> bool:
        return fails_at_probability_zero(
            "path", self.algebra.path, lambda given: is_undefined(self.own, given)
        )

    def all(self) -> list[Method]:
        return [self.own]


Field = PathMethods | ContractionMethods
"""What gives one value of a branch."""


def attributes_under(methods: AlgebraMethods[Any], but_through: object = None) -> set[str]:
    """Those of links and nodes that it reads, itself or through its fields."""
    own = {name for role in ("link", "node") for name in getattr(methods.algebra, role, ())}
    fields = (f for f in getattr(methods, "fields", {}).values() if f is not but_through)
    return own.union(*(attributes_under(field, but_through) for field in fields))


def for_terminals(algebra: A, terminals: Any) -> A:
    bound = copy.copy(algebra)
    object.__setattr__(bound, "terminals", terminals)
    return bound


class TreeMethods(SignatureMethods[TreeAlgebra]):
    """A tree algebra for `terminals` terminals.

    With None, the variables "terminals" and "terminal" stand for their number and for the index
    of one, so that a proof can hold for any number; not every algebra can be traced that way.
    """

    def __init__(
        self, algebra: TreeAlgebra, plugin: str, fields: Mapping[str, Field], terminals: int | None
    ) -> None:
        super().__init__(algebra, plugin)
        self.fields, self.terminals = fields, terminals
        self._fixed = None if terminals is None else for_terminals(algebra, terminals)

    def with_terminals(self, terminals: int | None) -> "TreeMethods":
        other = TreeMethods(self.algebra, self.plugin, self.fields, terminals)
        other.skips_dead_links = self.skips_dead_links
        return other

    @cached_property
    def skips_dead_links(self) -> bool:
        def fails(branch: dict[str, float]) -> bool:
            with suppress(PluginError):
                empty = parts_as("sig", self.start.run(self._nodes_like("node")))
                return is_undefined(self.extend[0], empty | branch, self.weight)
            return False

        is_fixed = self.terminals is not None
        return is_fixed and fails_at_probability_zero("branch", self.algebra.branch, fails)

    def _bound(self, given: Inputs) -> TreeAlgebra:
        if self._fixed is not None and type(given) is not ForCopy:
            return self._fixed
        return for_terminals(super()._bound(given), self.terminals or given["terminals"])

    def _context(self) -> list[str]:
        return ["terminals"] if self.terminals is None else []

    def _each_terminal(self) -> list[Argument]:
        """Each one's index, or just one variable if their number is open."""
        if self.terminals is None:
            return [Argument(["terminal"], itemgetter("terminal"))]
        return [Argument([], lambda _, index=index: index) for index in range(self.terminals)]  # type: ignore[misc]

    def _branch_to(self, terminal: Argument) -> Argument:
        def branch(given: Inputs) -> Values:
            fields = {name: given[f"branch.{name}"] for name in self.algebra.branch}
            return Values("branch", fields | {"terminal": terminal.of(given)})

        return Argument([*named("branch", self.algebra.branch), *terminal.variables], branch)

    @cached_property
    def extend(self) -> tuple[Method, ...]:
        shape, branches = self.start.shape, map(self._branch_to, self._each_terminal())
        return tuple(self._taking("extend", shape, self._signature(), b) for b in branches)

    @cached_property
    def allows(self) -> Method:
        return self._taking("allows", TRUTH, self._values("node"))

    @cached_property
    def invariant(self) -> Method:
        def method(count: Callable[[Any], Any]) -> Method:
            served = Argument(["served"], lambda given: count(given["served"]))
            return self._taking("invariant", TRUTH, self._signature(), served)

        total = self.terminals
        at_once = method(lambda served: served if isinstance(served, Symbol) else int(served))
        if total is None or at_once.formula is not None:
            return at_once
        # It needs a real integer, as `range` does, so each number is traced apart.
        return method(lambda served: next((n for n in range(total) if served == n), total))

    @cached_property
    def order(self) -> Method | None:
        return None if _is_inherited(self.algebra, "order") else self._of_signature("order", None)

    @property
    def is_steiner(self) -> bool:
        return isinstance(self.algebra, SteinerAlgebra)

    @cached_property
    def leaf(self) -> tuple[Method, ...]:
        """Like `carry` and `merge`, for a Steiner algebra only."""
        return tuple(self._taking("leaf", self.start.shape, t) for t in self._each_terminal())

    @cached_property
    def carry(self) -> Method:
        return self._taking("carry", self.start.shape, self._signature(), self._values("branch"))

    @cached_property
    def merge(self) -> Method:
        return self._taking("merge", self.start.shape, self._signature(), self._signature("other"))

    def all(self) -> list[Method]:
        # The parts of a Steiner algebra come first, so that a fault is named where it is.
        steiner = [*self.leaf, self.carry, self.merge] if self.is_steiner else []
        star = [*self.extend, self.weight, self.allows, self.invariant]
        return [self.start, *steiner, *star, *filter(None, [self.order])]
