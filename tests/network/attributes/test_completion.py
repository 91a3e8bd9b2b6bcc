"""The attributes of Pauli noise and of planning: what follows from them, and what is refused."""

import math

import pytest

import qalgebra as qa
from tests.network.support import LINK, links, nodes, pair, warnings_of

SHARES = ("x_share", "y_share", "z_share")


def with_nodes(values, **link):
    return {"nodes": [{"id": "A", **values}, {"id": "B"}], "edges": [LINK | link]}


def shares_of(network):
    return [network.link_values(name).item() for name in SHARES]


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({}, [1 / 3] * 3),
        ({"z_share": 0.8}, [0.1, 0.1, 0.8]),
        ({"X share (%)": 25, "y_share": 0.5}, [0.25, 0.5, 0.25]),
        (dict.fromkeys(SHARES, 0.3333333), [1 / 3] * 3),
    ],
)
def test_shares_that_are_left_out_split_the_rest(given, expected):
    assert shares_of(qa.load(with_nodes({}, **given))) == pytest.approx(expected, abs=1e-15)


def test_a_link_takes_its_shares_from_one_place():
    profile = {"base": "fibre", "z_share": 1}
    assert shares_of(qa.load(pair(length=1), hardware=profile)) == [0, 0, 1]
    assert shares_of(qa.load(pair(length=1, x_share=0.5), hardware=profile)) == [0.5, 0.25, 0.25]
    assert shares_of(qa.load(pair(length=1), hardware={"base": profile, "x_share": 1})) == [1, 0, 0]


@pytest.mark.parametrize(
    ("node", "link", "message"),
    [
        ({}, {"x_share": 0.7, "z_share": 0.7}, r"link 0 \('A' to 'B'\) add up to 1.4.*Make them"),
        ({}, dict.fromkeys(SHARES, 0.2), r"link 0 \('A' to 'B'\) add up to 0.6"),
        ({}, {"y_share": -0.1}, r"y_share of link 0 .* is -0.1"),
        ({}, {"z_share": 1, "fidelity": 0.4}, r"link 0 .* negative .* fidelity to 0.5 or more"),
        ({"T1": 1, "T2 (ms)": 2001}, {}, "node 'A'.*coherence_time of at most 2 s"),
        ({"relaxation_time": -1}, {}, "relaxation_time of node 'A' is -1"),
    ],
)
def test_impossible_noise_is_refused(node, link, message):
    with pytest.raises(qa.InputError, match=message):
        qa.load(with_nodes(node, **link))


def test_t1_is_t2_unless_it_is_given(quietly):
    network = quietly(with_nodes({"T1 (ms)": 500, "T2": 1}), hardware={"coherence_time": 3})
    assert network.node_values("relaxation_time").tolist() == [0.5, 3]
    assert nodes(network, "T1_ms", 0) == [500, 0]
    with pytest.raises(qa.InputError, match="T2 > 2 T1"):
        qa.load(pair(length=1), hardware={"base": "fibre", "relaxation_time": 0.4})


def test_t1_alone_waits_for_a_profile():
    network = qa.load(with_nodes({"T1": 2}))
    with pytest.raises(qa.InputError, match=r"node 'A'.*at most 4 s"):
        network.node_values("relaxation_time")
    filled = qa.load(network, hardware={"coherence_time": 1})
    assert filled.node_values("relaxation_time").tolist() == [2, 1]


@pytest.mark.parametrize(
    ("profile", "t1", "t2"), [("nv-centre", 36_000, 1), ("trapped-ion", math.inf, 0.085)]
)
def test_two_profiles_have_their_sources_memories_and_heralding(profile, t1, t2):
    network = qa.load(pair(length=1), hardware=profile)
    assert (nodes(network, "relaxation_time")[0], nodes(network, "coherence_time")[0]) == (t1, t2)
    assert links(network, "midpoint") == [1]
    ideal = qa.load(network, hardware={"base": profile, "coherence_time": math.inf})
    assert nodes(ideal, "relaxation_time") == [math.inf] * 2


def test_a_profile_takes_them_all(write):
    text = (
        'base = "fibre"\nmidpoint = true\nchannels = 4\nbypass_loss = "1 dB"\n[node]\nmemories = 6'
    )
    network = qa.load(pair(length=1), hardware=write("a.toml", text))
    assert [network.link_values(name).item() for name in ("midpoint", "channels")] == [1, 4]
    names = ("bypass_loss", "memories", "site_cost")
    assert [network.node_values(name)[0] for name in names] == [1, 6, 1]
    table = write("a.csv", "source,target,Midpoint\nA,B,yes\nB,C,FALSE\nC,D,")
    assert qa.load(table).link_values("midpoint").tolist() == [1, 0, 0]


def test_a_profile_gives_the_efficiency_only_with_the_probability():
    edges = pair(length=50)["edges"] + pair(length=50, probability=0.2)["edges"]
    network = qa.load({"edges": edges}, hardware="fibre")
    for same in (network, qa.load(network.to_networkx())):
        assert same.link_values("efficiency").tolist() == [0.5, 1]
        assert same.fingerprint() == network.fingerprint()
    # A metric that had an efficiency of its own keeps its default.
    assert network.link_values("efficiency", qa.Range(0, 1, default=0.9)).tolist() == [0.9, 0.9]
    with pytest.warns(qa.QalgebraWarning, match="takes the place of the profile's"):
        own = qa.load(pair(length=50, efficiency=0.2), hardware="fibre")
    assert links(own, "probability") == pytest.approx([0.02])


def test_the_fingerprint_is_the_released_one():
    network = qa.load(with_nodes({"memories": 2}, probability=None, length=50), hardware="fibre")
    assert network.fingerprint()[:16] == "0c26647e6c64a8dd"


@pytest.mark.parametrize(
    ("on", "header", "value", "name", "default"),
    [
        ("link", "channels", "C-band", "channels", 1),
        ("link", "Channels", 2.5, "channels", 1),
        ("link", "efficiency", 85, "efficiency", 1),
        ("link", "efficiency", 0.25, "efficiency", 1),
        ("link", "midpoint", 12.5, "midpoint", 0),
        ("link", "z_share", "most", "z_share", 1 / 3),
        ("node", "memories", -1, "memories", math.inf),
        ("node", "site_cost (EUR)", 5, "site_cost", 1),
        ("node", "T1", 0, "relaxation_time", math.inf),
        ("node", "T2", "leased", "coherence_time", math.inf),
    ],
)
@pytest.mark.filterwarnings("ignore::qalgebra.errors.QalgebraWarning")
def test_a_column_that_cannot_have_the_meaning_stays_the_users(on, header, value, name, default):
    document = with_nodes({header: value}) if on == "node" else with_nodes({}, **{header: value})
    assert f"{header!r} is not read" in warnings_of(document)
    network = qa.load(document)
    read = network.node_values if on == "node" else network.link_values
    assert read(name)[0] == default
    if not isinstance(value, str):
        assert read(header, qa.Range(default=7))[0] == value
    assert qa.route(network, ["A", "B"])[0].values["fidelity"] == pytest.approx(0.9)
