"""Metrics of the state that a plan delivers, whatever the scheme."""

import functools
import itertools
import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import attrs

from qalgebra.algebra.interfaces import Algebra, Contraction
from qalgebra.algebra.ranges import Range
from qalgebra.algebra.values import Values
from qalgebra.errors import InputError


@functools.cache
def words(terminals: int) -> tuple[str, ...]:
    """The stabilisers of the GHZ state but the identity: X words, then Z words.

    Those of three terminals are XXX, XYY, YXY, YYX, IZZ, ZIZ and ZZI.
    """
    every = ("".join(w) for pair in ("XY", "IZ") for w in itertools.product(pair, repeat=terminals))
    return tuple(word for word in every if is_word(word, terminals))


def is_word(word: Any, terminals: int) -> bool:
    if not isinstance(word, str) or len(word) != terminals:
        return False
    is_x_word, is_z_word = set(word) <= set("XY"), set(word) <= set("IZ") and "Z" in word
    return (is_x_word or is_z_word) and (word.count("Y") + word.count("Z")) % 2 == 0


def fidelity_from(correlations: Sequence[Any]) -> Any:
    """Given the correlation of every word."""
    return (1 + sum(correlations)) / (1 + len(correlations))


def werner_correlation(fidelity: Any) -> Any:
    """Each correlation of a pair whose noise depolarises."""
    return (4 * fidelity - 1) / 3


class WernerCorrelation(Contraction):
    name, better, range = "werner-correlation", "higher", Range(0, 1)
    path = {"fidelity": Range(-math.inf, math.inf)}

    def contract(self, path: Values) -> Any:
        return min(max(werner_correlation(path.fidelity), 0.0), 1.0)


@attrs.frozen
class DeliveredState:
    """What `StateMetric.value` is handed."""

    terminals: int
    rate: Any
    fidelity: Any
    _correlation_of: Callable[[str], Any]

    def correlation(self, word: str) -> Any:
        """The mean of a stabiliser, signed so that a perfect state has 1."""
        if not is_word(word, self.terminals):
            rest = self.terminals - 2
            raise InputError(
                f"{word!r} is no stabiliser of a state of {self.terminals} terminals. Give one "
                "letter for each terminal: an even number of Y among X, or of Z among I, as in "
                f"{'X' * self.terminals}, YY{'X' * rest} or ZZ{'I' * rest}."
            )
        return self._correlation_of(word)


class StateMetric(Algebra):
    """A function of a plan's rate and of the Bell pair or GHZ state that it delivers.

    It works under every scheme that makes such a state. Its law is that it gets no worse when
    the rate or any one correlation rises. Where that is proved, an exact search is exact for it.

    Attributes
    ----------
    name : str
        What users ask for it by. It declares `better` and `range` as a `PathAlgebra` does.
    terminals : int
        The number of terminals, set before `value` is called.

    Examples
    --------
    >>> class Teleported(qa.StateMetric):
    ...     name, better = "teleported", "higher"
    ...     def value(self, state):
    ...         return state.rate * max(0, 2 * state.fidelity - 1)
    >>> qa.validate(Teleported)
    <Report on teleported: 2 proved, 0 tested, 0 refuted>
    """

    kind = "state"
    terminals: int

    @abstractmethod
    def value(self, state: DeliveredState, /) -> Any:
        """The plan's value. Raise `InputError` for a number of terminals that it does not serve.

        `state` has `rate`, `fidelity` and `correlation(word)`. A word has a letter for each
        terminal: an even number of Y among X, or of Z among I, such as "XX", "YY" or "ZZI".
        """
