import copy
import json
import math
import random
import sys
from pathlib import Path

import networkx as nx
import pytest
import stim
from scipy.stats import binom

import qalgebra as qa
from qalgebra.verify.sampling import interval
from qalgebra.verify.verifying import verify

CASES = Path(__file__).parents[1] / "data" / "cases"
NETWORK = CASES / "trade-off-0.json"
QUESTIONS = [
    case
    for case in map(json.loads, (CASES / "expected.jsonl").read_text().splitlines())
    if case["state"] in ("bell", "ghz") and case["front"]
]


@pytest.fixture(scope="module")
def routed():
    return qa.route(NETWORK, list("AHB")).to_dict()


@pytest.fixture
def result(routed):
    return copy.deepcopy(routed)


@pytest.fixture
def run(cli, tmp_path):
    def run(result, *arguments, network=NETWORK, encoding="utf-8"):
        text = result if isinstance(result, str) else json.dumps(result)
        (tmp_path / "result.json").write_text(text, encoding=encoding)
        return cli("verify", network, tmp_path / "result.json", *arguments)

    return run


@pytest.mark.parametrize("scheme", ["path", "star", "tree"])
def test_the_stored_cases_agree(scheme, tmp_path):
    deviations = []
    for seed, case in enumerate(case for case in QUESTIONS if case["scheme"] == scheme):
        network = qa.load(CASES / case["network"])
        front = qa.route(network, case["terminals"], scheme=scheme, links=case["links"])
        (tmp_path / "result.json").write_text(json.dumps(front.to_dict()))
        found = verify(network, tmp_path / "result.json", shots=200_000, seed=seed)
        assert found.agrees, case
        deviations += [
            (v.measured - v.predicted) / math.sqrt(v.predicted * (1 - v.predicted) / found.shots)
            for v in (verdict.checks["fidelity"] for verdict in found.verdicts)
            if v.predicted < 1
        ]
    # Together they would show a bias too small for any one plan.
    assert len(deviations) > 10 and abs(sum(deviations)) < 4 * math.sqrt(len(deviations))


def test_a_tree_is_told_from_its_approximation(run, tmp_path):
    graph = nx.Graph()
    graph.add_edges_from(["AX", "BX", "XY", "YC", "YD"], fidelity=0.9, probability=1, time=1)
    network = tmp_path / "network.json"
    network.write_text(json.dumps(nx.node_link_data(graph, edges="edges")))
    result = qa.route(graph, list("ABCD"), scheme="tree", objective="fidelity").to_dict()
    values, shots = result["solutions"][0]["values"], ["--shots", 10_000_000]
    assert values["fidelity"] == pytest.approx(0.5988628807)
    assert run(result, *shots, network=network).code == 0
    values["fidelity"] = 0.600421
    assert run(result, *shots, network=network).code == 1


@pytest.mark.parametrize(
    ("scheme", "terminals"), [("path", "CA"), ("star", "CAXD"), ("tree", "DBAC")]
)
def test_pauli_noise_and_a_state_metric_are_simulated(scheme, terminals, run, tmp_path):
    graph, draw = nx.Graph(["AX", "BX", "XY", "YC", "YD"]), random.Random(scheme)
    for *_, values in graph.edges(data=True):
        values.update(fidelity=draw.uniform(0.97, 1), probability=1, time=1)
        values.update(x_share=draw.uniform(0, 0.2), z_share=draw.uniform(0.4, 0.8))
    for values in graph.nodes.values():
        values.update(coherence_time=2000, relaxation_time=draw.choice([1000, 1e5]))
    network = tmp_path / "network.json"
    network.write_text(json.dumps(nx.node_link_data(graph, edges="edges")))
    word = "YY".ljust(len(terminals), "X")
    objectives = ["key-rate", f"correlation:{word}", f"correlation:{'ZZ'.rjust(len(word), 'I')}"]
    result = qa.route(network, list(terminals), scheme=scheme, objective=objectives).to_dict()
    assert run(result, network=network).code == 0
    for name, factor in zip(objectives, (1.2, 1.01, 0.99), strict=True):
        tampered = copy.deepcopy(result)
        tampered["solutions"][0]["values"][name] *= factor
        assert f"DISAGREES on the {name}\n" in run(tampered, "--plan", 1, network=network).out


