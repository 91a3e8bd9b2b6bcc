"""What steers the search: its trees against enumeration, and its estimate against true values."""

import itertools
import math
import random

import networkx as nx
import numpy as np
import pytest

import qalgebra as qa
from qalgebra_repeaters import Repeater
from qalgebra_repeaters.hardware import Hardware
from qalgebra_repeaters.search import kernels
from qalgebra_repeaters.search.drafts import Annealer, Times
from qalgebra_repeaters.search.goals import Goal, Metrics
from qalgebra_repeaters.search.steiner import Steiner
from qalgebra_repeaters.tree import Tree


def task_of(network, terminals, **rules):
    tasks = []

    class Spy(Repeater):
        name = "spy"

        def search(self, task):
            tasks.append(task)
            return ()

    qa.route(network, terminals, scheme="spy", plugin=Spy, min_fidelity=0, **rules)
    return tasks[0]


def random_network(seed, nodes, more):
    draw = random.Random(seed)
    graph = nx.MultiGraph((draw.randrange(new), new) for new in range(1, nodes))
    graph.add_edges_from(draw.sample(range(nodes), 2) for _ in range(more))
    for *_, values in graph.edges(data=True):
        values.update(fidelity=draw.uniform(0.95, 1), z_share=draw.random(), price=draw.random())
        values.update(
            probability=draw.uniform(0.01, 0.03), efficiency=0.04, modes=draw.choice([1, 2])
        )
        values.update(time=draw.random(), preparation_time=1, midpoint=draw.random() < 0.5)
    for values in graph.nodes.values():
        values.update(coherence_time=draw.uniform(2e4, 5e4), relaxation_time=1e5, bypass_loss=0.5)
        values.update(swap_probability=draw.uniform(0.6, 1), merge_probability=draw.uniform(0.6, 1))
        values.update(gate_fidelity=draw.uniform(0.99, 1), site_cost=draw.randint(1, 5))
    return qa.load(graph), draw.sample(range(nodes), 2 + seed % 3)


@pytest.mark.parametrize("seed", range(6))
def test_the_front_of_greatest_key_against_weight_is_exact(seed):
    network, terminals = random_network(seed, 6, 5)
    task, ends, points = task_of(network, terminals), network.ends, []
    keys, weights = np.random.default_rng(seed).random((2, len(ends)))
    for size in range(1, 6):
        for links in map(list, itertools.combinations(range(len(ends)), size)):
            graph = nx.MultiGraph(ends[links].tolist())
            if set(task.terminals) <= set(graph) and nx.is_connected(graph):
                points.append((weights[links].sum(), keys[links].max()))
    best = [p for p in sorted(points) if not any(q < p and q[1] <= p[1] for q in points)]
    found = Steiner(task, ends).front(keys, weights, 40)
    assert np.array([(weights[x].sum(), keys[x].max()) for x in found]) == pytest.approx(
        np.array(best)
    )


@pytest.mark.parametrize("seed", range(9))
def test_the_estimate_is_near_the_true_values_wherever_the_annealing_goes(seed):
    network, terminals = random_network(seed, 9, 6)
    rules = {"objective": ["sum:price", "hops", "site-cost"]}
    task = task_of(network, terminals, purify=2, bypass=True, **rules)
    hardware = Hardware(task.network, "the test")
    metrics = Metrics(task, hardware)
    annealer = Annealer(task, metrics, hardware, task.usable)
    links, _ = Steiner(task, network.ends).lightest(np.ones(len(network.ends)))
    start = annealer.first_draft(links, ())
    aim = Goal(metrics, "fidelity", 20, {}).aim(start.values)
    for draft in annealer.improved(start, aim, 200, 1, kernels.ROUTES, 5):
        spans = Tree(hardware, draft.links, task.terminals).spans(draft.passed)
        protocol = annealer.step(draft, Times(hardware, spans)).to_dict()
        plan = qa.score(network, terminals, {"protocol": protocol}, scheme="repeater", **rules)
        true = metrics.of_plan(draft.values, plan)
        assert draft.values[kernels.RATE] == pytest.approx(true[kernels.RATE], abs=0.08)
        assert draft.values[metrics.linear :] == pytest.approx(true[metrics.linear :], abs=0.01)
        for name, column in metrics.costs.items():
            assert math.isclose(draft.values[column], plan.values[name])
