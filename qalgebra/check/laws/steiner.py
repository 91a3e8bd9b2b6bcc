"""The laws that the tree search needs of a Steiner algebra, and their check."""

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from qalgebra.algebra.interfaces import SteinerAlgebra
from qalgebra.check.certificate import Order
from qalgebra.check.decide import survives
from qalgebra.check.findings import PROVED, REFUTED, Assessment, Finding
from qalgebra.check.instance import LawInstance, Named, under
from qalgebra.check.laws.any_terminals import opened, scope_of
from qalgebra.check.laws.base import SignatureCheck
from qalgebra.check.laws.invariants import establish
from qalgebra.check.laws.orders import parts_read, ranks_one
from qalgebra.check.laws.signature import (
    InductiveInvariant,
    Reached,
    with_every_call,
)
from qalgebra.check.laws.star import candidate_orders
from qalgebra.check.laws.tree_instance import ONE, Terminal, TreeInstance, each_terminal
from qalgebra.check.logic import Parts, node, same
from qalgebra.expression.methods import TreeMethods, parts_as
from qalgebra.expression.nodes import Expr, const

Topology = int | tuple[Any, ...]
"""A terminal's leaf, or a junction with the topologies below its branches."""


class Case(NamedTuple):
    """Where a law is tried. Under a hypothesis, a topology only tells if it serves a terminal."""

    methods: TreeMethods
    hypothesis: InductiveInvariant | None
    topologies: tuple[Topology, ...]


def leaves(topology: Topology) -> list[int]:
    return (
        [topology] if isinstance(topology, int) else [n for item in topology for n in leaves(item)]
    )


class SteinerInstance(TreeInstance):
    def __init__(self, case: Case) -> None:
        super().__init__(case.methods, case.hypothesis)
        self._counts: dict[frozenset[int], Expr] = {}
        self.served = const(0)
        """How many terminals the instance's subtrees serve between them."""

    def _count(self, topology: Topology) -> Expr:
        """Topologies with the same leaves serve the same terminals."""
        group = frozenset(leaves(topology))
        if group not in self._counts:
            count = (
                self.count(f"served {len(self._counts)}") if self.hypothesis else const(len(group))
            )
            self._counts[group], self.served = count, node("add", self.served, count)
            self.assume(node("le", const(min(len(group), 1)), count))
            self.assume(node("le", self.served, self.total))
        return self._counts[group]

    def subtree(self, name: str, topology: Topology) -> Parts:
        count = self._count(topology)
        return self.any_signature(name, count) if self.hypothesis else self._built(name, topology)

    def child(self, name: str, topology: Topology) -> Parts:
        """A subtree as its parent sees it."""
        subtree = self.subtree(name, topology)
        return (
            subtree
            if self.hypothesis
            else self.carried(name, subtree, self.branch(f"{name} branch"))
        )

    def _built(self, name: str, topology: Topology) -> Parts:
        if isinstance(topology, int):
            return self.leaf(name, topology)
        tree = self.junction(name)
        for index, below in enumerate(topology):
            part = f"{name}/{index}"
            child = self.carried(part, self._built(part, below), self.branch(f"{part} branch"))
            tree = self.merged(f"{name} merges {part}", tree, child)
        return tree

    def leaf(self, name: str, terminal: Terminal) -> Parts:
        leaf = self.for_terminal(self.methods.leaf, terminal, {})
        self.tell(f"{name} is terminal {terminal}, with", self.shown(leaf))
        return leaf

    def carried(self, name: str, subtree: Parts, branch: Named) -> Parts:
        carried = self.on(self.methods.carry, subtree, **under("branch", branch))
        self.tell(f"{name} is carried over a branch", branch, "and has", self.shown(carried))
        return carried

    def merged(self, what: str, tree: Parts, child: Parts) -> Parts:
        merged = self.on(self.methods.merge, tree, **parts_as("other", child))
        self.tell(f"{what}, which gives", self.shown(merged))
        return merged

    def keeps_order(
        self, order: Order, a: Parts, b: Parts, step: Callable[[str, Parts], Parts]
    ) -> "SteinerInstance":
        """If A is at least as good as B, so it must be after both have taken the step."""
        self.suppose_better(order, a, b)
        self.demand_better(order, step("A", a), step("B", b))
        return self


