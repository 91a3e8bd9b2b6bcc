"""The benchmark networks, named FAMILY-NODES-SEED.

`er` is Erdős–Rényi of mean degree 3 and `rgg` random geometric of mean degree 8. They use the
standard library's generator alone, so that the stored fronts stay true under any numpy.
"""

import collections
import json
import math
import random
import tempfile
from pathlib import Path

from qalgebra.cache import cache_folder
from qalgebra.files import replacing


def erdos_renyi(size, rng):
    pairs = set()
    while len(pairs) < size * 3 // 2:
        u, v = int(rng.random() * size), int(rng.random() * size)
        if u != v:
            pairs.add((min(u, v), max(u, v)))
    return sorted(pairs), math.log(size) / math.log(3)


def geometric(size, rng):
    radius = math.sqrt(8 / (math.pi * size))
    points = [(rng.random(), rng.random()) for _ in range(size)]
    cells = collections.defaultdict(list)
    for v, (x, y) in enumerate(points):
        cells[int(x / radius), int(y / radius)].append(v)
    pairs = [
        (u, v)
        for (i, j), members in cells.items()
        for u in members
        for di in (-1, 0, 1)
        for dj in (-1, 0, 1)
        for v in cells.get((i + di, j + dj), ())
        if u < v and math.dist(points[u], points[v]) <= radius
    ]
    return sorted(pairs), math.sqrt(size / math.log(size))


def largest_component(size, pairs):
    leader = list(range(size))

    def find(v):
        while leader[v] != v:
            leader[v] = leader[leader[v]]
            v = leader[v]
        return v

    for u, v in pairs:
        leader[find(u)] = find(v)
    largest = collections.Counter(map(find, range(size))).most_common(1)[0][0]
    return [v for v in range(size) if find(v) == largest]


def network(name):
    family, size, _ = name.split("-")
    size, rng = int(size), random.Random(name)
    pairs, diameter = {"er": erdos_renyi, "rgg": geometric}[family](size, rng)
    least_fidelity = 0.9 ** (2 / diameter)
    nodes = [
        {"id": v, "swap_probability": rng.uniform(0.5, 1), "coherence_time": rng.uniform(1e5, 1e6)}
        for v in range(size)
    ]
    edges = [
        {
            "source": u,
            "target": v,
            "fidelity": rng.uniform(least_fidelity, 1),
            "probability": rng.uniform(0.5, 1),
            "time": rng.uniform(1, 100),
        }
        for u, v in pairs
    ]
    terminals = sorted(largest_component(size, pairs), key=lambda _: rng.random())[:8]
    return {
        "directed": False,
        "multigraph": False,
        "graph": {"terminals": terminals},
        "nodes": nodes,
        "edges": edges,
    }


def network_file(name):
    """The network as node-link JSON, written on first use."""
    path = (cache_folder("benchmarks") or Path(tempfile.mkdtemp())) / f"{name}.json"
    if not path.exists():
        with replacing(path) as scratch:
            scratch.write_text(json.dumps(network(name)))
    return path
