"""Reading a page's examples, and holding what it shows to what was printed.

docs/contributing.md states these rules for authors.
"""

import math
import re
from pathlib import Path
from typing import NamedTuple

from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TOLERANCE = 0.05
NUMBER = r"\d+(?:\.\d+)?(?:e[-+]?\d+)?"
DECIMAL = re.compile(r"(?<![~\d.])\d+\.\d+")
OUTPUT = re.compile(r"rate \(1/s\)|[├└]─|^\$ |^>>> |^(Not e|E)xact\.|  (proved|refuted)$", re.M)
UNRUN_COMMAND = re.compile(r"(qalgebra|make|pip|python|dask) ")
INPUTS = {"csv", "toml", "json", "{include}", "{toctree}", "{eval-rst}"}


class Block(NamedTuple):
    language: str
    """Empty for an indented formula, and None for a fence that names none."""
    text: str
    is_slow: bool
    file: str | None
    """The name that the line above gives it."""


class Command(NamedTuple):
    line: str
    code: int
    shown: list[str]


def blocks(markdown):
    tokens = MarkdownIt().parse(markdown)
    for place, token in enumerate(tokens):
        if token.type in ("fence", "code_block"):
            language, *marks = token.info.split() or ["" if token.type == "code_block" else None]
            above = tokens[place - 2].content if tokens[place - 1].type == "paragraph_close" else ""
            named = re.fullmatch(r"`([\w.]+)`:", above)
            yield Block(language, token.content, "slow" in marks, named and named[1])


def commands(text):
    _, *entries = re.split(r"^\$ ", text.replace("\\\n", ""), flags=re.M)
    for entry in entries:
        line, *shown = entry.splitlines()
        line, _, code = line.partition("# exits with ")
        yield Command(line.strip(), int(code or 0), shown)


def shown_by_python(text):
    return re.findall(r"^\s*print\(.*\)  # (.*)", text, re.M)


def is_unchecked(block):
    """Whether it may hold output that no command is held to."""
    if block.language == "console":
        return not block.text.startswith("$ ")
    if block.language == "sh":
        return not all(map(UNRUN_COMMAND.match, block.text.replace("\\\n", "").splitlines()))
    return block.language not in {"", "python", *INPUTS} or bool(OUTPUT.search(block.text))


def matches(shown, printed):
    pieces = re.split(rf"(\s?\.\.\.\s?|~{NUMBER})", " ".join(shown.split()))
    pattern = "".join(
        re.escape(piece) if place % 2 == 0 else rf"(?<![\d.])({NUMBER})" if "~" in piece else ".*"
        for place, piece in enumerate(pieces)
    )
    expected = [float(piece[1:]) for piece in pieces[1::2] if "~" in piece]
    found = re.fullmatch(pattern, " ".join(printed.split()))
    return bool(found) and all(
        math.isclose(float(number), about, rel_tol=TOLERANCE)
        for number, about in zip(found.groups(), expected, strict=True)
    )


def faults(shown, printed):
    """The first line that is not printed in its turn, and digits that a better search may move."""
    rest = iter(printed.splitlines())
    for line in filter(str.strip, shown):
        if not any(matches(line, candidate) for candidate in rest):
            yield f"not printed: {line}"
            return
        if "not exact" in printed.lower() and DECIMAL.search(line):
            yield f"write ~ before the numbers of a result that is not exact: {line}"
