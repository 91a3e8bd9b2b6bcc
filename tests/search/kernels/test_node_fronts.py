"""Fronts so large that they are sketched, held to a comparison of all pairs of paths."""

import itertools

import networkx as nx
import numpy as np
import pytest

import qalgebra as qa

HOPS = 7


def ladder(costs):
    """A chain whose neighbours are joined by three links each."""
    graph = nx.MultiGraph()
    for hop, links in enumerate(costs):
        for link in links:
            graph.add_edge(hop, hop + 1, **{f"c{key}": cost for key, cost in enumerate(link)})
    return graph


@pytest.mark.parametrize("keys", [2, 3, 5, 8, 10])
@pytest.mark.parametrize("kind", ["opposed", "ties", "wide"])
def test_large_fronts_hold_just_the_non_dominated_paths(keys, kind):
    random = np.random.default_rng(keys)
    costs = random.integers(1, 4 if kind == "ties" else 1000, (HOPS, 3, keys)).astype(float)
    costs[..., 0] = costs[..., 1:].sum(axis=2).max() - costs[..., 1:].sum(axis=2)
    costs[..., 0] += random.integers(0, 3 if kind == "ties" else 300, (HOPS, 3))
    if kind == "wide":
        costs[..., -1] *= 8.0 ** np.arange(HOPS)[:, None]
        costs[..., 1:-1:2] = 1
    sums = np.unique([sum(links) for links in itertools.product(*costs)], axis=0)
    front = [tuple(row) for row in sums if (sums <= row).all(axis=1).sum() == 1]

    names = [f"sum:c{key}" for key in range(keys)]
    found = qa.paths(ladder(costs.tolist()), 0, metric=names)
    at_end = [tuple(p.values[name] for name in names) for p in found if p.nodes[-1] == HOPS]
    assert sorted(at_end) == front
