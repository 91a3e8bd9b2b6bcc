"""The routines of A*: what a path can be at best, once it has reached the target.

An *estimate* is a row. It has a bound on each key of the finished path, and then a bound on each
objective, unless the two are the same. Only an algebra that is proved `separable` gains from what
is known of the path's suffix. Any other is bounded by the path so far, because it is monotone.
"""

import math
import sys
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import accumulate, chain
from typing import Any

from qalgebra.expression.methods import Field, PathMethods, parts_as
from qalgebra.expression.native import Routine, call
from qalgebra.expression.nodes import TRUE, Expr, all_of, apply, const, in_order, variables
from qalgebra.search.compile.formulas import PathFormulas
from qalgebra.search.compile.path_values import PathValuesProgram
from qalgebra.search.compile.row_layout import (
    Signature,
    as_key,
    padded,
    padded_width,
    row_names,
    row_of,
)
from qalgebra.search.problem import Problem

SLACK = 2.0**-40
"""The share by which the steps of a long path, taken in another order, may change its value."""
_JUMPS = {"floor", "ceil", "lt", "le", "eq"}


def _calls_python(roots: Iterable[Expr]) -> bool:
    return any(expr.op == "call" for expr in in_order(roots))


def _jumps(path: PathMethods) -> bool:
    """Whether a rounding error in the signature can make a large difference later."""
    formulas = [*(path.extend[False].formula or ()), *(path.weight.formula or ())]
    steps = [expr for expr in in_order(formulas) if expr.op in _JUMPS]
    return any(name.startswith("sig.") for name in variables(steps))


def _joined(operation: str, beginning: Expr, suffix: Expr) -> Expr:
    if operation != "mul":
        return apply(operation, beginning, suffix)
    # A suffix may underflow where the whole path does not, and is ranked as it acts on 1.
    product = apply("mul", beginning, apply("max", suffix, const(sys.float_info.min)))
    return apply("select", apply("lt", const(0), beginning), product, beginning)


def _slackened(key: Expr, before: Expr, operation: str = "add") -> Expr:
    """The key, better by what rounding may have cost it since it was `before`."""
    if operation in ("min", "max"):
        return key
    size = apply("abs", key)
    if operation == "add":
        size = apply("add", size, apply("abs", before))
    is_finite = apply("lt", size, const(math.inf))
    slack = apply("select", is_finite, apply("mul", size, const(SLACK)), const(0))
    return apply("max", apply("sub", key, slack), before)


