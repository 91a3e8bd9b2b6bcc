"""What plugins supply besides metrics: schemes, target states and ways to use a link."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

from qalgebra.algebra.interfaces import Component, TreeAlgebra
from qalgebra.algebra.ranges import Range
from qalgebra.algebra.values import Values
from qalgebra.plans import Plan


class Scheme(Component):
    """A way to distribute a state: the shape of its plans, and the algebras that score them."""

    group = "scheme"
    shape: str
    """The search that finds its plans: "path", "star" or "tree"."""
    branch: Mapping[str, str]
    """The fields of a branch, each with the path algebra or contraction that gives it.

    One must be "fidelity", which `min_path_fidelity` applies to.
    """
    rate: str
    """The algebra that the objective "rate" stands for."""
    default_state: str
    states: Sequence[str] | None = None
    """The states that it makes; None for every state whose fidelity fits its shape."""
    chosen_by: Sequence[str] = ()
    """For a baseline: algebras that pick one plan, in order of priority, heedless of floors."""

    def propose(self, network: Any, terminals: Sequence[Hashable]) -> Iterable[Plan] | None:
        """Plans of the scheme's own making, to score in place of a search; None to search."""
        return None

    def details(self, plan: Plan, terminals: Sequence[Hashable]) -> Mapping[str, float]:
        """Further figures to report beside a scored plan."""
        return {}


class State(Component):
    """A target state, asked for as `NAME`, `NAME:ARGUMENT`, or a file that ends in `suffix`."""

    group = "state"
    suffix: str | None = None

    def fidelity(self, argument: str | None, terminals: int) -> str | TreeAlgebra:
        """The algebra of its fidelity, or the name of one, or of a branch field.

        Raise `InputError` for an argument or a number of terminals that makes no sense.
        """
        raise NotImplementedError


class LinkVariants(Component):
    """Other ways to use each link, asked for as `NAME` or `NAME:ARGUMENT`.

    The search chooses among them. Under exclusive links they count as one link.
    """

    group = "link variant"
    link: Mapping[str, Range] = {}

    def variants(self, link: Values, argument: str | None) -> Mapping[str, Mapping[str, Any]]:
        """For each variant's label, the attributes that it changes. List the bare link too.

        `link` holds numpy arrays, with one entry for each link of the network.
        """
        raise NotImplementedError
