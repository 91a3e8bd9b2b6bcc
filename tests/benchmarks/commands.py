"""Whole commands: with all that they need in the cache, and with nothing."""

import os
import resource
import subprocess
import sys
import tempfile

from tests.benchmarks.jobs import apart
from tests.benchmarks.unit import shown, unit_seconds

HEADERS = ["Whole process", "In U", "The first time"]
SURFNET = "route topohub:topozoo/Surfnet --hardware fibre -t Delft -t Zwolle"
COMMANDS = {
    "`--help`": "--help",
    "a path on Surfnet": SURFNET,
    "a star on Surfnet": f"{SURFNET} -t Nijmegen",
    "a `repeater` plan on Surfnet": f"{SURFNET} --scheme repeater",
}
CALLS = 3


def _seconds(arguments, cache):
    command = [sys.executable, "-m", "qalgebra", *arguments.split()]
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    subprocess.run(
        command, check=True, capture_output=True, env=os.environ | {"QALGEBRA_CACHE": cache}
    )
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def rows():
    for title, arguments in COMMANDS.items():
        with tempfile.TemporaryDirectory() as cache:
            first, *later = (_seconds(arguments, cache) for _ in range(1 + CALLS))
        unit = apart(unit_seconds)
        yield title, shown(min(later) / unit), shown(first / unit)
