"""The routines of searches whose answers are single paths."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from qalgebra.expression.methods import Field, PathMethods, parts_as
from qalgebra.expression.native import Routine
from qalgebra.expression.nodes import TRUE, Expr
from qalgebra.search.arrays import INDEX
from qalgebra.search.compile.program import PathProgram
from qalgebra.search.compile.row_layout import as_key, padded, row_names, row_of
from qalgebra.search.problem import Problem


def reported_fields(problem: Problem) -> list[Field]:
    """The objectives, and then whatever else has a limit."""
    limits = *problem.limits, *problem.branch_limits
    fields: list[Any] = [*problem.objectives, *(limit.measure for limit in limits)]
    return list(dict.fromkeys(fields))


class PathValuesProgram(PathProgram):
    """Also holds paths to the limits, and gives their values."""

    def __init__(self, problem: Problem) -> None:
        parts = (range(len(objective.directions)) for objective in problem.objectives)
        self.ranks = np.array([rank for ranks in parts for rank in ranks], INDEX)
        """For each value of an objective, its place within that objective's weight."""
        super().__init__(problem)

    def _routines(self) -> Mapping[Hashable, Routine]:
        values = self._values()
        return {**super()._routines(), "contract": self.formulas.contract(), "values": values}

    def _values(self) -> Routine:
        """(label) -> every part of each reported field, made lower-is-better."""
        signatures = self.labels.unpack(row_of("label", self.labels.width))
        keys: list[Expr] = []
        for field in reported_fields(self.formulas.problem):
            if isinstance(field, PathMethods):
                parts = field.weight.apply(parts_as("sig", signatures[field.name]))
            else:
                parts = (self.formulas.value(field, signatures, TRUE),)
            keys += map(as_key, parts, field.directions)
        return Routine((row_names("label", self.labels.width),), padded(keys), TRUE, True)
