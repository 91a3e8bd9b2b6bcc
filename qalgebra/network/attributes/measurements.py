"""Attributes that we do not read, but that look like measurements of one that we do."""

import re
from collections.abc import Container, Iterator
from typing import NamedTuple

import numpy as np

from qalgebra.network.attributes.known import MEASURED, fold, interpret, renaming, resembles
from qalgebra.network.attributes.normalise import Rows
from qalgebra.network.attributes.units import parse_number
from qalgebra.network.columns import Column, Columns, Flags

_LOSS = r"\w*loss(es)?|atten\w*|db|dbkm|alpha|α"
# For each attribute that may be filled in, a pattern for the words of a name that suggests it.
_SIGNS = {
    "link": {
        "probability": r"p|prob\w*|p(gen|succ\w*|link|edge|e|s)|succ\w*|transmi\w*|eff|efficiency"
        rf"|eta|η|yield|herald\w*|(gen|generation|entanglement|pair|bell|epr) rate|{_LOSS}",
        "fidelity": r"f|f0|fid|\w*fidelity|werner|visibility|qber|depolari[sz]\w*|noise|error",
        "time": r"\w*delay|\w*latency|rtt|ping|duration|t cycle|tof|round trip",
        "length": r"^(weight|w|cost|value|metric|span|d)$|km|miles|met(er|re)s|dist\w*|length|len",
    },
    "node": {
        "coherence_time": r"t1|t2\w*|t ?coh|lifetime|(de)?coherence|dephasing"
        r"|(memory|storage) time",
        "swap_probability": r"q|p ?(swap|bsm)|swap\w*|bsm",
    },
}


class UnreadColumn(NamedTuple):
    header: str
    attribute: str
    rows: int
    advice: str


def _says(pattern: str, header: str) -> bool:
    spaced = re.sub(r"[\W_]+|(?<=[a-z]{2})(?=[A-Z])", " ", header[:100]).casefold()
    return re.search(rf"\b({pattern})\b", spaced) is not None


def _numeric(column: Column) -> Flags:
    if column.cells is None:
        return ~np.isnan(column.values)
    with_unit = (
        isinstance(cell, str) and parse_number(cell, {"db": "1", "km": "1"}) >= 0
        for cell in column.cells
    )
    return np.asarray(~np.isnan(column.values) | np.fromiter(with_unit, np.bool_))


def _gaps(columns: Columns, rows: Rows, name: str) -> Flags:
    """Where the source gives nothing that stands for the attribute."""
    alike = {"fidelity": ("gamma",), "probability": MEASURED}.get(name, ())
    gaps = rows.counts.copy()
    for given in columns.keys() & {name, *alike}:
        gaps &= ~columns[given].given()
    if name == "length" and rows.kind == "link":
        # A length matters only for what follows from it.
        gaps &= _gaps(columns, rows, "probability") | _gaps(columns, rows, "time")
    return gaps


def _advice(header: str, attribute: str) -> str:
    if attribute != "probability" or not _says(_LOSS, header):
        return f"If that is what it means, pass {renaming(header, attribute)}."
    if "km" in fold(header):
        return f"To route on it, in dB per km, pass {renaming(header, 'measured_attenuation')}."
    per_km = "" if "db" in fold(header) else ", or =measured_attenuation if it is in dB per km"
    option = renaming(header, "measured_loss")
    return f"To route on it as the link's loss in dB, pass {option}{per_km}."


def unread_measurements(
    columns: Columns, rows: Rows, wanted: Container[str]
) -> Iterator[UnreadColumn]:
    """The columns that have numbers just where one of the `wanted` attributes has none."""
    for header, column in columns.items():
        if header in rows.known or interpret(header, rows.known):
            continue
        meant = [name for name, sign in _SIGNS[rows.kind].items() if _says(sign, header)]
        if fold(header) == "weight":
            numbers = column.values[~np.isnan(column.values)]
            # Gephi gives every link the weight 1.
            meant = (
                [] if (numbers == 1).all() else meant + ["probability"] * bool((numbers <= 1).all())
            )
        # A name that is a slip for the attribute had its warning on reading.
        for name in meant if meant and resembles(header, rows.known) not in meant else ():
            if name in wanted and (found := _gaps(columns, rows, name) & _numeric(column)).any():
                yield UnreadColumn(header, name, int(found.sum()), _advice(header, name))
                break
