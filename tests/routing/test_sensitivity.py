import io
import json
import math
import sys

import networkx as nx
import pytest

import qalgebra as qa
from qalgebra.report import progress
from tests.network.attributes.test_declared import PLUGIN

SURFNET, CITIES = "topohub:topozoo/Surfnet", ["Delft", "Nijmegen", "Zwolle"]
ONE_LINK = nx.Graph([("A", "B", {"length": 50})])


@pytest.mark.parametrize("objective", ["rate", "fidelity"])
def test_each_gain_is_that_of_a_profile_with_that_one_value_better(objective):
    rules = {"objective": objective, "min_fidelity": 0.94}
    ranked = qa.sensitivity(SURFNET, CITIES, hardware="fibre", factor=3, **rules)
    better = {
        "fidelity": 0.99 ** (1 / 3),
        "efficiency": 0.5 ** (1 / 3),
        "attenuation": 0.2 / 3,
        "speed": 299_792.458,
        "swap_probability": 0.9 ** (1 / 3),
        "coherence_time": 3,
    }

    def best(**keys):
        front = qa.route(SURFNET, CITIES, hardware={"base": "fibre", **keys}, **rules)
        return max(plan.values[objective] for plan in front)

    assert ranked.exact and ranked.value == best() and ranked.gains.keys() == better.keys()
    for name, gain in ranked.gains.items():
        assert gain.after == pytest.approx([better[name]] * 2)
        assert gain.ratio == pytest.approx(best(**{name: better[name]}) / ranked.value, rel=1e-9)
    ratios = [gain.ratio for gain in ranked.gains.values()]
    assert ratios == sorted(ratios, reverse=True)


def test_a_networks_own_values_are_improved_too():
    links = [("A", "B", {"probability": 0.25, "time": 1, "gamma": 0.81})]
    gains = qa.sensitivity(nx.Graph(links), ["A", "B"]).gains
    assert {name: gain.ratio for name, gain in gains.items()} == pytest.approx(
        {"probability": 2, "time": 2, "gamma": 1}
    )
    assert gains["gamma"].plan.values["fidelity"] == pytest.approx(0.925)


def test_what_makes_a_plan_possible_comes_first(cli, tmp_path):
    asked = "sensitivity", SURFNET, "--hardware", "fibre", "-tDelft", "-tRotterdam"
    outcome = cli(*asked, "--min-fidelity", 0.993, "--json", "--plot", tmp_path / "gains.svg")
    printed = json.loads(outcome.out)
    assert (outcome.code, printed["value"], printed["exact"]) == (0, None, True)
    assert [gain["name"] for gain in printed["gains"] if gain["plan"]] == ["fidelity"]
    assert printed["gains"][0]["name"] == "fidelity"
    assert "attenuation" in (tmp_path / "gains.svg").read_text(encoding="utf-8")
    none = cli(*asked, "--min-fidelity", 0.9999)
    assert none.code == 1 and "no plan" in none.out


def test_a_plugins_attribute_and_an_objective_that_is_better_lower():
    hardware = {"base": "fibre", "jitter": "2 ns"}
    ranked = qa.sensitivity(
        ONE_LINK, ["A", "B"], hardware=hardware, objective="total-jitter", plugin=PLUGIN
    )
    name, gain = next(iter(ranked.gains.items()))
    assert (name, gain.value, gain.ratio, gain.change) == ("jitter", 1000, 2, "2000 -> 1000 ps")


def test_repeater_hardware_and_a_t2_that_t1_holds_back():
    hardware = {"base": "fibre", "relaxation_time": 0.75, "modes": 5}
    ranked = qa.sensitivity(ONE_LINK, ["A", "B"], hardware=hardware, scheme="repeater")
    assert ranked.gains["modes"].ratio == pytest.approx((1 - 0.95**10) / (1 - 0.95**5), rel=1e-3)
    assert ranked.gains["coherence_time"].after == (1.5, 1.5)
    assert not ranked.exact


@pytest.mark.parametrize("factor", [1, 0.5, math.inf, math.nan, "2"])
def test_a_factor_must_improve(factor):
    with pytest.raises(qa.InputError, match="factor= must be above 1"):
        qa.sensitivity(ONE_LINK, ["A", "B"], hardware="fibre", factor=factor)


def test_a_terminal_sees_one_bar(monkeypatch):
    screen = type("Terminal", (io.StringIO,), {"isatty": lambda self: True})()
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    monkeypatch.setattr(progress, "REFRESH_SECONDS", 0)
    qa.sensitivity(ONE_LINK, ["A", "B"], hardware="fibre")
    *lines, last = screen.getvalue().split(progress.CLEAR_LINE)[1:]
    assert not last and all("/7 " in line for line in lines) and "#-" in lines[-1]
