import copy
import json
import math
import random
from functools import reduce
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import qalgebra as qa
from qalgebra.steps import parse
from qalgebra.verify.timed.measure import measure
from qalgebra.verify.timed.tree import SpanTree
from qalgebra.verify.verifying import verify

SCORES = Path(__file__).parents[2] / "data" / "repeaters" / "scores.jsonl"
CASES = list(map(json.loads, SCORES.read_text().splitlines()))
PURIFIED, SAMPLED = CASES[3], CASES[48]


def result_of(case):
    plan = {"values": {n: case[n] for n in ("rate", "fidelity")}, "protocol": case["protocol"]}
    if "errors" in case:
        plan["errors"] = dict(zip(("rate", "fidelity"), case["errors"], strict=True))
    scheme = "asap" if "asap" in case["protocol"] else "repeater"
    fields = {"format": 1, "scheme": scheme, "state": "ghz", "links": "shared"}
    return fields | {"terminals": case["terminals"], "solutions": [plan]}


@pytest.fixture
def files(tmp_path):
    def write(case, result=None):
        (tmp_path / "network.json").write_text(json.dumps(case["network"]))
        (tmp_path / "result.json").write_text(json.dumps(result or result_of(case)))
        return tmp_path / "network.json", tmp_path / "result.json"

    return write


@pytest.fixture
def run(cli, files):
    return lambda case, *arguments, **changes: cli("verify", *files(case | changes), *arguments)


def join(node, left, right, cutoff=None):
    return {"join": node, "cutoff": cutoff, "of": [left, right]}


def link(number):
    return {"link": number}


def case_of(graph, terminals, protocol, rate=1.0, fidelity=1.0, **hardware):
    for _, _, values in graph.edges(data=True):
        values.update(
            {"fidelity": 1, "probability": 1, "time": 0, "preparation_time": 1} | hardware
        )
    network = nx.node_link_data(graph, edges="edges")
    claim = {"protocol": protocol, "rate": rate, "fidelity": fidelity}
    return {"network": network, "terminals": terminals, **claim}


def deviations(cases, files, shots):
    """How many standard errors each stored value lies from the simulation."""
    for seed, case in enumerate(cases):
        network, protocol = qa.load(files(case)[0]), parse(case["protocol"])
        tree = SpanTree(network, case["terminals"], protocol)
        found = measure(tree, protocol, shots, (seed, 1), thrifty=False)
        claims = zip((case["rate"], case["fidelity"]), case.get("errors", (0, 0)), strict=True)
        yield [
            (ours.value - value) / math.hypot(ours.error, error)
            for ours, (value, error) in zip(found[:2], claims, strict=True)
        ]


@pytest.mark.parametrize(
    ("cases", "shots"),
    [(CASES[:44:3] + CASES[44:], 65_536), pytest.param(CASES, 1_000_000, marks=pytest.mark.slow)],
)
def test_the_stored_values_scatter_as_the_standard_errors_say(cases, shots, files):
    found = np.array(list(deviations(cases, files, shots)))
    assert np.abs(found).max() < 4.5
    assert np.abs(found.mean(axis=0)).max() < 4 / math.sqrt(len(cases))
    assert 0.6 < found.std() < 1.4


@pytest.mark.slow
def test_every_stored_case_agrees_by_default(run):
    assert [number for number, case in enumerate(CASES) if run(case).code] == []


@pytest.mark.parametrize("case", [PURIFIED, SAMPLED])
def test_a_true_claim_agrees_and_a_false_one_does_not(case, run):
    shots = ["--shots", 200_000]
    outcome = run(case, *shots)
    assert outcome.code == 0 and "rate and fidelity agrees" in outcome.out
    for changes in (
        {"rate": case["rate"] * 1.04},
        {"rate": case["rate"] / 1.04},
        {"fidelity": case["fidelity"] + 0.012},
        {"fidelity": case["fidelity"] - 0.012},
    ):
        outcome = run(case, *shots, **changes)
        assert outcome.code == 1 and f"DISAGREES on the {next(iter(changes))}\n" in outcome.out


def test_the_cut_off_is_simulated(run):
    assert run(SAMPLED, "--shots", 50_000, protocol=SAMPLED["protocol"] | {"cutoff": 3}).code == 1


