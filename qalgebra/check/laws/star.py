"""The laws that the star search needs of a tree algebra, and their check."""

import itertools
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cache, cached_property
from typing import NamedTuple

from qalgebra.algebra.ranges import Range
from qalgebra.check.certificate import Order
from qalgebra.check.decide import Proof, survives
from qalgebra.check.findings import Assessment, Finding
from qalgebra.check.instance import LawInstance
from qalgebra.check.laws.any_terminals import opened, scope_of
from qalgebra.check.laws.base import SignatureCheck
from qalgebra.check.laws.invariants import establish
from qalgebra.check.laws.orders import orders_on_parts, part_effects, ranks_one
from qalgebra.check.laws.signature import (
    InductiveInvariant,
    Reached,
    with_every_call,
)
from qalgebra.check.laws.tree_instance import ONE, Terminal, TreeInstance, each_terminal
from qalgebra.check.logic import Parts, node, same
from qalgebra.expression.method import Method
from qalgebra.expression.methods import TreeMethods
from qalgebra.expression.nodes import Expr, apply, const, var


class Stage(NamedTuple):
    """A star that is about to get its branch to `terminal`."""

    methods: TreeMethods
    hypothesis: InductiveInvariant | None
    terminal: Terminal
    in_turn: bool = True
    """Whether it serves just the terminals before that one; otherwise, any others."""


class StarInstance(TreeInstance):
    def star(self, name: str, served: Expr) -> Parts:
        if self.hypothesis:
            return self.any_signature(name, served)
        return self.completed(name, self.junction(name), range(int(served.value)))

    def completed(self, who: str, star: Parts, terminals: range, branches: str = "") -> Parts:
        for terminal in terminals:
            branch = self.branch(f"{branches or who} branch {terminal}")
            star = self.extended(who, star, terminal, branch)
        return star


def _at(stage: Stage) -> tuple[StarInstance, Expr]:
    instance = StarInstance(stage.methods, stage.hypothesis)
    served = const(int(stage.terminal)) if stage.in_turn else instance.count("served", spare=1)
    return instance, served


def reached(
    methods: TreeMethods, hypothesis: InductiveInvariant | None, served: int = 0
) -> Reached:
    instance = StarInstance(methods, hypothesis)
    count = instance.count("served") if hypothesis else const(served)
    return Reached(instance, instance.star("A", count), count)


def extended(stage: Stage) -> Reached:
    instance, served = _at(stage)
    larger = instance.extended(
        "A", instance.star("A", served), stage.terminal, instance.branch("next")
    )
    return Reached(instance, larger, node("add", served, ONE))


def _still_unserved(stage: Stage) -> Stage:
    """Narrow the hypothesis: a part that no other terminal's branch touches is as it started."""
    methods, hypothesis, terminal, _ = stage
    if hypothesis is None or methods.terminals is None or methods.start.formula is None:
        return stage
    others = [method.formula for index, method in enumerate(methods.extend) if index != terminal]
    ranges = tuple(
        Range(start.value, start.value)
        if start.op == "const" and all(f and f[index] is var(f"sig.{index}") for f in others)
        else allowed
        for index, (start, allowed) in enumerate(
            zip(methods.start.formula, hypothesis.ranges, strict=True)
        )
    )
    return stage._replace(hypothesis=hypothesis._replace(ranges=ranges))


def monotone(stage: Stage) -> StarInstance:
    instance, served = _at(_still_unserved(stage))
    star = instance.star("The star", served)
    larger = instance.extended("The star", star, stage.terminal, instance.branch("next"))
    instance.demand(instance.dominates(None, star, larger), "That branch made the star better.")
    return instance


def _forked(
    instance: StarInstance, star: Parts, terminal: Terminal, field: str
) -> tuple[Parts, Parts]:
    worse = instance.branch("next")
    better = instance.better_branch(worse, field)
    instance.tell(f"It goes on as A or as B, where A gets the branch with the better {field}")
    a = instance.extended("A", star, terminal, better)
    return a, instance.extended("B", star, terminal, worse)


def finished_label_isotone(methods: TreeMethods, terminal: int, field: str) -> StarInstance:
    instance = StarInstance(methods)
    a, b = _forked(instance, instance.star("The star", const(terminal)), terminal, field)
    rest = range(terminal + 1, methods.terminals or 0)
    a, b = instance.completed("A", a, rest, "later"), instance.completed("B", b, rest, "later")
    instance.demand(instance.dominates(None, a, b), "The better branch gave the worse star.")
    return instance


