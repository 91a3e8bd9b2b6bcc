from pathlib import Path
from typing import Annotated

import typer

from qalgebra.cli import options
from qalgebra.errors import LimitError


def verify(
    context: typer.Context,
    network: options.NetworkName,
    result: Annotated[
        Path, typer.Argument(metavar="RESULT.json", help="What `qalgebra route --json` printed.")
    ],
    shots: Annotated[
        int,
        typer.Option(
            metavar="N",
            help="Samples of each plan. Unless you give this, a costly protocol gets fewer.",
        ),
    ] = 1_000_000,
    seed: Annotated[int, typer.Option(metavar="N", help="The seed of the samples.")] = 0,
    plan: Annotated[
        int | None, typer.Option(metavar="N", help="Check only this plan, counting from 1.")
    ] = None,
    circuit: Annotated[
        Path | None,
        typer.Option(metavar="FILE.stim", help="Write the circuit of plan 1, or of --plan."),
    ] = None,
    plugin: options.Plugins = None,
    *,
    loading: options.Loading,
    as_json: options.AsJson = False,
) -> None:
    """Simulate a result's plans in Stim: check their fidelities, and repeaters' rates too."""
    from qalgebra.report.destinations import destination
    from qalgebra.results.stored import network_of, opened
    from qalgebra.verify.verifying import verify

    if circuit is not None:
        circuit = destination("--circuit", circuit, (".stim",), inputs=(network, result))
    saved = opened(result)
    loaded = network_of(saved, network, loading, plugin)
    source = context.get_parameter_source("shots")
    asked = None if source and source.name == "DEFAULT" else shots
    found = verify(loaded, saved, shots=asked, seed=seed, plan=plan, circuit=circuit, plugin=plugin)
    options.show(found, as_json)
    if not found.agrees and not found.disagrees:
        first = next(verdict for verdict in found.verdicts if verdict.unchecked)
        raise LimitError(
            f"Plan {first.plan} was not checked: {first.unchecked}. To check another alone, "
            "use --plan."
        )
    raise typer.Exit(0 if found.agrees else 1)
