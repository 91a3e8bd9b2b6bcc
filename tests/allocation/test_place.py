"""`place` against every set of sites, and against adding the best single site again and again."""

import csv
import itertools
import json

import numpy as np
import pytest

import qalgebra as qa
from qalgebra.network.graph import changed
from qalgebra.search.budget import Budget
from tests.allocation.support import cases, network_of, real_case

FIBRE = {"probability": 0.05, "efficiency": 0.8}


def best_on(network, sites, demand):
    """What `route` gives the demand, over what it wants, with no repeater but at `sites`."""
    holds = [node in sites or node in demand["terminals"] for node in network.nodes]
    built = changed(
        network, nodes={"memories": np.where(holds, network.node_values("memories"), 0)}
    )
    rules = {"min_fidelity": demand.get("min_fidelity", 0.5), "objective": "rate", "bypass": True}
    front = qa.route(built, demand["terminals"], scheme="repeater", **rules)
    return front[0].values["rate"] / demand.get("wanted", 1) if front else 0.0


def value_at(placement, cost):
    return max((point.value for point in placement if point.cost <= cost), default=0.0)


def placed(network, demands, **rules):
    """Each point's cost, sites and value are those of its plans, scored anew."""
    network = qa.load(network)
    placement = qa.place(network, demands, **rules)
    costs = dict(zip(network.nodes, network.node_values("site_cost"), strict=True))
    for point in placement.to_dict()["solutions"]:
        sites, parts = set(), []
        for demand, plan in zip(demands, point["plans"], strict=True):
            floor = demand.get("min_fidelity", 0.5)
            scored = qa.score(network, demand["terminals"], plan, min_fidelity=floor)
            assert scored.feasible
            sites |= scored.memories.keys() - demand["terminals"]
            parts.append(scored.values["rate"] / demand.get("wanted", 1))
        assert (set(point["sites"]), point["cost"]) == (sites, sum(map(costs.get, sites)))
        assert point["value"] == pytest.approx(min(parts))
    assert all(a.cost < b.cost and a.value < b.value for a, b in itertools.pairwise(placement))
    assert not placement.exact
    return placement


@pytest.mark.parametrize(
    "case",
    [pytest.param(c, id=str(n), marks=pytest.mark.slow) for n, c in enumerate(cases("place"))],
)
def test_the_expected_fronts(case):
    placement = placed(case["network"], case["demands"])
    assert all(value_at(placement, cost) >= 0.97 * value for cost, value in case["front"])


def crossing(**nodes):
    """A and B are best joined through P, and C and D through Q. X is second best for both."""
    own = [(ends, {"probability": 0.06}) for ends in ("AP", "PB", "CQ", "QD")]
    return network_of(*own, "AX", "XB", "CX", "XD", nodes=nodes, **FIBRE)


TWO = [{"terminals": ["A", "B"], "wanted": 0.03}, {"terminals": ["C", "D"], "wanted": 0.03}]


@pytest.mark.parametrize(
    ("nodes", "budget", "front"),
    [
        ({}, 1.5, [(0, ""), (1, "X")]),
        pytest.param({"X": {"memories": 0}}, None, [(0, ""), (2, "PQ")], marks=pytest.mark.slow),
        pytest.param(
            {"X": {"site_cost": 0}, "Q": {"site_cost": 2.5}},
            None,
            [(0, "X"), (3.5, "PQ")],
            marks=pytest.mark.slow,
        ),
    ],
)
def test_a_site_that_is_best_for_neither_demand_may_be_best_for_both(nodes, budget, front):
    placement = placed(crossing(**nodes), TWO, budget=budget)
    assert [(point.cost, "".join(point.sites)) for point in placement] == front


def test_the_points_along_a_fibre_are_candidates():
    fibre = {"edges": [{"source": "A", "target": "B", "length": 90}]}
    network = qa.load(fibre, hardware="fibre", repeater_spacing=50)
    assert [point.sites for point in placed(network, TWO[:1])] == [(), ("A-B.1",)]


