from pathlib import Path
from typing import NamedTuple

import pytest

from qalgebra.cli.app import main


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Run the command in this process."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def data():
    return Path(__file__).parent / "data"


@pytest.fixture
def shared_networks():
    """Other projects' files, which stay outside the repository."""
    folder = Path(__file__).parents[2] / "shared" / "networks"
    if not folder.is_dir():
        pytest.skip("../shared is absent")
    return folder
