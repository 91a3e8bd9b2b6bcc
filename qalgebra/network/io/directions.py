"""Reading a directed network as an undirected one, where its two directions agree."""

from collections import defaultdict, deque

import attrs
import numpy as np

from qalgebra.errors import InputError
from qalgebra.network.attributes.known import fold
from qalgebra.network.draft import Draft
from qalgebra.option_spelling import option
from qalgebra.wording import counted

_IDENTIFIERS = ("id", "key", "label", "name")


def _compared(draft: Draft) -> dict[str, list[float | None]]:
    return {
        name: [None if value != value else value for value in column.values.tolist()]
        for name, column in draft.links.items()
        if fold(name) not in _IDENTIFIERS
    }


def _pair_directions(
    draft: Draft, columns: list[list[float | None]]
) -> tuple[list[int], list[int]]:
    """The links that mirror an earlier one, and those that nothing mirrors."""
    ends = draft.ends.tolist()
    waiting: dict[tuple[object, ...], deque[int]] = defaultdict(deque)
    mirrors = []
    for link in np.flatnonzero(draft.usable()).tolist():
        source, target = ends[link]
        values = tuple(column[link] for column in columns)
        if earlier := waiting.get((target, source, values)):
            earlier.popleft()
            mirrors.append(link)
        else:
            waiting[source, target, values].append(link)
    return mirrors, sorted(link for links in waiting.values() for link in links)


def undirected(draft: Draft, one_way: bool, *, by_length: bool = False) -> Draft:
    """The draft with the later link of each pair dropped, so that no number changes.

    With `one_way`, a link needs no link back. With `by_length`, two are a pair if their lengths
    agree to a millimetre, whatever else they have.
    """
    compared = _compared(draft)
    if by_length and "length" in compared:
        compared = {"length": [length and round(length, 6) for length in compared["length"]]}
    mirrors, unpaired = _pair_directions(draft, list(compared.values()))
    if unpaired and not one_way:
        raise InputError(f"The network is directed, and {_difference(draft, unpaired)}")
    dropped = draft.dropped.copy()
    dropped[mirrors] = True
    return attrs.evolve(draft, dropped=dropped).noting(
        f"Read as undirected: {counted(len(mirrors), 'link')} back left out, and "
        f"{len(unpaired):,} with no like link back used both ways."
        if unpaired
        else f"Directed, with both directions alike: {counted(len(mirrors), 'link')} back left out."
    )


def _difference(draft: Draft, unpaired: list[int]) -> str:
    link, cure = unpaired[0], option("undirected", True)
    back = np.flatnonzero((draft.ends[unpaired] == draft.ends[link, ::-1]).all(axis=1))
    if not len(back):
        return (
            f"{draft.describe_link(link)} has no link back ({len(unpaired):,} unpaired in all). "
            f"Entanglement has no direction: pass {cure} to use each link both ways, or add "
            "the links back."
        )
    other = unpaired[back[0]]
    differences = "; ".join(
        f"{name} is {values[link]} against {values[other]}".replace("None", "missing")
        for name, values in _compared(draft).items()
        if values[link] != values[other]
    )
    return (
        f"{draft.describe_link(link)} differs from {draft.describe_link(other)}: {differences}. "
        f"Make them agree, or pass {cure} to keep both as parallel links."
    )
