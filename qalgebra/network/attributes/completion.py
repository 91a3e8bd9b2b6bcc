"""Attributes that follow from each other, and must agree with each other."""

import numpy as np

from qalgebra.errors import warn
from qalgebra.network.attributes.attribute import Attribute, admits
from qalgebra.network.attributes.known import PROFILE_EFFICIENCY, renaming
from qalgebra.network.attributes.normalise import Rows, first, link_rows
from qalgebra.network.columns import Column, Columns, Flags
from qalgebra.network.draft import Draft


def fitting(column: Column, attribute: Attribute, counts: Flags) -> Column:
    """The column, or a blank one if it is the user's own and only has the attribute's name."""
    fits = admits(attribute, column.values) | ~column.given() | ~counts
    return column if fits.all() else Column.blank(len(counts))


def completed(columns: Columns, rows: Rows) -> Columns:
    """The declared attributes that are read otherwise than as their column stands."""
    found = {}
    for name in columns.keys() & rows.known.keys():
        if not rows.known[name].strict:
            column = fitting(columns[name], rows.known[name], rows.counts)
            found |= {} if column is columns[name] else {name: column}
    if rows.kind == "link" and columns.keys() & {"efficiency", PROFILE_EFFICIENCY}:
        blank = Column.blank(len(rows.counts))
        own = (
            blank
            if _below_probability(columns, rows).any()
            else (columns | found).get("efficiency", blank)
        )
        # The probability may have been edited since a profile gave it.
        chance = columns.get("probability", blank).values
        noted = np.maximum(columns.get(PROFILE_EFFICIENCY, blank).values, chance)
        found["efficiency"] = own.filled(~own.given(), noted)
    return found


def _below_probability(columns: Columns, rows: Rows) -> Flags:
    if not columns.keys() >= {"efficiency", "probability"}:
        return np.zeros(0, np.bool_)
    return rows.counts & (columns["efficiency"].values < columns["probability"].values * (1 - 1e-9))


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
