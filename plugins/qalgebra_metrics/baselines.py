"""What conventional routing chooses a star by."""

import qalgebra as qa
from qalgebra_metrics.paths import NON_NEGATIVE, UNIT


class MostHops(qa.TreeAlgebra):
    """The number of links in the longest branch."""

    name = "most-hops"
    better = "lower"
    branch = {"hops": NON_NEGATIVE}
    signature = NON_NEGATIVE

    def start(self, node: qa.Values) -> float:
        return 0.0

    def extend(self, most: float, branch: qa.Values) -> float:
        hops: float = branch.hops
        return max(most, hops)


class TotalHops(qa.SteinerAlgebra):
    """The number of links in all branches."""

    name = "total-hops"
    better = "lower"
    branch = {"hops": NON_NEGATIVE}
    signature = NON_NEGATIVE

    def start(self, node: qa.Values) -> float:
        return 0.0

    def leaf(self, terminal: int) -> float:
        return 0.0

    def carry(self, total: float, branch: qa.Values) -> float:
        hops: float = branch.hops
        return total + hops

    def merge(self, total: float, carried: float) -> float:
        return total + carried


class BottleneckCapacity(qa.TreeAlgebra):
    """The least capacity of any link."""

    name = "bottleneck-capacity"
    better = "higher"
    branch = {"capacity": UNIT}
    signature = UNIT

    def start(self, node: qa.Values) -> float:
        return 1.0

    def extend(self, least: float, branch: qa.Values) -> float:
        capacity: float = branch.capacity
        return min(least, capacity)
