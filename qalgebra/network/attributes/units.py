"""Numbers as people type them, and the units that may follow."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal

from qalgebra.errors import PluginError

Units = Mapping[str, str]
"""Each unit's size in the unit that we use, in decimal so that 0.2 ms is exactly 0.0002 s."""


def _spelt(sizes: Mapping[str, str]) -> Units:
    return {name.casefold(): size for names, size in sizes.items() for name in names.split()}


SECONDS = _spelt(
    {
        "s sec secs second seconds": "1",
        "ms msec millisecond milliseconds": "1e-3",
        "µs us µsec usec microsecond microseconds": "1e-6",
        "ns nanosecond nanoseconds": "1e-9",
        "ps picosecond picoseconds": "1e-12",
        "min minute minutes": "60",
        "h hour hours": "3600",
    }
)
KILOMETRES = _spelt(
    {
        "km kilometre kilometres kilometer kilometers kms": "1",
        "kilometern kilomètres kilómetros chilometri км 公里": "1",
        "m metre metres meter meters mtr mtrs metern mètres metros metri м 米": "1e-3",
        "mi mile miles": "1.609344",
        "ft foot feet": "3.048e-4",
        "kft": "0.3048",
        "yd yds yard yards": "9.144e-4",
        "nmi": "1.852",
    }
)
FRACTION = _spelt({"% percent pct": "1e-2", "- 1 fraction": "1"})
DECIBELS = _spelt({"dB": "1"})
DEGREES = _spelt({"° deg degree degrees": "1"})
_FAMILIES = (
    SECONDS,
    KILOMETRES,
    FRACTION,
    DEGREES,
    _spelt({"dB/km": "1", "dB/m": "1e3"}),
    _spelt({"km/s": "1", "m/s": "1e-3"}),
)

_NUMBER = re.compile(
    r"([+-]?(?:(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:e[+-]?[0-9]{1,9})?|inf(?:inity)?))\s*+(\S*)",
    re.IGNORECASE,
)
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,30}")
_MISSING = frozenset(("na", "n/a", "#n/a", "#na", "<na>", "nan", "-nan", "null", "none", "missing"))
_NUMPY = re.compile(r"(?:np|numpy)\.(?:float|u?int)\d+\((.*)\)", re.IGNORECASE)


def units_like(unit: str | Mapping[str, float]) -> Units:
    """The units that convert to this one, or to the one of size 1 in a mapping."""
    if isinstance(unit, str):
        own = unit.casefold()
        family = next((f for f in _FAMILIES if own in f), _spelt({own or "- 1": "1"}))
        sizes = {name: Decimal(size) / Decimal(family.get(own, 1)) for name, size in family.items()}
    else:
        sizes = {name.casefold(): Decimal(str(size)) for name, size in unit.items() if size > 0}
        if len(sizes) < len(unit) or 1 not in sizes.values():
            raise PluginError(
                f"The units {dict(unit)} need sizes above 0, one of them 1, and names that differ "
                "in more than letter case."
            )
    return {name: "1" if size == 1 else str(size) for name, size in sizes.items()}


def _bare(text: str) -> str:
    """The text without the wrapper that numpy 2 prints around a number."""
    text = text.strip()
    wrapped = text.endswith(")") and _NUMPY.fullmatch(text)
    return wrapped[1] if wrapped else text


def is_missing(text: str) -> bool:
    """Whether the text is how R, pandas, Excel or the like say that there is no value."""
    return _bare(text).casefold() in _MISSING


def is_integer(text: str) -> bool:
    """Whether the text is an integer that would be written back the same: 7, but not 007."""
    return _INTEGER.fullmatch(text) is not None


def parse_number(text: str, units: Units | None = None, size: str = "1") -> float:
    """The number in `text`, or NaN. A unit after it overrides `size`, that of its column."""
    found = _NUMBER.fullmatch(_bare(text).replace("−", "-").replace("∞", "inf"))
    if not found:
        return math.nan
    digits, unit = found.groups()
    if unit:
        size = (
            (FRACTION if units is None else units).get(unit.casefold(), "")
            if unit[0] not in "-1"
            else ""
        )
        if not size:
            return math.nan
    value = float(digits)
    if value == 0:
        # Too small for a float is not zero, which would cut a link.
        return math.nan if Decimal(digits) else 0.0
    return value if size == "1" or math.isinf(value) else float(Decimal(digits) * Decimal(size))


def number_or_text(text: str) -> int | float | str:
    """A plain number as such. Anything else stays text, to be refused if it is read as one."""
    if is_integer(text):
        return int(text)
    value = parse_number(text, {})
    # Digits alone, like 007, are more likely a code than a quantity.
    return text if math.isnan(value) or text.isdigit() else value


def node_ids(texts: Iterable[str]) -> Callable[[str], int | str]:
    """How to read the ids of a format that has only text: as integers, if all of them are."""
    return int if all(map(is_integer, texts)) else str
