from pathlib import Path
from typing import Annotated, Any

import typer

from qalgebra.cli import options


def compare(
    network: options.NetworkName,
    terminal: options.Terminals,
    *,
    repeaters: Annotated[
        bool, typer.Option("--repeaters", help="Include the schemes for repeaters with memory.")
    ] = False,
    asked: Annotated[Any, options.routing(without=("scheme",))],
    plugin: options.Plugins = None,
    loading: options.Loading,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the fronts: PNG, SVG, PDF or HTML.")
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Set every scheme that applies side by side, with its ratios to the best."""
    from qalgebra.network.loading import load
    from qalgebra.plots.outputs import Outputs
    from qalgebra.routing.api.compare import compare

    outputs = Outputs(plot, None, None, inputs=(network, loading.get("nodes")))
    loaded = load(network, **loading, plugin=plugin)
    comparison = compare(loaded, terminal, repeaters=repeaters, plugin=plugin, **asked)
    try:
        outputs.write(comparison, loaded)
    finally:
        options.show(comparison, as_json)
    raise typer.Exit(0 if comparison else 1)
