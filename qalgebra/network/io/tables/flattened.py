"""Tables made by flattening JSON, as OFDS has them, with headers like "spans/0/start"."""

import re

from qalgebra.errors import InputError
from qalgebra.network.io.ends import unprefixed
from qalgebra.network.io.tables.cells import Table
from qalgebra.wording import brief

_NETWORK = "network/id"


def plain_headers(headers: list[str]) -> list[str]:
    """The headers without their common path. A bare "id" is then that of the whole network."""
    plain = list(map(unprefixed, headers))
    if plain == headers:
        return headers
    return [
        _NETWORK if old.casefold() == "id" else new for old, new in zip(headers, plain, strict=True)
    ]


def unflattened(table: Table, naming: list[str]) -> Table:
    """The table with each geometry as well-known text. Networks in it must share no id."""
    columns, spelt = dict(table.columns), {header.casefold(): header for header in table.columns}
    for name, kind in (("route", "LINESTRING"), ("location", "POINT")):
        if cells := columns.pop(spelt.get(f"{name}/coordinates", ""), None):
            # Flattening writes a point as "x;y" and a line as "x,y;x,y".
            marks = str.maketrans(";,", ", " if name == "route" else "  ")
            texts = (re.sub(r"\s", "", cell).translate(marks) for cell in cells)
            columns[name] = [text and f"{kind} ({text})" for text in texts]
    owners: dict[str, str] = {}
    for header in naming if _NETWORK in columns else ():
        for line, name, owner in zip(table.lines, columns[header], columns[_NETWORK], strict=True):
            if owner and owners.setdefault(name, owner) != owner:
                raise InputError(
                    f"Two networks have a node {brief(name)}, the second on line {line}. Keep the "
                    "rows of one network, or open the data as JSON."
                )
    return table._replace(columns=columns)
