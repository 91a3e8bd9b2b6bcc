"""Expressions over floats. Equal expressions are one object, so `is` compares them."""

import functools
import hashlib
import math
import operator
from collections.abc import Callable, Container, Iterable, Mapping
from typing import Any

import numpy as np

# What each operation means. Arithmetic is IEEE's, as on numpy's floats.
MEANINGS: dict[str, Callable[..., Any]] = {
    "add": np.add,
    "sub": np.subtract,
    "mul": np.multiply,
    "div": np.divide,
    "pow": np.power,
    "neg": np.negative,
    "abs": np.abs,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "expm1": np.expm1,
    "log": np.log,
    "log1p": np.log1p,
    "log2": np.log2,
    "log10": np.log10,
    "floor": np.floor,
    "ceil": np.ceil,
    "sin": np.sin,
    "cos": np.cos,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "sinh": np.sinh,
    "tanh": np.tanh,
    "asinh": np.arcsinh,
    "cbrt": np.cbrt,
    "erf": np.vectorize(math.erf, otypes=[float]),
    "erfc": np.vectorize(math.erfc, otypes=[float]),
    "min": np.minimum,
    "max": np.maximum,
    "lt": operator.lt,
    "le": operator.le,
    "eq": operator.eq,
    "and": np.logical_and,
    "or": np.logical_or,
    "not": np.logical_not,
    "select": np.where,
}
TRUTH_OPS = frozenset({"truth", "lt", "le", "eq", "and", "or", "not"})


class Expr:
    """An operation of MEANINGS on `args`, or one of these, described by `value`:

    "const" (a float), "truth" (a bool), "var" (a name), "call" (Python that could not be traced,
    run on `args[1:]` if `args[0]` holds) and "item" (an index into a call's results).
    """

    __slots__ = ("_digest", "args", "op", "value")

    def __init__(self, op: str, args: tuple["Expr", ...], value: Any) -> None:
        self.op, self.args, self.value = op, args, value
        self._digest: bytes | None = None

    @property
    def is_truth(self) -> bool:
        return self.op in TRUTH_OPS

    @property
    def digest(self) -> bytes:
        """A hash of what it computes, the same in every process."""
        if self._digest is None:
            for expr in in_order([self]):
                below = b"".join(arg._digest or b"" for arg in expr.args)
                expr._digest = hashlib.sha256(f"{expr.op} {expr.value!r}".encode() + below).digest()
        return self._digest or b""

    def __repr__(self) -> str:
        return f"{self.op}({', '.join(map(repr, self.args))})" if self.args else str(self.value)


_interned: dict[tuple[Any, ...], Expr] = {}


def make(op: str, args: tuple[Expr, ...] = (), value: Any = None) -> Expr:
    """The one expression of this form, with nothing simplified."""
    key = (op, args, value.hex() if op == "const" else value)
    return _interned.get(key) or _interned.setdefault(key, Expr(op, args, value))


def const(value: float) -> Expr:
    return make("const", value=float(value))


def var(name: str) -> Expr:
    return make("var", value=name)


TRUE, FALSE = make("truth", value=True), make("truth", value=False)


def apply(op: str, *args: Expr) -> Expr:
    """`op` on `args`, simplified only in ways that change no result."""
    if op == "select":
        return _select(*args)
    if op in ("and", "or"):
        neutral, deciding = (TRUE, FALSE) if op == "and" else (FALSE, TRUE)
        if deciding in args:
            return deciding
        if neutral in args or args[0] is args[1]:
            return args[1] if args[0] is neutral else args[0]
    if op == "not" and args[0].op == "not":
        return args[0].args[0]
    if args[0].op in ("const", "truth") and args[-1].op in ("const", "truth"):
        with np.errstate(all="ignore"):
            value = MEANINGS[op](*(arg.value for arg in args))
        return (TRUE if value else FALSE) if op in TRUTH_OPS else const(value)
    return make(op, args)


def _select(condition: Expr, yes: Expr, no: Expr) -> Expr:
    if yes is no or condition is TRUE:
        return yes
    if condition is FALSE:
        return no
    if yes.is_truth:
        otherwise = apply("and", apply("not", condition), no)
        return apply("or", apply("and", condition, yes), otherwise)
    if condition.op in ("lt", "le"):
        if condition.args == (yes, no):
            return make("min", (yes, no))
        if condition.args == (no, yes):
            return make("max", (yes, no))
    return make("select", (condition, yes, no))


def all_of(conditions: Iterable[Expr]) -> Expr:
    return functools.reduce(functools.partial(apply, "and"), conditions, TRUE)


def in_order(roots: Iterable[Expr], known: Container[Expr] = ()) -> list[Expr]:
    """Every expression under `roots` that is not `known`, once, each after its arguments."""
    done: dict[Expr, None] = {}
    stack = [root for root in roots if root not in known][::-1]
    while stack:
        waiting = [arg for arg in stack[-1].args if arg not in done and arg not in known]
        if waiting:
            stack += reversed(waiting)
        else:
            done[stack.pop()] = None
    return list(done)


def variables(roots: Iterable[Expr]) -> list[str]:
    return [expr.value for expr in in_order(roots) if expr.op == "var"]


def substitute(roots: Iterable[Expr], values: Mapping[str, Expr]) -> tuple[Expr, ...]:
    """With the variables that `values` names replaced."""
    return replace(roots, {var(name): value for name, value in values.items()})


def replace(roots: Iterable[Expr], parts: Mapping[Expr, Expr]) -> tuple[Expr, ...]:
    roots, new = tuple(roots), dict(parts)
    for expr in in_order(roots, parts):
        args = tuple(new[arg] for arg in expr.args)
        new[expr] = (
            apply(expr.op, *args) if expr.op in MEANINGS else make(expr.op, args, expr.value)
        )
    return tuple(new[root] for root in roots)


def evaluate(roots: Iterable[Expr], values: Mapping[str, Any]) -> tuple[Any, ...]:
    """Traced expressions on floats, or on arrays of them."""
    roots = tuple(roots)
    known: dict[Expr, Any] = {}
    with np.errstate(all="ignore"):
        for expr in in_order(roots):
            if expr.args:
                known[expr] = MEANINGS[expr.op](*(known[arg] for arg in expr.args))
            else:
                known[expr] = values[expr.value] if expr.op == "var" else expr.value
    return tuple(known[root] for root in roots)


def first_nan(roots: Iterable[Expr], point: Mapping[str, float]) -> Expr | None:
    """The first operation that makes a NaN of numbers, in the branches that `point` takes."""
    exprs = in_order(roots := tuple(roots))
    values = dict(zip(exprs, evaluate(exprs, point), strict=True))
    taken = set(roots)
    for expr in reversed(exprs):
        if expr in taken and expr.op == "select":
            taken |= {expr.args[0], expr.args[1 if values[expr.args[0]] else 2]}
        elif expr in taken and expr.op in ("and", "or"):
            decided = bool(values[expr.args[0]]) == (expr.op == "or")
            taken |= set(expr.args[:1] if decided else expr.args)
        elif expr in taken:
            taken |= set(expr.args)
    return next((e for e in exprs if e in taken and math.isnan(values[e])), None)
