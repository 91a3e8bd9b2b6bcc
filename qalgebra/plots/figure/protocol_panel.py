"""A protocol as a tree: each step above the parts that it waits for."""

import textwrap
from collections.abc import Iterator
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.transforms import offset_copy

from qalgebra.plans import Plan
from qalgebra.plots.figure.lettering import FAINT, INK, LITERAL, size_in_points
from qalgebra.plots.subject import COLOURS
from qalgebra.report.protocol_text import Outline, memory_lines, outline_of, wait_lines
from qalgebra.report.tables import short_names

ROW_POINTS = 13.5
"""The height that a row would like."""
_LONGEST = 60
_MARKERS = {"link": "_", "span": "_", "swap": "o", "fuse": "D", "purify": "^", "asap": "h"}


def _rows(step: Outline, depth: int = 0) -> Iterator[tuple[int, Outline]]:
    """A span that passes many nodes goes on in rows of no kind."""
    is_span = step.kind == "span"
    first, *more = textwrap.wrap(step.text, _LONGEST, max_lines=6) if is_span else [step.text]
    yield depth, step._replace(text=first)
    yield from ((depth, Outline("", f"    {text}")) for text in more)
    for part in step.parts:
        yield from _rows(part, depth + 1)


def _notes(plan: Plan) -> list[str]:
    lines = [*wait_lines(plan), *memory_lines(plan.memories)]
    return [
        piece
        for line in lines
        for piece in textwrap.wrap(line, _LONGEST, subsequent_indent="    ", max_lines=4)
    ]


def row_count(plan: Plan) -> int:
    return len(list(_rows(outline_of(plan)))) + len(_notes(plan)) + 1


def draw_protocol(axes: Axes, plan: Plan) -> None:
    nodes = [node for branch in plan.branches for node in branch.nodes]
    outline = outline_of(plan, dict(zip(nodes, short_names(nodes, 32), strict=True)).__getitem__)
    rows, notes = list(_rows(outline)), _notes(plan)
    width, height = size_in_points(axes)
    # Both axes count rows' heights, in which a letter is about 0.35 wide.
    indent = 0.9
    widest = max(indent * depth + 1.2 + 0.35 * len(step.text) for depth, step in rows)
    widest = max([widest, *(0.35 * len(note) for note in notes)])
    unit = min(ROW_POINTS, height / row_count(plan), width / widest)
    axes.set(xlim=(-0.4, width / unit - 0.4), ylim=(height / unit - 0.6, -0.6))
    axes.set_axis_off()
    style: dict[str, Any] = {"size": 0.63 * unit, "va": "center", **LITERAL}
    figure: Any = axes.figure
    beside = offset_copy(axes.transData, figure, 0.6 * unit, units="points")
    last_at: dict[int, int] = {}
    guides = []
    for row, (depth, step) in enumerate(rows):
        x, is_link = depth * indent, not step.parts
        axes.text(x, row, step.text, color=FAINT if is_link else INK, transform=beside, **style)
        if not step.kind:
            continue
        last_at[depth] = row
        if depth:
            guides.append([(x - indent, last_at[depth - 1]), (x - indent, row), (x, row)])
        marks = {"mec": COLOURS[0], "mew": 0.2 * unit} if is_link else {"mec": INK, "mfc": "white"}
        axes.plot(x, row, _MARKERS[step.kind], ms=0.42 * unit, clip_on=False, **marks)
    axes.add_collection(LineCollection(guides, color="#98a1ad", lw=0.8, zorder=1), autolim=False)
    for row, note in enumerate(notes, len(rows)):
        axes.text(-0.25, row + 0.6, note, color=INK, **style)
