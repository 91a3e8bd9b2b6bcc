"""The paper's two algorithms in plain Python, with the formulas written in and no bounds."""

import heapq
import itertools
import math
import time


class TooSlow(Exception):
    pass


def _check(deadline):
    if time.process_time() > deadline:
        raise TooSlow


def _is_beaten(label, front):
    p, t, g, s = label
    return any(a <= p and b <= t and c <= g and d <= s for a, b, c, d in front)


def all_paths(document, source, deadline):
    """For each node, the non-dominated (−probability, time, −γ, 1/σ) of the paths to it."""
    nodes = {node["id"]: node for node in document["nodes"]}
    around = {node: [] for node in nodes}
    for link in document["edges"]:
        values = link["probability"], 2 * link["time"], (4 * link["fidelity"] - 1) / 3
        around[link["source"]].append((link["target"], *values))
        around[link["target"]].append((link["source"], *values))
    fronts = {node: [] for node in nodes}
    heap = [((-1.0, 0.0, -1.0, 2 / nodes[source]["coherence_time"]), source)]
    while heap:
        label, here = heapq.heappop(heap)
        if _is_beaten(label, fronts[here]):
            continue
        _check(deadline)
        fronts[here].append(label)
        p, t, g, s = label
        p *= 1 if here == source else nodes[here]["swap_probability"]
        for there, probability, trip, gamma in around[here]:
            longer = (p * probability, t + trip, g * gamma, s + 2 / nodes[there]["coherence_time"])
            if longer[2] <= -1 / 3 and not _is_beaten(longer, fronts[there]):
                heapq.heappush(heap, (longer, there))
    return fronts


def star_front(document, terminals, deadline):
    """The (rate, GHZ fidelity) of the best stars, fastest first."""
    paths = [all_paths(document, terminal, deadline) for terminal in terminals]
    front = []
    for centre in paths[0]:
        branches = [
            [
                (-p, t, werner)
                for p, t, g, s in own[centre]
                if (werner := -g * math.exp(-t * s)) >= 1 / 3
            ]
            for own in paths
        ]
        for count, star in enumerate(itertools.product(*branches)):
            if count % 1024 == 0:
                _check(deadline)
            probabilities, times, werners = zip(*star, strict=True)
            rate = math.prod(probabilities) / (2 * max(times))
            agree, differ = (math.prod((1 + sign * w) / 2 for w in werners) for sign in (1, -1))
            fidelity = (agree + differ + math.prod(werners)) / 2
            if fidelity >= 0.5 and not any(r >= rate and f >= fidelity for r, f in front):
                front = [(r, f) for r, f in front if r > rate or f > fidelity] + [(rate, fidelity)]
    return sorted(front, reverse=True)
