"""What instances of stars and of trees share: junctions, branches and counts of terminals."""

from qalgebra.algebra.ranges import Range
from qalgebra.check.certificate import Order
from qalgebra.check.instance import Named, under
from qalgebra.check.laws.signature import InductiveInvariant, SignatureInstance
from qalgebra.check.logic import Parts, no_worse, node, same, some
from qalgebra.check.wording import directions_in_words
from qalgebra.expression.method import Method
from qalgebra.expression.methods import TreeMethods, parts_as
from qalgebra.expression.nodes import Expr, const

Terminal = int | str
"""An index or, where the number of terminals is open, the name of a variable for one."""

ONE = const(1)


def each_terminal(methods: TreeMethods) -> list[Terminal]:
    return ["terminal"] if methods.terminals is None else list(range(methods.terminals))


class TreeInstance(SignatureInstance[TreeMethods]):
    def __init__(self, methods: TreeMethods, hypothesis: InductiveInvariant | None = None) -> None:
        super().__init__(methods, hypothesis)
        if methods.terminals is None:
            self.total = self.context["terminals"] = self.value("terminals", Range(2, None))
        else:
            self.total = const(methods.terminals)

    def count(self, name: str, spare: int = 0) -> Expr:
        """Any number of terminals that leaves `spare` over. An open one need not be whole."""
        count = self.value(name, Range(0, None))
        self.assume(node("le", node("add", count, const(spare)), self.total))
        whole = range(1 if self.methods.terminals is None else self.methods.terminals)
        beyond = node("le", const(len(whole)), count)
        self.assume(some([*(same([count], [const(n)]) for n in whole), beyond]))
        return count

    def for_terminal(self, each: tuple[Method, ...], terminal: Terminal, inputs: Named) -> Parts:
        if isinstance(terminal, int):
            return self.call(each[terminal], inputs)
        return self.call(each[0], {**self.context, **inputs, "terminal": self.count(terminal, 1)})

    def junction(self, name: str) -> Parts:
        values = self.values(f"{name} node", "node")
        inputs = self.context | under("node", values)
        self.assume(self.call(self.methods.allows, inputs)[0])
        signature = self.call(self.methods.start, inputs)
        self.tell(f"{name} starts at a node", values, "with", self.shown(signature))
        return signature

    def branch(self, name: str) -> dict[str, Expr]:
        return self.values(name, "branch")

    def better_branch(self, branch: Named, field: str) -> dict[str, Expr]:
        better = self.value(f"better.{field}", self.methods.ranges("branch")[field])
        self.assume(no_worse((better,), (branch[field],), self.methods.fields[field].directions))
        return {**branch, field: better}

    def extended(self, who: str, star: Parts, terminal: Terminal, branch: Named) -> Parts:
        inputs = parts_as("sig", star) | under("branch", branch)
        star = self.for_terminal(self.methods.extend, terminal, inputs)
        self.tell(
            f"{who} adds a branch", branch, f"to terminal {terminal}, and has", self.shown(star)
        )
        return star

    def suppose_better(self, order: Order, first: Parts, second: Parts) -> None:
        by = {"weight": "its weight", "parts": "its signature", "declared": "order()"}[order.basis]
        opening = f"By {by} ({directions_in_words(order.directions)}), A"
        self.suppose_dominates(order, first, second, opening)

    def demand_better(self, order: Order | None, first: Parts, second: Parts) -> None:
        flips = "The order flips: A is no longer at least as good as B."
        self.demand(
            self.dominates(order, first, second), flips if order else "B has the better weight."
        )
