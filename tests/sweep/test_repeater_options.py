"""A study takes the options of `route`, and its lines hold what `route` finds."""

import pytest

import qalgebra as qa
from tests.sweep.support import records, sheet

STUDY = """
terminals = ["A", "D"]
hardware = "trapped-ion"
{}
[[networks]]
source = "links.csv"
"""


@pytest.fixture
def run(cli, study, out, tmp_path, in_process, no_plots):
    (tmp_path / "links.csv").write_text("source,target,length\nA,B,4\nB,C,3\nC,D,5\nA,D,60\n")
    return lambda lines: cli("sweep", study(STUDY.format(lines)), "--out", out)


def test_spans_key_rates_and_repeaters(run, out, tmp_path):
    asked = {"objectives": ["key-rate", "repeaters"], "hardware": "trapped-ion", "bypass": True}
    outcome = run(
        'schemes = ["repeater"]\nobjectives = ["key-rate", "repeaters"]\nbypass = true\n'
        'grid.avoid_links = [[], [["C", "B"]]]'
    )
    assert outcome.code == 0, outcome.err
    for line in records(out):
        avoided = {"avoid_links": line["settings"]["avoid_links"], "seed": line["seed"]}
        front = qa.route(tmp_path / "links.csv", ["A", "D"], scheme="repeater", **asked, **avoided)
        answer = line["schemes"]["repeater"]
        assert answer["front"] == [plan.values for plan in front]
        assert answer["best"]["repeaters"] == min(plan.values["repeaters"] for plan in front)
        assert answer["best"]["key-rate"] == max(plan.values["key-rate"] for plan in front)
        assert answer.get("passed") == (None if avoided["avoid_links"] else [["B", "C"]])
    passed = [row["median"] for row in sheet(out) if row["quantity"].startswith("nodes passed")]
    assert passed == ["2.0", "0.0"]


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ('schemes = ["path"]\nbypass = true', ["bypass:", "`bypass`"]),
        ('schemes = ["path"]\nbypass = "yes"', ["bypass:", "true or false"]),
        ('schemes = ["path"]\navoid_links = [9]', ["avoid_links:", "no link 9"]),
        ('schemes = ["path"]\navoid_links = "A-B"', ["avoid_links:", "a list of links"]),
        ('schemes = ["path"]\nobjectives = ["median-wait"]', ["objectives:", "median-wait"]),
    ],
)
def test_a_mistake_names_its_key(run, lines, words):
    outcome = run(lines)
    assert outcome.code == 2 and all(word in outcome.err for word in words), outcome.err
    assert " --" not in outcome.err
