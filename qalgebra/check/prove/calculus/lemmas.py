"""Replacing the hard parts of a statement by unknown functions, with what is proved of them.

Z3 knows that a logarithm rises, but not that −q log q − (1 − q) log(1 − q) does up to ½. So such a
part becomes an unknown, and the statement gains lemmas on its direction and bounds. Every true
solution of the statement is still one of the result, so finding none is a proof.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from contextlib import suppress
from fractions import Fraction

from qalgebra.algebra.ranges import Range
from qalgebra.check.logic import every, implies, node, within
from qalgebra.check.prove.calculus.bounds import EVERYTHING, Bounds, End
from qalgebra.check.prove.calculus.derivative_sign import (
    SMOOTH,
    TRANSCENDENTAL,
    Stretch,
    stretches,
    translated,
)
from qalgebra.check.prove.calculus.elementary import TooComplex
from qalgebra.check.prove.calculus.geometric_series import GeometricSum, as_series
from qalgebra.check.prove.calculus.rational import Rational
from qalgebra.check.prove.intervals import finite_bounds
from qalgebra.check.refute.high_precision import meant
from qalgebra.expression.nodes import FALSE, TRUE, Expr, apply, const, in_order, make, replace, var

_X = var("x")
_FINITE, _CHANCE = Range(), Range(0, 1, low_open=True)
_MOST_CASE_SPLITS, _MOST_FUNCTIONS = 24, 16


class _Dominators:
    """For each expression, the nearest one below it through which all its variables pass."""

    def __init__(self, exprs: list[Expr]) -> None:
        self.nearest: dict[Expr, Expr] = {}
        self._depth: dict[Expr, int] = {}
        for expr in exprs:
            varying = [arg for arg in expr.args if arg.op != "const"]
            common = varying[0] if varying else None
            for other in varying[1:]:
                common = common and self._common(common, other)
            if common and (expr.op in SMOOTH or expr.op == "select" or expr.is_truth):
                self.nearest[expr] = common
            self._depth[expr] = self._depth[self.nearest[expr]] + 1 if expr in self.nearest else 0

    def _common(self, a: Expr, b: Expr) -> Expr | None:
        while a is not b:
            a, b = (a, b) if self._depth[a] >= self._depth[b] else (b, a)
            if a not in self.nearest:
                return None
            a = self.nearest[a]
        return a

    def innermost(self, expr: Expr) -> Expr:
        while expr in self.nearest:
            expr = self.nearest[expr]
        return expr

    def hard_argument(self, expr: Expr) -> Expr | None:
        """The one argument of a transcendental formula that takes it in more than one place."""
        twice = len(expr.args) == 2 and all(arg.op != "const" for arg in expr.args)
        argument = self.nearest.get(expr) if twice and expr.op in SMOOTH else None
        if argument is None or argument.is_truth:
            return None
        return argument if any(map(_is_transcendental, in_order([expr], {argument}))) else None


def _is_transcendental(expr: Expr) -> bool:
    whole_power = expr.op == "pow" and expr.args[1].op == "const" and expr.args[1].value % 1 == 0
    return expr.op in TRANSCENDENTAL and not whole_power


def _with_clamps_inside(statement: Expr) -> Expr:
    """Python's `max(q, 1e-12)` is traced as two cases, of which one is a rounded constant.

    If a case is the other at the threshold, the two become one function of a clamped argument.
    """
    new: dict[Expr, Expr] = {}
    for expr in in_order([statement]):
        new[expr] = joined = apply(expr.op, *map(new.__getitem__, expr.args)) if expr.args else expr
        if joined.op == "select" and joined.args[0].op in ("lt", "le"):
            (left, right), yes, no = joined.args[0].args, *joined.args[1:]
            x, limit, below, above = (left, right, yes, no)
            if left.op == "const":
                x, limit, below, above = (right, left, no, yes)
            for free, fixed, clamp in ((above, below, "max"), (below, above, "min")):
                is_hard = limit.op == "const" and any(
                    map(_is_transcendental, in_order([free], {x}))
                )
                if is_hard and replace([free], {x: limit})[0] is fixed:
                    new[expr] = replace([free], {x: apply(clamp, x, limit)})[0]
    return new[statement]


def _with_cases_outside(statement: Expr) -> Expr:
    """Choices inside a hard part, as `numpy.where` makes, move out of it and leave it smooth."""
    for _ in range(_MOST_CASE_SPLITS):
        exprs = in_order([statement])
        dominators = _Dominators(exprs)
        choices = (
            (expr, inner.args[0])
            for expr in reversed(exprs)
            if (argument := dominators.hard_argument(expr))
            for inner in in_order([expr], {argument})
            if inner.op == "select"
        )
        if (found := next(choices, None)) is None:
            break
        part, condition = found
        cases = (replace([part], {condition: truth})[0] for truth in (TRUE, FALSE))
        (statement,) = replace([statement], {part: apply("select", condition, *cases)})
    return statement


def with_lemmas(statement: Expr, ranges: Mapping[str, Range]) -> Expr | None:
    """A statement that follows from this one and is easier for Z3; None if it has no hard part."""
    exprs = in_order([statement])
    if not any(_is_transcendental(e) or (e.op == "div" and e.args[0].op == "const") for e in exprs):
        return None
    statement = _with_cases_outside(_with_clamps_inside(statement))
    exprs = in_order([statement])
    dominators = _Dominators(exprs)
    functions: dict[Expr, list[tuple[Expr, Expr]]] = defaultdict(list)
    sums: dict[Hashable, list[tuple[GeometricSum, Expr]]] = defaultdict(list)
    unknowns: dict[Expr, Expr] = {}
    needed = {statement}
    for expr in (expr for expr in reversed(exprs) if expr in needed):
        argument = dominators.hard_argument(expr)
        formula = argument and replace([expr], {argument: _X})[0]
        if argument and formula and _is_elementary(formula):
            functions[formula].append((argument, expr))
            needed.add(argument)
        elif expr.op in ("add", "sub") and (series := as_series(expr, dominators.innermost)):
            sums[series.form].append((series, expr))
            needed.update(series.chances)
        else:
            needed.update(expr.args)
            continue
        unknowns[expr] = make("unknown", (), expr.digest)
    if not unknowns or len(functions) > _MOST_FUNCTIONS:
        return None
    lemmas = [lemma for alike in sums.values() for lemma in _about_series(alike)]
    bounds: Mapping[Expr, Bounds] = finite_bounds(exprs, ranges)
    for formula, uses in functions.items():
        marks = frozenset(x for u, _ in uses for x in _marks(u, exprs, dominators, ranges))
        spans = [bounds.get(argument, EVERYTHING) for argument, _ in uses]
        hull = min(low for low, _ in spans), max(high for _, high in spans)
        for stretch in stretches(formula, marks, hull):
            low, high = stretch.knots[0].at, stretch.knots[-1].at
            near = [use for use, (a, b) in zip(uses, spans, strict=True) if a <= high and low <= b]
            lemmas += _about(stretch, near)
    return replace([every([statement, *lemmas])], unknowns)[0]


def _is_elementary(formula: Expr) -> bool:
    with suppress(TooComplex):
        return bool(translated(formula))
    return False


def _marks(
    argument: Expr, exprs: list[Expr], dominators: _Dominators, ranges: Mapping[str, Range]
) -> Iterator[Fraction]:
    """Values of `argument` at which the statement has a threshold or a range ends."""
    yield from (Fraction(1, 2), Fraction(3, 4), Fraction(1))
    base = dominators.innermost(argument)
    allowed = ranges[base.value] if base.op == "var" else Range()
    ends = [x for x in (allowed.low, allowed.high) if x is not None and math.isfinite(x)]
    points = [meant(float(x)) for x in ends]
    for expr in exprs:
        if expr.op in ("lt", "le", "eq") and dominators.innermost(expr) is base:
            gap = _as_rational(node("sub", *expr.args), base)
            points += gap.simple_roots() if gap else []
    if function := _as_rational(argument, base):
        yield from (x for at in points if isinstance(x := function.limit(at, 1), Fraction))


def _as_rational(expr: Expr, base: Expr) -> Rational | None:
    if all(e.op in ("add", "sub", "mul", "div", "neg", "const") for e in in_order([expr], {base})):
        with suppress(TooComplex):
            return translated(replace([expr], {base: _X})[0])[0].rational
    return None


def _at_most(value: Expr, bound: End, op: str = "le") -> Expr:
    return TRUE if bound > 1e300 else node(op, value, const(_rounded(bound, math.inf)))


def _at_least(value: Expr, bound: End, op: str = "le") -> Expr:
    return TRUE if bound < -1e300 else node(op, const(_rounded(bound, -math.inf)), value)


def _rounded(bound: End, towards: float) -> float:
    """A float that the prover reads as `bound` itself, or as something beyond it."""
    near = float(min(max(bound, -1e300), 1e300))
    return near if meant(near) == bound else math.nextafter(math.nextafter(near, towards), towards)


def _about(stretch: Stretch, uses: list[tuple[Expr, Expr]]) -> Iterator[Expr]:
    first, last = stretch.knots[0], stretch.knots[-1]

    def inside(x: Expr) -> Expr:
        above = node("le" if first.included else "lt", const(float(first.at)), x)
        return every([above, node("le" if last.included else "lt", x, const(float(last.at)))])

    for x, value in uses:
        facts = [within(value, _FINITE)]
        if not stretch.direction:
            facts += [_at_least(value, first.value[0]), _at_most(value, first.value[1])]
        for knot, op in itertools.product(stretch.knots, ("le", "lt")) if stretch.direction else ():
            at, (low, high) = const(float(knot.at)), knot.value
            lower, higher = [node(op, x, at), node(op, at, x)][:: stretch.direction]
            facts.append(implies(lower, _at_most(value, high, op)))
            facts.append(implies(higher, _at_least(value, low, op)))
        yield implies(inside(x), every(facts))
    for (x, at_x), (y, at_y) in itertools.permutations(uses, 2) if stretch.direction else ():
        ordered = (at_x, at_y)[:: stretch.direction]
        follow = (implies(node(op, x, y), node(op, *ordered)) for op in ("le", "lt"))
        yield implies(every([inside(x), inside(y)]), every(follow))


def _about_series(uses: list[tuple[GeometricSum, Expr]]) -> Iterator[Expr]:
    def converges(series: GeometricSum) -> Expr:
        return every(within(chance, _CHANCE) for chance in series.chances)

    for series, value in uses:
        bound = (_at_most if series.direction > 0 else _at_least)(value, series.extreme)
        yield implies(converges(series), every([within(value, _FINITE), bound]))
    for (a, at_a), (b, at_b) in itertools.permutations(uses, 2):
        lower = (node("le", *pair) for pair in zip(a.chances, b.chances, strict=True))
        premise = every([converges(a), converges(b), *lower])
        yield implies(premise, node("le", *(at_a, at_b)[:: a.direction]))