class EstimateFormulas:
    def __init__(self, paths: PathFormulas) -> None:
        self._paths, self._problem, self._layout = paths, paths.problem, paths.layout
        self._label = row_of("label", self._layout.width)
        self._label_names = row_names("label", self._layout.width)
        members = self._layout.members
        starts = list(accumulate((len(m.ranked_parts()) for m in members.values()), initial=0))
        self._places = dict(zip(paths.paths, map(range, starts, starts[1:]), strict=False))
        """Of each algebra's keys."""
        self._bounded = [p for p in paths.paths if self._problem.lawful and paths.operations(p)]
        self.bounded_keys = [place for path in self._bounded for place in self._places[path]]
        self._estimates, self._hopes = self._key_estimates()
        each = map(self._coordinates_of, self._problem.objectives)
        self._coordinates = list(dict.fromkeys(chain.from_iterable(each)))
        self.is_objective = [not isinstance(c, int) for c in self._coordinates]
        """For each coordinate of a point, whether it is an objective's value or only a key."""
        self._point, self._is_feasible = self._point_bound()
        self.point_place = 0 if self._point == self._estimates else padded_width(self._layout.keys)
        self.is_ordered = self._point[0] is self._estimates[0]
        """Whether solutions are found in the order of the first coordinate."""
        operations = {operation for p in self._bounded for operation in paths.operations(p) or ()}
        self.is_two_sums = (
            operations == {"add"}
            and len(self.bounded_keys) == self._layout.keys == sum(self.is_objective) == 2
            and not self.point_place
        )

    def _coordinates_of(self, objective: Any) -> Sequence[Field | int]:
        """A weight of several parts is bounded by its keys, as is all of an unlawful problem."""
        if isinstance(objective, PathMethods) and len(objective.directions) > 1:
            return self._places[objective]
        return [objective] if self._problem.lawful else range(self._layout.keys)

    def _key_estimates(self) -> tuple[list[Expr], list[Expr]]:
        """Each key's estimate, and one with slack that rounding cannot tip over a threshold."""
        estimates, hopes = (list(self._label[: self._layout.keys]) for _ in range(2))
        suffixes, parents = (row_of(row, self._layout.keys) for row in ("suffix", "parent"))
        for path in self._bounded:
            member, operations = self._layout.members[path.name], self._paths.operations(path)
            directions = filter(None, member.order.directions)
            ranked = zip(self._places[path], member.ranked_parts(), directions, strict=True)
            for place, part, direction in ranked:
                assert operations is not None and part is not None
                values = (as_key(row[place], direction) for row in (self._label, suffixes))
                joined = as_key(_joined(operations[part], *values), direction)
                # Rounding alone could make it better than the parent's, and the heap forbids that.
                estimates[place] = apply("max", joined, parents[place])
                hopes[place] = _slackened(estimates[place], self._label[place], operations[part])
        return estimates, hopes

    def _signatures(self, keys: Sequence[Expr]) -> dict[str, Signature]:
        return self._layout.unpack([*keys, *self._label[len(keys) :]])

    def _has_ideal_signature(self, path: PathMethods) -> bool:
        """Whether its keys' bounds, each from its own path, make a signature the laws cover."""
        member = self._layout.members[path.name]
        return member.meets and len(set(member.ranked_parts())) == path.width

    def _place_of(self, field: Field) -> int | None:
        """The key that the field's value simply is, if any."""
        if not isinstance(field, PathMethods):
            return None
        if self._layout.members[field.name].order.basis == "weight":
            return self._places[field][0]
        value = self._paths.value(field, self._signatures(()), TRUE)
        key = as_key(value, field.directions[0])
        return next((place for place in self._places[field] if self._label[place] is key), None)

    def _key_of(
        self, field: Field, keys: Sequence[Expr], signatures: Mapping[str, Signature], when: Expr
    ) -> Expr:
        if (place := self._place_of(field)) is not None:
            return keys[place]
        return as_key(self._paths.value(field, signatures, when), field.directions[0])

    def _point_of(
        self, keys: Sequence[Expr], signatures: Mapping[str, Signature], when: Expr
    ) -> list[Expr]:
        return [
            keys[c] if isinstance(c, int) else self._key_of(c, keys, signatures, when)
            for c in self._coordinates
        ]

    def _meets_limits(
        self, keys: Sequence[Expr], signatures: Mapping[str, Signature], when: Expr
    ) -> Expr:
        def value(field: Field) -> Expr:
            return as_key(self._key_of(field, keys, signatures, when), field.directions[0])

        kinds = self._paths.limits, self._paths.branch_limits
        return all_of(limits.are_met(value) for limits in kinds)

    def _point_bound(self) -> tuple[list[Expr], Expr]:
        """A point as good as that of any completion, and whether one may be feasible."""
        signatures, possible = self._signatures(()), TRUE
        for path in filter(self._has_ideal_signature, self._bounded):
            signatures[path.name] = self._signatures(self._hopes)[path.name]
            if self._problem.heeds_possible:
                both = signatures[path.name], self._signatures(self._estimates)[path.name]
                checks = (path.possible.apply(parts_as("sig", each))[0] for each in both)
                possible = apply("and", possible, apply("or", *checks))
        point = self._point_of(self._estimates, signatures, possible)
        if not self._problem.lawful:
            return point, TRUE
        return point, apply("and", possible, self._meets_limits(self._hopes, signatures, possible))

    def estimate(self) -> Routine:
        """(label, suffix, the parent's estimate) -> estimate."""
        keys = self._layout.keys
        suffixes = row_of("suffix", keys)
        reaches = all_of(apply("lt", suffixes[k], const(math.inf)) for k in self.bounded_keys)
        # A NaN would prune nothing here, and is reported if a real path has it.
        point = padded(self._point) if self.point_place else ()
        inputs = self._label_names, row_names("suffix", keys), row_names("parent", keys)
        usable = apply("and", reaches, self._is_feasible)
        return Routine(inputs, (*padded(self._estimates), *point), usable)

    def finish(self) -> Routine:
        """(label) -> point, usable if it is within the limits."""
        given = self._label, self._signatures(()), TRUE
        point, usable = padded(self._point_of(*given)), self._meets_limits(*given)
        return Routine((self._label_names,), point, usable, True)

    def back_step(self) -> Routine:
        """Plain Python is too slow to ask of every link whether it is allowed, for a mere bound."""
        step = self._paths.back_step()
        return step._replace(usable=TRUE) if _calls_python([step.usable]) else step

    def near_miss(self, first: bool) -> Routine | None:
        """A step that is usable where the real one is impossible only by a rounding error."""
        step, keys = self._paths.step(first), self._layout.keys
        hopes = list(map(_slackened, step.outputs[:keys], self._label))
        real, hoped = (
            self._paths.possible(self._layout.unpack(row))
            for row in (step.outputs, [*hopes, *step.outputs[keys:]])
        )
        if real is hoped or _calls_python([real]):
            return None
        return Routine(step.inputs, (), apply("and", hoped, apply("not", real)))


class EstimateProgram(PathValuesProgram):
    """Also bounds a path's suffix, and what the path then comes to."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.empty_suffix, _ = call(self.address["back start"], self.labels.width)

    def _routines(self) -> Mapping[Hashable, Routine]:
        self.estimates = estimates = EstimateFormulas(self.formulas)
        self.jumps = any(map(_jumps, self.formulas.paths))
        misses = {("near miss", first): estimates.near_miss(first) for first in (True, False)}
        routines: dict[Hashable, Routine] = {
            **super()._routines(),
            "back start": self.formulas.back_start(),
            "back step": estimates.back_step(),
            "estimate": estimates.estimate(),
            "finish": estimates.finish(),
        }
        return routines | {name: routine for name, routine in misses.items() if routine}
