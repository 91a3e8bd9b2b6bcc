"""Answers kept on disk, under what was asked and the checker's own version."""

import functools
import hashlib
import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from qalgebra.cache import cache_folder
from qalgebra.errors import InputError
from qalgebra.files import replacing


def _hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


@functools.cache
def checker_version() -> str:
    """A hash of the checker, and of the code that gives a formula its meaning."""
    package = Path(__file__).parents[1]
    folders = ("check", "expression", "algebra")
    sources = sorted(path for folder in folders for path in (package / folder).glob("*.py*"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


def _place(question: str) -> Path | None:
    folder = cache_folder("verdicts")
    return folder and folder / _hash(checker_version() + question)


def recall(question: str) -> Any:
    """The kept answer; None if there is none, or if it is damaged."""
    if place := _place(question):
        with suppress(OSError, ValueError):
            seal, answer = place.read_text(encoding="ascii").split("\n", 1)
            if seal == _hash(place.name + answer):
                return json.loads(answer)
    return None


def keep(question: str, answer: Any) -> None:
    if place := _place(question):
        text = json.dumps(answer)
        with suppress(InputError), replacing(place) as scratch:
            scratch.write_text(f"{_hash(place.name + text)}\n{text}", encoding="ascii")
