import itertools
import math

import networkx as nx
import numpy as np
import pytest

import qalgebra as qa
from qalgebra.network.summary import components
from tests.network.support import links, nodes

FAMILIES = ["er", "rgg", "internet", "grid"]


@pytest.mark.parametrize("family", FAMILIES)
def test_a_seed_fixes_a_simple_graph_of_the_given_size(family):
    network = qa.generate(family, 90, seed=1)
    assert network.nodes == tuple(range(90))
    assert network.usable.all()
    assert len(set(map(frozenset, network.ends.tolist()))) == len(network.ends)
    assert network.fingerprint() == qa.generate(family, 90, seed=1).fingerprint()
    assert links(network, "time") != links(qa.generate(family, 90, seed=2), "time")


def test_the_defaults_fill_the_papers_ranges():
    network = qa.generate("er", 5000, seed=1)
    least = 0.9 ** (2 * math.log(3) / math.log(5000))
    for values, low, high in [
        (links(network, "fidelity"), least, 1),
        (links(network, "probability"), 0.5, 1),
        (links(network, "time"), 1, 100),
        (nodes(network, "swap_probability"), 0.5, 1),
        (nodes(network, "coherence_time"), 1e5, 1e6),
    ]:
        margin = (high - low) / 100
        assert low <= min(values) < low + margin < high - margin < max(values) <= high
    assert 2 * len(network.ends) / 5000 == pytest.approx(3, rel=0.05)


@pytest.mark.parametrize("size", [2, 7, 8])
def test_erdos_renyi_can_reach_every_pair(size):
    network = qa.generate("er", size, seed=0, mean_degree=size - 1)
    assert list(map(tuple, network.ends.tolist())) == list(itertools.combinations(range(size), 2))


@pytest.mark.parametrize(("size", "degree"), [(200, 8), (60, 0.5), (12, 11)])
def test_geometric_links_are_exactly_the_near_pairs(size, degree):
    network = qa.generate("rgg", size, seed=3, mean_degree=degree)
    radius, points = math.sqrt(degree / (math.pi * size)), network.positions
    pairs = itertools.combinations(range(size), 2)
    near = [[u, v] for u, v in pairs if math.dist(points[u], points[v]) <= radius]
    assert network.ends.tolist() == near


def test_a_grid_with_a_width_leaves_its_values_to_hardware():
    grid = qa.generate("grid", 12, seed=0, width=30, time=None, fidelity=None)
    assert nx.is_isomorphic(nx.Graph(grid.to_networkx()), nx.grid_2d_graph(3, 4))
    filled = qa.load(grid, hardware="fibre")
    assert links(filled, "time") == pytest.approx([10 / 2e5] * 17)
    assert set(links(filled, "fidelity")) == {0.99}


def test_one_parameter_changes_nothing_else():
    plain = qa.generate("er", 50, seed=4)
    other = qa.generate("er", 50, seed=4, gamma=1, coherence_time=math.inf, time=[2, 3])
    assert np.array_equal(plain.ends, other.ends)
    assert links(plain, "probability") == links(other, "probability")
    assert set(links(other, "fidelity")) == {1}
    assert set(nodes(other, "coherence_time")) == {math.inf}
    assert 2 <= min(links(other, "time")) < max(links(other, "time")) <= 3


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"family": "ring"}, "Known: er, grid, internet, rgg"),
        ({"size": 1}, "size is 1"),
        ({"size": 10**9}, "limit"),
        ({"seed": -1}, "seed is -1"),
        ({"degree": 3}, "Did you mean 'mean_degree'"),
        ({"mean_degree": 10}, "9 at most"),
        ({"family": "grid", "mean_degree": 3}, "its own mean degree"),
        ({"width": 5}, "no positions"),
        ({"time": (2, 1)}, "lower first"),
        ({"probability": (0, 2)}, r"in \[0, 1\]"),
        ({"coherence_time": (1, math.inf)}, "up to infinity"),
        ({"gamma": 1, "fidelity": 1}, "Give one"),
    ],
)
def test_bad_parameters_are_refused(changes, message):
    with pytest.raises(qa.QalgebraError, match=message):
        qa.generate(**{"family": "er", "size": 10, "seed": 0} | changes)


@pytest.mark.parametrize("seed", range(5))
def test_components_agree_with_networkx(seed):
    network = qa.generate("er", 300, seed=seed, mean_degree=1.2)
    leaders = components(network)
    for members in nx.connected_components(network.to_networkx()):
        assert set(leaders[list(members)]) == {min(members)}
