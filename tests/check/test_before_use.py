"""The check that every search makes first."""

import json
import math
import random
import subprocess
import sys

import networkx as nx
import pytest

import qalgebra as qa
from tests.check.asking import BROKEN

TERMINALS = ["-t", "0", "-t", "1", "-t", "2"]


def random_network(seed):
    rng = random.Random(seed)
    graph = nx.gnm_random_graph(7, 13, seed=seed)
    for node in graph.nodes.values():
        node["coherence_time"] = rng.choice([3, 30, 300, math.inf])
    for link in graph.edges.values():
        link["fidelity"] = rng.choice([0.85, 0.95, 1.0])
        link["probability"] = rng.choice([0.2, 0.5, 0.9])
        link["time"] = rng.choice([0.01, 0.3, 2])
    return graph


def decohered(graph, nodes):
    links = [graph.edges[ends] for ends in nx.utils.pairwise(nodes)]
    rate = sum(2 / graph.nodes[node]["coherence_time"] for node in nodes)
    gamma = math.prod((4 * link["fidelity"] - 1) / 3 for link in links)
    return (gamma * math.exp(-rate * sum(2 * link["time"] for link in links)),)


def widest_shortest(graph, nodes):
    def capacity(link):
        shares = link["fidelity"], 1 - link["fidelity"]
        return link["probability"] * (1 + sum(x * math.log2(x) for x in shares if x))

    return min(capacity(graph.edges[ends]) for ends in nx.utils.pairwise(nodes)), -len(nodes)


@pytest.mark.parametrize(
    ("metric", "merit"), [("decohered-fidelity", decohered), ("widest-shortest", widest_shortest)]
)
def test_a_repaired_algebra_gives_the_exact_answer(metric, merit):
    traps = 0
    for graph in map(random_network, range(10)):
        best = {
            node: max(nx.all_simple_paths(graph, 0, node), key=lambda path: merit(graph, path))
            for node in nx.descendants(graph, 0)
        }
        to_all = qa.paths(graph, 0, metric=metric, plugin=BROKEN)
        assert to_all.exact and "not isotone" in " ".join(to_all.notes)
        for node, path in best.items():
            (to_one,) = qa.paths(graph, 0, node, metric=metric, plugin=BROKEN)
            (listed,) = (found for found in to_all if found.nodes[-1] == node)
            for found in (to_one, listed):
                assert merit(graph, found.nodes) == pytest.approx(merit(graph, path), rel=1e-9)
            # A search on the weight alone keeps only the best way to each node, and fails here.
            traps += len(path) > 2 and merit(graph, path[:-1]) < merit(graph, best[path[-2]])
    assert traps


@pytest.fixture
def network_file(tmp_path):
    graph = nx.complete_graph(["0", "1", "2", "3"])
    for name, value in {"fidelity": 0.95, "probability": 0.5, "time": 0.1}.items():
        nx.set_edge_attributes(graph, value, name)
    (tmp_path / "network.json").write_text(json.dumps(nx.node_link_data(graph, edges="edges")))
    return tmp_path / "network.json"


def test_a_refuted_algebra_is_refused_unless_unchecked(cli, network_file):
    route = ["route", network_file, *TERMINALS, "--objective", "w-growing", "--plugin", BROKEN]
    refused = cli(*route)
    assert refused.code == 1
    assert "made the star better" in refused.err and "--unchecked" in refused.err
    forced = cli(*route, "--unchecked", "--json")
    result = json.loads(forced.out)
    assert (forced.code, result["exact"], len(result["solutions"])) == (0, False, 1)
    assert result["laws"]["w-growing"]["monotone"] == "refuted"


def test_a_warm_search_loads_no_z3(network_file):
    script = "import sys, qalgebra as qa; front = qa.route(sys.argv[1], list('012'))"
    command = [
        sys.executable,
        "-c",
        f"{script}; print(front.exact, 'z3' in sys.modules)",
        network_file,
    ]
    subprocess.run(command, check=True, capture_output=True)
    assert subprocess.check_output(command, text=True).split() == ["True", "False"]
