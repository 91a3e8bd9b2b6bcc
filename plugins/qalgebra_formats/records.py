"""Looking things up in JSON, with errors that say where."""

import math
import reprlib
import warnings
from typing import Any

import qalgebra as qa

Record = dict[str, Any]

brief = reprlib.repr


def warn(message: str) -> None:
    warnings.warn(message, qa.QalgebraWarning, stacklevel=2)


def mentions(content: bytes, *words: bytes) -> bool:
    """Whether a file has one of these words, in any Unicode encoding. Far quicker than parsing."""
    text = content.replace(b"\0", b"").lower()
    return any(word in text for word in words)


def get(record: Any, *path: str) -> Any:
    """The value under these keys, in any letter case; None if there is none or it is blank."""
    for key in path:
        if not isinstance(record, dict):
            return None
        if key not in record:
            key = next((own for own in record if own.strip().casefold() == key.casefold()), key)
        record = record.get(key)
    return (record.strip() or None) if isinstance(record, str) else record


def records(record: Any, key: str) -> list[Record]:
    items = get(record, key) or []
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise qa.InputError(f"{key!r} is {brief(items)}. Make it a list of objects.")
    return items


def name_of(value: Any) -> str | None:
    """An id or a name as text, so that 7 and "7" are one."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return str(value) if isinstance(value, str | int | float) else None


def number(value: Any) -> float:
    """NaN for what is no number. YANG writes numbers as text."""
    try:
        return math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan
