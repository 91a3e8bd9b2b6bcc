"""State metrics under the exact schemes, against enumeration, and their law."""

import json
import math

import networkx as nx
import numpy as np
import pytest

import qalgebra as qa
from tests.plugins.physics import reference
from tests.plugins.physics.support import assert_front


def metric(value, better="higher"):
    members = {"name": "own", "better": better, "value": lambda _, state: value(state)}
    return type("Own", (qa.StateMetric,), members)


def stars(graph, terminals):
    """Each star's rate and fidelity."""
    for merge, chances, times, fidelities in reference.stars(graph, terminals):
        yield (
            reference.star_rate(merge, chances, times),
            reference.overlap(reference.ghz(3), fidelities),
        )


def teleported(rate, fidelity):
    return rate * max(0, 2 * fidelity - 1) ** 9


def test_it_is_exact_as_an_objective_and_in_a_limit():
    own, graph = metric(lambda s: teleported(s.rate, s.fidelity)), reference.random_network(1, 5, 7)
    points = [(r, f, teleported(r, f)) for r, f in stars(graph, [0, 1, 2]) if f >= 0.5]
    front = qa.route(graph, [0, 1, 2], objective=["own", "fidelity"], plugin=own)
    assert_front(front, [(value, f) for _, f, value in points])
    least = 0.7 * max(value for *_, value in points)
    front = qa.route(graph, [0, 1, 2], at_least={"own": least}, plugin=own)
    assert_front(front, [(r, f) for r, f, value in points if value >= least])
    none = qa.route(graph, [0, 1, 2], at_least={"own": 2 * least}, plugin=own)
    assert not none and f"best own reachable is {least / 0.7:.6g}" in none.reason


def test_one_that_is_better_lower_and_uses_math():
    own = metric(lambda s: -math.log(s.fidelity) + math.exp(-s.rate / 30), "lower")
    graph = reference.random_network(2, 5, 7)
    paths = reference.branches(graph, reference.link_table(graph), 0, 3)
    (plan,) = front = qa.route(graph, [0, 3], objective="own", plugin=own)
    best = min(-math.log(f) + math.exp(-p / t / 30) for p, t, f, _ in paths)
    assert front.exact and plan.values["own"] == pytest.approx(best, 1e-12)


@pytest.mark.filterwarnings("ignore:.*runs slowly")
@pytest.mark.parametrize("terminals", [[0, 3], [0, 1, 2]])
@pytest.mark.parametrize(
    ("value", "why"),
    [
        (lambda s: -abs(s.fidelity - 0.8), "breaks the law 'respects-dominance'"),
        (lambda s: s.fidelity - 0.1 * (0.9312 < s.fidelity < 0.93121), "breaks the law"),
        (lambda s: np.log(s.fidelity - 0.3), "breaks the law 'no-nan'"),
        (lambda s: float(str(s.fidelity)), "has no proof"),
    ],
)
def test_without_its_law_it_runs_and_is_not_exact(value, why, terminals):
    front = qa.route(
        reference.random_network(1, 5, 7), terminals, objective="own", plugin=metric(value)
    )
    assert len(front) and not front.exact and any(why in note for note in front.notes)
    state = type("State", (), front[0].values)
    assert front[0].values["own"] == pytest.approx(value(state))


@pytest.mark.parametrize(("share", "verdict"), [(0.2, "proved"), (0.3, "refuted")])
def test_the_fidelity_rises_with_each_word(share, verdict):
    report = qa.validate(metric(lambda s: s.fidelity - share * s.correlation("ZZ"))).to_dict()
    law = report["algebras"][0]["laws"]["respects-dominance"]
    assert (law["verdict"], law["scope"]) == (verdict, "2 terminals")


def test_links_of_no_time_give_an_infinite_rate():
    graph = nx.Graph()
    graph.add_edge(0, 1, fidelity=0.99, probability=0.5, time=0)
    graph.add_edge(1, 2, fidelity=0.6, probability=0.5, time=0)
    keys = [qa.route(graph, [0, end], objective="key-rate")[0].values["key-rate"] for end in (1, 2)]
    assert keys == [math.inf, 0]
    bounded = metric(lambda s: max(0, s.rate / (1 + s.rate)))
    assert qa.route(graph, [0, 1], objective="own", plugin=bounded)[0].values["own"] == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"objective": "correlation:ZZ"}, "'ZZ' is no stabiliser of a state of 3 terminals.*ZZI"),
        ({"objective": "correlation:XYX"}, "an even number of Y"),
        ({"objective": "correlation"}, "needs an argument"),
        ({"objective": "six-state-key-rate"}, "two terminals. For more, use key-rate"),
        ({"objective": "key-rate", "state": "w"}, "Bell pairs and GHZ states"),
    ],
)
def test_mistakes(options, message):
    with pytest.raises(qa.InputError, match=message):
        qa.route(reference.random_network(1), [0, 1, 2], **options)


def test_a_users_metric_of_the_same_name_wins():
    class Mine(qa.Contraction):
        name, better, path = "key-rate", "higher", {"probability": qa.Range(0, 1)}

        def contract(self, path):
            return path.probability

    (plan,) = qa.route(reference.random_network(1), [0, 3], objective="key-rate", plugin=Mine)
    assert plan.values["key-rate"] == plan.branches[0].values["probability"]


def test_list_and_validate_show_them(cli):
    rows = json.loads(cli("list", "--json").out)["algebras"]
    shown = {row["name"]: row["compiles"] for row in rows if row["kind"] == "state"}
    assert shown == {"correlation": True, "key-rate": True, "six-state-key-rate": True}
    assert "proved for 2 to 5 terminals" in cli("validate", "key-rate").out
    refuted = cli("validate", "six-state-key-rate")
    assert refuted.code and "and yet the worse six-state-key-rate" in refuted.out