def reached(case: Case) -> Reached:
    instance = SteinerInstance(case)
    return Reached(instance, instance.subtree("A", case.topologies[0]), instance.served)


def reached_by_carrying(case: Case) -> Reached:
    instance = SteinerInstance(case)
    carried = instance.carried(
        "A", instance.subtree("A", case.topologies[0]), instance.branch("next")
    )
    return Reached(instance, carried, instance.served)


def inductive_steps(methods: TreeMethods, hypothesis: InductiveInvariant) -> Iterator[Reached]:
    instance = SteinerInstance(Case(methods, None, ()))
    yield Reached(instance, instance.junction("A"), const(0))
    for terminal in each_terminal(methods):
        instance = SteinerInstance(Case(methods, None, ()))
        yield Reached(instance, instance.leaf("A", terminal), ONE)
    yield reached_by_carrying(Case(methods, hypothesis, (0,)))
    instance = SteinerInstance(Case(methods, hypothesis, ()))
    merged = instance.merged("", instance.subtree("A", ()), instance.child("X", 0))
    yield Reached(instance, merged, instance.served)


def carrying_never_helps(case: Case) -> SteinerInstance:
    instance = SteinerInstance(case)
    subtree = instance.subtree("A", case.topologies[0])
    carried = instance.carried("A", subtree, instance.branch("next"))
    instance.demand(
        instance.dominates(None, subtree, carried), "That branch made the subtree better."
    )
    return instance


def merging_never_helps(case: Case) -> SteinerInstance:
    instance = SteinerInstance(case)
    tree, child = instance.subtree("A", case.topologies[0]), instance.child("X", case.topologies[1])
    merged = instance.merged("A merges X", tree, child)
    instance.demand(instance.dominates(None, tree, merged), "That is better than A was alone.")
    instance.demand(instance.dominates(None, child, merged), "That is better than X was alone.")
    return instance


def children_commute(case: Case) -> SteinerInstance:
    instance, (junction, first, second) = SteinerInstance(case), case.topologies
    tree = instance.subtree("A", junction)
    x, y = instance.child("X", first), instance.child("Y", second)
    one_way = instance.merged("It then merges Y", instance.merged("A merges X", tree, x), y)
    other_way = instance.merged("It then merges X", instance.merged("Or A merges Y", tree, y), x)
    instance.demand(same(one_way, other_way), "The two ways give different signatures.")
    return instance


def extend_is_merge(case: Case, terminal: Terminal) -> SteinerInstance:
    instance = SteinerInstance(case)
    tree, branch = instance.subtree("A", case.topologies[0]), instance.branch("next")
    instance.assume(node("le", node("add", instance.served, ONE), instance.total))
    extended = instance.extended("By extend(), A", tree, terminal, branch)
    merged = instance.merged(
        "A merges X", tree, instance.carried("X", instance.leaf("X", terminal), branch)
    )
    instance.demand(same(extended, merged), "extend() and merge() give different signatures.")
    return instance


def weight_respects(case: Case, order: Order) -> SteinerInstance:
    instance = SteinerInstance(case)
    a, b = map(instance.subtree, "AB", case.topologies)
    instance.suppose_better(order, a, b)
    instance.demand_better(None, a, b)
    return instance


def carry_keeps(case: Case, order: Order) -> SteinerInstance:
    instance = SteinerInstance(case)
    a, b = map(instance.subtree, "AB", case.topologies)
    branch = instance.branch("next")
    return instance.keeps_order(order, a, b, lambda name, s: instance.carried(name, s, branch))


def carry_follows_branches(case: Case, order: Order, field: str) -> SteinerInstance:
    instance = SteinerInstance(case)
    subtree, worse = instance.subtree("S", case.topologies[0]), instance.branch("next")
    better = instance.better_branch(worse, field)
    instance.tell(f"S goes on as A or as B, where A gets the branch with the better {field}")
    instance.demand_better(
        order, instance.carried("A", subtree, better), instance.carried("B", subtree, worse)
    )
    return instance


