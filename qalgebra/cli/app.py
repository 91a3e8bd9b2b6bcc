"""The `qalgebra` command."""

import atexit
import errno
import gc
import importlib
import inspect
import io
import os
import pkgutil
import sys
import warnings
from contextlib import suppress
from typing import Annotated, Any, TextIO

import typer

import qalgebra
from qalgebra.cli import commands
from qalgebra.cli.flags import Command
from qalgebra.cli.options import print_json
from qalgebra.errors import LawError, QalgebraError, QalgebraWarning
from qalgebra.option_spelling import flag, spelt_as

# Windows calls a write to a closed pipe an invalid argument.
_CLOSED = (errno.EPIPE, errno.EINVAL) if os.name == "nt" else (errno.EPIPE,)
_UNWRITABLE = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EBADF)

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


class _Command(Command):
    def invoke(self, context: Any) -> Any:
        try:
            return super().invoke(context)
        except LawError as refusal:
            # A refuted law is an answer too, so `--json` prints it.
            if context.params.get("as_json"):
                print_json({**refusal.report, "exact": False, "reason": str(refusal)})
            raise


for found in pkgutil.iter_modules(commands.__path__):
    module, group = importlib.import_module(f"{commands.__name__}.{found.name}"), app
    if hasattr(module, "GROUP"):
        group = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
        app.add_typer(group, name=found.name, help=module.GROUP)
    for name, member in vars(module).items():
        if inspect.isfunction(member) and member.__module__ == module.__name__ and name[0] != "_":
            group.command(name.strip("_").replace("_", "-"), cls=_Command)(member)


def _say(line: str) -> None:
    try:
        print(line, file=sys.stderr, flush=True)
    except OSError:
        _discard(sys.stderr)


def _discard(stream: TextIO) -> None:
    """Python would try to write what is left again at exit, complain, and exit 120."""
    with suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _answer(arguments: list[str] | None) -> None:
    try:
        app(arguments, prog_name="qalgebra")
    except SystemExit as stop:
        # typer turns a closed pipe into exit 1, which to us means that the answer is no.
        if isinstance(stop.__context__, BrokenPipeError):
            raise stop.__context__ from None
        raise
    finally:
        if sys.stdout:
            sys.stdout.flush()


def main(arguments: list[str] | None = None) -> None:
    """Exit 0 with an answer, 1 when the answer is no, and 2 on bad input or a failed write."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the terminal's encoding lacks must not cost the result.
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings(), spelt_as(flag):
        warnings.simplefilter("default", QalgebraWarning)
        warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
        try:
            _answer(arguments)
        except QalgebraError as error:
            _say(f"error: {error}")
            sys.exit(1 if isinstance(error, LawError) else 2)
        except OSError as error:
            if error.errno not in (*_CLOSED, *_UNWRITABLE):
                raise
            _discard(sys.stdout)
            if error.errno in _CLOSED:
                _discard(sys.stderr)
                sys.exit(141)
            where = error.filename or "the output"
            _say(f"error: Cannot write {where}: {error.strerror}. Make room, or write elsewhere.")
            sys.exit(2)


def run() -> None:
    """`main`, as the whole life of a process."""
    # Most objects are the libraries' and last to the end: looking for garbage among them, while
    # they load and again at exit, is a fifth of a short command.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    main()
