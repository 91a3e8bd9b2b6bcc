import json
import math

import networkx as nx
import pytest

import qalgebra as qa
from qalgebra.network.attributes.known import declaring
from qalgebra.routing.bisection import KeyRange, worst_enough

SURFNET, CITIES = "topohub:topozoo/Surfnet", ["Delft", "Nijmegen", "Zwolle"]


@pytest.fixture
def one_link():
    return nx.Graph([("A", "B", {"length": 50})])


@pytest.mark.parametrize(
    ("key", "worse", "rules"),
    [
        ("coherence_time", 0.99, {"min_fidelity": 0.9}),
        ("efficiency", 0.99, {"at_least": {"rate": 0.01}}),
        ("attenuation", 1.01, {"at_least": {"rate": 1e-6}, "at_most": {"hops": 2}}),
        ("fidelity", 0.99, {"min_fidelity": 0.97, "links": "exclusive"}),
        ("gamma", 0.99, {}),
        ("swap_probability", 0.99, {"at_least": {"rate": 2e-4}, "avoid": ["Arnhem"]}),
        ("merge_probability", 0.99, {"at_least": {"rate": 1e-7}}),
        ("speed", 0.99, {"min_fidelity": 0.95}),
        ("time", 1.01, {"min_fidelity": 0.9}),
        ("probability", 0.99, {"at_least": {"rate": 1}}),
    ],
)
def test_there_is_a_plan_at_the_threshold_and_none_one_percent_worse(key, worse, rules):
    def route(value):
        return qa.route(SURFNET, CITIES, hardware={"base": "fibre", key: value}, **rules)

    needed = qa.threshold(SURFNET, CITIES, hardware="fibre", vary=key, **rules)
    assert needed.exact and not needed.notes
    assert needed.plan == route(needed.value)[0]
    assert not route(needed.value * worse)


def test_against_the_formula_of_one_link(one_link):
    network = qa.load(one_link, hardware="fibre")
    needed = qa.threshold(network, ["A", "B"], vary="coherence_time", min_fidelity=0.9)
    exactly = 4 * (2 * 50 / 2e5) / math.log(2.96 / 2.6)
    assert exactly <= needed.value <= 1.01 * exactly


@pytest.mark.parametrize("guess", [None, 1, 40, 1e9])
@pytest.mark.parametrize("least", [1, 2, 37])
def test_a_whole_number_is_found_exactly(guess, least):
    assert worst_enough(KeyRange.of("modes"), guess, lambda modes: modes >= least) == least


@pytest.mark.parametrize(
    ("key", "is_enough", "wanted"),
    [
        ("fidelity", lambda x: x == 1, 1),
        ("coherence_time", math.isinf, math.inf),
        ("attenuation", lambda x: x == 0, 0),
        ("fidelity", lambda x: x >= 1 - 3e-7, pytest.approx(1 - 3e-7, abs=3e-9)),
    ],
)
def test_values_at_and_near_perfection(key, is_enough, wanted):
    assert worst_enough(KeyRange.of(key), None, is_enough) == wanted


def test_a_clear_no_and_a_clear_any(cli):
    asked = "threshold", SURFNET, "--hardware", "fibre", *(f"-t{city}" for city in CITIES)
    no = cli(*asked, "--vary", "coherence_time", "--min-fidelity", 0.97, "--json")
    printed = json.loads(no.out)
    assert (no.code, printed["value"], printed["plan"], printed["exact"]) == (1, None, None, True)
    assert "Even a perfect coherence_time" in printed["reason"] and "0.9607" in printed["reason"]
    assert "Any efficiency will do" in cli(*asked, "--vary", "efficiency").out


def test_a_search_that_is_not_exact_says_so():
    rules = {"hardware": "fibre", "scheme": "shortest-star", "min_fidelity": 0.9}
    needed = qa.threshold(SURFNET, CITIES, vary="coherence_time", **rules)
    assert needed.plan.values["fidelity"] >= 0.9
    assert not needed.exact and "only known to be enough" in str(needed)


def test_the_fewest_modes_of_a_repeater_link(one_link):
    rules = {"hardware": "fibre", "scheme": "repeater", "at_least": {"rate": 1000}}
    needed = qa.threshold(one_link, ["A", "B"], vary="modes", **rules)
    assert needed.value == math.ceil(math.log(1 - 1000 * 2 * 50 / 2e5) / math.log(1 - 0.05))
    assert not needed.exact