def merge_keeps_junctions(case: Case, order: Order) -> SteinerInstance:
    instance = SteinerInstance(case)
    child = instance.child("X", case.topologies[2])
    a, b = map(instance.subtree, "AB", case.topologies)
    return instance.keeps_order(
        order, a, b, lambda name, tree: instance.merged(f"{name} merges X", tree, child)
    )


def merge_keeps_children(case: Case, order: Order) -> SteinerInstance:
    instance = SteinerInstance(case)
    tree = instance.subtree("J", case.topologies[2])
    a, b = map(instance.child, "AB", case.topologies)
    return instance.keeps_order(
        order, a, b, lambda name, child: instance.merged(f"J merges {name}", tree, child)
    )


_ORDERS_TRIED = 3


class Topologies(NamedTuple):
    """The arguments of one kind of instance."""

    general: tuple[Topology, ...]
    real: Sequence[tuple[Topology, ...]]


_SUBTREES = Topologies(
    (0,), [(0,), (1,), ((0, 1),), ((0, 1, 2),), ((2, (0, 1)),), (((0, 1), (2, 3)),)]
)
_TREES = Topologies(((),), [((),), *_SUBTREES.real])
_JUNCTIONS = Topologies(((),), [((),), ((0,),), ((0, 1),), (((0, 1), 2),)])
_MERGES = Topologies(
    ((), 0), [((), 0), ((0,), 1), ((1,), 0), ((0,), (1, 2)), ((0, 1), 2), ((0, 1), (2, 3))]
)
_TWO_MERGES = Topologies(((), 0, 1), [((), 0, 1), ((0,), 1, 2), ((), 2, (0, 1)), ((0,), 1, (2, 3))])
_SUBTREE_PAIRS = Topologies(
    (0, 0), [((0,), (0,)), ((0, 1), (0, 1)), ((0, 1, 2), (0, (1, 2))), ((2, (0, 1)), (0, 1, 2))]
)
_TREE_PAIRS = Topologies(((), ()), [((), ()), *_SUBTREE_PAIRS.real])
_JUNCTION_PAIRS = Topologies(
    ((), (), 0),
    [
        ((0,), (0,), 1),
        ((), (), 0),
        ((0, 1), (0, 1), 2),
        ((0,), (0,), (1, 2)),
        # The same terminals, in different numbers of children.
        ((0, 1), ((0, 1),), 2),
        (((0, 1),), (0, 1), 2),
        ((0, 1, 2), (0, (1, 2)), 3),
        ((0, (1, 2)), (0, 1, 2), 3),
    ],
)
_CHILD_PAIRS = Topologies(
    (0, 0, ()), [(0, 0, ()), (1, 1, (0,)), ((0, 1), (0, 1), ()), ((0, 1), (0, 1), (2,))]
)

Cases = Callable[[Topologies], Iterator[Case]]


def _order_instances(methods: TreeMethods, order: Order, cases: Cases) -> Iterator[LawInstance]:
    for law, topologies in (
        (merge_keeps_junctions, _JUNCTION_PAIRS),
        (merge_keeps_children, _CHILD_PAIRS),
        (carry_keeps, _SUBTREE_PAIRS),
        (weight_respects, _TREE_PAIRS),
    ):
        yield from (law(case, order) for case in cases(topologies))
    for case, field in itertools.product(cases(_SUBTREES), methods.fields):
        yield carry_follows_branches(case, order, field)


def _monotone_instances(cases: Cases) -> Iterator[LawInstance]:
    yield from map(carrying_never_helps, cases(_SUBTREES))
    yield from map(merging_never_helps, cases(_MERGES))


def _extend_instances(cases: Cases) -> Iterator[LawInstance]:
    for case in cases(_JUNCTIONS):
        free = (t for t in each_terminal(case.methods) if t not in leaves(case.topologies))
        yield from (extend_is_merge(case, terminal) for terminal in free)


def _reached(cases: Cases) -> Iterator[Reached]:
    yield from map(reached, cases(_TREES))
    yield from map(reached_by_carrying, cases(_SUBTREES))


