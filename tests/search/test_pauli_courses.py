"""Six keys and a state metric that is flat at zero, down the courses that large networks take."""

import numpy as np
import pytest

import qalgebra as qa
from tests.benchmarks.networks import network
from tests.search import tuned

OBJECTIVES = [["key-rate"], ["rate", "correlation:ZZI"]]


def dephasing(name):
    document = network(name)
    for link in document["edges"]:
        link["z_share"] = 0.8
    for node in document["nodes"]:
        node["relaxation_time"] = 100 * node["coherence_time"]
    return qa.load(document), document["graph"]["terminals"]


def assert_as_without_bounds(question, courses, **options):
    def points(front):
        assert front.exact
        return [[plan.values[name] for name in front.objectives] for plan in front]

    expected = points(tuned.route(*question, bounds=False, **options))
    assert np.all(expected)
    for tuning in courses:
        found = points(tuned.route(*question, tuning=tuning, **options))
        np.testing.assert_allclose(found, expected, rtol=1e-9)


@pytest.mark.parametrize("objective", OBJECTIVES, ids=" ".join)
def test_stars(objective):
    for seed in (1, 2):
        graph, terminals = dephasing(f"rgg-30-{seed}")
        courses = tuned.COURSES.values()
        assert_as_without_bounds((graph, terminals[:3]), courses, objective=objective)


@pytest.mark.slow
def test_trees():
    graph, terminals = dephasing("rgg-14-1")
    courses = tuned.IN_ROUNDS, tuned.TREE_ROUNDS
    assert_as_without_bounds((graph, terminals[:4]), courses, scheme="tree", objective="key-rate")
