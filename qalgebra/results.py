"""The answers to routing questions."""

import os
from collections.abc import Hashable, Iterator, Mapping, Sequence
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

    def to_csv(self, path: str | os.PathLike[str] | None = None) -> str:
        """The plans as CSV text, one to a row. With a `path`, it is written there too."""
        from qalgebra.report.destinations import write_text
        from qalgebra.report.spreadsheet import front_csv

        text = front_csv(self)
        if path is not None:
            write_text(path, text)
        return text

    def _repr_html_(self) -> str:
        from qalgebra.report.notebook import front_html

        return front_html(self)


@attrs.frozen
class Path:
    nodes: tuple[Hashable, ...]
    links: tuple[int, ...]
    values: Mapping[str, Any]
    """Each metric's weight: a float, or a tuple of them."""

    def to_dict(self) -> dict[str, Any]:
        fields = {"nodes": self.nodes, "links": self.links, "values": self.values}
        return dict(jsonable({"target": self.nodes[-1], **fields}))


@attrs.frozen
class Paths:
    """The paths that no other path to the same node beats, one for each distinct point."""

    source: Hashable
    target: Hashable | None
    metrics: tuple[str, ...]
    paths: Sequence[Path] = attrs.field(repr=False)
    exact: bool
    laws: Mapping[str, Mapping[str, str]] = attrs.field(factory=dict)
    reason: str | None = None
    """Why there is no path."""
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.paths)

    def __iter__(self) -> Iterator[Path]:
        return iter(self.paths)

    def __getitem__(self, index: int) -> Path:
        return self.paths[index]

    def to_dict(self) -> dict[str, Any]:
        """What `qalgebra paths --json` prints."""
        return {
            "format": RESULT_FORMAT,
            "source": jsonable(self.source),
            "target": jsonable(self.target),
            "metrics": list(self.metrics),
            "exact": self.exact,
            "laws": jsonable(self.laws),
            "reason": self.reason,
            "notes": list(self.notes),
            "paths": [path.to_dict() for path in self.paths],
        }
