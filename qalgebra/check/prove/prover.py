"""Proving what an instance demands, or finding values that may refute it."""

import hashlib
from collections.abc import Iterable, Mapping

from qalgebra.algebra.ranges import Range
from qalgebra.check import cache
from qalgebra.check.instance import LawInstance
from qalgebra.check.logic import conjuncts, inlined, loosened, node
from qalgebra.check.prove.backend import Answer, solve
from qalgebra.check.prove.intervals import holds_by_intervals
from qalgebra.check.prove.smt import SmtProblem
from qalgebra.expression.nodes import FALSE, TRUE, Expr, in_order

_LINEAR_STEPS = 2_000_000
_NONLINEAR_STEPS = 150_000
# Failed attempts are charged by the length of their text, so that giving up takes no clock.
_FAILURE_BUDGET = 60_000
_RUNNING_OUT = 20_000
_LONGEST_NONLINEAR = 12_000
_SHORT, _TOO_LONG, _TOO_LONG_WITH_LEMMAS = 80, 1000, 4000
"""Sizes of a formula, in operations."""
_CLEAR_GAP = 1e-9
_OUT_OF_STEPS = "Z3 reached its limit of work"


class Prover:
    """Serves one algebra."""

    def __init__(self) -> None:
        self.obstacle = ""
        """Why the last proof failed."""
        self.ran_late = False
        """Whether the clock stopped Z3, so that another run might do better."""
        self._wasted = 0
        self._answers: dict[str, Answer] = {}

    def renew(self) -> None:
        """Restore the budget for failed attempts, for another law."""
        self._wasted = 0

    def proves(self, instances: Iterable[LawInstance]) -> bool:
        return all(map(self._proves, instances))

    def _proves(self, instance: LawInstance) -> bool:
        traced = inlined([instance.given, instance.goal])
        if traced is None:
            self.obstacle = "it cannot be traced"
            return False
        given, goal = traced
        return all(
            self._follows_from_lemmas(given, part, instance.ranges)
            or self._search(given, part, instance.ranges).outcome == "unsat"
            for part in conjuncts(goal)
        ) or self._follows_without_rounding(instance)

    def _follows_without_rounding(self, instance: LawInstance) -> bool:
        """The weight of an empty path is a rounded constant, which no lemma matches exactly."""
        pinned: dict[str, Range] = {}
        given, goal = inlined([instance.given, instance.goal], pinned) or (TRUE, FALSE)
        ranges = instance.ranges | pinned
        return bool(pinned) and self._follows_from_lemmas(given, goal, ranges)

    def _follows_from_lemmas(self, given: Expr, goal: Expr, ranges: Mapping[str, Range]) -> bool:
        # Like Z3, it is not loaded by a process that finds its verdicts in the cache.
        from qalgebra.check.prove.calculus.lemmas import with_lemmas

        wanted = with_lemmas(node("and", given, node("not", goal)), ranges)
        if wanted is None or len(in_order([wanted])) > _TOO_LONG_WITH_LEMMAS:
            return False
        problem = SmtProblem(wanted, ranges)
        ways = [True] if problem.is_linear or problem.size > _LONGEST_NONLINEAR else [True, False]
        return any(self._ask(problem, linear).outcome == "unsat" for linear in ways)

    def suspect(self, instance: LawInstance) -> dict[str, float] | None:
        """Values at which the instance seems to fail by more than rounding. They need replaying."""
        if self._wasted > _FAILURE_BUDGET or not (
            traced := inlined([instance.given, instance.goal])
        ):
            return None
        obstacle = self.obstacle
        answer = self._search(traced[0], loosened(traced[1], _CLEAR_GAP), instance.ranges)
        self.obstacle = obstacle
        return answer.point if answer.outcome == "sat" else None

    def _search(self, given: Expr, goal: Expr, ranges: Mapping[str, Range]) -> Answer:
        wanted = node("and", given, node("not", goal))
        size = len(in_order([wanted]))
        if size > _SHORT and holds_by_intervals(given, goal, ranges):
            return Answer("unsat", {})
        if size > (_SHORT if self._wasted > _FAILURE_BUDGET else _TOO_LONG):
            self.obstacle = self.obstacle or _OUT_OF_STEPS
            return Answer("unknown", {})
        problem = SmtProblem(wanted, ranges)
        if problem.is_impossible:
            return Answer("unsat", {})
        answer = self._ask(problem, linear=True)
        if answer.outcome != "unsat" and not problem.is_linear:
            affordable = problem.size < _LONGEST_NONLINEAR and self._wasted <= _FAILURE_BUDGET
            answer = self._ask(problem, linear=False) if affordable else Answer("unknown", {})
        if answer.outcome != "unsat":
            self._wasted += 3 * problem.size + (0 if answer.outcome == "sat" else _RUNNING_OUT)
        if answer.outcome == "sat" and problem.unknown_functions:
            self.obstacle = f"Z3 knows too little about {' and '.join(problem.unknown_functions)}"
        elif answer.outcome == "sat":
            self.obstacle = (
                "it fails only at values that were not reached, or by rounding; "
                "a tighter `signature` or an invariant() may rule them out"
            )
        elif answer.outcome != "unsat":
            functions = " and ".join(problem.unknown_functions)
            self.obstacle = _OUT_OF_STEPS + (f" on a formula with {functions}" if functions else "")
        return answer

    def _ask(self, problem: SmtProblem, linear: bool) -> Answer:
        text = problem.text(linear)
        question = hashlib.sha256(f"{linear}{list(problem.variables)}{text}".encode()).hexdigest()
        if question not in self._answers:
            if kept := cache.recall(question):
                answer = Answer(*kept)
            else:
                how = ("smt", _LINEAR_STEPS) if linear else ("qfnra-nlsat", _NONLINEAR_STEPS)
                answer = solve(text, *how, problem.variables)
                if answer.outcome != "late":
                    cache.keep(question, answer)
            self.ran_late |= answer.outcome == "late"
            self._wasted += _FAILURE_BUDGET if answer.outcome == "late" else 0
            self._answers[question] = answer
        return self._answers[question]
