"""Attributes that follow from each other, and must agree with each other."""

import math
from typing import NamedTuple

import numpy as np

from qalgebra.errors import InputError, warn
from qalgebra.network.attributes.attribute import Attribute, admits
from qalgebra.network.attributes.known import PROFILE_EFFICIENCY, SHARES, fold, renaming
from qalgebra.network.attributes.normalise import Rows, first, link_rows
from qalgebra.network.columns import Column, Columns, Flags, Floats
from qalgebra.network.draft import Draft

_ROUNDING = 1e-9
_TYPED = 1e-6
"""How far from 1 shares may add up to, since a third has no end in decimals."""


class Completion(NamedTuple):
    columns: Columns
    """Declared attributes that are read otherwise than as their column stands."""
    foreign: set[str]
    """Those whose column is the user's own, which only has the attribute's name."""
    lacking: dict[str, str]
    """Those that cannot be read until a profile gives more, with the reason."""


def fitting(column: Column, attribute: Attribute, counts: Flags) -> Column:
    """The column, or a blank one if it cannot hold that attribute."""
    fits = admits(attribute, column.values) | ~column.given() | ~counts
    return column if fits.all() else Column.blank(len(counts))


def completed(columns: Columns, rows: Rows) -> Completion:
    """Fill in what follows from other attributes, and refuse values that cannot go together."""
    spelt = {fold(header): column for header, column in columns.items()}
    foreign = {
        name
        for name, attribute in rows.known.items()
        if not attribute.strict
        and (column := columns.get(name) or spelt.get(fold(name)))
        and fitting(column, attribute, rows.counts) is not column
    }
    if rows.kind == "link" and _below_probability(columns, rows).any():
        foreign.add("efficiency")
    given = {name: column.values for name, column in columns.items() if name not in foreign}
    blank = np.full(len(rows.counts), math.nan)
    found, lacking = dict.fromkeys(foreign, blank), {}
    if rows.kind == "link" and PROFILE_EFFICIENCY in given:
        # The probability may have been edited since a profile gave it.
        noted = np.maximum(given[PROFILE_EFFICIENCY], given.get("probability", blank))
        found["efficiency"] = _otherwise(given.get("efficiency", blank), noted)
    if rows.kind == "link" and given.keys() & SHARES:
        shares = np.array([given.get(name, blank) for name in SHARES])
        found |= zip(SHARES, _all_shares(shares, given.get("fidelity", blank), rows), strict=True)
    if rows.kind == "node":
        t1, t2 = (given.get(name, blank) for name in ("relaxation_time", "coherence_time"))
        found["relaxation_time"] = _otherwise(t1, t2)
        if (unbounded := np.isfinite(t1) & np.isnan(t2)).any():
            lacking["relaxation_time"] = _too_coherent(first(unbounded), t1, t2, rows)
        if (wrong := t2 / 2 > t1 * (1 + _ROUNDING)).any():
            raise InputError(_too_coherent(first(wrong), t1, t2, rows))
    return Completion({name: Column(values) for name, values in found.items()}, foreign, lacking)


def _otherwise(values: Floats, others: Floats) -> Floats:
    return np.where(np.isnan(values), others, values)


def _too_coherent(node: int, t1: Floats, t2: Floats, rows: Rows) -> str:
    stated = "none, so an endless one" if math.isnan(t2[node]) else f"{t2[node]:g} s"
    return (
        f"No qubit has T2 > 2 T1, but {rows.describe(node)} has a relaxation_time (T1) of "
        f"{t1[node]:g} s, and for its coherence_time (T2) {stated}. Give it a coherence_time of "
        f"at most {2 * t1[node]:g} s, or a longer relaxation_time; and check their units."
    )


def _all_shares(shares: Floats, fidelity: Floats, rows: Rows) -> Floats:
    unset, total = np.isnan(shares).sum(axis=0), np.nansum(shares, axis=0)
    if (
        wrong := rows.counts & ((total > 1 + _TYPED) | ((unset == 0) & (total < 1 - _TYPED)))
    ).any():
        link = first(wrong)
        stated = (f"{n} {x:g}" for n, x in zip(SHARES, shares[:, link], strict=True) if x >= 0)
        raise InputError(
            f"The error shares of {rows.describe(link)} add up to {total[link]:.7g}: "
            f"{', '.join(stated)}. Make them add up to 1; those that you leave out split the rest."
        )
    shares = _otherwise(shares, np.maximum(1 - total, 0) / np.maximum(unset, 1))
    # Exact thirds, so that a link with no shares of its own is seen to depolarise.
    shares = np.where(np.ptp(shares, axis=0) < _TYPED, 1 / 3, shares / shares.sum(axis=0))
    least = 1 - 1 / (2 * (1 - shares.min(axis=0)))
    if (negative := rows.counts & (fidelity < least - _ROUNDING)).any():
        link = first(negative)
        smallest = SHARES[np.argmin(shares[:, link])]
        raise InputError(
            f"With its fidelity of {fidelity[link]:g} and its {smallest} of "
            f"{shares[:, link].min():g}, {rows.describe(link)} would have a negative correlation "
            f"λ. Raise the fidelity to {least[link]:.4g} or more, or make the shares more equal."
        )
    return shares


def _below_probability(columns: Columns, rows: Rows) -> Flags:
    if not columns.keys() >= {"efficiency", "probability"}:
        return np.zeros(0, np.bool_)
    least = columns["probability"].values * (1 - _ROUNDING)
    return rows.counts & (columns["efficiency"].values < least)


def check_efficiency(draft: Draft) -> None:
    """Say how the links' own efficiency is read, where the word may be meant otherwise."""
    if "efficiency" not in draft.links:
        return
    rows, own = link_rows(draft), draft.links["efficiency"]
    if fitting(own, rows.known["efficiency"], rows.counts) is not own:
        return
    if (below := _below_probability(draft.links, rows)).any():
        warn(
            "The link attribute 'efficiency' is not read: it is the part of the probability that "
            f"belongs to the two ends, but is below the whole on {rows.describe(first(below))}."
        )
    elif (noted := draft.links.get(PROFILE_EFFICIENCY)) and (own.given() & noted.given()).any():
        warn(
            "The link attribute 'efficiency' takes the place of the profile's, and the fibre's "
            "loss is added to it. If it is the whole chance of an attempt, pass "
            f"{renaming('efficiency', 'probability')}."
        )
