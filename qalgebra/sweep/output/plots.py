"""A summary as one picture, with a panel for each quantity."""

import math
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matplotlib import colormaps, rc_context
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from qalgebra.files import replacing
from qalgebra.report.tables import short_names, shortened
from qalgebra.sweep.output.summary import CPU_SECONDS, FRONT_SIZE, RATIO, Statistics, Tally
from qalgebra.sweep.output.tables import setting_text

MOST_SERIES = 20
MOST_BOXES = 60
LONGEST_LABEL = 48
LETTERS_PER_PANEL = 58
MOST_TICKS = 20
LOG_SPAN = 30
LINE_INCHES = 0.22
PANEL_INCHES = (5.0, 3.0)
_STYLE: Any = {"text.usetex": False, "axes.axisbelow": True}


def _plain(text: str, most: int = LONGEST_LABEL) -> str:
    """Between two dollar signs, matplotlib would read mathematics."""
    return shortened(text, most).replace("$", r"\$")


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


def _labels(summary: Statistics, axes: Sequence[str]) -> list[list[str]]:
    """For each row, what tells its point from the others."""
    named = len({row.point.name for row in summary.rows}) > 1 or not summary.axes
    labels = [
        [point.name] * named + [f"{axis} = {setting_text(point.settings[axis])}" for axis in axes]
        for point in (row.point for row in summary.rows)
    ]
    texts = [text for parts in labels for text in parts]
    short = dict(zip(texts, short_names(texts, LONGEST_LABEL), strict=True))
    return [[_plain(short[text], len(short[text])) for text in parts] for parts in labels]


def _colour(number: int) -> str:
    """The ten strong colours first, then their pale twins."""
    return to_hex(colormaps["tab20"](2 * (number % 10) + number // 10 % 2))


class _Lines:
    """Each quantity against the grid's first axis."""

    KEY = "Lines are medians, bands reach from Q1 to Q3, and crosses are means."

    def __init__(self, summary: Statistics, xs: list[float], remark: str) -> None:
        self._xs, self._title = xs, _plain(summary.axes[0]) + remark
        series: dict[tuple[str, str], list[tuple[float, Tally]]] = {}
        for x, row, parts in zip(xs, summary.rows, _labels(summary, summary.axes[1:]), strict=True):
            # Shortened labels may coincide.
            whole = repr(
                [row.point.name, row.scheme, *map(row.point.settings.get, summary.axes[1:])]
            )
            series.setdefault((", ".join([*parts, _plain(row.scheme)]), whole), []).append((x, row))
        self._series = dict(list(series.items())[:MOST_SERIES])
        self.is_cut = len(series) > MOST_SERIES
        self.legend = [(label, _colour(n)) for n, (label, _) in enumerate(self._series)]

    def draw(self, panel: Any, quantity: str) -> None:
        for number, placed in enumerate(self._series.values()):
            known = sorted((x, r.spreads[quantity]) for x, r in placed if quantity in r.spreads)
            xs, spreads, colour = [x for x, _ in known], [s for _, s in known], _colour(number)
            lows, highs = [s.q1 for s in spreads], [s.q3 for s in spreads]
            panel.fill_between(xs, lows, highs, color=colour, alpha=0.15, linewidth=0)
            panel.plot(xs, [s.median for s in spreads], ".-", color=colour)
            panel.plot(xs, [s.mean for s in spreads], "x", color=colour)
        panel.set_xlabel(self._title)
        if _spans_decades(self._xs):
            panel.set_xscale("log")


class _Boxes:
    """A box for each scheme at each point."""

    KEY = "Boxes show the quartiles, whiskers the extremes, and crosses the means."

    def __init__(self, summary: Statistics) -> None:
        self._schemes = list(dict.fromkeys(row.scheme for row in summary.rows))
        count = len(self._schemes)
        self._rows = summary.rows[: max(MOST_BOXES // count, 1) * count]
        self.is_cut = len(self._rows) < len(summary.rows)
        self.legend = [(_plain(name), _colour(number)) for number, name in enumerate(self._schemes)]
        points = _labels(summary, summary.axes)[: len(self._rows) : count]
        self._ticks = ["\n".join(parts) for parts in points]
        if max(len(part) for parts in points for part in parts) * len(points) > LETTERS_PER_PANEL:
            self._ticks = [str(number) for number in range(1, len(points) + 1)]
            self.legend += [(f"{n}: {', '.join(p)}", "none") for n, p in enumerate(points, 1)]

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
        stride = math.ceil(len(self._ticks) / MOST_TICKS)
        panel.set_xticks(range(0, len(self._ticks), stride), self._ticks[::stride])
        panel.set_xlim(-0.5, len(self._ticks) - 0.5)


def _spans_decades(values: Sequence[float]) -> bool:
    return bool(values) and min(values) > 0 and max(values) > LOG_SPAN * min(values)


def _layout(summary: Statistics) -> _Lines | _Boxes:
    first = [row.point.settings[axis] for axis in summary.axes[:1] for row in summary.rows]
    if (placed := _positions(first)) and len(set(placed[0])) > 1:
        return _Lines(summary, *placed)
    return _Boxes(summary)


def _finish(panel: Any, summary: Statistics, quantity: str) -> None:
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


def write_plots(summary: Statistics, path: Path) -> None:
    layout = _layout(summary)
    labels = [label for label, _ in layout.legend]
    columns = max(1, min(3, 2 * LETTERS_PER_PANEL // (max(map(len, labels)) + 6)))
    lines = math.ceil(len(summary.quantities) / 2)
    width, height = PANEL_INCHES
    margins = LINE_INCHES * (3 + math.ceil(len(labels) / columns))
    with rc_context(_STYLE), warnings.catch_warnings():
        # matplotlib would warn for each letter that its font lacks, and draws a box for it.
        warnings.filterwarnings("ignore", "Glyph")
        figure = Figure((2 * width, lines * height + margins), layout="constrained")
        for number, quantity in enumerate(summary.quantities, 1):
            panel = figure.add_subplot(lines, 2, number)
            layout.draw(panel, quantity)
            _finish(panel, summary, quantity)
        patches = [Patch(color=colour) for _, colour in layout.legend]
        figure.legend(patches, labels, loc="outside lower center", ncols=columns, frameon=False)
        cut = " Not all points fit; see the CSV." if layout.is_cut else ""
        figure.suptitle(layout.KEY + cut, size="medium")
        with replacing(path) as scratch:
            figure.savefig(scratch, dpi=110)
