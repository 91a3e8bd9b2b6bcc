"""Schemes whose plans are protocols in time, which they find and score themselves."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import attrs

from qalgebra.algebra.components import Scheme
from qalgebra.algebra.state_metrics import words
from qalgebra.errors import warn
from qalgebra.plans import Plan
from qalgebra.steps import parse

if TYPE_CHECKING:
    from qalgebra.network.columns import Flags, Floats
    from qalgebra.network.graph import Network


class LinkSum(NamedTuple):
    """A metric that gets worse as the costs of a plan's links add up."""

    costs: "Floats"
    over: Literal["tree", "branch", "link"]
    most: float


@attrs.frozen(kw_only=True, eq=False)
class Task:
    """What a `ProtocolScheme` is asked. qalgebra makes one and hands it to the scheme.

    Attributes
    ----------
    network
        The network.
    terminals
        Their node numbers.
    objectives
        Their names. A search may save work where "rate" or "fidelity" is not among them.
    min_fidelity, min_rate
        The least that a plan may have. qalgebra drops any plan that has less.
    limits
        The worst value allowed, for each of those two, the scheme's `metrics` and the state
        metrics that has one.
    directions
        For each such name that is asked for: 1 if it is better higher, and -1 if lower.
    state_metrics
        For each state metric that is asked for, its value at a rate and at the correlations.
        It is better wherever they are, unless it is in `unlawful`.
    unlawful
        The state metrics that are not proved to be so. No bound on them can be trusted.
    purify
        How deep purifications may nest.
    bypass
        Whether a plan may pass nodes, by spans of several links.
    seed
        For whatever is sampled.
    usable
        For each link, whether a plan may use it, given `--avoid` and the limits.
    link_costs
        For each other objective and limited metric, roughly what each link adds to it: arrays
        of numbers from 0, better lower, for steering a search.
    sums
        By name, those that are exactly so: `costs`; whether they add `over` the "tree", its worst
        "branch" or its worst "link"; and the `most` that the limits let them add up to.
    exact_trees
        If some metric of links is no such sum: the links of trees that meet its limits, from an
        exact search of some seconds without memory. Otherwise none.
    costs
        Given the links of a tree, its other objectives, each made better lower; or None if the
        tree breaks a limit.
    check
        Call it often, with the bytes in use or about to be. It raises a `LimitError` when the
        time limit or the memory budget has run out; let that pass.
    note
        Call it with a sentence that the reader of the result should see.

    Examples
    --------
    >>> def candidates(task):
    ...     for link, ends in enumerate(task.network.ends.tolist()):
    ...         task.check(0)
    ...         if task.usable[link] and set(ends) == set(task.terminals):
    ...             yield {"link": link}
    """

    network: "Network"
    terminals: tuple[int, ...]
    objectives: tuple[str, ...]
    min_fidelity: float
    min_rate: float
    purify: int
    seed: int
    usable: "Flags"
    link_costs: tuple["Floats", ...]
    costs: Callable[[Sequence[int]], tuple[float, ...] | None]
    check: Callable[[float], None]
    sums: Mapping[str, LinkSum] = {}
    exact_trees: Callable[[], list[tuple[int, ...]]] = list
    bypass: bool = False
    limits: Mapping[str, float] = {}
    directions: Mapping[str, int] = {}
    state_metrics: Mapping[str, Callable[[float, Sequence[float]], float]] = {}
    unlawful: frozenset[str] = frozenset()
    note: Callable[[str], None] = warn

    @property
    def words(self) -> tuple[str, ...]:
        """The stabilisers of the state, in the order in which `state_metrics` take them."""
        return words(len(self.terminals))

    def read(self, protocol: Mapping[str, Any]) -> Any:
        """A protocol in the JSON form, as a `Span`, `Join`, `Purify` or `Asap`."""
        return parse(protocol)


class ProtocolScheme(Scheme):
    """A scheme for values that no algebra can rank, such as those of repeaters with memory.

    It finds and scores protocols itself. qalgebra checks their form, adds the branches and the
    other metrics, applies the floors and limits, and keeps the plans that no other beats. A
    front of plans is never marked exact: say why in `caveat`.

    Attributes
    ----------
    steps
        The kinds of step that its protocols may have, of "link", "span", "join", "purify",
        "check" (a purification with a chosen check) and "asap".
    metrics
        Values of its own that can be objectives and have limits, each with "higher" or "lower"
        for which is better. Its plans give them in `details`.
    most_terminals
        The most terminals that it serves.
    reads
        The attributes of links and nodes that it reads. The user is told of some that it does not.

    Examples
    --------
    >>> class Direct(qa.ProtocolScheme):
    ...     name, steps, most_terminals = "direct", ("link",), 2
    ...     def search(self, task):
    ...         for link, ends in enumerate(task.network.ends.tolist()):
    ...             if set(ends) == set(task.terminals):
    ...                 yield self.score(task, {"link": link})
    ...     def score(self, task, protocol):
    ...         values = {"rate": 1.0, "fidelity": 0.9}
    ...         return qa.Plan(None, [], values, protocol=protocol)
    >>> network = qa.load("topohub:topozoo/Surfnet", hardware="fibre")
    >>> len(qa.route(network, ["Delft", "Rotterdam"], scheme="direct", plugin=Direct))
    1
    """

    shape = "protocol"
    branch: Mapping[str, str] = {}
    rate = ""
    default_state = "ghz"
    states = ("bell", "ghz")
    steps: Sequence[str] = ("link", "join", "purify")
    metrics: Mapping[str, str] = {}
    most_terminals: int = 8
    reads: Sequence[str] = ()

    def search(self, task: Task, /) -> Iterable[Plan]:
        """Good plans, each as `score` gives it. Those yielded before a limit runs out are kept."""
        raise NotImplementedError

    def why_none(self, task: Task, /) -> str | None:
        """After a search that found nothing: a proof in words that no plan exists, or else None."""
        return None

    def repeaterless_bounds(self, network: "Network", plan: Plan, /) -> Mapping[str, float]:
        """By name, rates that no protocol passes on a direct fibre. `compare` shows them.

        Parameters
        ----------
        network, plan
            A plan for a pair that has no repeater, and its network.
        """
        return {}

    def score(self, task: Task, protocol: Mapping[str, Any], /) -> Plan:
        """A plan with that `protocol` and with the `values` "rate" and "fidelity".

        It may have `errors`, `details`, and the `correlations` that state metrics read. Its
        branches and `memories` may be left empty. The protocol comes in the JSON form, already
        checked against the network and the terminals.
        """
        raise NotImplementedError
