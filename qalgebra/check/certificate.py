"""What the checker tells the search about one algebra. The search assumes nothing else."""

import math
from collections.abc import Mapping
from typing import Literal

import attrs

IDENTITIES = {"add": 0.0, "mul": 1.0, "min": math.inf, "max": -math.inf}
"""The operations by which a path algebra may be `separable`."""


@attrs.frozen
class Order:
    """A partial order: a signature dominates another if it is no worse in any ranked quantity."""

    basis: Literal["weight", "parts", "declared"]
    """The quantities: the parts of `weight()`, of the signature itself, or of `order()`."""
    directions: tuple[int, ...]
    """For each quantity: 1 if higher is better, -1 if lower is, 0 if it is not ranked."""


@attrs.frozen(kw_only=True)
class Properties:
    """What follows from an algebra's laws, and what else was proved to make its search faster."""

    order: Order | None = None
    """Of a path algebra: monotone, isotone, and respected by `weight` and `possible`.

    Of a segment algebra: the same, for both sides of a join, but only the weight is monotone.

    Of a tree algebra: isotone among unfinished trees that serve the same terminals, and respected
    by `weight`. A star may go without one.
    """
    meets: bool = False
    """Whether the best of two signatures in each ranked quantity is again a signature that the
    laws cover. It is so for an order of one quantity, where it is the better of the two.
    """
    separable: tuple[str, ...] | None = None
    """Of a path algebra, proved: for each part, the one of "add", "mul", "min" and "max" such that
    a step that is not the first gives `part op c`, where c depends on the step alone, not on its
    origin, and is what the step makes of the operation's identity.
    """
    commutes: bool = False
    """Of a tree algebra, proved: branches give the same signature in any order, and `order`, if
    there is one, is proved as well.
    """


@attrs.frozen
class Certificate(Properties):
    verdicts: Mapping[str, str] = attrs.field(factory=dict)
    """For each law: "proved", "tested" or "refuted"."""
    note: str | None = None
    """What the user is told, such as that the order is a repair."""
    is_lawful: bool = True
    """False if a search may miss the best answer because of it."""
