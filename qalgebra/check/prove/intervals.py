"""Proofs by exact interval arithmetic, for polynomials too long for Z3.

Two values of like form are compared place by place, so a sum of thousands of products of
non-negative factors is seen to rise with each factor in one pass.
"""

import math
from collections.abc import Mapping
from fractions import Fraction

from qalgebra.algebra.ranges import Range
from qalgebra.check.logic import conjuncts
from qalgebra.check.refute.high_precision import meant
from qalgebra.expression.nodes import Expr, in_order

Bounds = tuple[Fraction, Fraction]
Signs = frozenset[int]
"""Which of -1 and 1 may be the sign of a value. With neither, it is zero."""

_EITHER: Signs = frozenset({-1, 1})


def _signs(low: Fraction, high: Fraction) -> Signs:
    return frozenset(sign for sign, may in ((-1, low < 0), (1, high > 0)) if may)


def _times(first: Signs, second: Signs) -> Signs:
    return frozenset(a * b for a in first for b in second)


def _combined(op: str, first: Bounds, second: Bounds) -> Bounds | None:
    (a, b), (c, d) = first, second
    if op == "div" and (c > 0 or d < 0):
        op, c, d = "mul", 1 / d, 1 / c
    match op:
        case "add":
            return a + c, b + d
        case "sub":
            return a - d, b - c
        case "neg":
            return -b, -a
        case "min":
            return min(a, c), min(b, d)
        case "max":
            return max(a, c), max(b, d)
        case "mul":
            corners = a * c, a * d, b * c, b * d
            return min(corners), max(corners)
    return None


def finite_bounds(exprs: list[Expr], ranges: Mapping[str, Range]) -> dict[Expr, Bounds]:
    """Of the expressions that are sure to be finite numbers."""
    known: dict[Expr, Bounds] = {}
    for expr in exprs:
        if expr.op in ("const", "var"):
            allowed = ranges[expr.value] if expr.op == "var" else None
            low, high = (allowed.low, allowed.high) if allowed else (expr.value, expr.value)
            if low is not None and high is not None and math.isfinite(low) and math.isfinite(high):
                known[expr] = meant(float(low)), meant(float(high))
        elif all(arg in known for arg in expr.args) and expr.args:
            found = _combined(expr.op, known[expr.args[0]], known[expr.args[-1]])
            known |= {expr: found} if found else {}
    return known


def holds_by_intervals(given: Expr, goal: Expr, ranges: Mapping[str, Range]) -> bool:
    """Whether `goal`, one comparison, follows from the ranges and the `<=` facts in `given`."""
    if goal.op not in ("lt", "le", "eq"):
        return False
    exprs = in_order(goal.args)
    bounds, (left, right) = finite_bounds(exprs, ranges), goal.args
    if left not in bounds or right not in bounds:
        above_all = left in bounds and right.op == "const" and right.value == math.inf
        below_all = right in bounds and left.op == "const" and left.value == -math.inf
        return goal.op != "eq" and (above_all or below_all)
    if goal.op == "lt":
        return bounds[left][1] < bounds[right][0]
    facts = {fact.args for fact in conjuncts(given) if fact.op == "le"}
    rise = _rises(left, right, exprs, bounds, facts)
    return -1 not in rise if goal.op == "le" else not rise


def _rises(
    left: Expr,
    right: Expr,
    exprs: list[Expr],
    bounds: Mapping[Expr, Bounds],
    facts: set[tuple[Expr, ...]],
) -> Signs:
    """The signs that `right − left` may have."""
    pairs, waiting = set(), [(left, right)]
    while waiting:
        if (pair := waiting.pop()) not in pairs:
            pairs.add(pair)
            if pair[0] is not pair[1] and pair[0].op == pair[1].op:
                waiting += zip(pair[0].args, pair[1].args, strict=True)
    place = {expr: index for index, expr in enumerate(exprs)}
    rises: dict[tuple[Expr, Expr], Signs] = {}
    for a, b in sorted(pairs, key=lambda pair: place[pair[0]]):
        signs = _signs(bounds[b][0] - bounds[a][1], bounds[b][1] - bounds[a][0])
        signs -= {sign for sign, fact in ((-1, (a, b)), (1, (b, a))) if a is b or fact in facts}
        if a is not b and a.op == b.op and a.args:
            first, second = rises[a.args[0], b.args[0]], rises[a.args[-1], b.args[-1]]
            x, v = _signs(*bounds[a.args[0]]), _signs(*bounds[b.args[-1]])
            minus = frozenset({-1})
            signs &= {
                **dict.fromkeys(("add", "min", "max"), first | second),
                "sub": first | _times(second, minus),
                "neg": _times(first, minus),
                # uv − xy = (u − x) v + x (v − y)
                "mul": _times(first, v) | _times(x, second),
                "div": _EITHER if second else _times(first, v),
            }[a.op]
        rises[a, b] = signs
    return rises[left, right]
