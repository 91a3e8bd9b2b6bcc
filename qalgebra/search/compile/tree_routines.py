"""The Steiner algebras of a problem, composed into routines on subtrees and compiled."""

import math
from collections.abc import Hashable, Mapping

import numpy as np

from qalgebra.check.certificate import Order
from qalgebra.expression.methods import Field, TreeMethods, parts_as
from qalgebra.expression.native import Routine, call
from qalgebra.expression.nodes import TRUE, Expr, all_of, apply, const, substitute
from qalgebra.search.arrays import Rows
from qalgebra.search.compile.formulas import PathFormulas
from qalgebra.search.compile.program import JunctionProgram
from qalgebra.search.compile.row_layout import (
    Layout,
    Member,
    Signature,
    as_key,
    padded,
    row_names,
    row_of,
)
from qalgebra.search.problem import Measure, Problem


def _worse(field: Field, first: Expr, second: Expr) -> Signature:
    return (apply("min" if field.directions[0] > 0 else "max", first, second),)


class SubtreeFormulas:
    """A subtree holds each tree algebra's signature, and each other measure's worst branch."""

    def __init__(self, paths: PathFormulas) -> None:
        problem = self.problem = paths.problem
        self._nodes, self._fields, self._limits = paths.nodes, paths.fields, paths.limits
        self._trees = [m for m in problem.tracked if isinstance(m, TreeMethods)]
        self._worst = [m for m in problem.tracked if not isinstance(m, TreeMethods)]
        self.layout = Layout(
            {tree.name: Member.of(tree, problem.certificates[tree.name]) for tree in self._trees}
            | {field.name: Member(1, Order("parts", field.directions)) for field in self._worst}
        )
        self._own = self.layout.unpack(row_of("subtree", self.layout.width))
        self._own_names = row_names("subtree", self.layout.width)

    def _without_branches(self, signatures: Mapping[str, Signature]) -> tuple[Expr, ...]:
        best = {field.name: (const(math.inf * field.directions[0]),) for field in self._worst}
        return self.layout.pack({**signatures, **best})

    def leaf(self, terminal: int) -> Routine:
        leaves = {tree.name: tree.leaf[terminal].apply({}) for tree in self._trees}
        return Routine((), self._without_branches(leaves))

    def junction(self) -> Routine:
        deciders = [m for m in (*self._trees, *self.problem.gates) if isinstance(m, TreeMethods)]
        node = {tree: self._nodes.bind("node", tree.algebra.node) for tree in deciders}
        allowed = all_of(tree.allows.apply(node[tree])[0] for tree in node)
        starts = {tree.name: tree.start.apply(node[tree], allowed) for tree in self._trees}
        return Routine((self._nodes.names("node"),), self._without_branches(starts), allowed)

    def carry(self) -> Routine:
        keys = zip(self._fields, row_of("branch", len(self._fields)), strict=True)
        branch = {field: as_key(key, field.directions[0]) for field, key in keys}
        carried = {f.name: _worse(f, self._own[f.name][0], branch[f]) for f in self._worst}
        for tree in self._trees:
            read = {f"branch.{name}": branch[field] for name, field in tree.fields.items()}
            carried[tree.name] = tree.carry.apply(parts_as("sig", self._own[tree.name]) | read)
        inputs = self._own_names, row_names("branch", len(self._fields))
        return Routine(inputs, self.layout.pack(carried), TRUE, True)

    def merge(self) -> Routine:
        own, other = self._own, self.layout.unpack(row_of("other", self.layout.width))
        merged = {f.name: _worse(f, own[f.name][0], other[f.name][0]) for f in self._worst}
        for tree in self._trees:
            both = parts_as("sig", own[tree.name]) | parts_as("other", other[tree.name])
            merged[tree.name] = tree.merge.apply(both)
        inputs = self._own_names, row_names("other", self.layout.width)
        return Routine(inputs, self.layout.pack(merged), TRUE, True)

    def _value(self, measure: Measure) -> Expr:
        values = {field.name: self._own[field.name][0] for field in self._worst}
        for tree in self._trees:
            values[tree.name] = tree.weight.apply(parts_as("sig", self._own[tree.name]))[0]
        return self.problem.with_state_metrics(values)[measure.name]

    def point(self) -> Routine:
        keys = [as_key(self._value(m), m.directions[0]) for m in self.problem.objectives]
        return Routine((self._own_names,), padded(keys), self._limits.are_met(self._value), True)

    def measures(self) -> Routine:
        return Routine((self._own_names,), padded(list(map(self._value, self.problem.tracked))))

    def extend(self, terminal: int) -> Routine:
        """(junction, branch) -> the junction with that terminal's leaf at the branch's far end."""
        carry, merge = self.carry(), self.merge()
        leaf = dict(zip(carry.inputs[0], self.leaf(terminal).outputs, strict=True))
        child = dict(zip(merge.inputs[1], substitute(carry.outputs, leaf), strict=True))
        return Routine(carry.inputs, tuple(substitute(merge.outputs, child)))

    def is_within(self) -> Routine:
        """(negated threshold, branch) -> zeros, usable if the branch dominates the threshold."""
        names, count = ("threshold", "branch"), len(self._fields)
        pairs = zip(*(row_of(name, count) for name in names), strict=True)
        usable = all_of(apply("le", key, apply("neg", negated)) for negated, key in pairs)
        return Routine(tuple(row_names(name, count) for name in names), (const(0),), usable)

    def shortfall(self) -> Routine:
        """How far the subtree is from meeting the limits."""
        return Routine((self._own_names,), (self._limits.shortfall(self._value),))


class TreeProgram(JunctionProgram):
    """Also carries and merges subtrees."""

    def _routines(self) -> Mapping[Hashable, Routine]:
        problem: Problem = self.formulas.problem
        trees = SubtreeFormulas(self.formulas)
        self.partials = trees.layout
        return {
            **super()._routines(),
            "junction": trees.junction(),
            "carry": trees.carry(),
            "merge": trees.merge(),
            "point": trees.point(),
            "measures": trees.measures(),
            "shortfall": trees.shortfall(),
            "is within": trees.is_within(),
            **{("extend", t): trees.extend(t) for t in range(problem.terminals)},
            **{("leaf", terminal): trees.leaf(terminal) for terminal in range(problem.terminals)},
        }

    def leaves(self) -> Rows:
        addresses = (self.address["leaf", t] for t in range(self.terminals))
        return np.array([call(address, self.partials.width)[0] for address in addresses])
