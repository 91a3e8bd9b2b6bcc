"""The steps of the local search for trees: rough link costs, cheap connections, true values."""

import math
from typing import NamedTuple

from qalgebra.search.kernels.heap import Heap, pop, push
from qalgebra.search.kernels.jit import Array, inline, kernel, load, row, run
from qalgebra.search.kernels.records import NONE, Graph, Trail, Walk
from qalgebra.search.kernels.rows import copy_row

# Columns of `Skeleton.nodes`, and of `Skeleton.links`.
NODE, TERMINAL = range(2)
ONE_END, OTHER_END, WAY = range(3)
# Columns of `Skeleton.state`.
DEGREE, LINKS_LEFT, LAST_LINK, ORIGIN = range(4)
STATE = 4

BARRED = -1


@kernel
def cost_arcs(
    graph: Graph, walk: Walk, nodes: Array, costs: Array, obstacles: Array, scratch: Array
) -> None:
    """What each arc from `nodes` adds to each key of a path; for a positive value, in logarithms.

    `obstacles` gets 1 where a path can only start on the arc, and 2 where it cannot even do that.
    """
    before, after = row(scratch, 0), row(scratch, 1)
    for node in nodes:
        here = row(graph.node_rows, node)
        for arc in range(graph.offsets[node], graph.offsets[node + 1]):
            link = row(graph.link_rows, graph.ways[arc])
            there = row(graph.node_rows, graph.neighbours[arc])
            # Coming from the arc's own far end makes `node` an inner one, with its swap.
            if not (
                run(walk.start, there, 0, 0, 0, 0, before)
                and run(walk.first_step, before, link, there, here, there, before)
                and run(walk.step, before, link, here, there, there, after)
            ):
                obstacles[arc] = 1
                if not (
                    run(walk.start, here, 0, 0, 0, 0, before)
                    and run(walk.first_step, before, link, here, there, here, after)
                ):
                    obstacles[arc] = 2
                    continue
            for key in range(walk.keys):
                old, new = load(before, key), load(after, key)
                costs[arc, key] = math.log(abs(old / new)) if old < 0 and new <= 0 else new - old


class Prices(NamedTuple):
    costs: Array
    mix: Array
    """The weight of each column of `costs`."""
    noise: Array
    """Factors, of which way w gets number `w + shift`, wrapped round."""
    shift: int


class Frontier(NamedTuple):
    trail: Trail
    distances: Array
    """One row for each item of the trail."""
    heap: Heap
    nearest: Array
    """For each node, its best item so far. One that is out of date names another node."""


@inline
def _reach(at: Frontier, made: int, node: int, parent: int, way: int, distance: float) -> bool:
    known = at.nearest[node]
    if known < made and at.trail.nodes[known] == node and at.distances[known, 0] <= distance:
        return False
    at.trail.nodes[made], at.trail.parents[made], at.trail.ways[made] = node, parent, way
    at.distances[made, 0], at.nearest[node] = distance, made
    return True


@kernel
def connect(graph: Graph, prices: Prices, sources: Array, wanted: Array, at: Frontier) -> int:
    """The item of a cheapest path from `sources` to a `wanted` node, or NONE (Dijkstra)."""
    made = 0
    for source in sources:
        _reach(at, made, source, NONE, NONE, 0.0)
        push(at.heap, made, made, at.distances, 1)
        made += 1
    waiting = made
    while waiting:
        item, waiting = at.heap.items[0], waiting - 1
        pop(at.heap, waiting, at.distances, 1)
        node = at.trail.nodes[item]
        if wanted[node]:
            return int(item)
        if at.nearest[node] != item:
            continue
        for arc in range(graph.offsets[node], graph.offsets[node + 1]):
            way, price = graph.ways[arc], 0.0
            for column in range(len(prices.mix)):
                price += prices.mix[column] * prices.costs[arc, column]
            price *= prices.noise[(way + prices.shift) % len(prices.noise)]
            if _reach(at, made, graph.neighbours[arc], item, way, at.distances[item, 0] + price):
                push(at.heap, waiting, made, at.distances, 1)
                made, waiting = made + 1, waiting + 1
    return NONE


