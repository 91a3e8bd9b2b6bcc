"""A summary as one picture, with a panel for each quantity."""

import math
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from qalgebra.files import replacing
from qalgebra.report.lettering import shortened
from qalgebra.sweep.summary import CPU_SECONDS, FRONT_SIZE, RATIO, Row, Summary
from qalgebra.sweep.tables import setting_text

MOST_SERIES = 20
MOST_BOXES = 60
LONGEST_LABEL = 48
LOG_SPAN = 30
PANEL_INCHES = (5.0, 3.0)
_STYLE: Any = {"text.usetex": False, "axes.axisbelow": True}


def _plain(text: str) -> str:
    """Between two dollar signs, matplotlib would read mathematics."""
    return shortened(text, LONGEST_LABEL).replace("$", r"\$")


def _positions(values: list[Any]) -> tuple[list[float], str] | None:
    """Where an axis's values lie on a line, and a remark for its label; None if they do not."""
    if all(type(value) in (int, float) and math.isfinite(value) for value in values):
        return values, ""
    if all(isinstance(value, list) and len(value) == 2 for value in values):
        for moving, words in ((0, ", lower end"), (1, ", upper end")):
            still = {value[1 - moving] for value in values}
            if len(still) == 1 and (ends := _positions([value[moving] for value in values])):
                return ends[0], words
    return None


def _label(summary: Summary, row: Row, axes: Sequence[str]) -> list[str]:
    """What tells the row's point from the others."""
    named = len({other.point.name for other in summary.rows}) > 1 or not summary.axes
    values = (f"{axis} = {setting_text(row.point.settings[axis])}" for axis in axes)
    return [_plain(part) for part in (*[row.point.name] * named, *values)]


def _colour(number: int) -> str:
    return f"C{number % 10}"


class _Lines:
    """Each quantity against the grid's first axis."""

    KEY = "Lines are medians, bands reach from Q1 to Q3, and crosses are means."

    def __init__(self, summary: Summary, xs: list[float], remark: str) -> None:
        self._xs, self._title = xs, _plain(summary.axes[0]) + remark
        series: dict[str, list[tuple[float, Row]]] = {}
        for x, row in zip(xs, summary.rows, strict=True):
            parts = [*_label(summary, row, summary.axes[1:]), _plain(row.scheme)]
            series.setdefault(", ".join(parts), []).append((x, row))
        self._series = dict(list(series.items())[:MOST_SERIES])
        self.is_cut = len(series) > MOST_SERIES
        self.legend = list(self._series)

    def draw(self, panel: Any, quantity: str) -> None:
        for number, placed in enumerate(self._series.values()):
            known = sorted((x, r.spreads[quantity]) for x, r in placed if quantity in r.spreads)
            xs, spreads, colour = [x for x, _ in known], [s for _, s in known], _colour(number)
            lows, highs = [s.q1 for s in spreads], [s.q3 for s in spreads]
            panel.fill_between(xs, lows, highs, color=colour, alpha=0.15, linewidth=0)
            panel.plot(xs, [s.median for s in spreads], ".-" if number < 10 else ".--", c=colour)
            panel.plot(xs, [s.mean for s in spreads], "x", color=colour)
        panel.set_xlabel(self._title)
        if _spans_decades(self._xs):
            panel.set_xscale("log")


class _Boxes:
    """A box for each scheme at each point."""

    KEY = "Boxes show the quartiles, whiskers the extremes, and crosses the means."

    def __init__(self, summary: Summary) -> None:
        self._schemes = list(dict.fromkeys(row.scheme for row in summary.rows))
        count = len(self._schemes)
        self._rows = summary.rows[: max(MOST_BOXES // count, 1) * count]
        self._ticks = ["\n".join(_label(summary, r, summary.axes)) for r in self._rows[::count]]
        self.is_cut = len(self._rows) < len(summary.rows)
        self.legend = [*map(_plain, self._schemes)]

    def draw(self, panel: Any, quantity: str) -> None:
        count = len(self._schemes)
        for index, row in enumerate(self._rows):
            if spread := row.spreads.get(quantity):
                tick, number = divmod(index, count)
                box = {"whislo": spread.least, "med": spread.median, "whishi": spread.most}
                panel.bxp(
                    [box | {"q1": spread.q1, "q3": spread.q3, "mean": spread.mean}],
                    [tick + 0.8 * ((number + 0.5) / count - 0.5)],
                    widths=0.65 / count,
                    patch_artist=True,
                    showfliers=False,
                    showmeans=True,
                    manage_ticks=False,
                    boxprops={"facecolor": _colour(number)},
                    medianprops={"color": "black"},
                    meanprops={"marker": "x", "markeredgecolor": "black"},
                )
        widest = max(len(line) for tick in self._ticks for line in tick.split("\n"))
        if widest * len(self._ticks) < 55:
            panel.set_xticks(range(len(self._ticks)), self._ticks)
        else:
            lines = [tick.replace("\n", ", ") for tick in self._ticks]
            panel.set_xticks(range(len(lines)), lines, rotation=30, ha="right", size="x-small")
        panel.set_xlim(-0.5, len(self._ticks) - 0.5)


def _spans_decades(values: Sequence[float]) -> bool:
    return bool(values) and min(values) > 0 and max(values) > LOG_SPAN * min(values)


def _layout(summary: Summary) -> _Lines | _Boxes:
    first = [row.point.settings[axis] for axis in summary.axes[:1] for row in summary.rows]
    if (placed := _positions(first)) and len(set(placed[0])) > 1:
        return _Lines(summary, *placed)
    return _Boxes(summary)


def _finish(panel: Any, summary: Summary, quantity: str) -> None:
    spreads = [row.spreads[quantity] for row in summary.rows if quantity in row.spreads]
    is_ratio = quantity.startswith(RATIO)
    panel.set_ylabel(
        _plain(quantity.replace(CPU_SECONDS, "CPU seconds"))
        + (f" to {_plain(summary.rows[0].scheme)}" if is_ratio else "")
    )
    extent = [end for spread in spreads for end in (spread.least, spread.most)]
    if not is_ratio and quantity != FRONT_SIZE and _spans_decades(extent):
        panel.set_yscale("log")
    panel.grid(alpha=0.3)


def write_plots(summary: Summary, path: Path) -> None:
    layout = _layout(summary)
    lines = math.ceil(len(summary.quantities) / 2)
    width, height = PANEL_INCHES
    with rc_context(_STYLE), warnings.catch_warnings():
        # matplotlib would warn for each letter that its font lacks, and draws a box for it.
        warnings.filterwarnings("ignore", "Glyph")
        figure = Figure((2 * width, lines * height + 1), layout="constrained")
        for number, quantity in enumerate(summary.quantities, 1):
            panel = figure.add_subplot(lines, 2, number)
            layout.draw(panel, quantity)
            _finish(panel, summary, quantity)
        patches = [Patch(color=_colour(number)) for number in range(len(layout.legend))]
        figure.legend(patches, layout.legend, loc="outside lower center", ncols=3, frameon=False)
        cut = " Not all points fit; see the CSV." if layout.is_cut else ""
        figure.suptitle(layout.KEY + cut, size="medium")
        with replacing(path) as scratch:
            figure.savefig(scratch, dpi=110)
