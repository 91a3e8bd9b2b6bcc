"""The answer of `threshold`."""

from typing import Any

import attrs

from qalgebra.plans import Plan, jsonable
from qalgebra.report.plan_text import plan_table, state_title
from qalgebra.report.summary import Summary
from qalgebra.results.base import RESULT_FORMAT, Result
from qalgebra.results.exactness import exactness
from qalgebra.results.front import Front


@attrs.frozen(repr=False)
class Threshold(Result):
    """How good one hardware key must be. False if no value is enough.

    `qa.threshold` returns one, and `print` shows it.

    Attributes
    ----------
    vary : str
        The key.
    value : float or None
        The worst value at which some plan meets the floors and limits, to 1%.
    unit : str
        That of the value, such as "s"; empty if it has none.
    exact : bool
        True if an exact search found no plan 1% worse, or none at the perfect value. Otherwise
        the value is only known to be enough.
    front : Front
        The plans at that value, or the empty front at the perfect one.
    reason : str or None
        Why no value is enough.
    notes : tuple of str
        What else you should know.

    Examples
    --------
    >>> pair = ["Delft", "Rotterdam"]
    >>> surfnet = qa.load("topohub:topozoo/Surfnet", hardware="fibre")
    >>> bool(qa.threshold(surfnet, pair, vary="efficiency", min_fidelity=0.999))
    False
    """

    vary: str
    value: float | None
    exact: bool
    front: Front
    reason: str | None = None
    notes: tuple[str, ...] = ()
    unit: str = ""

    def __bool__(self) -> bool:
        return self.value is not None

    def __repr__(self) -> str:
        return f"<Threshold: {self._title()}>"

    @property
    def plan(self) -> Plan | None:
        """The fastest plan at `value`."""
        return self.front[0] if self.front else None

    def to_dict(self) -> dict[str, Any]:
        """What `qalgebra threshold --json` prints."""
        return {
            "format": RESULT_FORMAT,
            "vary": self.vary,
            "value": jsonable(self.value),
            "unit": self.unit,
            "exact": self.exact,
            "reason": self.reason,
            "notes": list(self.notes),
            "plan": self.plan and self.plan.to_dict(),
            "front": self.front.to_dict(),
            **self._recorded(),
        }

    def _title(self) -> str:
        if self.value is None:
            return f"No {self.vary} is {'' if self.exact else 'known to be '}enough"
        return f"{self.vary} = {self.value:.14g}{f' {self.unit}'.rstrip()} is enough"

    def _summary(self, most_rows: int | None = None) -> Summary:
        front = self.front
        title = f"{self._title()}: {state_title(front.state, front.terminals)}, by {front.scheme}"
        if self.plan is None:
            return Summary(title, remarks=[str(self.reason), *front.notes])
        claim = exactness(attrs.evolve(front, exact=True)).capitalize()
        remarks = self.notes or [f"{claim}: with a value 1% worse there is no plan."]
        return plan_table(title, {"1": self.plan}, [*remarks, *front.notes])
