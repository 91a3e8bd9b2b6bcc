"""The inner loop of multi-objective A*, which search/paths/astar.py explains."""

from typing import NamedTuple

from qalgebra.search.arrays import Floats, Indices, Integers, RoutineAddress, Row, Rows
from qalgebra.search.kernels import radix_heap, sorted_fronts
from qalgebra.search.kernels.intrinsics import load, prefetch, row, run
from qalgebra.search.kernels.jit import inline, kernel
from qalgebra.search.kernels.radix_heap import BREAKS_TIES, CHUNK, LEAST, WAITING, RadixHeap
from qalgebra.search.kernels.records import NONE, Graph, PredecessorTree
from qalgebra.search.kernels.simd import copy_row, dominates
from qalgebra.search.kernels.sorted_fronts import SortedFronts, has_room, is_dominated

PART = "the search from one node to another"

# Why `expand` returned.
DONE, PAUSED, NEAR_MISS, NEEDS_BOUNDS = range(4)
OUT_OF_OPEN, OUT_OF_CLOSED, OUT_OF_FRONTS, OUT_OF_SOLUTIONS, OUT_OF_TARGET_FRONT = range(4, 9)
# Columns of the heap's tags and of `Closed.steps`, which has the first two.
PARENT, ARC, NODE, CAME_FROM = range(4)
# Entries of `Closed.counts`.
CLOSED, SOLVED, REPEATS = range(3)
HYPERPLANES = 16
RARE = 16
# Prefetching pays on so many nodes, for a bucket of up to so many chunks, and for so many arcs.
FETCHED_NODES, FETCHED_CHUNKS, FETCHED_ARCS = 20_000, 32, 4


class Query(NamedTuple):
    source: int
    target: int
    first_step: RoutineAddress
    step: RoutineAddress
    """(label, link, node left, node reached, origin) -> label"""
    first_near_miss: RoutineAddress
    near_miss: RoutineAddress
    """Likewise, but usable if the path is impossible only by a rounding error; or NO_ROUTINE."""
    estimate: RoutineAddress
    """(label, suffix, the parent's estimate) -> estimate, usable if it may be feasible."""
    finish: RoutineAddress
    """(label) -> point, usable if it is feasible."""
    label_place: int
    """In bytes from the start of a row of the heap, as the next two are."""
    compared_place: int
    """What a node's front holds: the estimate less its first key, or else the whole label."""
    point_place: int
    """The bound on the objectives."""
    skipped: int
    """The bytes of the first objective if solutions come in its order, so their front omits it."""


class TwoSumCorridor(NamedTuple):
    """For two sums: hyperplanes, under one of which a finished path must be able to lie."""

    is_used: bool
    weights: Rows
    """For each of the two keys, its weight in each of the HYPERPLANES."""
    tops: Floats
    suffixes: Rows
    """For each node and hyperplane, the least weighted sum of a suffix."""


class SuffixTables(NamedTuple):
    suffixes: Rows
    """For each node, the best that a suffix can be in each key."""
    settled: Floats
    """For each key, the value up to which `suffixes` are final."""
    corridor: TwoSumCorridor


class Open(NamedTuple):
    heap: RadixHeap
    """Each row is an estimate and then its label."""
    scratch: Rows
    """Two such rows."""


class Closed(NamedTuple):
    steps: Indices
    """Of each label that was expanded, only how it was reached."""
    fronts: SortedFronts
    first_keys: Floats
    """For each node, that of the estimate of its last label."""
    solutions: Rows
    """The labels that reached the target, in the order found."""
    solution_items: Indices
    target_front: SortedFronts
    """The points of the solutions."""
    counts: Integers


@inline
def _is_pruned(query: Query, closed: Closed, entry: Row, node: int) -> bool:
    return is_dominated(closed.fronts, node, entry + query.compared_place) or is_dominated(
        closed.target_front, 0, entry + query.point_place + query.skipped
    )


