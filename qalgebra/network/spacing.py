"""Placing repeaters along long links."""

from collections.abc import Hashable

import attrs
import numpy as np
from numpy.typing import NDArray

from qalgebra.errors import InputError, LimitError
from qalgebra.network.attributes.known import LINK, PROFILE_EFFICIENCY
from qalgebra.network.attributes.normalise import first
from qalgebra.network.columns import Column, Columns, Flags
from qalgebra.network.draft import Draft
from qalgebra.network.geometry import places_between
from qalgebra.network.io import limits
from qalgebra.option_spelling import option
from qalgebra.wording import counted

Counts = NDArray[np.int64]


def with_repeaters(draft: Draft, spacing: float) -> Draft:
    """Cut each link longer than `spacing` km into the fewest equal links of at most that.

    The piece at a link's source keeps its number. The other pieces follow the last link, and the
    new nodes the last node, both in order along each link.
    """
    pieces = _pieces(draft, spacing)
    cut = pieces > 1
    if not cut.any():
        return draft
    _check_divisible(draft, cut)
    # Each new node has one new link, which leads on from it.
    origins = np.repeat(np.arange(len(pieces)), pieces - 1)
    starts = np.cumsum(pieces - 1) - (pieces - 1)
    steps = np.arange(len(origins)) - starts[origins] + 1
    repeaters = len(draft.ids) + np.arange(len(origins))
    onward = np.where(steps == pieces[origins] - 1, draft.ends[origins, 1], repeaters + 1)
    ends = np.concatenate((draft.ends, np.column_stack((repeaters, onward)))).astype(np.int32)
    ends[np.flatnonzero(cut), 1] = repeaters[starts[cut]]
    places = places_between(draft.nodes, draft.ends[origins], steps / pieces[origins])
    links, undivided = _link_columns(draft.links, pieces, origins)
    return attrs.evolve(
        draft,
        ids=draft.ids + _repeater_names(draft, pieces),
        ends=ends,
        nodes={
            name: column.followed_by(places.get(name) or Column.blank(len(origins)))
            for name, column in draft.nodes.items()
        },
        links=links,
        dropped=np.concatenate((draft.dropped, np.zeros(len(origins), np.bool_))),
        undivided=undivided,
    ).noting(
        f"Cut {counted(cut.sum(), 'link')} longer than {spacing:g} km, with "
        f"{counted(len(origins), 'new repeater')}."
    )


def _pieces(draft: Draft, spacing: float) -> Counts:
    usable = draft.usable()
    length = (draft.links.get("length") or Column.blank(len(usable))).values
    if (unmeasured := usable & np.isnan(length)).any():
        raise InputError(
            f"{option('repeater_spacing', spacing)} cannot cut {counted(unmeasured.sum(), 'link')} "
            f"with no length and no coordinates, first {draft.describe_link(first(unmeasured))}. "
            f"Add a 'length' in km, set one with {option('default_length', 'KM')}, or leave them "
            f"out with {option('drop_unmeasured', True)}."
        )
    with np.errstate(over="ignore"):
        # 1.1 km is eleven times 0.1 km, though the floats' quotient is a little more.
        pieces = np.ceil(np.where(usable, length, 0) / spacing * (1 - 1e-12)).clip(min=1)
        if (pieces - 1).sum() > limits.REPEATERS:
            raise LimitError(
                f"{option('repeater_spacing', spacing)} needs more than {limits.REPEATERS:,} "
                "repeaters, the limit. Widen it, and check that the lengths are in km."
            )
    return np.asarray(pieces, np.int64)


def _check_divisible(draft: Draft, cut: Flags) -> None:
    for name, attribute in LINK.items():
        if attribute.when_cut != "refused" or name not in draft.links:
            continue
        if (measured := cut & draft.links[name].given()).any():
            link = first(measured)
            raise InputError(
                f"{option('repeater_spacing')} cannot cut {draft.describe_link(link)}, of "
                f"{draft.links['length'].values[link]:g} km: it has its own {name}, which does not "
                f"say what its pieces would have. Remove the {name} from "
                f"{counted(measured.sum(), 'such link')}, so that {option('hardware')} fills it "
                "in, or widen the spacing."
            )


def _link_columns(
    links: Columns, pieces: Counts, origins: Counts
) -> tuple[Columns, frozenset[str]]:
    """The columns with the new links, and the attributes that the pieces do not inherit."""
    rows = np.concatenate((np.arange(len(pieces)), origins))
    columns, undivided = {}, set()
    for name, column in links.items():
        column = column.take(rows)
        rule = LINK[name].when_cut if name in LINK else None
        if rule == "divided":
            column = Column(column.values / pieces[rows])
        elif rule != "copied" and name != PROFILE_EFFICIENCY:
            # A cost would be divided and a capacity copied, and nothing says which this is.
            unknown = (pieces[rows] > 1) & ~np.isnan(column.values)
            if unknown.any():
                column = column.without(unknown)
                undivided.add(name)
        columns[name] = column
    return columns, frozenset(undivided)


def _repeater_names(draft: Draft, pieces: Counts) -> tuple[Hashable, ...]:
    """Names like "Delft-Leiden.1", and "Delft-Leiden#2.1" along a parallel link."""
    shown = draft.names.shown
    copies: dict[str, int] = {}
    names: list[Hashable] = []
    for link in np.flatnonzero(pieces > 1).tolist():
        stem = "-".join(str(shown[node]) for node in draft.ends[link])
        while True:
            copy = copies[stem] = copies.get(stem, 0) + 1
            prefix = stem if copy == 1 else f"{stem}#{copy}"
            along = [f"{prefix}.{step}" for step in range(1, pieces[link])]
            if not any(map(draft.names.knows, along)) and (copy == 1 or prefix not in copies):
                break
        copies.setdefault(prefix, 1)
        names += along
    return tuple(names)
