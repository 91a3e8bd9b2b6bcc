"""The model by exhaustive enumeration. It shares no code with the product."""

import itertools
import math
import random

import networkx as nx
import pytest


def random_network(seed, size=7, extra=5):
    """A small multigraph. Every other one draws from few values, so that ties abound."""
    rng = random.Random(seed)

    def draw(low, high, *usual):
        return rng.choice(usual) if seed % 2 else rng.uniform(low, high)

    graph = nx.MultiGraph()
    for node in range(size):
        graph.add_node(
            node,
            swap_probability=draw(0.5, 1, 1, 0.8),
            coherence_time=draw(300, 9000, math.inf, 3000),
            merge_probability=draw(0.3, 1, 1, 0.5),
        )
    pairs = [(node, rng.randrange(node)) for node in range(1, size)]
    pairs += [(rng.randrange(size), rng.randrange(size)) for _ in range(extra)]
    for u, v in pairs:
        graph.add_edge(
            u,
            v,
            fidelity=draw(0.85, 1, 1, 1, 0.9, 0.97),
            probability=draw(0.1, 1, 1, 0.3, 0.7, 0.1),
            time=draw(1, 20, 0, 1, 1, 10),
        )
    return graph


def simple_paths(graph, source, target):
    """Each as its nodes and its links' attributes."""
    if source == target:
        return [([source], [])]
    return [
        ([source] + [v for _, v, _ in edges], [graph.edges[edge] for edge in edges])
        for edges in nx.all_simple_edge_paths(graph, source, target)
    ]


def path_values(graph, nodes, links):
    swaps = math.prod(graph.nodes[node]["swap_probability"] for node in nodes[1:-1])
    return (
        math.prod(link["probability"] for link in links) * swaps,
        2 * sum(link["time"] for link in links),
        math.prod((4 * link["fidelity"] - 1) / 3 for link in links),
        sum(2 / graph.nodes[node]["coherence_time"] for node in nodes),
    )


def branches(graph, source, target, floor=0.5):
    """The (probability, time, fidelity) of every feasible path."""
    found = set()
    for nodes, links in simple_paths(graph, source, target):
        probability, time, gamma, decoherence = path_values(graph, nodes, links)
        fidelity = (1 + 3 * gamma * math.exp(-time * decoherence)) / 4
        if gamma >= 1 / 3 and fidelity >= floor - 1e-12:
            found.add((probability, time, fidelity))
    return found


def ghz_fidelity(fidelities):
    agree = math.prod((1 + 2 * f) / 3 for f in fidelities)
    differ = math.prod(2 * (1 - f) / 3 for f in fidelities)
    return (agree + differ + math.prod((4 * f - 1) / 3 for f in fidelities)) / 2


def w_fidelity(fidelities):
    def weight(flipped):
        return sum(
            math.prod(
                2 * (1 - f) / 3 if i in chosen else (1 + 2 * f) / 3
                for i, f in enumerate(fidelities)
            )
            for chosen in itertools.combinations(range(len(fidelities)), flipped)
        )

    n = len(fidelities)
    return weight(0) - 2 * (n - 1) / n**2 * weight(1) + 4 / n**2 * weight(2)


def per_second(probability, time):
    return probability / time if time else math.inf


def star_points(graph, terminals, state="ghz", floor=0.5, branch_floor=0.5):
    for centre in graph:
        options = [branches(graph, terminal, centre, branch_floor) for terminal in terminals]
        for star in itertools.product(*options):
            probabilities, times, fidelities = zip(*star, strict=True)
            fidelity = {"ghz": ghz_fidelity, "w": w_fidelity}[state](fidelities)
            success = graph.nodes[centre]["merge_probability"] * math.prod(probabilities)
            if fidelity >= floor - 1e-12:
                yield per_second(success, 2 * max(times)), fidelity


def pareto(points):
    """The distinct points that none beats, higher being better, best first."""

    def covers(a, b):
        return all(x >= y or math.isclose(x, y, rel_tol=1e-12) for x, y in zip(a, b, strict=True))

    front = []
    for point in sorted(set(points), reverse=True):
        if not any(covers(kept, point) for kept in front):
            front = [kept for kept in front if not covers(point, kept)] + [point]
    return front


def points_of(front, names=("rate", "fidelity")):
    return [tuple(plan.values[name] for name in names) for plan in front]


def assert_same_points(found, expected):
    def ordered(points):
        return sorted(points, key=lambda point: [float(f"{x:.9e}") for x in point])

    assert len(found) == len(expected)
    for ours, theirs in zip(ordered(found), ordered(expected), strict=True):
        assert tuple(ours) == pytest.approx(tuple(theirs), rel=1e-9, abs=0)
