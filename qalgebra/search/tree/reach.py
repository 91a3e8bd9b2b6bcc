"""Which questions the exact search for trees takes on."""

import math

from qalgebra.errors import LimitError
from qalgebra.option_spelling import option

MOST_TERMINALS = 12
MOST_JOINS = 5e8


def joins(terminals: int, nodes: int) -> int:
    """About how many merges and carries must be tried."""
    return int(3**terminals * nodes + 2**terminals * nodes**2)


def most_terminals(nodes: int) -> int:
    """Three are always in reach, since their trees are stars."""
    return max([3, *(t for t in range(MOST_TERMINALS + 1) if joins(t, nodes) <= MOST_JOINS)])


def require_reach(terminals: int, nodes: int, time_limit: float | None) -> None:
    if terminals > most_terminals(nodes) and time_limit in (None, math.inf):
        raise LimitError(
            f"Exact trees for {terminals} terminals are out of reach: on {nodes:,} nodes the limit "
            f"is {most_terminals(nodes)} terminals. Pass {option('time_limit', 'SECONDS')} for the "
            "best trees found in that time, or use fewer terminals."
        )
