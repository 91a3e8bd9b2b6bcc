"""The label-setting search for Pareto-optimal paths (Martins 1984), exact or as a lower bound."""

from typing import NamedTuple

import numpy as np

from qalgebra.search.arrays import Floats, Indices, Integers, Row, Rows
from qalgebra.search.kernels.heap import Heap, pop, push
from qalgebra.search.kernels.intrinsics import prefetch, row, run, set_first
from qalgebra.search.kernels.jit import inline, kernel
from qalgebra.search.kernels.node_fronts import (
    FIRST_OPEN,
    OWNER,
    SIZE,
    START,
    Fronts,
    add,
    has_room,
    is_dominated,
)
from qalgebra.search.kernels.pruning import (
    Admitting,
    CompletionBounds,
    Corridor,
    find_admitting,
    has_completion,
    stays_inside,
)
from qalgebra.search.kernels.records import (
    DONE,
    FITS_IN_CACHE,
    NO_ROUTINE,
    NONE,
    OUT_OF_FRONTS,
    OUT_OF_LABELS,
    PAUSED,
    Graph,
    PathRules,
)
from qalgebra.search.kernels.simd import dominates, meet, worsen

PART = "the search for all paths"

# Columns of `Labels.facts`. BORN is the turn in which the label was made.
NODE, PARENT, LINK_OPTION, BORN, NEXT_OPEN, SEED = range(6)
FACTS = 6
# Entries of `LabelState.counts`.
MADE, WAITING, KEPT, TURN, SEEDS, MERGED = range(6)
COUNTS = 6
# Rows of `LabelState.scratch`.
BRANCH, POINT, QUERY, IMPROVED, NEWCOMER, PLACE, ZEROS = range(7)
SCRATCH = 7

SETTLED = -2
"""As BORN: the label has left the heap, or has been merged into another."""


class Resolution(NamedTuple):
    margins: Floats
    """For each key, the share by which a label must be better than another to differ from it."""
    merges: bool
    merge_within: Floats
    """Likewise, negated. Labels within these of each other become their meet."""


class LabelTask(NamedTuple):
    graph: Graph
    rules: PathRules
    seeds: Indices
    """The nodes to search from, one after the other."""
    resolution: Resolution
    corridor: Corridor


class Labels(NamedTuple):
    rows: Rows
    facts: Indices
    kept: Indices
    """The labels that were extended, in that order."""


class LabelState(NamedTuple):
    labels: Labels
    fronts: Fronts
    heap: Heap
    counts: Integers
    scratch: Rows
    admitting: Admitting


@inline
def _as_query(query: Row, label: Row, margins: Floats) -> None:
    worsen(query, label, margins)
    set_first(query, np.inf)


@inline
def _merge_neighbours(
    rules: PathRules, resolution: Resolution, state: LabelState, item: int
) -> None:
    """Merge into `item` the waiting labels at its node that are nowhere much better."""
    facts, fronts = state.labels.facts, state.fronts
    node, label = facts[item, NODE], row(state.labels.rows, item)
    query, improved = row(state.scratch, QUERY), row(state.scratch, IMPROVED)
    worsen(improved, label, resolution.merge_within)
    set_first(improved, -np.inf)
    previous, other = NONE, fronts.nodes[node, FIRST_OPEN]
    while other != NONE:
        born, candidate = facts[other, BORN], row(state.labels.rows, other)
        if born != SETTLED and dominates(improved, candidate, rules.keys):
            facts[other, BORN] = SETTLED
            _as_query(query, candidate, resolution.margins)
            is_new = not dominates(label, query, rules.keys)
            if is_new and not is_dominated(fronts, node, query, rules.keys, born):
                meet(label, candidate, rules.owners)
                state.counts[MERGED] += 1
        following = facts[other, NEXT_OPEN]
        if facts[other, BORN] != SETTLED:
            previous = other
        elif previous == NONE:
            fronts.nodes[node, FIRST_OPEN] = following
        else:
            facts[previous, NEXT_OPEN] = following
        other = following


@inline
def _enter(fronts: Fronts, node: int, seeds_begun: int) -> None:
    """Forget what an earlier seed left at the node."""
    if fronts.nodes[node, OWNER] != seeds_begun:
        fronts.nodes[node, OWNER] = seeds_begun
        fronts.nodes[node, SIZE], fronts.nodes[node, FIRST_OPEN] = 0, NONE


@inline
def _add_label(state: LabelState, keys: int, node: int, parent: int, option: int) -> None:
    """Queue the label whose row has just been written."""
    counts, facts, nodes = state.counts, state.labels.facts, state.fronts.nodes
    item = counts[MADE]
    facts[item, NODE], facts[item, PARENT], facts[item, LINK_OPTION] = node, parent, option
    facts[item, BORN], facts[item, SEED] = counts[TURN], counts[SEEDS] - 1
    facts[item, NEXT_OPEN], nodes[node, FIRST_OPEN] = nodes[node, FIRST_OPEN], item
    push(state.heap, counts[WAITING], item, state.labels.rows, keys)
    counts[MADE] += 1
    counts[WAITING] += 1


