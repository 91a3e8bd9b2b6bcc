"""Joining as soon as possible: its samples, and its front."""

import random

import pytest

import qalgebra as qa
from qalgebra.steps import parse
from qalgebra.verify.timed.measure import measure
from qalgebra.verify.timed.tree import SpanTree
from tests.plugins.repeaters.reference import swap_of_two
from tests.plugins.repeaters.support import chain, random_case


def scored(graph, cutoff=None, **keywords):
    protocol = {"asap": list(range(len(graph) - 1)), "cutoff": cutoff}
    return qa.score(graph, [0, len(graph) - 1], {"protocol": protocol}, **keywords)


@pytest.mark.parametrize("chances", [[0.3, 0.05], [1, 0.5]])
def test_two_links_with_no_cutoff_are_one_ordered_join(chances):
    node = {"coherence_time": 40, "swap_probability": 0.6}
    plan = scored(chain(2, node, probability=chances, time=0.25, preparation_time=[0.5, 1.2]))
    expected = swap_of_two([1, 1.7], chances, 1e9, delay=0.25, swap=0.6, coherence=40)
    for name, value in zip(("rate", "fidelity"), expected, strict=True):
        assert abs(plan.values[name] - value) < 4 * plan.errors[name]
    assert plan.memories == {0: 1, 1: 2, 2: 1}


def test_a_pair_that_arrives_at_the_cutoff_is_in_time_whatever_the_rounding():
    graph = chain(2, probability=1, preparation_time=[0.1, 0.4])
    assert scored(graph, 0.3 - 1e-16).values["rate"] == pytest.approx(2.5)
    assert scored(graph, 0.29).values["rate"] < 2.1


def test_joins_of_one_instant_are_made_together_in_any_order_of_the_rows():
    """The code of Iñesta et al., whose rule is all but the same, gives 9.347 steps."""
    link = {"probability": 0.9, "fidelity": 1, "time": 0, "preparation_time": 1}
    nodes, rates = [{"id": node, "swap_probability": 0.5} for node in range(5)], set()
    for rows in (["01", "12", "23", "34"], ["10", "23", "43", "12"], ["34", "21", "01", "23"]):
        edges = [{"source": int(u), "target": int(v), **link} for u, v in rows]
        protocol = {"asap": [0, 1, 2, 3], "cutoff": 2}
        plan = qa.score({"nodes": nodes, "edges": edges}, [0, 4], {"protocol": protocol})
        rates.add(plan.values["rate"])
    (rate,) = rates
    assert abs(rate - 1 / 9.349) < 4 * plan.errors["rate"] < 0.02 / 9.349


def test_pairs_of_one_instant_are_fused_by_link_number():
    """The gate harms ZZ of two terminals twice, unless theirs are the first pairs to be fused."""
    link = {"probability": 1, "fidelity": 1, "time": 0, "preparation_time": 1}
    nodes = [{"id": node, "gate_fidelity": 0.925} for node in "OABC"]
    edges = [{"source": "O", "target": end, **link} for end in "CBA"]
    plan = qa.score(
        {"nodes": nodes, "edges": edges}, list("ABC"), {"protocol": {"asap": [2, 0, 1]}}
    )
    found = [plan.correlations[word] for word in ("IZZ", "ZIZ", "ZZI")]
    assert found == pytest.approx([0.9, 0.81, 0.81])


def test_the_errors_are_small_and_true_and_the_seed_fixes_the_values():
    graph = chain(3, {"coherence_time": 20, "swap_probability": 0.8}, probability=1e-1)
    plans = [scored(graph, seed=seed) for seed in range(8)]
    assert scored(graph, seed=3) == plans[3]
    for name, most in {"rate": 0.01 * plans[0].values["rate"], "fidelity": 0.002}.items():
        values, error = [plan.values[name] for plan in plans], plans[0].errors[name]
        assert error <= most and error < max(values) - min(values) < 6 * error


@pytest.mark.parametrize(
    "seed", [*range(3), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(3, 30))]
)
def test_random_trees_agree_with_a_timed_simulation(seed):
    pytest.importorskip("stim")
    draw = random.Random(seed)
    graph, terminals, _ = random_case(draw, least_chance=0.3, whole_times=seed % 2, most_links=4)
    network, protocol = qa.load(graph), {"asap": list(range(len(graph) - 1)), "cutoff": None}
    protocol["cutoff"] = (
        round(1 / qa.score(network, terminals, {"protocol": protocol}).values["rate"]) + 3
    )
    plan, steps = (
        qa.score(network, terminals, {"protocol": protocol}),
        parse(protocol),
    )
    tree = SpanTree(network, [network.index_of(t) for t in terminals], steps)
    found = measure(tree, steps, 30_000, (seed, 0), thrifty=True)
    for name, (value, error) in {"rate": found.rate, "fidelity": found.fidelity}.items():
        assert abs(plan.values[name] - value) <= 4 * (error + plan.errors[name]) + 1e-9


def test_the_cutoff_is_tuned_to_the_floor():
    graph = chain(4, {"coherence_time": 150, "swap_probability": 0.9}, probability=0.1)
    front = qa.route(graph, [0, 4], scheme="asap", min_fidelity=0.87, seed=5)
    assert not front.exact and scored(graph).values["fidelity"] < 0.87
    assert all(plan.values["fidelity"] >= 0.87 for plan in front)
    assert scored(graph, front[0].protocol["cutoff"], seed=5).values == front[0].values
    assert scored(graph, 1.15 * front[0].protocol["cutoff"]).values["fidelity"] < 0.87


def test_a_plan_too_slow_to_sample_is_refused_at_once():
    with pytest.raises(qa.LimitError, match=r"too slow to evaluate.*Lengthen its cut-off"):
        scored(chain(4, probability=1e-4), 2)
