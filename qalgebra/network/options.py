"""The keywords of `load`, declared once for every call, command and study that takes a network."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, TypedDict

from qalgebra.network.attributes.profiles import BUILT_IN
from qalgebra.option_spelling import Takes
from qalgebra.wording import listed

FilePath = str | os.PathLike[str]

_PROFILE = f"Fill in missing values from a profile: a TOML file, or {listed(BUILT_IN, 'or')}."
_COLUMNS = "Name a table's columns (source,target,length), or rename attributes (weight=length)."


class NetworkOptions(TypedDict, total=False):
    """How to read a network and fill it in. `load` describes each key."""

    hardware: Annotated[FilePath | Mapping[str, Any] | None, Takes(str, "NAME-OR-FILE", _PROFILE)]
    nodes: Annotated[Any, Takes(Path, "FILE", "A table of node values.")]
    default_length: Annotated[
        float | None, Takes(float, "KM", "The length of links with no length and no coordinates.")
    ]
    drop_unmeasured: Annotated[
        bool, Takes(bool, None, "Leave out links with no length and no coordinates.")
    ]
    detour: Annotated[
        float | None, Takes(float, "X", "Multiply lengths that are straight lines by this.")
    ]
    repeater_spacing: Annotated[
        float | None, Takes(float, "KM", "Cut longer links into equal ones of at most this.")
    ]
    columns: Annotated[
        str | Sequence[str] | Mapping[str, str] | None, Takes(str, "NAMES", _COLUMNS)
    ]
    sheet: Annotated[
        str | None, Takes(str, "NAME", "The sheet of a workbook that holds the links.")
    ]
    undirected: Annotated[
        bool, Takes(bool, None, "Use one-way links both ways; a link and its like back are one.")
    ]
    pos_unit: Annotated[
        str | float | None,
        Takes(str, "UNIT", "The unit of pos, or x and y: km, m, degrees, or like 100km."),
    ]


NETWORK_KEYWORDS = tuple(NetworkOptions.__annotations__)