def _general_cases(methods: TreeMethods, hypothesis: InductiveInvariant) -> Cases:
    return lambda topologies: iter([Case(methods, hypothesis, topologies.general)])


class SteinerCheck(SignatureCheck[TreeMethods]):
    def __init__(self, methods: TreeMethods) -> None:
        super().__init__(methods, scope_of(methods))
        self._choices = [*filter(None, [opened(methods)]), methods]
        self._hypothesis = functools.cache(self._establish)

    def _real_cases(self, topologies: Topologies) -> Iterator[Case]:
        fitting = (
            o for o in topologies.real if max(leaves(o), default=0) < (self.methods.terminals or 0)
        )
        return (Case(self.methods, None, topology) for topology in fitting)

    def purity_instances(self) -> list[LawInstance]:
        return [with_every_call(reached(Case(self.methods, None, ((0, (1,)),))))]

    def _inductive(self) -> Iterator[tuple[TreeMethods, InductiveInvariant]]:
        return ((m, hypothesis) for m in self._choices if (hypothesis := self._hypothesis(m)))

    def _establish(self, methods: TreeMethods) -> InductiveInvariant | None:
        steps = functools.partial(inductive_steps, methods)
        return establish(methods, self.decider.prover, _reached(self._real_cases), steps)

    def _decide(self, law: Callable[[Cases], Iterator[LawInstance]]) -> Finding:
        proofs = (
            (scope_of(m), law(_general_cases(m, hypothesis))) for m, hypothesis in self._inductive()
        )
        return self.decider.decide(law(self._real_cases), proofs)

    def _always(self, law: Callable[[Reached], LawInstance]) -> Finding:
        return self._decide(lambda cases: map(law, _reached(cases)))

    def _isotone(self) -> tuple[Order, Finding]:
        """The first order that is proved, or else tested; failing both, the first to be refuted."""

        def decided(order: Order) -> tuple[Order, Finding]:
            return order, self._decide(functools.partial(_order_instances, self.methods, order))

        def likely(ranked: frozenset[int]) -> Iterator[Order]:
            orders = (
                order
                for order in candidate_orders(self.methods, ranked)
                if survives(_order_instances(self.methods, order, self._real_cases))
            )
            return itertools.islice(orders, _ORDERS_TRIED)

        # Samples cannot show that a part never matters, so a tested order ranks all that is read.
        read = parts_read(self.methods.width, self.methods.weight)
        findings: dict[Order, Finding] = {}
        for order in itertools.chain.from_iterable(map(likely, (frozenset(), read))):
            if order not in findings:
                findings[order] = decided(order)[1]
                if findings[order].verdict == PROVED:
                    return order, findings[order]
        standing = [
            (order, finding)
            for order, finding in findings.items()
            if order.basis != "parts" or all(order.directions[index] for index in read)
        ]
        # An order that ranks more quantities drops less, so it is the safer one to take on trust.
        standing.sort(key=lambda p: (p[1].verdict == REFUTED, -sum(map(abs, p[0].directions))))
        return standing[0] if standing else decided(next(candidate_orders(self.methods)))

    def assess(self) -> Assessment:
        order, isotone = self._isotone()
        laws = {
            "isotone": isotone,
            "tree-monotone": self._decide(_monotone_instances),
            "any-merge-order": self._decide(
                lambda cases: map(children_commute, cases(_TWO_MERGES))
            ),
        }
        if type(self.methods.algebra).extend is not SteinerAlgebra.extend:
            laws["extend-is-merge"] = self._decide(_extend_instances)
        laws |= self._signature_laws("tree-")
        if isotone.verdict == REFUTED:
            order = Order("weight", self.methods.directions)
        return Assessment(laws, order=order, meets=ranks_one(order) or self._meets(order, isotone))

    def _meets(self, order: Order, isotone: Finding) -> bool:
        for methods, hypothesis in self._inductive():
            if order.basis == "parts" and isotone == Finding(PROVED, scope_of(methods)):
                instance = SteinerInstance(Case(methods, hypothesis, ()))
                return self._covers_meets(instance, order, instance.count("served"))
        return False
