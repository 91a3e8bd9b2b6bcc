"""Every component that the installed and the given plugins register."""

import copy
import functools
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from importlib import metadata
from types import ModuleType
from typing import Any, NamedTuple, TypeVar, cast

import attrs
import pluggy

from qalgebra.algebra.interfaces import Algebra, Component, PathAlgebra, TreeAlgebra
from qalgebra.errors import InputError, PluginError, QalgebraError, unknown_name, warn
from qalgebra.registry import hooks
from qalgebra.registry.declarations import faults_of
from qalgebra.registry.discovery import import_file, offered_by, read_plugin_file
from qalgebra.registry.entries import Entry, Origin
from qalgebra.registry.unused import unused_attributes

C = TypeVar("C", bound=Component)

DISTRIBUTION = "qalgebra-routing"


class PluginProblem(NamedTuple):
    """Why a plugin, or a part of one, was left out."""

    plugin: str
    message: str

    def __str__(self) -> str:
        return f"Plugin {self.plugin!r}: {self.message}"


@attrs.define
class Catalogue:
    entries: dict[tuple[str, str], Entry] = attrs.Factory(dict)
    problems: list[PluginProblem] = attrs.Factory(list)
    left_out: dict[tuple[str, str], tuple[Entry, PluginProblem]] = attrs.Factory(dict)
    """Components that were refused, by the names that a user may still ask for them by."""
    _displaced: dict[tuple[str, str], Entry] = attrs.Factory(dict)
    """Built-in components that gave way. One that takes an argument can still be given it."""
    _derived: dict[str, Entry] = attrs.field(factory=dict, init=False)
    """Algebras that other algebras have made."""

    def copy(self) -> "Catalogue":
        return Catalogue(
            dict(self.entries), list(self.problems), dict(self.left_out), dict(self._displaced)
        )

    def all(self, base: type[C]) -> list[C]:
        return [e.component for e in self.entries.values() if isinstance(e.component, base)]

    def example(self, algebra: Algebra) -> Algebra:
        """The algebra, with its example argument if it needs one."""
        if algebra.example_argument is None:
            return algebra
        return self.get(Algebra, f"{algebra.name}:{algebra.example_argument}")

    def find(self, base: type[C], name: str) -> C | None:
        """The component of that name. An algebra's name may be NAME:ARGUMENT."""
        entry = self.entries.get((base.group, name))
        if entry is None and base.group == Algebra.group and ":" in name:
            entry = self._derived.get(name) or self._apply_argument(name)
        elif entry and (example := getattr(entry.component, "example_argument", None)):
            raise InputError(f"The metric {name} needs an argument, as in {name}:{example}.")
        return entry.component if entry and isinstance(entry.component, base) else None

    def get(self, base: type[C], name: str, what: str | None = None) -> C:
        """The one component that the name can mean, or an error that lists the known ones."""
        self.refuse_left_out(base.group, name)
        found = self.find(base, name)
        if found is None:
            raise unknown_name(what or base.group, name, (c.name for c in self.all(base)))
        return found

    def over_branches(self, algebra: Algebra) -> TreeAlgebra | None:
        """The tree algebra that a path algebra offers for whole plans, checked and remembered."""
        if not isinstance(algebra, PathAlgebra):
            return None
        made = guarded(self, algebra, "over_branches")
        if made is not None:
            faults = ["it is no tree algebra"]
            if isinstance(made, TreeAlgebra):
                faults = list(faults_of(made))
                if not faults and (
                    made.name == algebra.name or (made.group, made.name) in self.entries
                ):
                    faults = [f"the name {made.name!r} is taken"]
            self._remember(self._entry_of(algebra), "over_branches()", made, faults)
        return cast(TreeAlgebra | None, made)

    def made_by(self, algebra: Algebra, method: str, argument: Any) -> Algebra:
        """The algebra that one of an algebra's methods makes, checked and remembered."""
        made, faults = guarded(self, algebra, method, argument), ["it is no algebra of its kind"]
        if isinstance(made, TreeAlgebra if isinstance(algebra, TreeAlgebra) else Algebra):
            faults = list(faults_of(made))
        self._remember(self._entry_of(algebra), f"{method}()", made, faults)
        return cast(Algebra, made)

    def has_own(self, name: str, reader: Component) -> bool:
        """Whether the author of `reader` has registered an algebra of that name."""
        own = self.entries.get((Algebra.group, name))
        return own is not None and self._may_mean(own, reader)

    def refuse_left_out(self, group: str, name: str, reader: Component | None = None) -> None:
        """Raise if the user, or the author of `reader`, may mean a component that was left out."""
        for key in (name, name.partition(":")[0]):
            if (refused := self.left_out.get((group, key))) and self._may_mean(refused[0], reader):
                raise PluginError(f"Cannot use the {group} {name!r}. {refused[1]}")

    def require_meant(
        self, name: str, used: Algebra | None, reader: Component | None = None
    ) -> None:
        """Raise if `name`, which is about to stand for `used`, could mean a plugin's own metric.

        The name is the user's, or one that `reader` declares.
        """
        self.refuse_left_out(Algebra.group, name, reader)
        own = self.entries.get((Algebra.group, name))
        if used is None or own is None or own.origin == "built in":
            return
        assert isinstance(own.component, Algebra)
        meanings = (own.component, self.over_branches(own.component))
        if used.name not in [m.name for m in meanings if m] and self._may_mean(own, reader):
            who = f"{reader.name} reads {name!r}, which" if reader else f"The name {name!r}"
            raise PluginError(
                f"{who} could mean the metric of plugin {own.plugin!r}, or the scheme's own "
                f"{name}, which is {used.name}. Give the plugin's metric another name."
            )

    def _may_mean(self, entry: Entry, reader: Component | None) -> bool:
        return reader is None or self._entry_of(reader).belongs_with(entry)

    def _entry_of(self, component: Component) -> Entry:
        entry = self.entries.get((component.group, component.name))
        entry = entry or self._derived.get(component.name)
        return entry or Entry(component, type(component).__module__)

    def is_built_in(self, component: Component) -> bool:
        return self._entry_of(component).origin == "built in"

    def plugin_of(self, component: Component) -> str:
        return self._entry_of(component).plugin

    def _apply_argument(self, name: str) -> Entry | None:
        family, _, argument = name.partition(":")
        entry = self.entries.get((Algebra.group, family))
        if entry is None:
            return None
        if getattr(type(entry.component), "with_argument", None) is Algebra.with_argument:
            entry = self._displaced.get((Algebra.group, family), entry)
        if not argument:
            raise InputError(f"Nothing follows the colon in {name!r}. Give an argument or drop it.")
        made = guarded(self, entry.component, "with_argument", argument)
        faults = ["it is no algebra"]
        if isinstance(made, Algebra):
            made = copy.copy(made)
            object.__setattr__(made, "name", name)
            object.__setattr__(made, "example_argument", None)
            faults = list(faults_of(made))
        return self._remember(entry, f"with_argument({argument!r})", made, faults)

    def _remember(self, entry: Entry, call: str, made: Any, faults: list[str]) -> Entry:
        maker = entry.component
        if faults:
            raise PluginError(
                f"Plugin {entry.plugin!r}: what {maker.name}.{call} returns cannot be used: "
                f"{'; '.join(faults)}."
            )
        return self._derived.setdefault(made.name, attrs.evolve(entry, component=made))

    def add(self, plugin: str, load: Callable[[], Any], origin: Origin = "given") -> None:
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
            self._admit(plugin, item, origin)

    def _admit(self, plugin: str, item: Any, origin: Origin) -> None:
        title = item.__name__ if isinstance(item, type) else type(item).__name__
        try:
            component = item() if isinstance(item, type) else item
        except Exception as error:
            self._note(plugin, f"{title}() raised {type(error).__name__}: {error}")
            return
        if not isinstance(component, Component):
            self._note(plugin, f"{title} is no algebra, scheme or other kind of component.")
            return
        entry = Entry(component, plugin, origin)
        key = component.group, str(getattr(component, "name", ""))
        taken = self.entries.get(key)
        if taken and component.group == "attribute" and component == taken.component:
            return
        if faults := list(faults_of(component)):
            self._note(plugin, f"{title} is left out: {'; '.join(faults)}.")
            if taken and taken.origin == "given":
                return
        elif taken is None or entry.replaces(taken) or taken.gives_way:
            if taken and taken.gives_way:
                self._displaced[key] = taken
            self.entries[key] = entry
            if origin == "given":
                self.left_out.pop(key, None)
            for remark in unused_attributes(component):
                warn(f"Plugin {plugin!r}: in {title}, {remark}.")
            return
        else:
            self._note(
                plugin,
                f"{title} is left out: plugin {taken.plugin!r} already has the "
                f"{component.group} {component.name!r}. Give it another name.",
            )
            if item is type(taken.component):
                return
        self.left_out[key] = entry, self.problems[-1]

    def _note(self, plugin: str, message: str) -> None:
        self.problems.append(PluginProblem(plugin, message))
        warn(str(self.problems[-1]))


