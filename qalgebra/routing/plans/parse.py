"""Reading a plan that the user or a scheme gives, by node names and link numbers."""

import numbers
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from qalgebra.errors import InputError, unknown_name
from qalgebra.option_spelling import option
from qalgebra.plans import Branch, Plan
from qalgebra.routing.request import Request
from qalgebra.search.graph import Route
from qalgebra.search.result import IndexedBranch, IndexedPlan
from qalgebra.steps import hashable
from qalgebra.wording import brief


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | np.ndarray)


def is_index(value: Any, count: int) -> bool:
    is_whole = not isinstance(value, bool) and isinstance(value, numbers.Integral)
    return is_whole and 0 <= value < count


def as_plan(given: Any) -> Plan:
    if isinstance(given, Plan):
        coordinator, branches = given.coordinator, given.branches
    elif isinstance(given, Mapping) and "coordinator" in given and _is_list(given.get("branches")):
        coordinator, branches = given["coordinator"], given["branches"]
    else:
        raise InputError(
            'A plan is a qa.Plan, or a mapping with a "coordinator" and a list of "branches", '
            'such as one of a result\'s "solutions", or {"protocol": ...} for repeaters; '
            f"not {brief(given)}."
        )
    read: Any = [_as_branch(*pair) for pair in enumerate(branches)]
    return Plan(coordinator, read)


def _as_branch(index: int, given: Any) -> Branch:
    if isinstance(given, Branch):
        return given
    if not isinstance(given, Mapping) or "nodes" not in given:
        raise InputError(f'Branch {index} must be a qa.Branch, or a mapping with "nodes".')
    lists = {key: given[key] for key in ("nodes", "links", "variants") if key in given}
    for key, value in lists.items():
        if not _is_list(value):
            raise InputError(f'Branch {index}: "{key}" must be a list, not {brief(value)}.')
    return Branch(**lists, terminal=given.get("terminal"), parent=given.get("parent"))


