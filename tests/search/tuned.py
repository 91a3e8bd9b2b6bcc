"""`qa.route`, with the search's tuning passed in."""

import math

import qalgebra as qa
from qalgebra.registry.catalogue import catalogue
from qalgebra.routing.options import Rules
from qalgebra.routing.resolving import request_for
from qalgebra.routing.solve import answer
from qalgebra.search.budget import Effort
from qalgebra.search.tuning import Tuning

USUAL = Tuning()
IN_ROUNDS = Tuning(tries_exact_first=False, astar_expansions=0)
WEIGHTED_SUMS = IN_ROUNDS._replace(long_branch=0)
MERGED_LABELS = IN_ROUNDS._replace(long_branch=math.inf)
_COARSE = {"first_loss": 3.0, "very_few_centres": 3}
COURSES = {
    "usual": USUAL,
    "weighted sums": WEIGHTED_SUMS._replace(**_COARSE),
    # Heuristics find most of a small front, which would hide a bound that drops too much.
    "merged both ways": MERGED_LABELS._replace(uses_heuristics=False, **_COARSE),
    "merged forward": MERGED_LABELS._replace(few_centres=0, **_COARSE),
}
"""Each makes small networks take a course that large ones take."""
TREE_ROUNDS = IN_ROUNDS._replace(
    patience=0,
    few_pairs=0,
    first_tree_loss=2,
    junction_loss=1,
    first_terminal_loss=0.08,
    first_junction_loss=0.5,
    exact_tree_loss=0.05,
)


def route(network, terminals, *, tuning=USUAL, plugin=None, **keywords):
    spending = {name: keywords.pop(name) for name in Effort._fields if name in keywords}
    request = request_for(qa.load(network), terminals, catalogue(plugin), Rules(**keywords))
    return answer(request, Effort(tuning=tuning, **spending))
