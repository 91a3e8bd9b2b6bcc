"""`qalgebra validate`."""

from typing import Annotated

import typer

from qalgebra.cli.options import AsJson, Plugins, show


def validate(
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[NAME]...", help="Algebras; by default, all.")
    ] = None,
    terminals: Annotated[
        int | None, typer.Option(metavar="N", help="Check tree algebras for this many terminals.")
    ] = None,
    state: Annotated[
        str | None,
        typer.Option(metavar="NAME-OR-FILE", help="Check the fidelity of this target state."),
    ] = None,
    plugin: Plugins = None,
    as_json: AsJson = False,
) -> None:
    """Prove the laws that exact routing needs, or show where they fail."""
    from qalgebra.check import api

    report = api.validate(names, terminals=terminals, plugin=plugin, state=state)
    show(report, as_json)
    raise typer.Exit(0 if report.ok else 1)
