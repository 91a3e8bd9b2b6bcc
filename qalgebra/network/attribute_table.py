"""The columns that searches read, with what is needed to check a range at once."""

import copy
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from qalgebra.algebra.ranges import Range
from qalgebra.errors import InputError, did_you_mean
from qalgebra.network.attributes.completion import completed
from qalgebra.network.attributes.hardware import Profile
from qalgebra.network.attributes.known import fold, interpret, renaming
from qalgebra.network.attributes.measurements import unread_measurements
from qalgebra.network.attributes.normalise import Rows, check_range, fidelity_of, first, gamma_of
from qalgebra.network.columns import Column, Columns, Flags, Floats, frozen
from qalgebra.option_spelling import option
from qalgebra.wording import brief, counted


class Stored(NamedTuple):
    column: Column
    values: Floats
    low: float
    high: float
    missing: int
    """Rows that count and have no value."""
    unreadable: int
    """Rows that count and have something other than a number."""

    @classmethod
    def of(cls, column: Column, counts: Flags) -> "Stored":
        values = column.values
        numbers = values[counts & ~np.isnan(values)]
        low, high = float(numbers.min(initial=math.inf)), float(numbers.max(initial=-math.inf))
        missing = int(np.count_nonzero(counts & ~column.given()))
        if not counts.all():
            # Formulas run over whole arrays, so rows that do not count get harmless numbers.
            harmless = counts | ((values >= low) & (values <= high))
            values = np.where(harmless, values, low if len(numbers) else math.nan)
        unreadable = int(np.count_nonzero(counts)) - len(numbers) - missing
        return cls(column, frozen(values), low, high, missing, unreadable)


def _with_both_qualities(columns: Columns, size: int) -> Columns:
    if "fidelity" not in columns and "gamma" not in columns:
        return columns
    fidelity, gamma = (columns.get(name) or Column.blank(size) for name in ("fidelity", "gamma"))
    return columns | {
        "fidelity": fidelity.filled(~fidelity.given(), fidelity_of(gamma.values)),
        "gamma": gamma.filled(~gamma.given(), gamma_of(fidelity.values)),
    }


