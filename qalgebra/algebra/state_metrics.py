"""Metrics of the state that a plan delivers, whatever the scheme."""

import functools
import itertools
from collections.abc import Mapping
from typing import Any

import attrs

from qalgebra.algebra.interfaces import Algebra
from qalgebra.errors import InputError


@functools.cache
def words(terminals: int) -> tuple[str, ...]:
    """The stabilisers of the GHZ state but the identity: X words, then Z words.

    >>> words(2), words(3)
    (('XX', 'YY', 'ZZ'), ('XXX', 'XYY', 'YXY', 'YYX', 'IZZ', 'ZIZ', 'ZZI'))
    """
    every = ("".join(w) for pair in ("XY", "IZ") for w in itertools.product(pair, repeat=terminals))
    return tuple(word for word in every if is_word(word, terminals))


def is_word(word: Any, terminals: int) -> bool:
    if not isinstance(word, str) or len(word) != terminals:
        return False
    is_x_word, is_z_word = set(word) <= set("XY"), set(word) <= set("IZ") and "Z" in word
    return (is_x_word or is_z_word) and (word.count("Y") + word.count("Z")) % 2 == 0


def require_word(word: Any, terminals: int) -> None:
    if not is_word(word, terminals):
        rest = terminals - 2
        raise InputError(
            f"{word!r} is no stabiliser of the state of {terminals} terminals. Give one letter for "
            "each terminal: an even number of Y among X, or of Z among I, as in "
            f"{'X' * terminals}, YY{'X' * rest} or ZZ{'I' * rest}."
        )


@attrs.frozen
class DeliveredState:
    """What `StateMetric.value` is handed. `correlations` has each word that the metric reads."""

    terminals: int
    rate: Any
    fidelity: Any
    correlations: Mapping[str, Any]

    @classmethod
    def of(cls, rate: float, correlations: Mapping[str, float]) -> "DeliveredState":
        """The state that has these correlations, one for every word."""
        fidelity = (1 + sum(correlations.values())) / (1 + len(correlations))
        return cls(len(next(iter(correlations))), rate, fidelity, correlations)

    def correlation(self, word: str) -> Any:
        """The mean of a stabiliser, signed so that a perfect state has 1."""
        require_word(word, self.terminals)
        return self.correlations[word]


class StateMetric(Algebra):
    """A function of a plan's rate and of the Bell pair or GHZ state that it delivers.

    It works under every scheme that makes such a state. Its law is that it gets no worse when
    the rate or any one correlation rises. Where that is proved, an exact search is exact for it.

    Attributes
    ----------
    name, better, range
        As for a `PathAlgebra`.
    terminals : int
        The number of terminals, set before `value` is called.

    Examples
    --------
    >>> class Teleported(qa.StateMetric):
    ...     name, better = "teleported", "higher"
    ...     def value(self, state):
    ...         return state.rate * max(0, 2 * state.fidelity - 1)
    >>> Teleported.kind
    'state'
    """

    kind = "state"
    terminals: int

    def value(self, state: DeliveredState, /) -> Any:
        """The plan's value.

        Parameters
        ----------
        state
            It has `rate`, `fidelity` and `correlation(word)`. A word has a letter for each
            terminal: an even number of Y among X, or of Z among I, such as "XX", "YY" or "ZZI".
        """
        raise NotImplementedError
