"""Limits as the user states them: a metric's name, and the worst value that will do."""

import decimal
import math
import numbers
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from qalgebra.errors import InputError
from qalgebra.option_spelling import flag, option
from qalgebra.search.problem import lenient

OPTIONS = {1: "at_least", -1: "at_most"}


class NamedLimit(NamedTuple):
    name: str
    bound: float
    direction: int
    """1 for a least value, -1 for a most."""
    floor_option: str | None = None
    """The option of its own, for a fidelity floor."""
    per_branch: bool = False
    """Whether `name` is a field of every branch, and not a value of the plan."""

    def is_met_by(self, value: float) -> bool:
        return not self.direction * value < self.direction * lenient(self.bound, self.direction)

    def __str__(self) -> str:
        number = f"{self.bound:.12g}"
        return flag(self.keyword, number if self.floor_option else {self.name: number})

    @property
    def keyword(self) -> str:
        return self.floor_option or OPTIONS[self.direction]

    @property
    def missed(self) -> str:
        """What is said of a value that misses it."""
        side = "below" if self.direction > 0 else "above"
        kind = "floor" if self.floor_option else "limit"
        return f"{side} the {kind} of {self.bound:g} ({flag(self.keyword)})"

    def admitting(self, value: float) -> "NamedLimit":
        """The tightest such limit of six digits that the value meets."""
        nearest = self._replace(bound=float(f"{float(value):.6g}"))
        if nearest.is_met_by(value):
            return nearest
        return self._replace(bound=rounded(value, 6, upward=self.direction < 0))


def missed_limits(limits: Iterable[NamedLimit], values: Mapping[str, float]) -> list[str]:
    """The faults of a plan with these values."""
    return [
        f"its {limit.name}, {values[limit.name]:.6g}, is {limit.missed}"
        for limit in limits
        if not limit.is_met_by(values[limit.name])
    ]


def rounded(value: float, digits: int, *, upward: bool) -> float:
    towards = decimal.ROUND_CEILING if upward else decimal.ROUND_FLOOR
    return float(decimal.Context(digits, towards).create_decimal(repr(float(value))))


def named_limits(
    at_least: Any, at_most: Any, direction_of: Callable[[str], int]
) -> Iterator[NamedLimit]:
    """`direction_of` gives 1 for a metric that is better higher, and refuses an unknown name."""
    for direction, given in ((1, at_least), (-1, at_most)):
        for name, bound in _bounds(option(OPTIONS[direction]), given):
            limit = NamedLimit(name, bound, direction)
            if direction_of(name) != direction:
                asked = option(limit.keyword, {name: given[name]})
                raise InputError(
                    f"{asked} asks for worse: {name} is better "
                    f"{'lower' if direction > 0 else 'higher'}. The search drops whatever is worse "
                    f"than something else, so it cannot be exact under such a limit. Use "
                    f"{option(OPTIONS[-direction])}, or filter the result yourself."
                )
            yield limit


def _bounds(spelt: str, given: Any) -> Iterator[tuple[str, float]]:
    if given is None:
        return
    if not isinstance(given, Mapping) or not all(isinstance(name, str) for name in given):
        raise InputError(f"{spelt} takes names with values, such as {{'hops': 4}}, not {given!r}.")
    for name, bound in given.items():
        if isinstance(bound, bool) or not isinstance(bound, numbers.Real) or math.isnan(bound):
            raise InputError(f"{spelt} needs a number for {name}, not {bound!r}.")
        yield name, float(bound)
