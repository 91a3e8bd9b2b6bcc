"""A problem's formulas, compiled."""

import threading
from collections.abc import Callable, Hashable, Mapping
from typing import Any, TypeVar

import attrs
import numpy as np
from numba.core.compiler_lock import global_compiler_lock

from qalgebra.expression.native import Routine, compile_routines
from qalgebra.expression.nodes import TRUE
from qalgebra.search.arrays import Flags, Rows
from qalgebra.search.compile.formulas import PathFormulas
from qalgebra.search.compile.row_layout import Layout, padded_width
from qalgebra.search.compile.star_formulas import StarFormulas
from qalgebra.search.kernels.records import NO_ROUTINE, PathRules
from qalgebra.search.problem import Problem
from qalgebra.search.routines import run_all

P = TypeVar("P", bound="PathProgram")

REMEMBERED = 64

_programs: dict[Hashable, Any] = {}
_programs_lock = threading.Lock()


def compiled(kind: Callable[[Problem], P], problem: Problem) -> P:
    """The program of that kind, built once for all problems that compute the same.

    It holds this problem's bounds until this thread next asks for it.
    """
    # A program keeps its bounds in memory, so searches that run side by side cannot share one.
    has_bounds = bool(problem.limits or problem.branch_limits)
    key = (kind, problem.identity(), has_bounds and threading.get_ident())
    with _programs_lock:
        program: P | None = _programs.pop(key, None)
    if program is None:
        # A study stops its trial's clock while this lock is held.
        with global_compiler_lock:
            program = kind(problem)
    program.set_bounds(problem)
    with _programs_lock:
        _programs[key] = program
        if len(_programs) > REMEMBERED:
            del _programs[next(iter(_programs))]
    return program


class PathProgram:
    """What it takes to grow labels and weigh them."""

    def __init__(self, problem: Problem) -> None:
        self.formulas = PathFormulas(problem)
        self.labels = self.formulas.layout
        routines = self._routines()
        self.library = compile_routines(list(routines.values()))
        self.address = dict(zip(routines, self.library.addresses, strict=True))
        self.width = {name: len(routine.outputs) for name, routine in routines.items()}
        self._has_limits = "contract" in routines and routines["contract"].usable is not TRUE
        self.set_bounds(problem)

    def set_bounds(self, problem: Problem) -> None:
        self.formulas.limits.set_bounds(problem.limits)
        self.formulas.branch_limits.set_bounds(problem.branch_limits)

    def _routines(self) -> Mapping[Hashable, Routine]:
        return {
            "start": self.formulas.start(),
            "first step": self.formulas.step(True),
            "step": self.formulas.step(False),
            "weights": self.formulas.weights(),
        }

    def rules(self, origin: int) -> PathRules:
        return PathRules(
            keys=self.labels.keys,
            owners=self.labels.owners,
            start=self.address["start"],
            first_step=self.address["first step"],
            step=self.address["step"],
            contract=self.address["contract"] if self._has_limits else NO_ROUTINE,
            origin=origin,
        )

    def run(self, routine: Hashable, *inputs: Rows, usable: Flags | None = None) -> Rows:
        return run_all(self.address[routine], self.width[routine], *inputs, usable=usable)

    def scratch(self, rows: int) -> Rows:
        """Rows that have room for any routine's result."""
        return np.zeros((rows, max(self.width.values())))


class BranchProgram(PathProgram):
    """Also contracts labels to branches, and bounds the suffix of a path."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.fields = len(problem.fields)
        self.branch_width = padded_width(self.fields)
        self.objectives = len(problem.objectives)
        self.point_width = padded_width(self.objectives)

    def _routines(self) -> Mapping[Hashable, Routine]:
        return {
            **super()._routines(),
            "contract": self.formulas.contract(),
            "back start": self.formulas.back_start(),
            "back step": self.formulas.back_step(),
            "join": self.formulas.join(backward=False),
            "back join": self.formulas.join(backward=True),
        }

    def backward_rules(self, origin: int) -> PathRules:
        """Grows the suffixes of paths from `origin`, starting at their far ends."""
        step = self.address["back step"]
        return self.rules(origin)._replace(
            start=self.address["back start"], first_step=step, step=step, contract=NO_ROUTINE
        )


class JunctionProgram(BranchProgram):
    """Also puts branches together at a junction.

    It has the routines "junction", ("extend", terminal), "point" and "measures".
    """

    partials: Layout
    """Of a partial star, or of a subtree."""

    def __init__(self, problem: Problem) -> None:
        self.terminals, self.measures = problem.terminals, len(problem.tracked)
        sought = attrs.evolve(problem, limits=()).tracked
        self.sought = len(sought)
        """How many of the tracked measures, from the first on, the objectives read."""
        self.tracks_objectives = sought == list(problem.objectives)
        super().__init__(problem)


class StarProgram(JunctionProgram):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.extend = np.array([self.address["extend", t] for t in range(self.terminals)], np.int64)

    def _routines(self) -> Mapping[Hashable, Routine]:
        stars = StarFormulas(self.formulas)
        self.partials, self.compares_partials = stars.layout, stars.compares_partials
        return {
            **super()._routines(),
            "junction": stars.junction(),
            "point": stars.point(),
            "measures": stars.measures(),
            **{("extend", t): stars.extend(t) for t in range(self.terminals)},
            **{("complete", t): stars.complete(t) for t in range(self.terminals)},
        }
