"""Labels as points to which each step adds, where the algebras are proved to allow that.

A key that steps add to is its own coordinate; one that they multiply gives its logarithm. One
coordinate is the *pivot*: all that reads it rises with one *level*, the pivot plus a polynomial
in the others, and depends on nothing else.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache, reduce
from typing import Any, NamedTuple

import numpy as np
from numba.core.compiler_lock import global_compiler_lock

from qalgebra.expression.methods import STEP_NODES, Field, PathMethods, TreeMethods
from qalgebra.expression.monotone_form import Polynomial, ridge
from qalgebra.expression.native import Routine, compile_routines
from qalgebra.expression.nodes import TRUE, Expr, apply, const, substitute, var, variables
from qalgebra.search.arrays import Floats, Rows
from qalgebra.search.compile.formulas import PathFormulas
from qalgebra.search.compile.program import REMEMBERED
from qalgebra.search.compile.row_layout import as_key, padded, row_names, row_of
from qalgebra.search.routines import run_all

ROUNDING_SHARE = 1e-9
"""A share that covers the rounding of a sum or a product along any path."""
LARGEST_LOGARITHM = 700.0
LARGEST_SUM = 1e50
LARGEST_STEP = 100
"""Of a count, so that its sums are exact."""
MOST_CURVED, MOST_STRAIGHT = 3, 2
"""How many coordinates the level may take in, and leave out, before boxes are too many."""


class Axis(NamedTuple):
    is_logarithm: bool
    direction: int
    is_count: bool
    """Whether every path has a whole number, as of its links."""

    @property
    def largest(self) -> Expr:
        """Coordinates end here, before a key can overflow or underflow."""
        return const(LARGEST_LOGARITHM if self.is_logarithm else LARGEST_SUM)

    def coordinate(self, key: Expr) -> Expr:
        if not self.is_logarithm:
            return key
        return as_key(apply("log", as_key(key, self.direction)), self.direction)

    def key(self, coordinate: Expr) -> Expr:
        if not self.is_logarithm:
            return coordinate
        return as_key(apply("exp", as_key(coordinate, self.direction)), self.direction)

    def best_key(self, coordinate: Expr) -> Expr:
        """No path whose steps add up to the coordinate has a better key, rounding included."""
        coordinate = apply("min", self.largest, coordinate)
        if self.is_count:
            return apply("ceil", _less(coordinate, apply("abs", coordinate)))
        return self.key(
            _less(coordinate, const(1) if self.is_logarithm else apply("abs", coordinate))
        )


def _less(value: Expr, size: Expr) -> Expr:
    return apply("sub", value, apply("mul", const(ROUNDING_SHARE), size))


def _total(terms: Iterable[Expr]) -> Expr:
    return reduce(lambda a, b: apply("add", a, b), terms, const(0))


def _size(terms: Iterable[Expr]) -> Expr:
    return _total(apply("abs", term) for term in terms)


class Coordinates:
    def __init__(
        self, paths: PathFormulas, axes: list[Axis], pivot: int, polynomial: Polynomial
    ) -> None:
        """`polynomial` is the level less the pivot."""
        # At a corner the pivot stands in for the whole level, which is no whole number.
        axes = [*axes[:pivot], axes[pivot]._replace(is_count=False), *axes[pivot + 1 :]]
        self._paths, self._axes, self.pivot = paths, axes, pivot
        self.keys, self.width = len(axes), paths.layout.width
        self._names, self._label = row_names("at", self.width), row_of("label", self.width)
        self._label_names = row_names("label", self.width)
        self._terms = [
            reduce(lambda product, name: apply("mul", product, var(name)), sorted(term), const(by))
            for term, by in polynomial.items()
        ]
        curved = sorted(map(self._names.index, set().union(*polynomial)))
        straight = [key for key in range(self.keys) if key not in (pivot, *curved)]
        self.curved = np.array(curved, np.int32)
        """The coordinates that the polynomial reads."""
        lacking = [pivot] * MOST_CURVED
        self.axes: Any = (*(curved + lacking)[:MOST_CURVED], *(straight + lacking)[:MOST_STRAIGHT])
        """As the kernels take them."""
        self.are_counts = np.zeros(self.width, np.bool_)
        self.are_counts[: self.keys] = [axis.is_count for axis in axes]
        self.rounding = np.zeros(self.width)
        """For each coordinate, what rounding may add to it beyond a share."""
        self.rounding[: self.keys] = [ROUNDING_SHARE * axis.is_logarithm for axis in axes]
        self.library = compile_routines(
            [
                self._locate(),
                self._cost(False),
                self._cost(True),
                self._polynomial(),
                self._corner(),
            ]
        )
        self.locate, self.cost, self.backward_cost, self.polynomial, self.corner = (
            self.library.addresses
        )

    def least(self, labels: Rows) -> Rows:
        """For each label, coordinates that no path under it has less of."""
        return np.maximum(
            run_all(self.locate, self.width, labels) * (1 - ROUNDING_SHARE) - self.rounding, 0
        )

    def polynomial_at(self, places: Rows) -> Floats:
        return run_all(self.polynomial, 2, places)[:, 0]

    def highest_level(self, far: Floats) -> float:
        """Of the paths whose coordinates are no more than `far`."""
        return float(far[self.pivot] + run_all(self.polynomial, 2, far[None])[0, 1])

    def slopes(self, places: Rows, steps: Floats) -> Rows:
        """How the level rises with each coordinate, over a step from each place."""
        slopes, base = np.zeros(places.shape), self.polynomial_at(places)
        for key in self.curved:
            moved = places.copy()
            moved[:, key] += steps[key]
            slopes[:, key] = np.maximum(self.polynomial_at(moved) - base, 0) / steps[key]
        slopes[:, self.pivot] = 1
        return slopes

    def _located(self, keys: Sequence[Expr]) -> tuple[Expr, ...]:
        """In this order of arguments a NaN survives, to be noticed."""
        pairs = zip(self._axes, keys, strict=False)
        return padded([apply("min", axis.largest, axis.coordinate(key)) for axis, key in pairs])

    def _locate(self) -> Routine:
        return Routine((self._label_names,), self._located(self._label))

    def _cost(self, backward: bool) -> Routine:
        """What a step that is not the first adds. Its inputs are a step's, less the label."""
        step = self._paths.back_step()
        empty = dict(zip(self._label_names, self._paths.back_start().outputs, strict=True))
        inputs = step.inputs if backward else self._paths.step_inputs(STEP_NODES)
        return Routine(inputs[1:], self._located(substitute(step.outputs, empty)), step.usable)

    def _polynomial(self) -> Routine:
        """(coordinates) -> a little less than the polynomial, and the sum of its terms' sizes."""
        size = _size(self._terms)
        return Routine((self._names,), (_less(_total(self._terms), size), size))

    def _corner(self) -> Routine:
        """(low corner, ideal label) -> a lower bound on the branch of any path above both.

        The corner holds a level in the pivot's place. The pivot that gives this level at the
        corner may be one that no path can have, so only the other keys are judged `possible`.
        """
        paths, pivot, level = self._paths, self.pivot, var(self._names[self.pivot])

        def key_at(index: int, coordinate: Expr) -> Expr:
            return apply("max", self._axes[index].best_key(coordinate), self._label[index])

        keys = [key_at(index, var(self._names[index])) for index in range(self.keys)]
        keys[pivot] = self._label[pivot]
        is_possible = paths.possible(paths.layout.unpack(keys))
        place = map(Axis.coordinate, self._axes, keys)
        terms = substitute(self._terms, dict(zip(self._names, place, strict=False)))
        keys[pivot] = key_at(
            pivot, _less(apply("sub", level, _total(terms)), _size([level, *terms]))
        )
        branch, usable = paths.branch(paths.layout.unpack(keys), is_possible)
        in_range = list(map(self._in_range, paths.fields, branch))
        return Routine((self._names, self._label_names), padded(in_range), usable)

    def _in_range(self, field: Field, key: Expr) -> Expr:
        """A key that the laws of the field's readers cover, even if no path is near the corner."""
        direction = field.directions[0]
        trees = (m for m in self._paths.problem.tracked if isinstance(m, TreeMethods))
        for allowed in [
            t.ranges("branch")[n] for t in trees for n, f in t.fields.items() if f is field
        ]:
            best, worst = sorted([-direction * allowed.least, -direction * allowed.most])
            key = apply("min", apply("max", key, const(best)), const(worst))
        return key


