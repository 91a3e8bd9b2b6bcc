"""Scoring a plan that no search made."""

import dataclasses
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from qalgebra.algebra.components import State
from qalgebra.errors import InputError
from qalgebra.option_spelling import option
from qalgebra.plans import Plan
from qalgebra.registry.catalogue import Catalogue
from qalgebra.routing.api.arguments import forgiving, read_call
from qalgebra.routing.options import (
    DEFAULT_FLOOR,
    Bounds,
    Columns,
    Hardware,
    Names,
    PathLike,
    Rules,
)
from qalgebra.routing.plans.parse import as_plan
from qalgebra.routing.plans.protocols import protocol_in, scheme_for
from qalgebra.routing.resolving import request_for
from qalgebra.steps import parse
from qalgebra.wording import brief


@forgiving
def score(
    network: Any,
    terminals: Iterable[Hashable],
    plan: Plan | Mapping[str, Any],
    *,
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
) -> Plan:
    """Work out the values of a given plan.

    With no `scheme`, a plan with a protocol is scored by the first scheme that takes its steps,
    and one in which some branch has a parent is a tree. A tree's coordinator moves to the junction
    that gives the best rate.

    Parameters
    ----------
    network : Network, path, str or networkx graph
        Anything that `load` takes.
    terminals : list
        Two nodes or more, by id or label.
    plan : Plan or mapping
        A `Plan` or its JSON form, of which only the nodes and links count; a result with one
        plan, as the page saves it; or
        ``{"protocol": ...}`` for repeaters with memory.
    scheme, state, links, objective, min_fidelity, min_path_fidelity, at_least, at_most, avoid
        As for `route`.
    link_variants, seed, unchecked, time_limit, memory, avoid_links
        As for `route`.
    hardware, nodes, default_length, drop_unmeasured, detour, repeater_spacing
        As for `load`.
    columns, sheet, undirected, pos_unit, plugin
        As for `load`.

    Returns
    -------
    Plan
        With its `values`, and with `faults` if it misses a limit.

    Raises
    ------
    InputError
        For a malformed plan.

    Examples
    --------
    >>> plan = qa.Plan("Delft", [qa.Branch(["Delft", "Rotterdam"])])
    >>> scored = qa.score("topohub:topozoo/Surfnet", ["Delft", "Rotterdam"], plan, hardware="fibre")
    >>> round(scored.values["fidelity"], 3), scored.feasible
    (0.99, True)
    """
    loaded, found, rules, effort = read_call(locals())
    if isinstance(plan, Mapping) and "solutions" in plan:
        plan, rules = _only_plan(plan, rules, found)
    rules = dataclasses.replace(rules, scheme=rules.scheme or _scheme_of(plan, found))
    request = request_for(loaded, terminals, found, rules)
    return request.shape.score(request, plan, effort)


def _only_plan(result: Mapping[str, Any], rules: Rules, found: Catalogue) -> tuple[Any, Rules]:
    """The plan of a file from the page, under its scheme and state unless others are given."""
    plans, scheme, state = (result.get(key) for key in ("solutions", "scheme", "state"))
    if not isinstance(plans, list) or len(plans) != 1:
        raise InputError('Give one plan of this result, such as result["solutions"][0].')
    if rules.state is None and state not in (None, *(known.name for known in found.all(State))):
        # It may be a file, and none is opened on a result's word.
        raise InputError(f"This result is for the state {brief(state)}. Give {option('state')}.")
    scheme = rules.scheme or (scheme if isinstance(scheme, str) else None)
    return plans[0], dataclasses.replace(rules, scheme=scheme, state=rules.state or state)


def _scheme_of(plan: Any, catalogue: Catalogue) -> str | None:
    if (protocol := protocol_in(plan)) is not None:
        return scheme_for(parse(protocol), catalogue).name
    return "tree" if any(branch.parent is not None for branch in as_plan(plan).branches) else None
