import csv
import io
import pickle
import sys

import attrs
import pytest

import qalgebra as qa
from qalgebra.report.tables import short_names
from tests.results.support import chain, repeater_front, spanning_front, trade_off
from tests.results.test_exports import page_of, rows_of

TREE = """\
Plan 1
  fuse at C, cut-off 400 µs
  ├─ swap at B, cut-off 12.5 ms
  │  ├─ link 0: A - B
  │  └─ link 1: B - C
  └─ fuse at C, no cut-off
     ├─ link 2: C - D
     └─ purify the first pair by the second, cut-off 2.5 s
        ├─ link 3: C - E
        └─ link 3: C - E
  4 memories at C
  2 memories at B, E
  1 memory at A, D"""


@pytest.mark.parametrize(
    ("command", "call"),
    [
        (["route", "-t", "A", "-t", "H"], lambda network: qa.route(network, ["A", "H"])),
        (["compare", "-t", "A", "-t", "H"], lambda network: qa.compare(network, ["A", "H"])),
        (["paths", "--source", "A"], lambda network: qa.paths(network, "A")),
    ],
)
def test_print_is_the_commands_table_and_repr_is_a_line(command, call, cli, data):
    network = data / "cases/trade-off-0.json"
    result = call(network)
    assert f"{result}\n" == cli(*command, network).out
    assert repr(result).startswith(f"<{type(result).__name__}") and len(repr(result)) < 140
    assert len(list(page_of(result).iter("tr"))) == 1 + len(result.to_pandas())


def test_a_front_as_pandas_keeps_values_and_names():
    front = qa.route(trade_off(), ["A", "B"])
    assert list(front.to_pandas()) == front.to_csv().splitlines()[0].split(",")
    assert front.to_pandas()["rate"].tolist() == [plan.values["rate"] for plan in front]
    assert qa.route(chain(["=A", 7]), ["=A", 7]).to_pandas()["coordinator"].tolist() == ["=A"]
    assert qa.route(chain("AB"), ["A", "B"], min_fidelity=1).to_pandas().empty


def test_without_pandas_the_cure_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(qa.InputError, match=r'pip install "\.\[pandas\]"'):
        repeater_front()[0].to_pandas()


def test_a_front_can_be_pickled():
    front = qa.route(trade_off(), ["A", "B"])
    assert pickle.loads(pickle.dumps(front)) == front


def test_only_an_exact_search_says_that_there_is_no_plan():
    front = qa.route(chain("AB"), ["A", "B"], min_fidelity=1)
    assert "No feasible plan. " in str(front)
    assert "No feasible plan was found. " in str(attrs.evolve(front, exact=False))


def test_a_law_that_was_only_tested_is_a_condition():
    comparison = qa.compare(trade_off(), ["A", "B"])
    proved = comparison.schemes["path"]
    assert "tested" not in str(proved.front) + str(comparison)
    laws = {"mine": {"monotone": "proved", "isotone": "tested"}}
    front = attrs.evolve(proved.front, laws=laws)
    for result in (
        front,
        attrs.evolve(qa.paths(trade_off(), "A"), laws=laws),
        attrs.evolve(comparison, schemes={"path": attrs.evolve(proved, front=front)}),
    ):
        for text in (str(result), result._repr_html_()):
            assert "exact if the tested laws hold" in text.lower()
    assert "factor 1.1 if the tested laws hold" in str(attrs.evolve(front, exact=False, gap=0.1))


def test_a_protocol_is_a_tree_with_its_cut_offs_waits_and_memories():
    front, _ = repeater_front()
    lines = str(front).splitlines()
    assert str(front).endswith(TREE)
    assert "median wait (s)   95% wait (s)" in lines[2]
    assert lines[4].split() == ["1", "108.234", "0.861234", "0.007", "0.025", "4"]
    (tree,) = page_of(front).iter("pre")
    assert list(tree.itertext()) == [line[2:] for line in TREE.splitlines()[1:]]


def test_a_terminal_without_unicode_gets_a_plain_tree(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding="ascii"))
    assert str(repeater_front()[0]).isascii() and str(repeater_front(sampled=True)[0]).isascii()


def test_sampled_values_have_their_standard_errors():
    front, _ = repeater_front(sampled=True)
    assert "108.23 ± 0.91   0.8612 ± 0.0012" in str(front)
    assert "join as soon as possible, cut-off 30 ms\n  ├─ link 0: A - B" in str(front)
    (row,) = rows_of(front.to_csv())
    assert (row["rate_error"], row["fidelity_error"]) == ("0.912", "0.00123")


