"""Text in figures: never read as mathematics, and kept clear of the route and of other text."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from matplotlib.text import Annotation
from matplotlib.textpath import text_to_path

from qalgebra.network.columns import Floats

LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
INK, FAINT = "#1b1f24", "#6b7480"

# In points.
_CLEARANCE = 3.2
_SPACING = 3.0
_FARTHER = (0, 10, 22, 38, 60)
_SIDES = np.array(
    [(1, 0), (-1, 0), (0, 1), (0, -1)]
    + [(x * a, y * b) for a, b in ((1, 1), (0.5, 1), (1, 0.5)) for y in (1, -1) for x in (1, -1)]
)


def size_in_points(axes: Axes) -> Floats:
    return np.asarray(np.array(axes.bbox.size) * 72 / axes.figure.dpi)


class _Label(NamedTuple):
    text: Annotation
    half: Floats
    """Half its width and height."""
    gap: float
    needed: bool


class Labeller(Artist):
    """Puts each label on the clearest side of its point, earlier ones first.

    It does so whenever the axes are drawn, since their owner may yet resize them.
    """

    zorder = 0

    def __init__(
        self, axes: Axes, points: Floats, curves: Sequence[Floats] = (), shrink: float = 1.0
    ) -> None:
        super().__init__()
        self._host, self._points, self._curves = axes, points, curves
        self._shrink = shrink
        self._labels: list[_Label] = []
        self.keep_clear: list[Artist] = []
        self.minor_points: Floats = np.zeros((0, 2))
        """Points that only a needed label may hide."""
        self.nodes: Floats = np.zeros((0, 2))
        """A label that lies nearer to another of these than to its own gets a line, or goes."""
        self.set_in_layout(False)
        axes.add_artist(self)

    def label(
        self, point: Floats, text: str, *, size: float, gap: float, needed: bool, **style: Any
    ) -> None:
        """With no room beside its point, a `needed` label moves away; any other is left out."""
        size, gap = size * self._shrink, gap * self._shrink
        annotation = self._host.annotate(
            text,
            (point[0], point[1]),
            (0, 0),
            textcoords="offset points",
            ha="center",
            va="center",
            size=size,
            zorder=9,
            in_layout=False,
            arrowprops={"arrowstyle": "-", "lw": 0.6, "color": FAINT, "shrinkA": 0, "shrinkB": 4},
            path_effects=[withStroke(linewidth=2.5, foreground="white")],
            **LITERAL,
            **style,
        )
        font = annotation.get_fontproperties()
        width, _, _ = text_to_path.get_text_width_height_descent(text, font, ismath=False)
        self._labels.append(_Label(annotation, np.array([width / 2, 0.5 * size]), gap, needed))

    def draw(self, renderer: Any) -> None:
        per_pixel = 1 / renderer.points_to_pixels(1.0)

        def in_points(data: Any) -> Floats:
            return np.asarray(self._host.transData.transform(data) * per_pixel)

        frame = self._host.bbox.get_points() * per_pixel
        traces = (_sampled(in_points(curve)) for curve in self._curves)
        obstacles = np.concatenate([in_points(self._points), *traces])
        everything = np.concatenate((obstacles, in_points(self.minor_points)))
        boxes = [artist.get_window_extent(renderer).extents for artist in self.keep_clear]
        taken = np.reshape(boxes, (-1, 4)) * per_pixel
        nodes = in_points(self.nodes)
        for text, half, gap, needed in self._labels:
            gaps = gap + np.array(_FARTHER if needed else _FARTHER[:1])[:, None, None]
            sides = _SIDES * half + gaps * _SIDES / np.hypot(*_SIDES.T)[:, None]
            shifts = sides.reshape(-1, 2)
            centres = in_points(text.xy) + shifts
            costs = _costs(
                centres - half, centres + half, obstacles if needed else everything, taken, frame
            )
            strays = _strays(centres, half, in_points(text.xy), nodes)
            costs = costs + 0.5 * strays
            best = int(np.argmin(costs))
            text.set_visible(needed or not costs[best])
            text.xyann = tuple(shifts[best])
            if text.arrow_patch:
                text.arrow_patch.set_visible(best >= len(_SIDES) or bool(strays[best]))
            if text.get_visible():
                taken = np.vstack((taken, [*(centres[best] - half), *(centres[best] + half)]))


def _sampled(curve: Floats) -> Floats:
    along = np.concatenate(([0], np.hypot(*np.diff(curve, axis=0).T).cumsum()))
    steps = np.linspace(0, along[-1], int(min(along[-1] / _SPACING, 1000)) + 2)
    return np.column_stack([np.interp(steps, along, axis) for axis in curve.T])


def _strays(centres: Floats, half: Floats, own: Floats, nodes: Floats) -> Any:
    """For each box, whether some other node is about as near to it."""
    others = nodes[np.hypot(*(nodes - own).T) > 0.1]
    apart = np.abs(centres[:, None] - np.vstack((own, others)))
    distances = np.hypot(*np.maximum(apart - half, 0).T)
    return (distances[1:] < distances[0] + 1).any(axis=0)


def _costs(lows: Floats, highs: Floats, obstacles: Floats, taken: Floats, frame: Floats) -> Any:
    """For each box, how much it would hide."""
    low, high = lows[:, None], highs[:, None]
    covered = ((low - _CLEARANCE < obstacles) & (obstacles < high + _CLEARANCE)).all(axis=2)
    clashes = ((low - 1 < taken[:, 2:]) & (taken[:, :2] < high + 1)).all(axis=2)
    outside = ((lows < frame[0]) | (highs > frame[1])).any(axis=1)
    return covered.sum(axis=1) + 100 * clashes.sum(axis=1) + 50 * outside
