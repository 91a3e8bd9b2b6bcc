from pathlib import Path
from typing import Annotated, Any

import typer

from qalgebra.cli import options


def route(
    network: options.NetworkName,
    terminal: options.Terminals,
    *,
    asked: Annotated[Any, options.routing()],
    plugin: options.Plugins = None,
    loading: options.Loading,
    protocol: Annotated[
        str, typer.Option(metavar="N|all", help="The repeater plan whose protocol is printed.")
    ] = "1",
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the front and a plan: PNG, SVG, PDF or HTML."),
    ] = None,
    plot_plan: Annotated[
        int | None, typer.Option(metavar="N", help="The plan to draw. Default: 1, the fastest.")
    ] = None,
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the front as CSV.")
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Find the best plans that give the terminals a shared entangled state."""
    from qalgebra.network.loading import load
    from qalgebra.plots.outputs import Outputs
    from qalgebra.results.front import chosen_protocol
    from qalgebra.routing.api.route import route

    outputs = Outputs(plot, plot_plan, csv, inputs=(network, loading.get("nodes")))
    chosen_protocol(protocol)
    loaded = load(network, **loading, plugin=plugin)
    front = route(loaded, terminal, plugin=plugin, **asked)
    try:
        outputs.write(front, loaded)
    finally:
        # A disk that filled up meanwhile must not cost the answer.
        options.show(front if as_json else front.to_text(protocol), as_json)
    raise typer.Exit(0 if front else 1)
