"""The search for ordered protocols: against enumeration, under limits, and when stopped."""

import itertools
import math
import random

import networkx as nx
import pytest

import qalgebra as qa
from qalgebra_repeaters import Repeater
from tests.plugins.repeaters.consistency import misses
from tests.plugins.repeaters.support import chain, join, link, random_case

TERMINALS = ["Delft", "Nijmegen", "Zwolle"]


@pytest.fixture(scope="module")
def surfnet():
    return qa.load("topohub:topozoo/Surfnet", hardware="fibre")


def small_network(seed):
    draw = random.Random(seed)
    graph = nx.MultiGraph(nx.cycle_graph(5))
    graph.add_edges_from(draw.sample(range(5), 2) for _ in range(2))
    for *_, values in graph.edges(data=True):
        values.update(fidelity=draw.uniform(0.96, 1), probability=draw.uniform(0.08, 0.5))
        values.update(time=draw.choice([0, 0, 1]), preparation_time=1, length=draw.randint(1, 9))
    for values in graph.nodes.values():
        values.update(coherence_time=draw.uniform(100, 600), gate_fidelity=draw.uniform(0.99, 1))
        values.update(swap_probability=draw.uniform(0.6, 1), merge_probability=draw.uniform(0.6, 1))
    return qa.load(graph), draw.sample(range(5), 2 + seed % 2)


def protocols_on(links, ends, cutoffs):
    if len(links) == 1:
        yield link(links[0])
    for size in range(len(links) - 1):
        for rest in itertools.combinations(links[1:], size):
            one, other = (links[0], *rest), tuple(x for x in links[1:] if x not in rest)
            shared = set(ends[list(one)].flat) & set(ends[list(other)].flat)
            halves = (protocols_on(half, ends, cutoffs) for half in (one, other))
            if len(shared) == 1:
                for a, b, cutoff in itertools.product(*halves, cutoffs):
                    yield join(int(*shared), a, b, cutoff)


