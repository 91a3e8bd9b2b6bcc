"""Tables as plain text. Users' text goes in as `Text`, so `[red]` stays `[red]`."""

import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

UNBOUNDED_WIDTH = 10_000
_GAP = 3


def printable(name: object) -> str:
    """A name with no control character left to act on the terminal."""
    return "".join(c if c.isprintable() or _is_spelling(c) else ascii(c)[1:-1] for c in str(name))


def _is_spelling(character: str) -> bool:
    """Spaces, and the joiners that Persian and Indic names need."""
    return character in "\u200c\u200d" or unicodedata.category(character) == "Zs"


def shortened(name: object, most: int = 24) -> str:
    text = printable(name)
    return text if len(text) <= most else f"{text[: most - 1]}…"


def short_names(names: Iterable[object], most: int = 24) -> list[str]:
    """Each name, less its middle if it is long. Those that would then look alike keep more."""
    texts = [*map(printable, names)]
    short = {text: text for text in texts}
    unsettled = set(texts)
    while any(len(text) > most for text in unsettled):
        tail = most // 3
        for text in unsettled:
            short[text] = text if len(text) <= most else f"{text[: most - tail - 1]}…{text[-tail:]}"
        alike = Counter(short.values())
        unsettled = {text for text in unsettled if alike[short[text]] > 1}
        most += most // 3
    return [text if text in unsettled else short[text] for text in texts]


def figure(value: Any) -> str:
    return f"({', '.join(map(figure, value))})" if isinstance(value, tuple) else f"{value:.6g}"


def table_lines(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> list[str]:
    """On a narrow terminal the headers and the last column give way; elsewhere none do."""
    screen = Console(
        markup=False, highlight=False, emoji=False, color_system=None, force_jupyter=False
    )
    if not screen.is_terminal:
        screen.width = UNBOUNDED_WIDTH
    rows, fixed = list(rows), len(headers) - 1
    widths = [
        max(len(line) for cell in column for line in cell.split("\n"))
        for column in zip(headers, *rows, strict=True)
    ]
    if sum(widths[:fixed]) + sum(map(len, headers[fixed:])) + _GAP * len(headers) > screen.width:
        headers = [header.replace(" ", "\n", 1) for header in headers]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for place, header in enumerate(headers):
        table.add_column(Text(header), no_wrap=place < fixed, overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    with screen.capture() as captured:
        screen.print(table)
    return [line.rstrip() for line in captured.get().splitlines()]
