"""Proving what a scene demands, or finding values that may refute it."""

import hashlib
from collections.abc import Iterable, Mapping

from qalgebra.algebra.ranges import Range
from qalgebra.check import store
from qalgebra.check.encoding import Problem
from qalgebra.check.logic import conjuncts, inlined, loosened, node
from qalgebra.check.scene import Scene
from qalgebra.check.solver import Answer, solve
from qalgebra.expression.nodes import Expr

_LINEAR_STEPS = 2_000_000
_NONLINEAR_STEPS = 300_000
_PATIENCE = 6
"""How many problems may run out of steps before an algebra gets the quick method only."""
_CLEAR_GAP = 1e-9


class Prover:
    """Serves one algebra."""

    def __init__(self) -> None:
        self.obstacle = ""
        """Why the last proof failed."""
        self.ran_late = False
        """Whether the clock stopped Z3, so that another run might do better."""
        self._given_up = 0
        self._answers: dict[str, Answer] = {}

    def proves(self, scenes: Iterable[Scene]) -> bool:
        return all(map(self._proves, scenes))

    def _proves(self, scene: Scene) -> bool:
        traced = inlined([scene.given, scene.goal])
        if traced is None:
            self.obstacle = "it cannot be traced"
            return False
        given, goal = traced
        return all(
            self._search(given, part, scene.ranges).outcome == "unsat" for part in conjuncts(goal)
        )

    def suspect(self, scene: Scene) -> dict[str, float] | None:
        """Values at which the scene seems to fail by more than rounding. They need replaying."""
        obstacle, point = self.obstacle, None
        if (traced := inlined([scene.given, scene.goal])) and not self._proves(scene):
            answer = self._search(traced[0], loosened(traced[1], _CLEAR_GAP), scene.ranges)
            point = answer.point if answer.outcome == "sat" else None
        self.obstacle = obstacle
        return point

    def _search(self, given: Expr, goal: Expr, ranges: Mapping[str, Range]) -> Answer:
        problem = Problem(node("and", given, node("not", goal)), ranges)
        if problem.is_impossible:
            return Answer("unsat", {})
        answer = self._ask(problem, linear=True)
        if answer.outcome != "unsat" and not problem.is_linear:
            patient = self._given_up < _PATIENCE
            answer = self._ask(problem, linear=False) if patient else Answer("unknown", {})
        if answer.outcome == "sat" and problem.unknown_functions:
            self.obstacle = f"Z3 knows too little about {' and '.join(problem.unknown_functions)}"
        elif answer.outcome == "sat":
            self.obstacle = (
                "it fails only at values that were not reached, or by rounding; "
                "a tighter `signature` or an invariant() may rule them out"
            )
        elif answer.outcome != "unsat":
            self.obstacle = "Z3 reached its limit of work"
        return answer

    def _ask(self, problem: Problem, linear: bool) -> Answer:
        text = problem.text(linear)
        question = hashlib.sha256(f"{linear}{list(problem.variables)}{text}".encode()).hexdigest()
        if question not in self._answers:
            if kept := store.recall(question):
                answer = Answer(*kept)
            else:
                how = ("smt", _LINEAR_STEPS) if linear else ("qfnra-nlsat", _NONLINEAR_STEPS)
                answer = solve(text, *how, problem.variables)
                if answer.outcome != "late":
                    store.keep(question, answer)
            self.ran_late |= answer.outcome == "late"
            self._given_up += {"unknown": 1, "late": _PATIENCE}.get(answer.outcome, 0)
            self._answers[question] = answer
        return self._answers[question]
