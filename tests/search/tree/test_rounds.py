"""The rounds of a tree search, on networks too large to enumerate.

The stored fronts are those of release 0fc2323, which had no rounds.
"""

import json
from pathlib import Path

import numpy as np
import pytest

import qalgebra as qa
from qalgebra.registry.catalogue import catalogue
from qalgebra.routing.options import Rules
from qalgebra.routing.resolving import request_for
from qalgebra.search.budget import Effort
from qalgebra.search.compile.program import compiled
from qalgebra.search.compile.tree_routines import TreeProgram
from qalgebra.search.pareto.archive import Incumbents
from qalgebra.search.tree.dreyfus_wagner import ExactTrees
from tests.benchmarks.networks import network
from tests.search import tuned
from tests.search.tree.support import assert_rescored, assert_same, points_of

STORED = (Path(__file__).parents[2] / "data" / "bench" / "trees.jsonl").read_text().splitlines()
QUESTIONS = [
    pytest.param(
        question,
        id=f"{question['network']}-{question['terminals']}-{number}",
        marks=pytest.mark.slow if question["network"].split("-")[1] not in ("30", "40") else (),
    )
    for number, question in enumerate(map(json.loads, STORED))
    if question["options"].get("scheme") == "tree" and "-1000-" not in question["network"]
]
COURSES = {
    "fine": tuned.IN_ROUNDS,
    "coarse": tuned.TREE_ROUNDS,
    "unsplit": tuned.TREE_ROUNDS._replace(most_joins=0, few_to_refine=0),
}


def loaded(question):
    found = qa.load(network(question["network"]))
    return found, found.attributes["terminals"][: question["terminals"]]


def keys_of(question, request):
    signs = [-request.measures[name].directions[0] for name in request.objectives]
    return np.array(question["front"]) * signs


@pytest.mark.parametrize("question", QUESTIONS)
def test_stored_fronts(question):
    graph, terminals = loaded(question)
    front = tuned.route(graph, terminals, tuning=tuned.IN_ROUNDS, **question["options"])
    request = request_for(graph, terminals, catalogue(), Rules(**question["options"]))
    assert front.exact
    assert_same(points_of(front), keys_of(question, request))
    assert_rescored(graph, front, **question["options"])


@pytest.mark.parametrize("course", COURSES)
@pytest.mark.parametrize("question", QUESTIONS)
def test_no_bound_shuts_out_a_point_of_the_front(question, course):
    """The incumbents start a hair worse than the front, and only the last step may improve them."""
    request = request_for(*loaded(question), catalogue(), Rules(**question["options"]))
    expected, program = keys_of(question, request), compiled(TreeProgram, request.problem())
    incumbents, worse = Incumbents(program.objectives), np.zeros((len(expected), 4))
    worse[:, : program.objectives] = expected + 1e-8 * np.abs(expected)
    incumbents.offer(worse, lambda _: None)
    effort = Effort(tuning=COURSES[course]._replace(uses_heuristics=False))
    asked = request.for_search(request.problem(), effort, effort.budget())
    search = ExactTrees(program, request.link_options.graph(program.formulas), asked)
    search.search(search.first_joins(incumbents.upper_bounds), lambda _: frozenset(), incumbents)
    assert None not in incumbents.plans
    assert_same(incumbents.points[:, : program.objectives], expected)


@pytest.mark.parametrize("metric", ["rate", "hops", "total-hops"])
def test_a_limit_leaves_the_best_of_the_trees_within_it(metric):
    question = loaded({"network": "rgg-30-1", "terminals": 4})
    names = list(dict.fromkeys(["rate", "fidelity", metric]))
    free = tuned.route(*question, scheme="tree", objective=names)
    values = sorted(plan.values[metric] for plan in free)
    bound, sign = (values[len(values) // 2], 1) if metric == "rate" else (values[0], -1)
    limit = {"at_least" if sign > 0 else "at_most": {metric: bound}}
    front = tuned.route(*question, scheme="tree", tuning=tuned.TREE_ROUNDS, **limit)
    within = points_of(free)[[sign * (plan.values[metric] - bound) >= 0 for plan in free], :2]
    best = [point for point in within if (within <= point).all(axis=1).sum() == 1]
    assert front.exact and 0 < len(within) < len(free)
    assert_same(points_of(front), np.array(best))
