"""A front as CSV."""

import csv
import io
import re
from collections.abc import Iterable

from qalgebra.plans import jsonable
from qalgebra.report.tables import branch_text, printable
from qalgebra.results import Front

BETWEEN_BRANCHES = " | "
# Where a semicolon separates the fields, a spreadsheet starts a new cell after each one.
_FORMULA_START = re.compile(r'(?:^|(?<=;))(?=[\s"]*[-=+@－＝＋＠])')


def text_cell(value: object) -> str:
    """Text that no spreadsheet takes for a formula."""
    return _FORMULA_START.sub("'", printable(value))


def _numbers(links: Iterable[int]) -> str:
    return " ".join(map(str, links))


def front_csv(front: Front) -> str:
    values = list(dict.fromkeys(["rate", "fidelity", *front.objectives]))
    details = list(dict.fromkeys(name for plan in front for name in plan.details))
    rest = ["coordinator", "branches", "links", "shared_links", "exact"]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(text_cell, ["plan", *values, *details, *rest]))
    for number, plan in enumerate(front, 1):
        figures = [*map(plan.values.get, values), *map(plan.details.get, details)]
        writer.writerow(
            [
                number,
                *jsonable(figures),
                text_cell(plan.coordinator),
                text_cell(BETWEEN_BRANCHES.join(map(branch_text, plan.branches))),
                BETWEEN_BRANCHES.join(_numbers(branch.links) for branch in plan.branches),
                _numbers(plan.shared_links),
                str(front.exact).lower(),
            ]
        )
    return text.getvalue()