@inline
def _is_inside(corridor: TwoSumCorridor, label: Row, node: int) -> bool:
    if not corridor.is_used:
        return True
    first, second = row(corridor.weights, 0), row(corridor.weights, 1)
    suffixes, tops, inside = row(corridor.suffixes, node), row(corridor.tops, 0), 0
    for hyperplane in range(HYPERPLANES):
        so_far = load(first, hyperplane) * load(label, 0) + load(second, hyperplane) * load(
            label, 1
        )
        inside += not so_far + load(suffixes, hyperplane) > load(tops, hyperplane)
    return inside > 0


@inline
def _what_is_missing(
    graph: Graph, bounds: SuffixTables, waiting: Open, closed: Closed, node: int
) -> int:
    """Why a label at the node cannot be expanded yet, or NONE."""
    first, end = graph.offsets[node], graph.offsets[node + 1]
    for arc in range(first, end if sorted_fronts.is_empty(closed.fronts, node) else first):
        suffix = row(bounds.suffixes, graph.neighbours[arc])
        if not dominates(suffix, row(bounds.settled, 0), len(bounds.settled)):
            return NEEDS_BOUNDS
    if not radix_heap.has_room(waiting.heap, end - first):
        return OUT_OF_OPEN
    return NONE if has_room(closed.fronts, node) else OUT_OF_FRONTS


@inline
def _close(heap: RadixHeap, closed: Closed, index: int) -> int:
    item = int(closed.counts[CLOSED])
    closed.steps[item, PARENT] = heap.tags[index, PARENT]
    closed.steps[item, ARC] = heap.tags[index, ARC]
    closed.counts[CLOSED] += 1
    return item


@inline
def _watch_ties(heap: RadixHeap, closed: Closed, node: int, first_key: float) -> None:
    """Labels that tie in the first key need an order only if they are at one node, which is rare
    under costs of many digits. Where it is not, dominated ones would be expanded first.
    """
    if not heap.counts[BREAKS_TIES]:
        closed.counts[REPEATS] += closed.first_keys[node] == first_key
        closed.first_keys[node] = first_key
        heap.counts[BREAKS_TIES] = (closed.counts[REPEATS] - RARE) * RARE > closed.counts[CLOSED]


@inline
def _offer_solution(query: Query, waiting: Open, closed: Closed, index: int) -> None:
    label, point = row(waiting.heap.rows, index) + query.label_place, row(waiting.scratch, 0)
    is_feasible = run(query.finish, label, point)
    if is_feasible and not is_dominated(closed.target_front, 0, point + query.skipped):
        sorted_fronts.add(closed.target_front, 0, point + query.skipped)
        copy_row(row(closed.solutions, closed.counts[SOLVED]), label, closed.solutions.shape[1])
        closed.solution_items[closed.counts[SOLVED]] = _close(waiting.heap, closed, index)
        closed.counts[SOLVED] += 1


@inline
def _open_children(
    graph: Graph, query: Query, bounds: SuffixTables, waiting: Open, closed: Closed, index: int
) -> bool:
    """False if a step is impossible only by a rounding error."""
    heap, parent, entry = waiting.heap, row(waiting.scratch, 0), row(waiting.scratch, 1)
    node, came_from = heap.tags[index, NODE], heap.tags[index, CAME_FROM]
    item = _close(heap, closed, index)
    copy_row(parent, row(heap.rows, index), heap.rows.shape[1])
    label, child = parent + query.label_place, entry + query.label_place
    step = query.first_step if node == query.source else query.step
    here, origin = row(graph.node_rows, node), row(graph.node_rows, query.source)
    for arc in range(graph.offsets[node], graph.offsets[node + 1]):
        there = graph.neighbours[arc]
        if (there == came_from) | (there == query.source):
            continue
        link, reached = row(graph.link_rows, graph.link_options[arc]), row(graph.node_rows, there)
        if not run(step, label, link, here, reached, origin, child):
            near_miss = query.first_near_miss if node == query.source else query.near_miss
            if near_miss and run(near_miss, label, link, here, reached, origin, child):
                return False
        elif (
            run(query.estimate, child, row(bounds.suffixes, there), parent, entry)
            and not _is_pruned(query, closed, entry, there)
            and _is_inside(bounds.corridor, child, there)
        ):
            new = radix_heap.push(heap, entry)
            heap.tags[new, PARENT], heap.tags[new, ARC] = item, arc
            heap.tags[new, NODE], heap.tags[new, CAME_FROM] = there, node
    return True


