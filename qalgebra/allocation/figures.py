"""The figures of a schedule and of a placement: a chart, and a map beside it."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from qalgebra.allocation.placement import Placement
from qalgebra.allocation.results import DemandPlan
from qalgebra.allocation.schedule import Schedule
from qalgebra.network.graph import Network
from qalgebra.plots.figure.lettering import FAINT, INK, LITERAL
from qalgebra.plots.figure.network_panel import NetworkPanel
from qalgebra.plots.layout import MapLayout
from qalgebra.plots.subject import COLOURS
from qalgebra.report.tables import shortened
from qalgebra.results.exactness import exactness
from qalgebra.wording import counted

MOST_NAMED = 40
_TITLE: dict[str, Any] = {"loc": "left", "size": 10.5, "color": INK, **LITERAL}
_LOADS = {"cmap": colormaps["plasma_r"], "norm": Normalize(0, 1)}


class _Map(NetworkPanel):
    """It frames all the plans and names their terminals and `sites`, but draws none of them."""

    def __init__(
        self,
        axes: Axes,
        network: Network,
        terminals: Sequence[Hashable],
        plans: Sequence[DemandPlan],
        sites: Sequence[Hashable] = (),
    ) -> None:
        super().__init__(axes, network, terminals, None)
        self._layout = MapLayout(network, terminals, [plan for _, plan in plans])
        self._points = self._layout.points
        self._framed = [*dict.fromkeys([*self._focus, *self._layout.focus])]
        self._focus = [*dict.fromkeys([*self._focus, *map(network.index_of, sites)])]

    def _frame(self) -> Any:
        named, self._focus = self._focus, self._framed
        seen, self._focus = super()._frame(), named
        return seen

    def lines(self, links: Sequence[int], **style: Any) -> LineCollection:
        lines = LineCollection([*map(self._layout.curve, links)], zorder=3, **style)
        self._axes.add_collection(lines, autolim=False)
        return lines

    def marks(self, nodes: Sequence[Hashable], **style: Any) -> None:
        points = self._points[[*map(self._network.index_of, nodes)]]
        self._axes.scatter(points[:, 0], points[:, 1], zorder=4, edgecolors=INK, **style)


def draw(result: Schedule | Placement, network: Network, number: int) -> Figure:
    figure = Figure((11.5, 5.8), facecolor="white")
    figure.set_layout_engine("none")
    is_schedule = isinstance(result, Schedule)
    left = 0.17 if is_schedule else 0.07
    chart = figure.add_axes((left, 0.12, 0.46 - left, 0.75), facecolor="white")
    on_map = figure.add_axes((0.49, 0.12, 0.44 if is_schedule else 0.49, 0.75), facecolor="white")
    chart.spines[["top", "right"]].set_visible(False)
    chart.tick_params(labelsize=9)
    terminals = [*dict.fromkeys(t for demand in result.demands for t in demand.terminals)]
    figure.text(0.02, 0.945, result._title, size=12.5, weight="bold", color=INK)
    if isinstance(result, Schedule):
        _slots(chart, result)
        _loads(figure, _Map(on_map, network, terminals, result.plans), result)
        on_map.set_title("The load on links, and on limited memories", **_TITLE)
        return figure
    _front(chart, result, number)
    plans, sites = (result[number - 1].plans, result[number - 1].sites) if result else ((), ())
    panel = _Map(on_map, network, terminals, plans, sites)
    links = {link for _, plan in plans for branch in plan.branches for link in branch.links}
    panel.lines(sorted(links), color=COLOURS[0], linewidth=2.2)
    panel.marks(sites, s=190, c=COLOURS[1])
    panel.draw()
    if result:
        on_map.set_title(f"Point {number}: {counted(len(sites), 'site')}, in orange", **_TITLE)
    return figure


def _slots(axes: Axes, schedule: Schedule) -> None:
    """A row for each demand. A bar's height is what it gets in that slot, against its most."""
    shares = np.array([slot.share for slot in schedule.slots])
    starts, count = shares.cumsum() - shares, len(schedule.demands)
    gains = np.zeros((count, len(shares)))
    for column, slot in enumerate(schedule.slots):
        for place, copies in Counter(slot.plans).items():
            index, plan = schedule.plans[place]
            gains[index, column] += copies * plan.values[schedule.demands[index].metric]
    for row, gain in enumerate(gains):
        on = gain > 0
        heights = -0.85 * gain[on] / gain.max(initial=0)
        colour = COLOURS[row % len(COLOURS)]
        axes.bar(starts[on], heights, shares[on], row + 1.42, align="edge", color=colour, lw=0)
    axes.vlines(starts[1:], 0.5, count + 0.5, color="white", lw=0.6)
    axes.set(xlim=(0, 1), ylim=(count + 0.5, 0.5), xlabel="share of the time")
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    if count <= MOST_NAMED:
        names = [f"{shortened(d.title, 22)}: {d.gets / d.wanted:.3g}" for d in schedule.demands]
        axes.set_yticks(range(1, count + 1), names, size=8, **LITERAL)
    axes.set_ylabel("demand" + ": gets / wanted" * (count <= MOST_NAMED), size=9)
    slots = counted(len(shares), "slot")
    axes.set_title(f"{slots}, value {schedule.value:.4g}, {exactness(schedule)}", **_TITLE)


def _loads(figure: Figure, panel: _Map, schedule: Schedule) -> None:
    links: Mapping[int, float] = {x.link: x.load for x in schedule.loads if x.link is not None}
    loads = np.array([*links.values()])
    lines = panel.lines([*links], array=loads, linewidth=1.2 + 3 * loads, **_LOADS)
    nodes = [load for load in schedule.loads if load.link is None]
    panel.marks([x.nodes[0] for x in nodes], s=170, c=[x.load for x in nodes], **_LOADS)
    panel.draw()
    scale = figure.add_axes((0.94, 0.12, 0.012, 0.75))
    figure.colorbar(lines, scale, format=PercentFormatter(1)).ax.tick_params(labelsize=8)


def _front(axes: Axes, placement: Placement, number: int) -> None:
    axes.set(xlabel="cost", ylabel="value: the least of gets / wanted")
    axes.set_title(f"{counted(len(placement), 'point')}, not exact", **_TITLE)
    if not placement:
        return
    costs, values = zip(*((point.cost, point.value) for point in placement), strict=True)
    axes.grid(color="#e8ebee")
    axes.axhline(1, color=FAINT, lw=0.8, ls="--")
    axes.plot(costs, values, "o-", drawstyle="steps-post", color=COLOURS[0], ms=5, lw=1)
    axes.plot(costs[number - 1], values[number - 1], "o", ms=13, mfc="none", mec=COLOURS[1], mew=2)
    axes.set_ylim(bottom=0)
