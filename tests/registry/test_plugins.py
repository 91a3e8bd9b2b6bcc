import json
import sys
import warnings

import networkx as nx
import pytest

import qalgebra as qa
from qalgebra.expression import native
from qalgebra.registry import catalogue

LOSS = '''
import qalgebra as qa

class Loss(qa.PathAlgebra):
    """Total fibre loss, in dB."""

    name = "loss"
    better = "lower"
    link = {"loss_db": qa.Range(0, None)}

    def start(self, node):
        return 0.0

    def extend(self, loss, step):
        return loss + step.link.loss_db
'''


@pytest.fixture
def network(tmp_path):
    """The direct link is better in all but loss."""
    graph = nx.Graph()
    for u, v, loss in [("A", "B", 9), ("A", "C", 1), ("C", "B", 2)]:
        graph.add_edge(u, v, fidelity=0.99, probability=0.5, time=1, loss_db=loss)
    path = tmp_path / "network.json"
    path.write_text(json.dumps(nx.node_link_data(graph, edges="edges")))
    return path


def written(folder, source, name="loss.py"):
    (folder / name).write_text(source)
    return folder / name


def test_a_plugins_metric_changes_the_route_on_the_compiled_path(network, tmp_path, monkeypatch):
    monkeypatch.setattr(native.Library, "_callback", lambda *_: pytest.fail("called Python back"))
    assert qa.route(network, ["A", "B"])[0].branches[0].nodes == ("A", "B")
    front = qa.route(network, ["A", "B"], objective="loss", plugin=written(tmp_path, LOSS))
    assert front.exact and front.laws["loss"]["isotone"] == "proved"
    assert [(p.branches[0].nodes, p.values["loss"]) for p in front] == [(("A", "C", "B"), 3)]


def test_a_path_metric_scores_a_star_by_its_worst_branch(network, tmp_path):
    front = qa.route(network, list("ABC"), objective="loss", plugin=written(tmp_path, LOSS))
    assert [(plan.coordinator, plan.values["loss"]) for plan in front] == [("C", 2)]
    assert "worst branch" in front.notes[0]


def test_an_untraceable_plugin_runs_and_says_why_it_is_slow(cli, network, tmp_path):
    source = "import math\n" + LOSS.replace(
        "+ step.link.loss_db", "+ math.fmod(step.link.loss_db, 1e300)"
    )
    asked = ["-t", "A", "-t", "B", "--objective", "loss", "--json"]
    result = cli("route", network, *asked, "--plugin", written(tmp_path, source))
    assert json.loads(result.out)["solutions"][0]["values"]["loss"] == 3
    assert "loss.extend() runs slowly" in result.err and "math.fmod" in result.err


def test_an_edit_or_a_new_parameter_takes_effect_at_once(network, tmp_path):
    def least(plugin):
        return qa.paths(network, "A", "B", metric="loss", plugin=plugin)[0].values["loss"]

    assert least(written(tmp_path, LOSS)) == 3
    assert least(written(tmp_path, LOSS.replace("return loss +", "return 9 + loss +"))) == 18
    scope = {}
    exec(LOSS.replace("return loss +", "return self.fee + loss +"), scope)
    algebra = scope["Loss"]()
    for fee, expected in [(1, 5), (10, 19)]:
        algebra.fee = fee
        assert least(algebra) == expected


def test_an_error_inside_the_search_names_the_plugin_and_the_method(network):
    class Picky(qa.PathAlgebra):
        name, better = "picky", "lower"
        link = {"loss_db": qa.Range(0, None)}

        def start(self, node):
            return 0.0

        def extend(self, total, step):
            if f"{step.link.loss_db:.5f}" == "9.87654":
                raise ValueError("not that link")
            return total + step.link.loss_db

    graph = nx.Graph([("A", "B", {"loss_db": 9.87654321})])
    with (
        pytest.warns(qa.QalgebraWarning),
        pytest.raises(qa.PluginError, match=r"'Picky': picky.extend\(\) raised ValueError"),
    ):
        qa.paths(graph, "A", metric="picky", plugin=Picky)


def test_a_missing_attribute_says_who_needs_it(cli, data, tmp_path):
    asked = [data / "inputs" / "clean.json", "--source", "Alfa", "--metric", "loss"]
    result = cli("paths", *asked, "--plugin", written(tmp_path, LOSS))
    assert result.code == 2 and "loss_db" in result.err and "'loss' needs" in result.err


