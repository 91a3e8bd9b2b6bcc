"""The path algebras and limits of a problem, composed into formulas on rows."""

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from qalgebra.algebra.ranges import Range
from qalgebra.check.certificate import IDENTITIES
from qalgebra.expression.methods import (
    STEP_NODES,
    ContractionMethods,
    Field,
    PathMethods,
    parts_as,
)
from qalgebra.expression.native import Parameter, Routine
from qalgebra.expression.nodes import TRUE, Expr, all_of, apply, const, var, variables
from qalgebra.search.arrays import Floats, Rows
from qalgebra.search.compile.row_layout import (
    Layout,
    Member,
    Signature,
    as_key,
    padded,
    row_names,
    row_of,
)
from qalgebra.search.problem import Limit, Problem

ROUNDING = 2.0**-46
"""The share by which the steps of a path, taken in another order, may change its value."""

Column = tuple[str, float | None]
"""An attribute and its default. Algebras that agree on both share a column."""


class LimitFormulas:
    """Limits, whose bounds the routines read from memory."""

    def __init__(self, limits: Sequence[Limit]) -> None:
        self.measures = [limit.measure for limit in limits]
        self._bounds = [Parameter() for _ in limits]

    def set_bounds(self, limits: Sequence[Limit]) -> None:
        for parameter, limit in zip(self._bounds, limits, strict=True):
            parameter.cell.value = -limit.direction * limit.lenient

    def _keys(self, value: Callable[[Any], Expr]) -> Iterator[tuple[Expr, Expr]]:
        """Each limited value and its bound, both made lower-is-better."""
        for measure, bound in zip(self.measures, self._bounds, strict=True):
            yield as_key(value(measure), measure.directions[0]), var(bound)

    def are_met(self, value: Callable[[Any], Expr]) -> Expr:
        """`value` gives each measure's. A NaN meets them, so that it is reported."""
        return all_of(apply("not", apply("lt", bound, key)) for key, bound in self._keys(value))

    def shortfall(self, value: Callable[[Any], Expr]) -> Expr:
        """The sum of the shares by which they are missed."""
        total = const(0)
        for key, bound in self._keys(value):
            size = apply("max", apply("abs", bound), const(sys.float_info.min))
            lack = apply("div", apply("sub", key, bound), size)
            total = apply("add", total, apply("select", apply("lt", bound, key), lack, const(0)))
        return total


class Attributes:
    """The columns of the rows of links, or of nodes."""

    def __init__(self, readers: Iterable[tuple[str, Mapping[str, Range]]]) -> None:
        self.readers: dict[Column, dict[Range, str]] = {}
        for reader, declared in readers:
            for name, allowed in declared.items():
                self.readers.setdefault((name, allowed.default), {}).setdefault(allowed, reader)

    def names(self, role: str) -> tuple[str, ...]:
        return row_names(role, len(self.readers))

    def rows(self, size: int, read: Callable[[str, Range, str], Floats]) -> Rows:
        rows = np.empty((size, max(len(self.readers), 1)))
        for column, ((name, _), readers) in enumerate(self.readers.items()):
            for allowed, reader in readers.items():
                rows[:, column] = read(name, allowed, reader)
        return rows

    def bind(self, role: str, declared: Mapping[str, Range]) -> dict[str, Expr]:
        """A method's variables, such as "here.swap_probability", as entries of the row `role`."""
        columns = list(self.readers)
        return {
            f"{role}.{name}": var(f"{role}{columns.index((name, allowed.default))}")
            for name, allowed in declared.items()
        }


