"""What plugins supply besides metrics: schemes, target states and ways to use a link."""

from abc import abstractmethod
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

from qalgebra.algebra.interfaces import Component, TreeAlgebra
from qalgebra.algebra.ranges import Range
from qalgebra.algebra.values import Values
from qalgebra.plans import Plan


class Scheme(Component):
    """A way to distribute a state: the shape of its plans, and the algebras that score them.

    Attributes
    ----------
    shape
        The search that finds its plans: "path", "star", "tree", or "segment" for a path with the
        order of its joins. For plans that no algebra can rank, see `ProtocolScheme`.
    branch
        The fields of a branch, each with the algebra that gives it. One must be "fidelity", which
        `min_path_fidelity` applies to. In the shape "segment" that is the only one.
    rate
        The algebra that the objective "rate" stands for.
    default_state
        The state that it makes when none is named.
    states
        The states that it makes; None for every state whose fidelity fits its shape.
    chosen_by
        For a baseline: algebras that pick one plan, in order of priority, heedless of floors.
    verifiable
        Whether its physics is that of the manual, so that `qalgebra verify` may judge its plans:
        repeaters with memory for a `ProtocolScheme`, and otherwise all links at once.

    Examples
    --------
    >>> class Swapping(qa.Scheme):
    ...     name, shape, default_state = "swapping", "path", "bell"
    ...     branch = {"probability": "probability", "time": "time", "fidelity": "branch-fidelity"}
    ...     rate = "bell-rate"
    >>> network = qa.load("topohub:topozoo/Surfnet", hardware="fibre")
    >>> qa.route(network, ["Delft", "Rotterdam"], scheme="swapping", plugin=Swapping).exact
    True
    """

    group = "scheme"
    shape: str
    branch: Mapping[str, str]
    rate: str
    default_state: str
    states: Sequence[str] | None = None
    chosen_by: Sequence[str] = ()
    verifiable: bool = False

    def propose(self, network: Any, terminals: Sequence[Hashable]) -> Iterable[Plan] | None:
        """Plans of the scheme's own making, to score in place of a search; None to search.

        The `Network` lacks the links of any nodes to avoid, and the terminals go by their names.
        """
        return None

    def details(self, plan: Plan, terminals: Sequence[Hashable]) -> Mapping[str, float]:
        """Further figures to report beside a scored plan."""
        return {}


class State(Component):
    """A target state, asked for as `NAME`, `NAME:ARGUMENT`, or a file that ends in `suffix`.

    Examples
    --------
    >>> class Cat(qa.State):
    ...     name = "cat"
    ...     def fidelity(self, argument, terminals):
    ...         return "ghz-fidelity"
    >>> network = qa.load("topohub:topozoo/Surfnet", hardware="fibre")
    >>> qa.route(network, ["Delft", "Leiden", "Gouda"], state="cat", plugin=Cat).state
    'cat'
    """

    group = "state"
    suffix: str | None = None

    @abstractmethod
    def fidelity(self, argument: str | None, terminals: int) -> str | TreeAlgebra:
        """The algebra of its fidelity, or the name of one, or of a branch field.

        `argument` is what follows the colon, or the file's path, or else None. Raise `InputError`
        for an argument or a number of terminals that makes no sense.
        """


class LinkVariants(Component):
    """Other ways to use each link, asked for as `NAME` or `NAME:ARGUMENT`.

    The search chooses among them. Under exclusive links they count as one link.

    Attributes
    ----------
    link
        The attributes that it reads, each with its `Range`.

    Examples
    --------
    >>> class Careful(qa.LinkVariants):
    ...     name = "careful"
    ...     link = {"probability": qa.Range(0, 1)}
    ...     def variants(self, link, argument):
    ...         return {"bare": {}, "slow": {"probability": link.probability / 2, "gamma": 1}}
    >>> network = qa.load("topohub:topozoo/Surfnet", hardware="fibre")
    >>> front = qa.route(network, ["Delft", "Rotterdam"], link_variants="careful", plugin=Careful)
    >>> [plan.branches[0].variants for plan in front]
    [('bare',), ('slow',)]
    """

    group = "link variant"
    link: Mapping[str, Range] = {}

    @abstractmethod
    def variants(self, link: Values, argument: str | None) -> Mapping[str, Mapping[str, Any]]:
        """For each variant's label, the attributes that it changes. List the bare link too.

        `link` has the declared attributes, as numpy arrays with one entry for each link of the
        network. `argument` is what follows the colon, or None.
        """
