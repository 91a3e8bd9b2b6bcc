"""Many demands on one network: `share` and `place`."""

import dataclasses
import math
import os
from collections.abc import Hashable, Iterable
from typing import Any

from qalgebra.allocation.answers import placement_for, schedule_for
from qalgebra.allocation.demands import read_demands
from qalgebra.allocation.outputs import AllocationOutputs
from qalgebra.allocation.placement import Placement
from qalgebra.allocation.schedule import GOALS, Schedule
from qalgebra.errors import InputError, unknown_name
from qalgebra.routing.api.arguments import forgiving, read_call, recorded
from qalgebra.routing.options import DEFAULT_FLOOR, Bounds, Columns, Hardware, PathLike, number


@forgiving
def share(
    network: Any,
    demands: Any,
    *,
    goal: str = "fair",
    plot: PathLike | None = None,
    csv: PathLike | None = None,
    scheme: str | None = None,
    state: PathLike | None = None,
    links: str = "shared",
    min_path_fidelity: float = DEFAULT_FLOOR,
    link_variants: str | None = None,
    bypass: bool = False,
    min_fidelity: float = DEFAULT_FLOOR,
    at_least: Bounds = None,
    at_most: Bounds = None,
    avoid: Iterable[Hashable] | None = None,
    avoid_links: Iterable[Any] | None = None,
    purify: int = 0,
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
) -> Schedule:
    """The routes, protocols and schedule by which a network best serves many demands.

    Parameters
    ----------
    network : Network, path, str or networkx graph
        Anything that `load` takes.
    demands : path, list of mappings or pandas table
        Each has `terminals`, and may have `wanted`, `min_fidelity`, `metric`, `scheme` and `name`.
    goal : {"fair", "total"}
        What to maximise: the least of what each gets / what it wants, or the sum of what they get.
    plot : path, optional
        Draw the schedule and the load there, as PNG, SVG, PDF or an HTML page.
    csv : path, optional
        Write a row for each demand there.
    scheme, min_fidelity
        As for `route`, for the demands that have none of their own.
    state, links, min_path_fidelity, at_least, at_most, avoid, avoid_links
        As for `route`, for every demand.
    link_variants, purify, bypass, seed, unchecked, memory, workers
        As for `route`.
    time_limit : float, optional
        Stop after so many seconds in all, with the best schedule so far.
    hardware, nodes, default_length, drop_unmeasured, detour, repeater_spacing
        As for `load`.
    columns, sheet, undirected, pos_unit, plugin
        As for `load`.

    Returns
    -------
    Schedule
        A demand that cannot be served even alone has a `reason` there.

    Examples
    --------
    >>> demands = [{"terminals": ["Delft", "Leiden"]}, {"terminals": ["Delft", "Utrecht"]}]
    >>> schedule = qa.share("topohub:topozoo/Surfnet", demands, hardware="fibre")
    >>> schedule.exact, schedule.value > schedule.by_turns
    (True, True)
    """
    arguments = dict(locals())
    if not isinstance(goal, str) or goal not in GOALS:
        raise unknown_name("goal", str(goal), GOALS)
    outputs = AllocationOutputs(plot, csv, (network, nodes, demands))
    call = read_call(arguments)
    schedule = schedule_for(call, read_demands(demands, call.network), goal)
    schedule = recorded(schedule, call, "share", _file_of(demands), goal=goal)
    outputs.save(schedule, call.network)
    return schedule


@forgiving
def place(
    network: Any,
    demands: Any,
    *,
    budget: float | None = None,
    point: int | None = None,
    out: PathLike | None = None,
    plot: PathLike | None = None,
    csv: PathLike | None = None,
    min_fidelity: float = DEFAULT_FLOOR,
    at_least: Bounds = None,
    at_most: Bounds = None,
    avoid: Iterable[Hashable] | None = None,
    avoid_links: Iterable[Any] | None = None,
    purify: int = 0,
    seed: int = 0,
    unchecked: bool = False,
    time_limit: float | None = None,
    memory: float | None = None,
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
) -> Placement:
    """Where to build repeaters: the front of the sites' cost against how well all are served.

    The scheme is "repeater", and every node that is no site can be passed.

    Parameters
    ----------
    network : Network, path, str or networkx graph
        Anything that `load` takes.
    demands : path, list of mappings or pandas table
        As for `share`.
    budget : float, optional
        The most that the sites may cost.
    point : int, optional
        The point to draw and to write out, from 1. By default the cheapest that meets every
        demand, or else the last.
    out : path, optional
        Write the network there, with no memories but at that point's sites and the terminals.
    plot : path, optional
        Draw the front and that point there, as PNG, SVG, PDF or an HTML page.
    csv : path, optional
        Write a row for each point there.
    min_fidelity, at_least, at_most, avoid, avoid_links, purify, seed, unchecked
        As for `share`.
    time_limit, memory
        As for `share`.
    hardware, nodes, default_length, drop_unmeasured, detour, repeater_spacing
        As for `load`.
    columns, sheet, undirected, pos_unit, plugin
        As for `load`.

    Returns
    -------
    Placement
        Cheapest first, and never exact.

    Examples
    --------
    >>> links = [{"source": a, "target": b, "length": 60} for a, b in ("AB", "BC")]
    >>> placement = qa.place({"edges": links}, [{"terminals": ["A", "C"]}], hardware="fibre")
    >>> [point.sites for point in placement]
    [(), ('B',)]
    """
    arguments = dict(locals())
    most = math.inf if budget is None else number("budget", budget, "0 or more", lambda x: x >= 0)
    outputs = AllocationOutputs(plot, csv, (network, nodes, demands), point, out, plugin)
    call = read_call(arguments)
    asked = read_demands(demands, call.network)
    if other := {demand.scheme for demand in asked} - {None, "repeater"}:
        raise InputError(
            f"A demand asks for the scheme {other.pop()!r}, but repeaters are placed for the "
            "scheme repeater alone. Take the scheme out of the demands."
        )
    passing = call._replace(rules=dataclasses.replace(call.rules, scheme="repeater", bypass=True))
    placement = recorded(
        placement_for(passing, asked, most), call, "place", _file_of(demands), budget=budget
    )
    outputs.save(placement, call.network)
    return placement


def _file_of(demands: Any) -> PathLike:
    return demands if isinstance(demands, str | os.PathLike) else "DEMANDS"
