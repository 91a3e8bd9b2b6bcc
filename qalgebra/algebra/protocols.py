"""Schemes whose plans are protocols in time, which they find and score themselves."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs

from qalgebra.algebra.components import Scheme
from qalgebra.plans import Plan
from qalgebra.steps import Protocol, parse

if TYPE_CHECKING:
    from qalgebra.network.columns import Flags, Floats
    from qalgebra.network.graph import Network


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
    purify
        How deep purifications may nest.
    seed
        For whatever is sampled.
    usable
        For each link, whether a plan may use it, given `--avoid` and the limits.
    link_costs
        For each other objective and limited metric, roughly what each link adds to it: arrays
        of numbers from 0, better lower, for steering a search.
    costs
        Given the links of a tree, its other objectives, each made better lower; or None if the
        tree breaks a limit.
    check
        Call it often, with the bytes in use or about to be. It raises a `LimitError` when the
        time limit or the memory budget has run out; let that pass.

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

    def read(self, protocol: Mapping[str, Any]) -> Protocol:
        """A protocol in the JSON form, as a `Span`, `Join`, `Purify` or `Asap`."""
        steps: Protocol = parse(protocol)
        return steps


class ProtocolScheme(Scheme):
    """A scheme for values that no algebra can rank, such as those of repeaters with memory.

    It finds and scores protocols itself. qalgebra checks their form, adds the branches and the
    other metrics, applies the floors and limits, and keeps the plans that no other beats. The
    front is never marked exact: say why in `caveat`.

    Attributes
    ----------
    steps
        The kinds of step that its protocols may have, of "link", "span", "join", "purify",
        "check" (a purification with a chosen check) and "asap".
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
    most_terminals: int = 8
    reads: Sequence[str] = ()

    def search(self, task: Task, /) -> Iterable[Plan]:
        """Good plans, each as `score` gives it. Those yielded before a limit runs out are kept.

        Parameters
        ----------
        task
            The question.

        Examples
        --------
        >>> def search(self, task):
        ...     yield self.score(task, {"link": 0})
        """
        raise NotImplementedError

    def score(self, task: Task, protocol: Mapping[str, Any], /) -> Plan:
        """A plan with that `protocol` and with the `values` "rate" and "fidelity".

        It may have `errors`, `memories` and `details`. Its branches may be left empty.

        Parameters
        ----------
        task
            The question.
        protocol
            In the JSON form, already checked against the network and the terminals.

        Examples
        --------
        >>> def score(self, task, protocol):
        ...     return qa.Plan(None, [], {"rate": 1.0, "fidelity": 0.9}, protocol=protocol)
        """
        raise NotImplementedError
