"""The fronts of stars whose branches may share links, and of paths between two nodes."""

from collections.abc import Callable

from qalgebra.search.compile.program import StarProgram, compiled
from qalgebra.search.graph import Route
from qalgebra.search.pareto.archive import incumbents_for
from qalgebra.search.result import Found, IndexedPlan, SearchRequest, found_by, known_values
from qalgebra.search.star.centres import FoundStar
from qalgebra.search.star.exact import search_stars


def shared_stars(asked: SearchRequest) -> Found:
    return _search(asked, None, IndexedPlan.of_star)


def shared_paths(asked: SearchRequest) -> Found:
    """A path is a star of one branch, whose centre is given."""
    source, target = asked.terminals
    return _search(asked._replace(terminals=[source]), [target], lambda r: IndexedPlan.of_path(*r))


def _search(
    asked: SearchRequest, centres: list[int] | None, indexed: Callable[[list[Route]], IndexedPlan]
) -> Found:
    problem, link_options, terminals, effort, budget = asked
    program = compiled(StarProgram, problem)
    incumbents = incumbents_for(problem, effort.epsilon)
    graph = link_options.graph(program.formulas)
    ends = [(terminal, graph) for terminal in terminals]
    stopped, unexplored = search_stars(program, ends, effort, budget, incumbents, centres)
    known: dict[tuple[str, Route | IndexedPlan], float] = {}
    fields = problem.fields

    def index_and_note(star: FoundStar) -> IndexedPlan:
        routes = star.routes()
        whole = indexed(routes)
        known.update(known_values(problem.objectives, whole, star.point))
        for route, branch in zip(routes, star.branches, strict=True):
            known.update(known_values(fields, route, branch))
        return whole

    found = found_by(asked, incumbents, stopped, unexplored, index_and_note)
    # The search clamps the keys of an algebra that is not monotone, so they are not its values.
    return found._replace(known=known) if problem.lawful else found
