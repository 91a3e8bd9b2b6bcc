"""The answer of `sensitivity`."""

from collections.abc import Mapping
from typing import Any

import attrs

from qalgebra.plans import Plan, jsonable
from qalgebra.report.plan_text import header, state_title
from qalgebra.report.summary import Summary
from qalgebra.report.tables import figure, printable, shortened
from qalgebra.results.base import RESULT_FORMAT, Result
from qalgebra.results.front import Front


@attrs.frozen
class Gain:
    """What improving one hardware value gives. `Sensitivity` describes the fields."""

    unit: str
    before: tuple[float, float]
    after: tuple[float, float]
    value: float | None
    ratio: float | None
    plan: Plan | None
    exact: bool

    def to_dict(self) -> dict[str, Any]:
        fields = attrs.asdict(self, recurse=False) | {"plan": None}
        return {**jsonable(fields), "plan": self.plan and self.plan.to_dict()}

    @property
    def change(self) -> str:
        before, after = (
            " to ".join(dict.fromkeys(f"{end:.6g}" if end > 1000 else f"{end:.4g}" for end in ends))
            for ends in (self.before, self.after)
        )
        return printable(f"{before} -> {after} {self.unit}".rstrip())


@attrs.frozen(repr=False)
class Sensitivity(Result):
    """What each hardware value gains when it alone is improved. False if nothing has a plan.

    `qa.sensitivity` returns one, and `print` shows its table.

    Attributes
    ----------
    objective : str
        The metric in which gains are measured.
    factor : float
        How many times better each value was made.
    value : float or None
        The objective's best value on the hardware as it is; None if no plan was found.
    front : Front
        The plan that has that value.
    gains : mapping
        For each hardware value, the greatest gain first: its least and greatest value `before`
        and `after`, in its `unit`; the objective's best `value` then, with its `plan`; the `ratio`
        of that to today's, above 1 for a gain; and whether that search was `exact`.
    notes : tuple of str
        What else you should know.

    Examples
    --------
    >>> surfnet = qa.load("topohub:topozoo/Surfnet", hardware="fibre")
    >>> round(qa.sensitivity(surfnet, ["Delft", "Rotterdam"]).gains["efficiency"].ratio, 3)
    1.414
    """

    objective: str
    factor: float
    value: float | None
    front: Front
    gains: Mapping[str, Gain]
    notes: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return self.value is not None or any(gain.plan for gain in self.gains.values())

    def __repr__(self) -> str:
        return f"<Sensitivity of {self.objective}: {shortened(', '.join(self.gains), 70)}>"

    @property
    def exact(self) -> bool:
        """Whether every search was exact."""
        return self.front.exact and all(gain.exact for gain in self.gains.values())

    def to_dict(self) -> dict[str, Any]:
        """What `qalgebra sensitivity --json` prints."""
        return {
            "format": RESULT_FORMAT,
            "objective": self.objective,
            "factor": self.factor,
            "value": jsonable(self.value),
            "exact": self.exact,
            "gains": [{"name": name, **gain.to_dict()} for name, gain in self.gains.items()],
            "notes": list(self.notes),
            "front": self.front.to_dict(),
            **self._recorded(),
        }

    def _title(self) -> str:
        return f"{state_title(self.front.state, self.front.terminals)}, by {self.front.scheme}"

    def _summary(self, most_rows: int | None = None) -> Summary:
        front = self.front

        def cells(value: float | None, exact: bool, ratio: float | None) -> list[str]:
            none = "no plan" if exact else "none found"
            return [
                none if value is None else figure(value),
                "-" if ratio is None else f"{ratio:.4g}",
            ]

        rows = [["none", "", *cells(self.value, front.exact, None), ""]]
        for name, gain in self.gains.items():
            route = ""
            if front and gain.plan:
                route = "same" if _links(gain.plan) == _links(front[0]) else "other"
            rows.append(
                [printable(name), gain.change, *cells(gain.value, gain.exact, gain.ratio), route]
            )
        remarks = [f"Each value is made {self.factor:g} times better on its own, everywhere."]
        remarks += ["Exact." if self.exact else "Not exact: a better plan may have been missed."]
        remarks += [f"As it is: {front.reason}"] * (not front)
        headers = ["improved", "change", f"best {header(self.objective)}", "gain", "route"]
        return Summary(self._title(), headers, rows, [*remarks, *self.notes, *front.notes])


def _links(plan: Plan) -> list[int]:
    return sorted(link for branch in plan.branches for link in branch.links)
