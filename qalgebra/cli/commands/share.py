"""`qalgebra share` and `qalgebra place`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from qalgebra.cli import options

Demands = Annotated[
    Path,
    typer.Argument(
        metavar="DEMANDS", help="A table, TOML or JSON of terminals, min_fidelity and wanted."
    ),
]
_NOT_SHARED = ("objective", "epsilon")
_NOT_PLACED = (
    "scheme",
    "state",
    "links",
    "min_path_fidelity",
    "link_variants",
    "bypass",
    "workers",
)


def _file(text: str) -> Any:
    return typer.Option(metavar="FILE", help=text)


def share(
    network: options.NetworkName,
    demands: Demands,
    *,
    goal: Annotated[
        str,
        typer.Option(
            metavar="fair|total", help="Raise the worst-served demand, or the sum of all."
        ),
    ] = "fair",
    asked: Annotated[Any, options.routing(without=_NOT_SHARED)],
    plugin: options.Plugins = None,
    loading: options.Loading,
    plot: Annotated[
        Path | None, _file("Draw the schedule and the load: PNG, SVG, PDF or HTML.")
    ] = None,
    csv: Annotated[Path | None, _file("Write a row for each demand as CSV.")] = None,
    as_json: options.AsJson = False,
) -> None:
    """Share a network among many demands: their plans, and a schedule to run them by."""
    from qalgebra.allocation import api
    from qalgebra.allocation.outputs import AllocationOutputs
    from qalgebra.network.loading import load

    outputs = AllocationOutputs(plot, csv, (network, loading.get("nodes"), demands))
    loaded = load(network, **loading, plugin=plugin)
    schedule = api.share(loaded, demands, goal=goal, plugin=plugin, **asked)
    try:
        outputs.save(schedule, loaded)
    finally:
        options.show(schedule, as_json)
    raise typer.Exit(1 if any(demand.reason for demand in schedule.demands) else 0)


def place(
    network: options.NetworkName,
    demands: Demands,
    *,
    budget: Annotated[
        float | None, typer.Option(metavar="COST", help="The most that the sites may cost.")
    ] = None,
    asked: Annotated[Any, options.routing(without=(*_NOT_SHARED, *_NOT_PLACED))],
    plugin: options.Plugins = None,
    loading: options.Loading,
    point: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="The point to draw and write out; also prints its protocols. Default: the "
            "cheapest that meets every demand.",
        ),
    ] = None,
    out: Annotated[
        Path | None, _file("Write the network with only that point's repeaters.")
    ] = None,
    plot: Annotated[
        Path | None, _file("Draw the front and that point: PNG, SVG, PDF or HTML.")
    ] = None,
    csv: Annotated[Path | None, _file("Write the front as CSV.")] = None,
    as_json: options.AsJson = False,
) -> None:
    """Say where to build repeaters for many demands, and what each further one buys."""
    from qalgebra.allocation import api
    from qalgebra.allocation.outputs import AllocationOutputs
    from qalgebra.network.loading import load

    outputs = AllocationOutputs(
        plot, csv, (network, loading.get("nodes"), demands), point, out, plugin
    )
    loaded = load(network, **loading, plugin=plugin)
    placement = api.place(loaded, demands, budget=budget, plugin=plugin, **asked)
    try:
        outputs.save(placement, loaded)
    finally:
        chosen = outputs.chosen(placement) if point else None
        options.show(placement if as_json else placement._summary(chosen=chosen).text(), as_json)
    raise typer.Exit(0 if placement else 1)
