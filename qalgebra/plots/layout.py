"""What a plan and its network look like on a map, for figures and pages alike."""

import itertools
from collections.abc import Hashable, Sequence

import numpy as np

from qalgebra.network.attributes.known import fold
from qalgebra.network.columns import Flags, Floats, Indices
from qalgebra.network.graph import Network
from qalgebra.plans import Plan
from qalgebra.plots.placement import place_nodes
from qalgebra.report.protocol_text import passed_nodes
from qalgebra.report.tables import shortened

_ALONG = np.linspace(0, 1, 17)[:, None]


def _bends(ends: Indices) -> tuple[Floats, Flags]:
    """How far each link bows out, as a share of its length, and whether it has a parallel one."""
    pairs = np.sort(ends, axis=1).astype(np.int64) @ np.array([1 << 32, 1])
    _, group, counts = np.unique(pairs, return_inverse=True, return_counts=True)
    rank = np.empty(len(ends))
    rank[np.argsort(group, kind="stable")] = np.arange(len(ends))
    rank -= (np.cumsum(counts) - counts)[group]
    among = counts[group]
    return np.asarray((rank - (among - 1) / 2) * 0.36 / np.maximum(among, 2)), among > 1


class MapLayout:
    """Every node of the `plans` has a place, and so has every terminal."""

    def __init__(
        self, network: Network, terminals: Sequence[Hashable], plans: Sequence[Plan]
    ) -> None:
        self.network, self._terminals = network, terminals
        self._index = {name: node for node, name in enumerate(network.nodes)}
        groups = (ns for plan in plans for ns in reversed(self.roles(plan).values()))
        self.focus = list(dict.fromkeys(itertools.chain(*groups))) or self.roles()["terminal"]
        self.placement = place_nodes(network, self.focus)
        self.points = self.placement.points
        self.bends, is_parallel = _bends(network.ends)
        self.curved = self.bends != 0
        self.curved[list(self.placement.routes)] = True
        used = {link for plan in plans for branch in plan.branches for link in branch.links}
        self.parallel = _link_names(network, [link for link in sorted(used) if is_parallel[link]])
        """What to call each link of the plans that its ends do not identify."""

    def roles(self, *plans: Plan) -> dict[str, list[int]]:
        """The nodes that get a mark, the most important last."""
        roles: dict[str, list[Hashable]] = {"passed": [], "swap": [], "fork": []}
        roles |= {"terminal": [*self._terminals], "coordinator": []}
        for plan in plans:
            roles["passed"] += (passed := passed_nodes(plan))
            for branch in plan.branches:
                roles["swap"] += (name for name in branch.nodes[1:-1] if name not in passed)
                roles["fork"] += [branch.nodes[-1]] * (branch.terminal is None)
            # In a protocol no node leads: the branches merely start somewhere.
            roles["coordinator"] += [plan.coordinator] * (not plan.protocol)
        return {role: [self._index[name] for name in names] for role, names in roles.items()}

    def curve(self, link: int) -> Floats:
        start, end = self.points[np.sort(self.network.ends[link])]
        if link in self.placement.routes:
            return self.placement.routes[link]
        across = (end - start)[::-1] * (-1, 1)
        bow = 4 * _ALONG * (1 - _ALONG) * self.bends[link] * across
        return np.asarray(start + _ALONG * (end - start) + bow)


def _link_names(network: Network, links: Sequence[int]) -> dict[int, str]:
    """Its number, and its name if the source gives it one."""
    columns = {fold(name): column for name, column in network._draft.links.items()}
    column = next((columns[name] for name in ("label", "name", "id") if name in columns), None)
    cells = column.to_list() if column and links else None
    names = {link: f"link {link}" for link in links}
    for link in links:
        if cells and (own := cells[link]) is not None:
            names[link] += f": {own:.15g}" if isinstance(own, float) else f": {shortened(own, 40)}"
    return names
