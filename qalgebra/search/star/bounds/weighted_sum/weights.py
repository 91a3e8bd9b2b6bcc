"""Which hyperplanes to try. This only steers the work."""

import numpy as np

from qalgebra.search.arrays import Floats, Rows
from qalgebra.search.kernels.boxes import Boxes
from qalgebra.search.star.bounds.weighted_sum.additive_form import Coordinates
from qalgebra.search.star.bounds.weighted_sum.hyperplanes import Hyperplanes
from qalgebra.search.star.bounds.weighted_sum.scales import Scales

STEEPEST = 1e12
"""A trade so steep that the level does not count. The ends of a front need such hyperplanes."""
TRADES = (*np.geomspace(1 / 30, 30, 7), STEEPEST)
FIRST_TRADE = 0.3
"""To which a weight rises from 0, so that a hyperplane can trade several costs at once."""
BOXES_ASKED, MOST_NEW = 256, 16
NEAREST = 0.4
"""In steps, how close to an old hyperplane a new one may be."""
FINE_NUDGE, TINY = 1e-4, 1e-100


def first_weights(scales: Scales, pivot: int) -> Rows:
    """The pivot alone, the level alone, and trades between the level and each other cost."""
    axes, costs = np.eye(len(scales.slopes)), scales.costs[scales.costs.any(axis=1)]
    trades = [scales.slopes + trade * cost for cost in costs for trade in TRADES]
    apart = costs.sum(axis=0) * (scales.slopes == 0)
    steepest = [axes[pivot] + STEEPEST * apart * axes[key] for key in np.flatnonzero(apart)]
    return np.array([axes[pivot], scales.slopes, *trades, *steepest])


def better_weights(
    coordinates: Coordinates,
    known: Hyperplanes,
    boxes: Boxes,
    units: Floats,
    step: float,
    objectives: int,
) -> Rows:
    """The weights that most boxes ask for, on a lattice whose logarithms are `step` apart.

    Each box starts from its best hyperplane. A weight should rise if the path on that lies beyond
    the box, and fall if short of it. If neither, it should be the slope of the level there.
    """
    asked = slice(None, None, len(boxes.lows) // (BOXES_ASKED * max(objectives - 1, 1) ** 2) + 1)
    lows, highs = boxes.lows[asked], boxes.highs[asked]
    centres, best = boxes.centres[asked], boxes.hyperplanes[asked]
    highs = np.maximum(np.minimum(highs, known.extents[centres]), lows)
    supports, old = known.supports[centres, best], known.weights[best]
    slopes = coordinates.slopes((lows + highs) / 2, np.maximum(known.far * FINE_NUDGE, TINY))
    higher = np.where(old > 0, old * np.exp(step), FIRST_TRADE * units[coordinates.pivot] / units)
    new = np.where(supports > highs, np.maximum(higher, slopes), slopes)
    new = np.where(supports < lows, np.minimum(old * np.exp(-step), slopes), new)
    new[:, coordinates.pivot] = 1
    wanted, old_logarithms = (
        np.log(np.clip(w, TINY, 1 / TINY)) / step for w in (new, known.weights)
    )
    wanted = wanted.round()
    # One number for each lattice point, since numpy is slow to find distinct rows.
    names = wanted @ np.pi ** -np.arange(wanted.shape[1])
    _, first, votes = np.unique(names, return_index=True, return_counts=True)
    chosen = first[np.argsort(-votes, kind="stable")]
    distances = np.abs(wanted[chosen].T[:, :, None] - old_logarithms.T[:, None]).max(axis=0)
    chosen = chosen[distances.min(axis=1) > NEAREST][: MOST_NEW * max(objectives - 1, 1) ** 2]
    return np.where(new[chosen] == 0, 0, np.exp(wanted[chosen] * step))
