"""The main job: the best ways to give some nodes a shared state."""

from collections.abc import Hashable, Iterable
from typing import Any

from qalgebra.plots.outputs import Outputs
from qalgebra.results import Front
from qalgebra.routing.api.arguments import forgiving, read_call, recorded
from qalgebra.routing.options import DEFAULT_FLOOR, Bounds, Columns, Hardware, Names, PathLike
from qalgebra.routing.resolving import request_for
from qalgebra.routing.solve import answer


@forgiving
def route(
    network: Any,
    terminals: Iterable[Hashable],
    *,
    plot: PathLike | None = None,
    plot_plan: int | None = None,
    csv: PathLike | None = None,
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
) -> Front:
    """The best plans that give the terminals a shared entangled state.

    Parameters
    ----------
    network : Network, path, str or networkx graph
        Anything that `load` takes.
    terminals : list
        Two nodes or more, by id or label.
    plot : path, optional
        Draw the front and a plan there, as PNG, SVG, PDF or an HTML page.
    plot_plan : int, optional
        The plan to draw. By default 1, the fastest.
    csv : path, optional
        Write the front there as CSV.
    scheme : str, optional
        How the state is distributed. By default "path" for two terminals, and "star" for more.
    state : str or path, optional
        The target state, such as "ghz" or "w". By default the scheme's own.
    links : {"shared", "exclusive"}
        Whether branches may use the same link.
    objective : str or list of str, optional
        The metrics to trade off. By default rate and fidelity, which are always reported.
    min_fidelity : float
        The least fidelity of a plan.
    min_path_fidelity : float
        The least fidelity of each branch.
    at_least : mapping, optional
        The least value of each metric named, such as ``{"rate": 10}``.
    at_most : mapping, optional
        The most of each metric named, such as ``{"hops": 4, "sum:length": 300}``.
    avoid : list, optional
        Nodes that no plan may use.
    avoid_links : list, optional
        Links that no plan may use: ``[3, ("A", "B")]``. A pair means all that join it.
    link_variants : str, optional
        Let the search choose how to use each link, as "purify:2" does.
    purify : int
        How many purifications a repeater protocol may nest.
    bypass : bool
        Let a repeater protocol pass through nodes, which then hold no qubit.
    seed : int
        The seed of sampled values.
    unchecked : bool
        Run an algebra that breaks a law, and mark the result not exact.
    epsilon : float
        Give a smaller front, which matches every exact point within a factor 1 + epsilon.
    time_limit : float, optional
        Stop after so many seconds, with the best found so far.
    memory : float, optional
        The search's memory budget in GB. By default half the machine's, and at most 8.
    workers : int
        Threads, across terminals. The result is the same for any number.
    hardware, nodes, default_length, drop_unmeasured, detour, repeater_spacing
        As for `load`.
    columns, sheet, undirected, pos_unit, plugin
        As for `load`.

    Returns
    -------
    Front
        The plans that no other dominates, fastest first. It is complete when `exact` is true.
        If no plan is feasible it is empty, and its `reason` says why.

    Raises
    ------
    QalgebraError
        For bad input, and for an algebra that breaks a law which the search needs.

    Examples
    --------
    >>> cities = ["Delft", "Nijmegen", "Zwolle"]
    >>> front = qa.route("topohub:topozoo/Surfnet", cities, hardware="fibre")
    >>> len(front), front.exact
    (5, True)
    """
    arguments = dict(locals())
    outputs = Outputs(plot, plot_plan, csv, inputs=(network, nodes))
    call = read_call(arguments)
    request = request_for(call.network, terminals, call.catalogue, call.rules, call.effort)
    front = answer(request, call.effort)
    front = recorded(front, call, "route", terminals=front.terminals)
    outputs.write(front, call.network)
    return front
