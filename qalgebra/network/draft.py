"""A network as its source gave it, before anything is filled in."""

import hashlib
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from qalgebra.network.attributes.known import PROFILE_EFFICIENCY, fold
from qalgebra.network.columns import Columns, Flags, Indices
from qalgebra.network.names import Names
from qalgebra.wording import brief


@attrs.frozen(eq=False, repr=False)
class Draft:
    ids: tuple[Hashable, ...]
    ends: Indices
    nodes: Columns
    links: Columns
    dropped: Flags
    attributes: dict[str, Any] = attrs.Factory(dict)
    show_labels: bool = True
    lists_nodes: bool = True
    """False where the nodes are only those that links mention, so a node table may add more."""
    notes: tuple[str, ...] = ()
    """How the source was interpreted, for `network info`."""
    undivided: frozenset[str] = frozenset()
    """Attributes that links lost when repeaters cut them."""

    @cached_property
    def names(self) -> Names:
        return Names(self.ids, self._labels(), show_labels=self.show_labels)

    def _labels(self) -> Sequence[Any] | None:
        columns = {fold(name): column for name, column in self.nodes.items()}
        found = [columns[name].to_list() for name in ("label", "name") if name in columns]
        if len(found) < 2:
            return found[0] if found else None
        return [name if label is None else label for label, name in zip(*found, strict=True)]

    def usable(self) -> Flags:
        return np.asarray((self.ends[:, 0] != self.ends[:, 1]) & ~self.dropped)

    @cached_property
    def fingerprint(self) -> str:
        digest = hashlib.sha256(ascii((self.ids, self.names.shown, self.attributes)).encode())
        digest.update(self.ends.astype("<i4").tobytes() + self.usable().tobytes())
        # The profile's efficiency is already in the probability that it gave.
        links = {name: x for name, x in self.links.items() if name != PROFILE_EFFICIENCY}
        for columns in (self.nodes, links):
            digest.update(ascii(sorted(columns)).encode())
            for _, column in sorted(columns.items()):
                unknown = np.isnan(column.values)
                digest.update(np.where(unknown, np.nan, column.values).astype("<f8").tobytes())
                if column.cells is not None and (rows := unknown & column.given()).any():
                    texts = [(row, column.cells[row]) for row in np.flatnonzero(rows).tolist()]
                    digest.update(ascii(texts).encode())
        return digest.hexdigest()

    def describe_node(self, node: int) -> str:
        return f"node {brief(self.names.shown[node])}"

    def describe_link(self, link: int) -> str:
        first, second = (brief(self.names.shown[node]) for node in self.ends[link])
        return f"link {link} ({first} to {second})"

    def noting(self, note: str) -> "Draft":
        return attrs.evolve(self, notes=(*self.notes, note))
