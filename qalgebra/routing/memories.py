"""Keeping plans within the qubits that each node can hold."""

import dataclasses
import math
from collections import Counter, deque
from collections.abc import Callable, Hashable, Iterator
from itertools import pairwise
from typing import Any

import attrs
import numpy as np

from qalgebra.algebra.interfaces import PathAlgebra, SteinerAlgebra
from qalgebra.algebra.ranges import Range
from qalgebra.algebra.values import Step, Values
from qalgebra.errors import InputError
from qalgebra.expression.methods import PathMethods, TreeMethods
from qalgebra.network.graph import Network, changed
from qalgebra.plans import Plan
from qalgebra.routing.plans.dominance import non_dominated, point_of
from qalgebra.routing.plans.protocols import memories_of
from qalgebra.routing.request import Request
from qalgebra.routing.shapes.base import Outcome
from qalgebra.steps import Protocol, walk

MOST_SEARCHES = 40
NOT_EXACT = (
    "Some of the best plans need more memories than a node has. The others shown all fit, but "
    "better ones that fit may be missing."
)


def held_by(plan: Plan) -> Counter[Hashable]:
    """The most qubits at each node. With no protocol, each use of a link needs one at each end."""
    ends = (end for branch in plan.branches for pair in pairwise(branch.nodes) for end in pair)
    return Counter(plan.memories or ends)


def are_limited(network: Network) -> bool:
    return bool(network.node_values("memories").min(initial=math.inf) < math.inf)


def _overfull(network: Network, held: Counter[int]) -> Iterator[tuple[int, str]]:
    memories = network.node_values("memories")
    for node in (node for node, count in held.items() if count > memories[node]):
        has = f"whose memories are {memories[node]:g}"
        yield node, f"needs {held[node]} qubits at {network.nodes[node]!r}, {has}"


def overfull(network: Network, plan: Plan) -> dict[int, str]:
    """The nodes that the plan does not fit, each with the fault."""
    if not are_limited(network):
        return {}
    held = Counter({network.index_of(name): count for name, count in held_by(plan).items()})
    return {node: f"it {fault}" for node, fault in _overfull(network, held)}


def with_memory_faults(network: Network, plan: Plan) -> Plan:
    return attrs.evolve(plan, faults=(*plan.faults, *overfull(network, plan).values()))


def require_fit(network: Network, given: Protocol | Plan) -> None:
    """Refuse the first step or branch that is too much for a node."""
    if not are_limited(network):
        return
    if isinstance(given, Plan):
        firsts = (Plan(None, given.branches[: i + 1]) for i in range(len(given.branches)))
        faults = (
            f"With branch {index}, {fault}"
            for index, plan in enumerate(firsts)
            for fault in overfull(network, plan).values()
        )
    else:
        faults = (
            f"{where} {fault}"
            for where, step in walk(given)
            for _, fault in _overfull(network, memories_of(step, network))
        )
    for fault in faults:
        raise InputError(f"{fault}. Give the node more, or use it less.")


def within_memories(request: Request, find: Callable[[Request], Outcome]) -> Outcome:
    """The best plans that fit, by branch and bound over searches that cannot count qubits.

    A plan with more links at a node than that has memories must lose one of them, so the case
    splits without loss. One that overfills a node only by using links twice cannot be split so.
    """
    if not are_limited(request.network):
        return find(request)
    first = find(request := _narrowed(request))
    if first.gap is None:
        return first._replace(plans=[with_memory_faults(request.network, p) for p in first.plans])
    usual = frozenset[int](), request.rules.links
    cases, seen, outcome, is_whole = deque([usual]), {usual}, first, True
    fitting: list[Plan] = []
    for _ in range(MOST_SEARCHES):
        closed, rule = cases.popleft()
        if (closed, rule) != usual:
            ruled = attrs.evolve(request, rules=dataclasses.replace(request.rules, links=rule))
            outcome = find(_changed(ruled, without=closed))
        faults = [overfull(request.network, plan) for plan in outcome.plans]
        fitting += (plan for plan, nodes in zip(outcome.plans, faults, strict=True) if not nodes)
        points = np.array([point_of(request, p) for p in fitting]).reshape(
            -1, len(request.objectives)
        )
        for plan, nodes in zip(outcome.plans, faults, strict=True):
            if nodes and not (points <= point_of(request, plan)).all(axis=1).any():
                node, ends = next(iter(nodes)), request.network.ends
                links = {link for b in plan.branches for link in b.links if node in ends[link]}
                parts = [(closed | {link}, rule) for link in sorted(links)]
                if len(links) <= request.network.node_values("memories")[node]:
                    is_whole, parts = False, [(closed, "exclusive"), *parts]
                cases += (part for part in parts if part not in seen)
                seen.update(parts)
                break
        if outcome.stopped or not cases:
            break
    is_whole &= not cases and (outcome is first or not outcome.stopped)
    best = [fitting[index] for index in non_dominated(request, fitting)]
    notes = (*first.notes, *[NOT_EXACT] * (not is_whole and not outcome.stopped))
    return Outcome(best, outcome.stopped, first.gap if is_whole else None, notes)


class _Crossing(PathAlgebra):
    name, better, node = "memories", "lower", {"may cross": Range(0, 1)}

    def start(self, node: Values) -> float:
        return 0.0

    def extend(self, signature: Any, step: Step, /) -> Any:
        return signature

    def allows(self, step: Step) -> Any:
        return step.first or step.here["may cross"] > 0


class _Merging(SteinerAlgebra):
    name, better, node = "memories for a merge", "lower", {"may merge": Range(0, 1)}

    def start(self, node: Any) -> Any:
        return 0.0

    def carry(self, signature: Any, other: Any, /) -> Any:
        return signature

    leaf: Any = start
    merge = carry

    def allows(self, node: Values) -> Any:
        return node["may merge"] > 0


def _narrowed(request: Request) -> Request:
    """With what no node could do even once ruled out. For one path, that is all."""
    count, memories = len(request.terminals), request.network.node_values("memories")
    is_terminal = np.isin(np.arange(len(memories)), request.terminals)
    unusable = np.flatnonzero((memories < 2 - is_terminal)[request.network.ends].any(axis=1))
    if request.is_one_path:
        return _changed(request, without=unusable)
    branches = 3 if request.shape.has_forks else count
    nodes = {
        "may cross": memories >= 2 + is_terminal,
        "may merge": memories >= branches - is_terminal,
    }
    gates = PathMethods(_Crossing(), __name__), TreeMethods(_Merging(), __name__, {}, count)
    gated = attrs.evolve(request, dead_ends=(*request.dead_ends, *gates))
    return _changed(gated, nodes=nodes, without=unusable)


def _changed(request: Request, **changes: Any) -> Request:
    network = changed(request.link_options.network, **changes)
    return attrs.evolve(request, link_options=request.link_options.on(network))
