"""The optima of the small cases, and what the prototype reached on Surfnet."""

import pytest

import qalgebra as qa
from tests.allocation.support import cases, check_schedule, real_case


def marked(name, is_quick):
    return [
        pytest.param(case, id=str(n), marks=() if is_quick(n, case) else pytest.mark.slow)
        for n, case in enumerate(cases(name))
    ]


@pytest.mark.parametrize("goal", ["fair", "total"])
@pytest.mark.parametrize("case", marked("share", lambda _, case: not case["scheme"]))
def test_share_reaches_the_optimum(case, goal):
    network = qa.load(case["network"])
    schedule = qa.share(network, case["demands"], goal=goal, scheme=case["scheme"])
    check_schedule(network, schedule)
    if case["scheme"]:
        assert schedule.value >= 0.97 * case[goal]
        assert (schedule.bound, schedule.exact) == (None, False)
    else:
        assert schedule.value == pytest.approx(case[goal], rel=1e-7)
        assert schedule.bound >= case[goal]
        assert schedule.exact


@pytest.mark.slow
def test_share_on_surfnet():
    case = real_case()
    network = qa.load(case["network"], hardware=case["hardware"])
    schedule = qa.share(network, case["demands"], scheme=case["scheme"])
    check_schedule(network, schedule)
    assert schedule.value >= case["fair"]
    assert schedule.by_turns == pytest.approx(case["fair_by_turns"], rel=0.02)
