"""The prover must never rule out what really happens."""

import math
import random
from decimal import Decimal

import pytest

from qalgebra import Range
from qalgebra.check.logic import every, node
from qalgebra.check.prove.backend import solve
from qalgebra.check.prove.intervals import holds_by_intervals
from qalgebra.check.prove.smt import SmtProblem
from qalgebra.check.refute.high_precision import meant, precisely
from qalgebra.expression.nodes import MEANINGS, TRUTH_OPS, apply, const, evaluate, substitute, var

VALUES = [0.0, 1.0, -1.0, 0.5, 2.0, -2.0, 3.0, 0.25, -0.75, math.inf, -math.inf]
BINARY = ["add", "sub", "mul", "div", "pow", "min", "max"]
UNARY = sorted(set(MEANINGS) - TRUTH_OPS - {*BINARY, "select"})
X, Y, ANY = var("x"), var("y"), Range(-math.inf, math.inf)


def random_formula(rng, depth, binary=BINARY, unary=UNARY, values=VALUES):
    def below():
        return random_formula(rng, depth - 1, binary, unary, values)

    if depth == 0 or rng.random() < 0.1:
        return rng.choice([X, Y, const(rng.choice(values))])
    if rng.random() < 0.3:
        return apply(rng.choice(unary), below())
    return apply(rng.choice(binary), below(), below())


def is_about(formula, value):
    if math.isnan(value):
        return node("not", node("eq", formula, formula))
    gap = 1e-9 * max(abs(value), 1) if math.isfinite(value) else 0
    return every([node("le", const(value - gap), formula), node("le", formula, const(value + gap))])


def ruled_out(statement, point):
    pinned = every([statement, *(node("eq", var(name), const(x)) for name, x in point.items())])
    problem = SmtProblem(pinned, dict.fromkeys(point, ANY))
    return any(
        solve(problem.text(linear), method, 20_000, {}).outcome == "unsat"
        for linear, method in ((True, "smt"), (False, "qfnra-nlsat"))
    )


@pytest.mark.parametrize("op", BINARY + UNARY)
def test_each_operation_keeps_its_values_at_zero_and_infinity(op):
    edges = [0.0, -2.0, 0.5, math.inf, -math.inf]
    for x in edges if op in BINARY else [*edges, 1.0, 10.0]:
        formulas = [apply(op, X, Y), apply(op, Y, X)] if op in BINARY else [apply(op, X)]
        for y in edges[edges.index(x) :] if op in BINARY else [0.0]:
            point = {"x": x, "y": y}
            truths = map(is_about, formulas, map(float, evaluate(formulas, point)))
            assert not ruled_out(every(truths), point), point


def compare_random_formulas(seed, count):
    """Returns how many wrong values were ruled out."""
    rng, caught = random.Random(seed), 0
    for _ in range(count):
        formula, point = random_formula(rng, 3), {name: rng.choice(VALUES) for name in "xy"}
        twin = substitute([formula], {"x": Y, "y": X})[0]
        values = [float(value) for value in evaluate([formula, twin], point)]
        exact = [float(value) for value in precisely([formula, twin], point)]
        if values != pytest.approx(exact, nan_ok=True, rel=1e-10):  # Lost to rounding.
            continue
        ordered = node("le", formula, twin)
        order = ordered if precisely([ordered], point)[0] else node("not", ordered)
        truths = [*map(is_about, (formula, twin), values), order]
        assert not ruled_out(every(truths), point), (formula, point, values)
        caught += ruled_out(is_about(formula, 0.0 if values[0] else 7.0), point)
    return caught


def test_random_formulas_keep_their_true_values_and_lose_wrong_ones():
    assert compare_random_formulas(seed=1, count=40) > 20


def test_dividing_by_a_zero_that_may_be_negative_gives_either_infinity():
    plain, negated = (apply("div", const(1), zero) for zero in (X, apply("neg", X)))
    assert ruled_out(is_about(plain, -math.inf), {"x": 0.0})
    assert not ruled_out(is_about(negated, -math.inf), {"x": 0.0})


def compare_intervals(seed, count):
    """Returns how many comparisons were found evident."""
    rng, found = random.Random(seed), 0
    finite = [value for value in VALUES if math.isfinite(value)]
    for _ in range(count):
        ranges = {name: Range(*sorted(rng.sample(finite, 2))) for name in "xy"}
        ranges["z"] = ranges["x"]
        low = random_formula(rng, 3, [op for op in BINARY if op != "pow"], ["neg"], finite)
        goal = node(rng.choice(["le", "le", "lt", "eq"]), low, *substitute([low], {"x": var("z")}))
        given = node("le", X, var("z"))
        if holds_by_intervals(given, goal, ranges):
            found += goal.args[0] is not goal.args[1]
            for _ in range(20):
                point = {
                    n: rng.choice([r.low, r.high, rng.uniform(r.low, r.high)])
                    for n, r in ranges.items()
                }
                premise, holds = precisely([given, goal], point)
                assert holds or not premise, (goal, point)
    return found


def test_what_intervals_find_evident_is_true():
    assert compare_intervals(seed=1, count=600) > 30


@pytest.mark.parametrize(
    ("value", "exact"), [(1 / 3, "1/3"), (0.1, "1/10"), (4 / 49, "4/49"), (1e-9, "1/1000000000")]
)
def test_a_float_is_read_as_the_number_that_was_written(value, exact):
    assert str(meant(value)) == exact


def test_more_digits_undo_cancellation():
    formula = apply("sub", apply("add", X, const(1)), const(1))
    assert evaluate([formula], {"x": 1e-30}) == (0,)
    assert precisely([formula], {"x": 1e-30}) == (Decimal("1e-30"),)
