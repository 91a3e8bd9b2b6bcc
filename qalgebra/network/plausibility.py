"""Warnings of values that are in range, but are probably not what was meant."""

from collections.abc import Iterator

import numpy as np

from qalgebra.errors import warn
from qalgebra.network.attributes.defaults import Fill, transmission
from qalgebra.network.attributes.hardware import FIBRE_SPEED, Profile
from qalgebra.network.attributes.known import COORDINATES, MEASURED, NODE, fold, renaming
from qalgebra.network.attributes.measurements import unread_measurements
from qalgebra.network.attributes.normalise import first, link_rows, node_rows
from qalgebra.network.columns import Column, Flags, Floats
from qalgebra.network.draft import Draft
from qalgebra.network.geometry import distances
from qalgebra.network.graph import Network
from qalgebra.option_spelling import option
from qalgebra.wording import brief, counted, listed

# Coordinates are often a town's, rounded to 0.01°, so a short link may seem too short.
_ROUNDING_KM = 2.0
_LEAST_SHARE = 0.75
_METRE_LIKE_RATIO = 200
_HALF_THE_EQUATOR_KM = 20_040
_METRE_LIKE_MEDIAN_KM = 3_000
# The codes of the Open Fibre Data Standard.
_NO_WORKING_FIBRE = {
    "status": ("proposed", "planned", "underconstruction", "decommissioned"),
    "transmissionmedium": ("microwave", "copper", "coaxial"),
}


def _values(draft: Draft, name: str) -> Floats:
    column = draft.links.get(name) or Column.blank(len(draft.ends))
    return np.where(draft.usable(), column.values, np.nan)


def check_lengths(draft: Draft) -> None:
    """Hold the lengths that a source gives to its coordinates, and to the size of the Earth."""
    length = _values(draft, "length")
    if np.isnan(length).all():
        return
    _check_sums(draft, length)
    line = distances(draft.nodes, draft.ends)
    line = np.full(len(length), np.nan) if line is None else line

    def example(links: Flags) -> str:
        link = first(links)
        apart = (
            ""
            if np.isnan(line[link])
            else f", between nodes {float(f'{line[link]:.3g}'):,g} km apart"
        )
        return f"{draft.describe_link(link)} is {length[link]:,.6g} km long{apart}"

    if (short := length < _LEAST_SHARE * line - _ROUNDING_KM).any():
        warn(
            f"The length of {counted(short.sum(), 'link')} is far below the straight line: "
            f"{example(short)}. Check that the lengths are in km, and the coordinates right."
        )
    long = (line > 0) & (length > _METRE_LIKE_RATIO * line) & (length > 10 * _ROUNDING_KM)
    # Two nodes in one town may well be joined by a long fibre, so one such link shows little.
    if 2 * long.sum() < np.count_nonzero((line > 0) & (length > 0)):
        long &= line > _ROUNDING_KM
    unplaced = np.isnan(line) & (length > 0)
    if unplaced.any() and np.median(length[unplaced]) > _METRE_LIKE_MEDIAN_KM:
        long |= unplaced & (length > _METRE_LIKE_MEDIAN_KM)
    long |= unplaced & (length > _HALF_THE_EQUATOR_KM)
    if long.any():
        warn(
            f"The length of {counted(long.sum(), 'link')} looks like metres: {example(long)}. If "
            f"the lengths are in metres, name them length_m, or pass "
            f"{renaming('length', 'length_m')}."
        )


def _check_sums(draft: Draft, length: Floats) -> None:
    """Warn of a link that may be a row of totals."""
    link = int(np.nanargmax(length))
    others = np.delete(length, link)
    others = others[others > 0]
    apart = np.isin(draft.ends, draft.ends[link]).sum() == 2
    at_an_edge = link in (0, len(length) - 1) and len(set(others.tolist())) > 2
    if (
        len(others) > 1
        and (apart or at_an_edge)
        and np.isclose(others.sum(), length[link], 1e-3, 0)
    ):
        warn(
            f"The length of {draft.describe_link(link)} is the sum of all the others. If it is a "
            "total, remove it."
        )


