"""A* against enumeration, and against the search to every node."""

import functools
import math
import random

import networkx as nx
import numpy as np
import pytest

import qalgebra as qa
from qalgebra.registry.catalogue import catalogue
from qalgebra.routing.options import Rules
from qalgebra.routing.path_question import best_paths_of, path_request
from qalgebra.search.budget import Effort
from qalgebra.search.paths import two_sums
from qalgebra.search.tuning import Tuning
from tests.search.oracle import simple_paths
from tests.search.paths.unusual import OWN, as_keys, grid, is_no_worse, network, pareto, value
from tests.search.tuned import USUAL

pytestmark = pytest.mark.filterwarnings("ignore:.*runs slowly")

IN_CORRIDORS = Tuning(expansions_before_corridor=0, fewest_before_corridor=0, smooth_share=0)
SUMS = [f"sum:{name}" for name in "abcde"]
METRICS = [
    *(SUMS[:count] for count in range(1, 6)),
    ["min:kept", "max:a", "sum:b", "product:kept"],
    ["product:kept", "sum:a"],
    ["tolls", "sum:b"],
    ["uphill", "sum:b"],
    ["interest", "sum:b", "tolls"],
    ["sum:a", "charge"],
    ["charge", "sum:a", "sum:c"],
    ["slots", "sum:b"],
    ["sum:b", "transmission", "debt"],
    ["widest-shortest"],
    ["sum:b", "widest-shortest"],
    ["yield", "sum:a"],
    ["untraced", "sum:b"],
]


@functools.cache
def small(seed):
    graph = network(seed)
    return graph, qa.load(graph), simple_paths(graph, 0, 8)


def paths(graph, source, target, metrics, tuning=USUAL, **keywords):
    rules = Rules(**{name: keywords.pop(name, None) for name in ("at_most", "at_least")})
    named = [*metrics, *(rules.at_most or ()), *(rules.at_least or ())]
    plugins = catalogue([kind for kind in OWN if kind.name in named])
    ends = [source] if target is None else [source, target]
    request = path_request(qa.load(graph), ends, metrics, plugins, rules)
    return best_paths_of(request, Effort(tuning=tuning, **keywords))


def points(found, metrics, target=None):
    ending = (path for path in found if target in (None, path.nodes[-1]))
    return [tuple(as_keys(name, path.values[name]) for name in metrics) for path in ending]


def enumerated(seed, metrics, admits=lambda nodes, links: True):
    graph, _, every = small(seed)
    weights = ([value(name, graph, *path) for name in metrics] for path in every if admits(*path))
    return pareto(tuple(map(as_keys, metrics, row)) for row in weights if None not in row)


def assert_same(found, expected):
    assert len(found) == len(expected)
    assert all(any(is_no_worse(a, b) and is_no_worse(b, a) for a in found) for b in expected)


def assert_real(found, graph, loaded):
    """Each path is simple, and has the values that it claims."""
    records = {key: link for *_, key, link in loaded.to_networkx().edges(keys=True, data=True)}
    for path in found:
        steps = map(sorted, zip(path.nodes, path.nodes[1:], strict=False))
        assert list(steps) == [sorted(loaded.ends[link]) for link in path.links]
        assert len(set(path.nodes)) == len(path.nodes)
        for name, weight in path.values.items():
            links = [records[link] for link in path.links]
            assert weight == pytest.approx(value(name, graph, path.nodes, links), rel=1e-14)


@pytest.mark.parametrize("metrics", METRICS, ids=" ".join)
def test_the_front_is_that_of_enumeration(metrics):
    for seed in range(4 if "untraced" in metrics else 24):
        graph, loaded, _ = small(seed)
        found = paths(loaded, 0, 8, metrics)
        assert (found.exact, found.gap) == (True, 0)
        assert_same(points(found, metrics), enumerated(seed, metrics))
        assert points(found, metrics) == sorted(points(found, metrics))
        assert_real(found, graph, loaded)


@pytest.mark.parametrize(
    "metrics",
    [SUMS[:2], ["tolls", "sum:b"], ["uphill", "sum:b"], ["sum:a", "charge"]],
    ids=" ".join,
)
def test_corridors_lose_nothing(metrics, monkeypatch):
    made, real = [], two_sums.TwoSumCorridor
    monkeypatch.setattr(
        two_sums, "TwoSumCorridor", lambda *parts: made.append(parts) or real(*parts)
    )
    for seed in range(24):
        found = paths(small(seed)[1], 0, 8, metrics, IN_CORRIDORS)
        assert_same(points(found, metrics), enumerated(seed, metrics))
    assert len(made) > 24


