"""Turning whatever names a plugin into the components that it offers."""

import hashlib
import importlib.util
import os
import re
import sys
from collections.abc import Mapping, Set
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import pluggy

from qalgebra.algebra.interfaces import Component
from qalgebra.errors import InputError
from qalgebra.expression.reachable import is_library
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


class _Sources(NamedTuple):
    """What a plugin file drew on when it ran."""

    helpers: Mapping[str, ModuleType]
    stamps: Mapping[Path, tuple[int, int] | None]
    """Of the helpers' files, and of the data files that any of the code names."""


_sources: dict[str, _Sources] = {}


def _stamp(file: Path) -> tuple[int, int] | None:
    with suppress(OSError, ValueError):
        return (status := file.stat()).st_mtime_ns, status.st_size
    return None


def _sources_of(folder: Path, source: bytes, before: Set[str]) -> _Sources:
    """Its helpers are the modules beside it that it loaded, or that any of the code names."""
    beside = {}
    for name, module in list(sys.modules.items()):
        top, file = name.partition(".")[0], getattr(module, "__dict__", {}).get("__file__")
        place = os.path.join(folder, top)
        if str(file).startswith((f"{place}.py", place + os.sep)) and not is_library(top):
            beside[name] = module
    helpers, files, texts = {}, [], [source]
    for text in texts:
        named = set(re.findall(r"\w+", text.decode(errors="replace")))
        for name in [n for n in beside if n not in before or n.partition(".")[0] in named]:
            helpers[name] = beside.pop(name)
            files.append(Path(str(helpers[name].__file__)))
            with suppress(OSError):
                texts.append(files[-1].read_bytes())
        quoted = re.findall(r"""["']([^"'\n]+\.\w+)["']""", text.decode(errors="replace"))
        files += [base / name for name in quoted for base in (folder, Path.cwd())]
    return _Sources(helpers, {file: _stamp(file) for file in files})


def _unload(helpers: Mapping[str, ModuleType]) -> None:
    for name, module in helpers.items():
        if sys.modules.get(name) is module:
            del sys.modules[name]


def _unload_changed() -> None:
    for name, (helpers, stamps) in list(_sources.items()):
        if changed := [file for file, stamp in stamps.items() if _stamp(file) != stamp]:
            _unload(helpers)
            sys.modules.pop(name, None)
            del _sources[name]
            for file in (file for file in changed if file.suffix == ".py"):
                with suppress(OSError):  # Bytecode knows its source's time only to the second.
                    os.unlink(importlib.util.cache_from_source(str(file)))


def import_file(path: str | os.PathLike[str], source: bytes) -> ModuleType:
    """Run a plugin file, and again whenever it, a helper beside it or a file it names has changed.

    It is compiled from `source`, so stale bytecode never hides an edit.
    """
    where = Path(path).resolve()
    name = f"qalgebra_plugin_{hashlib.sha256(os.fsencode(where) + source).hexdigest()[:16]}"
    _unload_changed()
    if name in sys.modules:
        return sys.modules[name]
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(where)
    folder, before = where.parent, set(sys.modules)
    is_on_path = any(Path(entry).resolve() == folder for entry in sys.path)
    sys.path += [str(folder)] * (not is_on_path)
    importlib.invalidate_caches()
    try:
        exec(compile(source, str(where), "exec", dont_inherit=True), vars(module))
    except BaseException:
        del sys.modules[name]
        raise
    finally:
        _sources[name] = found = _sources_of(folder, source, before)
        if not is_on_path:
            # Another folder's helpers may have the same names.
            sys.path.remove(str(folder))
            _unload({n: helper for n, helper in found.helpers.items() if n not in before})
    return module
