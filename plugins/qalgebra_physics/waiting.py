"""A centre that keeps each finished branch while the others try again."""

import math
from collections.abc import Sequence

import numpy as np

import qalgebra as qa
from qalgebra_metrics import Rate

MOST_TERMINALS = 10
"""The mean has a term for each set of branches."""

Star = tuple[float, ...]


def finishes_per_round(ascending: Sequence[float]) -> float:
    """One over the mean number of rounds until each of these chances has come up once."""
    least = ascending[0]
    # For each set of branches, its sign and 1 − Π (1 − p), built up so that no tiny p is lost.
    terms: list[tuple[int, float]] = []
    for p in ascending:
        terms += [(1, p), *((-sign, p + (1 - p) * some) for sign, some in terms)]
    # In units of 1/least no term exceeds 1 and their sum is at least 1. So nothing overflows,
    # and cancelling costs at most one rounding error for each term.
    rounds = 1 + sum(sign * (least / some) for sign, some in terms[1:])
    return least / rounds


class WaitingRate(qa.TreeAlgebra):
    """States per second, when each branch retries on its own and the centre keeps those done.

    The signature is the merge's chance, the longest time, and the branches' chances, least first.
    """

    name = "waiting-rate"
    better = "higher"
    caveat = (
        "waiting-rate is a rate only: the fidelity beside it leaves out the waiting, during which "
        "finished branches decohere."
    )
    branch = Rate.branch
    node = Rate.node
    range = qa.Range(0, math.inf)

    def start(self, node: qa.Values) -> Star:
        if self.terminals > MOST_TERMINALS:
            raise qa.LimitError(f"it takes at most {MOST_TERMINALS} terminals. Name fewer.")
        return node.merge_probability, 0.0, *[1.0] * self.terminals

    def allows(self, node: qa.Values) -> bool:
        return bool(node.merge_probability > 0)

    def extend(self, star: Star, branch: qa.Values) -> Star:
        merge, time, *chances = star
        # The new chance sinks into place, and pushes out a 1 that stood for a missing branch.
        carried = branch.probability
        for place, chance in enumerate(chances):
            chances[place], carried = np.minimum(chance, carried), np.maximum(chance, carried)
        return merge, max(time, branch.time), *chances

    def weight(self, star: Star) -> float:
        merge, time, *chances = star
        finishes = finishes_per_round(chances) if chances[0] > 0 else 0.0
        return Rate().weight((merge * finishes, time))
