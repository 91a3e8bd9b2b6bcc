"""Linear and integer programmes, by HiGHS: the least of costs · x, with matrix · x ≤ most."""

import ctypes
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import LinearConstraint, linprog, milp
from scipy.sparse import csc_array

from qalgebra.errors import LimitError
from qalgebra.network.columns import Floats

TIGHT = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
LARGEST_COST = 1e6
"""HiGHS ends an integer programme within 1e-6 of the optimum, whatever the scale of the costs."""
MOST_NODES = 200
MOST_SECONDS = 5.0
"""For one integer programme, during which Ctrl-C goes unheard."""


class Linear(NamedTuple):
    x: Floats
    prices: Floats
    """What one more of each row's `most` would save."""


class Integer(NamedTuple):
    x: Floats | None
    """The best that was found, if any."""
    least: float
    """No solution costs less."""


def linear(costs: Floats, matrix: Any, most: Floats) -> Linear:
    """For x ≥ 0. The programme must have an optimum."""
    scale = np.abs(costs).max() or 1.0
    for options in (TIGHT, {}):
        found = linprog(costs / scale, csc_array(matrix), most, method="highs-ds", options=options)
        if found.success:
            return Linear(found.x.clip(0), (-scale * found.ineqlin.marginals).clip(0))
    raise LimitError(
        f"HiGHS could not solve a linear programme: {found.message} Leave out the demands whose "
        "rates are furthest from what they want."
    )


def integer(costs: Floats, matrix: Any, most: Floats, largest: float, seconds: float) -> Integer:
    """For whole x from 0 to `largest`."""
    scale = (np.abs(costs).max() or 1.0) / LARGEST_COST
    time_limit = float(np.clip(seconds, 0.05, MOST_SECONDS))
    with _without_output():
        found = milp(
            costs / scale,
            integrality=1,
            bounds=(0, largest),
            constraints=LinearConstraint(csc_array(matrix), ub=most),
            options={"mip_rel_gap": 0, "node_limit": MOST_NODES, "time_limit": time_limit},
        )
    if found.x is None:
        return Integer(None, -np.inf)
    x = found.x.round()
    return Integer(x if (matrix @ x <= most).all() else None, scale * found.mip_dual_bound)


@contextmanager
def _without_output() -> Iterator[None]:
    """HiGHS 1.12 prints a line of its own now and then, which would spoil a result's JSON."""

    def flush() -> None:
        with suppress(OSError, TypeError):
            ctypes.CDLL(None).fflush(None)

    with ExitStack() as undo:
        with suppress(OSError):
            kept = os.dup(1)
            undo.callback(os.close, kept)
            undo.callback(os.dup2, kept, 1)
            undo.callback(flush)
            flush()
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), 1)
        yield
