"""What only a whole process can show."""

import json
import os
import signal
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import qalgebra as qa
from tests.benchmarks.networks import network

ROOT = Path(__file__).parents[2]
DEMO = "route topohub:topozoo/Surfnet --hardware fibre -t Delft -t Nijmegen -t Zwolle"


def python(*arguments, cwd=None, **environment):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(
        command, cwd=cwd, env=os.environ | environment, capture_output=True, text=True
    )


def test_help_imports_nothing_heavy():
    result = python("-X", "importtime", "-m", "qalgebra", "--help")
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "route" in result.stdout and "typer" in imported
    assert imported.isdisjoint({"numba", "z3", "networkx", "numpy", "llvmlite", "attrs"})


def test_every_public_name_loads():
    assert all(getattr(qa, name).__name__ == name for name in qa.__all__ if name != "hookimpl")


def test_the_wheel_runs_elsewhere_with_no_writable_cache(tmp_path):
    built = python("-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT)
    assert built.returncode == 0, built.stderr
    site, blocked = tmp_path / "site", tmp_path / "a file"
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site)
    blocked.touch()
    before = set(site.rglob("*"))
    program = (
        "import sys, qalgebra_metrics, qalgebra.cli.app as app;"
        "print(app.__file__, qalgebra_metrics.__file__); app.main(sys.argv[1:])"
    )
    paths = {"PYTHONPATH": str(site), "QALGEBRA_CACHE": str(blocked / "cache")}
    result = python("-B", "-c", program, *DEMO.split(), cwd=tmp_path, **paths)
    assert result.returncode == 0, result.stderr
    assert result.stdout.count(str(site)) == 2 and "0.000664197" in result.stdout
    assert "compiling" in result.stderr and "QALGEBRA_CACHE" in result.stderr
    assert set(site.rglob("*")) == before


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_long_search_shows_progress_and_stops_on_ctrl_c(tmp_path):
    path = tmp_path / "large.json"
    path.write_text(json.dumps(network("rgg-5000-1")))
    ours, theirs = os.openpty()
    command = [
        sys.executable,
        "-m",
        "qalgebra",
        "paths",
        path,
        "--source",
        "0",
        "--time-limit",
        "60",
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=theirs) as process:
        os.close(theirs)
        shown = b""
        while b" s: finding all paths" not in shown:
            shown += os.read(ours, 1000)
        process.send_signal(signal.SIGINT)
        assert process.wait() == 130 and process.stdout.read() == b""
    os.close(ours)


def _with_output_to(stdout, *arguments):
    command = [sys.executable, "-m", "qalgebra", *arguments]
    ended = subprocess.run(command, stdout=stdout, stderr=subprocess.PIPE, text=True)
    return ended.returncode, ended.stderr


# The first fails inside typer, the second at the last flush, and the third within the command.
WRITERS = ["--help", "network generate grid 4", "network generate grid 900"]


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize("command", WRITERS)
def test_a_full_disk_gives_one_message(command):
    with open("/dev/full", "w") as full:
        code, said = _with_output_to(full, *command.split())
    assert code == 2 and said.count("\n") == 1
    assert said.startswith("error: Cannot write the output: No space left")


@pytest.mark.parametrize("command", WRITERS)
def test_a_closed_pipe_is_quiet_and_is_not_the_answer_no(command):
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "w") as pipe:
        assert _with_output_to(pipe, *command.split()) == (141, "")
