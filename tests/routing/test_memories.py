"""Nodes' memories, and links to avoid, under every scheme."""

import itertools
import random
from collections import Counter
from pathlib import Path

import networkx as nx
import pytest

import qalgebra as qa
from tests.plugins.repeaters.support import join, purify

NESTED = Path(__file__).parents[2] / "examples" / "nested_swaps.py"
LINK = {"fidelity": 0.995, "probability": 0.5, "time": 1e-3}


def random_graph(seed):
    draw = random.Random(seed)
    graph = nx.connected_watts_strogatz_graph(6, 4, 0.5, seed=seed)
    graph.remove_edges_from(draw.sample(list(graph.edges), 3))
    for edge in graph.edges:
        values = draw.uniform(0.96, 1), draw.uniform(0.2, 1), draw.uniform(1e-3, 3e-3)
        graph.edges[edge].update(zip(LINK, values, strict=True))
    return graph, {node: draw.choice([1, 2, 2, 3, 3, 4]) for node in graph}


def every_star(graph, terminals, memories, links):
    """The rate and fidelity of each that fits, by the model's own formulas."""
    for centre in graph:
        ways = [list(nx.all_simple_paths(graph, centre, t)) or [] for t in terminals]
        for paths in itertools.product(*ways):
            edges = [[frozenset(e) for e in itertools.pairwise(path)] for path in paths]
            used = Counter(edge for branch in edges for edge in branch)
            held = Counter(node for edge in used.elements() for node in edge)
            if any(held[v] > memories[v] for v in held):
                continue
            if links == "exclusive" and max(used.values()) > 1:
                continue
            chance, longest, agree, differ, phase = 1.0, 0.0, 1.0, 1.0, 1.0
            for branch in edges:
                gamma, time = 1.0, 0.0
                for values in (graph.edges[tuple(edge)] for edge in branch):
                    gamma *= (4 * values["fidelity"] - 1) / 3
                    chance, time = chance * values["probability"], time + 2 * values["time"]
                longest, phase = max(longest, time), phase * gamma
                agree, differ = agree * (1 + gamma) / 2, differ * (1 - gamma) / 2
            yield chance / (2 * longest), (agree + differ + phase) / 2


def beaten(point, others):
    return any(all(x >= y * (1 - 1e-9) for x, y in zip(p, point, strict=True)) for p in others)


@pytest.mark.parametrize("links", ["shared", "exclusive"])
def test_stars_that_are_marked_exact_equal_enumeration(links):
    exact = 0
    for seed in range(12):
        graph, memories = random_graph(seed)
        every = list(every_star(graph, [0, 2, 4], memories, links))
        nx.set_node_attributes(graph, memories, "memories")
        front = qa.route(graph, [0, 2, 4], links=links)
        found = [(plan.values["rate"], plan.values["fidelity"]) for plan in front]
        assert all(any(x == pytest.approx(point) for x in every) for point in found), seed
        assert not front.exact or all(beaten(point, found) for point in every), seed
        assert front.exact or any("memories" in note for note in front.notes)
        exact += front.exact
    assert exact >= (12 if links == "exclusive" else 8)


def two_routes(memories=None):
    graph = nx.Graph()
    nx.add_path(graph, ["A", "Saint-Denis", "B"], **LINK)
    nx.add_path(graph, "AMNB", **LINK)
    nx.set_node_attributes(graph, memories or {}, "memories")
    return graph


SCHEMES = ["path", "star", "sequential", "nested", "repeater", "asap"]


def nodes_used(graph, scheme, **rules):
    front = qa.route(graph, ["A", "B"], scheme=scheme, objective="rate", plugin=NESTED, **rules)
    return {node for plan in front for branch in plan.branches for node in branch.nodes}


@pytest.mark.parametrize("scheme", SCHEMES)
def test_no_scheme_swaps_at_a_node_of_one_memory(scheme):
    assert nodes_used(two_routes({"Saint-Denis": 1, "A": 1}), scheme) == set("AMNB")
    front = qa.route(two_routes({"A": 0}), ["A", "B"], scheme=scheme, plugin=NESTED)
    assert not front and "memories" in front.reason


def test_a_tree_forks_only_where_it_fits():
    graph = nx.Graph([(hub, t) for hub in ("fast", "slow") for t in "ABCD"])
    nx.set_edge_attributes(graph, dict.fromkeys(graph.edges, LINK))
    nx.set_node_attributes(graph, {"fast": 3, "slow": 4} | dict.fromkeys("ABCD", 1), "memories")
    graph.nodes["slow"]["merge_probability"] = 0.1
    front = qa.route(graph, list("ABCD"), scheme="tree")
    assert [plan.coordinator for plan in front] == ["slow"]


def test_a_given_plan_that_does_not_fit_is_refused_at_its_step():
    graph = two_routes({"Saint-Denis": 2})
    too_many = {"protocol": join("Saint-Denis", purify(0, 0), 2)}
    with pytest.raises(qa.InputError, match=r"^protocol needs 3 qubits at 'Saint-Denis'"):
        qa.score(graph, ["A", "B"], too_many)
    with pytest.raises(qa.InputError, match=r'protocol\["of"\]\[0\] needs 2 qubits at \'A\''):
        qa.score(two_routes({"A": 1}), ["A", "B"], too_many)
    with pytest.raises(qa.InputError, match="branch 0, it needs 2 qubits at 'M'"):
        qa.score(two_routes({"M": 1}), ["A", "B"], qa.Plan("A", [qa.Branch("AMNB")]))


@pytest.mark.parametrize("scheme", SCHEMES)
def test_no_scheme_uses_a_link_to_avoid(scheme):
    assert nodes_used(two_routes(), scheme, avoid_links=["A-Saint-Denis"]) == set("AMNB")


@pytest.mark.parametrize("given", [0, [0], "0", [("Saint-Denis", "A")], ("A", "Saint-Denis")])
def test_a_link_is_named_by_its_number_or_its_ends(given):
    assert nodes_used(two_routes(), "path", avoid_links=given) == set("AMNB")


def test_two_nodes_mean_every_fibre_between_them_even_when_cut_into_pieces():
    graph = nx.MultiGraph([("A", "B"), ("A", "B"), ("A", "M"), ("M", "B")])
    nx.set_edge_attributes(graph, 30, "length")
    for spacing in (None, 12):
        network = qa.load(graph, hardware="fibre", repeater_spacing=spacing)
        assert "M" in nodes_used(network, "path", avoid_links=["B-A"])
        cut = qa.route(network, ["A", "B"], avoid_links=["A-B", "A-M"])
        assert cut.exact and "--avoid-link" in cut.reason


@pytest.mark.parametrize(
    ("given", "said"),
    [
        (9, "from 0 to 4"),
        ("A-B", "No link joins"),
        ("A-Oz", "Oz"),
        ("A", "two ends"),
        (1.5, "no link"),
    ],
)
def test_a_link_that_is_not_there_is_refused(given, said):
    with pytest.raises(qa.InputError, match=said):
        qa.route(two_routes(), ["A", "B"], avoid_links=[given])
