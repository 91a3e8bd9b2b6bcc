"""The shapes of generated networks."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qalgebra.errors import InputError
from qalgebra.network.columns import Floats
from qalgebra.network.io import limits

Pairs = NDArray[np.int64]


class Topology(NamedTuple):
    pairs: Pairs
    diameter: float | None
    """The estimate that the default fidelities scale with, if they do."""
    points: Floats | None = None


class Family(NamedTuple):
    build: Callable[[int, float, np.random.Generator], Topology]
    mean_degree: float | None = None
    """The default; None where the family sets its own."""
    most_nodes: int = limits.GENERATED_NODES


def erdos_renyi(size: int, mean_degree: float, random: np.random.Generator) -> Topology:
    possible = size * (size - 1) // 2
    count = random.binomial(possible, min(mean_degree / (size - 1), 1))
    # With the nodes on a ring, pair k joins node k % size to the one k // size + 1 further on.
    steps, starts = np.divmod(random.choice(possible, count, replace=False, shuffle=False), size)
    pairs = np.column_stack((starts, (starts + steps + 1) % size))
    return Topology(pairs, math.log(size) / math.log(max(mean_degree, 2)))


def geometric(size: int, mean_degree: float, random: np.random.Generator) -> Topology:
    """Points in the unit square. Those near its border have fewer links than `mean_degree`."""
    radius = math.sqrt(mean_degree / (math.pi * size))
    points = random.random((size, 2))
    cells = np.floor(points / max(radius, 1e-6)).astype(np.int64)
    # One spare row keeps each column's cells apart from those of the next.
    height = int(cells[:, 1].max()) + 2
    keys = cells[:, 0] * height + cells[:, 1]
    order = np.argsort(keys, kind="stable")
    keys, placed = keys[order], points[order]
    found = []
    for starts, last in (
        (np.arange(1, size + 1), keys + 1),
        (np.searchsorted(keys, keys + height - 1), keys + height + 1),
    ):
        counts = np.searchsorted(keys, last, side="right") - starts
        one = np.repeat(np.arange(size), counts)
        other = np.arange(len(one)) + np.repeat(starts - (counts.cumsum() - counts), counts)
        near = np.hypot(*(placed[one] - placed[other]).T) <= radius
        found.append(np.column_stack((order[one[near]], order[other[near]])))
    return Topology(np.concatenate(found), math.sqrt(size / math.log(size)), points)


def internet(size: int, _: float, random: np.random.Generator) -> Topology:
    import networkx

    if size < 6:
        raise InputError(f"An internet-like network needs 6 nodes or more, not {size}.")
    graph = networkx.random_internet_as_graph(size, seed=int(random.integers(1 << 62)))
    return Topology(np.array(list(graph.edges), np.int64), None)


def grid(size: int, _: float, __: np.random.Generator) -> Topology:
    """As square as `size` allows; the last row may be short."""
    width = math.isqrt(size - 1) + 1
    nodes = np.arange(size)
    rows, columns = np.divmod(nodes, width)
    across, down = nodes[:-1][columns[:-1] < width - 1], nodes[: size - width]
    pairs = np.column_stack((np.r_[across, down], np.r_[across + 1, down + width]))
    points = np.column_stack((columns, rows)) / (width - 1)
    return Topology(pairs, width - 1 + int(rows[-1]), points)


FAMILIES: Mapping[str, Family] = {
    "er": Family(erdos_renyi, 3),
    "rgg": Family(geometric, 8),
    # networkx takes time quadratic in the size.
    "internet": Family(internet, most_nodes=50_000),
    "grid": Family(grid),
}
