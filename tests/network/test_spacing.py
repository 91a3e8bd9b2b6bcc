import inspect
import json
import math
import pickle

import networkx as nx
import pytest

import qalgebra as qa
from qalgebra.network.graph import repeater_attributes
from qalgebra.network.options import NETWORK_KEYWORDS
from tests.network.support import links, nodes, pair


def test_the_keywords_of_loading_are_the_same_everywhere():
    assert list(inspect.signature(qa.load).parameters) == ["source", *NETWORK_KEYWORDS, "plugin"]


@pytest.mark.parametrize(
    ("length", "spacing", "pieces"),
    [(100, 50, 2), (100.1, 50, 3), (50, 50, 1), (0, 50, 1), (1.1, 0.1, 11), (9, math.inf, 1)],
)
def test_the_fewest_equal_links(length, spacing, pieces, quietly):
    network = quietly(pair(length=length), repeater_spacing=spacing, hardware="fibre")
    assert links(network, "length") == pytest.approx([length / pieces] * pieces)
    chance = 0.5 * 10 ** (-0.02 * length / pieces)
    assert links(network, "probability") == pytest.approx([chance] * pieces)
    assert nodes(network, "swap_probability") == [0.9] * (pieces + 1)
    between = [f"A-B.{step}" for step in range(1, pieces)]
    assert nx.shortest_path(network.to_networkx(), "A", "B") == ["A", *between, "B"]


def test_distances_and_numbers_are_kept_and_repeaters_lie_on_the_way():
    whole = qa.load("topohub:sndlib/germany50")
    cut = pickle.loads(pickle.dumps(qa.load(whole, repeater_spacing=50)))
    assert len(cut.ends) == sum(math.ceil(length / 50) for length in links(whole, "length"))
    assert cut.nodes[:50] == whole.nodes
    assert (cut.ends[: len(whole.ends), 0] == whole.ends[:, 0]).all()
    before, after = (
        nx.shortest_path_length(network.to_networkx(), "Berlin", weight="length")
        for network in (whole, cut)
    )
    assert {name: after[name] for name in before} == pytest.approx(before)
    assert len(qa.load(cut, repeater_spacing=1000).ends) == len(whole.ends)


def test_repeaters_follow_the_great_circle_across_the_date_line():
    places = [{"id": "A", "lon": 140, "lat": 36}, {"id": "B", "lon": -122, "lat": 38}]
    graph = qa.load({"nodes": places, **pair()}, repeater_spacing=1000).to_networkx()
    lengths = [values.pop("length") for *_, values in graph.edges.data()]
    assert links(qa.load(graph), "length") == pytest.approx(lengths)


def test_names_stay_distinct():
    edges = [("A", "B"), ("A", "B"), ("A", "A-B.1"), ("A", "B#2"), ("A", "A")]
    document = {"edges": [{"source": u, "target": v, "length": 2} for u, v in edges]}
    network = qa.load(document, repeater_spacing=1)
    assert len(set(network.nodes)) == len(network.nodes) == 8


def test_what_the_pieces_inherit():
    network = qa.load(pair(length=30, time=3e-4, modes=4, cost=7), repeater_spacing=10)
    assert links(network, "time") == pytest.approx([1e-4] * 3)
    assert links(network, "modes") == [4] * 3
    with pytest.raises(qa.InputError, match="nothing says how it divides"):
        network.link_values("cost", qa.Range(default=0), "test")


@pytest.mark.parametrize(
    ("values", "spacing", "message"),
    [
        ({}, 10, "1 link with no length"),
        ({"length": 30, "probability": 0.1}, 10, "link 0 .* its own probability"),
        ({"length": 30, "gamma": 0.9}, 10, "its own gamma"),
        ({"length": 30}, 0, "above 0"),
        ({"length": 30}, math.nan, "above 0"),
        ({"length": 30}, 1e-320, "1,000,000 repeaters"),
    ],
)
def test_a_link_that_cannot_be_cut(values, spacing, message):
    with pytest.raises(qa.QalgebraError, match=message):
        qa.load(pair(**values), repeater_spacing=spacing)


def test_perfect_repeaters_among_measured_nodes_are_pointed_out():
    document = {"nodes": [{"id": "A", "coherence_time": 1}, {"id": "B"}], **pair(length=30)}
    with pytest.warns(qa.QalgebraWarning, match="no coherence_time"):
        qa.load(document, repeater_spacing=10)


def test_the_flag(cli, write):
    path = write("a.csv", "source,target,length\nA,B,120\n")
    outcome = cli("network", "info", path, "--repeater-spacing", 50, "--json")
    assert json.loads(outcome.out)["links"] == 3


def test_repeater_attributes_from_files_profiles_and_generators():
    assert repeater_attributes(qa.load(pair(modes=1), hardware="fibre")) == []
    network = qa.load(
        pair(**{"Preparation time (us)": 20}),
        hardware={"gate_fidelity": "99%", "link": {"modes": 10}},
    )
    assert (links(network, "preparation_time"), links(network, "modes")) == ([2e-5], [10])
    assert nodes(network, "gate_fidelity") == [0.99, 0.99]
    assert repeater_attributes(network) == ["modes", "preparation_time", "gate_fidelity"]
    assert set(links(qa.generate("grid", 49, seed=1, modes=(2, 4)), "modes")) == {2, 3, 4}
    assert repeater_attributes(qa.load(pair(modes="single"))) == []


@pytest.mark.parametrize("wrong", [{"modes": 0}, {"modes": 2.5}, {"preparation_time": -1}])
def test_wrong_repeater_attributes(wrong):
    for attempt in (
        lambda: qa.load(pair(**wrong)),
        lambda: qa.load(pair(), hardware=wrong),
        lambda: qa.generate("grid", 4, seed=1, **wrong),
    ):
        with pytest.raises(qa.InputError, match=next(iter(wrong))):
            attempt()