def test_the_csv_has_the_protocol_on_one_line():
    (row,) = rows_of(repeater_front()[0].to_csv())
    assert row["protocol"].startswith(
        "fuse at C, cut-off 400 µs [swap at B, cut-off 12.5 ms [link 0: A - B | link 1: B - C] | "
    )
    assert (row["memories"], row["median-wait"]) == ("A: 1 | B: 2 | C: 4 | D: 1 | E: 2", "0.007")


def test_many_nodes_with_the_same_memories_are_counted():
    front, _ = repeater_front()
    plan = attrs.evolve(front[0], memories={"A": 1, **dict.fromkeys(range(30), 2), "C": 3})
    assert str(attrs.evolve(front, solutions=(plan,))).splitlines()[-3:] == [
        "  3 memories at C",
        "  1 memory at A",
        "  2 memories at each of the other 30 nodes",
    ]


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (0.99, 5.6e-19, "0.990000 ± 0.000001"),
        (0.881864, 5.2e-5, "0.881864 ± 0.000052"),
        (12345.6, 123.0, "12346 ± 123"),
        (3.14159e-7, 2.2e-9, "3.142e-07 ± 2.2e-09"),
    ],
)
def test_a_sampled_value_has_the_digits_that_its_error_allows(value, error, text):
    front, _ = repeater_front(sampled=True)
    plan = attrs.evolve(front[0], values={"rate": value}, errors={"rate": error})
    assert f"   {text}   " in str(attrs.evolve(front, solutions=(plan,)))


def test_a_narrow_terminal_folds_the_headers_and_keeps_each_row_whole(monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "70")
    table = str(repeater_front(sampled=True)[0]).split("\n\n")[1].splitlines()
    assert len(table) == 4 and max(map(len, table)) <= 70 and table[1].endswith("links")


def test_paths_show_what_has_a_limit():
    paths = qa.paths(qa.generate("grid", 4, seed=1), 0, metric="time", at_most={"hops": 1})
    assert str(paths).splitlines()[2].split() == ["target", "time", "hops", "path"]
    assert sorted(paths.to_pandas()["hops"]) == [0, 1, 1]


def test_one_protocol_is_printed_unless_more_are_asked_for(cli):
    front, _ = repeater_front()
    front = attrs.evolve(front, solutions=front.solutions * 3)

    def shown(text):
        return [line for line in text.splitlines() if line.startswith("Plan ")]

    assert shown(str(front)) == ["Plan 1"] and "--protocol N" in str(front)
    assert shown(front.to_text(2)) == ["Plan 2"]
    assert shown(everything := front.to_text("all")) == ["Plan 1", "Plan 2", "Plan 3"]
    assert "--protocol" not in everything and front._repr_html_().count("<details>") == 3
    with pytest.warns(qa.QalgebraWarning, match="3 plans"):
        assert shown(front.to_text(4)) == ["Plan 3"]
    route = "route topohub:topozoo/Surfnet --hardware goodenough-2 -t Delft -t Gouda"
    route += " --scheme repeater"
    assert shown(cli(*route.split(), "--protocol", 2).out) == ["Plan 2"]
    assert "no protocol" in cli(*route.split()[:-2], "--protocol", "all").err
    refused = cli(*route.split(), "--protocol", "0")
    assert refused.code == 2 and "--protocol takes a number from 1" in refused.err


def test_passed_nodes_show_in_the_table_and_the_csv():
    front, _ = spanning_front()
    assert str(front).splitlines()[2].endswith("passed nodes")
    assert [line.split("   ")[-1].strip() for line in str(front).splitlines()[4:6]] == ["B, D", "-"]
    assert "span 0, 1: A - C, passing B" in str(front)
    assert [row["passed"] for row in csv.DictReader(front.to_csv().splitlines())] == ["B | D", ""]


def test_spaces_and_joiners_in_names_show_as_typed_and_controls_do_not():
    names = ["Den\xa0Haag", "東京\u3000駅", "می\u200cخانه", "a\x1b[2J\u202e"]
    text = str(qa.route(chain(names), [names[0], names[-1]]))
    assert " - ".join([*names[:3], r"a\x1b[2J\u202e"]) in text


@pytest.mark.parametrize("form", ["{long}{n}", "{n}{long}", "{long}{n}{long}"])
def test_long_names_are_shortened_and_still_differ(form):
    long = "Amsterdam Science Park, building "
    short = short_names([form.format(long=long, n=n) for n in (1, 2, 2)] + ["A", "z" * 99])
    assert short[0] != short[1] == short[2] and short[3] == "A" and len(short[4]) == 24
