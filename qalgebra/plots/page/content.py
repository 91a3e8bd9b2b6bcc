"""All that the page shows, as JSON for its script."""

import math
from typing import Any

import numpy as np

from qalgebra.network.columns import Floats
from qalgebra.network.graph import Network
from qalgebra.plans import Plan
from qalgebra.plots.layout import Layout
from qalgebra.plots.scale import Scale
from qalgebra.plots.subject import (
    COLOURS,
    Plotted,
    fastest,
    front_title,
    fronts_of,
    heading,
    shown_values,
)
from qalgebra.report.plan_text import branch_text, figures_of, header
from qalgebra.report.protocol_text import memory_lines, outline_of, tree_lines
from qalgebra.report.tables import printable
from qalgebra.results import Front
from qalgebra.results.exactness import trust
from qalgebra.wording import counted

MOST_LINKS = 100_000
"""Of the background. Past this, the page keeps those nearest to the plans."""


def page_content(result: Plotted, network: Network, number: int) -> dict[str, Any]:
    """`number` is that of the plan to open with, from 1; in a comparison, of its fastest scheme."""
    fronts, names = fronts_of(result), shown_values(result)
    plans = [plan for front in fronts for plan in front]
    scales = [Scale([plan.values[name] for plan in plans]) for name in names]
    layout = Layout(network, fronts[0].terminals, plans)
    opening = fastest(fronts)
    return {
        "heading": heading(result),
        "frontTitle": front_title(result),
        "colours": COLOURS,
        "axes": [_axis(scale, name) for scale, name in zip(scales, names, strict=True)],
        "fronts": [
            {
                "scheme": printable(front.scheme),
                "remarks": _remarks(front),
                "plans": [
                    {
                        "point": [
                            s.place(plan.values[n]) for s, n in zip(scales, names, strict=True)
                        ],
                        **_plan(plan, layout),
                    }
                    for plan in front
                ],
            }
            for front in fronts
        ],
        "opening": [[front is opening for front in fronts].index(True), number - 1],
        "terminals": layout.roles(None)["terminal"],
        "skipped": [
            printable(f"{name} is skipped. {' '.join(why.splitlines())}")
            for name, why in ({} if isinstance(result, Front) else result.skipped).items()
        ],
        "map": _map(layout),
    }


def _remarks(front: Front) -> list[str]:
    verdict = trust(front) if front else f"No feasible plan. {front.reason}"
    return [printable(remark) for remark in (verdict, *front.notes)]


def _axis(scale: Scale, name: str) -> dict[str, Any]:
    own_ticks = {"places": list(scale.ticks), "texts": list(scale.ticks.values())}
    return {
        "title": header(name),
        "logarithmic": scale.plain and scale.logarithmic,
        "ticks": None if scale.plain else own_ticks,
    }


def _rounded(points: Floats) -> list[Any]:
    return [[None if math.isnan(x) else x for x in row] for row in points.round(6).tolist()]


def _line(layout: Layout, link: int) -> list[Any]:
    curve = layout.curve(link)
    return _rounded(curve if layout.bends[link] else curve[[0, -1]])


def _plan(plan: Plan, layout: Layout) -> dict[str, Any]:
    shared = plan.shared_links
    return {
        "values": [(header(name), text) for name, text in figures_of(plan).items()],
        "roles": layout.roles(plan),
        "branches": [
            {
                "text": branch_text(branch, shared),
                "fidelity": branch.values.get("fidelity"),
                "links": branch.links,
                "lines": [_line(layout, link) for link in branch.links],
            }
            for branch in plan.branches
        ],
        "protocol": list(tree_lines(outline_of(plan))) if plan.protocol else [],
        "memories": memory_lines(plan.memories),
    }


def _map(layout: Layout) -> dict[str, Any]:
    network, placement = layout.network, layout.placement
    placed = ~np.isnan(layout.points[:, 0])
    links = np.flatnonzero(network.usable & placed[network.ends].all(axis=1))
    if len(links) > MOST_LINKS:
        links = links[_nearness(layout, links).argsort(kind="stable")[:MOST_LINKS]]
        placed[:] = False
        placed[network.ends[links]] = placed[layout.focus] = True
    shown, total = int(placed.sum()), len(placed)
    count = f"{shown:,} of " * (shown < total) + counted(total, "node")
    bowed = layout.bends[links] != 0
    x, y = _rounded(np.where(placed, layout.points.T, math.nan))
    return {
        "x": x,
        "y": y,
        "names": [
            printable(name) if on else "" for name, on in zip(network.nodes, placed, strict=True)
        ],
        "ends": network.ends[links[~bowed]].ravel().tolist(),
        "arcs": [_line(layout, link) for link in links[bowed].tolist()],
        "kilometres": placement.kilometres,
        "trueAt": placement.true_at,
        "caption": "; ".join(filter(None, [count, placement.note])),
    }


def _nearness(layout: Layout, links: Any) -> Floats:
    """How far each link lies from the middle of the plans."""
    middle = layout.points[layout.focus].mean(axis=0)
    return np.asarray(np.hypot(*(layout.points[layout.network.ends[links, 0]] - middle).T))
