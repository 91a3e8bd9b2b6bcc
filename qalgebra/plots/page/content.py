"""All that a page shows, and its form as JSON for the page's script."""

import json
import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from qalgebra.network.columns import Floats
from qalgebra.network.graph import Network
from qalgebra.plans import Branch, Plan
from qalgebra.plots.layout import MapLayout
from qalgebra.plots.scale import Scale
from qalgebra.plots.subject import COLOURS
from qalgebra.report.plan_text import branch_text, header
from qalgebra.report.protocol_text import memory_lines, outline_of, passed_nodes, tree_lines
from qalgebra.report.tables import printable, short_names
from qalgebra.results.provenance import MadeFrom, in_words
from qalgebra.wording import counted

MOST_LINKS = 100_000
"""Of the background. Past this, the page keeps those nearest to the plans."""


class Choice(NamedTuple):
    """A point of the chart, and what the page shows once it is chosen."""

    values: Mapping[str, float]
    """Those on the axes, at least."""
    figures: Mapping[str, str]
    """What to list, by name. The menu shows the first two."""
    plans: Mapping[str, Plan]
    """By caption, which a lone plan does not need."""
    record: Mapping[str, Any]
    """The keys of its JSON file, beside those of its series' `document`."""
    loads: Mapping[int, float] = {}
    """Links to draw the wider the more they are in use, from 0 to 1."""
    title: str = ""
    """In place of its number."""


class Series(NamedTuple):
    name: str
    choices: Sequence[Choice]
    remarks: Sequence[str]
    document: Mapping[str, Any]
    """The keys that the JSON files of all its choices share."""


class Page(NamedTuple):
    heading: str
    title: str
    """Of the chart."""
    noun: str
    """What a choice is called, such as "Plan"."""
    axes: Sequence[str]
    """The values along the two axes, and perhaps one to show by colour."""
    series: Sequence[Series]
    terminals: Sequence[Hashable]
    csv: str
    made_from: MadeFrom | None
    opening: tuple[int, int] = (0, 0)
    """The places of the series, and of the choice in it, to open with."""
    remarks: Sequence[str] = ()


def page_content(page: Page, network: Network) -> dict[str, Any]:
    choices = [choice for series in page.series for choice in series.choices]
    scales = {name: Scale([choice.values[name] for choice in choices]) for name in page.axes}
    layout = MapLayout(network, page.terminals, [p for c in choices for p in c.plans.values()])
    return {
        "heading": printable(page.heading),
        "frontTitle": page.title,
        "noun": page.noun,
        "colours": COLOURS,
        "axes": [_axis(scale, name) for name, scale in scales.items()],
        "fronts": [
            {
                "scheme": printable(series.name),
                "remarks": [*map(printable, series.remarks)],
                "document": _keys(series.document),
                "plans": [_choice(choice, scales, layout) for choice in series.choices],
            }
            for series in page.series
        ],
        "opening": page.opening,
        "terminals": layout.roles()["terminal"],
        "remarks": [*map(printable, page.remarks)],
        "madeFrom": in_words(page.made_from) if page.made_from else [],
        "csv": page.csv,
        "map": _map(layout),
    }


def _keys(record: Mapping[str, Any]) -> str:
    """The inside of a JSON object. It stays text, as the script would round a large id."""
    return json.dumps(record, separators=(",", ":"), allow_nan=False)[1:-1]


def _axis(scale: Scale, name: str) -> dict[str, Any]:
    own_ticks = {"places": list(scale.ticks), "texts": list(scale.ticks.values())}
    return {
        "title": header(name),
        "logarithmic": scale.plain and scale.logarithmic,
        "ticks": None if scale.plain else own_ticks,
    }


def _rounded(points: Floats) -> list[Any]:
    return [[None if math.isnan(x) else x for x in row] for row in points.round(6).tolist()]


def _line(layout: MapLayout, link: int) -> list[Any]:
    curve = layout.curve(link)
    return _rounded(curve if layout.curved[link] else curve[[0, -1]])


def _choice(choice: Choice, scales: Mapping[str, Scale], layout: MapLayout) -> dict[str, Any]:
    branches = []
    protocol: list[str] = []
    memories: list[str] = []
    for place, (caption, plan) in enumerate(choice.plans.items()):
        prefix = f"{printable(caption)}: " if caption else ""
        for number, branch in enumerate(plan.branches):
            # A protocol's branches are one tree, and no more than a way to list it.
            colour = place if plan.protocol or len(choice.plans) > 1 else number
            branches.append({**_branch(branch, plan, prefix, layout), "colour": colour})
        if plan.protocol:
            protocol += tree_lines(outline_of(plan), prefix)
            passed = ", ".join(map(printable, passed_nodes(plan)))
            lines = [*memory_lines(plan.memories), *[f"passed through: {passed}"] * bool(passed)]
            memories += (prefix + line for line in lines)
    for link, load in choice.loads.items():
        ends = [layout.network.nodes[node] for node in layout.network.ends[link]]
        drawn = _branch(Branch(ends, [link]), Plan(None, ()), f"{load:.0%} in use: ", layout)
        branches.append({**drawn, "colour": 5 * (load > 0.995), "width": 1 + 7 * load})
    return {
        "title": choice.title,
        "point": [scale.place(choice.values[name]) for name, scale in scales.items()],
        "values": [(header(name), text) for name, text in choice.figures.items()],
        "roles": layout.roles(*choice.plans.values()),
        "branches": branches,
        "protocol": protocol,
        "memories": memories,
        "record": _keys(choice.record),
    }


def _branch(branch: Branch, plan: Plan, prefix: str, layout: MapLayout) -> dict[str, Any]:
    fidelity = branch.values.get("fidelity")
    text = branch_text(branch, plan.shared_links, layout.parallel)
    return {
        "text": prefix + text + ("" if fidelity is None else f" (fidelity {fidelity:.4f})"),
        "links": branch.links,
        "lines": [_line(layout, link) for link in branch.links],
        "parallel": [layout.parallel.get(link) for link in branch.links],
    }


def _map(layout: MapLayout) -> dict[str, Any]:
    network, placement = layout.network, layout.placement
    placed = ~np.isnan(layout.points[:, 0])
    links = np.flatnonzero(network.usable & placed[network.ends].all(axis=1))
    if len(links) > MOST_LINKS:
        links = links[_nearness(layout, links).argsort(kind="stable")[:MOST_LINKS]]
        placed[:] = False
        placed[network.ends[links]] = placed[layout.focus] = True
    shown, total = int(placed.sum()), len(placed)
    count = f"{shown:,} of " * (shown < total) + counted(total, "node")
    bowed = layout.curved[links]
    x, y = _rounded(np.where(placed, layout.points.T, math.nan))
    names = [name if on else "" for name, on in zip(network.nodes, placed, strict=True)]
    pairs = enumerate(zip(map(printable, names), short_names(names), strict=True))
    return {
        "x": x,
        "y": y,
        "names": [*map(printable, names)],
        "shortNames": {node: short for node, (whole, short) in pairs if short != whole},
        "ends": network.ends[links[~bowed]].ravel().tolist(),
        "arcs": [_line(layout, link) for link in links[bowed].tolist()],
        "kilometres": placement.kilometres,
        "trueAt": placement.true_at,
        "caption": "; ".join(filter(None, [count, placement.note])),
    }


def _nearness(layout: MapLayout, links: Any) -> Floats:
    """How far each link lies from the middle of the plans."""
    middle = layout.points[layout.focus].mean(axis=0)
    return np.asarray(np.hypot(*(layout.points[layout.network.ends[links, 0]] - middle).T))
