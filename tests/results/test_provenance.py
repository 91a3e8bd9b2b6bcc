"""A result says what it was made from, and `verify` and `export` take it at no more than that."""

import json
import os
import pickle
import shlex
from pathlib import Path

import pytest

import qalgebra as qa
from qalgebra.network.attributes.profiles import BUILT_IN
from qalgebra.results.stored import Saved, network_of

LINKS = "A,B,20\nB,C,30\n"
PROFILE = 'base = "fibre"\nfidelity = 0.97\ncoherence_time = "20 ms"\n[link]\nlease = 3\n'
READING = "--columns source,target,length --repeater-spacing 25 --hardware lab.toml"
QUICK = ("--shots", 70_000, "--plan", 1)


@pytest.fixture
def saved(cli, tmp_path, monkeypatch):
    """Routes in a folder of its own, and saves the result as plan.json."""
    monkeypatch.chdir(tmp_path)
    Path("links.csv").write_text(LINKS)
    Path("lab.toml").write_text(PROFILE)

    def route(flags=""):
        outcome = cli(*f"route links.csv -t A -t C {READING} {flags} --json".split())
        assert outcome.code == 0, outcome.err
        Path("plan.json").write_text(outcome.out)
        return json.loads(outcome.out)

    return route


def test_the_record_has_all_that_decided_the_answer(saved, cli):
    result = saved("--at-most hops=4 --min-fidelity 0.6 --seed 3 --workers 2")
    made_from = result["made_from"]
    assert (made_from["version"], made_from["network"]) == (qa.__version__, "links.csv")
    assert made_from["hardware"].items() >= {"coherence_time": 0.02, "link": {"lease": 3}}.items()
    loading = {"hardware": "lab.toml", "repeater_spacing": 25, "columns": "source,target,length"}
    asked = {"terminals": ["A", "C"], "min_fidelity": 0.6, "at_most": {"hops": 4}, "seed": 3}
    assert made_from["loading"] == loading
    usual = {"min_path_fidelity": 0.5, "scheme": "path", "state": "bell"}
    assert made_from["options"] == asked | usual
    assert json.loads(cli(*shlex.split(made_from["command"])[1:], "--json").out) == result
    # A network remembers how it was loaded, in another process too.
    network = pickle.loads(pickle.dumps(qa.load(Path("links.csv").resolve(), **loading)))
    assert qa.route(network, **asked).to_dict() == result


@pytest.mark.parametrize(
    "command",
    [
        "paths links.csv --source A --target C --metric hops",
        "compare links.csv -t A -t C",
        "threshold links.csv -t A -t C --vary fidelity --min-fidelity 0.9",
        "sensitivity links.csv -t A -t C --factor 3",
    ],
)
def test_every_kind_of_result_has_a_command_that_makes_it_again(saved, cli, command):
    result = json.loads(cli(*f"{command} {READING} --json".split()).out)
    again = cli(*shlex.split(result["made_from"]["command"])[1:], "--json")
    assert json.loads(again.out) == result


def test_verify_and_export_need_no_flag_and_not_the_profile_s_file(saved, cli):
    saved("--scheme repeater")
    os.remove("lab.toml")
    assert cli("verify", "links.csv", "plan.json", *QUICK)[::2] == (0, "")
    assert cli("export", "sequence", "links.csv", "plan.json", "--out", "sim")[::2] == (0, "")


def test_a_changed_network_and_other_flags_are_mentioned(saved, cli):
    saved()
    other = cli("verify", "links.csv", "plan.json", "--hardware", "fibre", *QUICK)
    assert other.code == 1 and "other values of --hardware" in other.err
    assert "has changed" not in other.err
    Path("links.csv").write_text(LINKS.replace("30", "45"))
    for command in (("verify", *QUICK), ("export", "sequence", "--out", "sim")):
        assert "network has changed since plan.json" in cli(*command, "links.csv", "plan.json").err


def test_a_converted_network_needs_none_of_the_old_file_s_options(saved, cli):
    saved()
    cli("network", "convert", "links.csv", "links.json", "--columns", "source,target,length")
    assert cli("verify", "links.json", "plan.json", *QUICK)[::2] == (0, "")


