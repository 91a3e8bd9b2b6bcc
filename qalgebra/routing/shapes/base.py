"""What a shape of plan brings to a request."""

import functools
import math
import pkgutil
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from qalgebra.algebra.interfaces import Algebra
from qalgebra.expression.methods import Field
from qalgebra.plans import Plan
from qalgebra.routing.request import Question, Request
from qalgebra.search.budget import Budget, Effort, Exhausted
from qalgebra.search.problem import Measure
from qalgebra.shapes import SHAPES


class OwnValues(NamedTuple):
    """What a scheme brings to any question."""

    state: str
    measures: Mapping[str, Measure] = {}
    """What gives "rate" and "fidelity", where algebras do."""
    fields: Mapping[str, Field] = {}
    notes: Sequence[str] = ()


class Outcome(NamedTuple):
    """Scored plans. Those that are not `feasible` are listed apart in the front."""

    plans: list[Plan]
    stopped: Exhausted | None = None
    gap: float | None = None
    """0 for a complete front; None if nothing is known of the plans that are missing."""
    notes: tuple[str, ...] = ()
    reason: str | None = None
    """Why there is no plan, where the shape knows better than a search for the binding limit."""
    proof: str | None = None
    """The scheme's own proof that there is none."""


class Shape(ABC):
    name: str
    algebras: tuple[type[Algebra], ...]
    """The kinds that can score such a plan."""
    fewest_terminals = 2
    most_terminals: float = math.inf
    other_scheme = "star"
    """The scheme to suggest for another number of terminals."""
    is_one_path = False
    """Whether a plan is one branch, built from the first terminal."""
    has_forks = False
    """Whether a branch may start where another ends. Its algebras need the laws of whole trees."""
    has_protocols = False
    """Whether a plan is a protocol, whose links are all that the other metrics see."""
    has_memory = False
    """Whether links wait for each other. Such schemes take `purify`, and join a comparison only
    when asked to."""

    @abstractmethod
    def own_values(self, question: Question) -> OwnValues:
        """It refuses a state that the scheme cannot make."""

    def attributes_read(self, request: Request) -> set[str]:
        """Those of links and nodes, besides what the request's algebras declare."""
        return set()

    def check_reach(self, question: Question, effort: Effort) -> None:  # noqa: B027
        """Refuse a search that cannot finish."""

    @abstractmethod
    def find(self, request: Request, effort: Effort, budget: Budget) -> Outcome:
        """The best plans in the request's objectives, under its limits."""

    @abstractmethod
    def score(self, request: Request, given: Any, effort: Effort) -> Plan:
        """A plan of the user's, with its values and its faults. A malformed one is refused."""

    @abstractmethod
    def why_none(self, request: Request, effort: Effort, budget: Budget) -> str:
        """Why connected terminals have no plan, even with no limits."""


@functools.cache
def shape_named(name: str) -> Shape:
    shape: Shape = pkgutil.resolve_name(SHAPES[name])()
    return shape
