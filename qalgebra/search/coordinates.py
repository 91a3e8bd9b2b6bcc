"""Labels as points to which each step adds, where the algebras are proved to allow that.

A key that steps add to is its own coordinate; one that they multiply gives its logarithm. One
coordinate is the *pivot*: all that reads it rises with one *level*, the pivot plus a polynomial
in the others, and depends on nothing else.
"""

from collections.abc import Iterable, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from qalgebra.check.ridges import Polynomial, ridge
from qalgebra.expression.methods import STEP_NODES, Field, TreeMethods
from qalgebra.expression.native import Routine, compile_routines
from qalgebra.expression.nodes import TRUE, Expr, apply, const, substitute, var, variables
from qalgebra.search.formulas import PathFormulas, meets_floor
from qalgebra.search.layout import as_key, padded, row_names, row_of

BLUR = 1e-9
"""A share that covers the rounding of a sum or a product along any path."""
LARGEST_LOGARITHM = 700.0
LARGEST_SUM = 1e50
MOST_CURVED, MOST_STRAIGHT = 3, 2
"""How many coordinates the level may take in, and leave out, before cells are too many."""


class Axis(NamedTuple):
    is_logarithm: bool
    direction: int

    def coordinate(self, key: Expr) -> Expr:
        """Never too high, even where the key overflows or underflows. A NaN stays."""
        if not self.is_logarithm:
            return apply("min", const(LARGEST_SUM), key)
        logarithm = as_key(apply("log", as_key(key, self.direction)), self.direction)
        return apply("min", const(LARGEST_LOGARITHM), logarithm)

    def key(self, coordinate: Expr) -> Expr:
        if not self.is_logarithm:
            return coordinate
        return as_key(apply("exp", as_key(coordinate, self.direction)), self.direction)

    def best_key(self, coordinate: Expr) -> Expr:
        """No path whose steps add up to the coordinate has a better key, rounding included."""
        if not self.is_logarithm:
            return _less(coordinate, apply("abs", coordinate))
        return self.key(_less(apply("min", coordinate, const(LARGEST_LOGARITHM)), const(1)))


def _less(value: Expr, size: Expr) -> Expr:
    return apply("sub", value, apply("mul", const(BLUR), size))


def _total(terms: Iterable[Expr]) -> Expr:
    return reduce(lambda a, b: apply("add", a, b), terms, const(0))


