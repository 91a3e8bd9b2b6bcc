"""The answer to a routing question."""

from collections.abc import Hashable, Iterator, Mapping
from typing import Any

import attrs

from qalgebra.plans import Plan, jsonable

RESULT_FORMAT = 1


@attrs.frozen
class Front:
    """The plans that no other plan beats, fastest first. Empty when none is feasible."""

    scheme: str
    state: str
    links: str
    terminals: tuple[Hashable, ...]
    objectives: tuple[str, ...]
    solutions: tuple[Plan, ...]
    exact: bool
    """True only when the front is complete, given the laws."""
    laws: Mapping[str, Mapping[str, str]] = attrs.field(factory=dict)
    """For each algebra used, each law's verdict."""
    gap: float | None = None
    """If known: each exact point is matched within a factor 1 + gap in every objective."""
    link_variants: str | None = None
    reason: str | None = None
    """Why there is no feasible plan."""
    infeasible: tuple[Plan, ...] = ()
    """Plans that a baseline chose but that miss a floor."""
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.solutions)

    def __iter__(self) -> Iterator[Plan]:
        return iter(self.solutions)

    def __getitem__(self, index: int) -> Plan:
        return self.solutions[index]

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
        }
