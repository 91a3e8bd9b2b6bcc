"""GHZ states grown over a tree of junctions."""

import math
from collections.abc import Hashable, Iterator, Sequence

import qalgebra as qa
from qalgebra_schemes.swapping import SWAPPED_BRANCH


class Tree(qa.Scheme):
    """A GHZ state from a tree of branches, merged at forks and at the terminals."""

    name = "tree"
    shape = "tree"
    branch = SWAPPED_BRANCH
    rate = "rate"
    default_state = "ghz"
    states = ("ghz",)
    verifiable = True

    def details(self, plan: qa.Plan, terminals: Sequence[Hashable]) -> dict[str, float]:
        """The E/O formula of Bugalho et al., started from the first terminal.

        It is approximate, because it lays the errors of every branch to a fork on that terminal.
        It is for Werner pairs, so it is left out where branches state their own correlations.
        """
        if "XX" in plan.branches[0].values:
            return {}
        even, odd, phases = 1.0, 0.0, []
        agreeing, differing = [], []
        for fidelity, ends_at_fork in _seen_from_first(plan, terminals):
            agree, differ = (1 + 2 * fidelity) / 3, 2 * (1 - fidelity) / 3
            phases.append(agree - differ)
            if ends_at_fork:
                even, odd = even * agree + odd * differ, odd * agree + even * differ
            else:
                agreeing.append(agree)
                differing.append(differ)
        diagonal = even * math.prod(agreeing) + odd * math.prod(differing)
        return {"eo-fidelity-approximation": (diagonal + math.prod(phases)) / 2}


def _seen_from_first(plan: qa.Plan, terminals: Sequence[Hashable]) -> Iterator[tuple[float, bool]]:
    """Each branch's fidelity, and whether its end away from the first terminal is a fork."""
    served = [branch.terminal for branch in plan.branches]
    coordinator_is_fork = all(terminal in served for terminal in terminals)
    turned = set()
    index = served.index(terminals[0]) if terminals[0] in served else None
    while index is not None:
        turned.add(index)
        index = plan.branches[index].parent
    for index, branch in enumerate(plan.branches):
        far_end = branch.parent if index in turned else index
        is_fork = coordinator_is_fork if far_end is None else served[far_end] is None
        yield branch.values["fidelity"], is_fork
