"""`share` on networks small enough to work out by hand. One usual link gives 0.5 pairs a second."""

import csv
import ctypes
import json
import re

import pytest

import qalgebra as qa
from qalgebra.allocation import searches, solver
from qalgebra.search.budget import Budget
from tests.allocation.support import cases, check_schedule, network_of


def shared(network, *demands, **rules):
    loaded = qa.load(network)
    records = [{"terminals": list(d)} if isinstance(d, str) else d for d in demands]
    check_schedule(loaded, schedule := qa.share(loaded, records, **rules))
    return schedule


def test_one_link_is_shared_in_proportion_to_what_is_wanted():
    schedule = shared(network_of("AB"), "AB", {"terminals": ["B", "A"], "wanted": 3})
    assert [slot.share for slot in schedule.slots] == pytest.approx([0.75, 0.25])
    assert (schedule.value, schedule.by_turns) == pytest.approx((0.125, 0.125))
    assert schedule.exact


def test_a_plan_runs_once_on_each_channel_that_the_memories_allow():
    network = network_of("AB", channels=5, nodes={"A": {"memories": 3}})
    schedule = shared(network, "AB")
    assert schedule.slots == ((1.0, (0, 0, 0)),)
    # One more memory runs a fourth copy, and one more channel nothing.
    assert schedule.loads == ((0, ("A", "B"), 5, 0.6, 0), (None, ("A",), 3, 1, pytest.approx(0.5)))


def test_the_bound_closes_where_plans_in_fractions_would_do_better():
    """Any two of the three paths share a link, though half of each would fit."""
    schedule = shared(network_of("AX", "BX", "CX"), "AB", "BC", "CA")
    assert schedule.bound == pytest.approx(0.125 / 3)
    assert schedule.exact


def test_a_star_that_wants_a_link_twice_gets_it_only_with_the_channels():
    def rate(channels):
        links = ("AX", {"channels": channels}), "XB", "XC", ("CD", {"channels": 3})
        nodes = {name: {"merge_probability": 1e-6} for name in "XBC"}
        schedule = shared(network_of(*links, nodes=nodes), "ABC")
        assert schedule.exact
        return schedule.value

    assert rate(2) == pytest.approx(0.5**4 / 4)
    assert rate(1) == pytest.approx(1e-6 * 0.5**3 / 2)


def test_a_star_search_that_runs_out_of_limits_keeps_a_true_bound(monkeypatch):
    monkeypatch.setattr(searches, "MOST_LIMITS", 0)
    nodes = {name: {"merge_probability": 1e-6} for name in "XBC"}
    schedule = shared(network_of("AX", "XB", "XC", ("CD", {"channels": 3}), nodes=nodes), "ABC")
    assert schedule.value == pytest.approx(1e-6 * 0.5**3 / 2)
    assert schedule.bound > schedule.value
    assert not schedule.exact


def test_rates_that_differ_by_many_powers_of_ten():
    network = network_of(("AB", {"probability": 1e-30}), "BC", "CD")
    schedule = shared(network, "AB", "AC", "BC", "CD")
    assert schedule.value == pytest.approx(1e-30 / 5, rel=1e-7, abs=0)
    assert schedule.exact


@pytest.mark.parametrize(
    ("rules", "value"),
    [
        ({}, 0.625),
        ({"avoid": "C"}, 0.5),
        ({"avoid_links": [("A", "B")]}, 0.125),
        ({"at_most": {"hops": 1}}, 0.5),
        ({"at_least": {"rate": 0.2}}, 0.5),
        ({"min_fidelity": 0.985}, 0.5),
    ],
)
def test_the_options_of_route_apply(rules, value):
    schedule = shared(network_of("AB", "BC", "CA"), "AB", **rules)
    assert schedule.value == pytest.approx(value)
    assert {*schedule.plans[0].plan.values} == {"rate", "fidelity", *rules.get("at_most", ())}


class Direct(qa.ProtocolScheme):
    name, steps, most_terminals = "direct", ("link",), 2

    def search(self, task):
        for link, ends in enumerate(task.network.ends.tolist()):
            if task.usable[link] and set(ends) == set(task.terminals):
                yield self.score(task, {"link": link})

    def score(self, task, protocol):
        values = {"rate": 1.0 + protocol["link"], "fidelity": 0.9}
        return qa.Plan(None, [], values, protocol=protocol)


def test_a_scheme_of_the_users_own_has_no_bound():
    schedule = shared(network_of("AB", "AB", "AB"), "AB", "AB", scheme="direct", plugin=Direct)
    assert (schedule.value, schedule.bound, schedule.exact) == (pytest.approx(3), None, False)


@pytest.mark.parametrize("scheme", ["tree", "shortest-star"])
def test_a_demand_may_have_its_own_scheme(scheme):
    three = {"terminals": list("ABC"), "scheme": scheme}
    schedule = shared(network_of("AX", "BX", "CX"), "AX", three)
    assert [demand.scheme for demand in schedule.demands] == ["path", scheme]
    assert schedule.value == pytest.approx(1 / (1 / 0.5 + 1 / 0.0625))
    assert (schedule.bound is None) == (scheme == "shortest-star")


@pytest.mark.slow
@pytest.mark.parametrize(
    "rules",
    [
        {"scheme": "repeater", "bypass": True},
        {"scheme": "repeater", "purify": 1, "min_fidelity": 0.985},
        {"scheme": "asap", "bypass": True},
        {"scheme": "sequential"},
        {"link_variants": "purify:1", "min_fidelity": 0.981},
    ],
)
def test_other_schemes_use_both_ways_round_a_ring(rules):
    nodes = {name: {"memories": 4, "coherence_time": 1e6} for name in "ABCD"}
    network = network_of("AB", "BC", "CD", "DA", nodes=nodes)
    schedule = shared(network, "AC", "BD", **rules)
    assert schedule.value == pytest.approx(2 * schedule.by_turns, rel=0.02)


