"""Arguments that several commands share."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

NetworkName = Annotated[
    str, typer.Argument(metavar="NETWORK", help="A file, or a name like topohub:topozoo/Surfnet.")
]
Hardware = Annotated[
    str | None,
    typer.Option(
        metavar="NAME-OR-FILE", help="Fill in missing values from a profile: fibre, or a TOML file."
    ),
]
Nodes = Annotated[Path | None, typer.Option(metavar="FILE", help="A table of node values.")]
DefaultLength = Annotated[
    float | None,
    typer.Option(metavar="KM", help="The length of links with no length and no coordinates."),
]
DropUnmeasured = Annotated[
    bool,
    typer.Option("--drop-unmeasured", help="Leave out links with no length and no coordinates."),
]
Terminals = Annotated[
    list[str], typer.Option("--terminal", "-t", metavar="NODE", help="A terminal, by id or label.")
]
Plugins = Annotated[
    list[Path] | None,
    typer.Option("--plugin", metavar="FILE.py", help="Load a plugin without installing it."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")]


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))
