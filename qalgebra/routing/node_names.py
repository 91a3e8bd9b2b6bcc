"""Finding the nodes that a repeatable option names."""

from collections.abc import Hashable, Sequence

from qalgebra.errors import InputError
from qalgebra.network.graph import Network
from qalgebra.option_spelling import is_on_command_line, quoted


def node_index(network: Network, name: Hashable, flag: str) -> int:
    try:
        return network.index_of(name)
    except InputError as error:
        several = [part.strip() for part in name.split(",")] if isinstance(name, str) else []
        if len(several) < 2 or not all(several):
            raise
        raise InputError(f"{error} {name_each(several, flag)}") from None


def name_each(names: Sequence[str], flag: str) -> str:
    flags = " ".join(f"{flag} {quoted(name)}" for name in names)
    return f"Name each on its own: {flags if is_on_command_line() else list(names)}"
