"""The notes that say what a result takes for granted."""

import networkx as nx

import qalgebra as qa

SURFNET, PAIR = "topohub:topozoo/Surfnet", ["Delft", "Leiden"]


def notes(network=SURFNET, terminals=PAIR, **options):
    return " ".join(qa.route(network, terminals, **{"hardware": "fibre"} | options).notes)


def test_straight_lines_are_noted_where_they_matter():
    assert "The lengths are straight lines" in notes()
    assert "straight" not in notes(detour=1)
    constant = {"fidelity": 0.99, "probability": 0.5, "time": 1}
    assert "straight" not in notes(hardware=constant)
    assert "straight" in notes(hardware=constant, objective="sum:length")
    graph = nx.Graph([("A", "B", {"length": 9}), ("B", "C")])
    nx.set_node_attributes(graph, {n: {"x_km": 5 * x, "y_km": 0} for x, n in enumerate("ABC")})
    assert "1 of the 2 lengths are straight" in notes(graph, ["A", "C"])
    graph.edges["B", "C"]["length"] = 7
    assert not notes(graph, ["A", "C"])


def test_a_node_that_is_avoided_by_its_id_is_named():
    name = qa.load(SURFNET).nodes[35]
    for avoid in ("35", [35]):
        assert f"--avoid 35 is the id of the node {name!r}." in notes(avoid=avoid)
    assert "--avoid" not in notes(avoid=[name])


def test_an_all_at_once_metric_under_memory_points_to_state_metrics():
    link = nx.Graph([("A", "B", {"length": 9})])
    said = notes(link, ["A", "B"], scheme="repeater", objective="bell-rate")
    assert "bell-rate follows from the plan's links alone" in said
    assert "use a state metric, such as key-rate" in said
    assert "state metric" not in notes(link, ["A", "B"], scheme="repeater", objective="key-rate")
