"""A tree of junctions, joined by branches."""

from qalgebra.algebra.components import Scheme
from qalgebra.algebra.interfaces import Contraction, PathAlgebra, SteinerAlgebra
from qalgebra.errors import InputError
from qalgebra.plans import SAME_POINT
from qalgebra.routing.plans.dominance import non_dominated, point_of
from qalgebra.routing.plans.evaluate import scored
from qalgebra.routing.request import Question, Request
from qalgebra.routing.shapes.branches import BranchShape
from qalgebra.routing.shapes.star import StarShape
from qalgebra.search.budget import Effort
from qalgebra.search.result import Found, IndexedPlan, SearchRequest
from qalgebra.search.tree.reach import require_reach
from qalgebra.search.tree.reroot import merging_junctions, rooted_at
from qalgebra.search.tree.solve import search_trees


class TreeShape(BranchShape):
    name = "tree"
    fewest_terminals = 3
    other_scheme = "path"
    has_forks = True
    algebras = (PathAlgebra, Contraction, SteinerAlgebra)

    def check_reach(self, question: Question, effort: Effort) -> None:
        if type(question.scheme).propose is Scheme.propose:
            require_reach(len(question.terminals), len(question.network.nodes), effort.time_limit)

    def search(self, request: Request, asked: SearchRequest) -> Found:
        # A tree on three terminals has one junction that merges, so it is a star.
        if len(request.terminals) == 3:
            return StarShape().search(request, asked)
        found = search_trees(asked, exclusive=request.rules.links == "exclusive")
        if request.measures["rate"] in asked.problem.objectives and not found.gap:
            return found
        # The search had no reason, or no time, to look for each tree's fastest coordinator.
        trees = [self.best_coordinated(request, tree) for tree in found.indexed_plans]
        if found.gap and not request.chosen_by:
            trees = [trees[index] for index in non_dominated(request, scored(request, trees))]
        return found._replace(indexed_plans=trees)

    def check_plan(self, request: Request, plan: IndexedPlan) -> None:
        served = {branch.terminal for branch in plan.branches} - {None}
        at_coordinator = sum(branch.parent is None for branch in plan.branches)
        if len(served) == len(request.terminals) and at_coordinator < 3:
            raise InputError(
                f"The coordinator {request.network.nodes[plan.coordinator]!r} is no junction. "
                "Coordinate from a terminal, or from a fork of three branches or more."
            )

    def best_coordinated(self, request: Request, plan: IndexedPlan) -> IndexedPlan:
        """The tree, coordinated by the fastest junction that makes no objective worse."""
        count = len(request.terminals)
        rooted = [plan if j is None else rooted_at(plan, j, count) for j in merging_junctions(plan)]
        if len(rooted) == 1:
            return rooted[0]
        plans = scored(request, rooted, audit=True)
        best = 0
        for index, other in enumerate(plans):
            pairs = zip(point_of(request, other), point_of(request, plans[best]), strict=True)
            if (
                other.values["rate"] > plans[best].values["rate"] * (1 + SAME_POINT)
                and (other.feasible or not plans[best].feasible)
                and all(new <= old or new - old <= SAME_POINT * abs(old) for new, old in pairs)
            ):
                best = index
        return rooted[best]
