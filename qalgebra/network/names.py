"""What nodes are called, and finding one by its id or label."""

import heapq
import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any

from qalgebra.errors import InputError, did_you_mean, warn
from qalgebra.network.attributes.units import is_integer
from qalgebra.option_spelling import option
from qalgebra.wording import brief

_COMPARED = 2_000
# Cyrillic and Greek letters, dashes and quotes.
_LIKE_LATIN = str.maketrans(
    "АВЕКМНОРСТХаеорсухіΑΒΕΖΗΙΚΜΝΟΡΤΥΧο‐‑‒–—−‘’", "ABEKMHOPCTXaeopcyxiABEZHIKMNOPTYXo------''"
)


def near_names(name: str, known: Iterable[str]) -> str:
    """`did_you_mean`, on a shortlist: comparing with a million names in full takes minutes."""
    folded = name[:200].casefold()
    letters = set(folded)

    def distance(candidate: str) -> int:
        return len(letters.symmetric_difference(candidate.casefold())) + abs(
            len(candidate) - len(folded)
        )

    return did_you_mean(folded, heapq.nsmallest(_COMPARED, known, key=distance))


def check_twins(undeclared: Iterable[Hashable], declared: Iterable[Hashable] = ()) -> None:
    """Refuse a node that only links mention, if another differs from it by a mere slip."""

    def loosely(name: Hashable) -> str:
        letters = unicodedata.normalize("NFKC", str(name)).casefold()
        return "".join(letters.split()).removesuffix(".0").rstrip(".")

    seen = {loosely(name): name for name in declared}
    for name in undeclared:
        if (twin := seen.setdefault(loosely(name), name)) != name:
            raise InputError(
                f"{brief(twin)} and {brief(name)} may be one node or two. Spell them alike, or "
                f"list both in a node table ({option('nodes', 'FILE')})."
            )


def warn_of_lookalikes(names: Iterable[Hashable], *, loosely: bool) -> None:
    """Warn of two names that look the same; if `loosely`, but for accents and leading zeros."""
    seen: dict[str, str] = {}
    for name in (name for name in names if isinstance(name, str)):
        looks = name.lstrip("0") if loosely and name.isdigit() else name
        if not (name.isascii() and name.isprintable()):
            ignored = ("Cf", "Cc", "Mn") if loosely and len(name) > 3 else ("Cf", "Cc")
            letters = unicodedata.normalize("NFKD", name).translate(_LIKE_LATIN)
            looks = "".join(c for c in letters if unicodedata.category(c) not in ignored)
        if (twin := seen.setdefault(looks, name)) != name:
            warn(
                f"{twin[:80]!a} and {name[:80]!a} look alike, but are read as two nodes. If they "
                "are one, spell them alike."
            )
            return


class Names:
    """Each node has an id, perhaps a label, and one of the two as the name that results show."""

    def __init__(
        self, ids: tuple[Hashable, ...], labels: Sequence[Any] | None, *, show_labels: bool
    ) -> None:
        self._ids = ids
        self._by_id = dict(zip(ids, range(len(ids)), strict=True))
        self._by_label: dict[str, list[int]] = {}
        for node, label in enumerate(labels or ()):
            if isinstance(label, str | int | float) and label == label:
                self._by_label.setdefault(str(label).strip(), []).append(node)
        self.shown = self._with_labels() if show_labels and self._by_label else ids

    def _with_labels(self) -> tuple[Hashable, ...]:
        owners = {label: self.with_id(label) for label in self._by_label}
        # Numbers that are labels on some nodes and ids on others could not be told apart.
        numbers_clash = any(
            is_integer(label) and owner is not None and self._by_label[label] != [owner]
            for label, owner in owners.items()
        )
        shown = list(self._ids)
        for label, nodes in self._by_label.items():
            free = owners[label] is None and not (numbers_clash and is_integer(label))
            if free and len(nodes) == 1:
                shown[nodes[0]] = label
        return tuple(shown)

    @cached_property
    def _by_text(self) -> dict[str, int]:
        return {
            str(name): node for name, node in self._by_id.items() if not isinstance(name, int | str)
        }

    def with_id(self, name: Any) -> int | None:
        """The node with that id, be it given as text or as a number."""
        try:
            node = self._by_id.get(name)
        except TypeError:
            return self.with_id(tuple(name)) if isinstance(name, list) else None
        if node is not None:
            return node
        if not isinstance(name, str):
            return self._by_id.get(str(name))
        return self._by_id.get(int(name)) if is_integer(name) else self._by_text.get(name)

    def knows(self, name: str) -> bool:
        return name in self._by_label or self.with_id(name) is not None

    def _find(self, name: Any) -> int | None:
        """The node with that id or, failing that, label."""
        node = self.with_id(name)
        if node is None:
            return self._with_label(str(name))
        if isinstance(name, str) and self._by_label.get(name, [node]) != [node]:
            warn(
                f"{brief(name)} is the id of one node and the label of another; the id is taken. "
                f"Write {brief('id:' + name)} or {brief('label:' + name)} to choose."
            )
        return node

    def _with_label(self, label: str) -> int | None:
        nodes = self._by_label.get(label, [])
        if len(nodes) > 1:
            ids = ", ".join(brief(self._ids[node]) for node in nodes[:20])
            raise InputError(
                f"{len(nodes)} nodes have the label {brief(label)}. Name one by its id: {ids}"
                f"{', ...' if len(nodes) > 20 else '.'}"
            )
        return nodes[0] if nodes else None

    def index_of(self, name: Any) -> int:
        node = self._find(name)
        if node is None and isinstance(name, str):
            text = unicodedata.normalize("NFC", name.strip())
            if text.startswith("id:"):
                node = self.with_id(text.removeprefix("id:"))
            elif text.startswith("label:"):
                node = self._with_label(text.removeprefix("label:"))
            else:
                node = self._find(text)
        if node is None:
            raise InputError(f"The network has no node {brief(name)}.{self.suggest(name)}")
        return node

    def suggest(self, name: Any) -> str:
        known = [*self._by_label, *map(str, self._ids)]
        examples = ", ".join(map(brief, self.shown[:5]))
        return near_names(str(name), known) or f" Its nodes have names like {examples}."
