"""How an option is declared, and how a message names it: as a flag, a keyword or a study's key."""

import inspect
import json
import os
import re
import shlex
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple, is_typeddict

Spelling = Callable[[str, Any], str]

_FLAG_FOR_EACH = {"avoid_links": "avoid_link", "terminals": "terminal"}
_LISTED_IN_A_STUDY = ("scheme", "objective", "plugin")


class Takes(NamedTuple):
    """In `Annotated`, on an option: what its flag, and its key in a study, take."""

    kind: Any
    """bool, int, float, str, Path, list[str], or dict for a number under each name."""
    metavar: str | None
    help: str


class Option(NamedTuple):
    name: str
    takes: Takes
    default: Any


def options_of(source: Any) -> list[Option]:
    """Those of a TypedDict, or of a record or function, which have defaults."""
    known = {} if is_typeddict(source) else inspect.signature(source).parameters
    return [
        Option(name, hint.__metadata__[0], known[name].default if known else None)
        for name, hint in inspect.get_annotations(source).items()
        if name != "return"
    ]


def flag(name: str, value: Any = None) -> str:
    """As on the command line. A result's own text uses this, so that it equals its JSON."""
    spelt = f"--{_FLAG_FOR_EACH.get(name, name).replace('_', '-')}"
    if isinstance(value, Mapping):
        value = ",".join(f"{key}={item}" for key, item in value.items())
    return spelt if value is None or value is True else f"{spelt} {value}"


def quoted(word: object) -> str:
    """As one word of a command that the user may paste into this system's shell."""
    text = str(word)
    if os.name != "nt":
        return shlex.quote(text)
    # cmd.exe knows no single quotes.
    return text if re.fullmatch(r"[\w./\\:+-]+", text) else '"' + text.replace('"', '""') + '"'


def keyword(name: str, value: Any = None) -> str:
    return f"{name}={'' if value is None else value if value is True else _literal(value)}"


def study_key(name: str, value: Any = None) -> str:
    if isinstance(value, Mapping) and name.startswith("at_"):
        return ", ".join(f"`{name}.{metric}` = {bound}" for metric, bound in value.items())
    if value is not None and name in _LISTED_IN_A_STUDY:
        value = [value]
    key = f"{name}s" if name in _LISTED_IN_A_STUDY else name.replace("time_limit", "timeout")
    return f"`{key}`" if value is None else f"`{key}` = {_literal(value)}"


def _literal(value: Any) -> str:
    is_placeholder = isinstance(value, str) and value.isalpha() and value.isupper()
    return value if is_placeholder else json.dumps(value)


_spelling: Spelling = keyword


def option(name: str, value: Any = None) -> str:
    """The option with that keyword, as whoever is calling would write it.

    `value` is True for a switch, and a word in capitals stands for a value of the user's choice.
    """
    return _spelling(name, value)


@contextmanager
def spelt_as(spelling: Spelling) -> Iterator[None]:
    global _spelling
    before, _spelling = _spelling, spelling
    try:
        yield
    finally:
        _spelling = before


def is_on_command_line() -> bool:
    return _spelling is flag