def last_label_isotone(stage: Stage, field: str) -> StarInstance:
    instance = StarInstance(stage.methods, stage.hypothesis)
    star = instance.star("The star", node("sub", instance.total, ONE))
    instance.demand_better(None, *_forked(instance, star, stage.terminal, field))
    return instance


def commutes(stage: Stage, other: Terminal) -> StarInstance:
    instance = StarInstance(stage.methods, stage.hypothesis)
    one_way = other_way = instance.star("The star", instance.count("served", spare=2))
    branches = [(stage.terminal, instance.branch("next")), (other, instance.branch("other"))]
    for forwards, backwards in zip(branches, reversed(branches), strict=True):
        one_way = instance.extended("A", one_way, *forwards)
        other_way = instance.extended("B", other_way, *backwards)
    if isinstance(other, str):
        instance.assume(node("not", same([var(str(stage.terminal))], [var(other)])))
    instance.demand(same(one_way, other_way))
    return instance


def order_follows_branches(stage: Stage, order: Order, field: str) -> StarInstance:
    instance, served = _at(stage)
    instance.demand_better(
        order, *_forked(instance, instance.star("The star", served), stage.terminal, field)
    )
    return instance


def order_is_kept(stage: Stage, order: Order) -> StarInstance:
    instance, served = _at(stage)
    a, b = instance.star("A", served), instance.star("B", served)
    instance.suppose_better(order, a, b)
    branch = instance.branch("next")
    a, b = (instance.extended(who, s, stage.terminal, branch) for who, s in (("A", a), ("B", b)))
    instance.demand_better(order, a, b)
    return instance


def order_is_respected(
    methods: TreeMethods, hypothesis: InductiveInvariant | None, order: Order, served: int = 0
) -> StarInstance:
    instance = StarInstance(methods, hypothesis)
    count = instance.count("served") if hypothesis else const(served)
    a, b = instance.star("A", count), instance.star("B", count)
    instance.suppose_better(order, a, b)
    instance.demand_better(None, a, b)
    return instance


_ORDERS_SAMPLED, _ORDERS_TRIED = 8, 2


class StarDomain(NamedTuple):
    """Stars that a proof may range over. With no hypothesis, they are the real ones, unrolled."""

    methods: TreeMethods
    hypothesis: InductiveInvariant | None
    in_turn: bool

    @property
    def stages(self) -> list[Stage]:
        return [
            Stage(self.methods, self.hypothesis, t, self.in_turn)
            for t in each_terminal(self.methods)
        ]


def _part_effects(methods: TreeMethods, unserved: range) -> list[float]:
    instance, served = StarInstance(methods), const(unserved.start)
    a, b = instance.star("A", served), instance.star("B", served)
    return part_effects(instance, a, b, lambda star: [instance.completed("later", star, unserved)])


def _declared(order: Method, width: int) -> Order:
    """As an order on the parts, if it only lists some of them; more is then proved of it."""
    parts = [var(f"sig.{index}") for index in range(width)]
    listed = set(order.formula or ())
    directions = tuple((part in listed) - (apply("neg", part) in listed) for part in parts)
    if order.formula and sum(map(abs, directions)) == len(order.formula):
        return Order("parts", directions)
    return Order("declared", (1,) * order.shape.width)


def candidate_orders(methods: TreeMethods, ranked: Collection[int] = ()) -> Iterator[Order]:
    """The declared order alone, if there is one; else the weight's, then some on the parts.

    None of the last ignores a part in `ranked`.
    """
    if methods.order:
        yield _declared(methods.order, methods.width)
        return
    yield Order("weight", methods.directions)
    total = methods.terminals or 0
    votes = [_part_effects(methods, range(served, total)) for served in {1, total - 1, total}]
    yield from orders_on_parts([sum(vote) for vote in zip(*votes, strict=True)], ranked)


