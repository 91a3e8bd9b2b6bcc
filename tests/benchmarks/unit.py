"""U: the CPU time of one Dijkstra of scipy's across road400-2, which times are given in."""

import functools
import gc
import statistics
import time

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from tests.benchmarks.cost_networks import links
from tests.benchmarks.jobs import peak_megabytes

SOURCE = 62891
REPEATS = 15
MOST_CALLS, ENOUGH_SECONDS = 5, 4


def cpu_seconds(work):
    """Those that `work` takes, and its result."""
    began = time.process_time()
    result = work()
    return time.process_time() - began, result


@functools.cache
def _matrix():
    ends, costs = links("road400-2")
    both_ways = np.concatenate([ends, ends[:, ::-1]]).T
    return csr_matrix((np.tile(costs[:, 0].astype(float), 2), tuple(both_ways)))


def unit_seconds():
    """U, measured now."""
    search = functools.partial(dijkstra, _matrix(), indices=SOURCE)
    return min(cpu_seconds(search)[0] for _ in range(REPEATS))


def in_units(work, fresh=tuple):
    """The median time of up to five calls in U, the last result, and the first call's peak MB.

    Each call is given `fresh()`, and has its own U, since a machine's speed drifts.
    """
    times, spent, peak = [], 0.0, None
    while len(times) < MOST_CALLS and spent < ENOUGH_SECONDS:
        result, given = None, fresh()
        gc.collect()
        seconds, result = cpu_seconds(functools.partial(work, *given))
        peak = peak or peak_megabytes()
        times.append(seconds / unit_seconds())
        spent += seconds
    return statistics.median(times), result, peak


def shown(units):
    return f"**{units:,.0f}**" if units >= 10 else f"**{units:.2g}**"
