"""Statements about what a plugin's methods return.

They are built around "call" nodes, so that one statement can be proved from the traces, sampled,
and replayed on the plugin's own Python. They are not interned, which would keep plugins alive.
"""

import functools
import math
from collections.abc import Iterable, Sequence

from qalgebra.algebra.ranges import Range
from qalgebra.expression.nodes import FALSE, TRUE, Expr, apply, const, in_order, substitute, var

Parts = tuple[Expr, ...]

INFINITY = const(math.inf)


def node(op: str, *args: Expr) -> Expr:
    return Expr(op, args, None)


def every(conditions: Iterable[Expr]) -> Expr:
    return functools.reduce(lambda a, b: b if a is TRUE else node("and", a, b), conditions, TRUE)


def some(conditions: Iterable[Expr]) -> Expr:
    return functools.reduce(lambda a, b: b if a is FALSE else node("or", a, b), conditions, FALSE)


def implies(premise: Expr, conclusion: Expr) -> Expr:
    return node("or", node("not", premise), conclusion)


def same(first: Sequence[Expr], second: Sequence[Expr]) -> Expr:
    """Equal in every part. NaN equals nothing, so `same(x, x)` says that x is defined."""
    return every(node("eq", a, b) for a, b in zip(first, second, strict=True))


def within(value: Expr, allowed: Range) -> Expr:
    low = const(-math.inf if allowed.low is None else allowed.low)
    high = INFINITY if allowed.high is None else const(allowed.high)
    above = node("lt" if allowed.low is None or allowed.low_open else "le", low, value)
    return node("and", above, node("lt" if allowed.high is None else "le", value, high))


def _ranked(first: Parts, second: Parts, directions: Sequence[int]) -> list[Parts]:
    """For each ranked quantity, the pair that ascends if `first` is the better."""
    triples = zip(first, second, directions, strict=True)
    return [(b, a) if direction > 0 else (a, b) for a, b, direction in triples if direction]


def no_worse(first: Parts, second: Parts, directions: Sequence[int]) -> Expr:
    """In every ranked quantity."""
    return every(node("le", *pair) for pair in _ranked(first, second, directions))


def ranks_no_lower(first: Parts, second: Parts, directions: Sequence[int]) -> Expr:
    """By the first quantity, then by the second, and so on."""
    *leading, last = _ranked(first, second, directions)
    result = node("le", *last)
    for pair in reversed(leading):
        result = node("and", node("le", *pair), node("or", node("lt", *pair), result))
    return result


def loosened(statement: Expr, relative: float, absolute: float = 0.0) -> Expr:
    """A weaker statement, which still holds where rounding alone has spoilt an `==` or a `<=`."""

    def close(a: Expr, b: Expr) -> Expr:
        size = node("max", node("abs", a), node("abs", b))
        slack = node("add", node("mul", const(relative), size), const(absolute))
        gap = node("abs", node("sub", a, b))
        return node("and", node("le", gap, slack), node("lt", size, INFINITY))

    weaker: dict[Expr, Expr] = {}
    stronger: dict[Expr, Expr] = {}
    for expr in (expr for expr in in_order([statement]) if expr.is_truth):
        weaker[expr] = stronger[expr] = expr
        if expr.op in ("and", "or"):
            for side in (weaker, stronger):
                side[expr] = node(expr.op, *(side[arg] for arg in expr.args))
        elif expr.op == "not":
            weaker[expr] = node("not", stronger[expr.args[0]])
            stronger[expr] = node("not", weaker[expr.args[0]])
        elif expr.op in ("le", "eq"):
            weaker[expr] = node("or", expr, close(*expr.args))
        elif expr.op == "lt" and not _is_answer(expr):
            stronger[expr] = node("and", expr, node("not", close(*expr.args)))
    return weaker[statement]


def _is_answer(expr: Expr) -> bool:
    """Whether `expr` reads the result of a method that returns True or False."""
    if expr.op != "lt" or expr.args[1].op != "item":
        return False
    return bool(expr.args[1].args[0].value.shape.is_truth)


def inlined(roots: Sequence[Expr], pinned: dict[str, Range] | None = None) -> Parts | None:
    """`roots` with each call replaced by its trace; None if one has no trace.

    With `pinned`, a constant argument becomes a variable, whose range of one value is put there.
    The call's result then stays a formula, and is not rounded to a float.
    """

    def argument(expr: Expr) -> Expr:
        if pinned is None or expr.op != "const" or not math.isfinite(expr.value):
            return expr
        pinned[f"constant {expr.value!r}"] = Range(expr.value, expr.value)
        return var(f"constant {expr.value!r}")

    new: dict[Expr, Expr] = {}
    results: dict[Expr, Parts] = {}
    for expr in in_order(roots):
        if expr.op == "call":
            method = expr.value
            if method.formula is None:
                return None
            arguments = (argument(new[arg]) for arg in expr.args[1:])
            values = dict(zip(method.variables, arguments, strict=True))
            results[expr] = substitute(method.formula, values)
        elif expr.op == "item":
            new[expr] = results[expr.args[0]][expr.value]
        elif _is_answer(expr):
            new[expr] = new[expr.args[1]]
        else:
            new[expr] = apply(expr.op, *(new[a] for a in expr.args)) if expr.args else expr
    return tuple(new[root] for root in roots)


def conjuncts(statement: Expr) -> list[Expr]:
    found, waiting = [], [statement]
    while waiting:
        expr = waiting.pop()
        if expr.op == "and":
            waiting += reversed(expr.args)
        elif expr is not TRUE:
            found.append(expr)
    return list(dict.fromkeys(found))
