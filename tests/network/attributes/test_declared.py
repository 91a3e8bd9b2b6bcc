"""An attribute that a plugin declares is one everywhere, with no change to the core."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import qalgebra as qa
from qalgebra.network.graph import changed
from tests.network.support import LINK, pair

PLUGIN = Path(__file__).parents[3] / "examples" / "timing_jitter.py"
TABLE = "source,target,length,Timing jitter (ns)\nA,B,10,0.03\nB,C,10,\n"
AMOUNT = qa.Range(0, None)


def test_it_is_read_in_another_unit_set_in_a_profile_and_varied(write, cli):
    table, profile = write("a.csv", TABLE), write("a.toml", 'base = "fibre"\njitter = "0.1 ns"')
    network = qa.load(table, hardware=profile, plugin=PLUGIN)
    assert network.link_values("jitter").tolist() == [30, 100]
    outcome = cli(
        *("threshold", table, "--hardware", profile, "--plugin", PLUGIN, "-t", "A", "-t", "C"),
        *("--vary", "jitter", "--at-most", "total-jitter=50", "--json"),
    )
    answer = json.loads(outcome.out)
    assert 0.99 * 40 <= answer["value"] <= 40
    assert answer["exact"]


def test_without_the_plugin_it_is_unknown(write):
    qa.load(write("a.csv", TABLE), plugin=PLUGIN)
    with pytest.raises(qa.InputError, match="Unknown hardware key 'jitter'"):
        qa.load(pair(), hardware={"jitter": 1})


def test_a_network_that_was_loaded_before_the_plugin_learns_of_it(write):
    network = qa.load(write("a.csv", TABLE), hardware="fibre")
    front = qa.route(network, ["A", "C"], objective=["total-jitter"], plugin=PLUGIN)
    assert front[0].values["total-jitter"] == pytest.approx(30)
    copy = pickle.loads(pickle.dumps(qa.load(network, plugin=PLUGIN)))
    assert qa.load(copy, hardware={"jitter": 5}).link_values("jitter").tolist() == [30, 5]


def test_list_shows_it(cli):
    rows = json.loads(cli("list", "--plugin", PLUGIN, "--json").out)["attributes"]
    listed = {row["name"]: (row["on"], row["unit"], row["default"], row["better"]) for row in rows}
    assert listed["jitter"] == ("link", "ps", 0, "lower")
    assert listed["length"] == ("link", "km", None, None)


def test_a_study_varies_it_on_a_generated_network(write, cli, tmp_path):
    study = write(
        "study.toml",
        f"""
        format = 1
        trials = 1
        schemes = ["path"]
        terminals = [0, 1]
        at_most.total-jitter = 50
        plugins = [{json.dumps(str(PLUGIN))}]
        networks = [{{generator = "grid", size = 4}}]
        grid.hardware.jitter = ["0.04 ns", "0.06 ns"]
        """,
    )
    outcome = cli("sweep", study, "--out", tmp_path / "out", "--workers", 1)
    assert outcome.code == 0, outcome.err
    lines = (tmp_path / "out" / "results.jsonl").read_text(encoding="utf-8").splitlines()
    assert sorted(bool(json.loads(line)["schemes"]["path"]["front"]) for line in lines) == [0, 1]


@pytest.mark.parametrize(("rule", "pieces"), [("divided", [3, 3]), ("copied", [6, 6])])
def test_it_is_cut_by_its_rule(rule, pieces):
    rent = qa.Attribute("rent", "link", AMOUNT, when_cut=rule)
    network = qa.load(pair(length=10, rent=6), repeater_spacing=5, plugin=rent)
    assert network.link_values("rent").tolist() == pieces


def test_units_of_its_own_and_a_wrong_value():
    clock = qa.Attribute("clock", "link", AMOUNT, {"Hz": 1, "kHz": 1e3})
    assert qa.load(pair(clock_kHz=2), plugin=clock).link_values("clock").tolist() == [2000]
    assert qa.load(pair(**{"Clock（kHz）": 2}), plugin=clock).link_values("clock")[0] == 2000
    with pytest.raises(qa.InputError, match=r"clock of link 0 \('A' to 'B'\) is -1"):
        qa.load(pair(clock=-1), plugin=clock)
    with pytest.raises(qa.InputError, match="unit 'ms'"):
        qa.load(pair(**{"clock (ms)": 1}), plugin=clock)


@pytest.mark.parametrize(
    "wrong",
    [
        {"on": "edge"},
        {"allowed": (0, 1)},
        {"better": "more"},
        {"spellings": ["a"]},
        {"unit": {"Hz": 1, "mHz": 1e-3, "MHz": 1e6}},
        {"unit": {"kHz": 1e3}},
    ],
)
def test_a_wrong_declaration_is_refused(wrong):
    with pytest.raises(qa.PluginError):
        qa.Attribute(**{"name": "clock", "on": "link", "allowed": AMOUNT} | wrong)


def test_a_built_in_attribute_keeps_its_meaning():
    with pytest.warns(qa.QalgebraWarning, match="'length' is left out"):
        network = qa.load(pair(length_m=500), plugin=qa.Attribute("length", "link", AMOUNT, "m"))
    assert network.link_values("length").tolist() == [0.5]


def test_a_quick_copy_is_the_network_that_loading_would_give():
    def ring(gammas, **more):
        ends = zip("ABC", "BCA", gammas, strict=True)
        edges = [
            LINK | {"source": u, "target": v, "fidelity": None, "gamma": g} for u, v, g in ends
        ]
        return {"edges": [edge | more for edge in edges]}

    network = qa.load(ring([0.9, 0.9, 0.9]))
    copy = changed(network, links={"gamma": np.array([1, 0.8, 0.6]), "price": np.full(3, 2.0)})
    assert copy.fingerprint() == qa.load(ring([1.0, 0.8, 0.6], price=2.0)).fingerprint()
    assert copy.link_values("fidelity") == pytest.approx([1, 0.85, 0.7])
    assert network.link_values("gamma").tolist() == [0.9] * 3
    cut = changed(changed(copy, without=[0]), nodes={"memories": [1, 2, 3]})
    for same in (cut, pickle.loads(pickle.dumps(cut))):
        assert sorted(set(same.adjacency.links.tolist())) == [1, 2]
        assert same.node_values("memories").tolist() == [1, 2, 3]
        assert same.link_values("gamma")[1:].tolist() == [0.8, 0.6]