class Coordinates:
    def __init__(self, paths: PathFormulas, axes: list[Axis], pivot: int, bend: Polynomial) -> None:
        """`bend` is the level less the pivot."""
        self._paths, self._axes, self.pivot = paths, axes, pivot
        self.keys, self.width = len(axes), paths.layout.width
        self._names, self._label = row_names("at", self.width), row_of("label", self.width)
        self._label_names = row_names("label", self.width)
        self._terms = [
            reduce(lambda product, name: apply("mul", product, var(name)), sorted(term), const(by))
            for term, by in bend.items()
        ]
        self.curved = np.array(sorted(map(self._names.index, set().union(*bend))), np.int32)
        """The coordinates that the bend reads."""
        self.blur = np.zeros(self.width)
        """For each coordinate, what rounding may add to it beyond a share."""
        self.blur[: self.keys] = [BLUR * axis.is_logarithm for axis in axes]
        self._library = compile_routines(
            [self._locate(), self._cost(False), self._cost(True), self._bend(), self._corner()]
        )
        self.locate, self.cost, self.back_cost, self.bend, self.corner = self._library.addresses

    def _located(self, keys: Sequence[Expr]) -> tuple[Expr, ...]:
        return padded([axis.coordinate(key) for axis, key in zip(self._axes, keys, strict=False)])

    def _locate(self) -> Routine:
        return Routine((self._label_names,), self._located(self._label))

    def _cost(self, backward: bool) -> Routine:
        """What a step that is not the first adds. Its inputs are those of a step."""
        step = self._paths.back_step()
        empty = dict(zip(self._label_names, self._paths.back_start().outputs, strict=True))
        inputs = step.inputs if backward else self._paths.step_inputs(STEP_NODES)
        return Routine(inputs, self._located(substitute(step.outputs, empty)), step.usable)

    def _bend(self) -> Routine:
        """(coordinates) -> a little less than the bend, and the sum of its terms' sizes."""
        size = _total(apply("abs", term) for term in self._terms)
        return Routine((self._names,), (_less(_total(self._terms), size), size))

    def _corner(self) -> Routine:
        """(low corner, ideal label) -> a branch as good as any path above both.

        The corner holds a level in the pivot's place. The pivot that gives this level at the
        corner may be one that no path can have, so only the other keys are judged `possible`.
        """
        paths, pivot, low = self._paths, self.pivot, list(map(var, self._names))
        size = _total(apply("abs", term) for term in [low[pivot], *self._terms])
        low[pivot] = _less(apply("sub", low[pivot], _total(self._terms)), size)
        keys = [
            apply("max", axis.best_key(coordinate), ideal)
            for axis, coordinate, ideal in zip(self._axes, low, self._label, strict=False)
        ]
        usable = paths.possible(
            paths.layout.unpack([*keys[:pivot], self._label[pivot], *keys[pivot + 1 :]])
        )
        signatures = paths.layout.unpack(keys)
        if floor := paths.goal.branch_floor:
            value = paths.value(floor.measure, signatures, TRUE)
            usable = apply("and", usable, meets_floor(floor, value))
        branch = [self._in_range(f, paths.value(f, signatures, TRUE)) for f in paths.fields]
        return Routine((self._names, self._label_names), padded(branch), usable)

    def _in_range(self, field: Field, value: Expr) -> Expr:
        """The value as a key that its readers' laws cover, even if no path is near the corner."""
        direction = field.directions[0]
        key = as_key(value, direction)
        trees = (m for m in self._paths.goal.measures if isinstance(m, TreeMethods))
        for allowed in [
            t.algebra.branch[n] for t in trees for n, f in t.fields.items() if f is field
        ]:
            best, worst = sorted([-direction * allowed.least, -direction * allowed.most])
            key = apply("min", apply("max", key, const(best)), const(worst))
        return key


def _axes(paths: PathFormulas) -> list[Axis] | None:
    axes = []
    for path in paths.paths:
        member, operations = paths.layout.members[path.name], paths.operations(path)
        if not operations or set(operations) - {"add", "mul"} or path.invariant.formula != (TRUE,):
            return None
        if member.ranked_parts() != list(range(path.width)):
            return None
        pairs = zip(operations, member.order.directions, strict=True)
        axes += [Axis(operation == "mul", direction) for operation, direction in pairs]
    return axes


def _bend_of(name: str, keys: Sequence[Expr]) -> Polynomial | None:
    """The one bend with which that coordinate can be the pivot of all these keys."""
    pivot, bends = frozenset([name]), []
    for key in keys:
        if name in variables([key]):
            polynomial = dict(ridge(key) or {})
            slope = polynomial.pop(pivot, 0)
            if slope <= 0 or any(name in term for term in polynomial):
                return None
            bends.append({term: value / slope for term, value in polynomial.items()})
    return bends[0] if bends and all(bend == bends[0] for bend in bends) else None


def coordinates_of(paths: PathFormulas) -> Coordinates | None:
    """With the pivot whose level takes in the most other coordinates. None if there is none."""
    floor = paths.goal.branch_floor
    readers = [*paths.paths, *paths.fields, *([floor.measure] if floor else [])]
    is_traced = all(method.formula for reader in readers for method in reader.all())
    if not is_traced or not (axes := _axes(paths)):
        return None
    names = row_names("at", len(axes))
    signatures = paths.layout.unpack([a.key(var(n)) for a, n in zip(axes, names, strict=True)])
    keys = [as_key(paths.value(f, signatures, TRUE), f.directions[0]) for f in paths.fields]
    keys += [as_key(paths.value(floor.measure, signatures, TRUE), 1)] if floor else []
    choices = []
    for pivot, name in enumerate(names):
        if (bend := _bend_of(name, keys)) is not None:
            curved = len(set().union(*bend))
            if curved <= MOST_CURVED and len(names) - 1 - curved <= MOST_STRAIGHT:
                choices.append((curved, pivot, bend))
    return Coordinates(paths, axes, *max(choices)[1:]) if choices else None
