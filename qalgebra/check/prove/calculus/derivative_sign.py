"""Where a function of one variable rises and falls, from the sign of its derivative.

The line is cut into stretches until rigorous intervals show that sign on each. Where the derivative
vanishes at an end, as an entropy's does at ½, its own derivative and its limits show the sign.
"""

import functools
import itertools
import math
from collections import deque
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from qalgebra.check.prove.calculus.bounds import EVERYTHING, Bounds, End, sign_of
from qalgebra.check.prove.calculus.elementary import (
    VARIABLE,
    Elementary,
    TooComplex,
    call,
    constant,
)
from qalgebra.check.refute.high_precision import meant
from qalgebra.expression.nodes import Expr, in_order

TRANSCENDENTAL = frozenset({"log", "log2", "log10", "log1p", "exp", "expm1", "sqrt", "pow"})
SMOOTH = TRANSCENDENTAL | {"add", "sub", "mul", "div", "neg"}

_MOST_STRETCHES, _MOST_HALVINGS = 160, 10
_LARGEST_POWER = 8


class Knot(NamedTuple):
    at: End
    value: Bounds
    """Of the function, or of its limit."""
    included: bool
    """Whether the function is defined there."""


class Stretch(NamedTuple):
    """The function is defined from the first knot to the last."""

    knots: tuple[Knot, ...]
    direction: int
    """1 if it rises strictly and -1 if it falls strictly. With 0, the knots bound all of it."""


class _Condition(NamedTuple):
    """What must be positive for `op` to be smooth; for "div", just not zero."""

    op: str
    operand: Elementary


def translated(formula: Expr) -> tuple[Elementary, list[_Condition]]:
    """A smooth formula of one variable, and the conditions for it to be so, innermost first."""
    known: dict[Expr, Elementary] = {}
    conditions: list[_Condition] = []

    def checked(op: str, operand: Elementary) -> Elementary:
        conditions.append(_Condition(op, operand))
        return operand**-1 if op == "div" else call(op, operand)

    for expr in in_order([formula]):
        if not expr.args:
            if expr.op == "const" and not math.isfinite(expr.value):
                raise TooComplex
            known[expr] = VARIABLE if expr.op == "var" else constant(meant(expr.value))
            continue
        a, b = known[expr.args[0]], known[expr.args[-1]]
        power = expr.args[-1].value if expr.args[-1].op == "const" else math.nan
        match expr.op:
            case "add" | "sub":
                value = a + (b if expr.op == "add" else constant(-1) * b)
            case "mul" | "div":
                value = a * (b if expr.op == "mul" else checked("div", b))
            case "neg":
                value = constant(-1) * a
            case "exp" | "expm1":
                value = call("exp", a) + constant(0 if expr.op == "exp" else -1)
            case "log" | "sqrt":
                value = checked(expr.op, a)
            case "log1p":
                value = checked("log", a + constant(1))
            case "log2" | "log10":
                value = checked("log", a) * call("log", constant(int(expr.op[3:]))) ** -1
            case "pow" if power.is_integer() and abs(power) <= _LARGEST_POWER:
                value = (a if power >= 0 else checked("div", a)) ** abs(int(power))
            case "pow":
                value = checked("sqrt", a) if power == 0.5 else call("exp", b * checked("log", a))
            case _:
                raise TooComplex
        known[expr] = value
    return known[formula], list(dict.fromkeys(conditions))


def is_written_exactly(x: End) -> bool:
    """Whether a float constant can stand for it in a statement."""
    return isinstance(x, float) or (abs(x) < 1e300 and meant(float(x)) == x)


def _split(low: End, high: End) -> End:
    """The simplest fraction in the middle half, so that peaks at ½ or ⅓ become knots."""
    if isinstance(low, float) or isinstance(high, float):
        return 4 * Fraction(high) - 1 if isinstance(low, float) else 4 * Fraction(low) + 1
    middle, quarter = (low + high) / 2, (high - low) / 4
    nearby = (middle.limit_denominator(2**bits) for bits in itertools.count())
    return next(x for x in nearby if abs(x - middle) <= quarter)


