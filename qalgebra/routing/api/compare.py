"""Every scheme's answer to one question, side by side."""

import dataclasses
from collections.abc import Hashable, Iterable
from contextlib import suppress
from typing import Any

from qalgebra.algebra.components import Scheme
from qalgebra.algebra.protocols import ProtocolScheme
from qalgebra.errors import InputError, QalgebraError
from qalgebra.option_spelling import flag, option, spelt_as
from qalgebra.plans import Plan
from qalgebra.plots.outputs import Outputs
from qalgebra.registry.catalogue import Catalogue, guarded
from qalgebra.results import Comparison, Front, Standing
from qalgebra.results.comparison import DIRECT
from qalgebra.results.ratios import times_better
from qalgebra.routing.api.arguments import Call, forgiving, read_call, recorded
from qalgebra.routing.options import (
    DEFAULT_FLOOR,
    Bounds,
    Columns,
    Hardware,
    Names,
    PathLike,
    Rules,
)
from qalgebra.routing.request import (
    ALWAYS_REPORTED,
    NotApplicable,
)
from qalgebra.routing.resolving import request_for
from qalgebra.routing.setting import terminal_indices
from qalgebra.routing.shapes.base import shape_named
from qalgebra.routing.solve import answer


@forgiving
def compare(
    network: Any,
    terminals: Iterable[Hashable],
    *,
    repeaters: bool = False,
    plot: PathLike | None = None,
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
    epsilon: float = 0.0,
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
) -> Comparison:
    """The front of each scheme that can make the state, with its ratios to the best of all.

    Each scheme gets the whole `time_limit`. One that is out of reach or fails is listed as
    skipped; if all are, the first one's error is raised.

    Parameters
    ----------
    network : Network, path, str or networkx graph
        Anything that `load` takes.
    terminals : list
        Two nodes or more, by id or label.
    repeaters : bool
        Include the schemes for repeaters with memory, which take longer; the best direct fibre;
        and for a pair, the bound on what that fibre can carry.
    plot : path, optional
        Draw the schemes' fronts there, as PNG, SVG, PDF or an HTML page.
    state, links, min_fidelity, min_path_fidelity, at_least, at_most, avoid, link_variants, purify
        As for `route`.
    objective, avoid_links, bypass, seed, unchecked, epsilon, time_limit, memory, workers
        As for `route`.
    hardware, nodes, default_length, drop_unmeasured, detour, repeater_spacing
        As for `load`.
    columns, sheet, undirected, pos_unit, plugin
        As for `load`.

    Returns
    -------
    Comparison
        True if some scheme has a feasible plan.

    Examples
    --------
    >>> cities = ["Delft", "Nijmegen", "Zwolle"]
    >>> comparison = qa.compare("topohub:topozoo/Surfnet", cities, hardware="fibre")
    >>> comparison.schemes["star"].ratios["rate"]
    1.0
    """
    arguments = dict(locals())
    outputs = Outputs(plot, None, None, inputs=(network, nodes))
    loaded, found, rules, effort = call = read_call(arguments)
    for name in (name for name in ("purify", "bypass") if arguments[name] and not repeaters):
        raise InputError(
            f"{option(name)} is for repeaters with memory. Add {option('repeaters', True)}."
        )
    names = tuple(loaded.nodes[index] for index in terminal_indices(loaded, terminals))
    if state is None and len(names) > 2:
        # Each scheme's own default will do for two terminals, where all are a Bell pair.
        state = found.get(Scheme, "star").default_state

    rules = dataclasses.replace(rules, state=state)
    rows = {
        scheme.name: dataclasses.replace(rules, scheme=scheme.name)
        for scheme in sorted(found.all(Scheme), key=lambda s: (bool(s.chosen_by), s.name))
        if repeaters or not shape_named(scheme.shape).has_memory
    }
    passing = (s for s in found.all(ProtocolScheme) if {"span", "join"} <= {*s.steps})
    direct = next((s for s in passing if repeaters and "repeaters" in s.metrics), None)
    if direct and DIRECT not in rows:
        at_most = {**(rules.at_most or {}), "repeaters": 0}
        rows[DIRECT] = dataclasses.replace(rules, scheme=direct.name, bypass=True, at_most=at_most)
    directions = dict.fromkeys(ALWAYS_REPORTED, 1)

    def front_of(asked: Rules) -> Front:
        request = request_for(loaded, names, found, asked, effort, among_others=True)
        directions.update({name: request.direction(name) for name in request.objectives})
        front = answer(request, effort, advise=not repeaters)
        if not request.shape.has_memory:
            asked = dataclasses.replace(asked, purify=0, bypass=False)
        return recorded(front, call._replace(rules=asked), "route", terminals=names)

    fronts: dict[str, Front] = {}
    skipped: dict[str, str] = {}
    # Every sentence in a result has flags.
    with spelt_as(flag):
        for name, asked in rows.items():
            try:
                with suppress(NotApplicable):
                    fronts[name] = front_of(asked)
            except QalgebraError as failure:
                skipped[name] = str(failure)
    # With nothing to show, the first failure is met again, now in the caller's own spelling.
    fronts = fronts or {name: front_of(rows[name]) for name in skipped}
    if not fronts:
        raise InputError(
            f"No scheme can make the state {state} for {len(names)} terminals. "
            f"Choose another {option('state')}; `qalgebra list` shows them."
        )
    bounds = {}
    if direct and len(names) == 2 and DIRECT in fronts and fronts[DIRECT].scheme == direct.name:
        bounds = _bounds(fronts[DIRECT], direct, call)
    comparison = Comparison(names, links, _standings(fronts, directions, found), skipped, bounds)
    comparison = recorded(comparison, call, "compare", terminals=names, repeaters=repeaters)
    outputs.write(comparison, loaded)
    return comparison


def _bounds(direct: Front, scheme: ProtocolScheme, call: Call) -> dict[str, float]:
    """Those of the fastest direct fibre, which has them even if it misses the floors."""
    free = Rules(
        scheme=scheme.name, objective="rate", min_fidelity=0, bypass=True, at_most={"repeaters": 0}
    )
    free = dataclasses.replace(free, avoid=call.rules.avoid, avoid_links=call.rules.avoid_links)
    request = request_for(call.network, direct.terminals, call.catalogue, free)
    if not (direct := direct or answer(request, call.effort)):
        return {}
    return dict(guarded(call.catalogue, scheme, "repeaterless_bounds", call.network, direct[0]))


def _standings(
    fronts: dict[str, Front], directions: dict[str, int], found: Catalogue
) -> dict[str, Standing]:
    def best_of(plans: Iterable[Plan], name: str) -> float:
        return (max if directions[name] > 0 else min)(plan.values[name] for plan in plans)

    feasible = [plan for front in fronts.values() for plan in front]
    standings = {}
    for row, front in fronts.items():
        plans = front.solutions or front.infeasible
        best = {name: best_of(plans, name) for name in directions if plans}
        ratios = {
            name: times_better(best[name], best_of(feasible, name), direction) if front else None
            for name, direction in directions.items()
        }
        is_baseline = bool(found.get(Scheme, front.scheme).chosen_by)
        standings[row] = Standing(front, is_baseline, best, ratios)
    return standings
