"""Noticing, within one process, that a plugin's code or the values that it reads have changed."""

import functools
import sys
from collections.abc import Hashable
from contextlib import suppress
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from qalgebra.algebra import interfaces
from qalgebra.algebra.ranges import Range

_ATOMS = frozenset({int, float, complex, bool, str, bytes, type(None), np.float64})
_MOST_OBJECTS = 2000


@functools.lru_cache(maxsize=1024)
def _names(code: CodeType) -> tuple[str, ...]:
    inner = (name for c in code.co_consts if isinstance(c, CodeType) for name in _names(c))
    return (*code.co_names, *inner)


@functools.lru_cache(maxsize=1024)
def _is_library(module: str) -> bool:
    package = module.partition(".")[0]
    return package in ("numpy", "qalgebra") or package in sys.stdlib_module_names


def _read_by(function: FunctionType) -> list[Any]:
    names, scope = _names(function.__code__), function.__globals__
    found = [scope[name] for name in names if name in scope]
    for cell in function.__closure__ or ():
        with suppress(ValueError):
            found.append(cell.cell_contents)
    for module in [m for m in found if isinstance(m, ModuleType) and not _is_library(m.__name__)]:
        found += [vars(module)[name] for name in names if name in vars(module)]
    return [*found, function.__defaults__, function.__kwdefaults__]


def fingerprint(algebra: interfaces.Algebra) -> Hashable:
    """Everything that its methods can reach by name. Too much of it equals nothing else."""
    marks: list[Hashable] = []
    seen: dict[int, Any] = {}
    waiting: list[Any] = [algebra]
    for thing in waiting:
        kind = type(thing)
        if kind in _ATOMS or kind is Range:
            marks.append(thing)
        elif len(waiting) > _MOST_OBJECTS:
            return object()
        elif id(thing) not in seen:
            seen[id(thing)] = thing
            marks.append(_visit(thing, waiting))
    return tuple(marks)


def constants_in(algebra: interfaces.Algebra) -> list[float]:
    """The moderate numbers in its code and its parameters, for want of a formula to read."""
    marks = fingerprint(algebra)
    found = list(marks) if isinstance(marks, tuple) else []
    for mark in found:
        found += mark.co_consts if isinstance(mark, CodeType) else ()
    return [float(x) for x in found if isinstance(x, int | float) and 1e-9 < abs(x) < 100]


def _visit(thing: Any, waiting: list[Any]) -> Hashable:
    """A mark for `thing` itself; what it holds joins `waiting`."""
    if isinstance(thing, FunctionType):
        if not _is_library(thing.__module__ or ""):
            waiting += _read_by(thing)
        return thing.__code__
    if isinstance(thing, type):
        for base in thing.__mro__:
            if not _is_library(base.__module__):
                waiting += [v for name, v in vars(base).items() if not name.startswith("__")]
        return thing
    if isinstance(thing, dict):
        waiting += thing.values()
        return tuple(thing)
    if isinstance(thing, list | tuple | set | frozenset):
        waiting += thing
        return len(thing)
    if isinstance(thing, np.ndarray):
        return thing.tobytes()
    if isinstance(thing, ModuleType | np.ufunc):
        return thing
    waiting += [type(thing), getattr(thing, "__dict__", None)]
    if isinstance(thing, MethodType | staticmethod | classmethod | property | functools.partial):
        links = ("__func__", "__self__", "fget", "func", "args", "keywords")
        waiting += [getattr(thing, link, None) for link in links]
    else:
        waiting += [getattr(thing, slot, None) for slot in getattr(thing, "__slots__", ())]
    return None