class PathFormulas:
    """Labels, and the branches that they contract to."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.paths, self.fields = problem, problem.paths, problem.fields
        algebras = dict.fromkeys([*self.paths, *problem.gates, *problem.tracked])
        self._deciders = [path for path in algebras if isinstance(path, PathMethods)]
        self.links = Attributes((path.name, path.algebra.link) for path in self._deciders)
        self.nodes = Attributes((m.name, getattr(m.algebra, "node", {})) for m in algebras)
        self.layout = Layout(
            {p.name: Member.of(p, problem.certificates[p.name]) for p in self.paths}
        )
        self.limits = LimitFormulas(problem.limits)
        self.branch_limits = LimitFormulas(problem.branch_limits)
        self._label = row_of("label", self.layout.width)
        self._label_names = row_names("label", self.layout.width)

    def possible(self, signatures: Mapping[str, Signature]) -> Expr:
        checks = (
            path.possible.apply(parts_as("sig", signatures[path.name])) for path in self.paths
        )
        return all_of(check[0] for check in checks) if self.problem.heeds_possible else TRUE

    def start(self) -> Routine:
        signatures = {
            path.name: path.start.apply(self.nodes.bind("node", path.algebra.node))
            for path in self.paths
        }
        outputs = self.layout.pack(signatures)
        return Routine((self.nodes.names("node"),), outputs, self.possible(signatures), True)

    def _step_values(self, path: PathMethods) -> dict[str, Expr]:
        values = self.links.bind("link", path.algebra.link)
        for role in STEP_NODES:
            values |= self.nodes.bind(role, path.algebra.node)
        return values

    def step_inputs(self, roles: Sequence[str]) -> tuple[tuple[str, ...], ...]:
        return self._label_names, self.links.names("link"), *map(self.nodes.names, roles)

    def _extended(self, path: PathMethods, first: bool, allowed: Expr) -> Signature:
        before = parts_as("sig", self.layout.unpack(self._label)[path.name])
        return path.extend[first].apply(before | self._step_values(path), allowed)

    def _allowed(self, first: bool) -> Expr:
        return all_of(p.allows[first].apply(self._step_values(p))[0] for p in self._deciders)

    def step(self, first: bool) -> Routine:
        """Keys never improve, so neither rounding nor an unchecked algebra can make a cycle pay."""
        allowed = self._allowed(first)
        after = {path.name: self._extended(path, first, allowed) for path in self.paths}
        outputs = self.layout.pack(after, no_better_than=self._label)
        usable = apply("and", allowed, self.possible(after))
        return Routine(self.step_inputs(STEP_NODES), outputs, usable, True)

    def operations(self, path: PathMethods) -> tuple[str, ...] | None:
        """How the suffix of a path combines with its prefix, if that is proved and ranked."""
        if None in self.layout.members[path.name].ranked_parts():
            return None
        return self.problem.certificates[path.name].separable

    def back_start(self) -> Routine:
        """The empty suffix. Suffixes have the layout of labels, and grow from the far end."""
        signatures = {}
        for path in self.paths:
            operations = self.operations(path)
            identities = [IDENTITIES[op] for op in operations] if operations else None
            signatures[path.name] = tuple(map(const, identities)) if identities else None
        return Routine((), self._pack_suffixes(signatures))

    def back_step(self) -> Routine:
        allowed = self._allowed(False)
        after = {path.name: self._longer_suffix(path) for path in self.paths}
        outputs = self._pack_suffixes(after, self._label)
        return Routine(self.step_inputs(("there", "here", "origin")), outputs, allowed)

    def _longer_suffix(self, path: PathMethods) -> Signature | None:
        """A suffix need not be a signature, so nothing is known of what `extend` makes of one."""
        if not (operations := self.operations(path)):
            return None
        empty = parts_as("sig", [const(IDENTITIES[op]) for op in operations])
        step = path.extend[False].apply(empty | self._step_values(path))
        return tuple(map(apply, operations, self.layout.unpack(self._label)[path.name], step))

    def _pack_suffixes(
        self, suffixes: Mapping[str, Signature | None], no_better_than: Sequence[Expr] = ()
    ) -> tuple[Expr, ...]:
        """An algebra that has no suffixes gets zeros, which neither rank nor run its methods."""
        blank = {
            path.name: row_of("blank", path.width) for path in self.paths if not suffixes[path.name]
        }
        known = {name: suffix for name, suffix in suffixes.items() if suffix}
        row = self.layout.pack(known | blank, no_better_than)
        unknown = set(variables(part for parts in blank.values() for part in parts))
        return tuple(const(0) if unknown & set(variables([entry])) else entry for entry in row)

    def join(self, backward: bool) -> Routine:
        """A lower bound on any branch that has this prefix and this suffix.

        An algebra with no suffixes is bounded by the prefix alone, since it is monotone.
        """
        signatures = self.layout.unpack(self._label)
        suffixes = self.layout.unpack(row_of("suffix", self.layout.width))
        for path in self.paths:
            if operations := self.operations(path):
                member = self.layout.members[path.name]
                signs = filter(None, member.order.directions)
                ranks = dict(zip(member.ranked_parts(), signs, strict=True))
                directions = map(ranks.get, range(path.width))
                parts = map(
                    _joined, operations, signatures[path.name], suffixes[path.name], directions
                )
                signatures[path.name] = tuple(parts)
        inputs = (self._label_names, row_names("suffix", self.layout.width))
        # The laws say nothing of an impossible path's weight, so it must not be contracted.
        branch = self.branch(signatures, self.possible(signatures))
        return Routine(inputs[::-1] if backward else inputs, *branch)

    def contract(self) -> Routine:
        return Routine((self._label_names,), *self.branch(self.layout.unpack(self._label)))

    def weights(self) -> Routine:
        """Every part of every path algebra's weight, as keys."""
        signatures = self.layout.unpack(self._label)
        keys = [
            as_key(part, direction)
            for path in self.paths
            for part, direction in zip(self._weight(path, signatures), path.directions, strict=True)
        ]
        return Routine((self._label_names,), padded(keys), TRUE, True)

    def _weight(self, path: PathMethods, signatures: Mapping[str, Signature]) -> Signature:
        return path.weight.apply(parts_as("sig", signatures[path.name]))

    def value(self, field: Field, signatures: Mapping[str, Signature], when: Expr) -> Expr:
        if isinstance(field, ContractionMethods):
            weights = {f"path.{n}": self._weight(p, signatures)[0] for n, p in field.paths.items()}
            return field.contract.apply(weights, when)[0]
        return self._weight(field, signatures)[0]

    def branch(
        self, signatures: Mapping[str, Signature], when: Expr = TRUE
    ) -> tuple[tuple[Expr, ...], Expr]:
        keys = [as_key(self.value(f, signatures, when), f.directions[0]) for f in self.fields]
        usable = self.branch_limits.are_met(lambda field: self.value(field, signatures, when))
        return padded(keys), apply("and", when, usable)


def _joined(operation: str, prefix: Expr, suffix: Expr, direction: int | None) -> Expr:
    joined = apply(operation, prefix, suffix)
    if direction and operation in ("add", "mul"):
        # Rounding must not tip a bound over a threshold that the path itself just meets.
        size = apply("abs", joined)
        if operation == "add":
            size = apply("add", size, apply("abs", prefix))
        slack = apply("mul", apply("min", size, const(sys.float_info.max)), const(ROUNDING))
        better, cap = ("add", "min") if direction > 0 else ("sub", "max")
        joined = apply(cap, apply(better, joined, slack), prefix)
    if operation != "mul":
        return joined
    # Suffixes are ranked as they act on 1, which is not how they act on a negative value.
    return apply("select", apply("lt", const(0), prefix), joined, prefix)
