"""Timing one search, in a process of its own so that its peak memory is its own."""

import gc
import json
import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

import qalgebra as qa
from tests.benchmarks import baseline, copies
from tests.benchmarks.networks import network_file

EXPECTED = Path(__file__).parents[1] / "data" / "bench" / "expected.jsonl"
PATH_COUNTS = {"er-5000-1": 38_573, "er-100000-1": 1_076_798, "rgg-250-1": 87_931}
WARM_UPS = ["rgg-100-1", "rgg-500-1"]
"""Short branches and long ones, which a star search bounds with different kernels."""
BASELINE_SECONDS = 20
REPEAT_SECONDS = 10
MOST_REPEATS = 9
PAIRS = 45


class Job(NamedTuple):
    network: str
    terminals: int = 0
    """0 for all paths from the first terminal."""
    epsilon: float = 0.0

    def __str__(self):
        what = f"star, T = {self.terminals}" if self.terminals else "all paths"
        return f"{what}, ε = {self.epsilon}" if self.epsilon else what

    def run(self, network, outside=False):
        terminals = network.attributes["terminals"]
        options = {"plugin": copies} if outside else {}
        if not self.terminals:
            metrics = ["chance", "trip", "werner", "fading"] if outside else None
            return qa.paths(network, terminals[0], metric=metrics, **options)
        scheme = "hub" if outside else "star"
        return qa.route(
            network, terminals[: self.terminals], scheme=scheme, epsilon=self.epsilon, **options
        )

    def warm_up(self):
        for name in WARM_UPS if self.terminals else WARM_UPS[:1]:
            self.run(qa.load(network_file(name)))

    def check(self, points):
        """Stop on an answer that differs from the stored one. Say what was found."""
        if not self.terminals:
            assert len(points) == PATH_COUNTS[self.network], self
            return f"{len(points):,} paths"
        for stored in map(json.loads, EXPECTED.read_text().splitlines()):
            if (stored["network"], len(stored["terminals"])) == self[:2]:
                np.testing.assert_allclose(points, stored["front"], rtol=1e-9)
        return f"{len(points)} plans"


class Timing(NamedTuple):
    seconds: float
    unit: float
    """D: the seconds of one Dijkstra."""
    megabytes: float
    remark: str


def apart(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def peak_megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e3
    )


def dijkstra_seconds(network):
    times, size = network.link_values("time", qa.Range(0, None), "D"), len(network.nodes)
    u, v = network.ends.T
    matrix = csr_matrix((np.r_[times, times], (np.r_[u, v], np.r_[v, u])), shape=(size, size))
    source = network.index_of(network.attributes["terminals"][0])
    return min(seconds_of(lambda: dijkstra(matrix, indices=source))[0] for _ in range(15))


def seconds_of(work):
    began = time.perf_counter()
    result = work()
    return time.perf_counter() - began, result


def _fresh_run(job, outside=False):
    network = qa.load(network_file(job.network))
    gc.collect()
    return *seconds_of(lambda: job.run(network, outside)), network


def timed(job):
    """The median in D of up to nine calls, each on a freshly loaded network and with its own D."""
    job.warm_up()
    began, runs = time.perf_counter(), []
    while not runs or (len(runs) < MOST_REPEATS and time.perf_counter() - began < REPEAT_SECONDS):
        result = network = None
        seconds, result, network = _fresh_run(job)
        runs.append((seconds, dijkstra_seconds(network)))
    megabytes = peak_megabytes()
    found = [list(plan.values.values()) for plan in result] if job.terminals else result
    remark = job.check(found)
    assert result.gap == job.epsilon if job.terminals else result.exact, job
    runs.sort(key=lambda run: run[0] / run[1])
    return Timing(*runs[len(runs) // 2], megabytes, remark)


def outside_ratio(job):
    """The time under the outside plugin over the built-in time: the median of calls in pairs."""
    job.warm_up()
    pairs = ([_fresh_run(job, outside)[0] for outside in (True, False)] for _ in range(PAIRS))
    return np.median([theirs / ours for theirs, ours in pairs])


def baseline_seconds(job):
    """None if it takes over BASELINE_SECONDS."""
    document = json.loads(network_file(job.network).read_text())
    terminals, deadline = document["graph"]["terminals"], time.process_time() + BASELINE_SECONDS

    def work():
        if job.terminals:
            return baseline.star_front(document, terminals[: job.terminals], deadline)
        fronts = baseline.all_paths(document, terminals[0], deadline)
        return [label for front in fronts.values() for label in front]

    try:
        seconds, found = seconds_of(work)
    except baseline.TooSlow:
        return None
    job.check(found)
    return seconds


def load_and_route(job):
    """The seconds to load and to search, and the megabytes that they add to a warm process."""
    job.warm_up()
    warm = peak_megabytes()
    loading, network = seconds_of(lambda: qa.load(network_file(job.network)))
    searching, front = seconds_of(lambda: job.run(network))
    assert front.exact
    job.check([list(plan.values.values()) for plan in front])
    return loading, searching, peak_megabytes(), peak_megabytes() - warm
