"""How one value of a metric compares with another."""

import math
import sys

from qalgebra.plans import BelowFloat


def times_better(value: float, other: float, direction: int) -> float | None:
    """Above 1 if `value` is the better. None where a ratio would mean nothing."""
    above, below = (value, other)[::direction]
    if isinstance(above, BelowFloat) or isinstance(below, BelowFloat):
        return None
    if above == below:
        return 1.0
    if below <= 0 or above < 0:
        return None
    is_tiny = above > 0 and below < math.inf and above / below < sys.float_info.min
    return BelowFloat() if is_tiny else above / below
