"""`qalgebra new-plugin`."""

from pathlib import Path
from typing import Annotated

import typer

from qalgebra.option_spelling import quoted


def new_plugin(
    folder: Annotated[
        Path,
        typer.Argument(metavar="FOLDER", help="A new or empty folder, which names the plugin."),
    ],
) -> None:
    """Write an installable plugin, with a working metric and a test."""
    from qalgebra.scaffold.package import write_plugin

    names = write_plugin(folder)
    where = quoted(str(folder) if folder.is_absolute() else f"./{folder}")
    print(
        f"Wrote a plugin with the metric {names.metric!r}, in {folder / names.module}.py. Next:\n"
        f"  pip install --editable {where}\n"
        f"  qalgebra validate {names.metric}\n"
        f"  pytest {where}"
    )
