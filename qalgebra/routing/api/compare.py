"""Every scheme's answer to one question, side by side."""

from collections.abc import Hashable, Iterable
from contextlib import suppress
from typing import Any

import attrs

from qalgebra.algebra.components import Scheme
from qalgebra.errors import InputError, QalgebraError
from qalgebra.option_spelling import flag, option, spelt_as
from qalgebra.plots.outputs import Outputs
from qalgebra.registry.catalogue import Catalogue
from qalgebra.results import Comparison, Front, Standing
from qalgebra.results.ratios import times_better
from qalgebra.routing.api.arguments import forgiving, read_call, recorded
from qalgebra.routing.options import DEFAULT_FLOOR, Bounds, Columns, Hardware, Names, PathLike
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
        Include the schemes for repeaters with memory, which take longer.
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
    if purify and not repeaters:
        raise InputError(
            f"{option('purify')} is for repeaters with memory. Add {option('repeaters', True)}."
        )
    names = tuple(loaded.nodes[index] for index in terminal_indices(loaded, terminals))
    if state is None and len(names) > 2:
        # Each scheme's own default will do for two terminals, where all are a Bell pair.
        state = found.get(Scheme, "star").default_state

    def front_of(scheme: str) -> Front:
        asked = attrs.evolve(rules, scheme=scheme, state=state)
        request = request_for(loaded, names, found, asked, effort, among_others=True)
        front = answer(request, effort, advise=not repeaters)
        if not request.shape.has_memory:
            asked = attrs.evolve(asked, purify=0, bypass=False)
        return recorded(front, call._replace(rules=asked), "route", terminals=names)

    fronts: list[Front] = []
    skipped: dict[str, str] = {}
    for scheme in sorted(found.all(Scheme), key=lambda s: (bool(s.chosen_by), s.name)):
        if repeaters or not shape_named(scheme.shape).has_memory:
            try:
                # Every sentence in a result has flags.
                with spelt_as(flag), suppress(NotApplicable):
                    fronts.append(front_of(scheme.name))
            except QalgebraError as failure:
                with spelt_as(flag):
                    skipped[scheme.name] = str(failure)
    # With nothing to show, the first failure is met again, now in the caller's own spelling.
    fronts = fronts or [front_of(name) for name in skipped]
    if not fronts:
        raise InputError(
            f"No scheme can make the state {state} for {len(names)} terminals. "
            f"Choose another {option('state')}; `qalgebra list` shows them."
        )
    comparison = Comparison(names, links, _standings(fronts, found), skipped)
    comparison = recorded(comparison, call, "compare", terminals=names, repeaters=repeaters)
    outputs.write(comparison, loaded)
    return comparison


def _standings(fronts: list[Front], found: Catalogue) -> dict[str, Standing]:
    standings = {}
    for front in fronts:
        plans, best = front.solutions or front.infeasible, {}
        ratios: dict[str, float | None] = dict.fromkeys(ALWAYS_REPORTED)
        for name in ALWAYS_REPORTED if plans else ():
            best[name] = max(plan.values[name] for plan in plans)
            if front:
                of_all = max(plan.values[name] for rival in fronts for plan in rival)
                ratios[name] = times_better(best[name], of_all, 1)
        is_baseline = bool(found.get(Scheme, front.scheme).chosen_by)
        standings[front.scheme] = Standing(front, is_baseline, best, ratios)
    return standings