@pytest.mark.parametrize("target", [8, None])
@pytest.mark.parametrize(
    ("metrics", "limited"),
    [(SUMS[:2], "sum:b"), (SUMS[:2], "sum:c"), (SUMS[:1], "yield"), (["widest-shortest"], "min:a")],
)
def test_the_front_under_a_limit_is_that_of_enumeration(metrics, limited, target):
    off_the_free_front = 0
    for seed in range(16):
        graph, loaded, every = small(seed)
        bounds = sorted(
            (value(limited, graph, *p) for p in every), key=lambda x: as_keys(limited, x)
        )
        bound = bounds[min(seed % 5, len(bounds) - 1)]
        keyword = "at_most" if limited.startswith("sum") else "at_least"
        found = paths(loaded, 0, target, metrics, IN_CORRIDORS, **{keyword: {limited: bound}})

        def admits(*path, graph=graph, bound=bound):
            return is_no_worse(
                *([as_keys(limited, x)] for x in (value(limited, graph, *path), bound))
            )

        expected = enumerated(seed, metrics, admits)
        assert_same(points(found, metrics, 8), expected)
        assert_real(found, graph, loaded)
        assert found.exact and all(limited in path.values for path in found)
        off_the_free_front += not set(expected) <= set(enumerated(seed, metrics))
    assert off_the_free_front or limited in metrics


def table(found, metrics, target):
    values = found.paths._found.values[:, : len(metrics)]
    ends = found.paths._found.predecessors.nodes[found.paths._found.items]
    return np.unique(values[ends == target], axis=0)