def test_the_table_says_what_is_not_checked(run, result):
    outcome = run(result)
    assert outcome.code == 0 and "not its rate" in outcome.out
    assert outcome.out.count(" agrees\n") == len(result["solutions"])


def test_a_seed_fixes_the_samples(run, result):
    first, again, other = (run(result, "--json", "--seed", seed).out for seed in (1, 1, 2))
    assert first == again
    assert json.loads(first)["plans"] != json.loads(other)["plans"]


def test_a_tampered_fidelity_disagrees(run, result):
    result["solutions"][1]["values"]["fidelity"] += 0.005
    outcome = run(result, "--json")
    assert outcome.code == 1
    assert [plan["agrees"] for plan in json.loads(outcome.out)["plans"]] == [True, False, True]


def test_branch_values_are_not_trusted(run, result):
    plan = result["solutions"][0]
    for branch in plan["branches"]:
        branch.update(fidelity=1.0, time=0.0)
    assert run(result).code == 0
    plan["values"]["fidelity"] = 1.0
    assert run(result).code == 1


def test_another_real_route_disagrees(run, result):
    first, second, _ = result["solutions"]
    first.update(coordinator=second["coordinator"], branches=second["branches"])
    (plan, *_) = json.loads(run(result, "--json").out)["plans"]
    assert (plan["agrees"], plan["fault"]) == (False, None)


@pytest.mark.parametrize(
    ("part", "name", "value"), [("edges", "time", 1e4), ("nodes", "coherence_time", 1e3)]
)
def test_a_changed_network_disagrees(part, name, value, run, result, tmp_path):
    network = json.loads(NETWORK.read_text())
    for record in network[part]:
        record[name] = value
    (tmp_path / "changed.json").write_text(json.dumps(network))
    assert run(result, network=tmp_path / "changed.json").code == 1


@pytest.mark.parametrize(
    ("tamper", "message"),
    [
        (lambda b: b["links"].__setitem__(0, b["links"][0] ^ 1), "does not join"),
        (lambda b: b["links"].__setitem__(0, 999), "no usable link 999"),
        (lambda b: b["links"].__setitem__(0, -1), "no usable link -1"),
        (lambda b: b["links"].pop(), "nodes but"),
        (lambda b: b["nodes"].__setitem__(-1, "Z"), "no node 'Z'"),
        (lambda b: b["nodes"].reverse(), "starts at"),
        (lambda b: b.update(terminal=b["nodes"][0]), "ends at"),
        (lambda b: b.update(terminal=None), "serving no one"),
        (lambda b: b.update(parent=0), "do not lead to the coordinator"),
    ],
)
def test_a_plan_that_does_not_fit_the_network_disagrees(tamper, message, run, result):
    tamper(result["solutions"][0]["branches"][0])
    outcome = run(result, "--shots", 1000)
    assert outcome.code == 1 and message in outcome.out


def test_a_missing_branch_disagrees(run, result):
    result["solutions"][0]["branches"].pop()
    assert "does not serve each terminal" in run(result).out


def test_a_shared_link_is_not_exclusive(run):
    stars = (case for case in QUESTIONS if case["scheme"] == "star")
    case = next(case for case in stars if case["network"] == "trap-three-terminals-share.json")
    result = qa.route(CASES / case["network"], case["terminals"]).to_dict()
    outcome = run(result | {"links": "exclusive"}, network=CASES / case["network"])
    assert outcome.code == 1 and "links are exclusive" in outcome.out


@pytest.mark.parametrize(
    ("terminals", "options"),
    [
        ("AHB", {"state": "w"}),
        ("AHB", {"state": "cluster"}),
        ("AH", {"link_variants": "purify:1"}),
        ("AH", {"scheme": "sequential"}),
    ],
)
def test_other_physics_is_refused(terminals, options, run):
    outcome = run(qa.route(NETWORK, list(terminals), **options).to_dict())
    assert outcome.code == 2 and "cannot model" in outcome.err


