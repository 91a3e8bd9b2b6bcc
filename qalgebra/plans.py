"""A plan: which links carry which branch, and what that is worth."""

import math
import numbers
import sys
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import attrs

from qalgebra.steps import Protocol, parse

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
    """A path between two junctions, running away from the coordinator.

    Parameters
    ----------
    nodes
        Its nodes, in order.
    links
        Link numbers. A plan to be scored may leave them out where no link has a parallel.
    terminal
        The terminal served at the far end; None at a fork.
    parent
        The index of the branch that ends where this one starts; None at the coordinator.
    variants
        How each link is used, when link variants were asked for.
    values
        What the scheme reports of a branch, by name.

    Examples
    --------
    >>> qa.Branch(["X", "Y", "C"], [2, 3], terminal="C").links
    (2, 3)
    """

    nodes: tuple[Hashable, ...] = attrs.field(converter=_frozen)
    links: tuple[int, ...] = attrs.field(default=(), converter=_frozen)
    terminal: Hashable | None = None
    parent: int | None = None
    variants: tuple[str, ...] = attrs.field(default=(), converter=_frozen)
    values: Mapping[str, float] = attrs.field(factory=dict)

    def to_dict(self) -> dict[str, Any]:
        """The branch as `--json` prints it.

        Examples
        --------
        >>> qa.Branch(["A", "B"], [0], terminal="B").to_dict()
        {'parent': None, 'terminal': 'B', 'nodes': ['A', 'B'], 'links': [0]}
        """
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
    """One way to give the terminals their state.

    Parameters
    ----------
    coordinator
        The node that the branches run away from.
    branches
        The paths between its junctions.
    values
        Its rate, its fidelity and every other metric that was asked for, by name.
    details
        Figures that the scheme reports besides.
    faults
        Why the plan is infeasible; empty when it is feasible.
    protocol
        For repeaters with memory: the order of the joins and their cut-offs, as nested dicts.
    errors
        The standard error of each value that was sampled; empty when none was.
    memories
        For repeaters with memory: the most qubits that each node holds at once.
    correlations
        Of the state delivered, by stabiliser word, such as "ZZ"; 1 is perfect. The standard error
        of one that was sampled is under "correlation:WORD" in `errors`.

    Examples
    --------
    >>> plan = qa.Plan("A", [qa.Branch(["A", "B"], [0], terminal="B")], {"rate": 2.0})
    >>> plan.values["rate"]
    2.0
    """

    coordinator: Hashable
    branches: tuple[Branch, ...] = attrs.field(converter=_frozen)
    values: Mapping[str, float] = attrs.field(factory=dict)
    details: Mapping[str, float] = attrs.field(factory=dict)
    faults: tuple[str, ...] = ()
    protocol: Mapping[str, Any] | None = attrs.field(default=None, kw_only=True)
    errors: Mapping[str, float] = attrs.field(factory=dict, kw_only=True)
    memories: Mapping[Hashable, int] = attrs.field(factory=dict, kw_only=True)
    correlations: Mapping[str, float] = attrs.field(factory=dict, kw_only=True)

    @property
    def steps(self) -> Protocol | None:
        """Its `protocol` as a `Span`, `Join`, `Purify` or `Asap`; None if it has none."""
        return None if self.protocol is None else parse(self.protocol)

    @property
    def feasible(self) -> bool:
        """Whether it meets every floor and limit."""
        return not self.faults

    @property
    def shared_links(self) -> list[int]:
        """The links that more than one branch uses.

        Examples
        --------
        >>> qa.Plan("A", [qa.Branch("AB", [0]), qa.Branch("ABC", [0, 1])]).shared_links
        [0]
        """
        uses = Counter(link for branch in self.branches for link in branch.links)
        return sorted(link for link, count in uses.items() if count > 1)

    def to_dict(self) -> dict[str, Any]:
        """The plan as `--json` prints it."""
        where_given = {
            "protocol": self.protocol,
            "errors": self.errors,
            "memories": self.memories,
            "correlations": self.correlations,
            "details": self.details,
            "faults": self.faults,
        }
        return {
            "values": jsonable(self.values),
            "coordinator": jsonable(self.coordinator),
            "shared_links": self.shared_links,
            "branches": [branch.to_dict() for branch in self.branches],
            **{name: jsonable(given) for name, given in where_given.items() if given},
        }
