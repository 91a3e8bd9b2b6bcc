"""Sums of the form Σ c / (1 − Π q), such as the mean wait for the last of several branches.

For every q in [0, 1), each term is a geometric series, so the sum is Σₖ P(q₁ᵏ, …, qₙᵏ) over
k = 0, 1, …, where P(y) = Σ c Π y. P is linear in each y, so if it never falls along an edge of the
unit cube, it never falls inside it, and nor does the sum. Then the sum is at least P(1, …, 1).
"""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import NamedTuple

from qalgebra.check.refute.high_precision import meant
from qalgebra.expression.nodes import Expr, in_order, variables

Polynomial = Mapping[int, Fraction]
"""The coefficient of each product of distinct q, which the bits of its key pick out."""

_MOST_CHANCES, _FEWEST_TERMS = 12, 3


class GeometricSum(NamedTuple):
    chances: tuple[Expr, ...]
    """Each 1 − q. What follows holds while they all lie in (0, 1], and the sum is then finite."""
    form: tuple[frozenset[tuple[int, Fraction]], Fraction]
    """Equal for sums that are the same function of their chances."""
    direction: int
    """1 if it never falls as a chance rises, and -1 if it never rises."""
    extreme: Fraction
    """Its value when every chance is 1."""


def _number(expr: Expr) -> Fraction | None:
    return meant(expr.value) if expr.op == "const" and math.isfinite(expr.value) else None


def _terms(root: Expr) -> dict[Expr | None, Fraction] | None:
    """The numerator over each divisor, and under None the constant."""
    terms: dict[Expr | None, Fraction] = defaultdict(Fraction)
    waiting = [(root, Fraction(1))]
    while waiting:
        expr, scale = waiting.pop()
        numbers = [_number(arg) for arg in expr.args]
        if (number := _number(expr)) is not None:
            terms[None] += scale * number
        elif expr.op in ("add", "sub"):
            waiting += [
                (expr.args[0], scale),
                (expr.args[1], scale if expr.op == "add" else -scale),
            ]
        elif expr.op == "neg":
            waiting.append((expr.args[0], -scale))
        elif expr.op == "mul" and (factor := numbers[0] or numbers[1]):
            waiting.append((expr.args[bool(numbers[0])], scale * factor))
        elif expr.op == "div" and numbers[0]:
            terms[expr.args[1]] += scale * numbers[0]
        else:
            return None
    return terms


def _expanded(roots: list[Expr], given: Mapping[Expr, Polynomial]) -> list[Polynomial] | None:
    known = dict(given)
    for expr in in_order(roots, given):
        total: dict[int, Fraction] = defaultdict(Fraction)
        if (number := _number(expr)) is not None:
            total[0] = number
        elif expr.op in ("add", "sub"):
            for arg, sign in zip(expr.args, (1, 1 if expr.op == "add" else -1), strict=True):
                for key, value in known[arg].items():
                    total[key] += sign * value
        elif expr.op == "mul":
            for key, value in known[expr.args[0]].items():
                for other, factor in known[expr.args[1]].items():
                    if key & other:
                        return None
                    total[key | other] += value * factor
        else:
            return None
        known[expr] = {key: value for key, value in total.items() if value}
    return [known[root] for root in roots]


def as_series(root: Expr, innermost: Callable[[Expr], Expr]) -> GeometricSum | None:
    """`innermost` gives the deepest expression of which another is a function."""
    terms = _terms(root) or {}
    divisors = [divisor for divisor in terms if divisor is not None]
    if len(divisors) < _FEWEST_TERMS:
        return None
    read = {divisor: frozenset(variables([divisor])) for divisor in divisors}
    chances: list[Expr] = []
    for divisor in sorted(divisors, key=lambda d: len(read[d])):
        if not any(read[chance] <= read[divisor] for chance in chances):
            chances.append(divisor)
    chances.sort(key=divisors.index)
    given: dict[Expr, Polynomial] = {}
    for index, chance in enumerate(chances[:_MOST_CHANCES]):
        # The chance is a + b · base, and it is 1 − q.
        line = (_expanded([chance], {innermost(chance): {1: Fraction(1)}}) or [{}])[0]
        if 1 not in line:
            return None
        given[innermost(chance)] = {0: (1 - line.get(0, 0)) / line[1], 1 << index: -1 / line[1]}
    expanded = _expanded(divisors, given) if len(given) == len(chances) else None
    if expanded is None or any(p != {0: 1, max(p, default=0): -1} or len(p) < 2 for p in expanded):
        return None
    coefficients: dict[int, Fraction] = defaultdict(Fraction)
    for divisor, polynomial in zip(divisors, expanded, strict=True):
        coefficients[max(polynomial)] += terms[divisor]
    corners = _at_corners(coefficients, len(chances))
    edges = ((c, c | 1 << i) for c in range(len(corners)) for i in range(len(chances)))
    rises = {corners[b] > corners[a] for a, b in edges if corners[a] != corners[b]}
    if len(rises) != 1:
        return None
    offset = terms.get(None, Fraction(0))
    form = frozenset(coefficients.items()), offset
    return GeometricSum(tuple(chances), form, -1 if True in rises else 1, corners[-1] + offset)


def _at_corners(coefficients: Polynomial, size: int) -> list[Fraction]:
    values = [coefficients.get(corner, Fraction(0)) for corner in range(1 << size)]
    for bit in (1 << index for index in range(size)):
        for corner in range(len(values)):
            if corner & bit:
                values[corner] += values[corner ^ bit]
    return values
