"""What release a8c319c added: its surface, saved protocols, thresholds and exports."""

import json
from pathlib import Path

import pytest

import qalgebra as qa
from tests.compatibility import test_released
from tests.compatibility.test_released import assert_holds

RELEASE = Path(__file__).parent / "a8c319c"
NETWORK, HARDWARE = test_released.RELEASE / "network.json", test_released.RELEASE / "hardware.toml"


def stored(name):
    return json.loads((RELEASE / name).read_text(encoding="utf-8"))


def test_names_arguments_commands_and_flags(monkeypatch):
    monkeypatch.setattr(test_released, "SURFACE", stored("surface.json"))
    test_released.test_python_names_and_arguments()
    test_released.test_commands_and_flags()


@pytest.mark.parametrize("name", ["pair.json", "protocols.json"])
def test_saved_protocols_keep_their_values_and_are_verified(name, cli):
    front = stored(name)
    for plan in front["solutions"]:
        now = qa.score(NETWORK, front["terminals"], plan, hardware=HARDWARE).to_dict()
        assert now["values"] == pytest.approx(plan.pop("values"), rel=1e-3)
        assert now["details"] == pytest.approx(now["details"] | plan.pop("details"), rel=0.02)
        assert_holds(plan, now)
    outcome = cli("verify", NETWORK, RELEASE / name, "--hardware", HARDWARE, "--shots", 2000)
    assert front["solutions"] and outcome.code == 0, outcome


def test_a_threshold_has_its_released_fields():
    question = {"hardware": HARDWARE, "vary": "coherence_time", "min_fidelity": 0.9}
    now = qa.threshold(NETWORK, ["Alfa", "Hub", "Delta"], **question)
    assert_holds(stored("threshold.json"), now.to_dict())


def test_an_export_has_its_released_fields(cli, tmp_path):
    saved = RELEASE / "pair.json"
    outcome = cli("export", "sequence", NETWORK, saved, "--hardware", HARDWARE, "--out", tmp_path)
    assert outcome.code == 0, outcome
    now = json.loads((tmp_path / "topology.json").read_text(encoding="utf-8"))
    assert_holds(stored("topology.json"), now)
