"""The answer of `share`."""

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping
from typing import Any, NamedTuple

import attrs

from qalgebra.allocation.results import Allocation, DemandPlan, Served
from qalgebra.plans import jsonable
from qalgebra.report.plan_text import BETWEEN_BRANCHES, branch_text
from qalgebra.report.spreadsheet import Sheet
from qalgebra.report.summary import Summary
from qalgebra.report.tables import figure, printable, table_lines
from qalgebra.results.base import RESULT_FORMAT
from qalgebra.results.exactness import exactness, trust
from qalgebra.wording import counted

FULL = 0.999
MOST_SHOWN = 20
"""Of the slots, in the table."""
GOALS = {
    "fair": "the least part of what it wants that any demand gets",
    "total": "the sum of what the demands get",
}


class Slot(NamedTuple):
    share: float
    plans: tuple[int, ...]
    """Places in the schedule's `plans`, once for each copy that runs."""


class Load(NamedTuple):
    link: int | None
    """None for the memories of a node."""
    nodes: tuple[Hashable, ...]
    capacity: int
    load: float
    """The part of the capacity that is in use, on average."""
    price: float
    """Roughly what one more would add to the value."""

    @property
    def title(self) -> str:
        names = " - ".join(map(printable, self.nodes))
        return f"node {names}" if self.link is None else f"link {self.link}, {names}"