def _counts(path: PathMethods) -> bool:
    """Whether a sum starts as a whole number, and each step adds a small one whatever its link."""
    methods = path.start, path.extend[True], path.extend[False]
    if path.width > 1 or any(
        m.formula is None or set(variables(m.formula)) - {"sig.0"} for m in methods
    ):
        return False
    value = 0.0
    for method in methods:
        value = method.run(dict.fromkeys(method.variables, 1.0) | {"sig.0": value})[0]
        if not (abs(value) <= LARGEST_STEP and value % 1 == 0):
            return False
    return True


def _axes(paths: PathFormulas) -> list[Axis] | None:
    axes = []
    for path in paths.paths:
        member, operations = paths.layout.members[path.name], paths.operations(path)
        if not operations or set(operations) - {"add", "mul"} or path.invariant.formula != (TRUE,):
            return None
        if member.ranked_parts() != list(range(path.width)):
            return None
        pairs = zip(operations, member.order.directions, strict=True)
        axes += [
            Axis(op == "mul", direction, op == "add" and _counts(path)) for op, direction in pairs
        ]
    return axes


def _polynomial_of(name: str, keys: Sequence[Expr]) -> Polynomial | None:
    """The one polynomial with which that coordinate can be the pivot of all these keys."""
    pivot, found = frozenset([name]), []
    for key in keys:
        if name in variables([key]):
            polynomial = dict(ridge(key) or {})
            slope = polynomial.pop(pivot, 0)
            if slope <= 0 or any(name in term for term in polynomial):
                return None
            found.append({term: value / slope for term, value in polynomial.items()})
    return found[0] if found and all(other == found[0] for other in found) else None


@lru_cache(REMEMBERED)
def coordinates_of(paths: PathFormulas) -> Coordinates | None:
    """With the pivot whose level takes in the most other coordinates. None if there is none."""
    if not (axes := _axes(paths)):
        return None
    names = row_names("at", len(axes))
    signatures = paths.layout.unpack([a.key(var(n)) for a, n in zip(axes, names, strict=True)])
    fields = [*paths.fields, *paths.branch_limits.measures]
    keys = [as_key(paths.value(f, signatures, TRUE), f.directions[0]) for f in fields]
    choices = []
    for pivot, name in enumerate(names):
        if (polynomial := _polynomial_of(name, keys)) is not None:
            curved = len(set().union(*polynomial))
            if curved <= MOST_CURVED and len(names) - 1 - curved <= MOST_STRAIGHT:
                choices.append((curved, pivot, polynomial))
    with global_compiler_lock:  # A study stops its trial's clock while this is held.
        found = Coordinates(paths, axes, *max(choices)[1:]) if choices else None
    # A corner need not be a path, so untraced Python could object to one.
    return found if found and not found.library.calls_python else None
