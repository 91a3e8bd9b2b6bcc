from typing import Annotated, Any

import typer

from qalgebra.cli import options


def threshold(
    network: options.NetworkName,
    terminal: options.Terminals,
    vary: Annotated[
        str, typer.Option(metavar="KEY", help="A hardware key, such as coherence_time.")
    ],
    *,
    asked: Annotated[Any, options.routing(without=("epsilon",))],
    plugin: options.Plugins = None,
    loading: options.Loading,
    as_json: options.AsJson = False,
) -> None:
    """Find how good one hardware value must be for some plan to meet the limits."""
    from qalgebra.routing.api.threshold import threshold

    needed = threshold(network, terminal, vary=vary, plugin=plugin, **asked, **loading)
    options.show(needed, as_json)
    raise typer.Exit(0 if needed else 1)
