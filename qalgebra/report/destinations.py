"""Refusing an output before the work is done: a wrong suffix, a bad place or a missing extra."""

import importlib
import os
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from qalgebra.errors import InputError
from qalgebra.files import replacing


def require_extra(module: str, extra: str, user: str) -> None:
    try:
        importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"{user} needs {module}, which is not installed. In a clone of qalgebra, run: "
            f'pip install ".[{extra}]"'
        ) from None


def destination(
    option: str, given: Any, suffixes: Sequence[str], inputs: Iterable[Any] = ()
) -> Path:
    """`given` as a path that can be written, and that is none of the `inputs`."""
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"{option} takes the path of a file, not {given!r}.")
    path = Path(given)
    if path.suffix.casefold() not in suffixes:
        raise InputError(
            f"{option} cannot write {str(given)!r}. End its name in {' or '.join(suffixes)}."
        )
    try:
        if path.exists():
            _check_replaceable(path, inputs)
        tempfile.TemporaryFile(dir=Path(os.path.realpath(path)).parent).close()
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot write {given}: {getattr(error, 'strerror', None) or error}. "
            "Choose a folder that exists and that you may write to."
        ) from None
    return path


def _check_replaceable(path: Path, inputs: Iterable[Any]) -> None:
    if not path.is_file():
        raise InputError(f"Cannot write {path}: it is not an ordinary file. Name a file.")
    files = (x for x in inputs if isinstance(x, str | os.PathLike) and os.path.exists(x))
    if any(map(path.samefile, files)):
        raise InputError(f"Writing {path} would destroy an input. Choose another name.")


def write_text(path: str | os.PathLike[str], text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")
