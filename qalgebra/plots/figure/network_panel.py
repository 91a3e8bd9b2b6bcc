"""The network, with one plan drawn on it."""

import math
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.transforms import offset_copy
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar  # type: ignore[import-untyped]

from qalgebra.network.columns import Indices
from qalgebra.network.graph import Network
from qalgebra.plans import Branch, Plan
from qalgebra.plots.figure.lettering import FAINT, INK, LITERAL, Labeller, size_in_points
from qalgebra.plots.layout import MapLayout
from qalgebra.plots.subject import COLOURS
from qalgebra.report.tables import short_names, shortened
from qalgebra.wording import counted

MARKS: dict[str, dict[str, Any]] = {
    "passed": {"marker": "x", "ms": 5, "mec": INK, "mew": 1.2},
    "swap": {"marker": "o", "ms": 5, "mfc": "white", "mec": INK},
    "fork": {"marker": "D", "ms": 7, "mfc": "white", "mec": INK, "mew": 1.5},
    "terminal": {"marker": "s", "ms": 9, "mfc": INK, "mec": "white"},
    "coordinator": {"marker": "*", "ms": 15, "mfc": "#ffd84d", "mec": INK},
}
MOST_NAMED = 60
MOST_AS_DOTS = 400
"""Among more nodes than this, only those of the plan could be taken for a label's own."""
MOST_IN_LEGEND = 8
MOST_AS_VECTORS = 20_000
_STRAND = 2.6
_ROOMY = 300
"""On axes fewer points wide or high than this, marks and letters shrink."""


