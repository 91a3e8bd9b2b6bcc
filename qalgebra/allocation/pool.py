"""The plans found so far, each known only by what it gives and what it uses.

In sharing, a *resource* is a link's channels or a node's memories, with the links numbered first.
In placing, it is a node at which a repeater costs something.
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import attrs
import numpy as np

from qalgebra.network.columns import Floats, Indices
from qalgebra.plans import Plan


@attrs.frozen(eq=False)
class Candidate:
    demand: int
    plan: Plan
    gain: float
    """Its value in the demand's metric."""
    usage: Mapping[int, int]
    """How much it takes of each resource that has a limit."""

    def cost(self, prices: Floats) -> float:
        return float(sum(prices[resource] * count for resource, count in self.usage.items()))

    def is_within(self, most: Mapping[int, int]) -> bool:
        return all(self.usage.get(resource, 0) <= count for resource, count in most.items())

    def replaces(self, other: "Candidate") -> bool:
        return self.gain >= other.gain and all(
            count <= other.usage.get(resource, 0) for resource, count in self.usage.items()
        )


class Columns(NamedTuple):
    """Some candidates as a solver takes them, over the resources that any of them uses."""

    candidates: list[Candidate]
    demands: Indices
    gains: Floats
    resources: Indices
    usage: Floats
    """A row for each of `resources`, and a column for each candidate."""
    capacity: Floats


class Pool:
    """No candidate replaces another of its demand, and every one fits `capacity` on its own."""

    def __init__(self, demands: int, capacity: Floats) -> None:
        self.capacity = capacity
        self.of_demand: list[list[Candidate]] = [[] for _ in range(demands)]

    def fits(self, candidate: Candidate) -> bool:
        return all(count <= self.capacity[r] for r, count in candidate.usage.items())

    def add(self, candidates: Iterable[Candidate]) -> list[Candidate]:
        """Returns those that were worth keeping."""
        kept = []
        for new in filter(self.fits, candidates):
            known = self.of_demand[new.demand]
            if not any(old.replaces(new) for old in known):
                known[:] = [*(old for old in known if not new.replaces(old)), new]
                kept.append(new)
        return kept

    def best_gains(self) -> Floats:
        """For each demand, 0 if it has no plan."""
        return np.array([max((c.gain for c in own), default=0.0) for own in self.of_demand])

    def columns(self) -> Columns:
        candidates = [candidate for own in self.of_demand for candidate in own]
        resources = sorted({resource for c in candidates for resource in c.usage})
        row = {resource: place for place, resource in enumerate(resources)}
        usage = np.zeros((len(resources), len(candidates)), order="F")
        for column, candidate in enumerate(candidates):
            usage[[row[r] for r in candidate.usage], column] = list(candidate.usage.values())
        return Columns(
            candidates,
            np.array([c.demand for c in candidates], np.int32),
            np.array([c.gain for c in candidates]),
            np.array(resources, np.int32),
            usage,
            self.capacity[resources],
        )
