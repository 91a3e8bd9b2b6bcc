"""The one hook that a plugin may implement."""

from collections.abc import Iterable

import pluggy

from qalgebra.algebra.interfaces import Component

PROJECT = "qalgebra"

hookspec = pluggy.HookspecMarker(PROJECT)


class _Marker(pluggy.HookimplMarker):  # type: ignore[misc]
    """Marks a plugin's `qalgebra_register`, which returns its components.

    A module needs it only to register instances, or fewer than all its named classes.

    Examples
    --------
    >>> class Toll(qa.PathAlgebra):
    ...     better = "lower"
    ...     def __init__(self, name, each):
    ...         self.name, self.each = name, each
    ...     def start(self, node):
    ...         return 0.0
    ...     def extend(self, total, step):
    ...         return total + self.each
    >>> class Tolls:
    ...     @qa.hookimpl
    ...     def qalgebra_register(self):
    ...         return [Toll("cheap", 1), Toll("dear", 9)]
    >>> qa.validate("dear", plugin=Tolls).ok
    True
    """


hookimpl = _Marker(PROJECT)


@hookspec
def qalgebra_register() -> Iterable[Component | type[Component]]:
    """The plugin's algebras, schemes, states, link variants and formats: classes or instances.

    A module without this hook registers every named component class that it defines.
    """
    return ()