class StarCheck(SignatureCheck[TreeMethods]):
    def __init__(self, methods: TreeMethods) -> None:
        super().__init__(methods, scope_of(methods))
        self._total = methods.terminals or 0
        self._unrolled = StarDomain(methods, None, in_turn=True)
        self._domain = cache(self._establish)

    def real(self) -> Iterator[Reached]:
        return (reached(self.methods, None, served) for served in range(self._total + 1))

    def purity_instances(self) -> list[LawInstance]:
        return [with_every_call(reached(self.methods, None, served)) for served in (0, self._total)]

    @cached_property
    def _general(self) -> TreeMethods | None:
        return opened(self.methods)

    def _establish(self, methods: TreeMethods, in_turn: bool) -> StarDomain:
        def steps(hypothesis: InductiveInvariant) -> Iterator[Reached]:
            yield reached(methods, None)
            yield from map(extended, StarDomain(methods, hypothesis, in_turn).stages)

        hypothesis = establish(methods, self.decider.prover, self.real(), steps)
        return StarDomain(methods, hypothesis, in_turn)

    def _inductive(self) -> Iterator[StarDomain]:
        """The most general first. Branches come in turn only if that proves more facts."""
        if self._general and (general := self._domain(self._general, False)).hypothesis:
            yield general
        if (fixed := self._domain(self.methods, False)).hypothesis:
            yield fixed
        in_turn = self._domain(self.methods, True)
        if in_turn.hypothesis not in (None, fixed.hypothesis):
            yield in_turn

    def _decide(self, cases: Callable[[StarDomain], Iterable[LawInstance]]) -> Finding:
        domains = itertools.chain(self._inductive(), [self._unrolled])
        return self.decider.decide(
            cases(self._unrolled), ((scope_of(s.methods), cases(s)) for s in domains)
        )

    def _always(self, law: Callable[[Reached], LawInstance]) -> Finding:
        return self._decide(
            lambda s: map(law, [reached(s.methods, s.hypothesis)] if s.hypothesis else self.real())
        )

    def _order_cases(self, domain: StarDomain, order: Order) -> Iterator[LawInstance]:
        for stage in reversed(domain.stages):
            yield order_is_kept(stage, order)
            yield from (order_follows_branches(stage, order, f) for f in stage.methods.fields)
        for served in [0] if domain.hypothesis else range(self._total + 1):
            yield order_is_respected(domain.methods, domain.hypothesis, order, served)

    @cached_property
    def _order(self) -> tuple[Order, StarDomain] | None:
        """An order on unfinished stars, with the domain in which it is proved."""
        if next(self._inductive(), None) is None:
            return None
        likely = (
            order
            for order in itertools.islice(candidate_orders(self.methods), _ORDERS_SAMPLED)
            if survives(self._order_cases(self._unrolled, order))
        )
        for order in itertools.islice(likely, _ORDERS_TRIED):
            for domain in self._inductive():
                if self.decider.prover.proves(self._order_cases(domain, order)):
                    return order, domain
        self.decider.prover.renew()
        return None

    def _commuting(self, domain: StarDomain) -> Iterator[LawInstance]:
        if domain.methods.terminals is None:
            return iter([commutes(domain.stages[0], "other terminal")])
        pairs = itertools.combinations(domain.stages, 2)
        return (commutes(first, second.terminal) for first, second in pairs)

    def _finished_stars(self) -> Iterator[LawInstance]:
        for terminal, field in itertools.product(range(self._total), self.methods.fields):
            yield finished_label_isotone(self.methods, terminal, field)

    def _label_isotone_proofs(self) -> Iterator[Proof]:
        for domain in self._inductive():
            if self._order and self._order[1] == domain:
                # The proof of the order has shown that a better branch keeps a star ahead.
                yield scope_of(domain.methods), ()
            elif not domain.in_turn:
                # If branches commute, any one of them may be taken for the last.
                each = itertools.product(domain.stages, self.methods.fields)
                last = itertools.starmap(last_label_isotone, each)
                yield scope_of(domain.methods), itertools.chain(self._commuting(domain), last)
        yield scope_of(self.methods), self._finished_stars()

    def assess(self) -> Assessment:
        laws = {
            "monotone": self._decide(lambda domain: map(monotone, domain.stages)),
            "label-isotone": self.decider.decide(
                self._finished_stars(), self._label_isotone_proofs()
            ),
        }
        laws |= self._signature_laws()
        if self.methods.order and not self.methods.is_steiner:
            declared = next(candidate_orders(self.methods))
            laws["order"] = self._decide(lambda domain: self._order_cases(domain, declared))
        self.decider.prover.renew()
        order, domain = self._order or (None, None)
        commuting = any(
            not candidate.in_turn and self.decider.prover.proves(self._commuting(candidate))
            for candidate in ([domain] if domain else self._inductive())
        )
        meets = self._order is not None and self._meets(*self._order)
        return Assessment(laws, order=order, meets=meets, commutes=commuting)

    def _meets(self, order: Order, domain: StarDomain) -> bool:
        if ranks_one(order) or order.basis != "parts":
            return ranks_one(order)
        instance = StarInstance(domain.methods, domain.hypothesis)
        return self._covers_meets(instance, order, instance.count("served"))
