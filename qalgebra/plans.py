"""A plan: which links carry which branch, and what that is worth."""

import math
import numbers
import sys
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import attrs

SAME_POINT = 1e-12
"""Values this close, relatively, count as equal."""


class BelowFloat(float):
    """A positive value too small for a float. It orders just above zero, and never shows as 0."""

    def __new__(cls, _: float = 0.0) -> "BelowFloat":
        return super().__new__(cls, math.ulp(0.0))

    def __repr__(self) -> str:
        return f"<{sys.float_info.min:.1e}"

    def __format__(self, _: str) -> str:
        return repr(self)


def jsonable(value: Any) -> Any:
    """`value` in strict JSON's terms: infinities and values below the float range are strings."""
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, BelowFloat):
        return repr(value)
    if isinstance(value, numbers.Real):
        return float(value) if math.isfinite(value) else repr(float(value))
    if isinstance(value, Mapping):
        return {str(key): jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    return str(value)


def _frozen(items: Iterable[Any]) -> tuple[Any, ...]:
    return tuple(items)


@attrs.frozen
class Branch:
    """A path between two junctions, running away from the coordinator."""

    nodes: tuple[Hashable, ...] = attrs.field(converter=_frozen)
    links: tuple[int, ...] = attrs.field(default=(), converter=_frozen)
    """Link numbers. A plan to be scored may leave them out where no link has a parallel."""
    terminal: Hashable | None = None
    """The terminal served at the far end; None at a fork."""
    parent: int | None = None
    """The index of the branch that ends where this one starts; None at the coordinator."""
    variants: tuple[str, ...] = attrs.field(default=(), converter=_frozen)
    """How each link is used, when link variants were asked for."""
    values: Mapping[str, float] = attrs.field(factory=dict)

    def to_dict(self) -> dict[str, Any]:
        shape = {
            "parent": self.parent,
            "terminal": self.terminal,
            "nodes": self.nodes,
            "links": self.links,
            **({"variants": self.variants} if self.variants else {}),
        }
        extra = {name: value for name, value in self.values.items() if name not in shape}
        return dict(jsonable(shape | extra))


@attrs.frozen
class Plan:
    """One way to give the terminals their state."""

    coordinator: Hashable
    branches: tuple[Branch, ...] = attrs.field(converter=_frozen)
    values: Mapping[str, float] = attrs.field(factory=dict)
    details: Mapping[str, float] = attrs.field(factory=dict)
    """Figures that the scheme reports besides."""
    faults: tuple[str, ...] = ()
    """Why the plan is infeasible; empty when it is feasible."""

    @property
    def feasible(self) -> bool:
        return not self.faults

    @property
    def shared_links(self) -> list[int]:
        """The links that more than one branch uses."""
        uses = Counter(link for branch in self.branches for link in branch.links)
        return sorted(link for link, count in uses.items() if count > 1)

    def to_dict(self) -> dict[str, Any]:
        return {
            "values": jsonable(self.values),
            "coordinator": jsonable(self.coordinator),
            "shared_links": self.shared_links,
            "branches": [branch.to_dict() for branch in self.branches],
            **({"details": jsonable(self.details)} if self.details else {}),
            **({"faults": list(self.faults)} if self.faults else {}),
        }
