"""How coarsely each key may be treated for the same loss in the objectives.

This only steers the work: any tolerances at all give true bounds and the same front. It goes by
the tracked measures, not by a state metric of them, which may be flat at zero for most plans.
"""

from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from qalgebra.errors import PluginError
from qalgebra.search.arrays import Floats, Rows
from qalgebra.search.compile.program import JunctionProgram

NUDGE = 0.01
WIDEST_TOLERANCE = 0.5
# Spreads are of logarithms.
LEAST_SPREAD, LIMIT_SPREAD = 0.05, 0.2
LEAST_EFFECT = 1e-2


class Tolerances(NamedTuple):
    """For each key of a label, of a branch and of a partial plan, a share of its own size."""

    labels: Floats
    branches: Floats
    partials: Floats

    def times(self, loss: float) -> "Tolerances":
        return Tolerances(*(np.minimum(loss * shares, WIDEST_TOLERANCE) for shares in self))


class KeyEffects(NamedTuple):
    unit: Tolerances
    """The tolerances that cause a loss of about 1 in some measure."""
    slopes: Rows
    """For each key of a label and each measure, the loss per unit of the key.

    For a negative key, such as a probability's, it is per unit of its logarithm.
    """
    spread: Floats
    """For each measure, the change in its logarithm that is a loss of 1."""


def losses(measure: Callable[[Rows], Rows], rows: Rows, nudges: Rows, spread: Floats) -> Rows:
    """For each row, key and measure: the loss when that key alone rises by its nudge."""
    count, keys = nudges.shape
    moved = np.repeat(rows[:, None], keys + 1, axis=1)
    moved[:, np.arange(1, keys + 1), np.arange(keys)] += nudges
    with np.errstate(all="ignore"):
        values = measure(moved.reshape(count * (keys + 1), -1)).reshape(count, keys + 1, -1)
        change: Rows = np.abs(np.log(np.abs(values[:, 1:] / values[:, :1]))) / spread
    return np.where(np.isfinite(change), change, 0)


def run_repeating(program: JunctionProgram, routine: Hashable, *inputs: Rows) -> Rows:
    """With each row of a shorter input repeated, so that they are equally long."""
    longest = max(map(len, inputs))
    return program.run(routine, *(rows.repeat(longest // len(rows), axis=0) for rows in inputs))


def measures_of(program: JunctionProgram, terminal: int, partials: Rows, branches: Rows) -> Rows:
    """Of the stars that these branches complete."""
    stars = run_repeating(program, ("extend", terminal), partials, branches)
    values = program.run("measures", stars)
    # A nudge may leave an algebra's range, and untraced Python may object.
    with suppress(PluginError):
        program.library.raise_faults()
    return values[:, : program.measures]


def sampled(program: JunctionProgram, junctions: Rows, labels: Sequence[Rows]) -> Rows:
    """The measures of some stars, given each one's junction and its label for each terminal."""
    *others, last = (program.run("contract", rows) for rows in labels)
    for terminal, branches in enumerate(others):
        junctions = run_repeating(program, ("extend", terminal), junctions, branches)
    return measures_of(program, len(others), junctions, last)


def _spread(program: JunctionProgram, samples: Rows) -> Floats:
    sizes = np.log(np.abs(samples[:, : program.sought]))
    known = np.isfinite(sizes)
    most = sizes.max(0, where=known, initial=-np.inf)
    least = sizes.min(0, where=known, initial=np.inf)
    spread = np.full(program.measures, LIMIT_SPREAD)
    spread[: program.sought] = np.maximum(most - least, LEAST_SPREAD)
    return spread


def sensitivity(
    program: JunctionProgram, junction: Floats, labels: Sequence[Floats], samples: Rows
) -> KeyEffects:
    """Measured around one star: a junction with no branch, and a label for each terminal.

    A loss of 1 is the whole spread of the measures `samples`.
    """

    def effects(measure: Callable[[Rows], Rows], rows: Rows, keys: int) -> Rows:
        return np.asarray(losses(measure, rows, NUDGE * np.abs(rows[:, :keys]), spread)[0] / NUDGE)

    def effects_through(terminal: int) -> tuple[Rows, Rows, Rows]:
        partial, branch = junction[None], branches[[terminal]]
        for other in range(len(labels)):
            if other != terminal:
                partial = run_repeating(program, ("extend", other), partial, branches[[other]])

        def of_branches(rows: Rows) -> Rows:
            return measures_of(program, terminal, partial, rows)

        def of_partials(rows: Rows) -> Rows:
            return measures_of(program, terminal, rows, branch)

        return (
            effects(
                lambda rows: of_branches(program.run("contract", rows)),
                labels[terminal][None],
                keys,
            ),
            effects(of_branches, branch, program.fields),
            effects(of_partials, partial, program.partials.keys),
        )

    with np.errstate(all="ignore"):
        spread, keys = _spread(program, samples), program.labels.keys
        branches = program.run("contract", np.array(labels))
        kinds = list(map(np.array, zip(*map(effects_through, range(len(labels))), strict=True)))
    unit = Tolerances(*(1 / np.maximum(kind.max(axis=(0, 2)), LEAST_EFFECT) for kind in kinds))
    usual = np.nan_to_num(np.mean(labels, axis=0)[:keys, None])
    return KeyEffects(unit, kinds[0].mean(axis=0) / np.where(usual > 0, usual, 1), spread)
