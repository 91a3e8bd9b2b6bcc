"""Which hardware value is most worth improving."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any

import attrs

from qalgebra.network.attributes.improvement import improvements
from qalgebra.option_spelling import option
from qalgebra.plans import Plan
from qalgebra.report.destinations import destination, require_extra
from qalgebra.report.progress import Progress
from qalgebra.results import Front
from qalgebra.results.ratios import times_better
from qalgebra.results.sensitivity import Gain, Sensitivity
from qalgebra.routing import options
from qalgebra.routing.advice import attributes_read
from qalgebra.routing.api.arguments import forgiving, read_call, recorded
from qalgebra.routing.options import DEFAULT_FLOOR, Bounds, Columns, Hardware, Names, PathLike
from qalgebra.routing.request import Request
from qalgebra.routing.resolving import request_for
from qalgebra.routing.solve import answer
from qalgebra.routing.variation import asked_on, still_feasible
from qalgebra.search.budget import Effort


@forgiving
def sensitivity(
    network: Any,
    terminals: Iterable[Hashable],
    *,
    factor: float = 2.0,
    plot: PathLike | None = None,
    scheme: str | None = None,
    state: PathLike | None = None,
    links: str = "shared",
    objective: Names = None,
    min_fidelity: float = DEFAULT_FLOOR,
    min_path_fidelity: float = DEFAULT_FLOOR,
    at_least: Bounds = None,
    at_most: Bounds = None,
    avoid: Iterable[Hashable] | None = None,
    avoid_links: Iterable[Any] | None = None,
    link_variants: str | None = None,
    purify: int = 0,
    bypass: bool = False,
    seed: int = 0,
    unchecked: bool = False,
    time_limit: float | None = None,
    memory: float | None = None,
    workers: int = 1,
    hardware: Hardware = None,
    nodes: Any = None,
    default_length: float | None = None,
    drop_unmeasured: bool = False,
    detour: float | None = None,
    repeater_spacing: float | None = None,
    columns: Columns = None,
    sheet: str | None = None,
    undirected: bool = False,
    pos_unit: str | float | None = None,
    plugin: Any = None,
) -> Sensitivity:
    """The hardware values, ranked by what each gains in the first objective when it is improved.

    Each is improved on its own, on every link or node, and the search is run again under the
    same floors and limits, with the whole `time_limit`.

    Parameters
    ----------
    network : Network, path, str or networkx graph
        Anything that `load` takes.
    terminals : list
        Two nodes or more, by id or label.
    factor : float
        How many times better. A chance p of no fault becomes p^(1/factor), and a memory lasts
        `factor` times as long.
    plot : path, optional
        Draw a bar chart there, as PNG, SVG or PDF.
    scheme, state, links, objective, min_fidelity, min_path_fidelity, at_least, at_most, avoid
        As for `route`.
    avoid_links, link_variants, purify, bypass, seed, unchecked, time_limit, memory, workers
        As for `route`.
    hardware, nodes, default_length, drop_unmeasured, detour, repeater_spacing
        As for `load`.
    columns, sheet, undirected, pos_unit, plugin
        As for `load`.

    Returns
    -------
    Sensitivity

    Examples
    --------
    >>> ranked = qa.sensitivity("topohub:topozoo/Surfnet", ["Delft", "Zwolle"], hardware="fibre")
    >>> list(ranked.gains)[:2]
    ['attenuation', 'efficiency']
    """
    arguments = dict(locals())
    factor = options.number("factor", factor, "above 1, such as 2", lambda x: 1 < x < math.inf)
    write = chart_writer(plot, inputs=(network, nodes))
    loaded, found, rules, effort = call = read_call(arguments)
    request = request_for(loaded, terminals, found, rules, effort)
    request = attrs.evolve(request, objectives=request.objectives[:1])
    name, direction = request.objectives[0], request.direction(request.objectives[0])
    changes = list(improvements(loaded, attributes_read(request), factor))
    with Progress() as progress:
        progress.step(0, len(changes) + 1, "as it is")
        today, fronts = answer(request, effort), []
        for done, change in enumerate(changes, 1):
            progress.step(done, len(changes) + 1, change.name)
            better = asked_on(change.network, request)
            # Looking for the reason is a second chance, for a search that is not exact.
            front = answer(better, effort, explain=better.shape.has_memory)
            fronts.append(_with(today, better, front, effort))
        # A search that is not exact must not pass its own luck off as a gain.
        first = today
        today = _with([plan for front in fronts for plan in front], request, today, effort)
        if today.solutions[:1] != first.solutions[:1]:
            requests = (asked_on(change.network, request) for change in changes)
            fronts = [_with(today, r, f, effort) for r, f in zip(requests, fronts, strict=True)]
    before = today[0].values[name] if today else None
    gains = {}
    for change, front in zip(changes, fronts, strict=True):
        plan = front[0] if front else None
        value = plan.values[name] if plan else None
        ratio = None if value is None or before is None else times_better(value, before, direction)
        gain = Gain(change.unit, change.before, change.after, value, ratio, plan, front.exact)
        gains[change.name] = gain
    ranked = sorted(gains.items(), key=lambda item: _rank(item[1].plan, request))
    notes = ["No hardware value that the scheme reads can be improved."] * (not gains)
    result = Sensitivity(name, factor, before, today, dict(ranked), tuple(notes))
    result = recorded(result, call, "sensitivity", terminals=today.terminals, factor=factor)
    write(result)
    return result


def _rank(plan: Plan | None, request: Request) -> tuple[bool, float]:
    name = request.objectives[0]
    return plan is None, -request.direction(name) * plan.values[name] if plan else 0.0


def _with(others: Front | Sequence[Plan], request: Request, front: Front, effort: Effort) -> Front:
    """The front cut to its best plan, which may be one that was found on other hardware."""
    plans = list(front)
    if not front.exact and not request.chosen_by:
        plans += still_feasible(request, others, effort)
    if not plans:
        return front
    best = min(plans, key=lambda plan: _rank(plan, request))
    return attrs.evolve(front, solutions=(best,), reason=None)


def chart_writer(plot: Any, inputs: Sequence[Any]) -> Callable[[Sensitivity], None]:
    """Made before the searches, so that a file which cannot be written costs no result."""
    if plot is None:
        return lambda result: None
    path = destination(option("plot"), plot, (".png", ".svg", ".pdf"), inputs)
    require_extra("matplotlib", "plot", option("plot"))
    from qalgebra.plots.figure.gains import draw_gains
    from qalgebra.plots.figure.panels import save

    return lambda result: save(path, lambda: draw_gains(result))