@inline
def _fetch_surroundings(
    graph: Graph, bounds: SuffixTables, closed: Closed, heap: RadixHeap, bucket_end: int
) -> int:
    """Ask early for what the labels of a bucket will read, and count them.

    On a large network, waiting for memory is most of the work.
    """
    count = 0
    for has_arcs in (False, True):
        count, end = 0, bucket_end
        while end:
            chunk = (end - 1) // CHUNK
            for index in range(chunk * CHUNK, end):
                node = heap.tags[index, NODE]
                first, final = graph.offsets[node], graph.offsets[node + 1] - 1
                if has_arcs:
                    for place in range(FETCHED_ARCS if final >= first else 0):
                        arc = min(first + place, final)
                        prefetch(row(graph.link_rows, graph.link_options[arc]))
                        prefetch(row(bounds.suffixes, graph.neighbours[arc]))
                        sorted_fronts.fetch(closed.fronts, graph.neighbours[arc])
                else:
                    sorted_fronts.fetch(closed.fronts, node)
                    prefetch(row(closed.first_keys, node))
                    prefetch(row(graph.neighbours, first))
                    prefetch(row(graph.link_options, first))
            count, end = count + end - chunk * CHUNK, heap.earlier[chunk]
    return count


@kernel
def expand(
    graph: Graph, query: Query, bounds: SuffixTables, waiting: Open, closed: Closed, turns: int
) -> int:
    """Take up to `turns` labels from the heap. One that must wait for something stays in it."""
    heap, fetched, is_large = waiting.heap, 0, len(graph.node_rows) > FETCHED_NODES
    for _ in range(turns):
        if not radix_heap.has_room(heap, 0):
            return OUT_OF_OPEN
        while heap.ends[LEAST] == 0 and heap.counts[WAITING]:
            end = radix_heap.take_lowest_bucket(heap)
            if is_large and fetched <= 0 and radix_heap.has_few_rows(heap, end, FETCHED_CHUNKS):
                fetched = _fetch_surroundings(graph, bounds, closed, heap, end)
            radix_heap.spread(heap, end)
        index, fetched = heap.ends[LEAST] - 1, fetched - 1
        if index == NONE:
            return DONE
        if closed.counts[CLOSED] == len(closed.steps):
            return OUT_OF_CLOSED
        entry, node = row(heap.rows, index), heap.tags[index, NODE]
        if node == query.target:
            if closed.counts[SOLVED] == len(closed.solutions):
                return OUT_OF_SOLUTIONS
            if not has_room(closed.target_front, 0):
                return OUT_OF_TARGET_FRONT
            radix_heap.pop_least(heap)
            _offer_solution(query, waiting, closed, index)
        elif _is_pruned(query, closed, entry, node):
            radix_heap.pop_least(heap)
        else:
            missing = _what_is_missing(graph, bounds, waiting, closed, node)
            if missing != NONE:
                return missing
            radix_heap.pop_least(heap)
            _watch_ties(heap, closed, node, load(entry, 0))
            sorted_fronts.add(closed.fronts, node, entry + query.compared_place)
            if not _open_children(graph, query, bounds, waiting, closed, index):
                return NEAR_MISS
    return PAUSED


@kernel
def copy_paths(
    graph: Graph, source: int, steps: Indices, items: Indices, tree: PredecessorTree
) -> int:
    """Copy out the paths to `items`, and renumber those. Spoils `steps`. Returns the size."""
    copied, size = -2, 0
    for index in range(len(items)):
        item, items[index] = items[index], size
        while item != NONE and steps[item, ARC] != copied:
            parent, arc = steps[item, PARENT], steps[item, ARC]
            tree.nodes[size] = source if arc == NONE else graph.neighbours[arc]
            tree.link_options[size] = NONE if arc == NONE else graph.link_options[arc]
            tree.parents[size] = size + 1
            steps[item, PARENT], steps[item, ARC] = size, copied
            item, size = parent, size + 1
        tree.parents[size - 1] = NONE if item == NONE else steps[item, PARENT]
    return size
