"""Seeded inputs for a scene, rich in boundaries, ties, zero and infinity."""

import itertools
import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from qalgebra.algebra.ranges import Range

Column = NDArray[np.float64]

SEED = 920
ROUND = (1.0, 0.0, 0.5, 2.0, 0.9, 0.1, 0.8, 0.25, 0.75, 3.0, 5.0, 10.0, 0.2, 0.6, 0.99, 0.01, -1.0)


def ends(allowed: Range) -> list[float]:
    given = (allowed.low, allowed.high)
    return [float(end) for end in given if end is not None and end in allowed]


def landmarks(constants: Sequence[float]) -> list[float]:
    """A formula's constants and the points between them, where a narrow fault would lie."""
    finite = sorted({value for value in constants if math.isfinite(value)})
    return finite + [(a + b) / 2 for a, b in itertools.pairwise(finite)]


def _spread(allowed: Range, rows: int, decades: float, random: np.random.Generator) -> Column:
    low, high = allowed.least, allowed.most
    has_low, has_high = abs(low) < 1e300, abs(high) < 1e300
    size = 10 ** (random.uniform(-1, 0.7, rows) * random.choice([1, decades], rows))
    if has_low and has_high:
        near = np.minimum(size, 1) * random.random(rows)
        share = np.choose(random.integers(3, size=rows), [random.random(rows), near, 1 - near])
        return np.asarray(low + (high - low) * share)
    if has_low or has_high:
        return low + size if has_low else high - size
    return size * random.choice([-1.0, 1.0], rows)


def draw(
    ranges: Mapping[str, Range], rows: int, marks: Sequence[float] = (), decades: float = 3
) -> dict[str, Column]:
    """`rows` values for each input. Inputs that are named alike after the dot often tie."""
    random = np.random.default_rng(SEED)
    tie_chance = random.choice([0, 0, 0.3, 0.8], rows)
    special_chance = random.choice([0.1, 0.5, 1], rows)
    columns: dict[str, Column] = {}
    alike: dict[tuple[str, Range], list[Column]] = {}
    for name, allowed in ranges.items():
        column = _spread(allowed, rows, decades, random)
        for values, share in ((ROUND, 1), (marks, 0.2), (ends(allowed), 0.3)):
            if inside := [value + 0.0 for value in values if value in allowed]:
                special = random.random(rows) < special_chance * share
                column = np.where(special, random.choice(inside, rows), column)
        if earlier := alike.setdefault((name.partition(".")[2], allowed), []):
            tied = np.array(earlier)[random.integers(len(earlier), size=rows), np.arange(rows)]
            column = np.where(random.random(rows) < tie_chance, tied, column)
        columns[name] = np.clip(column, allowed.least, allowed.most)
        earlier.append(columns[name])
    return columns
