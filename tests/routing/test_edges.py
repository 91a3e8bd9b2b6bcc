"""Extreme values, odd graphs, and answers that are no."""

import json
import math

import networkx as nx
import pytest

import qalgebra as qa


def chain(links, **values):
    graph = nx.path_graph(links + 1)
    for name, value in ({"fidelity": 1, "probability": 0.5, "time": 0.5} | values).items():
        nx.set_edge_attributes(graph, value, name)
    return graph


def saved(graph, folder):
    path = folder / "network.json"
    path.write_text(json.dumps(nx.node_link_data(graph, edges="edges")))
    return path


def test_a_tiny_rate_prints_as_such(cli, tmp_path):
    network = saved(chain(2, probability=1e-100, time=0.25), tmp_path)
    result = cli("route", network, "-t", 0, "-t", 2)
    assert result.code == 0 and " 1e-200 " in result.out and "Exact" in result.out


@pytest.mark.parametrize("terminals", [[0, 4], [0, 2, 4]])
def test_a_rate_below_the_range_of_a_float_is_reported_as_that(cli, tmp_path, terminals):
    network = saved(chain(4, probability=1e-100), tmp_path)
    arguments = [word for terminal in terminals for word in ("-t", terminal)]
    table, printed = cli("route", network, *arguments), cli("route", network, *arguments, "--json")
    document = json.loads(printed.out)
    assert table.code == printed.code == 0
    assert "<2.2e-308" in table.out and "below the range of a float" in table.out
    assert document["solutions"][0]["values"]["rate"] == "<2.2e-308"
    assert document["exact"] is False
    assert qa.route(network, terminals)[0].values["rate"] > 0


def test_paths_tell_underflow_from_a_true_zero():
    paths = qa.paths(chain(4, probability=1e-100), 0)
    assert [path.to_dict()["values"]["probability"] for path in paths][3:] == [1e-300, "<2.2e-308"]
    assert paths[4].values["decoherence"] == 0 and not paths.exact
    useless = qa.paths(chain(2, fidelity=0.4), 0, metric="capacity")
    assert useless[2].values["capacity"] == 0 and useless.exact


def test_links_of_no_length_give_an_infinite_rate_in_strict_json(cli, tmp_path):
    graph = chain(2, time=0)
    graph.add_node("alone")
    result = cli("route", saved(graph, tmp_path), "-t", 0, "-t", 1, "-t", 2, "--json")
    document = json.loads(result.out, parse_constant=pytest.fail)
    assert document["solutions"][0]["values"] == {"rate": "inf", "fidelity": 1}


def test_any_hashable_nodes_and_parallel_links():
    a, b = ("site", 1), frozenset({2})
    graph = nx.MultiGraph()
    graph.add_edge(a, b, fidelity=0.9, probability=0.9, time=1)
    graph.add_edge(a, b, fidelity=0.99, probability=0.1, time=1)
    graph.nodes[a]["coherence_time"] = math.inf
    front = qa.route(graph, [a, b])
    assert [(p.branches[0].nodes, p.branches[0].links) for p in front] == [
        ((a, b), (i,)) for i in (0, 1)
    ]
    assert json.loads(json.dumps(front.to_dict()))["terminals"][0] == ["site", 1]


def test_a_value_exactly_at_a_floor_is_feasible():
    for fidelity in (0.5, 0.7, 0.9, 0.93):
        graph = chain(1, fidelity=fidelity)
        assert qa.route(graph, [0, 1], min_fidelity=fidelity, min_path_fidelity=fidelity)


def apart():
    return nx.disjoint_union(chain(1), chain(1))


def unable_to_swap():
    graph = chain(3)
    graph.nodes[1]["swap_probability"] = 0
    return graph


@pytest.mark.parametrize(
    ("graph", "options", "words"),
    [
        (apart(), [], "disconnected: no links lead from 0 to 3"),
        (chain(3, probability=0), [], "probability 0"),
        (unable_to_swap(), [], "probability 0"),
        (chain(3, fidelity=0.925), ["--min-fidelity", 0.9], "best fidelity reachable is 0.79675"),
        (chain(3, fidelity=0.925), ["--min-path-fidelity", 0.9], "--min-path-fidelity"),
        (chain(3, fidelity=0.625), [], "best fidelity reachable is 0.34375"),
        (chain(3, fidelity=0.625), ["--min-fidelity", 0, "--min-path-fidelity", 0], "under gamma"),
    ],
)
def test_no_feasible_plan_is_exit_1_with_the_reason(cli, tmp_path, graph, options, words):
    arguments = ["route", saved(graph, tmp_path), "-t", 0, "-t", 3, *options]
    table, printed = cli(*arguments), cli(*arguments, "--json")
    assert table.code == printed.code == 1
    assert words in table.out and words in json.loads(printed.out)["reason"]
    assert json.loads(printed.out)["solutions"] == []


def test_a_dead_link_is_unusable_under_any_metric(cli, tmp_path):
    graph = chain(2)
    graph.add_edge(0, 2, fidelity=1, probability=0, time=0)
    assert qa.paths(graph, 0, 2, metric="hops")[0].nodes == (0, 1, 2)
    assert qa.route(graph, [0, 2], objective="hops")[0].values["hops"] == 2
    assert qa.paths(nx.path_graph(3), 0, 2, metric="hops")[0].values == {"hops": 2}
    result = cli("paths", saved(apart(), tmp_path), "--source", 0, "--target", 3)
    assert result.code == 1 and "disconnected" in result.out


def test_a_path_from_a_node_to_itself_has_no_links():
    (path,) = qa.paths(chain(2), 1, 1)
    assert path.nodes == (1,) and path.values["probability"] == 1


def test_an_unchecked_metric_reports_its_own_values():
    class Rebate(qa.PathAlgebra):
        name, better = "rebate", "lower"

        def start(self, node):
            return 0.0

        def extend(self, cost, step):
            return cost - 1

    found = qa.paths(chain(2), 0, metric="rebate", plugin=Rebate, unchecked=True)
    assert [path.values["rebate"] for path in found] == [0, -1, -2] and not found.exact
    front = qa.route(chain(2), [0, 2], objective="rebate", plugin=Rebate, unchecked=True)
    assert front[0].values["rebate"] == -2 and not front.exact
