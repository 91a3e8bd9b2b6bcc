"""What an algebra's methods are handed."""

from collections.abc import Mapping
from typing import Any, NamedTuple


class UndeclaredError(AttributeError):
    """A method read a value that its class does not declare."""


class Values:
    """The declared values of one link, node, path or branch.

    Read them as `link.fidelity`, or as `branch["key-rate"]` where a name is no identifier.
    """

    def __init__(self, declaration: str, values: Mapping[str, Any]) -> None:
        self.__dict__.update(values)
        self.__declaration = declaration

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        raise UndeclaredError(
            f"it reads {name!r}, which it does not declare; "
            f'add "{name}": qa.Range(...) to its `{self.__declaration}`'
        )

    def __getitem__(self, name: str) -> Any:
        return getattr(self, name)


class Step(NamedTuple):
    """One link, taken in one direction: the label of the paper's algebra."""

    link: Values
    here: Values
    """The node that the step leaves."""
    there: Values
    """The node that it reaches."""
    origin: Values
    """The node at which the path started."""
    first: bool
    """Whether this is the path's first link, so that `here` is an end and not an inner node."""
