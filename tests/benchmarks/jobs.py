"""Running one job in a process of its own, so that its peak memory is its own."""

import multiprocessing
import pickle
import resource
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

_IN_CHECKOUT = """
import pickle, sys
sys.path.insert(0, sys.argv[1])
function, arguments = pickle.load(sys.stdin.buffer)
sys.stdout.buffer.write(pickle.dumps(function(*arguments)))
"""


def apart(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def in_checkout(checkout, function, *arguments):
    """These benchmarks' function, on the qalgebra in another checkout's .venv. None if it fails."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "tests").symlink_to(Path(__file__).parents[1])
        command = [Path(checkout, ".venv/bin/python").absolute(), "-Bc", _IN_CHECKOUT, folder]
        job = pickle.dumps((function, arguments))
        done = subprocess.run(command, input=job, capture_output=True, cwd=folder)
    if done.returncode:
        print(f"{checkout}: {done.stderr.decode().splitlines()[-1]}", file=sys.stderr)
        return None
    return pickle.loads(done.stdout)


def peak_megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e3
    )
