"""Verdicts, as the user and the search get them."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from qalgebra.algebra.segments import SegmentAlgebra
from qalgebra.algebra.state_metrics import StateMetric
from qalgebra.check.certificate import Certificate, Properties
from qalgebra.check.findings import PROVED, REFUTED, TESTED, Assessment, Finding
from qalgebra.check.wording import UNDEFINED, directions_in_words

_CURES = {
    "monotone": "Check the signs in extend() and the direction in `better`: no step may help.",
    "isotone": ("Try a signature whose parts are each isotone, and combine them only in weight()."),
    "label-isotone": "Check the signs in extend() and weight(), and the direction in `better`.",
    "respects-dominance": "Check the signs in contract() and the direction in `better`.",
    "no-nan": "Treat that case apart with an `if`: 0 / 0, 0 × inf and inf − inf are all NaN.",
    "range": "Widen `range` or `signature` to hold that value, or remove them: both are optional.",
    "invariant": "Weaken invariant(), or remove it.",
    "order": "Correct order(), or remove it.",
    "part-by-part": "Make each part of the weight monotone and isotone, or rank by one number.",
    "any-merge-order": "Make merge() treat its children alike, or use a star scheme.",
    "extend-is-merge": "Remove extend(): a Steiner algebra gets it from merge() and carry().",
    "trace": "Make it treat every number alike, without looking at its type.",
}


@attrs.frozen(repr=False)
class AlgebraReport:
    name: str
    kind: str
    plugin: str
    assessment: Assessment
    purity: Finding
    skips_dead_links: bool = False

    @property
    def laws(self) -> Mapping[str, Finding]:
        return self.assessment.laws

    @property
    def refuted(self) -> list[str]:
        """A NaN breaks the other laws too, so it comes first."""
        laws = [law for law, finding in self.laws.items() if finding.verdict == REFUTED]
        return sorted(laws, key=lambda law: not law.endswith("no-nan"))

    @property
    def refused(self) -> bool:
        """A state metric runs whatever its laws, unless its trace would give wrong values."""
        if self.kind == StateMetric.kind:
            return self.purity.verdict == REFUTED and "trace" in self.laws
        return bool(self.refuted) and self.assessment.repair is None

    @property
    def doubt(self) -> str | None:
        """Why a search for a state metric is not exact."""
        unproved = [law for law, f in self.laws.items() if f.verdict != PROVED and law != "range"]
        if self.kind != StateMetric.kind or not unproved:
            return None
        law = next((law for law in self.refuted if law in unproved), unproved[0])
        opening = f"Better plans may be missing, since {self.name}"
        if law in self.refuted:
            return " ".join([f"{opening} breaks the law {law!r}.", *self.story(law)[:-1]])
        return f"{opening} has no proof of the law {law!r}: {self.laws[law].reason}."

    @property
    def remark(self) -> str | None:
        if not self.skips_dead_links:
            return None
        return f"{self.name} has no value on links of probability 0, so they are not used."

    @property
    def note(self) -> str | None:
        order, repair = self.assessment.order, self.assessment.repair
        if order is None or repair is None:
            return None
        fault = "is not isotone" if self.refuted else "could not be proved isotone"
        whole = "signature" if order.basis == "parts" else "weight"
        return (
            f"The weight of {self.name} {fault}, so paths are compared on the parts of its "
            f"{whole} ({directions_in_words(order.directions)}), an order that is "
            f"{repair.verdict} to be monotone, isotone and respected by the weight."
        )

    def certificate(self) -> Certificate:
        found = self.assessment
        verdicts = {law: finding.verdict for law, finding in self.laws.items()}
        if found.repair:
            verdicts["repair"] = found.repair.verdict
        properties = {field.name: getattr(found, field.name) for field in attrs.fields(Properties)}
        note = " ".join(filter(None, [self.note, self.remark, self.doubt]))
        return Certificate(verdicts, note or None, not (self.refused or self.doubt), **properties)

    def story(self, law: str) -> list[str]:
        """The counterexample to a refuted law, and what to do about it."""
        found = self.laws[law].counterexample or {}
        lines = list(found["story"])
        cause = "no-nan" if lines[-1] == UNDEFINED else law.removeprefix("tree-")
        cure = found.get("cure") or _CURES[cause]
        if self.kind == SegmentAlgebra.kind:
            cure = cure.replace("extend()", "join()").replace("no step", "no join")
        if self.kind == StateMetric.kind:
            cure = cure.replace("contract()", "value()")
        return lines if self.note else [*lines, cure]

    def refusal(self) -> str:
        law = self.refuted[0]
        heading = f"Plugin {self.plugin!r}: {self.name} breaks the law {law!r}."
        return "\n  ".join([heading, *self.story(law)])

    def to_dict(self) -> dict[str, Any]:
        order, repair = self.assessment.order, self.assessment.repair
        return {
            "name": self.name,
            "kind": self.kind,
            "plugin": self.plugin,
            "laws": {law: finding.to_dict() for law, finding in self.laws.items()},
            "skips_dead_links": self.skips_dead_links,
            "trace": self.purity.to_dict(),
            "repair": order
            and repair
            and {
                **repair.to_dict(),
                "basis": order.basis,
                "directions": list(order.directions),
                "note": self.note,
            },
        }

    def __str__(self) -> str:
        lines = [f"{self.name} ({self.kind}, plugin {self.plugin})"]
        for law, finding in self.laws.items():
            lines.append(f"  {law:<19}{_verdict_in_words(finding)}")
            if finding.verdict == REFUTED:
                lines += [f"      {line}" for line in self.story(law)]
        if self.note:
            lines.append(f"  {'repaired':<19}{self.note}")
        if self.remark:
            lines.append(f"  {'note':<19}{self.remark}")
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"<AlgebraReport on {self.name}: {_tally([self])}>"


def _tally(algebras: Sequence[AlgebraReport]) -> str:
    verdicts = [finding.verdict for algebra in algebras for finding in algebra.laws.values()]
    return ", ".join(f"{verdicts.count(v)} {v}" for v in (PROVED, TESTED, REFUTED))


def _verdict_in_words(finding: Finding) -> str:
    words = finding.verdict + (f" for {finding.scope}" if finding.scope else "")
    if finding.verdict == TESTED:
        return f"{words} on {finding.samples} samples; no proof, because {finding.reason}"
    return words


@attrs.frozen(repr=False)
class Report:
    """What `validate` found. Printing it gives the table of `qalgebra validate`.


    Examples
    --------
    >>> qa.validate("hops")
    <Report on hops: 4 proved, 0 tested, 0 refuted>
    """

    _algebras: tuple[AlgebraReport, ...]

    @property
    def ok(self) -> bool:
        """Whether no law is refuted. The report itself is true when this is."""
        return not any(algebra.refuted for algebra in self._algebras)

    def __bool__(self) -> bool:
        return self.ok

    def to_dict(self) -> dict[str, Any]:
        """What `qalgebra validate --json` prints.

        Examples
        --------
        >>> qa.validate("hops").to_dict()["algebras"][0]["laws"]["isotone"]
        {'verdict': 'proved'}
        """
        return {"ok": self.ok, "algebras": [algebra.to_dict() for algebra in self._algebras]}

    def __str__(self) -> str:
        return "\n\n".join([*map(str, self._algebras), f"Laws: {_tally(self._algebras)}."])

    def __repr__(self) -> str:
        count = len(self._algebras)
        subject = self._algebras[0].name if count == 1 else f"{count} algebras"
        return f"<Report on {subject}: {_tally(self._algebras)}>"
