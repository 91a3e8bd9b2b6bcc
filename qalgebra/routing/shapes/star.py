"""One centre, with a branch to each terminal."""

from qalgebra.algebra.interfaces import Contraction, PathAlgebra, TreeAlgebra
from qalgebra.routing.request import Request
from qalgebra.routing.shapes.branches import BranchShape
from qalgebra.search.budget import Budget, Effort
from qalgebra.search.disjoint.stars import exclusive_stars
from qalgebra.search.problem import Problem
from qalgebra.search.result import Found
from qalgebra.search.star.solve import shared_stars


class StarShape(BranchShape):
    name = "star"
    algebras = (PathAlgebra, Contraction, TreeAlgebra)

    def search(self, request: Request, problem: Problem, effort: Effort, budget: Budget) -> Found:
        search = exclusive_stars if request.rules.links == "exclusive" else shared_stars
        return search(problem, request.link_options, request.terminals, effort, budget)
