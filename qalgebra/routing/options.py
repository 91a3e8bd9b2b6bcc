"""The options that calls, commands and studies share, each declared and checked once.

`--help` reads this module, so it imports nothing heavy.
"""

import math
import numbers
import os
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from qalgebra.errors import InputError, unknown_name
from qalgebra.option_spelling import Takes, option

if TYPE_CHECKING:
    from qalgebra.search.budget import Effort

Names = str | Iterable[str] | None
PathLike = str | os.PathLike[str]
Hardware = PathLike | Mapping[str, Any] | None
Columns = str | Sequence[str] | Mapping[str, str] | None
Bounds = Mapping[str, float] | None

LINK_RULES = ("shared", "exclusive")


class _DefaultFloor(float):
    """Told from an equal value that the user gave, since a limit on fidelity replaces only this."""


DEFAULT_FLOOR: float = _DefaultFloor(0.5)


def number(name: str, value: Any, wanted: str, holds: Callable[[float], bool]) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not holds(float(value)):
        raise InputError(f"{option(name)} must be {wanted}, not {value!r}.")
    return float(value)


def whole_number(name: str, value: Any, least: int) -> int:
    number(name, value, f"a whole number from {least}", lambda x: x >= least and x % 1 == 0)
    return int(value)


def floor(name: str, value: Any) -> float:
    return number(name, value, "a fidelity from 0 to 1", lambda x: 0 <= x <= 1)


def is_default(floor: float) -> bool:
    return isinstance(floor, _DefaultFloor)


def names(keyword: str, given: Names) -> list[str]:
    """One name or many, each once."""
    listed = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    for name in [] if given is None else listed:
        if not isinstance(name, str):
            raise InputError(
                f"{option(keyword)} takes names, not {name!r}. Pass an algebra of your own as "
                f"{option('plugin')}, and name it here."
            )
    return [name for name in dict.fromkeys(listed) if name is not None]


@dataclass(frozen=True, kw_only=True)
class Rules:
    """What is asked of a plan."""

    scheme: Annotated[
        str | None, Takes(str, "NAME", "Default: path for two terminals, star for more.")
    ] = None
    state: Annotated[
        PathLike | None,
        Takes(str, "STATE", "The target state, such as ghz or w. See `qalgebra list`."),
    ] = None
    links: Annotated[
        str, Takes(str, "shared|exclusive", "Whether branches may use the same link.")
    ] = "shared"
    objective: Annotated[
        Names, Takes(list[str], "NAME", "Repeat for more. Default: rate and fidelity.")
    ] = None
    min_fidelity: Annotated[float, Takes(float, "X", "The least fidelity of a plan.")] = (
        DEFAULT_FLOOR
    )
    min_path_fidelity: Annotated[float, Takes(float, "X", "The least fidelity of each branch.")] = (
        DEFAULT_FLOOR
    )
    at_least: Annotated[Bounds, Takes(dict, "NAME=X", "A limit such as rate=10; repeat it.")] = None
    at_most: Annotated[Bounds, Takes(dict, "NAME=X", "A limit such as hops=4; repeat it.")] = None
    avoid: Annotated[
        Iterable[Hashable] | None, Takes(list[str], "NODE", "Use no such node; repeat for more.")
    ] = None
    avoid_links: Annotated[
        Iterable[Any] | None,
        Takes(list[str], "A-B|N", "Use no link between A and B, or not link N; repeat for more."),
    ] = None
    link_variants: Annotated[
        str | None, Takes(str, "NAME[:ARG]", "Let the search choose each link's use.")
    ] = None
    purify: Annotated[int, Takes(int, "N", "Let a protocol nest up to N purifications.")] = 0
    bypass: Annotated[bool, Takes(bool, None, "Let a protocol's fibre pass through nodes.")] = False
    seed: Annotated[int, Takes(int, "N", "The seed of sampled values.")] = 0
    unchecked: Annotated[
        bool, Takes(bool, None, "Run a refuted algebra anyway; the result is not exact.")
    ] = False

    def __post_init__(self) -> None:
        # A comparison reads the rules once for each scheme, which an iterator would not survive.
        for name in ("objective", "avoid", "avoid_links"):
            if isinstance(given := getattr(self, name), Iterator):
                object.__setattr__(self, name, list(given))
        if self.links not in LINK_RULES:
            raise unknown_name(f"rule for {option('links')}", str(self.links), LINK_RULES)
        floor("min_fidelity", self.min_fidelity)
        floor("min_path_fidelity", self.min_path_fidelity)
        whole_number("purify", self.purify, 0)
        whole_number("seed", self.seed, 0)


def effort(
    epsilon: Annotated[
        float, Takes(float, "X", "A smaller front, within a factor 1+X of the exact one.")
    ] = 0.0,
    time_limit: Annotated[
        float | None, Takes(float, "SECONDS", "Stop then, with the best found so far.")
    ] = None,
    memory: Annotated[
        float | None, Takes(float, "GB", "The search's budget. Default: half the machine's, to 8.")
    ] = None,
    workers: Annotated[int, Takes(int, "N", "Threads, across terminals.")] = 1,
) -> "Effort":
    """What a search may spend."""
    from qalgebra.search.budget import Effort

    if time_limit is not None:
        time_limit = number(
            "time_limit", time_limit, "a positive number of seconds", lambda x: x > 0
        )
    if memory is not None:
        memory = number("memory", memory, "a positive number of gigabytes", lambda x: x > 0)
    return Effort(
        number("epsilon", epsilon, "0 or more, such as 0.01", lambda x: 0 <= x < math.inf),
        time_limit,
        memory,
        whole_number("workers", workers, 1),
    )