def test_a_sampled_claim_is_allowed_its_standard_errors_but_cannot_hide_behind_them(run):
    rate, shots = SAMPLED["rate"], ["--shots", 200_000]
    assert run(SAMPLED, *shots, rate=1.04 * rate, errors=[0.01 * rate, 0.002]).code == 0
    outcome = run(SAMPLED, *shots, rate=2 * rate, errors=[rate, 0.002])
    assert outcome.code == 2 and "too wide" in outcome.err and "NOT CHECKED" in outcome.out


@pytest.mark.parametrize("protocol", [join(1, link(0), link(1)), {"asap": [0, 1], "cutoff": None}])
def test_rare_links_against_the_closed_form(protocol, run):
    """The later of two exponential waits has 1.5 times their mean; their gap has that mean."""
    graph = nx.path_graph(3)
    nx.set_node_attributes(graph, 2e9, "coherence_time")
    case = case_of(graph, [0, 2], protocol, 1e-9 / 1.5, (1 + 3 * 0.5) / 4, probability=1e-9)
    assert run(case, "--shots", 100_000).code == 0


@pytest.mark.parametrize("family", ["repeater", "asap"])
def test_a_wait_of_exactly_the_cut_off_is_allowed(family, run):
    graph = nx.path_graph(3)
    protocol = (
        {"asap": [0, 1], "cutoff": 0.7} if family == "asap" else join(1, link(0), link(1), 0.7)
    )
    case = case_of(graph, [0, 2], protocol, rate=1 / 0.8, preparation_time=0.1)
    case["network"]["edges"][1]["preparation_time"] = 0.8
    assert 0.1 + 0.7 < 0.8 and run(case, "--shots", 1).code == 0


@pytest.mark.parametrize("family", ["repeater", "asap"])
def test_eight_terminals_around_one_node(family, run):
    """A star of Werner pairs: the product of the links' chances of I or Z, and of I minus Z."""
    steps = reduce(lambda a, b: join(0, a, b), map(link, range(8)))
    protocol = {"asap": list(range(8))} if family == "asap" else steps
    clean, flip = 0.97, 0.01
    fidelity = ((clean + flip) ** 8 + (clean - flip) ** 8 + (2 * flip) ** 8) / 2
    case = case_of(nx.star_graph(8), list(range(1, 9)), protocol, 1.0, fidelity)
    for edge in case["network"]["edges"]:
        edge["fidelity"] = clean
    assert run(case, "--shots", 65_536).code == 0
    assert run(case, "--shots", 65_536, fidelity=fidelity + 0.02).code == 1


def test_a_protocol_may_nest_deeply(run):
    steps = reduce(lambda part, n: join(n, part, link(n)), range(1, 40), link(0))
    assert run(case_of(nx.path_graph(41), [0, 40], steps), "--shots", 1).code == 0


@pytest.mark.parametrize("protocol", [join(1, link(0), link(1), 0), {"asap": [0, 1], "cutoff": 0}])
def test_a_hopeless_plan_is_refused_and_the_others_are_checked(protocol, cli, files):
    case = case_of(nx.path_graph(3), [0, 2], protocol, rate=1e-18, probability=1e-9)
    result = result_of(case)
    easy = case | {"protocol": join(1, link(0), link(1)), "rate": 1e-9 / 1.5}
    result["solutions"] += result_of(easy)["solutions"]
    outcome = cli("verify", *files(case, result), "--json", "--shots", 1)
    assert outcome.code == 2 and "Plan 1 was not checked: it is too slow" in outcome.err
    assert [plan["agrees"] for plan in json.loads(outcome.out)["plans"]] == [False, True]


def test_a_costly_plan_gets_fewer_shots_unless_they_are_asked_for(run, monkeypatch):
    monkeypatch.setattr("qalgebra.verify.timed.measure.USUAL_WORK", 1)
    usual, asked = (run(SAMPLED, "--json", *more).out for more in ([], ["--shots", 64_000]))
    assert [json.loads(out)["plans"][0]["shots"] for out in (usual, asked)] == [6_400, 64_000]
    assert usual == run(SAMPLED, "--json").out != run(SAMPLED, "--json", "--seed", 1).out


def purify(first, second):
    return {"purify": True, "cutoff": None, "of": [first, second]}


