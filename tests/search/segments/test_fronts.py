"""The search over segments, against every order of joins on every simple path."""

import math
import random
import runpy
from pathlib import Path
from types import SimpleNamespace

import networkx as nx
import pytest

import qalgebra as qa

EXAMPLE = Path(__file__).parents[3] / "examples" / "nested_swaps.py"
DEFINED = SimpleNamespace(**runpy.run_path(str(EXAMPLE)))
NESTED = {"plugin": EXAMPLE, "scheme": "nested", "min_fidelity": 0}


class Toll(qa.SegmentAlgebra):
    """A join costs its node's toll for each unit of the left part, so a walk that goes out to a
    free node and back can beat every path.
    """

    name = "toll"
    better = "lower"
    link = {"length": qa.Range(0, None)}
    node = {"toll": qa.Range(0, None)}
    signature = qa.Range(0, None)

    def start(self, link, left, right):
        return link.length

    def join(self, left, right, node):
        return left + right + node.toll * min(left, right)


class UntracedToll(Toll):
    name = "untraced-toll"

    def join(self, left, right, node):
        return math.fsum([float(f"{left:.17g}"), right, node.toll * min(left, right)])


class Lopsided(qa.SegmentAlgebra):
    """Left and right differ, and so do the ends of a link. Long segments are impossible."""

    name = "lopsided"
    better = "lower"
    link = {"length": qa.Range(0, None)}
    node = {"toll": qa.Range(0, None)}
    signature = qa.Range(0, None)

    def start(self, link, left, right):
        return link.length + right.toll

    def join(self, left, right, node):
        return 2 * left + right

    def possible(self, cost):
        return cost <= 150

    def allows(self, node):
        return node.toll != 3


def random_network(seed):
    draw = random.Random(seed)
    graph = nx.MultiGraph(nx.path_graph(7))
    graph.add_edges_from(draw.sample(range(7), 2) for _ in range(4))
    for *_, values in graph.edges(data=True):
        values.update(gamma=draw.uniform(0.9, 1), time=draw.uniform(0.1, 1))
        values["probability"] = draw.choice([0, *[draw.uniform(0.01, 1) ** 2] * 9])
        values["length"] = draw.choice([0.1, 0.1, 5, 20]) * draw.uniform(1, 2)
    for values in graph.nodes.values():
        values["swap_probability"] = draw.choice([0, *[draw.uniform(0.3, 1)] * 9])
        values["toll"] = draw.choice([0, 0, 3, 10, 20])
    return graph


def weights(graph, algebras, steps):
    """Each algebra's weight, for every order of joining these (u, v, key)."""

    def of(values):
        return SimpleNamespace(**values)

    def signatures(steps):
        if len(steps) == 1:
            (u, v, key), nodes = steps[0], graph.nodes
            link = of(graph.edges[u, v, key])
            found = (
                [[a.start(link, of(nodes[u]), of(nodes[v])) for a in algebras]]
                if link.probability
                else []
            )
        else:
            found = [
                [a.join(*pair, node) for a, *pair in zip(algebras, left, right, strict=True)]
                for cut in range(1, len(steps))
                for node in [of(graph.nodes[steps[cut][0]])]
                if node.swap_probability and all(a.allows(node) for a in algebras)
                for left in signatures(steps[:cut])
                for right in signatures(steps[cut:])
            ]
        return [s for s in found if all(a.possible(x) for a, x in zip(algebras, s, strict=True))]

    return [[a.weight(x) for a, x in zip(algebras, s, strict=True)] for s in signatures(steps)]


def enumerated(graph, algebras, more=lambda steps: []):
    """Every plan's point, made lower-is-better."""
    signs = [1 if algebra.better == "lower" else -1 for algebra in algebras]
    return [
        (*(sign * weight for sign, weight in zip(signs, point, strict=True)), *more(steps))
        for steps in nx.all_simple_edge_paths(graph, 0, 6)
        for point in weights(graph, algebras, steps)
    ]


def assert_is_front_of(front, points):
    def rounded(point):
        return tuple(float(f"{x:.11g}") for x in point)

    points = set(map(rounded, points))
    best = [p for p in points if not any(q != p and all(map(float.__le__, q, p)) for q in points)]
    signs = [-1 if name in ("rate", "fidelity") else 1 for name in front.objectives]
    found = [
        [s * plan.values[n] for s, n in zip(signs, front.objectives, strict=True)] for plan in front
    ]
    assert front.exact and sorted(map(rounded, found)) == sorted(best)
    assert all(len(set(plan.branches[0].nodes)) == len(plan.branches[0].nodes) for plan in front)


