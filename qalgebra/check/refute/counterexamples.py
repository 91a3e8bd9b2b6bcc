"""Counterexamples: found among samples, confirmed, made round, and told."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from qalgebra.algebra.ranges import Range, nearest_in
from qalgebra.check.instance import LawInstance
from qalgebra.check.logic import Parts, inlined, loosened, node
from qalgebra.check.refute.evaluate import Point, Replay
from qalgebra.check.refute.high_precision import precisely
from qalgebra.check.refute.observed import Table
from qalgebra.check.refute.sampling import (
    ROUND,
    Column,
    boundary_values,
    constants_of,
    draw,
    draw_at_every_scale,
    draw_from,
    ends,
    moderate,
    steered,
)
from qalgebra.check.refute.undefined import diagnosis
from qalgebra.check.wording import UNDEFINED, distinguishing_digits, listed
from qalgebra.expression.nodes import Expr, in_order
from qalgebra.plans import SAME_POINT, jsonable

_ROWS_TRACED, _ROWS_UNTRACED = 1000, 120
_CALLS_SQUARED, _FEWEST_ROWS = 40_000, 4
"""Untraced Python gets fewer rows for long paths, since it is sampled before every search."""
_FEW, _MOST_ROWS = 12, 20_000
"""An instance of one link and few calls gets every link of a network, up to so many."""
_SUSPECTS = 6
_HUGE = 1e150
# Untraced Python cannot be rerun with more digits, so its faults must stand further from rounding.
_UNTRACED_GAP = 1e-9


def _rounder(value: float, allowed: Range) -> Iterator[float]:
    """Values to try in place of `value`, roundest first."""
    default = [] if allowed.default is None else [float(allowed.default)]
    shorter = [float(f"{value:.{digits}g}") for digits in range(1, 16)]
    for candidate in dict.fromkeys([*default, *ROUND, 100.0, 1000.0, *ends(allowed), *shorter]):
        if candidate == value:
            return
        if candidate in allowed:
            yield candidate


class SampledInstance:
    """One instance, tried on seeded samples: ordinary ones, ones at every scale, or ones from
    `tables` of a network's values. The last two kinds pass over inputs at which the Python fails.
    """

    def __init__(
        self,
        instance: LawInstance,
        at_every_scale: bool = False,
        tables: Mapping[str, Table] | None = None,
    ) -> None:
        self.instance, self._forgiving = instance, at_every_scale or bool(tables)
        traced = inlined([instance.given, instance.goal])
        self._traced = traced and (traced[0], loosened(traced[1], SAME_POINT))
        calls = len(instance.results) or 1
        self._rows = _ROWS_TRACED
        if not traced:
            self._rows = min(_ROWS_UNTRACED, max(_FEWEST_ROWS, _CALLS_SQUARED // calls**2))
        constants = [e.value for e in in_order(traced or ()) if e.op == "const"]
        constants = constants if traced else constants_of(instance.methods)
        if tables:
            if list(instance.roles.values()).count("link") == 1 and calls < _FEW:
                links = len(next(iter(tables.get("link", {}).values()), ()))
                self._rows = max(self._rows, min(links, _MOST_ROWS))
            self._columns = draw_from(tables, instance.roles, instance.ranges, self._rows)
        elif at_every_scale:
            self._columns = draw_at_every_scale(instance.ranges, self._rows, constants)
        else:
            marks = boundary_values(constants if traced else moderate(constants))
            self._columns = draw(instance.ranges, self._rows, marks, 6 if traced else 2)
        self._samples = Replay(self._columns, self._rows, forgiving=self._forgiving)
        self.count = int(self._samples(instance.given).sum())
        """How many samples met the premises."""
        self._slack = (SAME_POINT, 0.0) if self._traced else (_UNTRACED_GAP, self._near_zero())
        self._fails = node(
            "and", instance.given, node("not", loosened(instance.goal, *self._slack))
        )

    def _near_zero(self) -> float:
        """What cancellation may leave of a zero, going by the usual size of compared values."""
        compared = [e.args for e in in_order([self.instance.goal]) if e.op in ("le", "eq")]
        sizes = np.abs([self._samples(side) for sides in compared for side in sides]).ravel()
        sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
        return SAME_POINT * float(np.median(sizes)) if sizes.size else 0.0

    def fault(self) -> Point | None:
        """A sample that refutes the instance."""
        return self._fault_among(self._columns, self._samples)

    def narrow_fault(self) -> Point | None:
        """A fault in a window so narrow that plain samples miss it."""
        for columns in steered(self._traced or (), self._columns):
            rows = len(next(iter(columns.values())))
            if (point := self._fault_among(columns, Replay(columns, rows))) is not None:
                return point
        return None

    def _fault_among(self, columns: Mapping[str, Column], samples: Replay) -> Point | None:
        failing = np.flatnonzero(samples(self._fails) & ~samples.failed)
        tied = ~samples(self.instance.strict)[failing]
        for rows in (failing[~tied], failing[tied]):
            for row in rows[:_SUSPECTS]:
                point = {name: float(column[row]) for name, column in columns.items()}
                if self.confirms(point):
                    return point
        return None

    def completed(self, partial: Point) -> Point:
        """A solver's values, brought into range, with any value for the inputs that it left."""
        return {
            name: nearest_in(allowed, partial.get(name, float(self._columns[name][0])))
            for name, allowed in self.instance.ranges.items()
        }

    def confirms(self, point: Point) -> bool:
        """Whether the plugin's own Python fails at `point`, and not by rounding or overflow."""
        if self._traced:
            given, goal = precisely(self._traced, point)
            if goal or not given:
                return False
        replay = Replay.at(point, python=True, forgiving=self._forgiving)
        fails = bool(replay(self._fails)[0]) and not replay.failed[0]
        replay.hold_to_traces()
        if not fails or self._traced:
            return fails
        numbers = [x for _, inputs, results in replay.runs for x in (*inputs.values(), *results)]
        # Far from ordinary values, an overflow inside the Python may be all that a NaN shows.
        if self._forgiving and any(map(math.isnan, numbers)):
            return False
        return not any(math.isfinite(x) and abs(x) > _HUGE for x in numbers)

    def counterexample(self, point: Point) -> dict[str, Any]:
        point = self._rounded(dict(point))
        replay = Replay.at(point, python=True, forgiving=True)

        def read(parts: Expr | Parts) -> list[float]:
            return [float(replay(e)[0]) for e in (parts if isinstance(parts, tuple) else (parts,))]

        lines = [
            [p if isinstance(p, str) else {k: read(v) for k, v in p.items()} for p in pieces]
            for pieces in self.instance.story
        ]
        shown = [values for line in lines for values in line if isinstance(values, dict)]
        figures = [x for values in shown for parts in values.values() for x in parts]
        digits = max(
            distinguishing_digits(figures),
            next(n for n in range(1, 18) if all(float(f"{x:.{n}g}") == x for x in point.values())),
        )
        broken = (
            end for d, end in self.instance.demands if not replay(loosened(d, *self._slack))[0]
        )
        undefined = any(map(math.isnan, figures))
        ending = UNDEFINED if undefined else next(broken)
        story, advice = [_sentence(line, digits) for line in lines], {}
        causes = (diagnosis(method, inputs) for method, inputs, _ in replay.runs if undefined)
        if cause := next(filter(None, causes), None):
            story, advice = [*story, cause[0]], {"cure": cause[1]}
        return {"story": [*story, ending], "inputs": jsonable(point), **advice}

    def _rounded(self, point: dict[str, float]) -> Point:
        strict = bool(Replay.at(point, forgiving=True)(self.instance.strict)[0])
        wanted = node("and", self._fails, self.instance.strict) if strict else self._fails
        for _ in range(3):
            before = point
            for name, allowed in self.instance.ranges.items():
                values = list(_rounder(point[name], allowed))
                columns = {other: np.full(len(values), x) for other, x in point.items()}
                failing = Replay(columns | {name: np.array(values)}, len(values), forgiving=True)(
                    wanted
                )
                samplings = (point | {name: values[row]} for row in np.flatnonzero(failing))
                point = next(filter(self.confirms, samplings), point)
            if point == before:
                break
        return point


def _sentence(pieces: Sequence[str | dict[str, list[float]]], digits: int) -> str:
    words = (p if isinstance(p, str) else f"[{listed(p, digits)}]" for p in pieces if p)
    return f"{' '.join(words)}."
