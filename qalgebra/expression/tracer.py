"""Tracing: run a function on symbols, once for each way through its comparisons."""

from collections.abc import Callable, Sequence
from typing import Any, NoReturn

from qalgebra.expression.nodes import Expr, apply, var
from qalgebra.expression.symbols import Symbol

MAX_RUNS = 1024
MAX_DECISIONS = 200


class Untraceable(BaseException):
    """Why a function has no formula. Not an Exception, so a plugin's `except` lets it pass."""


class _Run:
    def __init__(self, script: Sequence[bool]) -> None:
        self.script = script
        self.taken: dict[Expr, bool] = {}
        self.failure: str | None = None

    def decide(self, condition: Expr) -> bool:
        if condition.op == "truth":
            return bool(condition.value)
        if condition.op == "not":
            return not self.decide(condition.args[0])
        if condition not in self.taken:
            depth = len(self.taken)
            if depth == MAX_DECISIONS:
                self.give_up("it loops for as long as a value says; use a fixed number of rounds")
            self.taken[condition] = self.script[depth] if depth < len(self.script) else True
        return self.taken[condition]

    def give_up(self, why: str) -> NoReturn:
        self.failure = why
        raise Untraceable(why)


def trace(
    function: Callable[[dict[str, Any]], tuple[Expr, ...]], names: Sequence[str]
) -> tuple[Expr, ...]:
    """The formulas of `function`, which takes values by name and returns expressions."""
    runs = 0

    def explore(prefix: list[tuple[Expr, bool]]) -> tuple[Expr, ...]:
        nonlocal runs
        runs += 1
        if runs > MAX_RUNS:
            raise Untraceable(
                f"it has over {MAX_RUNS} ways through its comparisons; "
                "numpy.minimum, numpy.maximum and numpy.where add none"
            )
        run = _Run([answer for _, answer in prefix])
        results = function({name: Symbol(var(name), run) for name in names})
        taken = list(run.taken.items())
        if run.failure:
            raise Untraceable(run.failure)
        if taken[: len(prefix)] != prefix:
            raise Untraceable("it takes another course each time that it runs")
        for depth in reversed(range(len(prefix), len(taken))):
            condition = taken[depth][0]
            otherwise = explore([*taken[:depth], (condition, False)])
            results = tuple(
                apply("select", condition, yes, no)
                for yes, no in zip(results, otherwise, strict=True)
            )
        return results

    return explore([])
