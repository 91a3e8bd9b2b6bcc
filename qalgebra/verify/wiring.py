"""A claimed plan, held against the network."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from qalgebra.errors import InputError
from qalgebra.network.graph import Network
from qalgebra.plans import Branch, Plan


class Misfit(Exception):
    """Why a plan cannot be carried out on the network."""


class Junction(NamedTuple):
    """The coordinator, or the far end of a branch."""

    nodes: tuple[int, ...]
    """The branch that leads to it; just its own node for the coordinator."""
    links: tuple[int, ...]
    is_terminal: bool
    parent: int | None
    """The place of the junction at which its branch starts."""


def junctions_of(
    network: Network, terminals: Sequence[int], plan: Plan, exclusive: bool
) -> list[Junction]:
    """The coordinator first, and every other junction after its parent."""
    coordinator = _node(network, plan.coordinator)
    served = [_node(network, b.terminal) for b in plan.branches if b.terminal is not None]
    serves_itself = coordinator in terminals and coordinator not in served
    junctions = [Junction((coordinator,), (), serves_itself, None)]
    children: dict[int | None, list[int]] = {}
    for index, branch in enumerate(plan.branches):
        children.setdefault(branch.parent, []).append(index)
    queue: list[int | None] = [None]
    for place, parent in enumerate(queue):
        if parent not in children and not junctions[place].is_terminal:
            raise Misfit(f"it ends at {_name(network, junctions[place].nodes[-1])}, serving no one")
        for index in children.get(parent, ()):
            branch = plan.branches[index]
            nodes = _route(network, branch, junctions[place].nodes[-1])
            junctions.append(Junction(nodes, branch.links, branch.terminal is not None, place))
            queue.append(index)
    if len(junctions) <= len(plan.branches):
        raise Misfit("the parents of some branch do not lead to the coordinator")
    if sorted(j.nodes[-1] for j in junctions if j.is_terminal) != sorted(terminals):
        raise Misfit("it does not serve each terminal, and only those, exactly once")
    if exclusive and plan.shared_links:
        link = network.describe_link(plan.shared_links[0])
        raise Misfit(f"its branches share {link}, though links are exclusive")
    return junctions


def check_memories(
    network: Network, terminals: Sequence[int], plan: Plan, held: Counter[int]
) -> None:
    """`held` is the most qubits that each node holds at once, when the plan is carried out."""
    has = network.node_values("memories")
    for node in (node for node, count in held.items() if count > has[node]):
        raise Misfit(
            f"it needs {held[node]} memories at {_name(network, node)}, which has {has[node]:g}"
        )
    # JSON has made text of the names, so that two nodes may have one.
    needed = {(str(network.nodes[node]), count) for node, count in held.items()}
    if plan.memories and set(plan.memories) != {name for name, _ in needed}:
        raise Misfit("the nodes at which it states memories are not those that hold a qubit")
    for name, stated in plan.memories.items():
        if (name, stated) not in needed:
            raise Misfit(
                f"it states {stated} memories at {name!r}, but needs {dict(needed)[str(name)]}"
            )
    repeaters = len(held.keys() - terminals)
    if (stated_repeaters := plan.details.get("repeaters", repeaters)) != repeaters:
        raise Misfit(f"it states {stated_repeaters:g} repeaters, but has {repeaters}")


def _name(network: Network, node: int) -> str:
    return repr(network.nodes[node])


def _node(network: Network, name: Any) -> int:
    try:
        return network.index_of(name)
    except InputError as error:
        raise Misfit(str(error)) from None


def _route(network: Network, branch: Branch, start: int) -> tuple[int, ...]:
    nodes = tuple(_node(network, name) for name in branch.nodes)
    if not branch.links or len(nodes) != len(branch.links) + 1:
        raise Misfit(f"a branch has {len(nodes)} nodes but {len(branch.links)} links")
    if nodes[0] != start:
        raise Misfit(f"a branch starts at {_name(network, nodes[0])}, not {_name(network, start)}")
    if branch.terminal is not None and _node(network, branch.terminal) != nodes[-1]:
        raise Misfit(f"the branch for {branch.terminal!r} ends at {_name(network, nodes[-1])}")
    for link, ends in zip(branch.links, pairwise(nodes), strict=True):
        if not 0 <= link < len(network.ends) or not network.usable[link]:
            raise Misfit(f"the network has no usable link {link}")
        if set(network.ends[link].tolist()) != set(ends):
            between = " and ".join(_name(network, node) for node in ends)
            raise Misfit(f"{network.describe_link(link)} does not join {between}")
    return nodes
