"""What a verification found, as JSON and as a table."""

from collections.abc import Mapping
from typing import Any

import attrs

from qalgebra.plans import SAME_POINT, jsonable
from qalgebra.report.plan_text import header
from qalgebra.report.tables import figure, printable, table_lines
from qalgebra.wording import counted, listed

FORMAT = 1
FALSE_ALARM = 1e-6
"""The most that the chance can be of any disagreement in a correct result."""
MOST_ROWS = 16
"""For one plan. Beyond that, the correlations that agree are not shown."""


@attrs.frozen
class Check:
    """One claimed value, beside what the simulation found."""

    predicted: float
    measured: float | None = None
    interval: tuple[float, float] | None = None

    @property
    def agrees(self) -> bool:
        if self.interval is None:
            return False
        low, high = self.interval
        return low - abs(low) * SAME_POINT <= self.predicted <= high + abs(high) * SAME_POINT


@attrs.frozen
class Verdict:
    plan: int
    checks: Mapping[str, Check]
    """By the value's name. Only a plan with a protocol has its rate checked."""
    shots: int = 0
    fault: str | None = None
    """Why the plan cannot be carried out."""
    unchecked: str | None = None
    """Why the simulation can say neither yes nor no."""

    states_memories: bool = False

    @property
    def agrees(self) -> bool:
        return not (self.unchecked or self.fault) and all(c.agrees for c in self.checks.values())

    @property
    def disagrees(self) -> bool:
        return not self.agrees and not self.unchecked

    def to_dict(self) -> dict[str, Any]:
        others = {name: attrs.asdict(check) for name, check in self.checks.items()}
        fields = {"plan": self.plan, **others.pop("fidelity"), "fault": self.fault}
        if "rate" in others:
            fields |= {"rate": others.pop("rate"), "unchecked": self.unchecked}
        fields |= {"others": others} if others else {}
        return dict(jsonable({**fields, "shots": self.shots, "agrees": self.agrees}))


@attrs.frozen
class Verification:
    shots: int
    seed: int
    verdicts: tuple[Verdict, ...]
    faults: tuple[str, ...] | None = None
    """For a schedule: what is wrong with its slots and its sums."""

    @property
    def agrees(self) -> bool:
        return not self.faults and all(verdict.agrees for verdict in self.verdicts)

    @property
    def disagrees(self) -> bool:
        return bool(self.faults) or any(verdict.disagrees for verdict in self.verdicts)

    @property
    def _is_timed(self) -> bool:
        return any("rate" in verdict.checks for verdict in self.verdicts)

    @property
    def _scope(self) -> str:
        names = [name.partition(":")[0] for verdict in self.verdicts for name in verdict.checks]
        names += ["memories" for verdict in self.verdicts if verdict.states_memories]
        kinds = [name + "s" * (name == "correlation") for name in dict.fromkeys(names)]
        checked = f"Each plan's {', '.join(kinds[:-1])} and {kinds[-1]} are"
        checked = checked if kinds[1:] else "Only each plan's fidelity is"
        rest = "other figures" if self._is_timed else "rate"
        whole = "front" if self.faults is None else "schedule"
        return f"{checked} checked: not its {rest}, nor that the {whole} is the best."

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "agrees": self.agrees,
            "shots": self.shots,
            "seed": self.seed,
            "confidence": 1 - FALSE_ALARM,
            "plans": [verdict.to_dict() for verdict in self.verdicts],
            **({} if self.faults is None else {"faults": list(self.faults)}),
            "notes": [self._scope],
        }

    def __str__(self) -> str:
        headers = ["#", "value", "predicted", "measured", "interval", "verdict"]
        rows = [headers, *map(_row, self.verdicts)]
        if all(len(verdict.checks) == 1 for verdict in self.verdicts):
            rows = [[number, *rest] for number, _, *rest in rows]
        table = table_lines(rows[0], rows[1:])
        slots = ["Every slot fits, and the sums are right."] * (self.faults == ())
        slots += map(printable, self.faults or ())
        return "\n".join([*table, "", *slots, self._conclusion(), *self._method(), self._scope])

    def _conclusion(self) -> str:
        plans = counted(len(self.verdicts), "plan")
        if wrong := sum(verdict.disagrees for verdict in self.verdicts):
            return (
                f"The simulation disagrees on {wrong} of {plans}. Check that the network and its "
                "options are those that were routed. Route a result of an earlier release again."
            )
        if (right := sum(verdict.agrees for verdict in self.verdicts)) < len(self.verdicts):
            return f"The simulation agrees on {right} of {plans}, and could not check the rest."
        values = "rate and fidelity" if self._is_timed else "fidelity"
        return f"Every predicted {values} agrees with the simulation."

    def _method(self) -> list[str]:
        counts = [verdict.shots for verdict in self.verdicts if verdict.shots]
        if not counts:
            return []
        fewest = f"{min(counts):,} to " * (min(counts) < max(counts))
        confidence = f"{'about ' * self._is_timed}{1 - FALSE_ALARM:.4%}"
        return [
            f"{fewest}{counted(max(counts), 'shot')} for each plan, seed {self.seed}. The "
            f"intervals all hold at once with {confidence} confidence."
        ]


def _cells(name: str, check: Check) -> list[str]:
    shown = "{:.6f}".format if name.partition(":")[0] in ("fidelity", "correlation") else figure
    if check.interval is None:
        return [shown(check.predicted), "-", "-"]
    return [shown(check.predicted), shown(check.measured), " to ".join(map(shown, check.interval))]


def _row(verdict: Verdict) -> list[str]:
    checks = verdict.checks
    wrong = [name for name, check in checks.items() if check.interval and not check.agrees]
    shown = [
        name
        for name in checks
        if len(checks) <= MOST_ROWS or name in wrong or not name.startswith("correlation:")
    ]
    lines = [[header(name), *_cells(name, checks[name])] for name in shown]
    word = "agrees" if verdict.agrees else "DISAGREES"
    if why := verdict.unchecked or verdict.fault:
        word = f"{'NOT CHECKED' if verdict.unchecked else word}: {printable(why)}"
    elif wrong and len(checks) > 1:
        named = [f"the {printable(name)}" for name in wrong]
        word += f" on {listed([*named[:2], f'{len(named) - 2} more'] if named[2:] else named)}"
    return [str(verdict.plan), *map("\n".join, zip(*lines, strict=True)), word]
