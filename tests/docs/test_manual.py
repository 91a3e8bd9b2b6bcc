"""Every page's files are written, its examples run, and their output held to the page."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import qalgebra as qa
from tests.docs.pages import PAGES, ROOT, blocks, commands, faults, is_unchecked, shown_by_python


def text_of(page):
    return page.read_text("utf-8")


def runs():
    """A page with slow examples is run again whole, since they may need what the others wrote."""
    for page in PAGES:
        examples = [b for b in blocks(text_of(page)) if b.language in ("console", "python")]
        if not all(block.is_slow for block in examples):
            yield pytest.param(page, False, id=page.stem)
        if any(block.is_slow for block in examples):
            yield pytest.param(page, True, id=f"{page.stem}-whole", marks=pytest.mark.slow)


@pytest.mark.parametrize(("page", "whole"), list(runs()))
def test_a_page_shows_what_its_examples_print(page, whole, cli, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples", "examples")
    names = {"__name__": "page", "qa": qa}
    for block in (block for block in blocks(text_of(page)) if whole or not block.is_slow):
        if block.file:
            Path(block.file).write_text(block.text, "utf-8")
        elif block.language == "python":
            exec(block.text, names)
            printed = capsys.readouterr().out
            assert not list(faults(shown_by_python(block.text), printed)), printed
            assert all(value for value in names.values() if isinstance(value, qa.Front))
        elif block.language == "console":
            for line, code, shown in commands(block.text):
                command, _, target = line.partition(" > ")
                program, *arguments = shlex.split(command, comments=True)
                assert program == "qalgebra"
                outcome = cli(*arguments)
                printed = outcome.err if target else outcome.err + outcome.out
                assert (outcome.code, *faults(shown, printed)) == (code,), f"{line}\n{printed}"
                if target:
                    Path(target).write_text(outcome.out, "utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_page_shows_no_output_that_is_not_checked(page):
    assert [block.text for block in blocks(text_of(page)) if is_unchecked(block)] == []


@pytest.mark.parametrize(
    "markdown",
    [
        "```\n1  250  0.98\n```",
        "```text\n1  250  0.98\n```",
        "```console\n1  250  0.98\n```",
        "```sh\nqalgebra list\n1  250  0.98\n```",
        "    #  rate (1/s)  fidelity\n    1  250  0.98",
        "```python\n>>> 1 + 1\n3\n```",
    ],
)
def test_output_without_a_command_is_noticed(markdown):
    (block,) = blocks(markdown)
    assert is_unchecked(block)


@pytest.mark.parametrize(
    ("shown", "printed", "is_true"),
    [
        (["1 250 0.98", "", "Exact."], "title\n1    250    0.98\n2  90  0.9\nExact.", True),
        (["1 250 0.98"], "1 250 0.981", False),
        (["1 250"], "1 250 0.98", False),
        (["b", "a"], "a\nb", False),
        (["a", "a"], "a", False),
        (["1 ~100 ... Mill"], "1 104.9 0.9 Mill\nNot exact.", True),
        (["1 ~100 ... Mill"], "1 106 0.9 Mill", False),
        (["... ~1.5e-3 s"], "wait 0.00149 s", True),
        (["... ~15 s"], "wait 215 s", False),
        (["1 104.9 ..."], "1 104.9 0.9\nNot exact.", False),
    ],
)
def test_the_tolerance(shown, printed, is_true):
    assert (not list(faults(shown, printed))) == is_true


def test_the_reference_lists_every_public_name():
    text = text_of(ROOT / "docs" / "python.md")
    assert sorted(re.findall(r"^\.\. auto\w+:: (\w+)", text, re.MULTILINE)) == qa.__all__


def test_links_lead_somewhere_and_the_readme_to_every_page():
    for page in PAGES:
        targets = re.findall(r"\]\((?!http)([^)#]+)", text_of(page))
        assert [target for target in targets if not (page.parent / target).exists()] == [], page
    listed = {"README", "index", *re.findall(r"\(docs/([\w-]+)\.md", text_of(PAGES[0]))}
    assert {page.stem for page in PAGES} == listed


def test_the_modules_that_the_architecture_names_exist():
    named = re.findall(r"`([\w/]+(?:\.py|/))`", text_of(ROOT / "docs" / "architecture.md"))
    assert named and [name for name in named if not any(_in_source(name))] == []


def _in_source(name):
    return (*ROOT.glob(name), *(ROOT / "qalgebra").rglob(name))


def test_make_demo_runs_the_readmes_first_command():
    first = next(block for block in blocks(text_of(PAGES[0])) if block.language == "console")
    makefile = " ".join(text_of(ROOT / "Makefile").replace("\\\n", "").split())
    assert " ".join(next(commands(first.text)).line.split()) in makefile


def test_the_tutorial_shows_the_shipped_example():
    example = text_of(ROOT / "examples" / "nested_swaps.py")
    page = text_of(ROOT / "docs" / "tutorial-segment.md")
    assert example[example.index("import qalgebra") :] in page
