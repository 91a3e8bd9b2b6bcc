"""The figure that `--plot` saves. It uses no pyplot, so the caller's backend is left alone."""

import textwrap
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from qalgebra.errors import warn
from qalgebra.files import replacing
from qalgebra.network.graph import Network
from qalgebra.plots.figure.front_panel import POINT, draw_front
from qalgebra.plots.figure.lettering import FAINT, INK, LITERAL
from qalgebra.plots.figure.network_panel import NetworkPanel
from qalgebra.plots.figure.protocol_panel import ROW_POINTS, draw_protocol, row_count
from qalgebra.plots.scale import with_power
from qalgebra.plots.subject import Plotted, front_title, heading, leading, shown_values
from qalgebra.report.tables import printable, shortened
from qalgebra.results import Front

DOTS_PER_INCH = 150
# In inches: the panels' widths, their height, and the space around them.
_FRONT, _MAP, _PROTOCOL = 3.5, 5.0, 4.3
_PANEL, _TALLEST = 4.2, 16.0
_LEFT, _BETWEEN, _ABOVE, _BELOW = 0.85, 0.35, 0.8, 0.95
# Journals refuse the Type 3 fonts that matplotlib embeds by default, and names are no TeX.
_SETTINGS: Any = {"pdf.fonttype": 42, "text.usetex": False}


def _title(axes: Axes, text: str) -> None:
    axes.set_title(shortened(text, 72), loc="left", size=10.5, color=INK, **LITERAL)


def _arranged(tree_height: float) -> tuple[Figure, list[Axes]]:
    """Axes for the front, the map and any protocol. Beside a tall one, the map goes below."""
    # Each is its left edge, its distance from the top, its width and its height.
    boxes = [(_LEFT, _ABOVE, _FRONT, _PANEL), (_LEFT + _FRONT + _BETWEEN, _ABOVE, _MAP, _PANEL)]
    if tree_height > 1.8 * _PANEL:
        boxes = [(_LEFT, _ABOVE, _MAP, _PANEL), (_LEFT, _ABOVE + _PANEL + _BELOW, _MAP, _MAP)]
    if tree_height:
        boxes.append((boxes[1][0] + _MAP + _BETWEEN, _ABOVE, _PROTOCOL, max(tree_height, _PANEL)))
    width = boxes[-1][0] + boxes[-1][2] + 0.2
    height = max(boxes[1][1] + boxes[1][3] + _BELOW, _ABOVE + tree_height + 0.4)
    figure = Figure((width, height), facecolor="white")
    figure.set_layout_engine("none")
    shares = ((x / width, 1 - (y + h) / height, w / width, h / height) for x, y, w, h in boxes)
    return figure, [figure.add_axes(share, facecolor="white") for share in shares]


def draw(result: Plotted, network: Network, number: int) -> Figure:
    """`number` is that of the plan to draw, from 1; in a comparison, of its best scheme."""
    front = leading(result)
    plan = front[number - 1] if front else None
    rows = row_count(plan) if plan and plan.protocol else 0
    figure, (left, right, *tree) = _arranged(min(rows * ROW_POINTS / 72, _TALLEST))
    width, height = figure.get_size_inches()
    margin = _LEFT / width
    style: dict[str, Any] = {"size": 12.5, "weight": "bold", "color": INK, **LITERAL}
    figure.text(margin, 1 - 0.32 / height, heading(result), **style)
    left.set_axisbelow(True)
    left.set_prop_cycle(color=[POINT])
    left.grid(color="#e8ebee")
    left.tick_params(labelsize=9)
    left.spines[["top", "right"]].set_visible(False)
    draw_front(left, result, plan, numbered=True)
    _title(left, front_title(result))
    NetworkPanel(right, network, front.terminals, plan).draw()
    if plan:
        values = (
            f"{name} {with_power(plan.values[name])}{'/s' * (name == 'rate')}"
            for name in shown_values(result)
        )
        whose = "" if result is front else f" of {front.scheme}"
        _title(right, f"Plan {number}{whose}: {', '.join(values)}")
    if plan and tree:
        draw_protocol(tree[0], plan)
        _title(tree[0], "Its protocol")
    notes = list(result.notes) if isinstance(result, Front) else []
    if hidden := front.objectives[3:]:
        notes.insert(0, f"Objectives not shown: {', '.join(hidden)}.")
    footer = textwrap.fill(printable(" ".join(notes)), int(16.5 * (width - 1)), max_lines=2)
    figure.text(margin, 0.06 / height, footer, va="bottom", size=7.5, color=FAINT, **LITERAL)
    return figure


def save(path: Path, drawing: Callable[[], Figure]) -> None:
    with (
        replacing(path) as scratch,
        matplotlib.rc_context(_SETTINGS),
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.filterwarnings("always", "Glyph")
        drawing().savefig(
            scratch, format=path.suffix[1:].casefold(), dpi=DOTS_PER_INCH, facecolor="white"
        )
    # matplotlib warns once for every letter that its font lacks.
    others = [warning for warning in caught if not str(warning.message).startswith("Glyph")]
    if len(others) < len(caught):
        warn(
            "The plot's font lacks some letters of the names. Add a font that has them to "
            "font.family in your matplotlibrc."
        )
    for warning in others:
        warnings.warn(warning.message, stacklevel=2)
