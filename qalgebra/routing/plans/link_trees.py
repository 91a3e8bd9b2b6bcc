"""A protocol's links as a plan of branches, so that a metric means what it does without one."""

from collections.abc import Iterable, Sequence

import attrs
import numpy as np

from qalgebra.expression.methods import PathMethods, TreeMethods
from qalgebra.expression.nodes import evaluate
from qalgebra.network.graph import Network
from qalgebra.plans import Plan
from qalgebra.routing.plans.evaluate import scored
from qalgebra.routing.request import Request
from qalgebra.search.arrays import Flags
from qalgebra.search.graph import Route
from qalgebra.search.result import IndexedBranch, IndexedPlan
from qalgebra.search.tree.reroot import merging_junctions, rooted_at


def scored_links(request: Request, links: Sequence[int]) -> Plan:
    """The branches from the first terminal, with the values and faults that the links decide.

    A protocol has no coordinator. So a metric of trees takes the best, as `star` and `tree` would:
    any node of a pair's path, or any junction that merges.
    """
    tree = branches_of(request.network, request.terminals, links)
    measures, is_pair = request.measures, request.is_one_path
    rooted = {n: m for n, m in measures.items() if not is_pair or isinstance(m, TreeMethods)}
    (plan,) = scored(_only(request, measures.keys() - rooted.keys()), [tree], audit=True)
    if rooted:
        rootings = [rooted_at(tree, j, len(request.terminals)) for j in merging_junctions(tree)]
        rootings = rootings or _stars(tree.branches[0].route)
        best = min(
            scored(_only(request, rooted), rootings, audit=True, as_star=True),
            key=lambda p: (len(p.faults), [-request.direction(n) * p.values[n] for n in rooted]),
        )
        values = {name: (best if name in rooted else plan).values[name] for name in measures}
        plan = attrs.evolve(plan, values=values, faults=(*plan.faults, *best.faults))
    dead = np.array(links)[~_allowed(request, list(links))].tolist()
    faults = [
        *plan.faults,
        *(f"no pair can cross {request.network.describe_link(x)}" for x in dead),
    ]
    return attrs.evolve(plan, faults=tuple(dict.fromkeys(faults)))


def _only(request: Request, names: Iterable[str]) -> Request:
    measures = {name: measure for name, measure in request.measures.items() if name in names}
    limits = tuple(limit for limit in request.limits if limit.name in measures)
    return attrs.evolve(request, measures=measures, limits=limits)


def _stars(path: Route) -> list[IndexedPlan]:
    nodes, links = path
    return [
        IndexedPlan.of_star(
            [Route(nodes[: i + 1], links[:i]), Route(nodes[i:], links[i:]).reversed()]
        )
        for i in range(len(nodes))
    ]


def open_links(request: Request) -> Flags:
    """Those that are neither avoided nor dead."""
    return request.link_options.network.usable & _allowed(request, slice(None))


def _allowed(request: Request, links: list[int] | slice) -> Flags:
    """Whether the usual scheme allows each link as a path on its own."""
    network = request.network
    allowed = np.ones(len(network.ends[links]), np.bool_)
    for gate in request.dead_ends:
        if isinstance(gate, PathMethods) and (formula := gate.allows[True].formula):
            ranges = gate.algebra.link.items()
            values = {f"link.{n}": network.link_values(n, r, gate.name)[links] for n, r in ranges}
            allowed &= np.asarray(evaluate(formula, values)[0], np.bool_)
    return allowed


def branches_of(network: Network, terminals: Sequence[int], links: Iterable[int]) -> IndexedPlan:
    """A tree of links, cut at its terminals and forks, and seen from the first terminal."""
    leaving: dict[int, list[tuple[int, int]]] = {}
    for link in sorted(links):
        u, v = network.ends[link].tolist()
        leaving.setdefault(u, []).append((link, v))
        leaving.setdefault(v, []).append((link, u))
    branches: list[IndexedBranch] = []
    junctions: list[tuple[int, int | None, int | None]] = [(terminals[0], None, None)]
    for junction, arrival, parent in junctions:
        for link, node in leaving[junction]:
            if link == arrival:
                continue
            nodes, taken = [junction, node], [link]
            while node not in terminals and len(leaving[node]) == 2:
                link, node = next(step for step in leaving[node] if step[0] != taken[-1])
                nodes.append(node)
                taken.append(link)
            junctions.append((node, link, len(branches)))
            served = terminals.index(node) if node in terminals else None
            branches.append(IndexedBranch(Route(tuple(nodes), tuple(taken)), served, parent))
    return IndexedPlan(terminals[0], tuple(branches))
