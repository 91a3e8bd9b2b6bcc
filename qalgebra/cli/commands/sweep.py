import sys
from pathlib import Path
from typing import Annotated

import typer

from qalgebra.cli import options
from qalgebra.errors import InputError

INTERRUPTED = 130


def sweep(
    study: Annotated[Path, typer.Argument(metavar="STUDY.toml", help="The study to run.")],
    out: Annotated[
        Path, typer.Option(metavar="FOLDER", help="Where results go. A rerun adds what is missing.")
    ],
    workers: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Processes on this machine. Default: one per core."),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on that Dask scheduler's workers.")
    ] = None,
    retry: Annotated[
        bool, typer.Option("--retry", help="Run trials that failed or timed out again.")
    ] = False,
    plugin: options.Plugins = None,
) -> None:
    """Run a study of many trials, on this machine or a cluster, and summarise it."""
    if workers is not None and scheduler is not None:
        raise InputError("--workers is for this machine, and --scheduler for a cluster. Give one.")

    from qalgebra.sweep.sweeping import sweep

    try:
        answered = sweep(
            study, out, workers=workers, scheduler=scheduler, plugins=plugin or (), retry=retry
        )
    except KeyboardInterrupt:
        print("Stopped. Finished trials are saved; the same command goes on.", file=sys.stderr)
        raise typer.Exit(INTERRUPTED) from None
    raise typer.Exit(0 if answered else 1)
