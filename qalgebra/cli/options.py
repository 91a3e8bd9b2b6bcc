"""Arguments that several commands share."""

from collections.abc import Collection
from pathlib import Path
from typing import Annotated, Any

import typer

from qalgebra.cli.flags import flags_for
from qalgebra.network.options import NetworkOptions
from qalgebra.option_spelling import options_of
from qalgebra.routing.options import Rules, effort

NetworkName = Annotated[
    str, typer.Argument(metavar="NETWORK", help="A file, or a name like topohub:topozoo/Surfnet.")
]
Terminals = Annotated[
    list[str],
    typer.Option(
        "--terminal", "-t", metavar="NODE", help="A terminal, by id or label; repeat for each."
    ),
]
Plugins = Annotated[
    list[Path] | None,
    typer.Option("--plugin", metavar="FILE.py", help="Load a plugin without installing it."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")]
Loading = Annotated[NetworkOptions, flags_for(options_of(NetworkOptions))]


def routing(only: Collection[str] | None = None, without: Collection[str] = ()) -> Any:
    """The flags that say what is asked of a plan, and what a search may spend."""
    return flags_for(options_of(Rules) + options_of(effort), only, without)


def print_json(document: Any) -> None:
    import json

    print(json.dumps(document, indent=2, allow_nan=False))


def show(result: Any, as_json: bool) -> None:
    if as_json:
        print_json(result.to_dict())
    else:
        print(result)
