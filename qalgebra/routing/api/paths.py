"""The non-dominated paths from a node, under any path algebras."""

from collections.abc import Hashable, Iterable
from typing import Any

from qalgebra.results import Paths
from qalgebra.routing.api.arguments import forgiving, read_call, recorded
from qalgebra.routing.options import Bounds, Columns, Hardware, Names
from qalgebra.routing.path_question import best_paths_of, path_request


@forgiving
def paths(
    network: Any,
    source: Hashable,
    target: Hashable | None = None,
    *,
    metric: Names = None,
    at_least: Bounds = None,
    at_most: Bounds = None,
    avoid: Iterable[Hashable] | None = None,
    avoid_links: Iterable[Any] | None = None,
    unchecked: bool = False,
    epsilon: float = 0.0,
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
) -> Paths:
    """The paths from a node that no other path to the same node beats in every metric.

    Parameters
    ----------
    network : Network, path, str or networkx graph
        Anything that `load` takes.
    source : node
        Where the paths start, by id or label.
    target : node, optional
        Where they end. By default at every node, the source included.
    metric : str or list of str, optional
        The path metrics to trade off, such as "hops" or "sum:length". By default those that the
        scheme "path" routes on: probability, time, gamma and decoherence.
    at_least, at_most, avoid, avoid_links, unchecked, epsilon, time_limit, memory
        As for `route`.
    hardware, nodes, default_length, drop_unmeasured, detour, repeater_spacing
        As for `load`.
    columns, sheet, undirected, pos_unit, plugin
        As for `load`.

    Returns
    -------
    Paths
        One path for each distinct point, by target and then best first. Its values are those of
        the metrics, and of whatever else has a limit. If there is none, `reason` says why.

    Raises
    ------
    QalgebraError
        For bad input, and for an algebra that breaks a law which the search needs.

    Examples
    --------
    >>> network = qa.load("topohub:topozoo/Surfnet", hardware="fibre")
    >>> found = qa.paths(network, "Delft", "Zwolle", metric=["hops", "sum:length"])
    >>> [(path.values["hops"], round(path.values["sum:length"])) for path in found]
    [(2.0, 138)]
    """
    loaded, found, rules, effort = call = read_call(locals())
    ends = [source] if target is None else [source, target]
    best = best_paths_of(path_request(loaded, ends, metric, found, rules), effort)
    asked = None if metric is None else best.metrics
    return recorded(best, call, "paths", source=best.source, target=best.target, metric=asked)
