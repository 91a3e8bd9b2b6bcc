"""Boxes of coordinates that hold all useful paths to a centre, each with a bound on their level.

No path lies under a plane, so `level = pivot + bend` is at least the plane's height plus the least
of `bend − weighted sum of the others` in the box. That is linear in each coordinate on its own,
so it is least at a corner. The loss is of second order in the sides that the bend reads.
"""

from typing import NamedTuple

import numpy as np

from qalgebra.search.kernels.jit import Array, inline, kernel, load, row, run, store
from qalgebra.search.kernels.records import NONE, Region
from qalgebra.search.kernels.rows import copy_row
from qalgebra.search.kernels.useful import first_partner

DEEPEST = 128
# Entries of `counts`.
BEGUN, DEPTH, MADE = range(3)
# Rows of `Space.scratch`.
BRANCH, POINT, CORNER, BEND = range(4)
SCRATCH = 4
# Rows of `Space.lines`.
LEANS, TOTALS = range(2)
HALVINGS = 3
STRIDE = 2.0


class Cells(NamedTuple):
    lows: Array
    """The pivot's place holds a level that no path in the cell is under."""
    highs: Array
    centres: Array
    planes: Array
    """The plane that gives the highest level."""


class Space(NamedTuple):
    pivot: int
    curved: Array
    straight: Array
    """The coordinates that the level does not read."""
    ceiling: float
    """No path has a higher level."""
    bend: int
    corner: int
    weights: Array
    """For each coordinate and plane. The pivot weighs 1."""
    heights: Array
    """For each centre and plane."""
    ideals: Array
    """For each centre, its ideal label."""
    region: Region
    scratch: Array
    lines: Array
    """Scratch, with an entry for each plane."""


class Grain(NamedTuple):
    """How small cells must be."""

    sides: Array
    """For each centre and coordinate."""
    twist: float
    """How far the bend may be from linear."""
    horizons: Array
    """For each centre and coordinate, the most that a known path has. Beyond, sides grow."""
    reach: Array
    """For each coordinate, how far beyond a horizon splitting goes on."""


@inline
def _bend_at(space: Space, corner: int) -> float:
    run(space.bend, corner, 0, 0, 0, 0, row(space.scratch, BEND))
    return float(space.scratch[BEND, 0])


@inline
def _lean(space: Space, low: int, high: int) -> None:
    """For each plane, the least of the bend less the weighted sum, over the cell."""
    weights, leans, totals = space.weights, space.lines[LEANS], space.lines[TOTALS]
    corner, planes = row(space.scratch, CORNER), range(len(leans))
    for plane in planes:
        leans[plane] = np.inf
    for choice in range(1 << len(space.curved)):
        for bit, key in enumerate(space.curved):
            store(corner, key, load(high if choice >> bit & 1 else low, key))
        bend = _bend_at(space, corner)
        for plane in planes:
            totals[plane] = bend
        for key in space.curved:
            at, line = load(corner, key), weights[key]
            for plane in planes:
                totals[plane] -= line[plane] * at
        for plane in planes:
            leans[plane] = totals[plane] if totals[plane] < leans[plane] else leans[plane]
    for key in space.straight:
        at, line = load(high, key), weights[key]
        for plane in planes:
            leans[plane] -= line[plane] * at


@inline
def _raise_level(space: Space, centre: int, low: int, high: int) -> int:
    """Returns the best plane."""
    _lean(space, low, high)
    best, level, heights, leans = 0, -np.inf, space.heights[centre], space.lines[LEANS]
    for plane in range(len(leans)):
        if heights[plane] + leans[plane] > level:
            best, level = plane, heights[plane] + leans[plane]
    store(low, space.pivot, max(level, load(low, space.pivot)))
    return best


@inline
def _partner(space: Space, centre: int, low: int, first: int) -> int:
    branch, point = row(space.scratch, BRANCH), row(space.scratch, POINT)
    if load(low, space.pivot) > space.ceiling:
        return NONE
    if not run(space.corner, low, row(space.ideals, centre), 0, 0, 0, branch):
        return NONE
    return first_partner(space.region, centre, first, branch, point)


