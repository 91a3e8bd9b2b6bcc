"""The schemes that swap along each branch, with every link succeeding in one attempt."""

import qalgebra as qa

SWAPPED_BRANCH = {"probability": "probability", "time": "time", "fidelity": "branch-fidelity"}


class Path(qa.Scheme):
    """A Bell pair between two terminals, by swaps along one path."""

    name = "path"
    shape = "path"
    branch = SWAPPED_BRANCH
    rate = "bell-rate"
    default_state = "bell"
    verifiable = True


class Star(qa.Scheme):
    """One centre, which shares a pair with each terminal and merges them."""

    name = "star"
    shape = "star"
    branch = SWAPPED_BRANCH
    rate = "rate"
    default_state = "ghz"
    verifiable = True
