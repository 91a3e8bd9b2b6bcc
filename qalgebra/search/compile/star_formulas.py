"""The tree algebras of a problem, composed into formulas on partial stars."""

import math
from collections.abc import Mapping

from qalgebra.check.certificate import Order
from qalgebra.expression.methods import (
    Field,
    TreeMethods,
    parts_as,
)
from qalgebra.expression.native import Routine
from qalgebra.expression.nodes import Expr, all_of, apply, const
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


class StarFormulas:
    """Partial stars, to which branches may be added in any order.

    An algebra that is proved to allow that keeps its own signature. For any other, the row keeps
    the branches' fields, and the algebra runs over them in the terminals' order at the end.
    """

    def __init__(self, paths: PathFormulas) -> None:
        problem = self.problem = paths.problem
        self._nodes, self._fields, self._limits = paths.nodes, paths.fields, paths.limits
        self._trees = [m for m in problem.tracked if isinstance(m, TreeMethods)]
        members: dict[str, Member] = {}
        self._late: list[TreeMethods] = []
        for tree in self._trees:
            facts = problem.certificates[tree.name]
            member = Member.of(tree, facts) if facts.commutes and facts.order else None
            if member and member.meets:
                members[tree.name] = member
            else:
                self._late.append(tree)
        self._worst = [m for m in problem.tracked if not isinstance(m, TreeMethods)]
        self._kept = list(dict.fromkeys(f for tree in self._late for f in tree.fields.values()))
        for field in self._worst:
            members[f"worst {field.name}"] = Member(1, Order("parts", field.directions))
        for field in self._kept:
            order = Order("parts", field.directions * problem.terminals)
            members[f"each {field.name}"] = Member(problem.terminals, order)
        for tree in self._late:
            members[tree.name] = Member(tree.width, Order("parts", (0,) * tree.width))
        self.layout = Layout(members)
        self.compares_partials = not self._late
        """Whether one partial star can dominate another that has other non-dominated branches."""
        self._partial = row_of("partial", self.layout.width)
        self._branch = row_of("branch", len(self._fields))
        self._inputs = (
            row_names("partial", self.layout.width),
            row_names("branch", len(self._fields)),
        )

    def junction(self) -> Routine:
        gates = [gate for gate in self.problem.gates if isinstance(gate, TreeMethods)]
        node = {t: self._nodes.bind("node", t.algebra.node) for t in [*self._trees, *gates]}
        allowed = all_of(tree.allows.apply(values)[0] for tree, values in node.items())
        signatures = {tree.name: tree.start.apply(node[tree], allowed) for tree in self._trees}
        for field in self._worst:
            signatures[f"worst {field.name}"] = (const(math.inf * field.directions[0]),)
        for field in self._kept:
            signatures[f"each {field.name}"] = (const(0),) * self.problem.terminals
        return Routine((self._nodes.names("node"),), self.layout.pack(signatures), allowed)

    def _extended(self, terminal: int) -> dict[str, Signature]:
        signatures = self.layout.unpack(self._partial)
        pairs = zip(self._fields, self._branch, strict=True)
        branch = {field: as_key(key, field.directions[0]) for field, key in pairs}
        for tree in self._trees:
            if tree not in self._late:
                signatures[tree.name] = _extend(tree, terminal, signatures[tree.name], branch)
        for field in self._worst:
            name, worse = f"worst {field.name}", "min" if field.directions[0] > 0 else "max"
            signatures[name] = (apply(worse, signatures[name][0], branch[field]),)
        for field in self._kept:
            each = signatures[f"each {field.name}"]
            signatures[f"each {field.name}"] = (
                *each[:terminal],
                branch[field],
                *each[terminal + 1 :],
            )
        return signatures

    def extend(self, terminal: int) -> Routine:
        return Routine(self._inputs, self.layout.pack(self._extended(terminal)))

    def complete(self, terminal: int) -> Routine:
        return Routine(self._inputs, *self._point(self._extended(terminal)), True)

    def point(self) -> Routine:
        return Routine(self._inputs[:1], *self._point(self.layout.unpack(self._partial)), True)

    def measures(self) -> Routine:
        """(star) -> the tracked measures."""
        values = self._values(self.layout.unpack(self._partial))
        return Routine(self._inputs[:1], padded([values[m.name] for m in self.problem.tracked]))

    def _values(self, signatures: dict[str, Signature]) -> dict[str, Expr]:
        for tree in self._late:
            for terminal in range(self.problem.terminals):
                branch = {f: signatures[f"each {f.name}"][terminal] for f in tree.fields.values()}
                signatures[tree.name] = _extend(tree, terminal, signatures[tree.name], branch)
        values = {field.name: signatures[f"worst {field.name}"][0] for field in self._worst}
        for tree in self._trees:
            values[tree.name] = tree.weight.apply(parts_as("sig", signatures[tree.name]))[0]
        return self.problem.with_state_metrics(values)

    def _point(self, signatures: dict[str, Signature]) -> tuple[tuple[Expr, ...], Expr]:
        values = self._values(signatures)
        keys = [as_key(values[m.name], m.directions[0]) for m in self.problem.objectives]
        return padded(keys), self._limits.are_met(lambda measure: values[measure.name])


def _extend(
    tree: TreeMethods, terminal: int, signature: Signature, branch: Mapping[Field, Expr]
) -> Signature:
    values = {f"branch.{name}": branch[field] for name, field in tree.fields.items()}
    return tree.extend[terminal].apply(parts_as("sig", signature) | values)