class Appraisal(NamedTuple):
    """Routines, and what they start from."""

    contract: int
    junction: int
    carry: int
    merge: int
    leaves: Array


class Skeleton(NamedTuple):
    """A tree of links whose leaves are terminals. Links name their ends by their row in `nodes`."""

    nodes: Array
    links: Array
    state: Array
    subtrees: Array
    labels: Array


@inline
def _is_swap(tree: Skeleton, place: int) -> bool:
    return bool(tree.state[place, DEGREE] == 2 and tree.nodes[place, TERMINAL] == NONE)


@inline
def _graft(how: Appraisal, junction: int, subtree: int, label: int, scratch: int) -> int:
    """Merge the subtree in over the label's branch. 1 if that misses its floor, else 0."""
    fine = run(how.contract, label, 0, 0, 0, 0, scratch)
    run(how.carry, subtree, scratch, 0, 0, 0, scratch)
    run(how.merge, junction, scratch, 0, 0, 0, junction)
    return 0 if fine else 1


@inline
def _open_junctions(graph: Graph, walk: Walk, how: Appraisal, tree: Skeleton, scratch: int) -> int:
    faults, state = 0, tree.state
    for place in range(len(tree.nodes)):
        state[place, DEGREE], state[place, LAST_LINK] = 0, 0
    for link in range(len(tree.links)):
        for end in (ONE_END, OTHER_END):
            state[tree.links[link, end], DEGREE] += 1
            # Once the others are taken out of this sum, it is the number of the last link.
            state[tree.links[link, end], LAST_LINK] += link
    for place in range(len(tree.nodes)):
        state[place, LINKS_LEFT], state[place, ORIGIN] = state[place, DEGREE], place
        if _is_swap(tree, place):
            continue
        node, terminal = row(graph.node_rows, tree.nodes[place, NODE]), tree.nodes[place, TERMINAL]
        subtree, label = row(tree.subtrees, place), row(tree.labels, place)
        if not run(walk.start, node, 0, 0, 0, 0, label):
            return BARRED
        if state[place, DEGREE] == 1:
            copy_row(subtree, row(how.leaves, terminal), how.leaves.shape[1])
        elif not run(how.junction, node, 0, 0, 0, 0, subtree):
            return BARRED
        elif terminal != NONE:
            faults += _graft(how, subtree, row(how.leaves, terminal), label, scratch)
    return faults


@inline
def _gather(graph: Graph, walk: Walk, how: Appraisal, tree: Skeleton, root: int, spare: int) -> int:
    """Build the tree up to `root`, and count the branches below their floor; or BARRED."""
    faults, state = _open_junctions(graph, walk, how, tree, spare), tree.state
    for start in range(len(tree.nodes) if faults != BARRED else 0):
        place = start
        while place != root and state[place, LINKS_LEFT] == 1:
            link, origin = state[place, LAST_LINK], state[place, ORIGIN]
            above = tree.links[link, ONE_END] + tree.links[link, OTHER_END] - place
            label = row(tree.labels, origin)
            if not run(
                walk.first_step if origin == place else walk.step,
                label,
                row(graph.link_rows, tree.links[link, WAY]),
                row(graph.node_rows, tree.nodes[place, NODE]),
                row(graph.node_rows, tree.nodes[above, NODE]),
                row(graph.node_rows, tree.nodes[origin, NODE]),
                label,
            ):
                return BARRED
            if _is_swap(tree, above):
                state[above, ORIGIN] = origin
            else:
                junction = row(tree.subtrees, above)
                faults += _graft(how, junction, row(tree.subtrees, origin), label, spare)
            state[place, LINKS_LEFT] = 0
            state[above, LINKS_LEFT] -= 1
            state[above, LAST_LINK] -= link
            place = above
    return faults


@kernel
def appraise(
    graph: Graph,
    walk: Walk,
    how: Appraisal,
    tree: Skeleton,
    roots: Array,
    wholes: Array,
    faults: Array,
    scratch: Array,
) -> None:
    """For each root as the coordinator: the whole tree's row, and what `_gather` says of it."""
    for index in range(len(roots)):
        faults[index] = _gather(graph, walk, how, tree, roots[index], row(scratch, 0))
        copy_row(row(wholes, index), row(tree.subtrees, roots[index]), wholes.shape[1])
