"""The ideal point of the paths from one node to each other: every key's best, in one pass."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qalgebra.search.arrays import Indices, Integers, Row, Rows
from qalgebra.search.kernels.intrinsics import load, prefetch, row, run
from qalgebra.search.kernels.jit import inline, kernel
from qalgebra.search.kernels.records import (
    DONE,
    FITS_IN_CACHE,
    NONE,
    PAUSED,
    Graph,
    PathRules,
    PredecessorTree,
)
from qalgebra.search.kernels.simd import copy_row, dominates, meet

PART = "the ideal-point bound"

# A node's state is the sum of QUEUED while it is, and of SCANNED for each scan up to MOST_URGENT.
UNSEEN, QUEUED, SCANNED = range(3)
MOST_URGENT = 8 * SCANNED
# Entries of `Ideals.counts`. EXCESS is of repeated scans over first ones, and stops at 1.
HEAD, LENGTH, EXCESS = range(3)
LOOKAHEAD = 3


class Ideals(NamedTuple):
    rows: Rows
    states: NDArray[np.uint8]
    arcs: Indices
    """For each node and key, the last arc of a path that is best in that key."""
    queue: Indices
    counts: Integers


@inline
def _improve(ideals: Ideals, rules: PathRules, there: int, arc: int, new: Row) -> None:
    old, unseen = row(ideals.rows, there), ideals.states[there] == UNSEEN
    if not unseen and dominates(old, new, rules.keys):
        return
    for key in range(rules.keys):
        # Written so as to need no branch, since which keys improve cannot be predicted.
        improves, known = unseen | (load(new, key) < load(old, key)), ideals.arcs[there, key]
        ideals.arcs[there, key] = arc if improves else known
    if unseen:
        copy_row(old, new, ideals.rows.shape[1])
    else:
        meet(old, new, rules.owners)
    state, counts = ideals.states[there], ideals.counts
    if not state & QUEUED:
        place = counts[HEAD] + counts[LENGTH]
        if counts[EXCESS] > 0 and UNSEEN < state < MOST_URGENT:
            place = counts[HEAD] = (counts[HEAD] if counts[HEAD] else len(ideals.queue)) - 1
        ideals.queue[place - len(ideals.queue) if place >= len(ideals.queue) else place] = there
        ideals.states[there], counts[LENGTH] = state + QUEUED, counts[LENGTH] + 1


@inline
def _queued(ideals: Ideals, ahead: int) -> int:
    place = ideals.counts[HEAD] + min(ahead, ideals.counts[LENGTH] - 1)
    return int(ideals.queue[place - len(ideals.queue) if place >= len(ideals.queue) else place])


@inline
def _fetch_ahead(graph: Graph, ideals: Ideals) -> None:
    """On a large network, waiting for memory is most of the work, so ask for it early."""
    prefetch(row(graph.offsets, _queued(ideals, 3 * LOOKAHEAD)))
    node = _queued(ideals, 2 * LOOKAHEAD)
    prefetch(row(graph.neighbours, graph.offsets[node]))
    prefetch(row(graph.link_options, graph.offsets[node]))
    prefetch(row(ideals.rows, node))
    prefetch(row(graph.node_rows, node))
    node = _queued(ideals, LOOKAHEAD)
    for arc in range(graph.offsets[node], graph.offsets[node + 1]):
        there = graph.neighbours[arc]
        prefetch(row(graph.link_rows, graph.link_options[arc]))
        prefetch(row(graph.node_rows, there))
        prefetch(row(ideals.rows, there))
        prefetch(row(ideals.arcs, there))
        prefetch(row(ideals.states, there))


@kernel
def relax(graph: Graph, rules: PathRules, ideals: Ideals, scratch: Rows, turns: int) -> int:
    """Bellman and Ford's method, for at most `turns` nodes. Call again unless DONE.

    Once most scans are repeats, as on long paths, a node that improves after its scan goes first
    (Pape 1974). It may do so only a few times, which keeps the worst case polynomial.
    """
    new, origin, counts = row(scratch, 0), row(graph.node_rows, rules.origin), ideals.counts
    if ideals.states[rules.origin] == UNSEEN and run(rules.start, origin, new):
        _improve(ideals, rules, rules.origin, NONE, new)
    for _ in range(turns):
        if counts[LENGTH] == 0:
            return DONE
        if len(ideals.queue) > FITS_IN_CACHE:
            _fetch_ahead(graph, ideals)
        node = ideals.queue[counts[HEAD]]
        counts[HEAD] = counts[HEAD] + 1 if counts[HEAD] + 1 < len(ideals.queue) else 0
        counts[LENGTH] -= 1
        if counts[EXCESS] <= 0:
            counts[EXCESS] += 1 if ideals.states[node] > QUEUED else -1
        ideals.states[node] = min(ideals.states[node] - QUEUED + SCANNED, MOST_URGENT)
        label, here = row(ideals.rows, node), row(graph.node_rows, node)
        step = rules.first_step if node == rules.origin else rules.step
        for arc in range(graph.offsets[node], graph.offsets[node + 1]):
            there, option = graph.neighbours[arc], graph.link_options[arc]
            if there == rules.origin:
                continue
            link = row(graph.link_rows, option)
            if run(step, label, link, here, row(graph.node_rows, there), origin, new):
                _improve(ideals, rules, there, arc, new)
    return PAUSED


@inline
def _tail_of(graph: Graph, arc: int) -> int:
    low, high = 0, len(graph.offsets) - 1
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if graph.offsets[middle] <= arc else (low, middle)
    return low


@kernel
def trace_back(
    graph: Graph, arcs: Indices, ends: Indices, paths: PredecessorTree, items: Indices
) -> int:
    """For each end and key, the path that is best in that key, if `paths` has room for it.

    Returns the room that all of them need.
    """
    count = 0
    for index in range(len(items)):
        end, key = ends[index // arcs.shape[1]], index % arcs.shape[1]
        first, node = count, end
        while arcs[node, key] != NONE:
            node, count = _tail_of(graph, arcs[node, key]), count + 1
        items[index], node, count = count, end, count + 1
        if count <= len(paths.nodes):
            for item in range(count - 1, first, -1):
                paths.nodes[item], paths.parents[item] = node, item - 1
                paths.link_options[item] = graph.link_options[arcs[node, key]]
                node = _tail_of(graph, arcs[node, key])
            paths.nodes[first], paths.parents[first], paths.link_options[first] = node, NONE, NONE
    return count
