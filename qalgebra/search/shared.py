"""The fronts of stars whose branches may share links, and of paths between two nodes."""

from collections.abc import Callable, Sequence

from qalgebra.search.budget import Budget, Effort
from qalgebra.search.goal import Goal
from qalgebra.search.incumbents import Incumbents
from qalgebra.search.program import StarProgram, compiled
from qalgebra.search.sketch import Found, Sketch
from qalgebra.search.star import Star, search_stars
from qalgebra.search.ways import Route, Ways


def shared_stars(
    goal: Goal, ways: Ways, terminals: Sequence[int], effort: Effort, budget: Budget
) -> Found:
    return _search(goal, ways, terminals, None, effort, budget, Sketch.of_star)


def shared_paths(
    goal: Goal, ways: Ways, terminals: Sequence[int], effort: Effort, budget: Budget
) -> Found:
    """A path is a star of one branch, whose centre is given."""
    source, target = terminals
    return _search(goal, ways, [source], [target], effort, budget, lambda r: Sketch.of_path(r[0]))


def _search(
    goal: Goal,
    ways: Ways,
    terminals: Sequence[int],
    centres: Sequence[int] | None,
    effort: Effort,
    budget: Budget,
    sketch: Callable[[list[Route]], Sketch],
) -> Found:
    program = compiled(StarProgram, goal)
    incumbents = Incumbents[Star](len(goal.objectives), effort.epsilon)
    stopped, unexplored = search_stars(
        program,
        ways.graph(program.formulas),
        terminals,
        budget,
        incumbents,
        centres=centres,
        workers=effort.workers,
        bounds=effort.bounds and goal.lawful,
    )
    gap: float | None = effort.epsilon
    if stopped:
        gap = None if unexplored is None else incumbents.gap(unexplored)
    sketches = [sketch(star.routes()) for star in incumbents.result()]
    return Found(sketches, stopped, gap if goal.lawful else None)
