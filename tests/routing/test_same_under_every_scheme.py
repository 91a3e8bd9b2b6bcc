"""A user's metric has one value on one route, whatever the scheme and the terminals' order."""

import itertools
import random
from pathlib import Path

import networkx as nx
import pytest

import qalgebra as qa

NESTED = Path(__file__).parents[2] / "examples" / "nested_swaps.py"
LINK = {"fidelity": 0.995, "probability": 0.5, "time": 1e-3}


class Noise(qa.PathAlgebra):
    """It depends on the direction, and on the nodes."""

    name, better = "noise", "lower"
    link = {"added": qa.Range(0, None), "gain": qa.Range(1, None)}
    node = {"fee": qa.Range(0, None)}

    def start(self, node):
        return node.fee

    def extend(self, noise, step):
        return noise * step.link.gain + step.link.added


class Cost(qa.SteinerAlgebra):
    name, better = "cost", "lower"
    branch = {"sum:added": qa.Range(0, None)}
    node = {"fee": qa.Range(0, None), "trusted": qa.Range(0, 1, default=1)}

    def allows(self, node):
        return node.trusted > 0

    def start(self, node):
        return node.fee

    def leaf(self, terminal):
        return 0.0

    def carry(self, subtree, branch):
        return subtree + branch["sum:added"]

    def merge(self, tree, carried):
        return tree + carried


class Multiplexed(qa.PathAlgebra):
    """It does not say that a link of probability 0 is not allowed."""

    name, better = "multiplexed", "higher"
    link = {"probability": qa.Range(0, 1)}
    node = {"swap_probability": qa.Range(0, 1, default=1)}

    def start(self, node):
        return 1.0

    def extend(self, chance, step):
        swap = 1.0 if step.first else step.here.swap_probability
        return chance * swap * (1 - (1 - step.link.probability) ** 2)


class OwnStar(qa.Scheme):
    name, shape, rate, default_state = "own-star", "star", "rate", "ghz"
    branch = {"probability": "multiplexed", "time": "time", "fidelity": "branch-fidelity"}


class Direct(qa.ProtocolScheme):
    name, steps = "direct", ("link",)

    def search(self, task):
        return [self.score(task, {"link": link}) for link in range(len(task.network.ends))]

    def score(self, task, protocol):
        return qa.Plan(
            None, [], {"rate": 1, "fidelity": 1 - protocol["link"] / 9}, protocol=protocol
        )


def decorated(graph, seed):
    draw = random.Random(seed)
    for node in graph:
        graph.nodes[node]["fee"] = draw.randrange(100)
    for edge in graph.edges:
        graph.edges[edge].update(LINK, added=draw.randrange(20), gain=draw.choice([1, 2, 3]))
    return graph


def value(graph, terminals, scheme, metric):
    plugin = [Noise, Cost, NESTED]
    (plan,) = qa.route(graph, terminals, scheme=scheme, objective=metric, plugin=plugin)
    return plan.values[metric]


@pytest.mark.parametrize("seed", range(2))
def test_a_path_metric_runs_from_the_first_terminal(seed):
    graph = decorated(nx.path_graph(4), seed)
    for nodes in ([0, 1, 2, 3], [3, 2, 1, 0]):
        expected = graph.nodes[nodes[0]]["fee"]
        for edge in itertools.pairwise(nodes):
            expected = expected * graph.edges[edge]["gain"] + graph.edges[edge]["added"]
        for scheme in ("path", "sequential", "nested", "repeater", "asap"):
            assert value(graph, nodes[::3], scheme, "noise") == expected, scheme


def scored(graph, terminals, metric, **rules):
    """By a protocol's scheme, with no search."""
    plan = {"protocol": {"asap": list(range(len(graph.edges))), "cutoff": None}}
    return qa.score(graph, terminals, plan, objective=metric, plugin=[Noise, Cost], **rules)


@pytest.mark.parametrize("seed", range(6))
def test_a_steiner_metric_charges_only_the_nodes_that_merge(seed):
    graph = decorated(nx.random_labeled_tree(6, seed=seed), seed)
    terminals = [node for node in graph if graph.degree[node] == 1 or node == 0]
    fees = {v: graph.nodes[v]["fee"] for v in graph}
    merging = [v for v in graph if graph.degree[v] + (v in terminals) > 2]
    # A pair has a centre too, as under `star`.
    expected = graph.size("added") + (sum(map(fees.get, merging)) or min(fees.values()))
    exact = "tree" if len(terminals) > 2 else "star"
    for _ in range(2):
        random.Random(seed).shuffle(terminals)
        assert scored(graph, terminals, "cost").values["cost"] == expected
        assert value(graph, terminals, "repeater", "cost") == expected
    # A search may also fork early, and use a link twice.
    front = qa.route(
        graph, terminals, scheme=exact, objective="cost", links="exclusive", plugin=Cost
    )
    assert front[0].values["cost"] == expected


