"""How an option is declared, and how a message names it: as a flag, a keyword or a study's key."""

import json
import os
import re
import shlex
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple, get_type_hints

Spelling = Callable[[str, Any], str]

_FLAG_FOR_EACH = {"avoid_links": "avoid_link", "terminals": "terminal"}


class Takes(NamedTuple):
    """In `Annotated`, on a record's field: what its flag, and its key in a study, take."""

    kind: Any
    """bool, int, float, str, Path, list[str], or dict for a number under each name."""
    metavar: str | None
    help: str


class Option(NamedTuple):
    name: str
    takes: Takes
    default: Any


def options_of(record: type) -> list[Option]:
    defaults = {field.name: field.default for field in getattr(record, "__attrs_attrs__", ())}
    return [
        Option(name, hint.__metadata__[0], defaults.get(name))
        for name, hint in get_type_hints(record, include_extras=True).items()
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
    if value is None:
        return f"{name}="
    is_placeholder = isinstance(value, str) and value.isalpha() and value.isupper()
    return f"{name}={value if value is True or is_placeholder else json.dumps(value)}"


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


_NAME = r"[a-z]+(?:-[a-z]+)*"
# What stands in quotes or backticks is the user's own text, or a whole command.
_MENTION = (
    rf"""`[^`\n]*`|(?<!\w)'[^'\n]*'|"[^"\n]*"|(?<![\w/-])--({_NAME})(?![\w-])"""
    r"(?: ((?:[\w:.+-]|[=,](?=[\w-]))*\w))?(?: \(\w+=\w*\))?"
)
_SWITCHES = {"drop-unmeasured", "repeaters", "undirected", "unchecked"}
_TAKE_A_WORD = {"hardware", "link-variants", "links", "metric", "objective", "scheme", "state"}
_TAKE_A_WORD |= {"pos-unit", "sheet", "vary"}
_PROSE = {
    "a",
    "an",
    "and",
    "as",
    "can",
    "cannot",
    "does",
    "fills",
    "for",
    "has",
    "if",
    "in",
    "is",
    "must",
}
_PROSE |= {"names", "needs", "of", "or", "takes", "that", "to", "with", "would"}


def on_command_line() -> Any:
    return spelt_as(flag)


def is_on_command_line() -> bool:
    return _spelling is flag


def for_caller(message: str) -> str:
    return message if is_on_command_line() else re.sub(_MENTION, _as_keyword, message)


def _as_keyword(mention: re.Match[str]) -> str:
    flag, word = mention.groups()
    if flag is None:
        return mention[0]
    keyword, rest = flag.replace("-", "_"), f" {word}" if word else ""
    if flag in _SWITCHES:
        return f"{keyword}=True{rest}"
    if word and "=" in word and flag.startswith("at-"):
        name, _, bound = word.partition("=")
        return f'{keyword}={{"{name}": {bound}}}'
    if word and re.fullmatch(r"[A-Z]+|[\d.e+-]*\d", word):
        return f"{keyword}={word}"
    if word and (flag in _TAKE_A_WORD or re.search("[.,=]", word)) and word not in _PROSE:
        return f'{keyword}="{word}"'
    return f"{keyword}={rest}"