@inline
def _fetch_surroundings(graph: Graph, fronts: Fronts, node: int) -> None:
    """On a large network, waiting for memory is most of the work, so ask for it early."""
    prefetch(row(fronts.pool, fronts.nodes[node, START]))
    prefetch(row(graph.node_rows, node))
    for arc in range(graph.offsets[node], graph.offsets[node + 1]):
        prefetch(row(graph.link_rows, graph.link_options[arc]))
        prefetch(row(graph.node_rows, graph.neighbours[arc]))
        prefetch(row(fronts.pool, fronts.nodes[graph.neighbours[arc], START]))


@inline
def _extend(task: LabelTask, completion: CompletionBounds, state: LabelState, item: int) -> None:
    graph, rules, corridor, labels = task.graph, task.rules, task.corridor, state.labels
    node, parent = labels.facts[item, NODE], labels.facts[item, PARENT]
    seed, step = task.seeds[state.counts[SEEDS] - 1], rules.step
    came_from = NONE
    if parent == NONE:
        step = rules.first_step
    elif not task.resolution.merges:  # A merged label stands for paths from other nodes too.
        came_from = labels.facts[parent, NODE]
    label, here = row(labels.rows, item), row(graph.node_rows, node)
    origin, query = row(graph.node_rows, rules.origin), row(state.scratch, QUERY)
    suffixes, has_corridor = completion.suffixes.offsets, corridor.locate != NO_ROUTINE
    admitting = 0
    if has_corridor:
        place = row(state.scratch, ZEROS if parent == NONE else PLACE)
        run(corridor.locate, label, row(state.scratch, PLACE))
        admitting = find_admitting(corridor, place, node, state.admitting)
    for arc in range(graph.offsets[node], graph.offsets[node + 1]):
        there, option = graph.neighbours[arc], graph.link_options[arc]
        if (there == came_from) | (there == seed) | (there == rules.origin):
            continue
        if completion.join != NO_ROUTINE and suffixes[there] == suffixes[there + 1]:
            continue
        if has_corridor and not stays_inside(corridor, state.admitting, admitting, arc, there):
            continue
        child, link = row(labels.rows, state.counts[MADE]), row(graph.link_rows, option)
        if run(step, label, link, here, row(graph.node_rows, there), origin, child):
            _enter(state.fronts, there, state.counts[SEEDS])
            _as_query(query, child, task.resolution.margins)
            if not is_dominated(state.fronts, there, query, rules.keys, 0):
                _add_label(state, rules.keys, there, item, option)


@kernel
def set_labels(task: LabelTask, completion: CompletionBounds, state: LabelState, turns: int) -> int:
    """Search from each seed in turn, for at most `turns` labels. Call again unless DONE."""
    graph, rules, seeds = task.graph, task.rules, task.seeds
    labels, fronts, heap, counts = state.labels, state.fronts, state.heap, state.counts
    query, branch = row(state.scratch, QUERY), row(state.scratch, BRANCH)
    for _ in range(turns):
        if counts[WAITING] == 0:
            if counts[SEEDS] == len(seeds):
                return DONE
            if counts[MADE] == len(labels.rows):
                return OUT_OF_LABELS
            seed = seeds[counts[SEEDS]]
            counts[SEEDS] += 1
            if completion.is_backward and seed == rules.origin:
                continue  # An origin that is the centre needs no path back to itself.
            if run(rules.start, row(graph.node_rows, seed), row(labels.rows, counts[MADE])):
                _enter(fronts, seed, counts[SEEDS])
                _add_label(state, rules.keys, seed, NONE, NONE)
            continue
        item, centre = heap.items[0], counts[SEEDS] - 1
        node, label = labels.facts[item, NODE], row(labels.rows, item)
        if counts[MADE] + graph.offsets[node + 1] - graph.offsets[node] > len(labels.rows):
            return OUT_OF_LABELS
        if not has_room(fronts, node):
            return OUT_OF_FRONTS
        counts[WAITING] -= 1
        if len(fronts.nodes) > FITS_IN_CACHE:
            _fetch_surroundings(graph, fronts, node)
        pop(heap, counts[WAITING], labels.rows, rules.keys)
        prefetch(row(labels.rows, heap.items[0]))
        prefetch(row(labels.facts, heap.items[0]))
        born, labels.facts[item, BORN] = labels.facts[item, BORN], SETTLED
        _as_query(query, label, task.resolution.margins)
        if born == SETTLED or is_dominated(fronts, node, query, rules.keys, born):
            continue
        if completion.join != NO_ROUTINE and node != seeds[centre]:
            is_promising = has_completion(completion, label, node, centre, state.scratch)
        else:
            is_promising = rules.contract == NO_ROUTINE or run(rules.contract, label, branch)
        if is_promising and task.resolution.merges:
            _merge_neighbours(rules, task.resolution, state, item)
        # A pruned label joins the front too: whatever it dominates would be pruned as well.
        counts[TURN] += 1
        add(fronts, node, label, rules.keys, counts[TURN], row(state.scratch, NEWCOMER))
        if is_promising:
            labels.kept[counts[KEPT]] = item
            counts[KEPT] += 1
            _extend(task, completion, state, item)
    return PAUSED