@pytest.mark.parametrize("whole", [True, False])
@pytest.mark.parametrize(("count", "side"), [(2, 50), (3, 16), (4, 10), (5, 8)])
def test_large_fronts_are_those_of_the_search_to_every_node(count, side, whole):
    loaded, metrics = grid(side, whole), SUMS[:count]
    everywhere = paths(loaded, 0, None, metrics)
    for target in (side * side - 1, side * side // 2, side - 1, 0):
        found = paths(loaded, 0, target, metrics, IN_CORRIDORS if target % 2 else USUAL)
        assert len(found) == len(table(found, metrics, target))
        np.testing.assert_array_equal(
            *(table(each, metrics, target) for each in (found, everywhere))
        )


def test_a_short_trip_across_a_large_network_is_that_of_its_surroundings():
    loaded, metrics = grid(142, True), SUMS[:2]
    found = paths(loaded, 143, 1152, metrics)
    near = [node for node in range(142 * 30) if node % 142 < 30]
    everywhere = paths(loaded.to_networkx().subgraph(near), 143, None, metrics)
    assert found.exact and len(found) > 5
    assert points(found, metrics) == points(everywhere, metrics, 1152)


@pytest.mark.parametrize("target", [99, None])
@pytest.mark.parametrize("metrics", [SUMS[:2], SUMS[:3], ["product:a", "sum:b"]], ids=" ".join)
def test_epsilon_matches_every_exact_point(metrics, target):
    loaded = grid(10, False)
    exact = points(paths(loaded, 0, 99, metrics), metrics)
    for epsilon in (0.03, 0.5):
        found = paths(loaded, 0, target, metrics, IN_CORRIDORS, epsilon=epsilon)
        rough = points(found, metrics, 99)
        assert (found.exact, found.gap) == (False, epsilon)
        assert all(any(is_no_worse(a, b, 1 + epsilon) for a in rough) for b in exact)
    assert len(rough) < len(exact)


@pytest.mark.parametrize("limit", [{"time_limit": 1e-9}, {"memory": 0.001}], ids=str)
def test_a_search_that_is_cut_short_gives_paths_and_a_true_gap(limit):
    loaded, metrics = grid(30, True), SUMS[:3]
    found, exact = paths(loaded, 0, 899, metrics, **limit), paths(loaded, 0, 899, metrics)
    assert found and not found.exact and f"{next(iter(limit))}=" in found.notes[-1]
    have, want = table(found, metrics, 899), table(exact, metrics, 899)
    assert 1 < (have[None] / want[:, None]).max(axis=2).min(axis=1).max() <= 1 + found.gap < 3


def two_ways(first, second, then):
    graph = nx.MultiGraph()
    graph.add_edges_from([(0, 1, first), (0, 1, second), (1, 2, then)])
    return graph


def test_a_path_that_is_possible_by_one_bit_is_found():
    graph = two_ways({"a": 1, "b": 0.5 + 2**-53}, {"a": 2, "b": 0.5}, {"a": 0, "b": 0.5})
    assert [path.values for path in paths(graph, 0, 2, ["sum:a", "charge"])] == [
        {"sum:a": 2, "charge": 0}
    ]


def test_one_bit_before_a_jump_is_no_tie():
    graph = two_ways({"a": math.nextafter(1, 2), "b": 1}, {"a": 1, "b": 2}, {"a": 0, "b": 0})
    assert points(paths(graph, 0, 2, ["sum:b", "slots"]), ["slots"]) == [((11,),), ((10,),)]


@pytest.mark.parametrize("target", [2, None])
def test_rounding_in_a_later_metric_adds_no_path(target):
    first, second = {"a": 1, "b": 0.3, "c": 5}, {"a": 1, "b": 0.1 + 0.2, "c": 3}
    found = paths(two_ways(first, second, dict.fromkeys("abc", 0)), 0, target, SUMS[:3])
    assert points(found, ["sum:c"], 2) == [((3,),)]


def test_a_product_that_underflows_is_not_exact():
    graph = nx.path_graph(5)
    nx.set_edge_attributes(graph, 1e-100, "kept")
    found = paths(graph, 0, 4, ["product:kept"])
    assert (len(found), found.exact, found.gap) == (1, False, None)
    assert "below the range" in found.notes[-1]


@pytest.mark.parametrize(
    "costs", [(1e308, 1e308, 1), (1e-320, 5e-324, 0), (1e17, 1, 1e-17), (0, 0, 0)], ids=str
)
@pytest.mark.parametrize("tuning", [USUAL, IN_CORRIDORS], ids=["plain", "corridors"])
def test_extreme_costs(costs, tuning):
    graph, rng = nx.convert_node_labels_to_integers(nx.grid_2d_graph(3, 3)), random.Random(1)
    for *_, link in graph.edges(data=True):
        link.update(a=rng.choice(costs), b=rng.choice(costs))
    every = ([value(name, graph, *path) for name in SUMS[:2]] for path in all_ways(graph))
    expected = pareto(tuple(map(as_keys, SUMS, row)) for row in every)
    assert_same(points(paths(graph, 0, 8, SUMS[:2], tuning), SUMS[:2]), expected)


def all_ways(graph):
    return simple_paths(nx.MultiGraph(graph), 0, 8)


def test_a_node_of_thousands_of_links():
    graph, size = nx.Graph(), 6000
    for middle in range(2, size):
        graph.add_edges_from([(0, middle), (middle, 1)], a=middle, b=size - middle, c=middle % 7)
    assert len(paths(graph, 0, 1, SUMS[:3])) == size - 2


def test_a_node_with_no_links_reaches_only_itself():
    graph = nx.Graph([(0, 1, {"a": 1})])
    graph.add_node(2)
    assert [path.nodes for path in paths(graph, 2, 2, SUMS[:1])] == [(2,)]
    assert all("disconnected" in paths(graph, *ends, SUMS[:1]).reason for ends in ((0, 2), (2, 0)))


def test_an_unlawful_algebra_gives_true_values_and_no_claim():
    class Rebate(qa.PathAlgebra):
        name, better, link = "rebate", "lower", {"a": qa.Range(0, None)}

        def start(self, node):
            return 0.0

        def extend(self, total, step):
            return total + step.link.a - 0.1

    graph = two_ways({"a": 0, "b": 2}, {"a": 1, "b": 1}, {"a": 0, "b": 0})
    found = qa.paths(graph, 0, 2, metric=["rebate", "sum:b"], plugin=Rebate, unchecked=True)
    assert (found.exact, found.gap) == (False, None)
    assert [path.values["rebate"] for path in found] == pytest.approx([-0.2, 0.8])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(150))
def test_random_questions_get_the_answer_of_the_search_to_every_node(seed):
    rng = random.Random(seed)
    # That search counts values within 1e-12 as equal even before a jump, and untraced code is slow.
    own = [kind.name for kind in OWN if kind.name not in ("charge", "slots", "untraced")]
    names = rng.sample([*SUMS, *SUMS, *own, "min:kept", "max:c", "product:kept"], rng.randint(1, 4))
    metrics, limits = list(dict.fromkeys(names)), {"sum:e": rng.uniform(2, 6)} if seed % 3 else None
    loaded = qa.load(network(seed, size=120, extra=rng.choice([20, 60, 200])))
    everywhere = paths(loaded, 0, None, metrics, at_most=limits)
    for target in rng.sample(range(120), 3):
        found = paths(loaded, 0, target, metrics, rng.choice([USUAL, IN_CORRIDORS]), at_most=limits)
        assert_same(points(found, metrics), points(everywhere, metrics, target))
