"""Running a plugin's own Python: it must not raise, remember, or differ from its trace."""

import sys
from collections import Counter
from collections.abc import Callable, Iterable, Set
from types import CodeType, FrameType
from typing import Any

from qalgebra.check.findings import REFUTED, TESTED, Finding
from qalgebra.check.instance import LawInstance
from qalgebra.check.refute.evaluate import Point, Replay, TraceDiffers, identical, keeps_state, run
from qalgebra.check.refute.sampling import boundary_values, constants_of, draw, moderate
from qalgebra.check.refute.undefined import diagnosis
from qalgebra.check.wording import UNDEFINED, figure, listed
from qalgebra.expression.method import Method
from qalgebra.expression.methods import AlgebraMethods
from qalgebra.expression.nodes import variables
from qalgebra.plans import jsonable

_ROWS = 24
_RERUN_EVERY = 4
_WATCHED_RUNS = 6

Visited = dict[tuple[CodeType, int], int]
"""Instructions of the plugin's code, each with its line."""


def check_purity(
    methods: AlgebraMethods[Any], instances: Iterable[LawInstance]
) -> tuple[str, Finding]:
    """Run every call that the instances make, and give a law and its verdict.

    A method that raises or keeps state is a `PluginError`.
    """
    for method in methods.all():
        if not set(variables(method.formula or ())) <= set(method.variables):
            raise keeps_state(method, "it uses a value from an earlier call")
    constants, replays = constants_of(methods), []
    usual = moderate(constants)
    for instance in instances:
        # Large constants in the wrong place overflow, and that is no fault of the plugin.
        for marks in [usual] if usual == constants else [usual, constants]:
            columns = draw(instance.ranges, _ROWS, boundary_values(marks), decades=2)
            replays.append(Replay(columns, _ROWS, python=True, forgiving=marks is not usual))
            for result in instance.results:
                replays[-1](result)
    runs = [done for replay in replays for done in replay.runs]
    for method, point, first in reversed(runs[::_RERUN_EVERY]):
        if not identical(first, again := run(method, point)):
            given = listed(point) or "nothing that varies"
            raise keeps_state(
                method, f"given {given}, it returned {figure(first)}, then {figure(again)}"
            )
    try:
        for replay in replays:
            replay.hold_to_traces()
    except TraceDiffers as error:
        return differs(error)
    missed = _untraced_code([done[:2] for done in runs], methods.reachable.code)
    return "trace", missed or Finding(TESTED, samples=len(runs))


def differs(error: TraceDiffers) -> tuple[str, Finding]:
    """The law that a difference between a method and its trace breaks."""
    found: dict[str, Any] = {"inputs": jsonable(error.point)}
    law, story = "trace", [_given(error.method, error.point)]
    if undefined := diagnosis(error.method, error.point):
        law, found["cure"] = "no-nan", undefined[1]
        story += [undefined[0], UNDEFINED]
    else:
        story += [
            f"Its Python returns {figure(error.python)}, but its trace gives "
            f"{figure(error.traced)}.",
            "It acts one way on floats and another on the symbols that trace it.",
        ]
    return law, Finding(REFUTED, counterexample={"story": story, **found})


def _given(method: Method, point: Point) -> str:
    return f"{method.title} is given {listed(point) or 'nothing that varies'}."


def _untraced_code(runs: Iterable[tuple[Method, Point]], own: Set[CodeType]) -> Finding | None:
    """Whether floats lead to code that symbols never did, however it tells them apart.

    This finds such code even where it changes the result only for values that no sample has.
    """
    traced: dict[Method, Visited] = {}
    watched: Counter[Method] = Counter()
    for method, point in runs:
        watched[method] += 1
        if method.formula is None or watched[method] > _WATCHED_RUNS:
            continue
        visited = _visited_by(lambda: run(method, point), own)  # noqa: B023
        if visited and method not in traced:
            traced[method] = _visited_by(method.trace_again, own)
        for (code, place), line in visited.items():
            if (code, place) not in traced[method]:
                story = [
                    _given(method, point),
                    f"It then runs a part of {code.co_name}(), on line {line}, that it passes "
                    "over for the symbols that trace it.",
                ]
                return Finding(REFUTED, counterexample={"story": story, "inputs": jsonable(point)})
    return None


def _visited_by(work: Callable[[], object], own: Set[CodeType]) -> Visited:
    """Only `own` code counts, since any finaliser may run meanwhile. The hook is per thread."""
    visited: Visited = {}

    def on_step(frame: FrameType, event: str, _: Any) -> Any:
        if event == "opcode":
            visited[frame.f_code, frame.f_lasti] = frame.f_lineno
        return on_step

    def on_call(frame: FrameType, *_: Any) -> Any:
        if frame.f_code not in own:
            return None
        frame.f_trace, frame.f_trace_opcodes = on_step, True
        return on_step

    before = sys.gettrace()
    # Python 3.12 reports instructions only if some frame asked before the hook was set.
    sys._getframe().f_trace_opcodes = True
    sys.settrace(on_call)
    try:
        work()
    finally:
        sys.settrace(before)
    return visited