def test_three_terminals_round_a_hub_need_a_site_there():
    star, demands = network_of("AX", "BX", "CX"), [{"terminals": [*"ABC"]}]
    assert [point.sites for point in placed(star, demands)] == [("X",)]
    within = placed(star, demands, budget=0.5)
    assert not within
    assert "cost of 0.5 or less" in within.demands[0].reason


@pytest.mark.slow
def test_a_time_limit_leaves_a_true_front(monkeypatch):
    ticks = itertools.count()
    monkeypatch.setattr(Budget, "_clock", staticmethod(ticks.__next__))
    qa.place(crossing(), TWO, time_limit=1e9)
    early, late = (placed(crossing(), TWO, time_limit=t) for t in (0.5, 0.8 * next(ticks)))
    assert "may still exist" in early.demands[0].reason
    assert late
    assert "time limit" in late.notes[-1]


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "net.json").write_text(json.dumps(crossing()))
    (tmp_path / "wants.csv").write_text("name,terminals,wanted\n=x,A; B,0.03\n<b>,C; D,0.03\n")
    return tmp_path


def test_the_command_and_its_files(cli, files):
    outputs = "--out", "built.json", "--csv", "out.csv", "--plot", "out.html"
    code, out, _ = cli("place", "net.json", "wants.csv", *outputs)
    assert code == 0
    assert [line.split()[0] for line in out.splitlines() if " * " in line] == ["2"]
    rows = list(csv.DictReader((files / "out.csv").read_text().splitlines()))
    assert [row["sites"] for row in rows] == ["", "X", "P; Q"]
    assert "2. \\u003cb>" in (files / "out.html").read_text("utf-8")
    built = qa.route("built.json", ["A", "B"], scheme="repeater", bypass=True, objective="rate")
    assert built[0].values["rate"] == pytest.approx(float(rows[1]["gets_1"]))


@pytest.mark.slow
def test_a_demand_that_falls_short_is_named(cli, files):
    code, out, _ = cli(
        "place", "net.json", "wants.csv", "--budget", 0, "--plot", "out.svg", "--point", 1
    )
    assert code == 0
    assert "No point meets every demand. At the last, demand 1 (=x) gets" in out
    assert "Point 1, for <b>" in out
    assert "Point 1: 0 sites" in (files / "out.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("flags", "code", "words"),
    [
        (["--min-fidelity", 0.999, "--out", "x.json", "--plot", "x.html"], 1, "(=x) is not served"),
        (["--budget", -1], 2, "--budget must be 0 or more"),
        (["--point", 0], 2, "--point must be"),
        (["--out", "net.json"], 2, "destroy an input"),
        (["--out", "built.png"], 2, "built.png"),
    ],
)
def test_refusals(cli, files, flags, code, words):
    outcome = cli("place", "net.json", "wants.csv", *flags)
    assert outcome.code == code
    assert words in outcome.out + outcome.err


def one_site_at_a_time(network, demands, steps):
    """Yields the value after each. Of sites that tie, the best for the worst-served is taken."""
    sites, parts = set(), [best_on(network, (), demand) for demand in demands]
    for _ in range(steps):
        yield min(parts)
        worst, *others = np.argsort(parts)
        first = {
            n: best_on(network, sites | {n}, demands[worst])
            for n in network.nodes
            if n not in sites
        }
        best = 0.0, None
        for node in sorted(first, key=first.get, reverse=True):
            value = first[node]
            for other in others:
                if value > best[0] and parts[other] < value:
                    value = min(value, best_on(network, sites | {node}, demands[other]))
            best = max(best, (value, node), key=lambda pair: pair[0])
        sites.add(best[1])
        parts = [best_on(network, sites, demand) for demand in demands]
    yield min(parts)


@pytest.mark.slow
def test_on_surfnet_no_single_site_at_a_time_does_better():
    case = real_case()
    network, demands = qa.load(case["network"], hardware=case["hardware"]), case["demands"][:6]
    placement = placed(network, demands)
    for cost, value in enumerate(one_site_at_a_time(network, demands, 13)):
        assert value_at(placement, cost) >= value * (1 - 1e-3)
    assert placement[-1].value >= 0.98 * min(best_on(network, network.nodes, d) for d in demands)
