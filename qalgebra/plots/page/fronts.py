"""The page of a route or of a comparison."""

from typing import Any

import attrs

from qalgebra.plans import Plan
from qalgebra.plots.page.content import Choice, Page, Series
from qalgebra.plots.subject import Plotted, front_title, fronts_of, heading, leading, shown_values
from qalgebra.report.plan_text import figures_of, plan_sheet
from qalgebra.report.spreadsheet import Sheet
from qalgebra.results import Front
from qalgebra.results.exactness import no_plan, trust


def page_of(result: Plotted, number: int) -> Page:
    """`number` is that of the plan to open with, from 1; in a comparison, of its best scheme."""
    fronts = fronts_of(result)
    opening = leading(result)
    skipped = {} if isinstance(result, Front) else result.skipped
    return Page(
        heading(result, in_full=True),
        front_title(result),
        "Plan",
        shown_values(result),
        [
            _series(
                f.scheme, result if isinstance(result, Front) else result.schemes[f.scheme].front
            )
            for f in fronts
        ],
        opening.terminals,
        result.to_csv() if isinstance(result, Front) else _all_plans(fronts).csv(),
        result.made_from,
        ([front.scheme == opening.scheme for front in fronts].index(True), number - 1),
        [f"{name} is skipped. {' '.join(why.splitlines())}" for name, why in skipped.items()],
    )


def _series(name: str, front: Front) -> Series:
    """A plan's file is the result with that plan alone, which is then no complete front."""

    def choice(number: int, plan: Plan) -> Choice:
        record: dict[str, Any] = {"chosen": number, "solutions": [plan.to_dict()]}
        return Choice(plan.values, figures_of(plan), {"": plan}, record)

    shared = attrs.evolve(front, solutions=(), infeasible=())
    if len(front) > 1:
        shared = attrs.evolve(shared, exact=False, gap=None)
    return Series(
        name,
        [choice(number, plan) for number, plan in enumerate(front, 1)],
        [trust(front) if front else f"{no_plan(front.exact)}. {front.reason}", *front.notes],
        {key: value for key, value in shared.to_dict().items() if key != "solutions"},
    )


def _all_plans(fronts: list[Front]) -> Sheet:
    sheets = {f.scheme: plan_sheet(f.solutions, f.objectives, f.exact) for f in fronts}
    columns = dict.fromkeys(name for sheet in sheets.values() for name in sheet.columns)
    rows = [{**row, "scheme": name} for name, sheet in sheets.items() for row in sheet.records]
    return Sheet(["scheme", *columns], rows)
