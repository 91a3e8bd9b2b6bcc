"""Print the tables of docs/performance.md."""

import argparse
import importlib

from tests.benchmarks import one_to_one, searches
from tests.benchmarks.jobs import apart, in_checkout
from tests.benchmarks.unit import unit_seconds


def paired(module, jobs, against):
    """The section of a module whose `measure` gives a job's time and its cells."""

    def row(job):
        units, cells = apart(module.measure, job)
        if not against:
            return cells
        theirs = in_checkout(against, module.measure, job)
        return *cells, f"{units / theirs[0]:.2f}" if theirs else "cannot run"

    return [*module.HEADERS, *["Over the other's time"] * bool(against)], map(row, jobs)


def section_of(name):
    """That of a module that has HEADERS and rows()."""
    module = importlib.import_module(f"tests.benchmarks.{name}")
    return module.HEADERS, module.rows()


SECTIONS = {
    "one-to-one": lambda against: paired(one_to_one, one_to_one.made(), against),
    "stars": lambda against: paired(searches, searches.made(searches.STARS), against),
    "trees": lambda against: paired(searches, searches.made(searches.TREES), against),
    "repeaters": lambda _: section_of("repeaters"),
    "allocation": lambda _: section_of("allocation"),
    "scale": lambda _: (
        ["Job", "Network", "Answer", "Loading", "Search", "Peak MB"],
        searches.scale_rows(),
    ),
    "outside": lambda _: (["Job", "Network", "Over the built-in time"], searches.outside_rows()),
    "targets": lambda _: section_of("targets"),
    "limits": lambda _: section_of("limits"),
    "commands": lambda _: section_of("commands"),
}


def main():
    parser = argparse.ArgumentParser("python -m tests.benchmarks", description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS))
    parser.add_argument(
        "--against",
        metavar="CHECKOUT",
        help="Run each row of one-to-one, stars and trees in that checkout's .venv too.",
    )
    asked = parser.parse_args()
    if unknown := set(asked.sections) - set(SECTIONS):
        parser.error(f"{unknown.pop()} is none of {', '.join(SECTIONS)}")
    for name in asked.sections or SECTIONS:
        headers, rows = SECTIONS[name](asked.against)
        # A new process starts with its parent's peak memory, so this one must stay small.
        print(f"\n{name}, with U = {apart(unit_seconds) * 1e3:.0f} ms")
        print(f"\n| {' | '.join(headers)} |\n{'|---' * len(headers)}|", flush=True)
        for row in rows:
            print(f"| {' | '.join(map(str, row))} |", flush=True)


if __name__ == "__main__":
    main()
