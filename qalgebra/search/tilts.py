"""Which planes to try, and how small to make cells. This only steers the work."""

from typing import NamedTuple

import numpy as np

from qalgebra.search.candidates import Candidates
from qalgebra.search.coordinates import Coordinates
from qalgebra.search.hull import Hull
from qalgebra.search.kernels.cells import Cells
from qalgebra.search.kernels.jit import Array
from qalgebra.search.layout import padded_width
from qalgebra.search.sweeps import run_all

NUDGE = 0.5
WIDEST_TRADE, TRADES = 30.0, 7
WALL = 1e12
"""A trade so steep that the pivot does not count."""
CELLS_ASKED = 256
NEW_PLANES = 16
NEAREST_PLANE = 0.4
WIDEST_LEVEL = 4
"""A loss of 1 takes at most so many times the usual level, even if only a floor reads it."""


class Scales(NamedTuple):
    """What changes cost an arm, where a loss of 1 is the whole spread of the front."""

    sides: Array
    """For each centre and coordinate, how much more of it is a loss of 1 at the same level."""
    units: Array
    """For each coordinate, how much more of it is usually a loss of 1."""
    first_planes: Array
    length: float
    """The usual loss that a branch's length causes."""


def bends(coordinates: Coordinates, corners: Array) -> Array:
    return run_all(coordinates.bend, 2, corners)[:, 0]


def _bend_slopes(coordinates: Coordinates, corners: Array, steps: Array) -> Array:
    slopes, base = np.zeros(corners.shape), bends(coordinates, corners)
    for key in coordinates.curved:
        moved = corners.copy()
        moved[:, key] += steps[key]
        slopes[:, key] = np.maximum(bends(coordinates, moved) - base, 0) / steps[key]
    slopes[:, coordinates.pivot] = 1
    return slopes


def measure_scales(
    candidates: Candidates, terminal: int, ideals: Array, floors: Array, far: Array, spread: Array
) -> Scales:
    """`ideals` are the centres' ideal labels, and `floors` their coordinates."""
    program, others = candidates.program, candidates.best_others(terminal)
    coordinates = program.coordinates
    assert coordinates is not None

    def measures(corners: Array) -> Array:
        branches = run_all(coordinates.corner, program.branch_width, corners, ideals)
        stars = run_all(program.address["extend", terminal], program.parts.width, others, branches)
        values = run_all(program.address["gauge"], padded_width(program.measures), stars)
        return np.log(np.abs(values[:, : program.measures])) / spread

    pivot, arcs = coordinates.pivot, len(candidates.arms[0].sweeper.graph.ways)
    nudges = NUDGE * floors + np.where(far > 0, far / arcs, 1)
    base, losses = floors.copy(), np.zeros((*floors.shape, program.measures))
    base[:, pivot] += bends(coordinates, floors + nudges)
    with np.errstate(all="ignore"):
        before = measures(base)
        for key in range(coordinates.keys):
            moved = base.copy()
            moved[:, key] += nudges[:, key]
            losses[:, key] = np.abs(measures(moved) - before)
        slopes = np.where(np.isfinite(losses) & (losses > 1e-6), losses, 0) / nudges[..., None]
        sides = 1 / slopes.max(axis=2)
    direct, nudge, usual = slopes.mean(axis=0), nudges.mean(axis=0), floors.mean(axis=0)
    level = _bend_slopes(coordinates, usual[None], nudge)[0]
    unit = 1 / max(direct[pivot].max(), 1 / (WIDEST_LEVEL * level @ (usual + nudge)))
    direct[pivot] = 0
    costs = [unit * cost for cost in direct.T if cost.any()]
    trades = [
        level + trade * cost
        for cost in costs
        for trade in (*np.geomspace(1 / WIDEST_TRADE, WIDEST_TRADE, TRADES), WALL)
    ]
    flat, *_ = alone = np.roll(np.eye(len(level)), -pivot, axis=0)
    walls = (
        [
            flat + WALL * axis * sum(costs)
            for axis in alone
            if (level @ axis == 0) and axis @ sum(costs) > 0
        ]
        if costs
        else []
    )
    planes = np.array([flat, level, *trades, *walls])
    overall = np.maximum(direct.max(axis=1), level / unit)
    units = np.minimum(1 / np.maximum(overall, 1e-100), far + nudge)
    return Scales(sides, units, planes, float(usual @ overall))


def better_planes(coordinates: Coordinates, hull: Hull, cells: Cells, step: float) -> Array:
    """The weights that most cells ask for, each within a factor exp(`step`) of its best plane.

    A weight should rise if that plane's path lies beyond the cell, and fall if short of it. If
    neither, it should be the slope of the level there.
    """
    lows, highs, centres, best = (a[:: len(a) // CELLS_ASKED + 1] for a in cells)
    highs = np.maximum(np.minimum(highs, hull.horizons[centres]), lows)
    spots, old = hull.spots[centres, best], hull.weights[best]
    slopes = _bend_slopes(coordinates, (lows + highs) / 2, np.maximum(hull.far * 1e-4, 1e-100))
    new = np.where(spots > highs, np.maximum(old * np.exp(step), slopes), slopes)
    new = np.where(spots < lows, np.minimum(old * np.exp(-step), slopes), new)
    new[:, coordinates.pivot] = 1
    wanted, known = (np.log(np.clip(w, 1e-100, 1e100)) / step for w in (new, hull.weights))
    wanted = wanted.round()
    names = wanted @ np.pi ** -np.arange(wanted.shape[1])
    _, first, votes = np.unique(names, return_index=True, return_counts=True)
    chosen = first[np.argsort(-votes, kind="stable")]
    distances = np.abs(wanted[chosen].T[:, :, None] - known.T[:, None]).max(axis=0)
    chosen = chosen[distances.min(axis=1) > NEAREST_PLANE][:NEW_PLANES]
    return np.where(new[chosen] == 0, 0, np.exp(wanted[chosen] * step))
