"""Bringing a source's attributes to our names and units, and holding them to their ranges."""

import math
import re
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import attrs
import numpy as np

from qalgebra.algebra.ranges import Range
from qalgebra.errors import InputError, warn
from qalgebra.network.attributes.attribute import admits, is_switch, wanted
from qalgebra.network.attributes.known import (
    COORDINATES,
    LINK,
    NAMING,
    NODE,
    SHARES,
    Spelling,
    Vocabulary,
    declared,
    fold,
    interpret,
    renaming,
    resembles,
)
from qalgebra.network.columns import Column, Columns, Flags, Floats, number_in
from qalgebra.network.draft import Draft
from qalgebra.network.io.stated_units import keeping_unit
from qalgebra.wording import brief, counted

Quality = TypeVar("Quality", float, Floats)


class Rows(NamedTuple):
    """The nodes, or the links, of a network."""

    kind: str
    known: Vocabulary
    counts: Flags
    """Which rows must be right."""
    describe: Callable[[int], str]


def node_rows(draft: Draft) -> Rows:
    return Rows("node", declared("node"), np.ones(len(draft.ids), np.bool_), draft.describe_node)


def link_rows(draft: Draft) -> Rows:
    return Rows("link", declared("link"), draft.usable(), draft.describe_link)


def first(flags: Flags) -> int:
    return int(np.argmax(flags))


def gamma_of(fidelity: Quality) -> Quality:
    return (4 * fidelity - 1) / 3


def fidelity_of(gamma: Quality) -> Quality:
    return (3 * gamma + 1) / 4


def check_range(name: str, column: Column, allowed: Range, rows: Rows, advice: str = "") -> None:
    """Refuse the first value that is given but is no number in the range."""
    inside = (column.values >= allowed.least) & (column.values <= allowed.most)
    wrong = rows.counts & ~inside & column.given()
    if not wrong.any():
        return
    row = first(wrong)
    fault = "is not a number in" if math.isnan(column.values[row]) else "is outside"
    others = np.count_nonzero(wrong) - 1
    raise InputError(
        f"The {name} of {rows.describe(row)} is {brief(column.cell(row))}, which {fault} "
        f"{allowed}{advice}. Correct it{f', and {others:,} more like it' if others else ''}."
    )


def check_coordinates(draft: Draft) -> None:
    for name in COORDINATES:
        if name in draft.nodes:
            check_range(name, draft.nodes[name], NODE[name].allowed, node_rows(draft))


def standardise(draft: Draft) -> Draft:
    nodes, node_notes = standard_columns(draft.nodes, node_rows(draft))
    links, link_notes = standard_columns(draft.links, link_rows(draft))
    if "fidelity" in links and "gamma" in links:
        fidelity, gamma = links["fidelity"].values, links["gamma"].values
        differ = draft.usable() & (np.abs(gamma_of(fidelity) - gamma) > 1e-9)
        if differ.any():
            link = first(differ)
            raise InputError(
                f"The fidelity {fidelity[link]} and the gamma {gamma[link]} of "
                f"{draft.describe_link(link)} disagree: gamma = (4 fidelity - 1) / 3. Keep one."
            )
    notes = (*draft.notes, *node_notes, *link_notes)
    return attrs.evolve(draft, nodes=nodes, links=links, notes=notes)


def standard_columns(columns: Columns, rows: Rows) -> tuple[Columns, list[str]]:
    """The columns, with ours renamed, converted and checked; and a note of each renaming."""
    columns = _with_gaps(columns, rows.known)
    spellings = {header: interpret(header, rows.known) for header in columns}
    exact = {found.name for found in spellings.values() if found and found.exact}
    result: Columns = {}
    headers: dict[str, str] = {}
    notes, foreign = [], set()
    for header, found in spellings.items():
        if found is None or (found.name in exact and not found.exact):
            result[header] = columns[header]
            continue
        column = _converted_if_meant(header, columns[header], found, rows)
        if column is None:
            result[header] = columns[header]
            foreign.add(header)
            continue
        if found.name in headers:
            column = _joined(headers[found.name], result[found.name], header, column, rows)
        result[found.name], headers[found.name] = column, header
        if found.unit or not found.exact:
            notes.append(f"The {rows.kind} attribute {header!r} is read as {found.name}.")
    for header in result:
        if header not in headers and header not in foreign:
            _warn_if_misnamed(header, result, rows)
    return result, notes


def _with_gaps(columns: Columns, known: Vocabulary) -> Columns:
    """Where numbers are meant, "NA" is a gap. Among words it may be North America."""
    result = {}
    for header, column in columns.items():
        if fold(header) not in NAMING:
            gapped = column.without_missing()
            if interpret(header, known) or not np.isnan(gapped.with_truth_values().values).all():
                column = gapped
        if column.given().any():
            result[header] = column
    return result


