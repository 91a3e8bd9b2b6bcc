"""What a component defines but nothing would ever use, where it looks meant for qalgebra.

A helper is told from a mistake by whether the plugin's own code names it.
"""

import difflib
import sys
from collections.abc import Iterator
from typing import Any

from qalgebra.algebra.interfaces import (
    Algebra,
    Component,
    Contraction,
    PathAlgebra,
    SteinerAlgebra,
    TreeAlgebra,
)
from qalgebra.algebra.segments import SegmentAlgebra
from qalgebra.expression.reachable import Reachable, is_library_class, is_plugin_function
from qalgebra.option_spelling import option

_KINDS = (PathAlgebra, Contraction, TreeAlgebra, SteinerAlgebra, SegmentAlgebra)
_MISSPELT = 0.8
_LATER = ("with_pauli_noise", "word_correlation")
"""Methods that released plugins could not know of, and so cannot have misspelt."""
_SYNONYMS = {
    "possible": ("feasible", "valid", "usable", "constraint", "limit", "impossible", "admissible"),
    "allows": ("allowed", "permits", "permitted", "accepts", "forbids", "excludes", "filter"),
}
_INSTEAD = {
    "possible": "To limit its value, ask with {most} or {least}",
    "allows": "Put it on a path algebra that this one reads",
    "weight": "Return the final value from contract()",
    **dict.fromkeys(("leaf", "carry", "merge"), "To score trees, derive from qa.SteinerAlgebra"),
}


def _interface(kind: type) -> dict[str, Any]:
    """What qalgebra's own classes declare, among the bases of `kind`."""
    bases = [base for base in reversed(kind.__mro__) if is_library_class(base)]
    declared = {n: None for base in bases for n in getattr(base, "__annotations__", ())}
    members = declared | {name: x for base in bases for name, x in vars(base).items()}
    return {name: member for name, member in members.items() if not name.startswith("_")}


def _own(component: Component) -> dict[str, Any]:
    bases = [base for base in reversed(type(component).__mro__) if not is_library_class(base)]
    scopes = [*map(vars, bases), getattr(component, "__dict__", {})]
    members = {name: member for scope in scopes for name, member in scope.items()}
    return {name: member for name, member in members.items() if not name.startswith("__")}


def _is_method(member: Any) -> bool:
    return isinstance(member, classmethod) or (callable(member) and not isinstance(member, type))


def _strays(component: Component, methods: bool) -> Iterator[tuple[str, str]]:
    """Each unused name, with the one of this kind or of another that it seems to stand for."""
    own, interface = _own(component), _interface(type(component))
    extra = [n for n, x in own.items() if n not in interface and _is_method(x) == methods]
    if not extra:
        return
    unset = [n for n, x in interface.items() if n not in own and _is_method(x) == methods]
    unset = [name for name in unset if name not in _LATER]
    kinds = _KINDS if isinstance(component, Algebra) else ()
    foreign = [n for k in kinds for n, x in _interface(k).items() if _is_method(x) == methods]
    foreign = [name for name in foreign if name not in interface]
    for name in extra:
        meant = name if name in foreign else _resembled(name, unset) or _resembled(name, foreign)
        if meant and not _is_named(component, name):
            yield name, meant


def _resembled(name: str, known: list[str]) -> str | None:
    word = name.casefold().strip("_").removeprefix("is_").removeprefix("get_")
    alike = [other for other in known if word in _SYNONYMS.get(other, ())]
    return next(iter(difflib.get_close_matches(word, known, 1, _MISSPELT) + alike), None)


def _is_named(component: Component, name: str) -> bool:
    """Whether its own code has the name, or that of a component beside it which builds on it."""
    kind = type(component)
    members = getattr(sys.modules.get(kind.__module__), "__dict__", {}).values()
    others = [x for x in members if isinstance(x, type) and issubclass(x, Component)]
    users = (code for code in map(Reachable, [component, *others]) if id(kind) in code.holders)
    return any(name in code.names or name in code.constants for code in users)


def unused_methods(component: Component) -> Iterator[str]:
    """Each would leave a rule of the plugin's without effect, so each is a fault."""
    interface = _interface(type(component))
    for name, meant in _strays(component, methods=True):
        if meant in interface:
            yield f"{name}() is never called; did you mean {meant}()? If not, remove it"
            continue
        owners = [f"qa.{k.__name__}" for k in _KINDS if meant in vars(k)]
        cure = _INSTEAD.get(meant, "Remove it, or derive from that class")
        cure = cure.format(most=option("at_most"), least=option("at_least"))
        yield f"{name}() is never called, since {meant}() belongs to {' and '.join(owners)}. {cure}"
    module = sys.modules.get(type(component).__module__)
    for name, default in interface.items():
        function = getattr(module, "__dict__", {}).get(name)
        if callable(default) and _has_self(function) and not _is_used(function, module):
            yield f"{name}(self, ...) stands outside the class, so it is never called; indent it"


def _has_self(function: Any) -> bool:
    return is_plugin_function(function) and function.__code__.co_varnames[:1] == ("self",)


def _is_used(function: Any, module: Any) -> bool:
    others = [x for name, x in vars(module).items() if x is not function and name[:2] != "__"]
    reachable = Reachable(others)
    return id(function) in reachable.holders or not reachable.complete


def unused_attributes(component: Component) -> Iterator[str]:
    interface = _interface(type(component))
    for name, meant in _strays(component, methods=False):
        hint = f"rename it `{meant}`" if meant in interface else "it belongs to another kind"
        yield f"nothing reads `{name}`: {hint}"
