from collections import Counter

import pytest

from qalgebra.check import checker
from qalgebra.check.decide import Decider
from qalgebra.check.findings import PROVED, Finding
from tests.fuzz.trial import Trial
from tests.fuzz.whole_plans import PlanTrial


def test_a_few_seeds_find_no_false_proof_and_no_false_front():
    tally = Counter()
    for seed in (21, 24, 27, 29):
        trial = Trial(seed)
        assert trial.faults == [], seed
        tally += trial.tally
    compared = [f"{kind}: exact" for kind in ("paths to all", "paths to one", "routes", "stars")]
    assert all(tally[what] for what in [*compared, "broken laws that were refuted"])


@pytest.mark.slow
def test_so_do_trees_segments_and_state_metrics():
    trials = [PlanTrial(seed) for seed in (1, 3, 5, 7, 9)]
    assert not any(trial.faults for trial in trials)
    tally = sum((trial.tally for trial in trials), Counter())
    assert all(tally[f"{kind}: exact"] for kind in ("path", "nested", "star, exclusive", "tree"))


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "seeds"), [(Trial, [30]), (PlanTrial, [1, 3, 5, 7])])
def test_it_catches_a_checker_that_proves_everything(monkeypatch, kind, seeds):
    monkeypatch.setattr(Decider, "decide", lambda *_: Finding(PROVED))
    monkeypatch.setattr(checker, "_memory", lambda _: {})
    monkeypatch.setattr(checker.cache, "cache_folder", lambda *_: None)
    faults = " ".join(fault for seed in seeds for fault in kind(seed).faults)
    assert "false proof" in faults and "false exact front" in faults
