"""The answer of `place`."""

from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import attrs

from qalgebra.allocation.results import Allocation, DemandPlan, Served
from qalgebra.plans import SAME_POINT, jsonable
from qalgebra.report.protocol_text import protocol_lines
from qalgebra.report.spreadsheet import Sheet
from qalgebra.report.summary import Summary
from qalgebra.report.tables import figure, printable
from qalgebra.results.base import RESULT_FORMAT
from qalgebra.wording import counted


class Point(NamedTuple):
    cost: float
    value: float
    sites: tuple[Hashable, ...]
    plans: tuple[DemandPlan, ...]
    """One for each demand, in their order."""

    def to_dict(self) -> dict[str, Any]:
        plans = [plan.to_dict() for plan in self.plans]
        return {**jsonable(self._replace(plans=())._asdict()), "plans": plans}


@attrs.frozen(repr=False)
class Placement(Allocation):
    """The sets of sites that no other is known to beat, cheapest first. `qa.place` returns one.

    It is a sequence of its `solutions`, and is empty if some demand has no plan.

    Attributes
    ----------
    demands : tuple
        As for a `Schedule`. What each `gets` is at the last point.
    solutions : tuple
        Each has a `cost`, its `sites`, its `plans`, and a `value`: the least over the demands of
        what it gets, alone on the network, / what it wants.
    exact : bool
        Always false.
    notes : tuple of str
        What else a reader of the result should know.

    Examples
    --------
    >>> link = {"source": "A", "target": "B", "length": 20}
    >>> qa.place({"edges": [link]}, [{"terminals": ["A", "B"]}], hardware="fibre")[0].cost
    0.0
    """

    demands: tuple[Served, ...]
    solutions: tuple[Point, ...]
    notes: tuple[str, ...]
    exact = False

    def __len__(self) -> int:
        return len(self.solutions)

    def __iter__(self) -> Iterator[Point]:
        return iter(self.solutions)

    def __getitem__(self, index: int) -> Point:
        return self.solutions[index]

    def __repr__(self) -> str:
        return f"<Placement of {counted(len(self), 'point')}: {self._title}>"

    @property
    def _title(self) -> str:
        return f"Repeaters for {counted(len(self.demands), 'demand')}"

    @property
    def _enough(self) -> int | None:
        """The number, from 1, of the cheapest point that meets every demand."""
        return next((n for n, point in enumerate(self, 1) if point.value >= 1 - SAME_POINT), None)

    def to_dict(self) -> dict[str, Any]:
        """What `qalgebra place --json` prints."""
        return {
            "format": RESULT_FORMAT,
            "exact": False,
            "notes": list(self.notes),
            "demands": [jsonable(demand._asdict()) for demand in self.demands],
            "solutions": [point.to_dict() for point in self],
            **self._recorded(),
        }

    def _worst_served(self, point: Point) -> Served:
        def part(served: DemandPlan) -> float:
            demand = self.demands[served.demand]
            return served.plan.values[demand.metric] / demand.wanted

        return self.demands[min(point.plans, key=part).demand]

    def _sheet(self) -> Sheet:
        records = [
            {
                "point": number,
                "cost": point.cost,
                "value": point.value,
                "worst_served": self._worst_served(point).title,
                "sites": "; ".join(map(str, point.sites)),
                **{f"gets_{d + 1}": p.values[self.demands[d].metric] for d, p in point.plans},
            }
            for number, point in enumerate(self, 1)
        ]
        gets = (f"gets_{number}" for number in range(1, len(self.demands) + 1))
        return Sheet(["point", "cost", "value", "worst_served", "sites", *gets], records)

    def _verdict(self) -> list[str]:
        if not self:
            return [*self._unserved(self.demands), *self.notes]
        short = [
            f"demand {number} ({d.title}) gets {figure(d.gets)} of {figure(d.wanted)}"
            for number, d in enumerate(self.demands, 1)
            if d.gets < d.wanted
        ]
        return [
            "The value is the least part of what it wants that any demand gets, each on its own.",
            "* marks the cheapest point that meets every demand."
            if self._enough
            else f"No point meets every demand. At the last, {'; '.join(short)}.",
            "Not exact: better sites may be missing.",
            *self.notes,
        ]

    def _summary(self, most_rows: int | None = None, chosen: int | None = None) -> Summary:
        rows = [
            [
                f"{number}{' *' * (number == self._enough)}",
                figure(point.cost),
                figure(point.value),
                self._worst_served(point).title,
                ", ".join(map(printable, point.sites)) or "none",
            ]
            for number, point in enumerate(self.solutions[:most_rows], 1)
        ]
        sections = [
            (f"Point {chosen}, for {self.demands[demand].title}", protocol_lines(plan))
            for demand, plan in (self[chosen - 1].plans if chosen else ())
        ]
        headers = ["#", "cost", "value", "worst served", "sites"]
        return Summary(self._title, headers, rows, self._verdict(), sections)
