"""The keys of a study file, and the kind of value that each takes."""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from qalgebra.errors import InputError, LawError, QalgebraError, unknown_name
from qalgebra.network.attributes.defaults import Settings
from qalgebra.network.attributes.known import COORDINATES, LINK, NODE
from qalgebra.network.options import NetworkOptions
from qalgebra.option_spelling import options_of
from qalgebra.routing.options import Rules, effort
from qalgebra.wording import brief

FROM_HARDWARE = "hardware"
"""What a study gives for an attribute that the generator is to leave out."""
LIMITS = ("at_least", "at_most")
"""Each limit is a setting of its own, such as "at_most.hops"."""


class ValueKind(NamedTuple):
    wanted: str
    holds: Callable[[Any], bool]


def _is_number(value: Any) -> bool:
    return type(value) in (int, float)


def _is_text(value: Any) -> bool:
    return isinstance(value, str) and bool(value.strip()) and "\0" not in value


def _is_list(value: Any, holds: Callable[[Any], bool], least: int = 1) -> bool:
    return isinstance(value, list) and len(value) >= least and all(map(holds, value))


def _is_quantity(value: Any) -> bool:
    return _is_number(value) or _is_text(value)


def _whole(least: int) -> ValueKind:
    return ValueKind(f"a whole number, {least} or more", lambda v: type(v) is int and v >= least)


def _names(example: str) -> ValueKind:
    return ValueKind(f'a list in brackets, such as ["{example}"]', lambda v: _is_list(v, _is_text))


_TEXT = ValueKind("text in quotes", _is_text)
_NUMBER = ValueKind("a number", _is_number)
_QUANTITY = ValueKind("a number", _is_quantity)
_SWITCH = ValueKind("true or false", lambda value: isinstance(value, bool))
_SPAN = ValueKind(
    f'a number, a range such as [0.5, 1], or "{FROM_HARDWARE}"',
    lambda value: _is_quantity(value) or _is_list(value, _is_quantity),
)
_TERMINALS = ValueKind(
    'how many to draw, 2 or more, or a list of nodes such as ["A", "B"]',
    lambda value: _whole(2).holds(value) or _is_list(value, _is_quantity, 2),
)
_LIMITS = ValueKind(
    "a number for each metric, as in at_most.hops = 4, or in the grid at_most.hops = [3, 4]",
    lambda value: isinstance(value, dict) and all(map(_is_number, value.values())),
)

WHOLE_STUDY = {
    "format": _NUMBER,
    "seed": _whole(0),
    "trials": _whole(1),
    "trials_per_network": _whole(1),
    "timeout": ValueKind("a number of seconds above 0, or inf", lambda v: _is_number(v) and v > 0),
    "schemes": _names("star"),
    "plugins": ValueKind(
        'a list of files, such as ["loss.py"]', lambda v: _is_list(v, _is_text, 0)
    ),
    "networks": ValueKind(
        "one table or more, each under [[networks]]",
        lambda value: _is_list(value, lambda table: isinstance(table, dict)),
    ),
    "grid": ValueKind("one table, under [grid]", lambda value: isinstance(value, dict)),
}
ONE_NETWORK = {"name": _TEXT, "source": _TEXT, "generator": _TEXT}
GENERATING = {
    "size": _whole(2),
    "mean_degree": _NUMBER,
    "width": _QUANTITY,
    **{name: _SPAN for name in (*LINK, *NODE) if name not in COORDINATES},
}

# The options of `load` and of `route`. These check their own values; a kind here only spares the
# user a message in Python's terms.
_BY_TYPE = {bool: _SWITCH, int: _whole(0), float: _NUMBER, dict: _LIMITS, str: _TEXT, Path: _TEXT}
_KINDS = {
    "hardware": ValueKind(
        "a name, a file or a table", lambda v: _is_text(v) or isinstance(v, dict)
    ),
    "objective": _names("rate"),
    "avoid": ValueKind('a list of nodes, such as ["A"]', lambda v: _is_list(v, _is_quantity, 0)),
    "avoid_links": ValueKind(
        'a list of links, such as [3, ["A", "B"]]', lambda v: isinstance(v, list)
    ),
    **dict.fromkeys(("default_length", "repeater_spacing"), _QUANTITY),
    **dict.fromkeys(("columns", "pos_unit"), ValueKind("a value", lambda _: True)),
}


def _keys(source: Any, without: Collection[str] = ()) -> dict[str, ValueKind]:
    return {
        "objectives" if name == "objective" else name: _KINDS.get(name) or _BY_TYPE[takes.kind]
        for name, takes, _ in options_of(source)
        if name not in without
    }


FILLING = {key: kind for key, kind in _keys(NetworkOptions).items() if key in Settings._fields}
"""What is applied to a network once it is read or generated."""
READING = _keys(NetworkOptions, without=FILLING)
"""How to read a network's file."""
# A study lists its schemes, and gives each trial a seed, a timeout and one thread.
ROUTING = _keys(Rules, without=("scheme", "seed"))
EFFORT = _keys(effort, without=("time_limit", "workers"))
SETTINGS = {"terminals": _TERMINALS, **GENERATING, **READING, **FILLING, **ROUTING, **EFFORT}
"""What may stand at the top of a study, in one network's table, or in the grid."""

_HOMES = (
    (WHOLE_STUDY, "at the top of the file, above the first [table]"),
    (ONE_NETWORK, "in a [[networks]] table"),
)


def among(settings: Mapping[str, Any], keys: Mapping[str, ValueKind]) -> dict[str, Any]:
    """The settings that have one of those keys; "at_most" stands for each limit under it."""
    limits = tuple(f"{side}." for side in LIMITS if side in keys)
    return {key: x for key, x in settings.items() if key in keys or key.startswith(limits)}


def with_limits_apart(table: Mapping[str, Any]) -> dict[str, Any]:
    limits = {f"{key}.{name}": x for key in LIMITS for name, x in table.get(key, {}).items()}
    return {key: value for key, value in table.items() if key not in LIMITS} | limits


def rules_in(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Keywords for a request."""
    rules: dict[str, Any] = {}
    for key, value in among(settings, ROUTING).items():
        side, _, metric = key.partition(".")
        if side in LIMITS:
            rules.setdefault(side, {})[metric] = value
        else:
            rules["objective" if key == "objectives" else key] = value
    return rules


def check(key: str, value: Any, known: Mapping[str, ValueKind]) -> None:
    if key not in known:
        for keys, place in _HOMES:
            if key in keys:
                raise InputError(f"This key belongs {place}. Move it there.")
        raise unknown_name("key", key, known)
    if not known[key].holds(value):
        raise InputError(f"The value is {brief(value)}. Give {known[key].wanted}.")


@contextmanager
def naming_key(key: str) -> Iterator[None]:
    """Put the key before what is wrong with it."""
    try:
        yield
    except LawError:
        raise
    except QalgebraError as error:
        raise type(error)(f"{key}: {error}") from None
