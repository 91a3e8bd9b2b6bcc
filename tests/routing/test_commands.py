import json

import pytest

import qalgebra as qa

SURFNET = ["topohub:topozoo/Surfnet", "--hardware", "fibre"]
THREE = ["-t", "Delft", "-t", "Nijmegen", "-t", "Zwolle"]


def test_the_table_of_the_demo(cli):
    result = cli("route", *SURFNET, *THREE)
    assert result.code == 0
    assert "0.000664197" in result.out and "Nijmegen - Wageningen - Utrecht - Delft" in result.out
    assert "Exact. All laws proved." in result.out


def test_json_is_what_python_gives(cli):
    network = qa.load("topohub:topozoo/Surfnet", hardware="fibre")
    front = qa.route(network, ["Delft", "Nijmegen", "Zwolle"], scheme="star", state="ghz")
    assert json.loads(cli("route", *SURFNET, *THREE, "--json").out) == front.to_dict()
    printed = cli("paths", *SURFNET, "--source", "Delft", "--json")
    assert json.loads(printed.out) == qa.paths(network, "Delft").to_dict()


def test_the_json_fields_that_scripts_rely_on(data):
    document = qa.route(data / "cases" / "trap-three-terminals-share.json", list("ABC")).to_dict()
    fixed = {"format": 1, "scheme": "star", "state": "ghz", "links": "shared", "exact": True}
    assert document.items() >= fixed.items() and document["terminals"] == ["A", "B", "C"]
    assert document["laws"]["gamma"]["isotone"] == "proved"
    fastest = document["solutions"][0]
    assert (fastest["coordinator"], fastest["shared_links"]) == ("Y", [2])
    assert fastest["values"]["rate"] == pytest.approx(1 / 204)
    assert fastest["branches"][0] == {
        "parent": None,
        "terminal": "A",
        "nodes": ["Y", "X", "A"],
        "links": [2, 0],
        "probability": 1.0,
        "time": 102.0,
        "fidelity": pytest.approx(0.9801333333),
    }


def test_a_path_starts_at_the_first_terminal(data):
    (plan,) = qa.route(data / "cases" / "trap-three-terminals-share.json", ["C", "A"])
    (branch,) = plan.branches
    assert (plan.coordinator, branch.terminal, branch.nodes) == ("C", "A", ("C", "Y", "X", "A"))


def test_repeatable_options_take_one_name_or_many(data):
    network = data / "cases" / "trade-off-0.json"
    assert qa.paths(network, "A", metric="time").metrics == ("time",)
    assert qa.paths(network, "A", metrics=["time", "hops"]).metrics == ("time", "hops")
    assert qa.route(network, ["A", "H"], objectives=["hops"]).objectives == ("hops",)


def test_names_stay_text_in_tables(cli, tmp_path):
    names = ["[red]", ":smile:", "a\x1b[2Jb"]
    links = [
        {"source": "[red]", "target": n, "fidelity": 1, "probability": 1, "time": 1}
        for n in names[1:]
    ]
    path = tmp_path / "names.json"
    path.write_text(json.dumps({"nodes": [{"id": name} for name in names], "edges": links}))
    for result in (
        cli("paths", path, "--source", "[red]"),
        cli("route", path, *(f"-t{n}" for n in names)),
    ):
        assert "[red] - :smile:" in result.out and "\x1b" not in result.out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([*SURFNET, "-t", "Delf", "-t", "Zwolle"], ["'Delf'", "'Delft'"]),
        ([*SURFNET, "-t", "Delft", "-t", "Delft"], ["'Delft' is repeated"]),
        ([*SURFNET, "-t", "Delft"], ["two terminals"]),
        ([SURFNET[0], *THREE], ["probability", "--hardware"]),
        ([*SURFNET, *THREE, "--scheme", "stra"], ["'star'", "Known: "]),
        ([*SURFNET, *THREE, "--scheme", "path"], ["two terminals, not 3", "--scheme star"]),
        ([*SURFNET, *THREE, "--state", "gzh"], ["Unknown state", "ghz"]),
        ([*SURFNET, *THREE, "--state", "ghz:3"], ["no argument"]),
        ([*SURFNET, *THREE, "--state", "bell"], ["cannot make the state bell"]),
        ([*SURFNET, *THREE[:4], "--state", "w"], ["cannot make the state w", "--scheme star"]),
        ([*SURFNET, *THREE, "--scheme", "tree", "--state", "w"], ["cannot make the state w"]),
        ([*SURFNET, *THREE, "--objective", "speed"], ["Unknown objective", "rate"]),
        ([*SURFNET, *THREE[:4], "--objective", "w-fidelity"], ["cannot score a path"]),
        ([*SURFNET, *THREE, "--links", "both"], ["exclusive", "shared"]),
        ([*SURFNET, *THREE, "--link-variants", "polish"], ["Unknown link variant"]),
        ([*SURFNET, *THREE, "--min-fidelity", "90"], ["--min-fidelity", "0 to 1"]),
        ([*SURFNET, *THREE, "--min-path-fidelity", "nan"], ["--min-path-fidelity"]),
        ([*SURFNET, *THREE, "--epsilon", "-1"], ["--epsilon"]),
        ([*SURFNET, *THREE, "--time-limit", "0"], ["--time-limit"]),
        ([*SURFNET, *THREE, "--memory", "0"], ["--memory"]),
        ([*SURFNET, *THREE, "--workers", "0"], ["--workers"]),
        ([*SURFNET, *THREE, "--plugin", "absent.py"], ["absent.py"]),
    ],
)
def test_bad_input_is_exit_2_with_one_message(cli, arguments, words):
    result = cli("route", *arguments)
    assert (result.code, result.out) == (2, "")
    assert result.err.count("error: ") == 1 and all(word in result.err for word in words)


@pytest.mark.parametrize(("metric", "words"), [("loss", "Known: "), ("rate", "--objective rate")])
def test_paths_need_path_metrics(cli, metric, words):
    result = cli("paths", *SURFNET, "--source", "Delft", "--metric", metric)
    assert result.code == 2 and words in result.err and "decoherence" in result.err


@pytest.mark.parametrize("value", [1.5, float("nan")])
def test_a_bad_value_names_its_link(value):
    link = {"source": "A", "target": "B", "fidelity": 1, "probability": value, "time": 1}
    with pytest.raises(
        qa.QalgebraError, match=r"link 0 \('A' to 'B'\).*probability|probability.*'A'"
    ):
        qa.route({"nodes": [{"id": "A"}, {"id": "B"}], "edges": [link]}, ["A", "B"])


def test_terminals_given_as_one_string_are_refused(data):
    with pytest.raises(qa.InputError, match="as a list"):
        qa.route(data / "cases" / "trade-off-0.json", "AB")


def test_a_hopeless_rate_points_to_repeaters():
    surfnet = qa.load("topohub:topozoo/Surfnet", hardware="fibre")

    def points(terminals, **rules):
        return "--scheme repeater" in " ".join(qa.route(surfnet, terminals, **rules).notes)

    far, near = ["Delft", "Nijmegen", "Zwolle"], ["Delft", "Rotterdam"]
    assert points(far) and points(near, at_least={"rate": 1e9})
    assert not points(near) and not points(far, state="w")


def test_a_scheme_says_which_repeater_attributes_it_does_not_read():
    hardware = {"base": "fibre", "modes": 10, "gate_fidelity": 0.99}
    front = qa.route("topohub:topozoo/Surfnet", ["Delft", "Rotterdam"], hardware=hardware, detour=1)
    (note,) = front.notes
    assert "path does not read modes and gate_fidelity" in note
