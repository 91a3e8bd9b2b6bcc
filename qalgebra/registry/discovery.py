"""Turning whatever names a plugin into the components that it offers."""

import hashlib
import importlib
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any

import pluggy

from qalgebra.algebra.interfaces import Component
from qalgebra.errors import InputError
from qalgebra.registry import hooks


def _is_component_class(thing: object) -> bool:
    return isinstance(thing, type) and issubclass(thing, Component)


def _from_hook(plugin: object, name: str) -> list[Any]:
    """Each plugin has a manager of its own, because pluggy leaves a bad one half registered."""
    manager = pluggy.PluginManager(hooks.PROJECT)
    manager.add_hookspecs(hooks)
    manager.register(plugin, name)
    manager.check_pending()
    return [item for items in manager.hook.qalgebra_register() for item in items]


def offered_by(thing: Any, name: str) -> list[Any]:
    """What a module, a class with hooks or a lone component offers. `name` is for errors."""
    if isinstance(thing, Component) or _is_component_class(thing):
        return [thing]
    if not isinstance(thing, ModuleType):
        return _from_hook(thing() if isinstance(thing, type) else thing, name)
    members = list(vars(thing).values())
    if "qalgebra_register" in vars(thing) or any(
        callable(member) and f"{hooks.PROJECT}_impl" in getattr(member, "__dict__", ())
        for member in members
    ):
        return _from_hook(thing, name)
    own = [
        member
        for member in dict.fromkeys(filter(_is_component_class, members))
        if f"{member.__module__}.".startswith(f"{thing.__name__}.")
    ]
    # A class with no name of its own is a base if others build on it, and a mistake otherwise.
    bases = {base for member in own for base in member.__mro__[1:]}
    classes = [member for member in own if "name" in vars(member) or member not in bases]
    return classes + [m for m in members if isinstance(m, Component) and m.group == "attribute"]


def read_plugin_file(path: str | os.PathLike[str]) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(
            f"Cannot read the plugin file {path}: {error.strerror}. Give the path of a .py file."
        ) from None


@contextmanager
def _neighbours_importable(folder: Path) -> Iterator[None]:
    """A plugin file may import helpers that lie beside it, as a script may.

    They are forgotten afterwards, so that another folder's helpers may have the same names.
    """
    if any(Path(entry).resolve() == folder for entry in sys.path):
        yield
        return
    before = set(sys.modules)
    sys.path.append(str(folder))
    importlib.invalidate_caches()
    try:
        yield
    finally:
        sys.path.remove(str(folder))
        for name in set(sys.modules) - before:
            top = name.partition(".")[0]
            file = Path(getattr(sys.modules[name], "__file__", None) or "")
            if file == folder / f"{top}.py" or file.is_relative_to(folder / top):
                del sys.modules[name]


def import_file(path: str | os.PathLike[str], source: bytes) -> ModuleType:
    """Run a plugin file. It is compiled from `source`, so stale bytecode never hides an edit."""
    where = str(Path(path).resolve())
    name = f"qalgebra_plugin_{hashlib.sha256(os.fsencode(where) + source).hexdigest()[:16]}"
    if name not in sys.modules:
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = where
        try:
            with _neighbours_importable(Path(where).parent):
                exec(compile(source, where, "exec", dont_inherit=True), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]