def test_a_key_that_is_unknown_or_changes_nothing_is_refused(one_link):
    with pytest.raises(qa.InputError, match="Did you mean 'coherence_time'"):
        qa.threshold(one_link, ["A", "B"], hardware="fibre", vary="coherence")
    for key in ("modes", "gate_fidelity", "preparation_time"):
        with pytest.raises(qa.InputError, match="path does not read it"):
            qa.threshold(one_link, ["A", "B"], hardware="fibre", vary=key)
    with pytest.raises(qa.InputError, match='hardware="fibre"'):
        qa.threshold(one_link, ["A", "B"], vary="efficiency")
    one_link.edges["A", "B"]["probability"] = 0.1
    with pytest.raises(qa.InputError, match="changes nothing"):
        qa.threshold(one_link, ["A", "B"], hardware="fibre", vary="efficiency")


@pytest.mark.parametrize(
    ("allowed", "better", "whole", "edge"),
    [
        (qa.Range(-90, 30), "lower", False, -12.5),
        (qa.Range(), "higher", False, -3e4),
        (qa.Range(0, 1), "lower", False, 0.004),
        (qa.Range(5, 7), "higher", False, 5.5),
        (qa.Range(0, 64), "higher", True, 1),
        (qa.Range(0, None), "lower", True, 12),
    ],
)
@pytest.mark.parametrize("guess", [None, 6])
def test_any_declared_range(allowed, better, whole, edge, guess):
    sign = 1 if better == "higher" else -1
    with declaring([qa.Attribute("own", "link", allowed, better=better, whole=whole)]):
        found = worst_enough(KeyRange.of("own"), guess, lambda x: sign * x >= sign * edge)
    assert 0 <= sign * (found - edge) <= (0 if whole else 0.01 * abs(edge))


@pytest.mark.parametrize(
    "is_found",
    [
        lambda x: 0.2 <= x < 50,
        lambda x: 3 <= x < 50 or 0.2 <= x < 2.5,
        lambda x: x >= 0.2 and not 0.25 < x < 0.3,
    ],
)
@pytest.mark.parametrize("guess", [0.1, 10])
def test_a_search_that_misses_plans_is_asked_again(is_found, guess):
    found = worst_enough(KeyRange.of("coherence_time"), guess, is_found, lambda: True)
    assert 0.2 <= found <= 0.202


def test_a_plan_that_a_search_loses_is_carried_along(one_link):
    class Forgetful(qa.ProtocolScheme):
        """It finds its one plan only on the profile's own hardware."""

        name = "forgetful"

        def search(self, task):
            if task.network.link_values("fidelity")[0] == 0.99:
                yield self.score(task, {"link": 0})

        def score(self, task, protocol):
            values = {"rate": 1.0, "fidelity": task.network.link_values("fidelity").item()}
            return qa.Plan(None, [], values, protocol=protocol)

    rules = {"hardware": "fibre", "scheme": "forgetful", "plugin": Forgetful, "vary": "fidelity"}
    needed = qa.threshold(one_link, ["A", "B"], min_fidelity=0.8, **rules)
    assert 0.8 <= needed.value == needed.plan.values["fidelity"] <= 0.808
    none = qa.threshold(one_link, ["A", "B"], min_fidelity=0.995, **rules)
    assert not none and not none.exact and "one may exist" in none.reason


def test_t1_and_t2_are_varied_only_as_far_as_the_other_allows(one_link):
    rules = {"hardware": {"base": "fibre", "coherence_time": 0.01, "relaxation_time": 0.01}}
    best = qa.threshold(one_link, ["A", "B"], vary="coherence_time", min_fidelity=0.98, **rules)
    assert not best and "that the other values allow, 0.02," in best.reason
    least = qa.threshold(one_link, ["A", "B"], vary="relaxation_time", scheme="repeater", **rules)
    assert least.value == 0.005 and least.unit == "s"


@pytest.mark.parametrize("scheme", ["path", "repeater"])
def test_the_fidelity_that_a_key_rate_needs(one_link, scheme):
    hardware = {"base": "fibre", "coherence_time": math.inf}
    rules = {"hardware": hardware, "scheme": scheme, "at_least": {"key-rate": 50}}
    needed = qa.threshold(one_link, ["A", "B"], vary="fidelity", **rules)
    # Half of 100 pairs a second are secret bits where the entropy of the error rate is 1/4.
    errors = 2 * (1 - needed.value) / 3
    entropy = -errors * math.log2(errors) - (1 - errors) * math.log2(1 - errors)
    assert 0.247 < entropy < 0.2501
