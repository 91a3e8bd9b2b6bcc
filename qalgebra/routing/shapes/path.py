"""One path between two terminals."""

from qalgebra.algebra.interfaces import Contraction, PathAlgebra
from qalgebra.errors import InputError
from qalgebra.routing.request import Request
from qalgebra.routing.shapes.branches import BranchShape
from qalgebra.search.path_plans import path_plans
from qalgebra.search.result import Found, IndexedPlan, SearchRequest


class PathShape(BranchShape):
    name = "path"
    most_terminals = 2
    is_one_path = True
    algebras = (PathAlgebra, Contraction)

    def search(self, request: Request, asked: SearchRequest) -> Found:
        return path_plans(asked)

    def check_plan(self, request: Request, plan: IndexedPlan) -> None:
        if plan.coordinator != request.terminals[0]:
            raise InputError(
                f"A path starts at its first terminal, {request.terminal_names[0]!r}. "
                "Make that the coordinator, or list the terminals the other way round."
            )