@pytest.mark.slow
def test_a_node_with_no_memories_is_passed():
    network = network_of("AX", "XB", nodes={"X": {"memories": 0}})
    assert shared(network, "AB", scheme="repeater").demands[0].reason
    assert shared(network, "AB", scheme="repeater", bypass=True).plans[0].plan.steps.links == (0, 1)


class Squared(qa.StateMetric):
    name, better = "squared", "higher"

    def value(self, state):
        return state.rate * state.rate


@pytest.mark.parametrize("metric", ["fidelity", "hops", "correlation:ZZ", "squared"])
def test_a_metric_must_be_proportional_to_the_rate(metric):
    with pytest.raises(qa.InputError, match=r"Demand 1 \(A, B\).* not proportional"):
        shared(network_of("AB"), {"terminals": ["A", "B"], "metric": metric}, plugin=Squared)


def test_a_metric_that_breaks_its_law_has_no_bound():
    schedule = shared(network_of("AB"), {"terminals": ["A", "B"], "metric": "six-state-key-rate"})
    assert schedule.value > 0
    assert (schedule.bound, schedule.exact) == (None, False)


@pytest.mark.parametrize(
    ("network", "rules", "words"),
    [
        (network_of("AB", time=0), {}, "rate is infinite"),
        (network_of("AB", channels=10**9), {}, "10,000 channels"),
        (network_of("AB"), {"goal": "fare"}, "Did you mean 'fair'"),
        (network_of("AB"), {"scheme": "tree"}, "Demand 1"),
    ],
)
def test_refusals(network, rules, words):
    with pytest.raises(qa.QalgebraError, match=words):
        shared(network, "AB", **rules)


@pytest.mark.parametrize(
    ("demand", "words"),
    [
        ({"terminals": ["A", "C"], "min_fidelity": 0.99}, "No plan meets min_fidelity 0.99"),
        ({"terminals": ["A", "D"]}, "channels"),
        ({"terminals": ["A", "E"], "metric": "key-rate"}, "key-rate found is 0"),
    ],
)
def test_a_demand_that_cannot_be_served_is_named(demand, words):
    network = network_of("AB", "BC", ("CD", {"channels": 0}), ("AE", {"fidelity": 0.7}))
    fair, total = (shared(network, "AB", demand, goal=goal) for goal in ("fair", "total"))
    assert (fair.value, total.value, fair.demands[0].gets) == (0, 0.5, 0.5)
    assert words in fair.demands[1].reason
    assert "Demand 2 (A, " in str(fair)


def test_wherever_the_time_runs_out_the_schedule_is_valid_and_the_bound_true(monkeypatch):
    case, values = cases("share")[0], set()
    for stop in (0, 4, 12, 25, 60, 150):
        ticks = iter(range(10**9))
        monkeypatch.setattr(Budget, "_clock", staticmethod(ticks.__next__))
        schedule = shared(case["network"], *case["demands"], time_limit=stop + 0.5)
        assert schedule.value <= case["fair"] * (1 + 1e-9)
        assert schedule.bound is None or schedule.bound >= case["fair"]
        assert not schedule.exact or schedule.value == pytest.approx(case["fair"], rel=1e-7)
        assert schedule.exact or "time limit" in " ".join(schedule.notes)
        assert all(d.gets or "may still exist" in d.reason for d in schedule.demands)
        values.add(schedule.value)
    assert min(values) == 0 < max(values)


def test_what_the_solver_prints_is_kept_out_of_the_result(capfd):
    with solver._without_output():
        ctypes.CDLL(None).puts(b"noise")
    print("result")
    assert capfd.readouterr().out == "result\n"


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "net.json").write_text(
        json.dumps(network_of("AB", "BC", nodes={"B": {"memories": 2}}))
    )
    (tmp_path / "wants.csv").write_text("name,terminals\n=1+1,A; B\n</script>$x$,A; C\n")
    return tmp_path


def test_the_command_and_its_files(cli, files):
    code, out, _ = cli("share", "net.json", "wants.csv", "--csv", "out.csv", "--plot", "out.html")
    assert code == 0
    assert "The value is 0.1: " in out
    assert re.search(r"1 +100% +0\.1 +link 0, A - B", out)
    rows = list(csv.DictReader((files / "out.csv").read_text().splitlines()))
    assert [(row["name"], float(row["gets"])) for row in rows] == [
        ("'=1+1", pytest.approx(0.1)),
        ("</script>$x$", pytest.approx(0.1)),
    ]
    page = (files / "out.html").read_text("utf-8")
    assert "</script>$x$" not in page
    assert "100% in use: A - B" in page
    assert (
        json.loads(cli("share", "net.json", "wants.csv", "--json").out)
        == qa.share("net.json", "wants.csv").to_dict()
    )


@pytest.mark.parametrize("floor", [0.5, pytest.param(0.999, marks=pytest.mark.slow)])
def test_the_figure_and_the_exit_code(cli, files, floor):
    outcome = cli("share", "net.json", "wants.csv", "--min-fidelity", floor, "--plot", "out.svg")
    assert outcome.code == (floor > 0.99)
    assert "&lt;/script&gt;$x$" in (files / "out.svg").read_text("utf-8")


def test_an_output_never_replaces_the_demands(cli, files):
    code, _, err = cli("share", "net.json", "wants.csv", "--csv", "wants.csv")
    assert code == 2
    assert "destroy an input" in err