@pytest.mark.parametrize(
    ("change", "arguments", "message"),
    [
        ({"scheme": "a-strangers"}, [], "cannot model the scheme"),
        ({"format": 2}, [], "Upgrade"),
        ({"solutions": []}, [], "no plan to verify"),
        ({"terminals": ["A", "Z"]}, [], "no node 'Z'"),
        ({"terminals": ["A", "A"]}, [], "each once"),
        ({}, ["--shots", 0], "--shots"),
        ({}, ["--seed", -1], "--seed"),
        ({}, ["--plan", 4], "from 1 to 3"),
        ({}, ["--circuit", "circuit.txt"], ".stim"),
    ],
)
def test_bad_input_is_refused(change, arguments, message, run, result):
    outcome = run(result | change, *arguments)
    assert outcome.code == 2 and message in outcome.err


def test_files_that_are_no_result_are_refused(run, result):
    for text in (NETWORK.read_text(), "", "[]", json.dumps(result)[:-40], "[" * 100_000):
        outcome = run(text)
        assert outcome.code == 2 and "result.json: " in outcome.err


def test_a_table_or_a_threshold_is_named_with_the_cure(run):
    assert "not JSON. Give what `qalgebra route --json`" in run("#  rate  fidelity").err
    assert "answer of `threshold`" in run({"format": 1, "vary": "efficiency", "front": {}}).err


@pytest.mark.parametrize("call", [qa.route, qa.compare, lambda n, ends: qa.paths(n, ends[0])])
def test_a_result_in_the_networks_place_is_named(call, cli, tmp_path):
    (tmp_path / "a.json").write_text(json.dumps(call(NETWORK, list("AB")).to_dict()))
    outcome = cli("verify", tmp_path / "a.json", NETWORK)
    assert outcome.code == 2 and "take the network first" in outcome.err


def places_in(value):
    for key in value if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places_in(value[key])


def test_no_damage_to_a_result_crashes(routed, tmp_path):
    network, choose, outcomes = qa.load(NETWORK), random.Random(0).choice, set()
    junk = [None, True, -1, 0.5, 10**400, math.nan, math.inf, "", "A", [], [[]], {}, {"a": []}]
    for _ in range(600):
        result = copy.deepcopy(routed)
        holder, key = choose(list(places_in(result)))
        holder[key] = choose(junk)
        (tmp_path / "result.json").write_text(json.dumps(result))
        try:
            outcomes.add(verify(network, tmp_path / "result.json", shots=10, seed=0).agrees)
        except qa.QalgebraError:
            outcomes.add("refused")
    assert outcomes == {True, False, "refused"}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_result_that_powershell_saved(encoding, run, result):
    assert run(result, encoding=encoding) == run(result)


def test_the_written_circuit_gives_the_fidelity(run, result, tmp_path):
    assert run(result, "--plan", 2, "--circuit", tmp_path / "plan.stim").code == 0
    circuit = stim.Circuit.from_file(tmp_path / "plan.stim")

    def all_zeros(circuit):
        return (~circuit.compile_sampler(seed=1).sample(100_000)[:, -3:].any(axis=1)).mean()

    assert all_zeros(circuit.without_noise()) == 1
    predicted = result["solutions"][1]["values"]["fidelity"]
    assert all_zeros(circuit) == pytest.approx(predicted, abs=0.005)


def test_a_missing_extra_says_how_to_install_it(run, result, monkeypatch):
    monkeypatch.setitem(sys.modules, "stim", None)
    outcome = run(result)
    assert outcome.code == 2 and 'pip install ".[verify]"' in outcome.err


@pytest.mark.parametrize("chance", [0, 0.3, 0.9, 0.999, 1])
def test_the_interval_misses_no_more_often_than_it_claims(chance):
    bounds = [interval(successes, 200, risk=0.01) for successes in range(201)]
    misses = [count for count, (low, high) in enumerate(bounds) if not low <= chance <= high]
    assert binom.pmf(misses, 200, chance).sum() <= 0.01
    assert len(misses) > 150
