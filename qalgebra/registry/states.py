"""From the name of a state to the algebra of its fidelity."""

import os

from qalgebra.algebra.components import State
from qalgebra.algebra.interfaces import TreeAlgebra
from qalgebra.errors import PluginError, unknown_name
from qalgebra.registry.catalogue import Catalogue, guarded
from qalgebra.registry.declarations import faults_of


def resolve_state(
    catalogue: Catalogue, spec: str | os.PathLike[str], terminals: int
) -> tuple[State, str | TreeAlgebra]:
    """`spec` is NAME, NAME:ARGUMENT, or a file whose suffix a state claims."""
    text = os.fspath(spec) if isinstance(spec, os.PathLike) else str(spec)
    name, colon, rest = text.partition(":")
    catalogue.refuse_left_out(State.group, text)
    state, argument = catalogue.find(State, name), rest if colon else None
    if state is None:
        states = catalogue.all(State)
        claims = (s for s in states if s.suffix and text.casefold().endswith(s.suffix.casefold()))
        state, argument = next(claims, None), text
        if state is None:
            known = (f"FILE{s.suffix}" if s.suffix else s.name for s in states)
            raise unknown_name("state", text, known)
    fidelity = guarded(catalogue, state, "fidelity", argument, terminals)
    if isinstance(fidelity, str):
        return state, fidelity
    faults = list(faults_of(fidelity)) if isinstance(fidelity, TreeAlgebra) else ["it is neither"]
    if faults:
        raise PluginError(
            f"Plugin {catalogue.plugin_of(state)!r}: {state.name}.fidelity() must return a name "
            f"or a tree algebra: {'; '.join(faults)}."
        )
    return state, fidelity