@functools.cache
def installed() -> Catalogue:
    """What the entry points register. Ours load first, so a clash never changes a known name."""
    found = Catalogue()
    points = metadata.entry_points(group=hooks.PROJECT)
    origins: dict[metadata.EntryPoint, Origin] = {
        p: "built in" if p.dist and p.dist.name == DISTRIBUTION else "installed" for p in points
    }
    for point in sorted(points, key=lambda p: (origins[p], p.name)):
        found.add(point.name, point.load, origins[point])
    return found


def catalogue(plugins: Any = None) -> Catalogue:
    """The installed plugins, with `plugins`: files, modules, classes or instances, one or many."""
    if plugins is None or isinstance(plugins, Catalogue):
        return plugins or installed()
    several = isinstance(plugins, Iterable) and not isinstance(plugins, str | os.PathLike)
    extended = installed().copy()
    for plugin in plugins if several else [plugins]:
        if isinstance(plugin, str | os.PathLike):
            source = read_plugin_file(plugin)
            extended.add(os.path.basename(plugin), functools.partial(import_file, plugin, source))
        else:
            named = plugin if isinstance(plugin, type | ModuleType) else type(plugin)
            extended.add(named.__name__, functools.partial(lambda given: given, plugin))
    return extended


def method_title(found: Catalogue, component: Component, method: str) -> str:
    return f"Plugin {found.plugin_of(component)!r}: {component.name}.{method}()"


@contextmanager
def blaming_plugin(found: Catalogue, component: Component, method: str) -> Iterator[None]:
    """Whatever a plugin's method raises here names the plugin and the method."""
    try:
        yield
    except QalgebraError:
        raise
    except Exception as error:
        title = method_title(found, component, method)
        raise PluginError(f"{title} raised {type(error).__name__}: {error}") from error


def guarded(found: Catalogue, component: Component, method: str, *arguments: Any) -> Any:
    with blaming_plugin(found, component, method):
        return getattr(component, method)(*arguments)
