"""Exact rational functions of one variable, with their limits, signs and bounds."""

import functools
import itertools
import math
from fractions import Fraction

import attrs

from qalgebra.check.prove.calculus import bounds as intervals
from qalgebra.check.prove.calculus.bounds import EVERYTHING, Bounds, End, sign_of

Polynomial = tuple[Fraction, ...]
"""Coefficients from the constant up. The last is not zero."""

_ZERO, _ONE = Fraction(0), Fraction(1)


def _trimmed(coefficients: list[Fraction]) -> Polynomial:
    while coefficients and not coefficients[-1]:
        coefficients.pop()
    return tuple(coefficients)


def _sum(p: Polynomial, q: Polynomial) -> Polynomial:
    return _trimmed([a + b for a, b in itertools.zip_longest(p, q, fillvalue=_ZERO)])


def _product(p: Polynomial, q: Polynomial) -> Polynomial:
    total = [_ZERO] * (len(p) + len(q))
    for (i, a), (j, b) in itertools.product(enumerate(p), enumerate(q)):
        total[i + j] += a * b
    return _trimmed(total)


def _negated(p: Polynomial) -> Polynomial:
    return tuple(-a for a in p)


def _divided(p: Polynomial, q: Polynomial) -> tuple[Polynomial, Polynomial]:
    """The quotient and the remainder."""
    quotient: Polynomial = ()
    while len(p) >= len(q):
        term = (*[_ZERO] * (len(p) - len(q)), p[-1] / q[-1])
        quotient, p = _sum(quotient, term), _sum(p, _negated(_product(term, q)))
    return quotient, p


def _slope(p: Polynomial) -> Polynomial:
    return tuple(power * a for power, a in enumerate(p))[1:]


def _value(p: Polynomial, x: Fraction) -> Fraction:
    return functools.reduce(lambda total, a: total * x + a, reversed(p), _ZERO)


def _sign_beside(p: Polynomial, x: End, side: int) -> int:
    """Just above `x` if `side` is 1, and just below it if -1."""
    if isinstance(x, float):
        return sign_of(p[-1]) * (sign_of(x) if len(p) % 2 == 0 else 1)
    return sign_of(_value(p, x)) or side * _sign_beside(_slope(p), x, side)


@functools.lru_cache(maxsize=1024)
def _sturm_sequence(p: Polynomial) -> tuple[Polynomial, ...]:
    sequence = [p, _slope(p)]
    while sequence[-1]:
        sequence.append(_negated(_divided(*sequence[-2:])[1]))
    return tuple(sequence[:-1])


def _has_root(p: Polynomial, low: End, high: End) -> bool:
    """Strictly between the two, by Sturm's theorem."""
    if len(p) <= 2:
        return len(p) == 2 and low < -p[0] / p[1] < high

    def changes(x: End, side: int) -> int:
        signs = [_sign_beside(q, x, side) for q in _sturm_sequence(p)]
        return sum(a != b for a, b in itertools.pairwise(signs))

    return changes(low, 1) != changes(high, -1)


def _enclosure(p: Polynomial, low: End, high: End) -> Bounds:
    total: Bounds = (_ZERO, _ZERO)
    for a in reversed(p):
        total = intervals.add(intervals.multiply(total, (low, high)), (a, a))
    return total


@attrs.frozen(cache_hash=True)
class Rational:
    """In lowest terms, with a denominator whose leading coefficient is 1."""

    above: Polynomial
    below: Polynomial = (_ONE,)

    @staticmethod
    def of(above: Polynomial, below: Polynomial = (_ONE,)) -> "Rational":
        common, rest = below, (above := _trimmed(list(above)))
        if below == (_ONE,):
            return Rational(above)
        while rest:
            common, rest = rest, _divided(common, rest)[1]
        common = tuple(a * below[-1] / common[-1] for a in common)
        return Rational(_divided(above, common)[0], _divided(below, common)[0])

    def __bool__(self) -> bool:
        return bool(self.above)

    def __add__(self, other: "Rational") -> "Rational":
        above = _sum(_product(self.above, other.below), _product(other.above, self.below))
        return Rational.of(above, _product(self.below, other.below))

    def __mul__(self, other: "Rational") -> "Rational":
        return Rational.of(_product(self.above, other.above), _product(self.below, other.below))

    @property
    def constant(self) -> Fraction | None:
        return sum(self.above, _ZERO) if len(self.above) <= 1 == len(self.below) else None

    def inverse(self) -> "Rational":
        return Rational.of(self.below, self.above)

    @functools.lru_cache(maxsize=1024)  # noqa: B019
    def derivative(self) -> "Rational":
        p, q = self.above, self.below
        above = _sum(_product(_slope(p), q), _negated(_product(p, _slope(q))))
        return Rational.of(above, _product(q, q))

    def simple_roots(self) -> list[Fraction]:
        """Its zeros and poles, where a numerator or a denominator of degree one shows them."""
        return [-p[0] / p[1] for p in (self.above, self.below) if len(p) == 2]

    def sign_between(self, low: End, high: End) -> int:
        """1 or -1 if it has that sign strictly between the two; otherwise 0."""
        if not self or _has_root(self.above, low, high) or _has_root(self.below, low, high):
            return 0
        return _sign_beside(self.above, low, 1) * _sign_beside(self.below, low, 1)

    def limit(self, x: End, side: int) -> End:
        if isinstance(x, Fraction) and (below := _value(self.below, x)):
            return _value(self.above, x) / below
        if isinstance(x, float) and len(self.above) <= len(self.below):
            return self.above[-1] if len(self.above) == len(self.below) else _ZERO
        return math.inf * _sign_beside(self.above, x, side) * _sign_beside(self.below, x, side)

    @functools.lru_cache(maxsize=4096)  # noqa: B019
    def bounds_between(self, low: End, high: End) -> Bounds:
        if (constant := self.constant) is not None:
            return constant, constant
        if _has_root(self.below, low, high):
            return EVERYTHING
        if self.derivative().sign_between(low, high):
            ends = self.limit(low, 1), self.limit(high, -1)
            return min(ends), max(ends)
        below = intervals.invert(_enclosure(self.below, low, high))
        return intervals.multiply(_enclosure(self.above, low, high), below)
