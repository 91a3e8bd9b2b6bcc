"""What all results share."""

import abc
import copy
from typing import Any

import attrs

from qalgebra.report.summary import Summary
from qalgebra.results.provenance import MadeFrom

RESULT_FORMAT = 1


@attrs.frozen(repr=False, eq=False)
class Result(abc.ABC):
    """Prints as its table, in a terminal or a notebook."""

    made_from: MadeFrom | None = attrs.field(default=None, kw_only=True, eq=False, repr=False)

    def _recorded(self) -> dict[str, Any]:
        """The last key of its JSON."""
        return {"made_from": copy.deepcopy(self.made_from)} if self.made_from else {}

    @abc.abstractmethod
    def _summary(self, most_rows: int | None = None) -> Summary: ...

    def __str__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary(most_rows=100).html()
