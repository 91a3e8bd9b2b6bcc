"""The answer of `route`."""

import os
import re
from collections.abc import Hashable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import attrs

from qalgebra.errors import InputError, warn
from qalgebra.option_spelling import option
from qalgebra.plans import Plan, jsonable
from qalgebra.report.destinations import write_text
from qalgebra.report.plan_text import plan_sheet, plan_table, state_title
from qalgebra.report.summary import Summary
from qalgebra.report.tables import shortened
from qalgebra.results.base import RESULT_FORMAT, Result
from qalgebra.results.exactness import exactness, no_plan, trust
from qalgebra.wording import brief, counted

if TYPE_CHECKING:
    import pandas

_OTHER_PROTOCOLS = "For another plan's protocol, give --protocol N or all (in Python, to_text)."


@attrs.frozen(repr=False)
class Front(Result):
    """The plans that no other plan beats, fastest first. Empty when none is feasible.

    `qa.route` returns one. It is a sequence of `Plan`, and `print` shows its table, which numbers
    the plans from 1.

    Attributes
    ----------
    scheme, state, links, link_variants
        What was asked for, with the defaults filled in.
    terminals : tuple
        The nodes that share the state.
    objectives : tuple of str
        The metrics by which plans were compared.
    solutions : tuple of Plan
        The plans.
    exact : bool
        True only when the front is complete, given the laws.
    laws : mapping
        For each algebra used, each law's verdict: "proved", "tested" or "refuted".
    gap : float or None
        If known: each exact point is matched within a factor 1 + gap in every objective.
    reason : str or None
        Why there is no feasible plan.
    infeasible : tuple of Plan
        Plans that a baseline chose but that miss a limit.
    notes : tuple of str
        What else a reader of the result should know.
    made_from : dict
        The version, network, hardware, options and plugins. Every kind of result has it.

    Examples
    --------
    >>> surfnet = qa.load("topohub:topozoo/Surfnet", hardware="fibre")
    >>> front = qa.route(surfnet, ["Delft", "Nijmegen", "Zwolle"])
    >>> front
    <Front of 5 plans, exact: GHZ state for Delft, Nijmegen, Zwolle, by star>
    >>> round(front[0].values["fidelity"], 3)
    0.931
    """

    scheme: str
    state: str
    links: str
    terminals: tuple[Hashable, ...]
    objectives: tuple[str, ...]
    solutions: tuple[Plan, ...]
    exact: bool
    laws: Mapping[str, Mapping[str, str]] = attrs.field(factory=dict)
    gap: float | None = None
    link_variants: str | None = None
    reason: str | None = None
    infeasible: tuple[Plan, ...] = ()
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.solutions)

    def __iter__(self) -> Iterator[Plan]:
        return iter(self.solutions)

    def __getitem__(self, index: int) -> Plan:
        return self.solutions[index]

    def __repr__(self) -> str:
        what = f"{shortened(state_title(self.state, self.terminals), 70)}, by {self.scheme}"
        return f"<Front of {counted(len(self), 'plan')}, {exactness(self)}: {what}>"

    def to_dict(self) -> dict[str, Any]:
        """What `qalgebra route --json` prints."""
        return {
            "format": RESULT_FORMAT,
            "scheme": self.scheme,
            "state": self.state,
            "links": self.links,
            "link_variants": self.link_variants,
            "terminals": jsonable(self.terminals),
            "objectives": list(self.objectives),
            "exact": self.exact,
            "gap": jsonable(self.gap),
            "laws": jsonable(self.laws),
            "reason": self.reason,
            "notes": list(self.notes),
            "solutions": [plan.to_dict() for plan in self.solutions],
            "infeasible": [plan.to_dict() for plan in self.infeasible],
            **self._recorded(),
        }

    def to_csv(self, path: str | os.PathLike[str] | None = None) -> str:
        """The plans as CSV text, one to a row. With a `path`, it is written there as well.

        Examples
        --------
        >>> qa.route(qa.generate("grid", 4, seed=1), [0, 3]).to_csv().splitlines()[0]
        'plan,rate,fidelity,coordinator,branches,links,shared_links,exact'
        """
        text = plan_sheet(self.solutions, self.objectives, self.exact).csv()
        if path is not None:
            write_text(path, text)
        return text

    def to_pandas(self) -> "pandas.DataFrame":
        """The plans as a pandas table, with the columns of `to_csv`. Needs the extra `pandas`.

        Examples
        --------
        >>> surfnet = qa.load("topohub:topozoo/Surfnet", hardware="fibre")
        >>> table = qa.route(surfnet, ["Delft", "Nijmegen", "Zwolle"]).to_pandas()
        >>> table.query("fidelity > 0.945")["plan"].tolist()
        [5]
        """
        return plan_sheet(self.solutions, self.objectives, self.exact).data_frame()

    def to_text(self, protocol: int | str = 1) -> str:
        """The table that `print` shows, and below it the protocol of one plan, or of "all"."""
        chosen = chosen_protocol(protocol)
        if chosen != 1 and self and not self[0].protocol:
            warn(f"Plans of the scheme {self.scheme} have no protocol to show.")
        elif chosen and 0 < len(self) < chosen:
            warn(f"The front has {counted(len(self), 'plan')}, so the last protocol is shown.")
        summary = self._summary(chosen=chosen and min(chosen, len(self)))
        if 0 < len(summary.sections) < len(self):
            summary = summary._replace(remarks=[*summary.remarks, _OTHER_PROTOCOLS])
        return summary.text()

    def __str__(self) -> str:
        return self.to_text()

    def _summary(self, most_rows: int | None = None, chosen: int | None = None) -> Summary:
        title = f"{state_title(self.state, self.terminals)}, by {self.scheme}"
        plans = {str(n): plan for n, plan in enumerate(self.solutions[:most_rows], 1)}
        remarks = [trust(self) if self else f"{no_plan(self.exact)}. {self.reason}"]
        if len(plans) < len(self):
            remarks.append(f"These are the first {len(plans)} of {len(self):,} plans.")
        if not self and self.infeasible:
            plans = {"infeasible": self.infeasible[0]}
        title, remarks = f"{title}, with {self.links} links", [*remarks, *self.notes]
        return plan_table(title, plans, remarks, str(chosen) if chosen else None)


def chosen_protocol(given: int | str) -> int | None:
    """A plan's number, or None for all."""
    if given == "all":
        return None
    if not re.fullmatch("0*[1-9][0-9]{0,17}", str(given)):
        raise InputError(
            f'{option("protocol")} takes a number from 1, or "all"; not {brief(given)}.'
        )
    return int(given)
