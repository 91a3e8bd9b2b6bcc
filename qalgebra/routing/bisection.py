"""The worst value of a hardware key that is still enough, if better is never worse."""

import math
from collections.abc import Callable
from typing import NamedTuple

from qalgebra.network.attributes.hardware import hardware_key

PRECISION = 0.005
DIGITS = 4
NEARLY_ONE = 1 - 1e-9
# An open end stops short of overflow and of a division by zero.
TINY, HUGE = 1e-30, 1e30
MOST_WHOLE = 1e15


class Span(NamedTuple):
    """The values of a hardware key that are worth trying."""

    name: str
    worst: float
    perfect: float
    is_whole: bool

    @classmethod
    def of(cls, name: str) -> "Span":
        key = hardware_key(name)
        name, allowed, whole = key.declared.name, key.declared.allowed, key.declared.whole
        worst = HUGE if key.perfect == 0 else max(allowed.least, TINY)
        perfect = key.perfect
        if perfect not in allowed:
            perfect = MOST_WHOLE if whole else HUGE
        # Repeaters refuse a link that takes no time.
        return cls(name, worst, TINY if name == "time" else perfect, whole)


class _Scale:
    """Equal steps are equal shares: of the value, and for a fraction of what it lacks to 1 too."""

    def __init__(self, key: Span) -> None:
        self._key, self._is_fraction = key, key.perfect == 1
        self._sign = 1 if key.perfect > key.worst else -1

    def position(self, value: float) -> float:
        """Higher is better."""
        value = min(max(value, TINY), NEARLY_ONE if self._is_fraction else HUGE)
        return self._sign * math.log(value / (1 - value) if self._is_fraction else value)

    def value(self, position: float) -> float:
        """A round number near that position."""
        key = self._key
        if position <= self.position(key.worst):
            return key.worst
        if position >= self.position(key.perfect):
            return key.perfect
        odds = math.exp(self._sign * position)
        if key.is_whole:
            return round(odds)
        if self._is_fraction and odds > 1:
            return round(1 - _short(1 / (1 + odds)), 14)
        return _short(odds / (1 + odds) if self._is_fraction else odds)


def _short(value: float) -> float:
    return float(f"{value:.{DIGITS}g}")


def worst_enough(
    key: Span, guess: float | None, is_enough: Callable[[float], bool]
) -> float | None:
    """None if not even the perfect value is enough."""
    scale = _Scale(key)
    here = scale.value(0.0 if guess is None else scale.position(guess))
    starts_enough = is_enough(here)
    if not starts_enough and not is_enough(key.perfect):
        return None
    step = -1.0 if starts_enough else 1.0
    while is_enough(there := scale.value(scale.position(here) + step)) == starts_enough:
        if there == key.worst:
            return there
        here, step = there, 2 * step
    good, bad = (here, there) if starts_enough else (there, here)
    while scale.position(good) - scale.position(bad) > PRECISION:
        middle = scale.value((scale.position(good) + scale.position(bad)) / 2)
        if middle in (good, bad):
            break
        good, bad = (middle, bad) if is_enough(middle) else (good, middle)
    return good