OWN = {"base": "nv-centre", "x_share": 0.5, "link": {"channels": 2}, "node": {"memories": 2}}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("hardware", [*BUILT_IN, OWN], ids=str)
def test_the_record_gives_the_very_network_back(hardware, tmp_path):
    nodes = [{"id": name, "pos": [0, 9 * place]} for place, name in enumerate("AB")]
    links = [{"source": "A", "target": "B"}, {"source": "B", "target": "C"}]
    path = tmp_path / "network.json"
    path.write_text(json.dumps({"nodes": [*nodes, {"id": "C"}], "edges": links}))
    options = {"pos_unit": "km", "detour": 1.5, "default_length": 4, "repeater_spacing": "5 km"}
    network = qa.load(path, hardware=hardware, **options)
    saved = Saved("r.json", json.loads(json.dumps(qa.paths(network, "A", metric="hops").to_dict())))
    assert network_of(saved, path, {}, None).fingerprint() == network.fingerprint()


def test_an_older_result_still_takes_its_flags(saved, cli):
    result = saved()
    del result["made_from"]
    Path("plan.json").write_text(json.dumps(result))
    assert cli("verify", "links.csv", "plan.json", *READING.split(), *QUICK)[::2] == (0, "")


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="needs a path for a pipe")
def test_a_result_may_come_through_a_pipe(saved, cli):
    reading, writing = os.pipe()
    with open(writing, "w") as pipe:
        json.dump(saved(), pipe)
    with open(reading):
        assert cli("verify", "links.csv", f"/dev/fd/{reading}", *QUICK).code == 0


def test_a_node_table_must_be_given_again_and_no_plugin_is_loaded(saved, cli):
    Path("sites.csv").write_text("id,coherence_time\nB,0.01\n")
    assert saved("--nodes sites.csv")["made_from"]["loading"]["nodes"] == "sites.csv"
    refused = cli("verify", "links.csv", "plan.json", *QUICK)
    assert refused.code == 2 and "'sites.csv'" in refused.err and "--nodes" in refused.err
    assert cli("verify", "links.csv", "plan.json", "--nodes", "sites.csv", *QUICK)[::2] == (0, "")
    Path("mine.py").write_text(
        "import qalgebra as qa\nopen('loaded', 'w').close()\nclass Mine(qa.PathAlgebra):\n"
        "    name, better = 'mine', 'lower'\n    def start(self, node): return 0.0\n"
        "    def extend(self, links, step): return links + 1\n"
    )
    assert saved("--plugin mine.py")["made_from"]["plugins"] == ["mine.py"]
    os.remove("loaded")
    assert cli("verify", "links.csv", "plan.json", *QUICK).code == 0
    assert not os.path.exists("loaded")


@pytest.mark.parametrize(
    "edit",
    [
        {"hardware": "other.toml"},
        {"hardware": {"base": "other.toml"}},
        {"hardware": {" Base": "inf"}},
        {"hardware": {"link": {"base": "other.toml"}}},
        {"loading": {"hardware": "other.toml", "nodes": "other.toml", "plugin": "other.toml"}},
        {"loading": {"columns": 7, "sheet": [], "pos_unit": {}, "detour": "far"}},
        {"loading": {"repeater_spacing": [1], "undirected": "other.toml"}},
        {"loading": [], "network": "other.toml", "plugins": ["other.toml"]},
        {"network": "other.toml", "network_hash": None, "command": 3, "plugins": 4},
    ],
)
def test_an_edited_record_opens_no_file_and_gives_no_traceback(saved, cli, monkeypatch, edit):
    result = saved()
    result["made_from"] |= edit
    Path("plan.json").write_text(json.dumps(result))
    for name in ("other.toml", "inf"):
        Path(name).write_text(PROFILE)
    opened, real = [], open
    monkeypatch.setattr("builtins.open", lambda f, *a, **k: opened.append(f) or real(f, *a, **k))
    assert cli("verify", "links.csv", "plan.json", *QUICK).err
    assert {"other.toml", "inf"}.isdisjoint(Path(str(file)).name for file in opened)
    assert "plan.json" in map(str, opened)


def numbers_in(document):
    """The place of each number, by its container and its key."""
    for key, value in document.items() if isinstance(document, dict) else enumerate(document):
        if isinstance(value, dict | list):
            yield from numbers_in(value)
        elif type(value) in (int, float):
            yield document, key


@pytest.mark.slow
@pytest.mark.parametrize("scheme", ["path", "repeater", "asap"])
@pytest.mark.parametrize("command", [("verify", *QUICK), ("export", "sequence", "--out", "sim")])
def test_a_huge_number_anywhere_gives_no_traceback(saved, cli, scheme, command):
    result = saved(f"--scheme {scheme} --default-length 5")
    del result["solutions"][1:]
    codes = []
    for container, key in numbers_in(result):
        before, container[key] = container[key], 10**400
        Path("plan.json").write_text(json.dumps(result))
        codes.append(cli(*command, "links.csv", "plan.json").code)
        assert codes[-1] == 2 or key not in ("cutoff", "format")
        container[key] = before
    assert codes.count(2) > 5
