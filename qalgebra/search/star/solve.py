"""The fronts of stars whose branches may share links, and of paths between two nodes."""

from collections.abc import Callable, Sequence

from qalgebra.search.budget import Budget, Effort
from qalgebra.search.compile.program import StarProgram, compiled
from qalgebra.search.graph import LinkOptions, Route
from qalgebra.search.pareto.archive import incumbents_for
from qalgebra.search.problem import Problem
from qalgebra.search.result import Found, IndexedPlan, found_by, known_values
from qalgebra.search.star.centres import FoundStar
from qalgebra.search.star.exact import search_stars


def shared_stars(
    problem: Problem,
    link_options: LinkOptions,
    terminals: Sequence[int],
    effort: Effort,
    budget: Budget,
) -> Found:
    return _search(problem, link_options, terminals, None, effort, budget, IndexedPlan.of_star)


def shared_paths(
    problem: Problem,
    link_options: LinkOptions,
    terminals: Sequence[int],
    effort: Effort,
    budget: Budget,
) -> Found:
    """A path is a star of one branch, whose centre is given."""
    source, target = terminals
    return _search(
        problem,
        link_options,
        [source],
        [target],
        effort,
        budget,
        lambda r: IndexedPlan.of_path(r[0]),
    )


def _search(
    problem: Problem,
    link_options: LinkOptions,
    terminals: Sequence[int],
    centres: Sequence[int] | None,
    effort: Effort,
    budget: Budget,
    indexed: Callable[[list[Route]], IndexedPlan],
) -> Found:
    program = compiled(StarProgram, problem)
    incumbents = incumbents_for(problem, effort.epsilon)
    graph = link_options.graph(program.formulas)
    effort = effort._replace(bounds=effort.bounds and problem.lawful)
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

    found = found_by(problem, effort, incumbents, stopped, unexplored, index_and_note)
    # The search clamps the keys of an algebra that is not monotone, so they are not its values.
    return found._replace(known=known) if problem.lawful else found
