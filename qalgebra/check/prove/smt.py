"""A traced statement as an SMT problem, of which every real counterexample is a solution."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping

from qalgebra.algebra.ranges import Range
from qalgebra.check.prove import axioms, terms
from qalgebra.check.prove.axioms import Use
from qalgebra.check.prove.ieee import LIMITS, Arithmetic, Number, constant, equal, less, negate
from qalgebra.check.prove.intervals import finite_bounds
from qalgebra.expression.nodes import Expr, in_order

_FEW_USES, _FEW_USES_WITH_LEMMAS = 12, 32


class SmtProblem:
    """Are there values in `ranges` for which `wanted` holds?"""

    def __init__(self, wanted: Expr, ranges: Mapping[str, Range]) -> None:
        self._ranges, self._reals = ranges, Arithmetic()
        self._numbers: dict[Expr, Number] = {}
        self._truths: dict[Expr, str] = {}
        self._uses: dict[Expr, list[Use]] = {}
        self._unsigned: set[Expr] = set()
        self._minus_zero: set[Expr] = set()
        self.variables: dict[str, Number] = {}
        self._has_lemmas = any(expr.op == "unknown" for expr in in_order([wanted]))
        for expr in in_order([wanted]):
            before = len(self._reals.uses)
            if expr.is_truth:
                self._truths[expr] = self._reals.name(self._truth(expr))
            else:
                self._numbers[expr] = self._number(expr)
                self._note_sign(expr)
            self._uses[expr] = self._reals.uses[before:]
        self._reals.require(self._truths[wanted])
        self.size = sum(map(len, self._reals.lines))
        self.is_impossible = self._truths[wanted] == terms.NO
        self.is_linear = not any(any(axioms.exactly(use)) for use in self._reals.uses)
        self.unknown_functions = sorted(
            {use.function for use in self._reals.uses} - axioms.POLYNOMIAL - {"sqrt"}
        )

    def text(self, linear: bool) -> str:
        """If `linear`, products too are unknown functions: a weaker problem, but a quick one."""
        facts: list[str] = []
        for use in self._reals.uses:
            if not linear:
                facts += axioms.exactly(use)
            if linear or use.function not in axioms.POLYNOMIAL:
                facts += axioms.about(use)
        if linear and self._has_lemmas:
            bounds = finite_bounds(list(self._uses), self._ranges)
            for expr, uses in self._uses.items():
                if expr.op == "mul" and uses:
                    facts += axioms.within_factors(uses[0], *map(bounds.get, expr.args))
        for first, second in dict.fromkeys(self._pairs()):
            if linear or first.function not in axioms.POLYNOMIAL:
                facts += axioms.between(first, second)
        return "\n".join([*self._reals.lines, *(f"(assert {fact})" for fact in facts)])

    def _pairs(self) -> Iterator[tuple[Use, Use]]:
        """Uses worth comparing: all, if few, and those in like places of two compared values."""
        by_function = defaultdict(list)
        for use in self._reals.uses:
            by_function[use.function].append(use)
        for function, uses in by_function.items():
            few = (
                _FEW_USES_WITH_LEMMAS if self._has_lemmas else 0 if function == "mul" else _FEW_USES
            )
            if len(uses) <= few:
                yield from itertools.combinations(uses, 2)
        waiting = [expr.args for expr in self._truths if expr.op in ("lt", "le", "eq")]
        seen = set()
        while waiting:
            a, b = waiting.pop()
            if a is not b and a.op == b.op and (a, b) not in seen:
                seen.add((a, b))
                waiting += zip(a.args, b.args, strict=True)
                alike = zip(self._uses[a], self._uses[b], strict=False)
                yield from ((x, y) for x, y in alike if x.function == y.function)

    def _truth(self, expr: Expr) -> str:
        if expr.op == "truth":
            return terms.YES if expr.value else terms.NO
        if expr.op in ("and", "or", "not"):
            truths = [self._truths[arg] for arg in expr.args]
            if expr.op == "not":
                return terms.no(truths[0])
            return terms.both(*truths) if expr.op == "and" else terms.either(*truths)
        a, b = (self._numbers[arg] for arg in expr.args)
        return equal(a, b) if expr.op == "eq" else less(a, b, "<" if expr.op == "lt" else "<=")

    def _number(self, expr: Expr) -> Number:
        reals = self._reals
        if expr.op == "const":
            return constant(expr.value)
        if expr.op == "var":
            self.variables[expr.value] = reals.variable(self._ranges[expr.value])
            return self.variables[expr.value]
        if expr.op == "unknown":
            return reals.anything()
        args = [self._numbers[arg] for arg in expr.args if not arg.is_truth]
        a, b = args[0], args[-1]
        match expr.op:
            case "select":
                return reals.select(self._truths[expr.args[0]], a, b)
            case "add" | "sub":
                return reals.add(a, b if expr.op == "add" else negate(b))
            case "mul":
                return reals.multiply(a, b)
            case "div":
                return reals.divide(a, b, expr.args[1] in self._minus_zero)
            case "pow":
                return reals.power(a, b, expr.args[0] in self._minus_zero)
            case "neg":
                return negate(a)
            case "abs":
                return reals.select(a.negative, negate(a), a)
            case "min" | "max":
                return reals.extreme(less(a, b) if expr.op == "min" else less(b, a), a, b)
            case "expm1":
                return reals.add(reals.function("exp", a), constant(-1.0))
            case "log1p":
                return reals.function("log", reals.add(a, constant(1.0)))
            case "ceil":
                return negate(reals.function("floor", negate(a)))
            case op if op in LIMITS:
                return reals.function(expr.op, a)
        return reals.anything()

    def _note_sign(self, expr: Expr) -> None:
        """Follow where −0.0 can arise, because dividing by it gives the other infinity."""
        args = [arg for arg in expr.args if not arg.is_truth]
        marked = [arg in self._minus_zero for arg in args]
        if expr.op == "const":
            unsigned = math.copysign(1, expr.value) > 0
        elif expr.op == "var":
            unsigned = self._ranges[expr.value].least >= 0
        else:
            keeps_sign = expr.op in ("add", "mul", "div", "pow", "sqrt", "min", "max", "select")
            unsigned = expr.op in ("abs", "exp") or (keeps_sign and self._unsigned >= set(args))
        if unsigned:
            self._unsigned.add(expr)
        elif {
            "const": expr.value == 0,
            "var": False,
            "add": all(marked),
            "sub": any(marked[:1]),
            **dict.fromkeys(("min", "max", "select"), any(marked)),
        }.get(expr.op, True):
            self._minus_zero.add(expr)
