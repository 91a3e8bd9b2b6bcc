"""One centre, with a branch to each terminal."""

from qalgebra.algebra.interfaces import Contraction, PathAlgebra, TreeAlgebra
from qalgebra.routing.request import Request
from qalgebra.routing.shapes.branches import BranchShape
from qalgebra.search.disjoint.stars import exclusive_stars
from qalgebra.search.result import Found, SearchRequest
from qalgebra.search.star.solve import shared_stars


class StarShape(BranchShape):
    name = "star"
    algebras = (PathAlgebra, Contraction, TreeAlgebra)

    def search(self, request: Request, asked: SearchRequest) -> Found:
        return exclusive_stars(asked) if request.rules.links == "exclusive" else shared_stars(asked)
