"""A summary as tables on the terminal, and as CSV."""

import csv
import io
import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from rich.cells import cell_len, set_cell_size

from qalgebra.report.destinations import write_text
from qalgebra.report.spreadsheet import text_cell as cell
from qalgebra.report.tables import printable
from qalgebra.sweep.output.records import FAILED, OK, STATUSES, TIMED_OUT
from qalgebra.sweep.output.summary import (
    BEST,
    CPU_SECONDS,
    FRONT_SIZE,
    PASSED,
    RATIO,
    Statistics,
    Tally,
)

_COUNTS = {"ok": OK, "failed": FAILED, "timed_out": TIMED_OUT} | {
    name: name for name in ("feasible", "inexact")
}
_FIGURES = ("samples", "mean", "min", "q1", "median", "q3", "max")


def setting_text(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(setting_text, value))}]"
    return (
        json.dumps(value, default=str, ensure_ascii=False)
        if isinstance(value, bool | dict)
        else str(value)
    )


def _labels(summary: Statistics, row: Tally) -> list[str]:
    values = (setting_text(row.point.settings[axis]) for axis in summary.axes)
    return [row.point.name, *values, row.scheme]


def _figure(row: Tally, quantity: str, statistic: str, style: str = ".3g") -> str:
    spread = row.spreads.get(quantity)
    return format(getattr(spread, statistic), style) if spread else "-"


def _print(
    summary: Statistics, headers: Sequence[str], rows: list[tuple[Tally, list[str]]]
) -> None:
    """Each row keeps to one line: fitting so many columns to a terminal would split numbers."""
    table = [["network", *summary.axes, "scheme", *headers]]
    table += ([*_labels(summary, row), *cells] for row, cells in rows)
    table = [[*map(printable, cells)] for cells in table]
    widths = [max(map(cell_len, column)) for column in zip(*table, strict=True)]
    table.insert(1, ["-" * width for width in widths])
    lines = ("  ".join(map(set_cell_size, cells, widths)).rstrip() for cells in table)
    print("\n".join(["", *lines, ""]))


def _overview(row: Tally, metrics: Sequence[str], troubles: Sequence[str]) -> list[str]:
    trials = sum(row.counts[status] for status in STATUSES)
    return [
        f"{row.counts['feasible']}/{trials}",
        *(str(row.counts[_COUNTS[trouble]]) for trouble in troubles),
        _figure(row, FRONT_SIZE, "mean"),
        _figure(row, CPU_SECONDS, "mean"),
        *(_figure(row, metric, "median", ".4g") for metric in metrics),
    ]


def _ratios(summary: Statistics) -> Iterator[tuple[Tally, list[str]]]:
    for quantity in (name for name in summary.quantities if name.startswith(RATIO)):
        for row in (row for row in summary.rows if quantity in row.spreads):
            figures = (_figure(row, quantity, s, "#.3g") for s in ("q1", "median", "q3", "mean"))
            yield row, [quantity.removeprefix(RATIO), *figures]


def print_summary(summary: Statistics) -> None:
    metrics = [name for name in summary.quantities if name.startswith(BEST) or name == PASSED]
    troubles = [
        name
        for name in ("failed", "timed_out", "inexact")
        if any(row.counts[_COUNTS[name]] for row in summary.rows)
    ]
    print("Mean front size and CPU seconds, and the median of each front's best values")
    headers = ["feasible", *troubles, "front", "CPU s", *(m.removeprefix(BEST) for m in metrics)]
    _print(summary, headers, [(row, _overview(row, metrics, troubles)) for row in summary.rows])
    if ratios := list(_ratios(summary)):
        print(f"Ratios to the best of {printable(summary.rows[0].scheme)}, where both are feasible")
        _print(summary, ["of", "Q1", "median", "Q3", "mean"], ratios)


def write_csv(summary: Statistics, path: Path) -> None:
    """One row for each point, scheme and quantity."""
    text = io.StringIO()
    sheet = csv.writer(text, lineterminator="\n")
    sheet.writerow(map(cell, ["network", *summary.axes, "scheme", *_COUNTS, "quantity", *_FIGURES]))
    for row in summary.rows:
        settings = (row.point.settings[axis] for axis in summary.axes)
        # A negative number is no formula, and must stay a number.
        axes = [v if type(v) in (int, float) else cell(setting_text(v)) for v in settings]
        start = [cell(row.point.name), *axes, cell(row.scheme)]
        counts = [row.counts[name] for name in _COUNTS.values()]
        for quantity in summary.quantities:
            figures = row.spreads.get(quantity, [0, *[""] * (len(_FIGURES) - 1)])
            sheet.writerow([*start, *counts, cell(quantity), *figures])
    write_text(path, text.getvalue())
