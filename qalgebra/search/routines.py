"""Running a compiled routine on whole tables of rows."""

import numpy as np

from qalgebra.search.arrays import Flags, RoutineAddress, Rows
from qalgebra.search.kernels import pareto_filter


def run_all(
    routine: RoutineAddress, width: int, *inputs: Rows, usable: Flags | None = None
) -> Rows:
    """The result for each row; or for those where `usable` holds, which a failure clears."""
    usable = np.ones(len(inputs[0]), np.bool_) if usable is None else usable
    results = np.zeros((len(usable), width))
    pareto_filter.run_each(routine, inputs[0], inputs[-1], results, usable)
    return results
