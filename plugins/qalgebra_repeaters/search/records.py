"""The records that the annealing works on. numba compiles a field far faster than an index."""

from typing import Any

import numpy as np


def _record(floats: str, integers: str = "") -> "np.dtype[Any]":
    fields = [(name, "f8") for name in floats.split()] + [(name, "i8") for name in integers.split()]
    return np.dtype(fields, align=True)


ROW = _record("share purify_share elasticity", "kind item pick rounds far_end beyond parent")
"""A draft has a row for each link of a tree, and at each node one row fewer than it has links.

Those pass the node, or join there in the order of the rows. So every order is a protocol, and a
change of the tree leaves the rest of the protocol as it was.

    item          The link or the node.
    pick          Any number. It shuffles the parts at a fork, of which the first two are joined.
    share         Of its part in the whole time. With the draft's scale, that sets its cut-off.
    rounds        A digit in base 9 for each purification: 1 + its check, + 4 if it pumps.
    far_end       Of a link, from the first terminal; and the terminals beyond it, as bits.
    parent        The row that takes its part, or -1; and the elasticity of that one's time.
"""
HEAD = _record("scale top_scale score", "rows key")
"""The scale is 1 / the price of noise. From the top scale up, there is no cut-off. The key is the
same for drafts with the same links, sites and number of purifications."""

PART = _record(
    "transmission efficiency time preparation modes midpoint x y z "
    "mean deviation grain decay join_cutoff purify_cutoff",
    "one other key qubits nesting first second next_one next_other",
)
"""A link, a span or a joined part. The links at a node are a list, through next_one and next_other.
The grain is the shortest attempt."""
QUBIT = _record("reach", "node outside beyond held")
"""With its node's links outside the part, its memories, and its time to the part's far end."""
WORD = _record("correlation decay")
NODE = _record(
    "decay relaxation swap merge gate passing memories cost",
    "bit key first_arc arcs degree links beyond stamp",
)
"""The bit is 0 but for terminals. The last four are scratch."""
SETUP = _record("moves heat stiffness freedom", "root most_nesting bypass seed clock")
