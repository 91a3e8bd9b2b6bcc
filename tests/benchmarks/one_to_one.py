"""Paths from one node to another, under sums of costs that a user's plugin defines."""

import functools
import json
from pathlib import Path

import qalgebra as qa
from tests.benchmarks.cost_networks import cost_names, table_file
from tests.benchmarks.jobs import apart
from tests.benchmarks.unit import in_units, shown

ANSWERS = Path(__file__).parents[1] / "data" / "bench" / "mosp.jsonl"
HEADERS = ["Network", "Source", "Paths", "In U", "Best C++, in U", "Peak MB"]
MOST_MEGABYTES = 1500


class Cost(qa.PathAlgebra):
    better = "lower"
    signature = range = qa.Range(0, None)

    def __init__(self, name):
        self.name, self.link = name, {name: qa.Range(0, None)}

    def start(self, node):
        return 0.0

    def extend(self, total, step):
        return total + step.link[self.name]


def queries():
    return [json.loads(line) for line in ANSWERS.read_text().splitlines()]


def prepared(query):
    """The call that answers the query, after a warm-up on another network."""
    names = cost_names(query["network"])
    paths = functools.partial(qa.paths, metric=names, plugin=list(map(Cost, names)))
    paths(qa.load(table_file("grid5-4")), 0, 24)
    network = qa.load(table_file(query["network"]))
    return functools.partial(paths, network, query["source"], query["target"])


def check(query, found):
    values = [list(path.values.values()) for path in found]
    assert found.exact and len(values) == query["paths"], query
    assert [sum(cost) for cost in zip(*values, strict=True)] == query["sums"], query


def measure(query):
    """The time in U, and the cells of the query's row."""
    units, found, megabytes = in_units(prepared(query))
    check(query, found)
    assert megabytes < MOST_MEGABYTES, query
    cells = query["network"], query["source"], f"{query['paths']:,}", shown(units)
    return units, (*cells, query["best_peer_U"], f"{megabytes:.0f}")


def made():
    """Each query, once its network has been written by another process."""
    for query in queries():
        apart(table_file, query["network"])
        yield query