HOOK = "import qalgebra as qa\n@qa.hookimpl\ndef {}: {}\n"
BROKEN = {
    "raises": ("raise RuntimeError('no licence')", "RuntimeError: no licence"),
    "exits": ("import sys; sys.exit(3)", "SystemExit"),
    "syntax": ("def (", "SyntaxError"),
    "unknown_hook": (HOOK.format("qalgebra_metrics()", "return []"), "bad hook"),
    "hook_argument": (HOOK.format("qalgebra_register(registry)", "return []"), "bad hook"),
    "hook_raises": (HOOK.format("qalgebra_register()", "1 / 0"), "ZeroDivisionError"),
    "hook_result": (HOOK.format("qalgebra_register()", "return [7]"), "int is no algebra"),
    "repeats": (LOSS.replace('"loss"', '"time"'), "'metrics' already has the algebra 'time'"),
    "direction": (LOSS.replace('"lower"', '"less"'), '"higher" or "lower"'),
    "nameless": (LOSS.replace('name = "loss"', ""), "no name"),
    "no_extend": (LOSS.replace("def extend", "def grow"), "must define extend()"),
    "empty": ("", "registers nothing"),
}


@pytest.mark.parametrize("name", BROKEN)
def test_a_bad_plugin_is_reported_by_name_and_the_rest_works(cli, network, tmp_path, name):
    source, words = BROKEN[name]
    bad, good = written(tmp_path, source, f"{name}.py"), written(tmp_path, LOSS)
    asked = ["-t", "A", "-t", "B", "--objective", "loss", "--plugin", bad, "--plugin", good]
    result = cli("route", network, *asked)
    assert result.code == 0 and "A - C - B" in result.out
    assert result.err.count(f"warning: Plugin '{name}.py'") == 1 and words in result.err


def test_entry_points_load_one_by_one(tmp_path, monkeypatch):
    record = tmp_path / "extras-1.0.dist-info"
    record.mkdir()
    (record / "METADATA").write_text("Name: extras\nVersion: 1.0\n")
    points = "a = absent_module\nb = extra_loss\nc = extra_hooks:Hooks\nmetrics = extra_loss:Loss\n"
    (record / "entry_points.txt").write_text(f"[qalgebra]\n{points}")
    written(tmp_path, LOSS, "extra_loss.py")
    hooks = (
        "class Hooks:\n    @qa.hookimpl\n    def qalgebra_register(self):\n        return [Loss]\n"
    )
    written(tmp_path, LOSS.replace('"loss"', '"hooked"') + hooks, "extra_hooks.py")
    monkeypatch.syspath_prepend(tmp_path)
    with warnings.catch_warnings(action="ignore"):
        found = catalogue.installed.__wrapped__()
    del sys.modules["extra_loss"], sys.modules["extra_hooks"]
    owners = {name: entry.plugin for (_, name), entry in found.entries.items()}
    assert (owners["loss"], owners["hooked"], owners["gamma"]) == ("b", "c", "metrics")
    assert [problem.plugin for problem in found.problems] == ["a", "metrics"]


def test_a_file_imports_the_helpers_beside_it(network, tmp_path):
    source = "import splices\n" + LOSS.replace("return loss +", "return splices.fee(loss) +")
    for each, expected in [(1, 5), (10, 19)]:
        (folder := tmp_path / f"lab{each}").mkdir()
        written(folder, f"import math\ndef fee(x): return math.fabs(x) + {each}\n", "splices.py")
        found = qa.paths(network, "A", "B", metric="loss", plugin=written(folder, source))
        assert (found[0].values["loss"], found.laws["loss"]["isotone"]) == (expected, "proved")


@pytest.mark.parametrize("is_on_path", [False, True])
def test_an_edit_to_a_helper_or_a_data_file_takes_effect(
    network, tmp_path, monkeypatch, is_on_path
):
    if is_on_path:
        monkeypatch.syspath_prepend(tmp_path)
    reader = "pathlib.Path(__file__).with_name('fee.txt').read_text()"
    written(tmp_path, f"import pathlib, tariff\nFEE = tariff.BASE + int({reader})\n", "fees.py")
    source = "from fees import FEE\n" + LOSS.replace("return loss +", "return loss + FEE +")
    plugin, values = written(tmp_path, source), []
    for file, text in [("fee.txt", "0"), ("tariff.py", "BASE = 9"), ("fee.txt", "1")]:
        if not values:
            written(tmp_path, "BASE = 1", "tariff.py")
        written(tmp_path, text, file)
        values.append(qa.paths(network, "A", "B", metric="loss", plugin=plugin)[0].values["loss"])
    for name in ("fees", "tariff"):
        sys.modules.pop(name, None)
    assert values == [5, 18, 19]
