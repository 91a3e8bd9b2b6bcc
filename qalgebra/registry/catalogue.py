"""Every component that the installed and the given plugins register."""

import functools
import os
from collections.abc import Callable, Iterable
from importlib import metadata
from types import ModuleType
from typing import Any, TypeVar

import attrs
import pluggy

from qalgebra.algebra.interfaces import Component
from qalgebra.errors import PluginError, QalgebraError, unknown_name, warn
from qalgebra.registry import hooks
from qalgebra.registry.declarations import faults_of
from qalgebra.registry.discovery import import_file, offered_by, read_plugin_file

C = TypeVar("C", bound=Component)

DISTRIBUTION = "qalgebra-routing"


@attrs.frozen
class Entry:
    component: Component
    plugin: str


@attrs.frozen
class Problem:
    """Why a plugin, or a part of one, was left out."""

    plugin: str
    message: str

    def __str__(self) -> str:
        return f"Plugin {self.plugin!r}: {self.message}"


@attrs.define
class Catalogue:
    entries: dict[tuple[str, str], Entry] = attrs.Factory(dict)
    problems: list[Problem] = attrs.Factory(list)

    def all(self, base: type[C]) -> list[C]:
        return [e.component for e in self.entries.values() if isinstance(e.component, base)]

    def find(self, base: type[C], name: str) -> C | None:
        entry = self.entries.get((base.group, name))
        return entry.component if entry and isinstance(entry.component, base) else None

    def get(self, base: type[C], name: str, what: str | None = None) -> C:
        """The component of that name, or an error that lists the known ones."""
        found = self.find(base, name)
        if found is None:
            raise unknown_name(what or base.group, name, (c.name for c in self.all(base)))
        return found

    def plugin_of(self, component: Component) -> str:
        entry = self.entries.get((component.group, component.name))
        return entry.plugin if entry else type(component).__module__

    def add(self, plugin: str, load: Callable[[], Any]) -> None:
        """Register one plugin, noting its problems instead of raising them."""
        try:
            offered = offered_by(load(), plugin)
        except pluggy.PluginValidationError as error:
            cause = " ".join(str(error).split())
            self._note(plugin, f"bad hook ({cause}). The one hook is qalgebra_register().")
            return
        except (Exception, SystemExit) as error:
            self._note(
                plugin, f"failed to load ({type(error).__name__}: {error}). Fix or remove it."
            )
            return
        if not offered:
            self._note(
                plugin,
                "registers nothing. Define a named algebra or scheme in it, or return some from "
                "qalgebra_register(), marked with @qa.hookimpl.",
            )
        for item in offered:
            self._admit(plugin, item)

    def _admit(self, plugin: str, item: Any) -> None:
        title = item.__name__ if isinstance(item, type) else type(item).__name__
        try:
            component = item() if isinstance(item, type) else item
        except Exception as error:
            self._note(plugin, f"{title}() raised {type(error).__name__}: {error}")
            return
        if not isinstance(component, Component):
            self._note(plugin, f"{title} is no algebra, scheme, state, link variant or format.")
        elif faults := list(faults_of(component)):
            self._note(plugin, f"{title} is left out: {'; '.join(faults)}.")
        elif taken := self.entries.get((component.group, component.name)):
            self._note(
                plugin,
                f"{title} is left out: plugin {taken.plugin!r} already has the "
                f"{component.group} {component.name!r}. Give it another name.",
            )
        else:
            self.entries[component.group, component.name] = Entry(component, plugin)

    def _note(self, plugin: str, message: str) -> None:
        self.problems.append(Problem(plugin, message))
        warn(str(self.problems[-1]))


@functools.cache
def installed() -> Catalogue:
    """What the entry points register. Ours load first, so a clash never changes a known name."""
    found = Catalogue()
    points = metadata.entry_points(group=hooks.PROJECT)
    for point in sorted(points, key=lambda p: (not p.dist or p.dist.name != DISTRIBUTION, p.name)):
        found.add(point.name, point.load)
    return found


def catalogue(plugins: Any = None) -> Catalogue:
    """The installed plugins, with `plugins`: files, modules, classes or instances, one or many."""
    if plugins is None:
        return installed()
    several = isinstance(plugins, Iterable) and not isinstance(plugins, str | os.PathLike)
    extended = Catalogue(dict(installed().entries), list(installed().problems))
    for plugin in plugins if several else [plugins]:
        if isinstance(plugin, str | os.PathLike):
            source = read_plugin_file(plugin)
            extended.add(os.path.basename(plugin), functools.partial(import_file, plugin, source))
        else:
            named = plugin if isinstance(plugin, type | ModuleType) else type(plugin)
            extended.add(named.__name__, functools.partial(lambda given: given, plugin))
    return extended


def guarded(found: Catalogue, component: Component, method: str, *arguments: Any) -> Any:
    """Call a plugin's method; whatever it raises names the plugin and the method."""
    try:
        return getattr(component, method)(*arguments)
    except QalgebraError:
        raise
    except Exception as error:
        raise PluginError(
            f"Plugin {found.plugin_of(component)!r}: {component.name}.{method}() raised "
            f"{type(error).__name__}: {error}"
        ) from error