class NetworkPanel:
    def __init__(
        self, axes: Axes, network: Network, terminals: Sequence[Hashable], plan: Plan | None
    ) -> None:
        self._axes, self._network = axes, network
        self._branches = plan.branches if plan else ()
        self._is_one_tree = bool(plan and plan.protocol)
        plans = [plan] if plan else []
        self._layout = MapLayout(network, terminals, plans)
        self._roles, self._focus = self._layout.roles(*plans), self._layout.focus
        self._points = self._layout.points
        self._size = size_in_points(axes)
        self._shrink = float(np.clip(self._size.min() / _ROOMY, 0.72, 1))

    def draw(self) -> None:
        self._axes.set(xticks=[], yticks=[])
        self._axes.spines[:].set(color="#d5d9de", visible=True)
        seen = self._frame()
        self._background(seen)
        handles = [self._branch(number) for number in range(len(self._branches))]
        handles = [] if self._is_one_tree or len(handles) > MOST_IN_LEGEND else handles
        for role, nodes in self._roles.items():
            if nodes:
                marks = {"ls": "", "zorder": 5, "label": role, **MARKS[role]}
                marks["ms"] *= self._shrink
                handles += self._axes.plot(*self._points[nodes].T, **marks)
        self._legend(handles)
        # The view is the frame, not all that was drawn; it widens to fill the axes.
        self._axes.dataLim.set_points(self._view.copy())
        self._axes.autoscale()
        self._names(seen).keep_clear += [self._caption(), *self._scale_bar()]

    def _frame(self) -> Indices:
        """Show everything, or close in on a plan that would be lost. Returns the nodes in view."""
        points, focus = self._points, self._points[self._focus]
        routes = self._layout.placement.routes
        used = (link for branch in self._branches for link in branch.links if link in routes)
        focus = np.concatenate((focus, *map(routes.__getitem__, used)))
        shape, drawn = self._size / self._size.max(), np.concatenate((points, *routes.values()))
        low, high = np.nanmin(drawn, axis=0), np.nanmax(drawn, axis=0)
        middle, width = (low + high) / 2, 1.2 * ((high - low) / shape).max() or 1.0
        close = 1.6 * (np.ptp(focus, axis=0) / shape).max()
        if 0 < close < width * (0.9 if len(points) > 20 else 0.3):
            middle, width = (focus.min(axis=0) + focus.max(axis=0)) / 2, close
        low, high = middle - width * shape / 2, middle + width * shape / 2
        self._view = np.array([low, high])
        self._axes.update_datalim(self._view)
        self._axes.set(xmargin=0, ymargin=0, aspect="equal", adjustable="datalim")
        return np.flatnonzero(((low <= points) & (points <= high)).all(axis=1)).astype(np.int32)

    def _background(self, seen: Indices) -> None:
        segments = self._points[self._network.ends]
        # Well past the frame, since the axes may yet change their shape.
        low, high = self._view + np.ptp(self._view, axis=0) * [[-1], [1]]
        in_view = (segments.max(axis=1) >= low) & (segments.min(axis=1) <= high)
        drawn = self._network.usable & in_view.all(axis=1)
        bowed = self._layout.curved
        weight = float(np.clip(12 / np.sqrt(len(seen)), 0.15, 1)) * self._shrink
        dense = drawn.sum() > MOST_AS_VECTORS
        lines = [
            *segments[drawn & ~bowed],
            *map(self._layout.curve, np.flatnonzero(drawn & bowed).tolist()),
        ]
        links = LineCollection(lines, color="#c6ccd4", lw=weight, rasterized=dense, zorder=1)
        self._axes.add_collection(links, autolim=False)
        dots = {"ms": 4.5 * weight, "mew": 0, "color": "#98a1ad", "rasterized": dense}
        near = ((low <= self._points) & (self._points <= high)).all(axis=1)
        self._axes.plot(*self._points[near].T, "o", zorder=2, **dots)

    def _branch(self, number: int) -> Line2D:
        """Draws it, beside any others on the same link. Returns its entry in the legend."""
        branch = self._branches[number]
        colour = COLOURS[0 if self._is_one_tree else number % len(COLOURS)]
        for link in branch.links:
            users = [n for n, other in enumerate(self._branches) if link in other.links]
            curve = self._layout.curve(link)
            across = (curve[-1] - curve[0])[::-1] * (-1, 1)
            lane = (users.index(number) - (len(users) - 1) / 2) * (_STRAND + 0.5)
            x, y = lane * across / (np.hypot(*across) or 1)
            figure: Any = self._axes.figure
            beside = offset_copy(self._axes.transData, figure, x, y, units="points")
            self._axes.plot(*curve.T, color=colour, lw=_STRAND, transform=beside, zorder=3)
        end = short_names((other.nodes[-1] for other in self._branches), 16)[number]
        return Line2D([], [], color=colour, lw=_STRAND, label=_described(branch, end))

    def _legend(self, handles: list[Line2D]) -> None:
        longest = max(len(str(handle.get_label())) for handle in handles)
        legend = self._axes.legend(
            handles=handles,
            loc="upper left",
            bbox_to_anchor=(0, 0),
            ncols=max(1, round(self._size[0] / self._shrink / (28 + 4.2 * longest))),
            frameon=False,
            fontsize=8 * self._shrink,
            handlelength=1.4,
            columnspacing=1.2,
            borderpad=0.1,
        )
        for text in legend.get_texts():
            text.set(color=INK, **LITERAL)

    def _caption(self) -> Artist:
        size = f"a network of {counted(len(self._points), 'node')}"
        text = "\n".join(filter(None, [self._layout.placement.note, size]))
        return self._axes.text(
            0.985,
            0.015,
            text,
            transform=self._axes.transAxes,
            ha="right",
            va="bottom",
            size=7.5 * self._shrink,
            color=FAINT,
            bbox={"color": "white", "alpha": 0.8, "lw": 0, "pad": 1},
            **LITERAL,
        )

    def _scale_bar(self) -> list[Artist]:
        placement = self._layout.placement
        if placement.kilometres is None:
            return []
        most = np.ptp(self._view[:, 0]) * placement.kilometres / 4
        decade = 10.0 ** math.floor(math.log10(most))
        length = max(step * decade for step in (1, 2, 5) if step == 1 or step * decade <= most)
        bar = AnchoredSizeBar(
            self._axes.transData,
            length / placement.kilometres,
            f"{length:,g} km{placement.true_at}",
            "lower left",
            pad=0.2,
            borderpad=0.4,
            sep=2,
            color=INK,
            label_top=True,
            size_vertical=np.ptp(self._view[:, 1]) / 250,
            fontproperties=FontProperties(size=8 * self._shrink),
            zorder=2.5,
        )
        bar.patch.set(alpha=0.8, lw=0, facecolor="white")
        return [self._axes.add_artist(bar)]

    def _names(self, seen: Indices) -> Labeller:
        has_room = len(seen) <= MOST_NAMED and self._shrink > 0.8
        others = [node for node in seen.tolist() if node not in self._focus] if has_room else []
        curves = [self._layout.curve(link) for branch in self._branches for link in branch.links]
        named = [*self._focus, *others]
        names = dict(zip(named, short_names(self._network.nodes[n] for n in named), strict=True))
        labeller = Labeller(self._axes, self._points[self._focus], curves, self._shrink)
        junctions = {*self._roles["terminal"], *self._roles["coordinator"], *self._roles["fork"]}
        for node in self._focus:
            style: dict[str, Any] = {"size": 8.5, "gap": 5, "needed": len(self._focus) <= 20}
            if node in junctions:
                style = {"size": 9.5, "gap": 8, "needed": True, "weight": "bold"}
            labeller.label(self._points[node], names[node], color=INK, **style)
        variants = {p for b in self._branches for p in zip(b.links, b.variants, strict=False)}
        about = {link: [name] for link, name in self._layout.parallel.items()}
        for link, variant in sorted(variants):
            about.setdefault(link, []).append(shortened(variant))
        for link, words in about.items():
            curve = self._layout.curve(link)
            style = {"size": 7.5, "gap": 4, "needed": True, "style": "italic"}
            labeller.label(curve[len(curve) // 2], ", ".join(words), color=INK, **style)
        for node in others:
            style = {"size": 7 if len(seen) > 20 else 8.5, "gap": 4, "needed": False}
            labeller.label(self._points[node], names[node], color=FAINT, **style)
        labeller.minor_points = self._points[others]
        labeller.nodes = self._points[seen if len(seen) <= MOST_AS_DOTS else self._focus]
        return labeller


def _described(branch: Branch, end: str) -> str:
    fidelity = branch.values.get("fidelity")
    text = f"to {end}"
    return text if fidelity is None else f"{text}, fidelity {fidelity:.4f}"
