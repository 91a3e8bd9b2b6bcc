"""Choosing the search that a question's shape and link rule call for."""

from qalgebra.routing.question import Question
from qalgebra.search.budget import Budget, Effort
from qalgebra.search.goal import Goal
from qalgebra.search.shared import shared_paths, shared_stars
from qalgebra.search.sketch import Found


def solve(question: Question, goal: Goal, links: str, effort: Effort, budget: Budget) -> Found:
    search = shared_paths if question.shape == "path" else shared_stars
    if question.shape == "tree" or (links == "exclusive" and question.shape == "star"):
        raise NotImplementedError
    return search(goal, question.ways, question.terminals, effort, budget)
