"""The Steiner algebras of a problem, composed into routines on subtrees and compiled."""

from collections.abc import Hashable, Mapping

import numpy as np

from qalgebra.expression.methods import parts_as
from qalgebra.expression.native import Routine, call
from qalgebra.expression.nodes import TRUE, all_of, apply, const, substitute
from qalgebra.search.arrays import Rows
from qalgebra.search.compile.formulas import PathFormulas
from qalgebra.search.compile.program import JunctionProgram
from qalgebra.search.compile.row_layout import Layout, Member, row_names, row_of
from qalgebra.search.compile.star_formulas import JunctionFormulas
from qalgebra.search.problem import Problem


class SubtreeFormulas(JunctionFormulas):
    def __init__(self, paths: PathFormulas) -> None:
        super().__init__(paths)
        own = {t.name: Member.of(t, self.problem.certificates[t.name]) for t in self._trees}
        self.layout = Layout(own | self._worst_members)

    def leaf(self, terminal: int) -> Routine:
        leaves = {tree.name: tree.leaf[terminal].apply({}) for tree in self._trees}
        return Routine((), self.layout.pack(leaves | self._no_branches))

    def carry(self) -> Routine:
        carried = self._with_worst(self._branch.__getitem__)
        for tree in self._trees:
            read = {f"branch.{name}": self._branch[field] for name, field in tree.fields.items()}
            carried[tree.name] = tree.carry.apply(parts_as("sig", carried[tree.name]) | read)
        return Routine((self._names(), self._branch_names), self.layout.pack(carried), TRUE, True)

    def merge(self) -> Routine:
        other = self._signatures("other")
        merged = self._with_worst(lambda field: other[field.name][0])
        for tree in self._trees:
            both = parts_as("sig", merged[tree.name]) | parts_as("other", other[tree.name])
            merged[tree.name] = tree.merge.apply(both)
        return Routine((self._names(), self._names("other")), self.layout.pack(merged), TRUE, True)

    def extend(self, terminal: int) -> Routine:
        """(junction, branch) -> the junction with that terminal's leaf at the branch's far end."""
        carry, merge = self.carry(), self.merge()
        leaf = dict(zip(carry.inputs[0], self.leaf(terminal).outputs, strict=True))
        child = dict(zip(merge.inputs[1], substitute(carry.outputs, leaf), strict=True))
        return Routine(carry.inputs, tuple(substitute(merge.outputs, child)))

    def is_within(self) -> Routine:
        """(negated threshold, branch) -> zeros, usable if the branch dominates the threshold."""
        names, count = ("threshold", "branch"), len(self._branch)
        pairs = zip(*(row_of(name, count) for name in names), strict=True)
        usable = all_of(apply("le", key, apply("neg", negated)) for negated, key in pairs)
        return Routine(tuple(row_names(name, count) for name in names), (const(0),), usable)

    def shortfall(self) -> Routine:
        """How far the subtree is from meeting the limits."""
        values = self._values(self._signatures())
        return Routine((self._names(),), (self._limits.shortfall(lambda m: values[m.name]),))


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