@pytest.mark.parametrize("seed", range(3))
def test_the_worst_branch_is_the_same_in_any_order(seed):
    graph = decorated(nx.Graph([(0, 4), (4, 3), (1, 3), (2, 5), (5, 3)]), seed)
    rules = {"objective": "noise", "links": "exclusive", "plugin": Noise}
    expected = qa.route(graph, [0, 1, 2], scheme="star", **rules)[0].values["noise"]
    for terminals in itertools.permutations(range(3)):
        assert scored(graph, terminals, "noise").values["noise"] == expected


def test_a_leaf_need_not_be_allowed_to_merge():
    graph = decorated(nx.star_graph(3), 0)
    nx.set_node_attributes(graph, dict.fromkeys([1, 2, 3], 0), "trusted")
    assert scored(graph, [1, 2, 3], "cost").feasible
    graph.nodes[0]["trusted"] = 0
    assert scored(graph, [1, 2, 3], "cost").faults == ("cost allows no merge at 0",)


@pytest.mark.parametrize("dead", ["probability", "swap_probability"])
def test_a_users_scheme_uses_nothing_that_cannot_work(dead):
    graph = nx.Graph()
    graph.add_edges_from([("Hub", "A"), ("Hub", "B"), ("Hub", "M"), ("M", "C")], **LINK)
    (graph.edges["M", "C"] if dead == "probability" else graph.nodes["M"])[dead] = 0
    graph.nodes["M"]["merge_probability"] = 0
    ask = {"scheme": "own-star", "objective": "fidelity", "plugin": [Multiplexed, OwnStar]}
    assert not qa.route(graph, list("ABC"), **ask)
    graph.add_edge("Hub", "C", **LINK | {"fidelity": 0.9})
    (plan,) = qa.route(graph, list("ABC"), **ask)
    assert plan.values["rate"] > 0 and all("M" not in branch.nodes for branch in plan.branches)


@pytest.mark.parametrize("scheme", ["direct", "nested"])
def test_nor_does_one_with_protocols(scheme):
    graph = nx.MultiGraph()
    graph.add_edge("A", "B", **LINK | {"probability": 0, "fidelity": 1})
    graph.add_edge("A", "B", **LINK)
    front = qa.route(graph, ["A", "B"], scheme=scheme, plugin=[Direct, NESTED])
    assert [plan.protocol for plan in front] == [{"link": 1}]


def two_routes():
    graph = nx.Graph()
    nx.add_path(graph, "AXB", **LINK, added=9, gain=1)
    nx.add_path(graph, "AMNB", **LINK, added=1, gain=1)
    nx.set_node_attributes(graph, 0, "fee")
    return graph


def nested(graph, **rules):
    return qa.route(graph, ["A", "B"], scheme="nested", plugin=[Noise, NESTED], **rules)


def test_segments_heed_a_limit_that_cannot_rank_them_and_are_then_not_exact():
    front = nested(two_routes(), at_most={"noise": 5})
    assert {plan.values["noise"] for plan in front} == {3} and not front.exact
    assert "noise cannot rank" in front.notes[-1]


def test_every_built_in_metric_of_paths_is_reported_under_segments():
    names = ["hops", "time", "probability", "gamma", "decoherence", "branch-fidelity", "bell-rate"]
    graph = decorated(nx.path_graph("AMB"), 0)
    expected = qa.route(graph, ["A", "B"], objective=names)[0].values
    found = nested(graph, objective=names)[0].values
    assert [found[name] for name in names] == pytest.approx([expected[name] for name in names])


def test_segments_heed_the_floor_on_paths_and_epsilon():
    graph = two_routes()
    graph.add_edge("A", "B", fidelity=0.97, probability=0.5, time=1e-3)
    whole = nested(graph)
    floor = whole[-1].values["fidelity"] - 1e-9
    assert len(whole) > 1 and list(nested(graph, min_path_fidelity=floor)) == [whole[-1]]
    thin = nested(graph, epsilon=0.1)
    assert list(thin) == [whole[0]] and thin.gap == 0.1 and not thin.exact


def test_a_join_at_a_nested_tuple_is_read_back():
    ends = [("a", (0, 0)), ("b", (2, 0))]
    graph = nx.Graph()
    nx.add_path(graph, [ends[0], ("m", (1, 0)), ends[1]], **LINK)
    plan = qa.route(graph, ends, scheme="repeater")[0]
    assert qa.score(graph, ends, plan.to_dict()).protocol == plan.protocol
