"""How coarsely each key may be treated for the same loss in the objectives.

This only steers the work: any shares at all give true bounds and the same front.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qalgebra.search.kernels.jit import Array
from qalgebra.search.program import StarProgram
from qalgebra.search.sweeps import run_each

NUDGE = 0.01
WIDEST = 0.5
LEAST_SPREAD = 0.02


class Shares(NamedTuple):
    """For each key of a label, of a branch and of a part, a share of its own size."""

    labels: Array
    branches: Array
    parts: Array

    def times(self, loss: float) -> "Shares":
        return Shares(*(np.minimum(loss * shares, WIDEST) for shares in self))


def _log_size(points: Array) -> Array:
    with np.errstate(all="ignore"):
        return np.log(np.abs(points))


def _nudged(row: Array, keys: int) -> Array:
    """The row itself, and then one copy for each key with that key a little worse."""
    rows = np.tile(row, (keys + 1, 1))
    rows[np.arange(1, keys + 1), np.arange(keys)] *= 1 + NUDGE * np.sign(row[:keys])
    return rows


def unit_shares(
    program: StarProgram, hub: Array, labels: Sequence[Array], samples: Array
) -> Shares:
    """The shares that cost about one whole spread of the `samples` in some objective.

    They are measured around one star: the part `hub`, and a label for each terminal.
    """

    def run(routine: object, width: int, first: Array, second: Array = None) -> Array:
        if second is not None:
            size = max(len(first), len(second))
            first, second = (np.repeat(x, size // len(x), axis=0) for x in (first, second))
        usable = np.ones(len(first), np.bool_)
        return run_each(program.address[routine], width, usable, first, second)

    def effects(terminal: int, part: Array, branch: Array) -> Array:
        points = _log_size(run(("complete", terminal), program.point_width, part, branch))
        with np.errstate(all="ignore"):
            change = np.abs(points[1:] - points[0])[:, : program.objectives] / spread
        return np.nan_to_num(change, posinf=0).max(axis=1) / NUDGE

    sizes = np.ma.masked_invalid(_log_size(samples[:, : program.objectives]))
    spread = np.maximum(np.ma.filled(sizes.max(axis=0) - sizes.min(axis=0), 0), LEAST_SPREAD)
    branches = [run("contract", program.branch_width, label[None]) for label in labels]
    found = []
    for terminal, (label, branch) in enumerate(zip(labels, branches, strict=True)):
        part = hub[None]
        for other in range(len(labels)):
            if other != terminal:
                part = run(("extend", other), program.parts.width, part, branches[other])
        nudged = run("contract", program.branch_width, _nudged(label, program.labels.keys))
        found.append(
            (
                effects(terminal, part, nudged),
                effects(terminal, part, _nudged(branch[0], program.fields)),
                effects(terminal, _nudged(part[0], program.parts.keys), branch),
            )
        )
    return Shares(
        *(1 / np.maximum(np.max(kind, axis=0), 1e-3) for kind in zip(*found, strict=True))
    )
