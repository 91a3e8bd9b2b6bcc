"""`verify` on a saved schedule, as it was saved and after each kind of tampering."""

import json

import pytest

import qalgebra as qa
from tests.allocation.support import network_of

NETWORK = network_of("AB", "BC", ("CD", {"channels": 2}), nodes={"D": {"memories": 1}})
DEMANDS = [{"terminals": list(names), "min_fidelity": 0.9} for names in ("AB", "ABC", "CD")]


@pytest.fixture
def verified(cli, tmp_path):
    def run(change=lambda result: None, **rules):
        (network := tmp_path / "network.json").write_text(json.dumps(NETWORK))
        change(result := qa.share(network, DEMANDS, **rules).to_dict())
        (saved := tmp_path / "schedule.json").write_text(json.dumps(result))
        return cli("verify", network, saved, "--shots", 20_000)

    return run


@pytest.mark.parametrize("scheme", [None, pytest.param("repeater", marks=pytest.mark.slow)])
def test_a_true_schedule_passes(verified, scheme):
    code, out, _ = verified(scheme=scheme)
    assert code == 0
    assert "Every slot fits" in out


@pytest.mark.parametrize(
    ("change", "code", "words"),
    [
        (lambda r: r["slots"][0].update(plans=[0, 1]), 1, "Slot 1 needs 2 channels of link 0"),
        (lambda r: r["slots"][0].update(plans=[2, 2]), 1, "Slot 1 needs 2 memories at 'D'"),
        (lambda r: r["slots"][0].update(share=1), 1, "more than all the time"),
        (lambda r: r["demands"][1].update(gets=9), 1, "Demand 2 gets"),
        (lambda r: r["demands"][1].update(min_fidelity=0.999), 1, "below 0.999"),
        (lambda r: r.update(value=9), 1, "not 9."),
        (lambda r: r["plans"][1]["values"].update(fidelity=0.91), 1, "disagrees on 1 of 3"),
        (lambda r: r["plans"][0]["branches"][0].update(links=[7]), 1, "network lacks"),
        (lambda r: r["slots"][0].update(plans=[-1]), 2, "-1 is no index"),
        (lambda r: r["slots"][0].update(share=-1), 2, "share of slot 1"),
        (lambda r: r["plans"][0].pop("demand"), 2, 'no "demand"'),
        (lambda r: r["demands"][0].update(scheme="sequential"), 2, "cannot model"),
    ],
)
def test_tampering_is_caught(verified, change, code, words):
    outcome = verified(change)
    assert outcome.code == code
    assert words in outcome.out + outcome.err