def check_links(draft: Draft) -> None:
    """Warn of links that never meet, and of those that the source says are no working fibre."""
    if not draft.lists_nodes and len(draft.ids) == 2 * len(draft.ends) > 4:
        warn(
            f"No two links meet: {draft.describe_link(0)} is the first. Check that the right "
            "columns are read as the ends."
        )
    for name, column in draft.links.items():
        if codes := _NO_WORKING_FIBRE.get(fold(name)):
            marked = np.array([fold(str(cell)) in codes for cell in column.to_list()])
            if (marked := marked & draft.usable()).any():
                warn(
                    f"The {name} of {counted(marked.sum(), 'link')} is "
                    f"{brief(column.cell(first(marked)))} or the like, first "
                    f"{draft.describe_link(first(marked))}. Each counts as a working fibre: remove "
                    "those that should not."
                )


def check_fills(network: Network) -> None:
    """Say where filling in passed over the source's own data, or did less than it seems to."""
    given, profile = network._given, network._settings.hardware
    for message in _passed_over(given, network._fills):
        warn(message)
    if profile and (idleness := _idle(network, profile)):
        warn(idleness)
    ideal = [
        name
        for name, column in network._draft.nodes.items()
        if name in NODE and name not in COORDINATES and not column.given()[len(given.ids) :].all()
    ]
    if ideal:
        warn(
            f"The repeaters that {option('repeater_spacing')} adds have no {listed(ideal, 'or')}, "
            f"so they are taken to be perfect. Give them values with {option('hardware')}."
        )


def _passed_over(given: Draft, fills: list[Fill]) -> Iterator[str]:
    for columns, rows in ((given.links, link_rows(given)), (given.nodes, node_rows(given))):
        origins = {fill.attribute: fill.origin for fill in fills if fill.kind == rows.kind}
        origins |= {"fidelity": origins["gamma"]} if "gamma" in origins else {}
        for found in unread_measurements(columns, rows, origins):
            yield (
                f"The attribute {brief(found.header)}, on {counted(found.rows, rows.kind)}, is not "
                f"read as {found.attribute}, which comes from {origins[found.attribute]} instead. "
                f"{found.advice}"
            )


def _idle(network: Network, profile: Profile) -> str | None:
    """Why the profile does not follow the links' lengths or losses, if it does not."""
    given, numbers = network._given, profile.numbers
    filled = {(fill.kind, fill.attribute) for fill in network._fills if fill.by_hardware}
    length, time, chance = (_values(given, name) for name in ("length", "time", "probability"))
    named, cure = option("hardware", profile.name), "Remove the values that it should give."
    if "efficiency" in numbers:
        # The length from which this profile would have given both values.
        former = time * numbers.get("speed", FIBRE_SPEED)
        its_own = transmission(numbers["efficiency"], numbers["attenuation"] * former)
        edited = np.isclose(chance, its_own, 1e-6, 0) & (np.abs(length - former) > 1e-6 * former)
        if edited.any():
            link = first(edited)
            return (
                f"{named} fills in nothing on {counted(edited.sum(), 'link')} whose length was "
                f"edited: {given.describe_link(link)} is {length[link]:g} km long, but keeps its "
                f"own probability and time, those of {former[link]:g} km. {cure}"
            )
    elif "probability" in numbers and (losses := [n for n in MEASURED if n in given.links]):
        return (
            f"{losses[0]!r} is not used, since the hardware profile has one probability for all "
            "links. Give it an efficiency and an attenuation instead."
        )
    on_links = any(kind == "link" for kind, _ in filled)
    measured = "length" in network._draft.links and "efficiency" in numbers
    if on_links or (filled and not measured) or not network.usable.any():
        return None
    return (
        f"{named} fills in nothing{' on links' if filled else ''}: the network "
        f"has its own values, which win{', so editing a length changes nothing' * measured}. {cure}"
    )
