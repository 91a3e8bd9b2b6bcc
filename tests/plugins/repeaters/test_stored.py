"""Against values from exact sums, simulations, other programs and enumeration."""

import pytest

import qalgebra as qa
from tests.plugins.repeaters.support import DATA, cases, network_of, real_network


def sampled(name, quick):
    """Every case, of which only those numbered `quick` run in `make test`."""
    return [
        pytest.param(case, id=f"{name}-{index}", marks=[] if index in quick else pytest.mark.slow)
        for index, case in enumerate(cases(name))
    ]


@pytest.mark.parametrize("case", sampled("scores", range(50)) + sampled("published", range(15)))
def test_a_protocol_has_its_known_values(case, tmp_path):
    plan = qa.score(network_of(case, tmp_path), case["terminals"], {"protocol": case["protocol"]})
    rate_error, fidelity_error = case.get("errors", (0, 0))
    assert abs(plan.values["rate"] - case["rate"]) <= 0.005 * case["rate"] + 4 * rate_error
    assert abs(plan.values["fidelity"] - case["fidelity"]) <= 0.001 + 4 * fidelity_error


@pytest.mark.parametrize("case", sampled("noise-scores", range(30)))
def test_a_protocol_under_pauli_noise_has_its_known_values(case, tmp_path):
    known, given = case["values"], {"protocol": case["protocol"]}
    plan = qa.score(network_of(case, tmp_path), case["terminals"], given, objective=list(known))
    for name, value in known.items():
        share = 0.005 if name == "rate" else 0.01
        allowed = share * known["rate"] if name.endswith("rate") else 0.001
        assert plan.values[name] == pytest.approx(value, abs=allowed)


@pytest.mark.parametrize("case", sampled("noise-published", range(3)))
def test_a_dephasing_repeater_has_the_published_key_rate(case, tmp_path):
    network, given = network_of(case, tmp_path), {"protocol": case["protocol"]}
    plan = qa.score(network, case["terminals"], given, objective="key-rate")
    assert plan.values["key-rate"] == pytest.approx(case["values"]["key-rate"], rel=0.01)


@pytest.mark.parametrize("case", sampled("spans", range(24)))
def test_a_protocol_with_spans_has_its_known_values(case, tmp_path):
    plan = qa.score(network_of(case, tmp_path), case["terminals"], {"protocol": case["protocol"]})
    assert plan.values["rate"] == pytest.approx(case["rate"], rel=0.005)
    assert plan.values["fidelity"] == pytest.approx(case["fidelity"], abs=0.001)
    assert case["repeaters"] is None or plan.details["repeaters"] <= case["repeaters"]


def fastest(network, case):
    """The rate of the front's first plan, which must meet the floor and score the same again."""
    rules = {"scheme": "repeater", "min_fidelity": case["min_fidelity"]}
    front = qa.route(network, case["terminals"], purify=case.get("purify", 0), **rules)
    assert not front.exact and all(
        plan.values["fidelity"] >= case["min_fidelity"] for plan in front
    )
    again = qa.score(network, case["terminals"], front[0].to_dict(), **rules)
    assert again.values == pytest.approx(front[0].values, rel=1e-9)
    return front[0].values["rate"]


@pytest.mark.parametrize("case", sampled("best", range(28)))
def test_the_search_matches_the_best_by_enumeration(case, tmp_path):
    assert fastest(network_of(case, tmp_path), case) >= 0.98 * case["rate"]


@pytest.mark.parametrize("case", sampled("real", (1, 5)))
def test_the_search_reaches_the_known_rates_on_real_networks(case):
    assert fastest(real_network(case), case) >= case["rate"]


@pytest.mark.parametrize("case", sampled("misses", (0, 2, 3, 5, 18)))
def test_the_search_finds_the_plans_that_lightest_trees_miss(case, request):
    if not (path := DATA / case["network"]).exists():
        path = request.getfixturevalue("shared_networks") / case["network"]
    front = qa.route(path, **case["question"])
    share = 0.93 if case["question"]["scheme"] == "asap" else 0.98
    assert front[0].values["rate"] >= share * case["rate"]


@pytest.mark.parametrize("case", sampled("spans", range(0, 24, 2)))
def test_the_search_passes_the_nodes_that_enumeration_does(case, tmp_path):
    limit = {} if case["repeaters"] is None else {"repeaters": case["repeaters"]}
    rules = {"scheme": "repeater", "bypass": True, "objective": "rate", "at_most": limit}
    network, floor = network_of(case, tmp_path), case["min_fidelity"]
    (plan,) = qa.route(network, case["terminals"], min_fidelity=floor, **rules)
    assert plan.values["rate"] >= 0.98 * case["rate"]
    assert len(plan.memories) - len(case["terminals"]) <= limit.get("repeaters", 99)


@pytest.mark.parametrize("case", sampled("../planning/real", (4,))[:5])
def test_passing_nodes_reaches_the_known_rates_on_surfnet(case):
    rules = {"scheme": "repeater", "hardware": case["hardware"], "objective": "rate"}
    rules |= {"terminals": case["terminals"], "min_fidelity": case["min_fidelity"]}
    plain, passing = (qa.route(case["network"], bypass=b, **rules)[0].values for b in (False, True))
    # The stored rate has three digits: 6.47 is the 6.4675 of the best order on its tree.
    assert float(f"{plain['rate']:.3g}") >= case["without_bypass"]
    assert passing["rate"] >= max(case["rate"], plain["rate"])


@pytest.mark.parametrize("case", sampled("noise-best", range(8)))
def test_the_search_finds_the_best_key_rate(case, tmp_path):
    rules = {"scheme": "repeater", "objective": "key-rate"}
    (plan,) = qa.route(network_of(case, tmp_path), case["terminals"], **rules)
    assert plan.values["key-rate"] >= 0.97 * case["key-rate"]
