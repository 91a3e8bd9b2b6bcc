"""What the answers of `share` and `place` have in common."""

import abc
import os
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import attrs

from qalgebra.allocation.demands import title_of
from qalgebra.plans import Plan
from qalgebra.report.destinations import write_text
from qalgebra.report.spreadsheet import Sheet
from qalgebra.results.base import Result

if TYPE_CHECKING:
    import pandas


class Served(NamedTuple):
    """A demand with its defaults filled in, and what became of it."""

    name: str | None
    terminals: tuple[Hashable, ...]
    scheme: str
    state: str
    min_fidelity: float
    metric: str
    wanted: float
    gets: float
    reason: str | None
    """Why it has no plan, even alone."""

    @property
    def title(self) -> str:
        return title_of(self.name, self.terminals)


class DemandPlan(NamedTuple):
    demand: int
    plan: Plan

    def to_dict(self) -> dict[str, Any]:
        return {"demand": self.demand, **self.plan.to_dict()}


@attrs.frozen(repr=False, eq=False)
class Allocation(Result):
    @abc.abstractmethod
    def _sheet(self) -> Sheet: ...

    def to_csv(self, path: str | os.PathLike[str] | None = None) -> str:
        """The table as CSV text.

        Parameters
        ----------
        path : str or path, optional
            A file to write the text to as well.
        """
        text = self._sheet().csv()
        if path is not None:
            write_text(path, text)
        return text

    def to_pandas(self) -> "pandas.DataFrame":
        """A pandas table, with the columns of `to_csv`. Needs the extra `pandas`."""
        return self._sheet().data_frame()

    @staticmethod
    def _unserved(demands: Sequence[Served]) -> list[str]:
        return [
            f"Demand {number} ({demand.title}) is not served. {demand.reason}"
            for number, demand in enumerate(demands, 1)
            if demand.reason
        ]
