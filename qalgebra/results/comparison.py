"""The answer of `compare`."""

from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs

from qalgebra.plans import jsonable
from qalgebra.report.plan_text import header, state_title
from qalgebra.report.spreadsheet import Sheet
from qalgebra.report.summary import Summary
from qalgebra.report.tables import figure, printable, shortened
from qalgebra.results.base import RESULT_FORMAT, Result
from qalgebra.results.exactness import exactness
from qalgebra.results.front import Front

if TYPE_CHECKING:
    import pandas

DIRECT = "direct-fibre"
"""The row of the best plans that have no repeater."""


@attrs.frozen
class Standing:
    """How one scheme did in a `Comparison`.

    Attributes
    ----------
    front : Front
        Its plans.
    baseline : bool
        Whether it picks one plan by a rule of its own, and searches for no front.
    best : mapping
        Its best rate, fidelity and value of each objective, which different plans may have.
    ratios : mapping
        Each against the best of all schemes, so at most 1. None if infeasible or meaningless.

    Examples
    --------
    >>> surfnet = qa.load("topohub:topozoo/Surfnet", hardware="fibre")
    >>> standing = qa.compare(surfnet, ["Delft", "Utrecht"]).schemes["path"]
    >>> standing.baseline, standing.front.exact
    (False, True)
    """

    front: Front
    baseline: bool
    best: Mapping[str, float]
    ratios: Mapping[str, float | None]

    def to_dict(self) -> dict[str, Any]:
        """The scheme as `qalgebra compare --json` prints it."""
        return {
            "scheme": self.front.scheme,
            "baseline": self.baseline,
            "feasible": bool(self.front),
            "best": jsonable(self.best),
            "ratios": jsonable(self.ratios),
            "front": self.front.to_dict(),
        }

    def _kind(self) -> str:
        if not self.front and self.front.infeasible:
            return "infeasible"
        if not self.front:
            return "no plan" if self.front.exact else "none found"
        return "baseline" if self.baseline else exactness(self.front)

    def _figures(self, names: Sequence[str]) -> list[float | None]:
        return [of.get(name) for name in names for of in (self.best, self.ratios)]


@attrs.frozen(repr=False)
class Comparison(Result):
    """Every scheme's answer to one question. True if some scheme has a feasible plan.

    `qa.compare` returns one, and `print` shows its table.

    Attributes
    ----------
    terminals, links
        As in `Front`.
    schemes : mapping of str to Standing
        How each scheme did. With `repeaters`, "direct-fibre" has the best plans with no repeater.
    skipped : mapping of str to str
        The schemes that apply but could not be run, each with the reason.
    bounds : mapping of str to float
        For a pair, the most that any protocol could get through the fastest direct fibre, in
        perfect pairs or secret bits a second.

    Examples
    --------
    >>> comparison = qa.compare(qa.generate("grid", 4, seed=1), [0, 3])
    >>> bool(comparison), "path" in comparison.schemes
    (True, True)
    """

    terminals: tuple[Hashable, ...]
    links: str
    schemes: Mapping[str, Standing]
    skipped: Mapping[str, str]
    bounds: Mapping[str, float] = attrs.Factory(dict)

    def __bool__(self) -> bool:
        return any(standing.front for standing in self.schemes.values())

    def __repr__(self) -> str:
        return f"<Comparison of {', '.join(self.schemes)}: {shortened(self._title(), 70)}>"

    def to_dict(self) -> dict[str, Any]:
        """What `qalgebra compare --json` prints."""
        return {
            "format": RESULT_FORMAT,
            "terminals": jsonable(self.terminals),
            "links": self.links,
            "schemes": [s.to_dict() | {"scheme": name} for name, s in self.schemes.items()],
            "bounds": jsonable(self.bounds),
            "skipped": [{"scheme": name, "reason": why} for name, why in self.skipped.items()],
            **self._recorded(),
        }

    def to_pandas(self) -> "pandas.DataFrame":
        """A row for each scheme, with its best values and their ratios. Needs the extra `pandas`.

        Examples
        --------
        >>> list(qa.compare(qa.generate("grid", 4, seed=1), [0, 3]).to_pandas())
        ['scheme', 'plans', 'rate', 'rate_ratio', 'fidelity', 'fidelity_ratio', 'front']
        """
        names = self._names()
        columns = ["scheme", "plans", *(n + end for n in names for end in ("", "_ratio")), "front"]
        rows = ([n, len(s.front), *s._figures(names), s._kind()] for n, s in self.schemes.items())
        return Sheet(columns, [dict(zip(columns, row, strict=True)) for row in rows]).data_frame()

    def _names(self) -> list[str]:
        return list(next(iter(self.schemes.values())).ratios)

    def _title(self) -> str:
        return state_title(next(iter(self.schemes.values())).front.state, self.terminals)

    def _summary(self, most_rows: int | None = None) -> Summary:
        rows, names = [], self._names()
        concerned: dict[str, list[str]] = {}
        for name, standing in self.schemes.items():
            front = standing.front
            figures = ("-" if x is None else figure(x) for x in standing._figures(names))
            rows.append([printable(name), str(len(front)), *figures, standing._kind()])
            for remark in filter(None, [front.reason, *front.notes]):
                shared = remark.replace(f"The scheme {name} ", "The scheme ")
                concerned.setdefault(shared, []).append(name)
        remarks = ["Each ratio is to the best feasible plan of any scheme."]
        for name, bound in self.bounds.items():
            figures = (x for n in names for x in (figure(bound) if n == "rate" else "-", "-"))
            rows.append([printable(name), "-", *figures, "upper bound"])
            remarks.append(
                f"{name}: no protocol gets more perfect pairs or secret bits a second through the "
                "direct fibre, even with perfect ends."
            )
        remarks += [
            remark if len(whose) == len(self.schemes) > 1 else f"{', '.join(whose)}: {remark}"
            for remark, whose in concerned.items()
        ]
        for name, reason in self.skipped.items():
            remarks += f"{name} is skipped. {reason}".splitlines()
        bests = (title for name in names for title in (f"best {header(name)}", "ratio"))
        headers = ["scheme", "plans", *bests, "front"]
        return Summary(f"{self._title()}, with {self.links} links", headers, rows, remarks)
