from pathlib import Path
from typing import Annotated

import typer

from qalgebra.cli import options


def verify(
    network: options.NetworkName,
    result: Annotated[
        Path, typer.Argument(metavar="RESULT.json", help="What `qalgebra route --json` printed.")
    ],
    shots: Annotated[int, typer.Option(metavar="N", help="Samples of each plan.")] = 1_000_000,
    seed: Annotated[int, typer.Option(metavar="N", help="The seed of the samples.")] = 0,
    plan: Annotated[
        int | None, typer.Option(metavar="N", help="Check only this plan, counting from 1.")
    ] = None,
    circuit: Annotated[
        Path | None,
        typer.Option(metavar="FILE.stim", help="Write the circuit of plan 1, or of --plan."),
    ] = None,
    plugin: options.Plugins = None,
    hardware: options.Hardware = None,
    nodes: options.Nodes = None,
    default_length: options.DefaultLength = None,
    drop_unmeasured: options.DropUnmeasured = False,
    as_json: options.AsJson = False,
) -> None:
    """Simulate a result's Bell or GHZ plans in Stim, to check their fidelities (not rates)."""
    from qalgebra.network.loading import load
    from qalgebra.report.destinations import destination
    from qalgebra.verify.verdicts import print_verification
    from qalgebra.verify.verifying import verify

    if circuit is not None:
        circuit = destination("--circuit", circuit, (".stim",), inputs=(network, result))
    loaded = load(
        network,
        hardware=hardware,
        nodes=nodes,
        default_length=default_length,
        drop_unmeasured=drop_unmeasured,
        plugin=plugin,
    )
    found = verify(loaded, result, shots=shots, seed=seed, plan=plan, circuit=circuit)
    if as_json:
        options.print_json(found.to_dict())
    else:
        print_verification(found)
    raise typer.Exit(0 if found.agrees else 1)


def register(app: typer.Typer) -> None:
    app.command()(verify)