class PlanReader:
    """Turns a plan's names into numbers, and refuses one that is not of the scheme's shape."""

    def __init__(
        self, request: Request, check_shape: Callable[[Request, IndexedPlan], None]
    ) -> None:
        self.request, self._check_shape = request, check_shape
        self.network, self.link_options = request.network, request.link_options
        self.terminals = request.terminals

    def indexed(self, plan: Plan) -> IndexedPlan:
        coordinator = self._node(plan.coordinator)
        branches = []
        for index, branch in enumerate(plan.branches):
            try:
                branches.append(self._branch(index, branch, plan.branches))
            except InputError as error:
                raise InputError(f"Branch {index}: {error}") from None
        indexed = IndexedPlan(coordinator, tuple(branches))
        self._check_joints(indexed)
        self._check_shape(self.request, indexed)
        self._check_terminals(indexed)
        return indexed

    def _name(self, node: int) -> str:
        return repr(self.network.nodes[node])

    def _node(self, name: Any) -> int:
        return self.network.index_of(hashable(name))

    def _branch(self, index: int, branch: Branch, branches: Sequence[Branch]) -> IndexedBranch:
        nodes = tuple(map(self._node, branch.nodes))
        if len(nodes) < 2:
            raise InputError(
                "it needs two nodes or more. A terminal that is the coordinator has no branch."
            )
        if len(set(nodes)) < len(nodes):
            again = next(node for node in nodes if nodes.count(node) > 1)
            raise InputError(f"it visits {self._name(again)} twice. Cut out the loop.")
        for what, given in (("links", branch.links), ("variants", branch.variants)):
            if given and len(given) != len(nodes) - 1:
                raise InputError(
                    f"it has {len(nodes)} nodes, so its {what} must number {len(nodes) - 1}, "
                    f"not {len(given)}."
                )
        unstated = [None] * (len(nodes) - 1)
        links = map(self._link, pairwise(nodes), branch.links or unstated)
        link_options = tuple(map(self._option, links, branch.variants or unstated))
        if branch.parent is not None and not self.request.shape.has_forks:
            raise InputError(
                f"it has a parent, but this is a {self.request.shape.name}. "
                f"Use {option('scheme', 'tree')}."
            )
        if branch.parent is not None and not is_index(branch.parent, len(branches)):
            raise InputError(
                f"its parent is {brief(branch.parent)}. Give the index of the branch that ends "
                "where it starts, or none at the coordinator."
            )
        is_leaf = all(other.parent != index for other in branches)
        parent = None if branch.parent is None else int(branch.parent)
        return IndexedBranch(
            Route(nodes, link_options), self._served(branch, nodes[-1], is_leaf), parent
        )

    def _link(self, ends: tuple[int, int], stated: Any) -> int:
        offsets, neighbours, links = self.network.adjacency
        arcs = slice(offsets[ends[0]], offsets[ends[0] + 1])
        joining: list[int] = links[arcs][neighbours[arcs] == ends[1]].tolist()
        between = " and ".join(map(self._name, ends))
        if not joining:
            raise InputError(f"no link joins {between}. List every node on the way.")
        if stated is None and len(joining) > 1:
            raise InputError(f'the links {joining} all join {between}. Say which, in "links".')
        if stated is not None and not (
            is_index(stated, self.link_options.count) and stated in joining
        ):
            raise InputError(f"link {brief(stated)} does not join {between}. Use one of {joining}.")
        return joining[0] if stated is None else int(stated)

    def _option(self, link: int, label: str | None) -> int:
        labels = self.link_options.labels
        if label is None and len(labels) > 1:
            raise InputError(f'say how each link is used, in "variants": {", ".join(labels)}.')
        if label is not None and not labels:
            raise InputError(
                f"it uses link variants. Pass the {option('link_variants')} of its route."
            )
        if label is not None and label not in labels:
            raise unknown_name("link variant", str(label), labels)
        return self.link_options.option_of(link, label)

    def _served(self, branch: Branch, end: int, is_leaf: bool) -> int | None:
        if branch.terminal is None and not is_leaf:
            return None
        if branch.terminal is not None and self._node(branch.terminal) != end:
            raise InputError(
                f"it serves {brief(branch.terminal)} but ends at {self._name(end)}. "
                "List its nodes from the coordinator's side to the terminal."
            )
        if end not in self.terminals:
            raise InputError(
                f"it ends at {self._name(end)}, which is no terminal. "
                "List its nodes from the coordinator's side to a terminal or a fork."
            )
        return self.terminals.index(end)

    def _check_joints(self, indexed: IndexedPlan) -> None:
        branches = indexed.branches
        for index, branch in enumerate(branches):
            if branch.route.nodes[0] != (start := indexed.end_of(branch.parent)):
                where = "the coordinator" if branch.parent is None else "the end of its parent"
                raise InputError(
                    f"Branch {index} starts at {self._name(branch.route.nodes[0])}, but must start "
                    f"at {where}, {self._name(start)}."
                )
            above = branch.parent
            for _ in branches:
                above = None if above is None else branches[above].parent
            if above is not None:
                raise InputError(
                    f"The parents of branch {index} form a cycle. Lead them to the coordinator."
                )
            if branch.terminal is None and sum(other.parent == index for other in branches) < 2:
                raise InputError(
                    f"The fork at the end of branch {index} has only two branches. Join them into "
                    'one, or name the "terminal" that stands there.'
                )

    def _check_terminals(self, indexed: IndexedPlan) -> None:
        served = [branch.terminal for branch in indexed.branches]
        for terminal, node in enumerate(self.terminals):
            if served.count(terminal) > 1:
                raise InputError(f"Several branches serve {self._name(node)}. Keep one.")
            if terminal not in served and node != indexed.coordinator:
                raise InputError(
                    f"No branch serves the terminal {self._name(node)}. Add one, or name it as the "
                    '"terminal" of a branch that ends there.'
                )
