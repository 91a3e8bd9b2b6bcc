"""Joining segments, and keeping those that no other between the same two nodes dominates."""

from typing import NamedTuple

from qalgebra.search.arrays import Indices, Integers, RoutineAddress, Rows
from qalgebra.search.compile.row_layout import ROUNDING_MARGIN
from qalgebra.search.kernels.intrinsics import row, run
from qalgebra.search.kernels.jit import inline, kernel
from qalgebra.search.kernels.records import NONE

PART = "the search over segments"

# A single link has NONE for LEFT, and its number for RIGHT.
LEFT, RIGHT, START, END, LINKS, IS_ALIVE, NEXT_BETWEEN, NEXT_FROM, NEXT_TO, FIELDS = range(10)


class Segments(NamedTuple):
    rows: Rows
    facts: Indices
    tracked: Integers
    """The tracked nodes inside each segment, as bits."""
    between: Indices
    """The head of the list of the segments from each node to each."""
    joined: Indices
    """Row 0 heads the list of the expanded segments from each node, and row 1 of those to it."""


class SegmentRules(NamedTuple):
    start: RoutineAddress
    join: RoutineAddress
    keys: int
    first_objective: int
    link_rows: Rows
    node_rows: Rows
    bounds: Rows
    bit: Integers
    """That of each node; 0 if it is not tracked."""


@inline
def _at_most(rows: Rows, one: int, first: int, others: Rows, other: int, count: int) -> bool:
    """Whether `count` entries of one row, from 0, are as low as the other's, from `first`."""
    for index in range(count):
        value = others[other, first + index]
        if rows[one, index] > value * (1 + (ROUNDING_MARGIN if value > 0 else -ROUNDING_MARGIN)):
            return False
    return True


@inline
def _is_hopeless(rules: SegmentRules, rows: Rows, segment: int, plans: Rows) -> bool:
    """Joins never improve a weight, so nothing comes of a segment that a plan dominates."""
    for plan in range(len(plans)):
        if _at_most(plans, plan, rules.first_objective, rows, segment, plans.shape[1]):
            return True
    return False


@inline
def _admit(rules: SegmentRules, segments: Segments, new: int, start: int, end: int) -> bool:
    rows, facts, tracked, between, _ = segments
    before, old = NONE, between[start, end]
    while old != NONE:
        if not tracked[old] & ~tracked[new] and _at_most(rows, old, 0, rows, new, rules.keys):
            return False
        old = facts[old, NEXT_BETWEEN]
    old = between[start, end]
    facts[new, NEXT_BETWEEN], between[start, end], before = old, new, new
    while old != NONE:
        if not tracked[new] & ~tracked[old] and _at_most(rows, new, 0, rows, old, rules.keys):
            facts[old, IS_ALIVE], facts[before, NEXT_BETWEEN] = 0, facts[old, NEXT_BETWEEN]
        else:
            before = old
        old = facts[old, NEXT_BETWEEN]
    facts[new, START], facts[new, END], facts[new, IS_ALIVE] = start, end, 1
    return True


@kernel
def add_links(rules: SegmentRules, segments: Segments, arcs: Indices) -> int:
    """A segment for each (link, start, end). Returns how many there are."""
    count, nodes, facts = 0, rules.node_rows, segments.facts
    for arc in range(len(arcs)):
        link, start, end = arcs[arc, 0], arcs[arc, 1], arcs[arc, 2]
        segments.tracked[count] = 0
        ends = row(nodes, start), row(nodes, end)
        made = row(segments.rows, count)
        if run(
            rules.start, row(rules.link_rows, link), *ends, row(rules.bounds, 0), made
        ) and _admit(rules, segments, count, start, end):
            facts[count, LEFT], facts[count, RIGHT], facts[count, LINKS] = NONE, link, 1
            count += 1
    return count


@kernel
def expand(
    rules: SegmentRules, segments: Segments, count: int, batch: Indices, plans: Rows, turns: int
) -> tuple[int, int]:
    """Join each of the batch with every segment expanded before it, at both of its ends.

    It stops early after about `turns` joins, or when the rows are full. Returns how many of the
    batch are done, and the new number of segments.
    """
    rows, facts, tracked, _, joined = segments
    for done in range(len(batch)):
        own = batch[done]
        if turns <= 0:
            return done, count
        if not facts[own, IS_ALIVE] or _is_hopeless(rules, rows, own, plans):
            continue
        for side in range(2):
            node = facts[own, END - side]
            before, other = NONE, joined[side, node]
            while other != NONE:
                left, right = (other, own) if side else (own, other)
                partner, other = other, facts[other, NEXT_FROM + side]
                if not facts[partner, IS_ALIVE]:
                    if before == NONE:
                        joined[side, node] = other
                    else:
                        facts[before, NEXT_FROM + side] = other
                    continue
                before, turns = partner, turns - 1
                start, end = facts[left, START], facts[right, END]
                of_left, of_right = (
                    tracked[left] | rules.bit[start],
                    tracked[right] | rules.bit[end],
                )
                if start == end or of_left & of_right:
                    continue
                if count == len(rows):
                    return done, count
                tracked[count] = tracked[left] | tracked[right] | rules.bit[node]
                given = row(rows, left), row(rows, right), row(rules.node_rows, node)
                if (
                    run(rules.join, *given, row(rules.bounds, 0), row(rows, count))
                    and not _is_hopeless(rules, rows, count, plans)
                    and _admit(rules, segments, count, start, end)
                ):
                    facts[count, LEFT], facts[count, RIGHT] = left, right
                    facts[count, LINKS] = facts[left, LINKS] + facts[right, LINKS]
                    count += 1
        for side in range(2):
            node = facts[own, START + side]
            facts[own, NEXT_FROM + side], joined[side, node] = joined[side, node], own
    return len(batch), count
