"""Partial orders on signatures: guessing which may be lawful."""

import itertools
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any

import numpy as np

from qalgebra.check.certificate import Order
from qalgebra.check.laws.signature import SignatureInstance
from qalgebra.check.logic import Parts
from qalgebra.check.refute.evaluate import Replay
from qalgebra.check.refute.sampling import draw
from qalgebra.errors import PluginError
from qalgebra.expression.method import Method
from qalgebra.expression.nodes import Expr, variables

_ROWS = 200
_GUESSES = 81


def parts_read(width: int, *methods: Method) -> frozenset[int]:
    """The parts of a signature that the methods read. One with no trace may read any."""
    if any(method.formula is None for method in methods):
        return frozenset(range(width))
    read = variables(part for method in methods for part in method.formula or ())
    return frozenset(index for index in range(width) if f"sig.{index}" in read)


def ranks_one(order: Order) -> bool:
    return sum(map(abs, order.directions)) == 1


def part_effects(
    instance: SignatureInstance[Any],
    first: Parts,
    second: Parts,
    futures: Callable[[Parts], list[Parts]],
) -> list[float]:
    """For each part: how much more often raising it helps the weight of its futures than harms."""

    def outcomes(signature: Parts) -> list[Parts]:
        return [instance.weight(future) for future in futures(signature)]

    plain = outcomes(first)
    swapped = [outcomes((*first[:i], part, *first[i + 1 :])) for i, part in enumerate(second)]
    replay = Replay(draw(instance.ranges, _ROWS), _ROWS)

    def rise(before: Expr, after: Expr) -> Any:
        a, b = replay(before), replay(after)
        return np.where(np.isclose(a, b, rtol=1e-9, atol=0), 0, 1 * (b > a) - 1 * (b < a))

    try:
        return [
            sum(
                direction * float(rise(a, b) @ rise(old, new))
                for weights in zip(plain, changed, strict=True)
                for old, new, direction in zip(*weights, instance.methods.directions, strict=True)
            )
            for a, b, changed in zip(first, second, swapped, strict=True)
        ]
    except PluginError:
        # A mixture of two signatures need not be one that the plugin has to accept.
        return [0.0] * len(first)


def orders_on_parts(effects: Sequence[float], ranked: Collection[int] = ()) -> Iterator[Order]:
    """Directions for the parts: those of their effects, and then ever less likely ones.

    No part in `ranked` is ignored.
    """
    options = [(-1, 1) if index in ranked else (0, 1, -1) for index in range(len(effects))]
    guess = [int(np.sign(x)) or choices[0] for x, choices in zip(effects, options, strict=True)]
    return itertools.islice(_nearest_first(guess, options), _GUESSES)


def _nearest_first(guess: list[int], options: Sequence[Sequence[int]]) -> Iterator[Order]:
    for count in range(len(guess) + 1):
        for changed in itertools.combinations(range(len(guess)), count):
            choices = (
                [other for other in options[index] if (other != direction) == (index in changed)]
                for index, direction in enumerate(guess)
            )
            yield from (Order("parts", d) for d in itertools.product(*choices) if any(d))