def every_plan(network, terminals, cutoffs, **rules):
    """On trees of up to three links."""
    for size in (1, 2, 3):
        for links in itertools.combinations(range(len(network.ends)), size):
            tree = nx.MultiGraph(network.ends[list(links)].tolist())
            leaves = {node for node, degree in tree.degree if degree == 1}
            if nx.is_tree(tree) and leaves <= set(terminals) <= set(tree):
                for protocol in protocols_on(links, network.ends, cutoffs):
                    yield qa.score(network, terminals, {"protocol": protocol}, **rules)


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 30))]
)
def test_no_enumerated_plan_is_much_faster_at_a_floor(seed):
    network, terminals = small_network(seed)
    limit = {"at_most": {"sum:length": 14}} if seed % 3 == 1 else {}
    plans = [p for p in every_plan(network, terminals, (None, 12, 4, 1), **limit) if p.feasible]
    fidelities = sorted(plan.values["fidelity"] for plan in plans)
    for floor in [0.5, *fidelities[len(plans) * 2 // 3 :: len(plans) // 7 + 1], *fidelities[-1:]]:
        front = qa.route(network, terminals, scheme="repeater", min_fidelity=floor, **limit)
        best = max((p.values["rate"] for p in plans if p.values["fidelity"] >= floor), default=0)
        assert max((plan.values["rate"] for plan in front), default=0) >= 0.98 * best
        assert all(plan.values.get("sum:length", 0) <= 14 for plan in front)


def test_limits_and_other_objectives_steer_the_routes(surfnet):
    front = qa.route(
        surfnet,
        TERMINALS,
        scheme="repeater",
        objective=["rate", "total-hops"],
        at_most={"max:length": 70},
        avoid=["Arnhem"],
    )
    lengths = surfnet.link_values("length", qa.Range(0, None), "the test")
    assert len(front) > 1
    for plan in front:
        links = [link for branch in plan.branches for link in branch.links]
        assert plan.values["total-hops"] == len(links) and max(lengths[links]) <= 70
        assert not any("Arnhem" in branch.nodes for branch in plan.branches)


def test_a_least_rate_is_spent_on_fidelity():
    graph = chain(4, {"coherence_time": 300, "swap_probability": 0.8}, probability=0.05)
    rules = {"scheme": "repeater", "objective": "fidelity"}
    free = qa.route(graph, [0, 4], scheme="repeater", objective="rate")[0].values
    (plan,) = qa.route(graph, [0, 4], at_least={"rate": free["rate"] / 2}, **rules)
    assert 1 <= plan.values["rate"] / (free["rate"] / 2) < 1.03
    assert plan.values["fidelity"] > free["fidelity"] + 0.05


def test_purification_nests_no_deeper_than_allowed():
    def depth(step):
        return "of" in step and ("purify" in step) + max(map(depth, step["of"]))

    graph = chain(2, fidelity=0.9)
    assert not qa.route(graph, [0, 2], scheme="repeater", min_fidelity=0.83)
    for most in (1, 2):
        front = qa.route(graph, [0, 2], scheme="repeater", min_fidelity=0.83, purify=most)
        assert max(depth(plan.protocol) for plan in front) == most


def test_a_cutoff_far_below_the_mean_wait_is_found():
    graph = chain(2, {"coherence_time": 1000}, probability=1e-9)
    best = qa.route(graph, [0, 2], scheme="repeater", min_fidelity=0.9)[0]
    assert best.values["fidelity"] == pytest.approx(0.9, abs=0.002)
    assert 100 < best.protocol["cutoff"] < 200


@pytest.mark.parametrize("scheme", ["repeater", "asap"])
def test_perfect_hardware_needs_no_cutoff(scheme):
    graph = chain(3, {"coherence_time": math.inf}, probability=1)
    (plan,) = qa.route(graph, [0, 1, 3], scheme=scheme)
    assert plan.values == pytest.approx({"rate": 1, "fidelity": 1})
    assert "'cutoff': None" in str(plan.protocol) and "'cutoff': 0" not in str(plan.protocol)


@pytest.mark.parametrize("scheme", ["repeater", "asap"])
def test_no_working_route_is_an_empty_front_with_a_reason(scheme):
    front = qa.route(chain(2, {"swap_probability": 0}), [0, 2], scheme=scheme)
    assert not front and "swap_probability" in front.reason
    with pytest.raises(qa.InputError, match=r"link 1.*takes no time"):
        qa.route(chain(2, preparation_time=[1, 0]), [0, 2], scheme=scheme)


@pytest.mark.parametrize("scheme", ["repeater", "asap"])
@pytest.mark.parametrize("limit", [{"time_limit": 1e-4}, {"memory": 1e-4}])
def test_the_time_limit_and_the_memory_budget_hold(surfnet, scheme, limit):
    front = qa.route(surfnet, TERMINALS, scheme=scheme, **limit)
    assert f"ran out ({next(iter(limit))}=)" in (front.reason or front.notes[-1])


@pytest.mark.parametrize(
    "seed", [3, 4, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (0, 1, 2, 6))]
)
def test_no_question_is_answered_better_by_another(seed):
    gaps = [gap for _, gap, _ in misses(seed)]
    assert len(gaps) > 10 and max(gaps) <= 0.05


class Qubits(qa.PathAlgebra):
    """The fewest qubits for each link at any node: no sum of the links' own values."""

    name, better, node = "qubits", "higher", {"memory": qa.Range(0, None)}

    def start(self, node):
        return node.memory

    def extend(self, least, step):
        return min(least if step.first else min(least, step.here.memory // 2), step.there.memory)


@pytest.mark.parametrize("scheme", ["repeater", "asap"])
def test_a_limit_on_a_metric_of_nodes_steers_the_routes(scheme):
    graph = nx.Graph()
    for route, probability in [*((["A", x, "B"], 0.5) for x in range(30)), ("AMNB", 0.1)]:
        nx.add_path(graph, route, fidelity=0.99, probability=probability, time=1e-3)
    nx.set_node_attributes(graph, {v: 8 if isinstance(v, str) else 5 for v in graph}, "memory")
    rules = {"scheme": scheme, "plugin": Qubits, "objective": "rate", "at_least": {"qubits": 4}}
    assert qa.route(graph, ["A", "B"], **rules)[0].branches[0].nodes == tuple("AMNB")


@pytest.mark.parametrize(
    ("rules", "proof"),
    [
        ({"at_least": {"rate": 0.51}}, "at most 0.5 pairs a second"),
        ({"min_fidelity": 0.86}, "fidelity of 0.859778"),
        ({"min_fidelity": 0.951, "bypass": True}, "fidelity of 0.95 "),
        ({"at_most": {"repeaters": 1}}, "2 repeaters or more"),
        ({"at_most": {"total-hops": 2}}, "limit on total-hops"),
        ({"at_least": {"key-rate": 0.1}}, "key-rate of 0.05"),
        ({"at_least": {"rate": 0.49}}, None),
        ({"min_fidelity": 0.99, "purify": 1}, None),
    ],
)
def test_no_plan_is_said_to_exist_only_where_a_bound_proves_it(rules, proof):
    graph = chain(3, {"coherence_time": 100}, fidelity=0.95)
    front = qa.route(graph, [0, 3], scheme="repeater", **rules)
    assert not front and front.exact == bool(proof) == ("No plan exists" in front.reason)
    assert (proof or "may still exist") in front.reason
    assert any("not exact" in note for note in front.notes) != front.exact


def test_a_site_off_the_way_is_reached_by_spans_that_do_not_cross():
    graph = nx.Graph()
    for route, length in (("AXB", 100), ("XS", 5), ("SYB", 55)):
        nx.add_path(graph, route, length=length)
    nx.set_node_attributes(graph, {"X": 0, "Y": 0}, "memories")
    rules = {"scheme": "repeater", "hardware": "fibre", "bypass": True}
    front = qa.route(graph, ["A", "B"], objective=["rate", "site-cost"], **rules)
    assert [set(plan.memories) for plan in front] == [set("ASB"), set("AB")]


def test_a_faster_direct_fibre_is_mentioned():
    def notes(hardware):
        rules = {"scheme": "repeater", "objective": "rate", "default_length": 30}
        return " ".join(qa.route(nx.path_graph(3), [0, 2], hardware=hardware, **rules).notes)

    assert "--bypass" in notes({"base": "fibre", "swap_probability": 0.01})
    assert "--bypass" not in notes("fibre")


@pytest.mark.parametrize("wait", ["median-wait", "95th-percentile-wait"])
def test_a_limit_on_a_wait_is_spent_on_fidelity(wait):
    graph = chain(4, {"coherence_time": 300, "swap_probability": 0.8}, probability=0.05)
    (free,) = qa.route(graph, [0, 4], scheme="repeater", objective=wait)
    most = {wait: 2 * free.values[wait]}
    (plan,) = qa.route(graph, [0, 4], scheme="repeater", objective="fidelity", at_most=most)
    assert 0.95 < plan.values[wait] / most[wait] <= 1


def test_purification_checks_for_the_errors_that_there_are():
    graph, rules = chain(1, fidelity=0.9, z_share=0.98), {"objective": "fidelity", "purify": 1}
    (plan,) = qa.route(graph, [0, 1], scheme="repeater", **rules)
    assert plan.protocol["check"] in "xy" and plan.values["fidelity"] > 0.98


def test_the_first_plan_of_a_search_already_meets_the_floor(surfnet):
    class Stopped(Repeater):
        name = "stopped"

        def search(self, task):
            return itertools.islice(super().search(task), 1)

    rules = {"min_fidelity": 0.91, "objective": "rate"}
    (first,) = qa.route(surfnet, TERMINALS, scheme="stopped", plugin=Stopped, **rules)
    (best,) = qa.route(surfnet, TERMINALS, scheme="repeater", **rules)
    assert 0.6 < first.values["rate"] / best.values["rate"] <= 1


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(n, marks=pytest.mark.slow) for n in range(2, 40))]
)
def test_no_random_protocol_on_extreme_hardware_beats_the_search(seed):
    draw = random.Random(seed)
    graph, terminals, protocol = random_case(draw, least_chance=1e-4, whole_times=seed % 2)
    try:
        known = qa.score(graph, terminals, {"protocol": protocol}).values
    except qa.LimitError:
        pytest.skip("the protocol is too slow to evaluate")
    rules = {"objective": "rate", "purify": min(str(protocol).count("purify"), 6)}
    floor = known["fidelity"] - 1e-4
    (plan,) = qa.route(graph, terminals, scheme="repeater", min_fidelity=floor, **rules)
    assert plan.values["rate"] >= 0.98 * known["rate"]
