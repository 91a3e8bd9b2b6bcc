"""The search for ordered protocols: against enumeration, under limits, and when stopped."""

import itertools
import math
import random

import networkx as nx
import pytest

import qalgebra as qa
from tests.plugins.repeaters.support import chain, join, link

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
    assert f"ran out (--{next(iter(limit)).replace('_', '-')})" in (front.reason or front.notes[-1])