class _Analysis:
    def __init__(self, formula: Expr) -> None:
        self.function, self.conditions = translated(formula)
        self.slope = self.function.derivative()
        self.curvature = self.slope.derivative()

    def singularities(self) -> list[Fraction]:
        rationals = (condition.operand.rational for condition in self.conditions)
        return [root for r in rationals if r for root in r.simple_roots()]

    def is_defined(self, low: End, high: End) -> bool | None:
        """Strictly between the two: everywhere, nowhere, or None if that is not clear."""
        for op, operand in self.conditions:
            if operand.rational is not None:
                sign = operand.rational.sign_between(low, high)
            else:
                least, most = operand.bounds_between(low, high)
                sign = (least > 0) - (most < 0)
            if sign == 0 or (sign < 0 and op != "div"):
                return None if sign == 0 else False
        return True

    def is_defined_at(self, x: End, side: int, smoothly: bool) -> bool:
        for op, operand in self.conditions if isinstance(x, Fraction) else ():
            if (value := operand.exact_limit(x, side)) is None:
                return False
            least, most = value.constant_bounds()
            on_edge = op == "sqrt" and not value.terms and not smoothly
            if not (least > 0 or (op == "div" and most < 0) or on_edge):
                return False
        return isinstance(x, Fraction)

    def direction(self, low: End, high: End) -> int:
        if self.slope.rational is not None:
            return self.slope.rational.sign_between(low, high)
        if sign := _one_sign(self.slope.bounds_between(low, high)):
            return sign
        if not _one_sign(self.curvature.bounds_between(low, high)):
            return 0
        ends = (*self.slope.limit(low, 1), *self.slope.limit(high, -1))
        return _one_sign((min(ends), max(ends)))

    def stretch(self, points: list[End], direction: int) -> Stretch:
        sides = [1] * (len(points) - 1) + [-1]
        values = [self.function.limit(x, side) for x, side in zip(points, sides, strict=True)]
        # An analytic function that is monotone and not constant is so strictly.
        first, last = values[:: direction or 1][0], values[:: direction or 1][-1]
        if direction == 0 or not first[1] < last[0]:
            direction = 0
            values = [self.function.bounds_between(points[0], points[-1])] * len(sides)
        included = (self.is_defined_at(x, s, False) for x, s in zip(points, sides, strict=True))
        return Stretch(tuple(map(Knot, points, values, included)), direction)


def _one_sign(bounds: Bounds) -> int:
    low, high = bounds
    return 0 if low < 0 < high else sign_of(high) or sign_of(low)


def _pieces(analysis: _Analysis, knots: list[End]) -> Iterator[tuple[End, End, int]]:
    waiting = deque((low, high, 0) for low, high in itertools.pairwise(knots))
    tried = 0
    while waiting:
        low, high, depth = waiting.popleft()
        defined = analysis.is_defined(low, high)
        direction = analysis.direction(low, high) if defined else 0
        tried, middle = tried + 1, _split(low, high)
        may_split = depth < _MOST_HALVINGS and tried + len(waiting) < _MOST_STRETCHES
        if defined is not False and not direction and may_split and is_written_exactly(middle):
            waiting += [(low, middle, depth + 1), (middle, high, depth + 1)]
        elif defined:
            yield low, high, direction


@functools.lru_cache(maxsize=256)
def stretches(
    formula: Expr, marks: frozenset[Fraction], within: Bounds = EVERYTHING
) -> tuple[Stretch, ...]:
    """Of a smooth formula of one variable, with knots at `marks`; none if it is too complex.

    Those that lie wholly outside `within` are not looked at.
    """
    try:
        analysis = _Analysis(formula)
        wanted: set[End] = {-math.inf, Fraction(0), math.inf, *marks, *analysis.singularities()}
        knots = sorted(filter(is_written_exactly, wanted))
        first = max(i for i, x in enumerate(knots) if x <= within[0])
        last = min(i for i, x in enumerate(knots) if x >= within[1] and i > first)
        runs: list[tuple[list[End], int]] = []
        for low, high, direction in sorted(_pieces(analysis, knots[first : last + 1])):
            follows = runs and runs[-1][0][-1] == low and runs[-1][1] == direction
            if follows and analysis.is_defined_at(low, 1, smoothly=True):
                points = runs[-1][0]
                points[-1:] = [low, high] if low in wanted else [high]
            else:
                runs.append(([low, high], direction))
        return tuple(itertools.starmap(analysis.stretch, runs))
    except TooComplex:
        return ()