def _converted_if_meant(header: str, column: Column, found: Spelling, rows: Rows) -> Column | None:
    """None if the column is the user's own, which only has the name of one of ours."""
    try:
        return _converted(header, column, found, rows)
    except InputError as error:
        if found.name in ("modes", "preparation_time", "gate_fidelity") and _only_words(column):
            # "Modes" may as well say "single" or "multi"; a scheme that reads it refuses that.
            return None
        # Numbers under the full name of a kind of noise can hardly mean anything else.
        is_noise = found.exact and found.name in (*SHARES, "relaxation_time")
        is_meant = is_noise and not (column.given() & np.isnan(column.values)).any()
        if is_meant or (rows.known[found.name].strict and fold(header) != "t2"):
            raise
        warn(f"The {rows.kind} attribute {header!r} is not read as {found.name}. {error}")
        return None


def _converted(header: str, column: Column, found: Spelling, rows: Rows) -> Column:
    attribute = rows.known[found.name]
    size = attribute.units.get(found.unit) if found.unit else "1"
    if size is None:
        short = ", ".join(
            unit for unit in attribute.units if re.fullmatch(r"[!-ϟ]{1,2}|.*/.*", unit)
        )
        raise InputError(
            f"The unit {found.unit!r} in {header!r} is not one for {found.name}. Use "
            f"{short or ', '.join(attribute.units) or 'none'}."
        )
    if is_switch(attribute):
        column = column.with_truth_values()
    elif column.cells is not None or size != "1":
        cells = column.to_list()
        numbers = (number_in(cell, attribute.units, size) for cell in cells)
        column = Column(np.fromiter(numbers, np.float64, len(cells)), cells)
    advice = ""
    if (
        "%" in attribute.units
        and size == "1"
        and ((column.values > 2) & (column.values <= 100)).any()
    ):
        advice = f" (for percentages, name the attribute '{found.name} (%)')"
    elif size != "1":
        advice = f" once converted from {found.unit}"
    check_range(found.name, column, attribute.allowed, rows, advice)
    if (broken := rows.counts & ~np.isnan(column.values) & ~admits(attribute, column.values)).any():
        raise InputError(
            f"The {found.name} of {rows.describe(first(broken))} is "
            f"{brief(column.cell(first(broken)))}. Give {wanted(attribute)}."
        )
    return Column(column.values)


def _joined(header: str, column: Column, other_header: str, other: Column, rows: Rows) -> Column:
    differ = rows.counts & column.given() & other.given() & (column.values != other.values)
    if differ.any():
        raise InputError(
            f"{header!r} and {other_header!r} name the same attribute, but differ on "
            f"{rows.describe(first(differ))}. Keep one."
        )
    return column.filled(other.given(), other.values)


def _warn_if_misnamed(header: str, columns: Columns, rows: Rows) -> None:
    """Warn of an attribute that has numbers just where the one that it resembles has none."""
    numeric = rows.counts & ~np.isnan(columns[header].values)
    found = interpret(header, rows.known)
    meant = found.name if found else resembles(header, rows.known)
    other_kind, other = ("node", NODE) if rows.kind == "link" else ("link", LINK)
    misplaced = interpret(header, other)
    if misplaced and misplaced.exact and misplaced.name not in COORDINATES and numeric.any():
        warn(
            f"{header!r} is given on {rows.kind}s, but the built-in metrics read "
            f"{misplaced.name} from {other_kind}s. Move it, unless a plugin reads it there."
        )
    # A map program numbers its features under "fid".
    elif meant and not (header.casefold() == "fid" and (columns[header].values > 1).any()):
        unmet = rows.counts & columns[header].given()
        for name in ("fidelity", "gamma") if meant in ("fidelity", "gamma") else (meant,):
            if name in columns:
                unmet &= ~columns[name].given()
        if unmet.any() and (numeric.any() or _has_digits(columns[header], first(unmet))):
            warn(
                f"The attribute {brief(header)}, on {counted(np.count_nonzero(unmet), rows.kind)}, "
                f"is not read as {meant}. If that is what it means, rename it "
                f"{keeping_unit(header, meant, rows.known)!r}, or pass {renaming(header, meant)}."
            )


def _only_words(column: Column) -> bool:
    cells = (cell for cell in column.to_list() if cell is not None)
    return all(isinstance(cell, str) and cell.lstrip()[0].isalpha() for cell in cells)


def _has_digits(column: Column, row: int) -> bool:
    cell = column.cell(row)
    return isinstance(cell, str) and cell.lstrip()[0].isdigit()
