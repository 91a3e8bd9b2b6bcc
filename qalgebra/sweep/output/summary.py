"""Counts and quartiles for each point and scheme, from the lines of the present study."""

import math
import sqlite3
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing
from typing import Any, NamedTuple

import attrs

from qalgebra.plans import BelowFloat
from qalgebra.sweep.job import GridPoint, Job
from qalgebra.sweep.output.records import OK
from qalgebra.sweep.trials import code_of

FRONT_SIZE, CPU_SECONDS = "front size", "cpu seconds"
PASSED = "nodes passed by the fastest"
BEST, RATIO = "best ", "ratio of "
MOST_ERRORS_KEPT = 3


class Spread(NamedTuple):
    samples: int
    mean: float
    least: float
    q1: float
    median: float
    q3: float
    most: float


@attrs.define
class Tally:
    point: GridPoint
    scheme: str
    counts: Counter[str] = attrs.Factory(Counter)
    """Trials of each status, and of those that are ok, the "feasible" and the "inexact"."""
    spreads: dict[str, Spread] = attrs.Factory(dict)


@attrs.frozen
class Statistics:
    axes: tuple[str, ...]
    rows: list[Tally]
    quantities: list[str]
    errors: list[str]
    """The first few different ones."""
    of_other_versions: int
    """How many of the lines another version of qalgebra wrote."""


def _number(value: Any) -> float:
    """A value of a line, where infinity and what is below a float's range are text."""
    try:
        return BelowFloat() if str(value).startswith("<") else float(value)
    except (TypeError, ValueError):
        return math.nan


def _quantities(
    answer: Mapping[str, Any], reference: Mapping[str, Any], bypass: bool
) -> Iterator[tuple[str, float]]:
    if answer["front"]:
        yield FRONT_SIZE, len(answer["front"])
        if bypass:
            yield PASSED, len(answer.get("passed", [()])[0])
    yield CPU_SECONDS, answer["cpu_seconds"]
    for name, written in answer["best"].items():
        yield BEST + name, (value := _number(written))
        if answer is not reference and name in reference["best"]:
            base = _number(reference["best"][name])
            if base and not any(isinstance(part, BelowFloat) for part in (value, base)):
                yield RATIO + name, 1.0 if value == base else value / base


def _spread(store: sqlite3.Connection, series: int, count: int) -> Spread:
    """Quartiles are interpolated, as numpy's are."""
    query = "SELECT value FROM samples WHERE series = ? ORDER BY value LIMIT ? OFFSET ?"

    def at(place: float) -> float:
        near = [value for (value,) in store.execute(query, (series, 2, int(place)))]
        low, high, share = near[0], near[-1], place % 1
        return float(low if low == high or not share else low * (1 - share) + high * share)

    quartiles = [at((count - 1) * quarter / 4) for quarter in range(5)]
    finite = (x for (x,) in store.execute(query, (series, count, 0)) if math.isfinite(x))
    figures = math.fsum(finite) / count + sum(filter(math.isinf, quartiles[::4])), *quartiles
    return Spread(count, *(BelowFloat() if x == BelowFloat() else x for x in figures))


def summarise(
    job: Job, axes: tuple[str, ...], records: Iterable[tuple[int, Mapping[str, Any]]]
) -> Statistics:
    """`records` pairs each line with the number of its point."""
    rows = {(i, s): Tally(point, s) for i, point in enumerate(job.points) for s in job.schemes}
    series: dict[tuple[int, str, str], int] = {}
    errors: dict[str, None] = {}
    by_code: Counter[str] = Counter()

    def samples() -> Iterator[tuple[int, float]]:
        for index, record in records:
            by_code[str(record.get("code"))] += 1
            if record["status"] != OK and len(errors) < MOST_ERRORS_KEPT:
                errors[str(record.get("error"))] = None
            answers = record["schemes"] if record["status"] == OK else {}
            for scheme in job.schemes:
                counts = rows[index, scheme].counts
                counts[record["status"]] += 1
                if (answer := answers.get(scheme)) is None:
                    continue
                counts["feasible"] += bool(answer["front"])
                counts["inexact"] += not (answer["exact"] or answer.get("baseline"))
                bypass = job.points[index].settings.get("bypass", False)
                for name, value in _quantities(answer, answers.get(job.schemes[0], answer), bypass):
                    if not math.isnan(value):
                        yield series.setdefault((index, scheme, name), len(series)), float(value)

    # Exact quartiles need every value. A temporary database sorts them on disk.
    with closing(sqlite3.connect("")) as store:
        store.execute("CREATE TABLE samples (series INTEGER, value REAL)")
        store.executemany("INSERT INTO samples VALUES (?, ?)", samples())
        store.execute("CREATE INDEX ordered ON samples (series, value)")
        sizes = dict(store.execute("SELECT series, count(*) FROM samples GROUP BY series"))
        for (index, scheme, name), number in series.items():
            rows[index, scheme].spreads[name] = _spread(store, number, sizes[number])
    found = {name for row in rows.values() for name in row.spreads}
    metrics = sorted({name.removeprefix(BEST) for name in found if name.startswith(BEST)})
    metrics.sort(key=lambda name: (name != "rate", name != "fidelity"))
    named = [kind + name for kind in (BEST, RATIO) for name in metrics if kind + name in found]
    quantities = [FRONT_SIZE, CPU_SECONDS, *named, *found & {PASSED}]
    older = by_code.total() - by_code[code_of(job)]
    return Statistics(axes, list(rows.values()), quantities, list(errors), older)
