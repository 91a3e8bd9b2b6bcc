import pytest

import qalgebra as qa
from qalgebra.option_spelling import flag, keyword, option, quoted, spelt_as, study_key


@pytest.mark.parametrize(
    ("named", "spelt"),
    [
        (("min_fidelity",), ("--min-fidelity", "min_fidelity=", "`min_fidelity`")),
        (("scheme", "star"), ("--scheme star", 'scheme="star"', '`schemes` = ["star"]')),
        (("time_limit", "X"), ("--time-limit X", "time_limit=X", "`timeout` = X")),
        (("unchecked", True), ("--unchecked", "unchecked=True", "`unchecked` = true")),
        (("avoid_links",), ("--avoid-link", "avoid_links=", "`avoid_links`")),
        (("at_most", {"km": 2}), ("--at-most km=2", 'at_most={"km": 2}', "`at_most.km` = 2")),
    ],
)
def test_each_front_end_spells_an_option_in_its_own_way(named, spelt):
    for spelling, expected in zip((flag, keyword, study_key), spelt, strict=True):
        with spelt_as(spelling):
            assert option(*named) == expected
    assert option(*named) == spelt[1]


def test_the_text_of_an_error_is_never_rewritten():
    assert str(qa.InputError("Cannot read --odd.csv")) == "Cannot read --odd.csv"


def test_windows_gets_the_quotes_that_its_shell_knows(monkeypatch):
    words = ["Den Haag", r"sim\run.py", "a&b"]
    with monkeypatch.context() as patch:
        patch.setattr("os.name", "nt")
        found = [*map(quoted, words)]
    assert found == ['"Den Haag"', r"sim\run.py", '"a&b"']