@attrs.frozen(repr=False)
class Schedule(Allocation):
    """Which plans run together, and for how much of the time. `qa.share` returns one.

    Attributes
    ----------
    goal : {"fair", "total"}
        What `value` measures.
    value : float
        For "fair", the least over the demands of what it gets / what it wants. For "total", the
        sum of what they get.
    bound : float or None
        No schedule has a greater value. None unless every search was exact.
    exact : bool
        True only when `value` meets `bound`, given the `laws`.
    by_turns : float
        The value if the demands took turns, each alone with its best plan.
    demands : tuple
        Each has `terminals`, `wanted`, `gets`, and a `reason` if it cannot be served.
    plans : tuple
        Each has a `plan`, and the index of its `demand`.
    slots : tuple
        Each has a `share` of the time, and the indices of its `plans`.
    loads : tuple
        For each link in use, and each node in use whose memories are limited: its `link` or
        None, its `nodes`, its `capacity`, the mean `load` from 0 to 1, and the `price` of one more.
    laws, notes
        As for a `Front`.

    Examples
    --------
    >>> demands = [{"terminals": [0, 1]}, {"terminals": [2, 3]}]
    >>> [demand.terminals for demand in qa.share(qa.generate("grid", 4, seed=1), demands).demands]
    [(0, 1), (2, 3)]
    """

    goal: str
    value: float
    bound: float | None
    exact: bool
    by_turns: float
    demands: tuple[Served, ...]
    plans: tuple[DemandPlan, ...]
    slots: tuple[Slot, ...]
    loads: tuple[Load, ...]
    laws: Mapping[str, Mapping[str, str]]
    notes: tuple[str, ...]
    gap = None

    def __repr__(self) -> str:
        what = f"{counted(len(self.demands), 'demand')} in {counted(len(self.slots), 'slot')}"
        return f"<Schedule of {what}, {exactness(self)}: {self.goal} value {self.value:.4g}>"

    @property
    def _title(self) -> str:
        return f"A schedule for {counted(len(self.demands), 'demand')}"

    def to_dict(self) -> dict[str, Any]:
        """What `qalgebra share --json` prints."""
        keys = ("goal", "value", "bound", "exact", "by_turns", "laws", "notes")
        return {
            "format": RESULT_FORMAT,
            **{key: jsonable(getattr(self, key)) for key in keys},
            "demands": [jsonable(demand._asdict()) for demand in self.demands],
            "plans": [plan.to_dict() for plan in self.plans],
            "slots": [jsonable(slot._asdict()) for slot in self.slots],
            "loads": [jsonable(load._asdict()) for load in self.loads],
            **self._recorded(),
        }

    def _sheet(self) -> Sheet:
        records = [
            {
                "demand": index + 1,
                "name": demand.name,
                "terminals": "; ".join(map(str, demand.terminals)),
                "metric": demand.metric,
                "wanted": demand.wanted,
                "gets": demand.gets,
                "part": demand.gets / demand.wanted,
                "least_fidelity": self._least_fidelity(index),
                "plans": " ".join(str(n) for n, p in enumerate(self.plans, 1) if p.demand == index),
                "reason": demand.reason,
            }
            for index, demand in enumerate(self.demands)
        ]
        return Sheet(list(records[0]), records)

    def _least_fidelity(self, demand: int) -> float | None:
        own = (plan.values["fidelity"] for index, plan in self.plans if index == demand)
        return min(own, default=None)

    def _verdict(self) -> list[str]:
        bound = "" if self.bound is None else f" No schedule gives more than {figure(self.bound)}."
        return [
            *self._unserved(self.demands),
            f"The value is {figure(self.value)}: {GOALS[self.goal]}. "
            f"Taking turns would give {figure(self.by_turns)}.",
            trust(self) + bound * (not self.exact),
            *self.notes,
        ]

    def _summary(self, most_rows: int | None = None) -> Summary:
        rows = [
            [
                str(index + 1),
                demand.title,
                figure(demand.wanted),
                figure(demand.gets),
                f"{demand.gets / demand.wanted:.3g}",
                "-" if (least := self._least_fidelity(index)) is None else figure(least),
                printable(demand.metric),
            ]
            for index, demand in enumerate(self.demands[:most_rows])
        ]
        headers = ["#", "demand", "wanted (1/s)", "gets (1/s)", "part", "least fidelity", "metric"]
        width = len(headers) - all(demand.metric == "rate" for demand in self.demands)
        sections = [(name, lines) for name, lines in self._sections() if lines]
        rows = [row[:width] for row in rows]
        return Summary(self._title, headers[:width], rows, self._verdict(), sections)

    def _sections(self) -> Iterator[tuple[str, list[str]]]:
        slots = [
            [str(number), f"{100 * slot.share:.3g}%", _plan_numbers(slot)]
            for number, slot in enumerate(self.slots, 1)
        ]
        yield "Slots", _table(["slot", "share", "plans"], slots, MOST_SHOWN)
        shown = {place for slot in self.slots[:MOST_SHOWN] for place in slot.plans}
        plans = [
            [
                str(place + 1),
                str(demand + 1),
                figure(plan.values[self.demands[demand].metric]),
                figure(plan.values["fidelity"]),
                BETWEEN_BRANCHES.join(branch_text(b, plan.shared_links) for b in plan.branches),
            ]
            for place, (demand, plan) in enumerate(self.plans)
            if place in shown
        ]
        yield "Plans", _table(["plan", "demand", "gives (1/s)", "fidelity", "branches"], plans)
        full = [
            [str(load.capacity), f"{load.load:.0%}", f"{load.price:.3g}", load.title]
            for load in sorted(self.loads, key=lambda load: (-load.price, -load.load))
            if load.price or load.load >= FULL
        ]
        yield (
            "Channels and memories that are full or in demand",
            _table(["has", "in use", "one more gains", "where"], full, MOST_SHOWN // 2),
        )


def _plan_numbers(slot: Slot) -> str:
    copies = Counter(slot.plans).items()
    return ", ".join(f"{place + 1}" + f" (x{count})" * (count > 1) for place, count in copies)


def _table(headers: list[str], rows: list[list[str]], most: int | None = None) -> list[str]:
    more = len(rows) - len(rows[:most])
    rest = [f"and {more:,} more, which the JSON has"] * bool(more)
    return [*table_lines(headers, rows[:most]), *rest] if rows else []