PAIR = join(1, link(0), link(1))


@pytest.mark.parametrize(
    ("changes", "code", "message"),
    [
        ({"protocol": link(0)}, 1, "does not reach the terminal 2"),
        ({"protocol": link(9)}, 1, "names the link 9"),
        ({"protocol": join(0, link(0), link(1))}, 1, "its parts meet at 1"),
        ({"protocol": join("Z", link(0), link(1))}, 1, "no node 'Z'"),
        ({"protocol": join(1, PAIR, link(1))}, 1, "in both of its parts"),
        ({"protocol": join(2, PAIR, link(2))}, 1, "ends at 3, which is no terminal"),
        ({"protocol": {"asap": [0, 2]}, "terminals": [0, 1, 2, 3]}, 1, "are not connected"),
        ({"protocol": purify(PAIR, link(0))}, 1, "over the same links"),
        ({"protocol": purify(PAIR, PAIR), "terminals": [0, 1, 2]}, 1, "Only a part of two qubits"),
        ({"protocol": join(1, link(0), link(1), -1)}, 2, "cut-off -1"),
        ({"protocol": join(1, link(0), link(0.5))}, 2, "names the link 0.5"),
        ({"protocol": PAIR | {"cut-off": 3}}, 2, "unknown key 'cut-off'"),
        ({"protocol": {"asap": []}}, 2, "list of link numbers"),
        ({"protocol": reduce(lambda p, _: purify(p, PAIR), range(300), PAIR)}, 2, "100 steps deep"),
        (
            {"protocol": {"span": [0, 1]}, "terminals": [0, 1, 2]},
            1,
            "passes 1, which is a terminal",
        ),
        ({"protocol": {"span": [0, 2, 1]}, "terminals": [0, 3]}, 1, "do not follow each other"),
        ({"rate": -1}, 2, "rate of plan 1"),
    ],
)
def test_a_wrong_protocol_is_named(changes, code, message, run):
    outcome = run(case_of(nx.path_graph(4), [0, 2], PAIR), **changes)
    assert outcome.code == code and message in outcome.out + outcome.err


@pytest.mark.parametrize(
    ("hardware", "message"),
    [({"preparation_time": 0}, "takes no time"), ({"probability": 0}, "never succeeds")],
)
def test_a_link_that_cannot_work_is_named(hardware, message, run):
    assert message in run(case_of(nx.path_graph(3), [0, 2], PAIR, **hardware)).out


def test_the_branches_must_be_those_of_the_protocol(cli, files):
    result = result_of(SAMPLED)
    result["solutions"][0]["branches"] = [{"nodes": [0, 1], "links": [0]}]
    assert "use different links" in cli("verify", *files(SAMPLED, result)).out


@pytest.fixture(scope="module")
def dephased():
    """A case with a span and three terminals, and the result that states all its figures."""
    graph = nx.Graph([(0, 1), (1, 2), (2, 3), (2, 4)])
    for values in graph.nodes.values():
        values.update(coherence_time=150, relaxation_time=900, bypass_loss=1)
    protocol = join(2, join(2, link(2), link(3), 6), {"span": [0, 1]})
    case = case_of(graph, [3, 0, 4], protocol, probability=0.4, efficiency=0.8, z_share=0.9)
    for edge in case["network"]["edges"]:
        edge["fidelity"] = 0.98
    given = case["network"], case["terminals"], {"protocol": protocol}
    plan = qa.score(*given, objective="key-rate").to_dict()
    return case, result_of(case) | {"solutions": [plan]}


@pytest.mark.parametrize(
    ("group", "name", "factor", "said"),
    [
        ("values", "rate", 1, "key-rate and memories are checked"),
        ("values", "key-rate", 1.3, "DISAGREES on the key-rate\n"),
        ("values", "key-rate", 1.002, "its own rate and correlations make its key-rate"),
        ("correlations", "ZIZ", 0.98, "DISAGREES on the correlation:ZIZ\n"),
        ("correlations", "YXY", 1.03, "DISAGREES on the correlation:YXY\n"),
        ("details", "median-wait", 1.25, "DISAGREES on the median-wait\n"),
        ("details", "95th-percentile-wait", 0.85, "DISAGREES on the 95th-percentile-wait\n"),
        ("details", "repeaters", 2, "states 2 repeaters, but has 1"),
        ("memories", "2", 2, "states 6 memories at '2', but needs 3"),
    ],
)
def test_each_figure_that_a_plan_states_is_checked(group, name, factor, said, dephased, cli, files):
    case, result = copy.deepcopy(dephased)
    result["solutions"][0][group][name] *= factor
    outcome = cli("verify", *files(case, result), "--shots", 150_000)
    assert outcome.code == (factor != 1) and said in outcome.out


