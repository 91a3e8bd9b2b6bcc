"""Choosing the search that a question's shape and link rule call for."""

from qalgebra.plans import SAME_POINT, Plan
from qalgebra.routing.question import Question
from qalgebra.routing.scoring import scored
from qalgebra.search.budget import Budget, Effort
from qalgebra.search.goal import Goal
from qalgebra.search.shared import shared_paths, shared_stars
from qalgebra.search.sketch import Found, Sketch
from qalgebra.search.tree.rooting import merging_junctions, rooted_at


def solve(question: Question, goal: Goal, links: str, effort: Effort, budget: Budget) -> Found:
    search = shared_paths if question.shape == "path" else shared_stars
    if question.shape == "tree" or (links == "exclusive" and question.shape == "star"):
        raise NotImplementedError
    return search(goal, question.ways, question.terminals, effort, budget)


def point_of(question: Question, plan: Plan) -> list[float]:
    """The plan's objectives, made lower-is-better."""
    return [-question.measures[n].directions[0] * plan.values[n] for n in question.objectives]


def best_coordinated(question: Question, tree: Sketch) -> Sketch:
    """The tree, coordinated by the fastest junction that makes no objective worse."""
    junctions = merging_junctions(tree)
    rivals = [tree if j is None else rooted_at(tree, j, len(question.terminals)) for j in junctions]
    if len(rivals) == 1:
        return rivals[0]
    plans = scored(question, rivals, audit=True)
    best = 0
    for index, plan in enumerate(plans):
        pairs = zip(point_of(question, plan), point_of(question, plans[best]), strict=True)
        if (
            plan.values["rate"] > plans[best].values["rate"] * (1 + SAME_POINT)
            and (plan.feasible or not plans[best].feasible)
            and all(new <= old or new - old <= SAME_POINT * abs(old) for new, old in pairs)
        ):
            best = index
    return rivals[best]
