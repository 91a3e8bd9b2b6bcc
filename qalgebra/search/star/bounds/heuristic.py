"""Good feasible stars at little cost, from shortest paths under weighted sums of the keys."""

from qalgebra.search.paths.weighted_sums import HeuristicBranches
from qalgebra.search.sensitivity import KeyEffects
from qalgebra.search.star.centres import Centres


def offer_heuristic_stars(centres: Centres, sensitivity: KeyEffects, loss: float) -> None:
    tolerances, budget, feasible = sensitivity.unit.times(loss), centres.budget, []
    graph = heuristic = None
    for search in centres.searches:
        if heuristic is None or search.graph is not graph:
            graph = search.graph
            heuristic = HeuristicBranches(centres.program, graph, sensitivity.slopes, budget)
        found = heuristic.between(search, centres.nodes)
        feasible.append(found.thinned(tolerances.branches, budget))
    centres.offer(feasible, tolerances.partials)
