"""`share` against every slot of every plan, on seeded random networks.

For a longer run: python -m tests.allocation.test_enumeration FIRST_SEED LAST_SEED
"""

import itertools
import random
import sys
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog

import qalgebra as qa
from tests.allocation.support import capacity, check_schedule, usage


def random_case(seed):
    """Merges that often fail make stars want a link twice, and rates span powers of ten."""
    draw = random.Random(seed)
    graph = nx.MultiGraph(nx.cycle_graph(5) if seed % 3 else nx.path_graph(5))
    graph.add_edges_from(draw.sample(range(5), 2) for _ in range(draw.randint(1, 2)))
    nodes = [
        {"id": node, "coherence_time": draw.uniform(500, 3000)}
        | {"merge_probability": draw.choice([0.02, 0.9, 1])}
        | ({"memories": draw.choice([1, 2, 3, 4])} if draw.random() < 0.5 * (seed % 2) else {})
        for node in graph
    ]
    links = [
        {"source": u, "target": v, "fidelity": draw.uniform(0.95, 1), "time": draw.uniform(1, 2)}
        | {"probability": draw.uniform(0.4, 1) ** draw.choice([1, 1, 1, 12])}
        | {"channels": draw.choice([1, 1, 1, 1, 2, 2, 0] if seed % 4 else [1])}
        | ({"z_share": 0.8} if seed % 5 == 0 else {})
        for u, v in graph.edges()
    ]
    demands = [
        {"terminals": draw.sample(range(5), size), "min_fidelity": draw.choice([0.5, 0.9])}
        | {"wanted": draw.uniform(0.01, 0.05), "metric": metric}
        for size, metric in zip(
            draw.sample([2, 2, 3], 3), ("key-rate", "key-rate", "rate"), strict=True
        )
    ]
    return qa.load({"nodes": nodes, "edges": links, "multigraph": True}), demands


def every_plan(network, demand):
    """(usage, gain), by scoring each path or star."""
    graph, terminals, most = network.to_networkx(), demand["terminals"], capacity(network)
    rules = {"min_fidelity": demand["min_fidelity"], "objective": demand["metric"]}
    for centre in graph if len(terminals) > 2 else terminals[:1]:
        ways = (nx.all_simple_edge_paths(graph, centre, t) for t in terminals if t != centre)
        for paths in itertools.product(*ways):
            branches = [qa.Branch([centre, *(e[1] for e in p)], [e[2] for e in p]) for p in paths]
            used = usage((plan := qa.Plan(centre, branches)).to_dict())
            if all(count <= most[key] for key, count in used.items()):
                scored = qa.score(network, terminals, plan, **rules)
                if scored.feasible and scored.values[demand["metric"]] > 0:
                    yield used, scored.values[demand["metric"]]


def optima(network, demands):
    plans = [(n, *plan) for n, demand in enumerate(demands) for plan in every_plan(network, demand)]
    most, slots = capacity(network), []

    def grow(first, used, gains):
        slots.append(gains)
        for place, (demand, more, gain) in enumerate(plans[first:], first):
            if all(used[key] + count <= most[key] for key, count in more.items()):
                grow(place, used + more, gains + gain * (np.arange(len(demands)) == demand))

    grow(0, Counter(), np.zeros(len(demands)))
    parts = np.array(slots).T / [[demand["wanted"]] for demand in demands]
    fair, best = 0.0, parts.max(axis=1, keepdims=True)
    if best.all():
        tight = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
        time = linprog(
            np.ones(len(slots)), -parts / best, -best.min() / best.ravel(), options=tight
        )
        fair = best.min() / time.fun
    return {"fair": fair, "total": np.sum(slots, axis=1).max()}


def compare(seed):
    """Returns whether each goal's result was exact."""
    network, demands = random_case(seed)
    for goal, best in optima(network, demands).items():
        schedule = qa.share(network, demands, goal=goal)
        check_schedule(network, schedule)
        assert 0.99 * best <= schedule.value <= best * (1 + 1e-7), (seed, goal)
        assert schedule.bound >= best, (seed, goal)
        assert not schedule.exact or schedule.value >= best * (1 - 1e-7), (seed, goal)
        yield schedule.exact


@pytest.mark.parametrize(
    "seed", [*range(1, 3), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(3, 40))]
)
def test_key_rates_match_enumeration(seed):
    assert list(compare(seed)) == [True, True]


if __name__ == "__main__":
    for seed in range(*map(int, sys.argv[1:])):
        if not all(exact := list(compare(seed))):
            print(f"Seed {seed} is not proved: {exact}", flush=True)
