"""Checking the options that the public calls share."""

import functools
import math
import numbers
import os
from collections.abc import Callable, Iterable
from typing import Any, ParamSpec, TypeVar

from qalgebra.errors import InputError
from qalgebra.search.budget import Effort

P = ParamSpec("P")
R = TypeVar("R")

Names = str | Iterable[str] | None
PathLike = str | os.PathLike[str]

DEFAULT_FLOOR = 0.5


def number(option: str, value: Any, wanted: str, holds: Callable[[float], bool]) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not holds(float(value)):
        raise InputError(f"--{option} must be {wanted}, not {value!r}.")
    return float(value)


def floor(option: str, value: Any) -> float:
    return number(option, value, "a fidelity from 0 to 1", lambda x: 0 <= x <= 1)


def names(option: str, given: Names) -> list[str]:
    """One name or many, each once."""
    listed = [given] if isinstance(given, str) else list(given or ())
    for name in listed:
        if not isinstance(name, str):
            raise InputError(
                f"--{option} takes names, not {name!r}. Pass an algebra of your own as plugin=, "
                "and name it here."
            )
    return list(dict.fromkeys(listed))


def plural_keywords(function: Callable[P, R]) -> Callable[P, R]:
    """Let a repeatable option be spelt in the plural too: `objectives=` for `objective=`."""

    @functools.wraps(function)
    def call(*args: P.args, **keywords: P.kwargs) -> R:
        for singular in ("objective", "metric", "plugin"):
            if f"{singular}s" in keywords and singular not in keywords:
                keywords[singular] = keywords.pop(f"{singular}s")
        return function(*args, **keywords)

    return call


def effort(epsilon: float, time_limit: float | None, memory: float | None, workers: int) -> Effort:
    if time_limit is not None:
        time_limit = number(
            "time-limit", time_limit, "a positive number of seconds", lambda x: x > 0
        )
    if memory is not None:
        memory = number("memory", memory, "a positive number of gigabytes", lambda x: x > 0)
    return Effort(
        number("epsilon", epsilon, "0 or more, such as 0.01", lambda x: 0 <= x < math.inf),
        time_limit,
        memory,
        int(number("workers", workers, "a whole number from 1", lambda x: x >= 1 and x % 1 == 0)),
    )