@pytest.mark.parametrize("seed", range(25))
def test_the_example_equals_enumeration(seed):
    graph = random_network(seed)
    points = enumerated(graph, [DEFINED.NestedRate(), DEFINED.NestedFidelity()])
    front = qa.route(graph, [0, 6], **NESTED)
    assert_is_front_of(front, points)
    for plan in front:
        assert qa.score(graph, [0, 6], plan.to_dict(), **NESTED) == plan


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize("algebra", [Toll, Lopsided])
def test_other_lawful_algebras_equal_enumeration(seed, algebra):
    graph = random_network(seed)
    rules = NESTED | {"plugin": [EXAMPLE, algebra], "objective": [algebra.name, "fidelity"]}
    points = enumerated(graph, [algebra(), DEFINED.NestedFidelity()])
    assert_is_front_of(qa.route(graph, [0, 6], **rules), points)


@pytest.mark.parametrize("algebra", [Toll, UntracedToll])
@pytest.mark.filterwarnings("ignore:.*runs slowly")
def test_a_walk_that_beats_every_path_does_not_hide_the_best_path(algebra):
    graph = nx.Graph()
    for u, v, length in [
        ("a", "x", 9),
        ("x", "b", 9),
        ("x", "y", 0.01),
        ("a", "y", 12),
        ("y", "b", 13),
    ]:
        graph.add_edge(u, v, length=length, gamma=1, time=1, probability=1)
    nx.set_node_attributes(graph, {"a": 0, "b": 0, "x": 10, "y": 0}, "toll")
    rules = NESTED | {"plugin": [EXAMPLE, algebra], "objective": algebra.name}
    (plan,) = qa.route(graph, ["a", "b"], **rules)
    # The walk a, x, y, x, b would cost 18.22, and its first half dominates the link from a to y.
    assert plan.branches[0].nodes == ("a", "y", "x", "b")
    assert plan.values[algebra.name] == pytest.approx(21.11)


@pytest.mark.parametrize("seed", range(15))
def test_limits_and_metrics_of_paths_equal_enumeration(seed):
    graph = random_network(seed)

    def of_path(steps):
        lengths = [graph.edges[step]["length"] for step in steps]
        return [sum(lengths), len(steps), any(step[0] == 3 for step in steps)]

    points = enumerated(graph, [DEFINED.NestedRate(), DEFINED.NestedFidelity()], of_path)
    kept = [(p[0], p[2]) for p in points if -p[1] >= 0.87 and p[3] <= 4 and not p[4]]
    rules = {"min_fidelity": 0.87, "at_most": {"hops": 4}, "avoid": [3]}
    front = qa.route(graph, [0, 6], objective=["rate", "sum:length"], **NESTED | rules)
    assert_is_front_of(front, kept)


def test_the_example_is_lawful_and_a_broken_twin_is_refuted():
    class Gap(DEFINED.Latency):
        name = "gap"

        def join(self, left, right, node):
            return 1.5 * abs(left[0] - right[0]) / node.swap_probability, left[1] + right[1]

    assert qa.route(random_network(1), [0, 6], objective="latency", **NESTED).exact
    qa.assert_lawful(DEFINED.Latency())
    with pytest.raises(qa.LawError, match="gap"):
        qa.route(
            random_network(1), [0, 6], **NESTED | {"plugin": [EXAMPLE, Gap], "objective": "gap"}
        )


def test_a_metric_that_cannot_be_joined_is_reported_and_the_front_is_not_exact():
    front = qa.route(random_network(1), [0, 6], objective="probability", **NESTED)
    best = qa.route(random_network(1), [0, 6], objective="probability", min_path_fidelity=0)
    assert not front.exact and front[0].values["probability"] == best[0].values["probability"]


@pytest.mark.parametrize("limit", [{"time_limit": 1e-4}, {"memory": 1e-4}])
def test_a_search_that_is_stopped_is_not_exact(limit):
    network = qa.load("topohub:topozoo/Surfnet", hardware="fibre")
    front = qa.route(network, ["Maastricht", "Groningen"], **NESTED, **limit)
    assert not front.exact and "ran out" in (front.reason or front.notes[-1])
