"""The worst value of a hardware key that is still enough."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from qalgebra.algebra.ranges import nearest_in
from qalgebra.network.attributes.hardware import hardware_key

MARGIN = 0.01
"""How near the answer is to a value that is not enough."""
PRECISION = MARGIN / 2
DIGITS = 4
NEARLY_ONE = 1 - 1e-9
# An open end stops short of overflow and of a division by zero.
TINY, HUGE = 1e-30, 1e30
MOST_WHOLE = 1e15
# Where a search may miss a plan, these distances on the scale are tried as well.
_FURTHER_WORSE = (0.05, 0.3)
_BETTER = (0.5, 1.5, 4, 10)
_MOST_ROUNDS = 4

Test = Callable[[float], bool]


class KeyRange(NamedTuple):
    """The values of a hardware key that are worth trying, on a scale where higher is better.

    Equal steps are equal shares: of the value, and for a fraction of what it lacks to 1 too.
    """

    name: str
    worst: float
    perfect: float
    is_whole: bool

    @classmethod
    def of(cls, name: str) -> "KeyRange":
        declared, perfect, _ = hardware_key(name)
        allowed, most = declared.allowed, MOST_WHOLE if declared.whole else HUGE
        low, high = (nearest_in(allowed, end) for end in (-most, most))
        worst, best = (low, high) if declared.better == "higher" else (high, low)
        if not declared.whole:
            worst, best = (TINY if abs(end) < TINY else end for end in (worst, best))
        # Repeaters refuse a link that takes no time.
        is_reached = perfect in allowed and declared.name != "time"
        return cls(declared.name, worst, perfect if is_reached else best, declared.whole)

    @property
    def _is_fraction(self) -> bool:
        return self.perfect == 1 and 0 < self.worst < 1

    @property
    def _step(self) -> float:
        """Below this size the scale is even, so that it can pass through 0."""
        return math.copysign(1 if self.is_whole else TINY, self.perfect - self.worst)

    def position(self, value: float) -> float:
        if self._is_fraction:
            value = min(max(value, TINY), NEARLY_ONE)
            return math.log(value / (1 - value))
        return math.asinh(min(max(value, -HUGE), HUGE) / self._step)

    def value(self, position: float) -> float:
        """A round number near that position."""
        if position <= self.position(self.worst):
            return self.worst
        if position >= self.position(self.perfect):
            return self.perfect
        if not self._is_fraction:
            value = math.sinh(position) * self._step
            return self._within(round(value) if self.is_whole else _short(value))
        lack = 1 / (1 + math.exp(position))
        chance = _short(math.exp(position) * lack) if position <= 0 else round(1 - _short(lack), 14)
        return self._within(chance)

    def _within(self, value: float) -> float:
        return sorted((self.worst, value, self.perfect))[1]

    def slightly_worse(self, value: float) -> float:
        value = min(max(value, -HUGE), HUGE)
        change = max(abs(value) * MARGIN, TINY)
        change = math.ceil(change) if self.is_whole else change
        return self._within(value - math.copysign(change, self._step))

    def narrowed(self, guess: float | None, is_possible: Test) -> "KeyRange":
        """Without the values at either end that the rest of the hardware rules out."""
        tried = [self.perfect, self.worst] if guess is None else [guess, self.perfect, self.worst]
        if (inside := next(filter(is_possible, tried), None)) is None:
            return self

        def last_towards(end: float) -> float:
            if is_possible(end):
                return end
            good, bad = (min(max(value, TINY), HUGE) for value in (inside, end))
            while not math.isclose(good, bad, rel_tol=1e-12):
                middle = math.sqrt(good * bad)
                good, bad = (middle, bad) if is_possible(middle) else (good, middle)
            return rounded if is_possible(rounded := float(f"{good:.7g}")) else good

        return self._replace(worst=last_towards(self.worst), perfect=last_towards(self.perfect))


def _short(value: float) -> float:
    return float(f"{value:.{DIGITS}g}")


def worst_enough(
    key: KeyRange, guess: float | None, is_enough: Test, may_miss: Callable[[], bool] = bool
) -> float | None:
    """None if no value that was tried is enough.

    If `may_miss()`, a failure does not show that worse values fail, so more are tried.
    """
    start = key.position(guess if guess is not None else 0.5 if key._is_fraction else 1.0)
    own = key.value(start) if guess is None else key._within(guess)

    def hopeful() -> Iterator[float]:
        yield from (own, key.perfect)
        yield from (key.value(start + ahead) for ahead in _BETTER if may_miss())

    if (good := next(filter(is_enough, hopeful()), None)) is None:
        return None
    bad: float | None = None if good == own else own
    step = 1.0
    while good == key.perfect and bad is not None:
        if is_enough(there := key.value(key.position(bad) + step)):
            good = there
            break
        bad, step = there, 2 * step
    for _ in range(_MOST_ROUNDS):
        good = _bisected(key, good, bad, is_enough)
        if good == key.worst:
            break
        further = (key.value(key.position(good) - back) for back in _FURTHER_WORSE if may_miss())
        worse = (value for value in (key.slightly_worse(good), *further) if value != good)
        if (found := next(filter(is_enough, worse), None)) is None:
            break
        good, bad = found, None
    return good


def _bisected(key: KeyRange, good: float, bad: float | None, is_enough: Test) -> float:
    """Without a `bad` value, steps that double look for one first."""
    step = 1.0
    while bad is None and good != key.worst:
        there = key.value(key.position(good) - step)
        good, bad, step = (there, None, 2 * step) if is_enough(there) else (good, there, step)
    while bad is not None and key.position(good) - key.position(bad) > PRECISION:
        middle = key.value((key.position(good) + key.position(bad)) / 2)
        if middle in (good, bad):
            break
        good, bad = (middle, bad) if is_enough(middle) else (good, middle)
    return good
