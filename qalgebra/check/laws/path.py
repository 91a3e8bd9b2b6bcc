"""The laws of a path algebra, and their check."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property

import attrs
import numpy as np

from qalgebra.check.certificate import IDENTITIES, Order
from qalgebra.check.decide import survives
from qalgebra.check.findings import PROVED, Assessment, Finding, weakest
from qalgebra.check.instance import LawInstance, under
from qalgebra.check.laws.invariants import establish
from qalgebra.check.laws.orders import part_effects, ranks_one
from qalgebra.check.laws.repair import RepairableCheck
from qalgebra.check.laws.signature import (
    InductiveInvariant,
    Reached,
    SignatureInstance,
    with_every_call,
)
from qalgebra.check.logic import Parts, every, implies, node, same
from qalgebra.check.refute.evaluate import Replay
from qalgebra.check.refute.sampling import constants_of, draw_at_every_scale
from qalgebra.expression.methods import PathMethods, parts_as
from qalgebra.expression.nodes import TRUE, const, variables

_SHORT, _LONG = (0, 1, 2, 3), range(4, 17)
_SHORT_PAIRS = ((1, 1), (1, 2), (2, 1), (2, 2))
_LONG_PAIRS = ((3, 1), (1, 3), (3, 4), (6, 1), (1, 6), (6, 5), (16, 1))
_LONGEST, _MOST_LENGTHS, _GROWTH_ROWS = 2000, 4, 60


class PathInstance(SignatureInstance[PathMethods]):
    """Paths that share their origin and their end, and one next step from there."""

    def __init__(self, methods: PathMethods, hypothesis: InductiveInvariant | None = None) -> None:
        super().__init__(methods, hypothesis)
        self.origin = self.node("origin")
        self.empty = self.call(methods.start, under("node", self.origin))
        self.tell("Start at a node", self.origin, "with", self.shown(self.empty))

    def _step(self, who: str, signature: Parts, link_name: str, here: str, there: str) -> Parts:
        link, reached = self.values(link_name, "link"), self.node(there)
        step = under("link", link) | under("origin", self.origin)
        step |= under("here", self.node(here)) | under("there", reached)
        first = here == "origin"
        self.assume(self.call(self.methods.allows[first], step)[0])
        longer = self.call(self.methods.extend[first], step | parts_as("sig", signature))
        arrival = ("to a node", reached) if reached else ()
        if who:
            self.tell(who, link, *arrival, "and has", self.shown(longer))
        return longer

    def path(self, name: str, links: int) -> Parts:
        """A path of so many links; with a hypothesis, any path that has links."""
        if self.hypothesis and links:
            return self.any_signature(name)
        if links > _LONG[-1]:
            return self._chain(name, links)
        nodes = ["origin", *(f"{name} node {count}" for count in range(1, links)), "end"]
        signature = self.empty
        for count in range(links):
            who = "It takes another link" if count else f"Path {name} takes a link"
            link = f"{name} link {count + 1}"
            signature = self._step(who, signature, link, nodes[count], nodes[count + 1])
        return signature

    def _chain(self, name: str, links: int) -> Parts:
        """A long path, whose links are all alike, and its inner nodes too."""
        link, inner = f"{name} links", f"{name} nodes"
        signature = self._step(f"Path {name} takes a link", self.empty, link, "origin", inner)
        for _ in range(links - 2):
            signature = self._step("", signature, link, inner, inner)
        return self._step(f"It takes {links - 1} more links, each", signature, link, inner, "end")

    def onward(self, who: str, signature: Parts) -> Parts:
        here = "origin" if signature is self.empty else "end"
        return self._step(who, signature, "next link", here, "next node")


def reached(methods: PathMethods, hypothesis: InductiveInvariant | None, links: int) -> Reached:
    instance = PathInstance(methods, hypothesis)
    return Reached(instance, instance.path("A", links))


def extended(methods: PathMethods, hypothesis: InductiveInvariant, links: int) -> Reached:
    instance = PathInstance(methods, hypothesis)
    return Reached(instance, instance.onward("", instance.path("A", links)))


def monotone(instance: PathInstance, order: Order | None, links: int) -> PathInstance:
    path = instance.path("A", links)
    longer = instance.onward("It takes one more link" if links else "A path takes a link", path)
    usable, still_usable = instance.usable(path), instance.usable(longer)
    no_better = implies(every([usable, still_usable]), instance.dominates(order, path, longer))
    instance.demand(no_better, "That link made the path better.")
    instance.demand(implies(still_usable, usable), "That link made an impossible path possible.")
    return instance


def _ordered_pair(
    instance: PathInstance, order: Order | None, links: tuple[int, int]
) -> tuple[Parts, Parts]:
    a, b = instance.path("A", links[0]), instance.path("B", links[1])
    instance.suppose_dominates(order, a, b, "Both end at the same node, where A")
    return a, b


def respected(instance: PathInstance, order: Order | None, links: tuple[int, int]) -> PathInstance:
    instance.demand_respected(order, *_ordered_pair(instance, order, links))
    return instance


def isotone(instance: PathInstance, order: Order | None, links: tuple[int, int]) -> PathInstance:
    a, b = _ordered_pair(instance, order, links)
    a, b = instance.onward("A goes on by a link", a), instance.onward("B takes the same link", b)
    instance.demand_still_dominates(order, a, b)
    return instance


class PathCheck(RepairableCheck[PathMethods]):
    def __init__(self, methods: PathMethods) -> None:
        super().__init__(methods)
        # Untraced Python is sampled again before every search, so it gets fewer long paths.
        self._stride = 1 if methods.extend[False].formula else 6

    def purity_instances(self) -> list[LawInstance]:
        return [with_every_call(reached(self.methods, None, links)) for links in (0, 3)]

    @cached_property
    def _hypothesis(self) -> InductiveInvariant | None:
        """Of the paths that have links. The empty one is always taken as it is."""
        return establish(
            self.methods,
            self.decider.prover,
            (reached(self.methods, None, links) for links in _SHORT[1:]),
            lambda hypothesis: (extended(self.methods, hypothesis, links) for links in (0, 1)),
        )

    def _long_paths(self) -> Iterator[int]:
        yield from _LONG[:: self._stride]
        yield from (links + more for links in self._critical_lengths() for more in (-1, 0, 1))

    def _long_pairs(self) -> Iterator[tuple[int, int]]:
        yield from _LONG_PAIRS[:: self._stride]
        for links in self._critical_lengths():
            yield from ((links - 1, links), (links, 1), (links + 1, 1), (1, links), (1, links + 1))

    def _critical_lengths(self) -> list[int]:
        """How many links a part that grows slowly, as a count does, needs to reach a constant."""
        instance = PathInstance(self.methods)
        before = instance.path("A", 2)
        after = instance.onward("", before)
        constants = constants_of(self.methods, compared_only=True)
        columns = draw_at_every_scale(instance.ranges, _GROWTH_ROWS, constants)
        replay = Replay(columns, _GROWTH_ROWS, forgiving=True)
        observed, lengths = self.decider.observed, set()
        longest = min(_LONGEST, observed.longest_path) if observed else _LONGEST
        for old, new in zip(before, after, strict=True):
            with np.errstate(all="ignore"):
                growth = np.where(replay(instance.given), replay(new) - replay(old), np.nan)
                row = int(np.argmax(np.nan_to_num(abs(growth), nan=0, posinf=0)))
                needed = 2 + (np.array(constants) - replay(old)[row]) / growth[row]
            lengths |= {round(n) for n in needed.tolist() if _LONG[-1] <= n <= longest}
        return sorted(lengths)[:_MOST_LENGTHS]

    def _of_one_path(self, law: Callable[[InductiveInvariant | None, int], LawInstance]) -> Finding:
        return self.decider.decide(
            (law(None, links) for links in _SHORT),
            self._proofs(lambda hypothesis: (law(hypothesis, 0), law(hypothesis, 1))),
            (law(None, links) for links in self._long_paths()),
        )

    def _always(self, law: Callable[[Reached], LawInstance]) -> Finding:
        return self._of_one_path(
            lambda hypothesis, links: law(reached(self.methods, hypothesis, links))
        )

    def _monotone(self, order: Order | None) -> Finding:
        return self._of_one_path(
            lambda hypothesis, links: monotone(PathInstance(self.methods, hypothesis), order, links)
        )

    def _comparisons(
        self,
        order: Order | None,
        hypothesis: InductiveInvariant | None,
        pairs: Iterable[tuple[int, int]],
    ) -> Iterator[LawInstance]:
        nothing_to_respect = order is None and self.methods.possible.formula == (TRUE,)
        laws = [isotone] if nothing_to_respect else [isotone, respected]
        for links, law in itertools.product(pairs, laws):
            yield law(PathInstance(self.methods, hypothesis), order, links)

    def _isotone(self, order: Order | None) -> Finding:
        return self.decider.decide(
            self._comparisons(order, None, _SHORT_PAIRS),
            self._proofs(lambda hypothesis: self._comparisons(order, hypothesis, [(1, 1)])),
            self._comparisons(order, None, self._long_pairs()),
        )

    def _seems_lawful(self, order: Order) -> bool:
        growing = (monotone(PathInstance(self.methods), order, links) for links in _SHORT)
        return survives(itertools.chain(growing, self._comparisons(order, None, _SHORT_PAIRS)))

    def _lawful(self, order: Order) -> Finding:
        return weakest([self._monotone(order), self._isotone(order)])

    def _part_effects(self) -> list[float]:
        instance = PathInstance(self.methods)
        a, b = instance.path("A", 2), instance.path("B", 2)
        return part_effects(instance, a, b, lambda path: [path, instance.onward("", path)])

    def assess(self) -> Assessment:
        found, standing = self._with_order()
        if standing is None or found.order is None:
            return found
        self.decider.prover.renew()
        meets = found.meets or (standing.verdict == PROVED and self._meets(found.order))
        is_single = self.methods.width == 1 and ranks_one(found.order)
        found = attrs.evolve(found, meets=meets, separable=self._separable())
        if is_single and found.separable and standing.verdict == PROVED and not found.repair:
            # The search can bound the rest of a path only by an order on the part itself.
            order, _ = self._proved_repair() or (found.order, standing)
            return attrs.evolve(found, order=order)
        return found

    def _meets(self, order: Order) -> bool:
        if not self._hypothesis or (order.basis == "weight" and not self._weight_is_signature()):
            return False
        return self._covers_meets(PathInstance(self.methods, self._hypothesis), order, TRUE)

    def _separable(self) -> tuple[str, ...] | None:
        formula, found = self.methods.extend[False].formula, []
        if formula is None or self._hypothesis is None:
            return None
        for index, part in enumerate(formula):
            read = set(variables([part])) - {f"sig.{index}"}
            if any(name.startswith(("sig.", "origin.")) for name in read):
                return None
            likeliest = sorted(IDENTITIES, key=lambda op: op != part.op)
            found.append(next((op for op in likeliest if self._steps_by(index, op)), ""))
        # The search leaves a negative product as it is while other parts move on.
        ranges = zip(found, self._hypothesis.ranges, strict=True)
        if self._hypothesis.invariant and any(op == "mul" and r.least < 0 for op, r in ranges):
            return None
        return tuple(found) if all(found) else None

    def _steps_by(self, index: int, op: str) -> bool:
        instance = PathInstance(self.methods, self._hypothesis)
        path = instance.path("A", 1)
        identity = (const(IDENTITIES[op]),) * len(path)
        longer, alone = instance.onward("", path)[index], instance.onward("", identity)[index]
        instance.demand(same([longer], [node(op, path[index], alone)]))
        return self.decider.prover.proves([instance])
