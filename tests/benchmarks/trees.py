"""Trees and exclusive links.

Each job runs in a process of its own, after a warm-up on another network. Times are CPU seconds
of the Python call.
"""

import multiprocessing
import time

import networkx as nx
import numpy as np
from networkx.algorithms.approximation import steiner_tree

import qalgebra as qa
from tests.benchmarks.jobs import peak_megabytes
from tests.benchmarks.networks import network_file

SURFNET_TERMINALS = ["Delft", "Nijmegen", "Zwolle", "Groningen", "Maastricht"]
# job: network, terminals, options, target in seconds
JOBS = {
    "tree, T = 5, Surfnet": ("Surfnet", 5, {"scheme": "tree"}, 5),
    "tree, T = 4, er-1000-1": ("er-1000-1", 4, {"scheme": "tree"}, 10),
    "exclusive star, T = 4, er-1000-1": ("er-1000-1", 4, {"links": "exclusive"}, 10),
    "exclusive tree, T = 4, er-1000-1": (
        "er-1000-1",
        4,
        {"scheme": "tree", "links": "exclusive"},
        10,
    ),
    # The target allows a second for stopping and scoring.
    "tree, T = 8, limit 10 s, er-1000-1": (
        "er-1000-1",
        8,
        {"scheme": "tree", "time_limit": 10},
        11,
    ),
}
LINK_WEIGHTS = {
    "hops": lambda link: 1,
    "time": lambda link: link["time"],
    "probability": lambda link: -np.log(link["probability"]),
    "fidelity": lambda link: -np.log((4 * link["fidelity"] - 1) / 3),
}


def loaded(name, count):
    if name == "Surfnet":
        return qa.load("topohub:topozoo/Surfnet", hardware="fibre"), SURFNET_TERMINALS[:count]
    network = qa.load(network_file(name))
    return network, network.attributes["terminals"][:count]


def as_plan(tree, terminals):
    branches = []

    def follow(nodes, parent):
        onward = [node for node in tree[nodes[-1]] if node != nodes[-2]]
        if len(onward) == 1 and nodes[-1] not in terminals:
            return follow(nodes + onward, parent)
        index, terminal = len(branches), nodes[-1] if nodes[-1] in terminals else None
        branches.append(qa.Branch(nodes, terminal=terminal, parent=parent))
        for node in onward:
            follow([nodes[-1], node], index)

    for node in tree[terminals[0]]:
        follow([terminals[0], node], None)
    return qa.Plan(terminals[0], branches)


def against_networkx(network, terminals, front):
    """How many of networkx's approximate Steiner trees, one for each weight, the front matches."""
    whole = nx.Graph(network.to_networkx())
    graph = whole.subgraph(nx.node_connected_component(whole, terminals[0])).copy()
    matched, rates = 0, []
    for weigh in LINK_WEIGHTS.values():
        for link in graph.edges.values():
            link["weight"] = weigh(link)
        theirs = qa.score(
            network, terminals, as_plan(steiner_tree(graph, terminals), terminals), scheme="tree"
        ).values
        matched += any(all(p.values[n] >= v * (1 - 1e-9) for n, v in theirs.items()) for p in front)
        rates.append(theirs["rate"])
    return (
        f"matches or beats {matched} of {len(LINK_WEIGHTS)} networkx trees, "
        f"with {front[0].values['rate'] / max(rates):.2f} times their best rate"
    )


def measure(job):
    name, count, options, target = JOBS[job]
    warm_up = qa.load(network_file("er-30-1"))
    qa.route(warm_up, warm_up.attributes["terminals"][:count], **options)
    network, terminals = loaded(name, count)
    began = time.process_time()
    front = qa.route(network, terminals, **options)
    seconds = time.process_time() - began
    peak = peak_megabytes()
    remark = f"front of {len(front)}, {'exact' if front.exact else 'not exact'}"
    if "time_limit" in options:
        remark += f"; {against_networkx(network, terminals, front)}"
    return job, seconds, target, peak, remark


def rows():
    """For each job: its name, seconds, target seconds, peak megabytes and a remark."""
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        yield from pool.imap(measure, JOBS)
