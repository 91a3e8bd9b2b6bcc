"""The one hook that a plugin may implement."""

from collections.abc import Iterable

import pluggy

from qalgebra.algebra.interfaces import Component

PROJECT = "qalgebra"

hookspec = pluggy.HookspecMarker(PROJECT)
hookimpl = pluggy.HookimplMarker(PROJECT)


@hookspec
def qalgebra_register() -> Iterable[Component | type[Component]]:
    """The plugin's algebras, schemes, states, link variants and formats: classes or instances.

    A module without this hook registers every named component class that it defines.
    """
    raise NotImplementedError