@inline
def _cut(space: Space, grain: Grain, centre: int, low: int, high: int) -> tuple[int, float]:
    """The coordinate in which to split the cell, or NONE, and where."""
    corner, horizon, width = row(space.scratch, CORNER), grain.horizons[centre], len(space.weights)
    widest, most = NONE, 1.0
    copy_row(corner, low, width)
    for key in range(width):
        least, side = load(low, key), grain.sides[centre, key]
        if key == space.pivot:
            continue
        if least >= horizon[key]:
            side = max(side, STRIDE * (least - horizon[key]))
            if load(high, key) > least + 2 * side and least - horizon[key] < grain.reach[key]:
                return key, least + side
        elif load(high, key) > horizon[key]:
            return key, horizon[key]
        elif load(high, key) - least > most * side:
            widest, most = key, (load(high, key) - least) / side
    base = _bend_at(space, low)
    steepest, steepest_rise, rises = NONE, -1.0, 0.0
    for key in space.curved:
        if load(low, key) < horizon[key]:
            store(corner, key, load(high, key))
            rise = _bend_at(space, corner) - base
            store(corner, key, load(low, key))
            rises += rise
            if abs(rise) > steepest_rise:
                steepest, steepest_rise = key, abs(rise)
    for key in space.curved:
        if load(low, key) < horizon[key]:
            store(corner, key, load(high, key))
    if abs(_bend_at(space, corner) - base - rises) > grain.twist * most * most:
        widest = steepest
    return widest, 0.0 if widest == NONE else (load(low, widest) + load(high, widest)) / 2


@kernel
def split(
    space: Space,
    grain: Grain,
    cells: Cells,
    results: Cells,
    branches: Array,
    stack: Cells,
    counts: Array,
    turns: int,
) -> bool:
    """Halve the cells down to the grain, and keep the useful ones, each with its best branch.

    Call again, with room for more results, until it returns True.
    """
    width, begun, depth, made = cells.lows.shape[1], counts[BEGUN], counts[DEPTH], counts[MADE]
    # On the stack, a cell's centre is known; its place holds the first partner that it may have.
    partners = stack.centres
    for _ in range(turns):
        if made == len(branches) or (depth == 0 and begun == len(cells.centres)):
            break
        if depth == 0:
            copy_row(row(stack.lows, 0), row(cells.lows, begun), width)
            copy_row(row(stack.highs, 0), row(cells.highs, begun), width)
            partners[0] = space.region.others.offsets[cells.centres[begun]]
            begun, depth = begun + 1, 1
        centre, depth = cells.centres[begun - 1], depth - 1
        low, high = row(stack.lows, depth), row(stack.highs, depth)
        plane = _raise_level(space, centre, low, high)
        partner = _partner(space, centre, low, partners[depth])
        if partner == NONE:
            continue
        key, middle = _cut(space, grain, centre, low, high)
        if key == NONE or depth + 2 > DEEPEST:
            copy_row(row(results.lows, made), low, width)
            copy_row(row(results.highs, made), high, width)
            copy_row(row(branches, made), row(space.scratch, BRANCH), branches.shape[1])
            results.centres[made], results.planes[made] = centre, plane
            made += 1
            continue
        copy_row(row(stack.lows, depth + 1), low, width)
        copy_row(row(stack.highs, depth + 1), high, width)
        stack.highs[depth + 1, key] = stack.lows[depth, key] = middle
        partners[depth] = partners[depth + 1] = partner
        depth += 2
    counts[BEGUN], counts[DEPTH], counts[MADE] = begun, depth, made
    return bool(depth == 0 and begun == len(cells.centres))


@inline
def _useless_level(space: Space, centre: int, probe: int, step: float) -> float:
    """A level above which the cell, whose low corner `probe` is, has no useful path."""
    useful, useless = load(probe, space.pivot), space.ceiling
    first, halvings = space.region.others.offsets[centre], 0
    while halvings < HALVINGS and useful < useless:
        level = min(useful + step, useless) if useless == space.ceiling else (useful + useless) / 2
        halvings, step = halvings + (useless < space.ceiling), 2 * step
        store(probe, space.pivot, level)
        partner = _partner(space, centre, probe, first)
        if partner == NONE:
            useless = level
        else:
            useful, first = level, partner
    return useless


@kernel
def cover(
    space: Space, cells: Cells, scales: Array, step: float, tops: Array, probe: Array
) -> None:
    """Raise `tops`, one for each centre and plane, so that each useful path is under one.

    A cell goes under the plane that it rises least above, in that plane's scale.
    """
    leans, pivot = space.lines[LEANS], space.pivot
    for cell, centre in enumerate(cells.centres):
        low, high = row(cells.lows, cell), row(cells.highs, cell)
        copy_row(row(probe, 0), low, probe.shape[1])
        _lean(space, low, high)
        covered = -np.inf
        for plane in range(len(leans)):
            covered = max(covered, tops[centre, plane] + leans[plane])
        probe[0, pivot] = max(covered, load(low, pivot))
        first = space.region.others.offsets[centre]
        if _partner(space, centre, row(probe, 0), first) == NONE:
            continue
        level = _useless_level(space, centre, row(probe, 0), step)
        best, least = 0, np.inf
        for plane in range(len(leans)):
            rise = (level - leans[plane] - space.heights[centre, plane]) / scales[plane]
            if rise < least:
                best, least = plane, rise
        tops[centre, best] = level - leans[best]
