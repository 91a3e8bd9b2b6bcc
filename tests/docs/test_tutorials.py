"""Each tutorial's files are written, its commands run, and their output held to the page."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[2] / "docs"
FILE = re.compile(r"^`([\w.]+)`:\n\n```\w+\n(.*?)^```", re.DOTALL | re.MULTILINE)
COMMAND = re.compile(r"^```console\n\$ ([^\n]*)\n(.*?)^```", re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize(
    "page", ["tutorial-metric.md", "tutorial-scheme.md", "tutorial-segment.md", "walkthrough.md"]
)
def test_the_page_is_true(cli, monkeypatch, tmp_path, page):
    text = (DOCS / page).read_text(encoding="utf-8")
    files, commands = FILE.findall(text), COMMAND.findall(text)
    assert 2 * (len(files) + len(commands)) == text.count("```") > 0
    monkeypatch.chdir(tmp_path)
    for name, content in files:
        Path(name).write_text(content, encoding="utf-8")
    for command, shown in commands:
        command, _, target = command.partition(" > ")
        program, *arguments = shlex.split(command)
        if program == "qalgebra":
            code, printed, errors = cli(*arguments)
            assert code == ("refuted" in shown), (command, errors)
        else:
            printed = subprocess.check_output([sys.executable, *arguments], text=True)
        if target:
            Path(target).write_text(printed, encoding="utf-8")
        for line in shown.splitlines():
            assert " ".join(line.split()) in " ".join(printed.split()), command


@pytest.mark.parametrize("scheme", ["star", "repeater"])
def test_without_its_state_metric_the_tutorial_routes_through_west(cli, tmp_path, scheme):
    files = dict(FILE.findall((DOCS / "tutorial-metric.md").read_text(encoding="utf-8")))
    (network := tmp_path / "hubs.csv").write_text(files["hubs.csv"], encoding="utf-8")
    printed = cli(
        "route", network, "-t", "Alice", "-t", "Bob", "-t", "Carol", "--scheme", scheme
    ).out
    assert "West" in printed and "East" not in printed
    assert len(files["shared_bytes.py"].splitlines()) == 10
