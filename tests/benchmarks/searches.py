"""Paths to every node, stars and trees, each held to a stored answer.

The stored fronts are those of earlier releases. Those under dephasing are this release's own.
"""

import functools
import json
from pathlib import Path
from typing import NamedTuple

import networkx as nx
import numpy as np
from networkx.algorithms.approximation import steiner_tree

import qalgebra as qa
from tests.benchmarks import copies
from tests.benchmarks.jobs import apart, peak_megabytes
from tests.benchmarks.networks import network_file
from tests.benchmarks.unit import cpu_seconds, in_units, shown, unit_seconds

STORED = Path(__file__).parents[1] / "data" / "bench"
PATH_COUNTS = {"er-5000-1": 38_573, "er-100000-1": 1_076_798, "rgg-250-1": 87_931}
SURFNET_TERMINALS = ["Delft", "Nijmegen", "Zwolle", "Groningen", "Maastricht"]
WARM_UPS = ["er-30-1", "rgg-100-1", "rgg-500-1"]
"""Each takes other kernels; the last is for stars alone."""
KINDS = {
    "all paths": {},
    "star": {},
    "star, ε = 0.01": {"epsilon": 0.01},
    "star, also `total-hops`": {"objective": ["rate", "fidelity", "total-hops"]},
    "dephasing star": {},
    "dephasing star, `rate` and `correlation:XXX`": {"objective": ["rate", "correlation:XXX"]},
    "dephasing star, `key-rate`": {"objective": ["key-rate"]},
    "W star": {"state": "w"},
    "exclusive star": {"links": "exclusive"},
    "tree": {"scheme": "tree"},
    "exclusive tree": {"scheme": "tree", "links": "exclusive"},
}


class Job(NamedTuple):
    kind: str
    network: str
    terminals: int = 1

    def __str__(self):
        return f"{self.kind}, T = {self.terminals}" if self.terminals > 1 else self.kind

    def loaded(self):
        if self.network == "Surfnet":
            return qa.load("topohub:topozoo/Surfnet", hardware="fibre"), SURFNET_TERMINALS
        source = network_file(self.network)
        if "dephasing" in self.kind:
            source = json.loads(source.read_text())
            for link in source["edges"]:
                link["z_share"] = 0.8
            for node in source["nodes"]:
                node["relaxation_time"] = 100 * node["coherence_time"]
        network = qa.load(source)
        return network, network.attributes["terminals"][: self.terminals]

    def run(self, network, terminals, **options):
        if self.terminals == 1:
            return qa.paths(network, terminals[0], **options)
        return qa.route(network, terminals, **KINDS[self.kind], **options)

    def warm_up(self):
        self.run(*(small := self._replace(network=WARM_UPS[0])).loaded())
        for name in WARM_UPS[1 : 3 if "star" in self.kind else 2]:
            self.run(*small._replace(network=name, terminals=min(self.terminals, 4)).loaded())

    def stored(self):
        options = {name: value for name, value in KINDS[self.kind].items() if name != "epsilon"}
        wanted = self.network, self.terminals, options, "dephasing" in self.kind
        for file in ("expected", "trees", "large"):
            for line in (STORED / f"{file}.jsonl").read_text().splitlines():
                row = json.loads(line)
                count = row["terminals"] if file != "expected" else len(row["terminals"])
                if (row["network"], count, row.get("options", {}), "dephasing" in row) == wanted:
                    return np.array(row["front"])
        raise LookupError(f"No front is stored for {self} on {self.network}.")

    def checked(self, found):
        """Stop on an answer that differs from the stored one. Say what was found."""
        if self.terminals == 1:
            assert found.exact and len(found) == PATH_COUNTS[self.network], self
            return f"{len(found):,} paths"
        points = np.array([[plan.values[name] for name in found.objectives] for plan in found])
        assert found.gap == KINDS[self.kind].get("epsilon", 0), self
        if found.exact:
            np.testing.assert_allclose(points, self.stored(), rtol=1e-9)
        else:
            assert (points * (1 + found.gap) >= self.stored()[:, None]).all(2).any(1).all(), self
        return f"{len(found)} plan{'s' * (len(found) > 1)}"


STARS = [
    *(Job("all paths", name) for name in PATH_COUNTS),
    *(Job("star", n, 3) for n in ("er-5000-1", "er-100000-1", "rgg-250-1", "rgg-1000-1")),
    Job("star", "rgg-5000-1", 3),
    Job("star, ε = 0.01", "rgg-5000-1", 3),
    Job("star", "rgg-250-1", 6),
    Job("W star", "rgg-250-1", 6),
    Job("exclusive star", "er-1000-1", 4),
    *(Job("star, also `total-hops`", name, 3) for name in ("rgg-1000-1", "rgg-5000-1")),
    *(Job(kind, "rgg-1000-1", 3) for kind in KINDS if "dephasing" in kind),
]
TREES = [
    Job("tree", "Surfnet", 5),
    Job("tree", "er-1000-1", 4),
    Job("exclusive tree", "er-1000-1", 4),
    Job("tree", "er-1000-1", 8),
    Job("tree", "rgg-250-1", 4),
    Job("tree", "rgg-1000-1", 4),
]
HEADERS = ["Job", "Network", "Answer", "In U", "Peak MB"]
OUTSIDE_PAIRS = 45
LINK_WEIGHTS = {
    "hops": lambda link: 1,
    "time": lambda link: link["time"],
    "probability": lambda link: -np.log(link["probability"]),
    "fidelity": lambda link: -np.log((4 * link["fidelity"] - 1) / 3),
}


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
    """The time in U, and the cells of the job's row."""
    job.warm_up()
    units, found, megabytes = in_units(job.run, job.loaded)
    answer = job.checked(found)
    if job.terminals == 8:
        answer += f"; {against_networkx(*job.loaded(), found)}"
    return units, (job, job.network, answer, shown(units), f"{megabytes:.0f}")


def made(jobs):
    """Each job, once its network has been written by another process."""
    for job in jobs:
        if job.network != "Surfnet":
            apart(network_file, job.network)
        yield job


def _outside_ratio(job):
    """The time under the outside plugin over the built-in time: the median of calls in pairs."""
    job.warm_up()
    theirs = (
        {"metric": ["chance", "trip", "werner", "fading"]}
        if job.terminals == 1
        else {"scheme": "hub"}
    )

    def seconds(**options):
        return cpu_seconds(functools.partial(job.run, *job.loaded(), **options))[0]

    return np.median([seconds(plugin=copies, **theirs) / seconds() for _ in range(OUTSIDE_PAIRS)])


def outside_rows():
    for job in (
        Job("all paths", "er-5000-1"),
        Job("star", "er-5000-1", 3),
        Job("star", "rgg-250-1", 3),
    ):
        yield job, job.network, f"{apart(_outside_ratio, job):.2f}"


def _load_and_route(job):
    job.warm_up()
    loading, question = cpu_seconds(job.loaded)
    searching, front = cpu_seconds(lambda: job.run(*question))
    megabytes, unit = peak_megabytes(), unit_seconds()
    return (
        job,
        job.network,
        job.checked(front),
        shown(loading / unit),
        shown(searching / unit),
        f"{megabytes:.0f}",
    )


def scale_rows():
    return (apart(_load_and_route, job) for job in made([Job("star", "er-1000000-1", 3)]))
