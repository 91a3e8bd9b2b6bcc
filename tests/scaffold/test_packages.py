"""The example plugin and a newly written one, really installed."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLE = Path(__file__).parents[2] / "examples" / "fibre-loss"
LINKS = """source,target,fidelity,probability,time,length
A,B,0.99,0.9,3,100
A,X,0.99,0.5,2,10
X,B,0.99,0.5,2,10
"""


def test_installed_plugins_are_found_proved_and_routed_by(cli, tmp_path):
    assert cli("new-plugin", tmp_path / "Slow Links").code == 0
    (tmp_path / "links.csv").write_text(LINKS)
    (module,) = (tmp_path / "Slow Links").glob("*.py")
    module.write_text(f"{module.read_text()}\nimport slow_constants, slow_parts.splices\n")
    (module.parent / "slow_parts").mkdir()
    for other in ("slow_constants.py", "slow_parts/splices.py"):
        (module.parent / other).write_text("LOSS = 1\n")

    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
        command = [sys.executable, "-m", *arguments]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)

    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--disable-pip-version-check"]
    python("pip", "install", *offline, "--target", "site", EXAMPLE, "./Slow Links")
    names = ["slow-links", "fibre-loss", "total-fibre-loss"]
    algebras = json.loads(python("qalgebra", "validate", *names, "--json"))["algebras"]
    assert [algebra["plugin"] for algebra in algebras] == ["slow-links", "fibre-loss", "fibre-loss"]
    assert {law["verdict"] for a in algebras for law in a["laws"].values()} == {"proved"}
    objectives = [word for name in ("rate", *names[:2]) for word in ("--objective", name)]
    front = json.loads(
        python("qalgebra", "route", "links.csv", "-tA", "-tB", *objectives, "--json")
    )
    values = [
        (plan["values"]["slow-links"], plan["values"]["fibre-loss"]) for plan in front["solutions"]
    ]
    assert values == [(3, 20.5), (2, 5)]
    assert not (tmp_path / "site" / "tests").exists()
    module.write_text(module.read_text().replace("class Metric(", "class Slowest("))
    assert "2 passed" in python("pytest", "-q", "-Werror::qalgebra.QalgebraWarning", "Slow Links")


@pytest.mark.parametrize(
    ("folder", "metric"), [("hops", "hops-metric"), ("qalgebra-3d", "3d"), ("量子", "mine")]
)
def test_any_folder_gives_a_plugin_that_loads(cli, tmp_path, folder, metric):
    assert cli("new-plugin", tmp_path / folder).code == 0
    (module,) = (tmp_path / folder).glob("*.py")
    assert module.stem.isidentifier()
    assert cli("validate", metric, "--plugin", module).code == 0


@pytest.mark.parametrize("folder", [".", "notes.txt", "notes.txt/below"])
def test_nothing_is_overwritten(cli, tmp_path, folder):
    (tmp_path / "notes.txt").write_text("mine")
    outcome = cli("new-plugin", tmp_path / folder)
    assert (outcome.code, outcome.err.startswith("error: ")) == (2, True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