class AttributeTable:
    """Every attribute of the nodes, or of the links."""

    def __init__(
        self,
        columns: Columns,
        rows: Rows,
        hardware: Profile | None,
        undivided: Iterable[str] = (),
        has_unitless_positions: bool = False,
    ) -> None:
        self.rows, self._hardware = rows, hardware
        self._has_unitless_positions = has_unitless_positions
        self._undivided = set(map(fold, undivided))
        self._store(columns, {})

    def _store(self, columns: Columns, ready: dict[int, Stored]) -> None:
        counts, self._columns = self.rows.counts, columns
        if self.rows.kind == "link":
            columns = _with_both_qualities(columns, len(counts))
        self.stored = {
            name: ready.get(id(column)) or Stored.of(column.with_truth_values(), counts)
            for name, column in columns.items()
        }
        self._blank = Stored.of(Column.blank(len(counts)), counts)
        self._by_folded = {fold(name): stored for name, stored in self.stored.items()}
        found, self._foreign, self._lacking = completed(
            {name: stored.column for name, stored in self.stored.items()}, self.rows
        )
        self._completed = {name: Stored.of(column, counts) for name, column in found.items()}

    def with_columns(self, columns: Columns, counts: Flags | None = None) -> "AttributeTable":
        """A copy, which works out again only the columns that differ, unless `counts` does."""
        other, ready = copy.copy(self), {}
        if counts is None:
            same = self._columns.keys() - {"fidelity", "gamma"}
            ready = {id(self._columns[name]): self.stored[name] for name in same}
        else:
            other.rows = self.rows._replace(counts=counts)
        other._store(columns, ready)
        return other

    def has(self, name: str) -> bool:
        """Whether some row states that attribute."""
        return name in self.stored and name not in self._foreign

    def read(self, name: str, allowed: Range | None, reader: str) -> Floats:
        declared = self.rows.known.get(name)
        allowed = allowed or (declared.allowed if declared else Range())
        stored = self.stored.get(name) or self._spelt_otherwise(name)
        if declared and name in self._completed:
            # A metric that is older than the attribute keeps its own column, and its own default.
            agrees = name not in self._foreign and allowed.default in (
                None,
                declared.allowed.default,
            )
            if agrees or allowed == declared.allowed:
                if name in self._lacking:
                    raise InputError(self._lacking[name])
                stored = self._completed[name]
        if stored.unreadable or stored.low < allowed.least or stored.high > allowed.most:
            check_range(name, stored.column, allowed, self.rows, f", as {reader!r} needs")
        if stored.missing and fold(name) in self._undivided:
            raise InputError(
                f"{reader!r} needs {name!r}, which links lose when {option('repeater_spacing')} "
                "cuts them: nothing says how it divides. Set it for the pieces under [link] in a "
                "hardware profile, or cut the links in the file."
            )
        if stored.missing and allowed.default is None:
            raise InputError(self._explain_missing(name, stored, reader))
        if stored.low > stored.high:
            fallback = min(max(0, allowed.least), allowed.most)
            value = fallback if allowed.default is None else allowed.default
            return frozen(np.full(len(stored.values), value, np.float64))
        if stored.missing and allowed.default is not None:
            return frozen(np.where(np.isnan(stored.values), allowed.default, stored.values))
        return stored.values

    def _spelt_otherwise(self, name: str) -> Stored:
        if name in self.rows.known and self.rows.known[name].strict:
            return self._blank
        if stored := self._by_folded.get(fold(name)):
            return stored
        # A plugin may ask for "distance" or "time_ms", which were renamed on loading.
        found = interpret(name, self.rows.known)
        if found is None or found.name not in self.stored:
            return self._blank
        size = self.rows.known[found.name].units.get(found.unit) if found.unit else "1"
        if size is None:
            return self._blank
        values = self.stored[found.name].column.values / float(size)
        return Stored.of(Column(values), self.rows.counts)

    def _explain_missing(self, name: str, stored: Stored, reader: str) -> str:
        kind, counts = self.rows.kind, self.rows.counts
        gaps = counts & ~stored.column.given()
        total = counted(np.count_nonzero(counts), kind)
        wanted = "fidelity (or gamma)" if name in ("fidelity", "gamma") else repr(name)
        if kind == "link" and self._follows_from_length(name):
            columns = {header: stored.column for header, stored in self.stored.items()}
            unread = unread_measurements(columns, self.rows._replace(counts=gaps), ["length"])
            hints = [
                f" If {brief(found.header)} is the length, pass {renaming(found.header, 'length')}."
                for found in unread
            ]
            if self._has_unitless_positions:
                unit = option("pos_unit", "km")
                hints.append(f" To measure between the nodes' positions, give their unit: {unit}.")
            return (
                f"No length for {stored.missing:,} of {total}, first "
                f"{self.rows.describe(first(gaps))}, and no coordinates in degrees or km to take "
                f"it from. {reader!r} needs it. Add a 'length' in km, set one with "
                f"{option('default_length', 'KM')}, or leave them out with "
                f"{option('drop_unmeasured', True)}.{''.join(hints[:1])}"
            )
        place = f" ({option('nodes', 'FILE')} reads a table of them)" if kind == "node" else ""
        if name not in self.rows.known:
            near = did_you_mean(name, self.stored.keys() - {name})
            cure = f"or a {option('hardware')} file that sets it under [{kind}].{near}"
        elif self._hardware:
            cure = f"or set it in the hardware profile; {self._hardware.name} does not."
            cure += ' With base = "fibre", a profile takes the rest from that one.'
        else:
            cure = f"or fill it in with {option('hardware', 'fibre')}, or a profile of your own."
        return (
            f"The {kind} attribute {wanted}, which {reader!r} needs, is missing on "
            f"{stored.missing:,} of {total}, first {self.rows.describe(first(gaps))}. "
            f"Add the attribute{place}, {cure}"
        )

    def _follows_from_length(self, name: str) -> bool:
        if self._hardware is None or name == "length":
            return name == "length"
        return name == "time" or (name == "probability" and "efficiency" in self._hardware.numbers)
