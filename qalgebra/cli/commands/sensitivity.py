from pathlib import Path
from typing import Annotated, Any

import typer

from qalgebra.cli import options


def sensitivity(
    network: options.NetworkName,
    terminal: options.Terminals,
    *,
    factor: Annotated[
        float, typer.Option(metavar="K", help="How many times better each value is made.")
    ] = 2.0,
    asked: Annotated[Any, options.routing(without=("epsilon",))],
    plugin: options.Plugins = None,
    loading: options.Loading,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw a bar chart: PNG, SVG or PDF.")
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Rank the hardware values by what improving each gains in the first objective."""
    from qalgebra.routing.api.sensitivity import chart_writer, sensitivity

    write = chart_writer(plot, inputs=(network, loading.get("nodes")))
    ranked = sensitivity(network, terminal, factor=factor, plugin=plugin, **asked, **loading)
    try:
        write(ranked)
    finally:
        options.show(ranked, as_json)
    raise typer.Exit(0 if ranked else 1)
