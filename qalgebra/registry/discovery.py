"""Turning whatever names a plugin into an object that implements the hook."""

import hashlib
import os
import sys
from collections.abc import Iterable
from pathlib import Path
from types import ModuleType
from typing import Any

from qalgebra.algebra.interfaces import Component
from qalgebra.errors import InputError
from qalgebra.registry.hooks import PROJECT, hookimpl


class _Listed:
    """Implements the hook for components that came without one."""

    def __init__(self, components: Iterable[Any]) -> None:
        self._components = list(components)

    @hookimpl
    def qalgebra_register(self) -> list[Any]:
        return self._components


def _is_component_class(thing: object) -> bool:
    return isinstance(thing, type) and issubclass(thing, Component)


def as_plugin(thing: Any) -> object:
    """A module, a class with hooks or a lone component, as something that pluggy can register."""
    if isinstance(thing, Component) or _is_component_class(thing):
        return _Listed([thing])
    if isinstance(thing, type):
        return thing()
    if not isinstance(thing, ModuleType):
        return thing
    members = list(vars(thing).values())
    if "qalgebra_register" in vars(thing) or any(
        callable(member) and f"{PROJECT}_impl" in getattr(member, "__dict__", ())
        for member in members
    ):
        return thing
    own = [
        member
        for member in dict.fromkeys(filter(_is_component_class, members))
        if f"{member.__module__}.".startswith(f"{thing.__name__}.")
    ]
    # A class with no name of its own is a base if others build on it, and a mistake otherwise.
    bases = {base for member in own for base in member.__mro__[1:]}
    return _Listed(member for member in own if "name" in vars(member) or member not in bases)


def read_plugin_file(path: str | os.PathLike[str]) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(
            f"Cannot read the plugin file {path}: {error.strerror}. Give the path of a .py file."
        ) from None


def import_file(path: str | os.PathLike[str], source: bytes) -> ModuleType:
    """Run a plugin file. It is compiled from `source`, so stale bytecode never hides an edit."""
    where = str(Path(path).resolve())
    name = f"qalgebra_plugin_{hashlib.sha256(os.fsencode(where) + source).hexdigest()[:16]}"
    if name not in sys.modules:
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = where
        try:
            exec(compile(source, where, "exec", dont_inherit=True), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]
