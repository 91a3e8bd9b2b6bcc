"""The tree algebras of a problem, composed into formulas on partial stars."""

import math
from collections.abc import Callable, Mapping

from qalgebra.check.certificate import Order
from qalgebra.expression.methods import Field, TreeMethods, parts_as
from qalgebra.expression.native import Routine
from qalgebra.expression.nodes import Expr, all_of, apply, const, var
from qalgebra.search.compile.formulas import PathFormulas
from qalgebra.search.compile.row_layout import (
    Layout,
    Member,
    Signature,
    as_key,
    padded,
    row_names,
    row_of,
)


class JunctionFormulas:
    """A *partial* star or subtree holds each tree algebra's signature, and each other measure's
    worst branch.
    """

    layout: Layout

    def __init__(self, paths: PathFormulas) -> None:
        self.problem, self._nodes, self._limits = paths.problem, paths.nodes, paths.limits
        self._trees = [m for m in self.problem.tracked if isinstance(m, TreeMethods)]
        self._worst = [m for m in self.problem.tracked if not isinstance(m, TreeMethods)]
        self._worst_members = {f.name: Member(1, Order("parts", f.directions)) for f in self._worst}
        self._no_branches: dict[str, Signature] = {
            field.name: (const(math.inf * field.directions[0]),) for field in self._worst
        }
        self._branch_names = row_names("branch", len(paths.fields))
        keys = zip(paths.fields, map(var, self._branch_names), strict=True)
        self._branch = {field: as_key(key, field.directions[0]) for field, key in keys}

    def _names(self, row: str = "partial") -> tuple[str, ...]:
        return row_names(row, self.layout.width)

    def _signatures(self, row: str = "partial") -> dict[str, Signature]:
        return self.layout.unpack(row_of(row, self.layout.width))

    def junction(self) -> Routine:
        gates = [gate for gate in self.problem.gates if isinstance(gate, TreeMethods)]
        node = {t: self._nodes.bind("node", t.algebra.node) for t in [*self._trees, *gates]}
        allowed = all_of(tree.allows.apply(values)[0] for tree, values in node.items())
        starts = {tree.name: tree.start.apply(node[tree], allowed) for tree in self._trees}
        outputs = self.layout.pack(starts | self._no_branches)
        return Routine((self._nodes.names("node"),), outputs, allowed)

    def _with_worst(self, other: Callable[[Field], Expr]) -> dict[str, Signature]:
        """The partial's signatures, with each worst branch compared with another."""
        signatures = self._signatures()
        for field in self._worst:
            worse = "min" if field.directions[0] > 0 else "max"
            signatures[field.name] = (apply(worse, signatures[field.name][0], other(field)),)
        return signatures

    def _values(self, signatures: dict[str, Signature]) -> dict[str, Expr]:
        values = {field.name: signatures[field.name][0] for field in self._worst}
        for tree in self._trees:
            values[tree.name] = tree.weight.apply(parts_as("sig", signatures[tree.name]))[0]
        return self.problem.with_state_metrics(values)

    def _point(self, signatures: dict[str, Signature]) -> tuple[tuple[Expr, ...], Expr]:
        values = self._values(signatures)
        keys = [as_key(values[m.name], m.directions[0]) for m in self.problem.objectives]
        return padded(keys), self._limits.are_met(lambda measure: values[measure.name])

    def point(self) -> Routine:
        return Routine((self._names(),), *self._point(self._signatures()), True)

    def measures(self) -> Routine:
        """(partial) -> the tracked measures."""
        values = self._values(self._signatures())
        return Routine((self._names(),), padded([values[m.name] for m in self.problem.tracked]))


class StarFormulas(JunctionFormulas):
    """Partial stars, to which branches may be added in any order.

    An algebra that is proved to allow that keeps its own signature. For any other, the row keeps
    the branches' fields, and the algebra runs over them in the terminals' order at the end.
    """

    def __init__(self, paths: PathFormulas) -> None:
        super().__init__(paths)
        problem = self.problem
        members: dict[str, Member] = {}
        self._late: list[TreeMethods] = []
        for tree in self._trees:
            facts = problem.certificates[tree.name]
            member = Member.of(tree, facts) if facts.commutes and facts.order else None
            if member and member.meets:
                members[tree.name] = member
            else:
                self._late.append(tree)
        self._kept = list(dict.fromkeys(f for tree in self._late for f in tree.fields.values()))
        members |= self._worst_members
        for field in self._kept:
            order = Order("parts", field.directions * problem.terminals)
            members[f"each {field.name}"] = Member(problem.terminals, order)
            self._no_branches[f"each {field.name}"] = (const(0),) * problem.terminals
        for tree in self._late:
            members[tree.name] = Member(tree.width, Order("parts", (0,) * tree.width))
        self.layout = Layout(members)
        self.compares_partials = not self._late
        """Whether one partial star can dominate another that has other non-dominated branches."""
        self._inputs = self._names(), self._branch_names

    def _extended(self, terminal: int) -> dict[str, Signature]:
        signatures = self._with_worst(self._branch.__getitem__)
        for tree in self._trees:
            if tree not in self._late:
                signatures[tree.name] = _extend(tree, terminal, signatures[tree.name], self._branch)
        for field in self._kept:
            each = list(signatures[f"each {field.name}"])
            each[terminal] = self._branch[field]
            signatures[f"each {field.name}"] = tuple(each)
        return signatures

    def extend(self, terminal: int) -> Routine:
        return Routine(self._inputs, self.layout.pack(self._extended(terminal)))

    def complete(self, terminal: int) -> Routine:
        return Routine(self._inputs, *self._point(self._extended(terminal)), True)

    def _values(self, signatures: dict[str, Signature]) -> dict[str, Expr]:
        for tree in self._late:
            for terminal in range(self.problem.terminals):
                branch = {f: signatures[f"each {f.name}"][terminal] for f in tree.fields.values()}
                signatures[tree.name] = _extend(tree, terminal, signatures[tree.name], branch)
        return super()._values(signatures)


def _extend(
    tree: TreeMethods, terminal: int, signature: Signature, branch: Mapping[Field, Expr]
) -> Signature:
    values = {f"branch.{name}": branch[field] for name, field in tree.fields.items()}
    return tree.extend[terminal].apply(parts_as("sig", signature) | values)