def test_a_wait_among_the_values_must_be_the_one_that_is_checked(dephased, cli, files):
    case, result = copy.deepcopy(dephased)
    result["solutions"][0]["values"]["median-wait"] = 1
    outcome = cli("verify", *files(case, result))
    assert outcome.code == 1 and "two values of median-wait" in outcome.out


def test_a_plan_must_fit_the_memories_of_the_network(dephased, cli, files):
    case, result = copy.deepcopy(dephased)
    case["network"]["nodes"][2]["memories"] = 2
    outcome = cli("verify", *files(case, result), "--shots", 1)
    assert outcome.code == 1 and "needs 3 memories at 2, which has 2" in outcome.out


def test_a_plugins_scheme_is_judged_only_if_it_says_that_it_may_be(files):
    class Mine(qa.ProtocolScheme):
        name = "mine"

    class Checked(Mine):
        verifiable = True

    network, result = files(SAMPLED, result_of(SAMPLED) | {"scheme": "mine"})
    assert verify(qa.load(network), result, shots=20_000, seed=0, plugin=Checked).agrees
    with pytest.raises(qa.InputError, match="cannot model the scheme 'mine'"):
        verify(qa.load(network), result, shots=1, seed=0, plugin=Mine)


def test_a_protocol_has_no_circuit_to_write(run, tmp_path):
    outcome = run(SAMPLED, "--circuit", tmp_path / "plan.stim")
    assert outcome.code == 2 and "Leave out --circuit" in outcome.err


def places_in(value):
    for key in value if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places_in(value[key])


@pytest.mark.parametrize("case", [CASES[32], SAMPLED, None])
def test_no_damage_to_a_protocol_crashes(case, dephased, files, monkeypatch):
    case, intact = (case, result_of(case)) if case else dephased
    monkeypatch.setattr("qalgebra.verify.timed.measure.BATCHES", 2)
    network, choose, outcomes = qa.load(files(case)[0]), random.Random(0).choice, set()
    junk = [None, True, -1, 0, 0.5, 10**400, math.nan, math.inf, "", "A", [], [[]], {}, {"a": []}]
    for _ in range(200):
        result = copy.deepcopy(intact)
        holder, key = choose(list(places_in(result["solutions"][0])))
        holder[key] = choose(junk)
        try:
            outcomes.add(verify(network, files(case, result)[1], shots=1, seed=0).disagrees)
        except qa.QalgebraError:
            outcomes.add("refused")
    assert outcomes == {True, False, "refused"}


@pytest.mark.parametrize("scheme", ["repeater", "asap"])
@pytest.mark.parametrize("terminals", ["AD", "ADF"])
def test_a_plan_that_passes_nodes_agrees(scheme, terminals, cli, tmp_path):
    network, result = tmp_path / "links.csv", tmp_path / "result.json"
    network.write_text("source,target,length\nA,B,4\nB,C,30\nC,D,35\nC,E,25\nE,F,3\n")
    options = {"scheme": scheme, "hardware": "fibre", "bypass": True, "objective": "key-rate"}
    front = qa.route(network, list(terminals), **options)
    result.write_text(json.dumps(front.to_dict()))
    assert any(span.links[1:] for span in front[0].steps.spans)
    assert cli("verify", network, result, "--shots", 65_536).code == 0


@pytest.mark.parametrize("options", [{"scheme": "repeater", "purify": 1}, {"scheme": "asap"}])
def test_what_route_prints_agrees(options, cli, files):
    network, _ = files(PURIFIED)
    front = qa.route(network, PURIFIED["terminals"], **options)
    paths = files(PURIFIED, front.to_dict())
    for plan in (1, len(front)):
        assert cli("verify", *paths, "--plan", plan, "--shots", 200_000).code == 0
