"""Print the tables of docs/performance.md: python -m tests.benchmarks [SECTION]..."""

import importlib
import subprocess
import sys

from tests.benchmarks import jobs
from tests.benchmarks.jobs import Job, apart
from tests.benchmarks.networks import network_file

SEARCHES = [
    Job("er-5000-1"),
    Job("er-100000-1"),
    Job("rgg-250-1"),
    Job("er-5000-1", 3),
    Job("er-100000-1", 3),
    Job("rgg-250-1", 3),
    Job("rgg-1000-1", 3),
    Job("rgg-250-1", 6),
    Job("rgg-5000-1", 3, 0.01),
    Job("rgg-5000-1", 3),
]
DEMO = "route topohub:topozoo/Surfnet --hardware fibre -t Delft -t Nijmegen -t Zwolle"


def table(headers, rows):
    print(f"\n| {' | '.join(headers)} |\n{'|---' * len(headers)}|", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def searches(with_baseline=True):
    def row(job):
        apart(network_file, job.network)
        seconds, unit, megabytes, remark = apart(jobs.timed, job)
        plain = apart(jobs.baseline_seconds, job) if with_baseline else None
        slow = f"over {jobs.BASELINE_SECONDS} s" if with_baseline else "not run"
        return (
            job,
            job.network,
            remark,
            f"{unit * 1e3:.3g}",
            f"{seconds:.3g}",
            f"**{seconds / unit:,.0f}**",
            f"{megabytes:.0f}",
            f"{plain / unit:,.0f}" if plain else slow,
        )

    headers = ["Job", "Network", "Answer", "D (ms)", "Seconds", "In D", "Peak MB"]
    table([*headers, "Plain Python, in D"], map(row, SEARCHES))


def outside():
    asked = [Job("er-5000-1"), Job("er-5000-1", 3), Job("rgg-250-1", 3)]
    rows = ((job, job.network, f"{apart(jobs.outside_ratio, job):.2f}") for job in asked)
    table(["Job", "Network", "Outside plugin's time / built-in's"], rows)


def scale():
    def row(name):
        apart(network_file, name)
        loading, searching, peak, added = apart(jobs.load_and_route, Job(name, 3))
        return name, f"{loading:.3g}", f"{searching:.3g}", f"{peak:.0f}", f"{added:.0f}"

    headers = ["Star, T = 3, on", "Loading (s)", "Search (s)", "Peak MB", "MB over a warm process"]
    table(headers, map(row, ["er-100000-1", "er-1000000-1"]))


def commands():
    def best(arguments):
        command = [sys.executable, "-m", "qalgebra", *arguments.split()]

        def run():
            subprocess.run(command, check=True, capture_output=True)

        return f"{min(jobs.seconds_of(run)[0] for _ in range(5)):.2f}"

    table(
        ["Whole process, warm", "Seconds"], [("`--help`", best("--help")), ("the demo", best(DEMO))]
    )


def module(name):
    """The section of a module that has HEADERS and rows()."""

    def section():
        found = importlib.import_module(f"tests.benchmarks.{name}")
        table(found.HEADERS, found.rows())

    return section


SECTIONS = {
    "one-to-one": module("one_to_one"),
    "targets": module("targets"),
    "searches": searches,
    "outside": outside,
    "scale": scale,
    "trees": module("trees"),
    "repeaters": module("repeaters"),
    "allocation": module("allocation"),
    "limits": module("limits"),
    "commands": commands,
}

if __name__ == "__main__":
    known = SECTIONS | {"quick": lambda: searches(with_baseline=False)}
    if not set(sys.argv[1:]) <= set(known):
        sys.exit(f"The sections are: {', '.join(known)}.")
    for section in sys.argv[1:] or SECTIONS:
        known[section]()
