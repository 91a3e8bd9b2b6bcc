"""The `qalgebra` command."""

import atexit
import gc
import importlib
import io
import os
import pkgutil
import sys
import warnings
from typing import Annotated, Any

import typer

import qalgebra
from qalgebra.cli import commands
from qalgebra.cli.flags import Command
from qalgebra.errors import LawError, QalgebraError, QalgebraWarning
from qalgebra.option_spelling import on_command_line

app = typer.Typer(
    help="Find the best ways to give nodes of a noisy network a shared entangled state.",
    context_settings={"help_option_names": ["-h", "--help"]},
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"qalgebra {qalgebra.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Show the version and exit."
        ),
    ] = False,
) -> None:
    pass


for module in pkgutil.iter_modules(commands.__path__):
    importlib.import_module(f"{commands.__name__}.{module.name}").register(app)
for group in (app, *(inner.typer_instance for inner in app.registered_groups)):
    for command in group.registered_commands if group else ():
        command.cls = Command


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"warning: {message}", file=sys.stderr)


def main(arguments: list[str] | None = None) -> None:
    """Exit 0 with an answer, 1 when the answer is no, and 2 on bad input."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the terminal's encoding lacks must not cost the result.
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings(), on_command_line():
        warnings.simplefilter("default", QalgebraWarning)
        warnings.showwarning = _show_warning
        try:
            app(arguments, prog_name="qalgebra")
        except QalgebraError as error:
            print(f"error: {error}", file=sys.stderr)
            sys.exit(1 if isinstance(error, LawError) else 2)
        except BrokenPipeError:
            # Python would flush the closed pipe again at exit, and complain.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            sys.exit(141)


def run() -> None:
    """`main`, as the whole life of a process."""
    # Most objects are the libraries' and last to the end: looking for garbage among them, while
    # they load and again at exit, is a fifth of a short command.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    main()
