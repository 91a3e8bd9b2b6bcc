"""The bar chart of `sensitivity`."""

import math

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from qalgebra.plots.figure.front_panel import POINT
from qalgebra.plots.figure.lettering import FAINT, INK, LITERAL
from qalgebra.report.plan_text import header
from qalgebra.report.tables import shortened
from qalgebra.results.sensitivity import Sensitivity

_WIDEST_PLAIN = 10
"""Gains beyond this get a logarithmic axis."""


def draw_gains(result: Sensitivity) -> Figure:
    """Each bar runs from 1 to its gain; or from 0 to its value, where there is no ratio."""
    gains = list(result.gains.values())
    are_ratios = any(gain.ratio is not None for gain in gains)
    numbers = [gain.ratio if are_ratios else gain.value for gain in gains]
    start = float(are_ratios)
    ends = [x if x is not None and math.isfinite(x) else start for x in numbers]
    figure = Figure((7.5, 1.5 + 0.45 * len(gains)), facecolor="white", layout="constrained")
    axes = figure.subplots()
    bars = axes.barh(range(len(gains)), [end - start for end in ends], 0.6, start, color=POINT)
    texts = ["no plan" if gain.plan is None else "" for gain in gains]
    texts = [
        text if x is None else f"{'×' * are_ratios}{x:.3g}"
        for text, x in zip(texts, numbers, strict=True)
    ]
    axes.bar_label(bars, texts, padding=4, size=9, color=INK)
    labels = (
        f"{shortened(name, 30)}\n{shortened(g.change, 44)}" for name, g in result.gains.items()
    )
    axes.set_yticks(range(len(gains)), list(labels), size=9, **LITERAL)
    axes.invert_yaxis()
    if are_ratios and max(ends) > _WIDEST_PLAIN and min(ends) > 0:
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
    axes.margins(x=0.15)
    axes.axvline(start, color=FAINT, linewidth=0.8)
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.tick_params(left=False, labelsize=9)
    what = f"gain in {shortened(result.objective)}" if are_ratios else header(result.objective)
    axes.set_xlabel(f"{what}, with one value {result.factor:g} times better", **LITERAL)
    title = shortened(result._title(), 62) + ("" if result.exact else " (not exact)")
    figure.suptitle(title, x=0.01, ha="left", size=11, weight="bold", color=INK, **LITERAL)
    return figure
