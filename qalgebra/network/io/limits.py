"""How large and how deep an input may be. Each limit is far above any real network."""

from collections.abc import Mapping
from typing import Any

from qalgebra.errors import LimitError

NESTING = 64
ATTRIBUTES = 1_000
VALUES = 200_000_000
YAML_MERGED = 2_000_000
SHEET_ROWS = 1 << 20
SHEET_CELLS = 20_000_000
UNLINKED_NODES = 1_000_000
REPEATERS = 1_000_000
GENERATED_NODES = 10_000_000
GENERATED_LINKS = 20_000_000


def too_deep() -> LimitError:
    return LimitError(f"Values are nested more than {NESTING} deep, the limit. Flatten them.")


def check_nesting(value: Any) -> None:
    """Refuse a value that later code could not walk by recursion."""
    level = [value]
    for _ in range(NESTING + 1):
        # Keyed by identity, as YAML aliases can repeat one list without end.
        containers = {id(item): item for item in level if isinstance(item, dict | list | tuple)}
        if not containers:
            return
        level = [
            child
            for item in containers.values()
            for child in (item.values() if isinstance(item, Mapping) else item)
        ]
    raise too_deep()


def check_table(rows: int, attributes: int, kind: str) -> None:
    if attributes > ATTRIBUTES or rows * attributes > VALUES:
        raise LimitError(
            f"{rows:,} {kind}s with {attributes:,} different attributes are past the limit of "
            f"{ATTRIBUTES:,} attributes or {VALUES:,} values. Remove some."
        )


def check_sheet(cells: int, rows: int = 0) -> None:
    if cells > SHEET_CELLS or rows > SHEET_ROWS:
        raise LimitError(
            f"A sheet is past the limit of {SHEET_ROWS:,} rows or {SHEET_CELLS:,} cells. Remove "
            "what is not the table, or save it as CSV."
        )
