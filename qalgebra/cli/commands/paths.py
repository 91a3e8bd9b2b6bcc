from typing import Annotated, Any

import typer

from qalgebra.cli import options

_LIMITS = ("at_least", "at_most", "avoid", "avoid_links")
_EFFORT = ("epsilon", "time_limit", "memory")


def paths(
    network: options.NetworkName,
    source: Annotated[str, typer.Option(metavar="NODE", help="Where the paths start.")],
    *,
    target: Annotated[
        str | None, typer.Option(metavar="NODE", help="Where they end. Default: at every node.")
    ] = None,
    metric: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="A path metric, such as hops or sum:length; repeat for more. "
            "Default: those of the scheme `path`.",
        ),
    ] = None,
    asked: Annotated[Any, options.routing(only=(*_LIMITS, *_EFFORT, "unchecked"))],
    plugin: options.Plugins = None,
    loading: options.Loading,
    as_json: options.AsJson = False,
) -> None:
    """Find the non-dominated paths from a node, under any path metrics."""
    from qalgebra.routing.api.paths import paths

    found = paths(network, source, target, metric=metric, plugin=plugin, **asked, **loading)
    options.show(found, as_json)
    raise typer.Exit(0 if found else 1)
