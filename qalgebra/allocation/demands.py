"""Reading demands: from a table, TOML, JSON, a list of mappings or a pandas table."""

import ast
import math
import os
import re
import tomllib
from collections.abc import Collection, Hashable, Iterable, Mapping
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Any, NamedTuple

from qalgebra.algebra.ranges import Range
from qalgebra.errors import InputError, did_you_mean, warn
from qalgebra.files import decode, naming, read_bytes
from qalgebra.network.attributes.attribute import Attribute, admits
from qalgebra.network.attributes.hardware import check_version
from qalgebra.network.attributes.known import fold, interpret
from qalgebra.network.attributes.units import is_missing
from qalgebra.network.columns import is_blank, number_in
from qalgebra.network.graph import Network
from qalgebra.network.io.ends import end_headers
from qalgebra.network.io.json_text import parse_json
from qalgebra.network.io.tables.frames import is_table
from qalgebra.network.io.tables.sources import read_table
from qalgebra.report.tables import shortened
from qalgebra.wording import brief

VERSION = 1
EXAMPLE = '[{"terminals": ["A", "B"], "min_fidelity": 0.8, "wanted": 20}]'

_PER_SECOND = dict.fromkeys(("/s", "1/s", "Hz", "pairs/s", "bit/s", "bits/s", "bps"), 1.0)
_PER_SECOND |= {"kHz": 1e3, "kbit/s": 1e3, "kbps": 1e3, "/min": 1 / 60, "/h": 1 / 3600}
_FLOORS = "fidelity minimum_fidelity fidelity_min min_f f_min target_fidelity required_fidelity"
_RATES = "rate wanted_rate rate_wanted min_rate minimum_rate target_rate required_rate"
_NUMBERS = {
    "min_fidelity": Attribute("min_fidelity", "link", Range(0, 1), "fraction", spellings=_FLOORS),
    "wanted": Attribute("wanted", "link", Range(1e-100, 1e100), _PER_SECOND, spellings=_RATES),
}
_WANTED = {"min_fidelity": "a fidelity from 0 to 1", "wanted": "a rate above 0, per second"}
_TEXTS = {"name": "name", "label": "name", "metric": "metric", "scheme": "scheme"}
_TEXTS |= dict.fromkeys(("terminals", "nodes", "parties", "endpoints", "sites"), "terminals")
_ONE_TERMINAL = re.compile(r"(terminal|node|party|site)(\d+|[a-h])")
_SEPARATORS = (";", r"\|", "\n", ",", r"\s(?:-+|–|<?->)\s", r"\s")

Rows = dict[str, dict[str, Any]]
"""Each demand as it was given, by what a message calls it."""


class Demand(NamedTuple):
    terminals: tuple[Hashable, ...]
    wanted: float = 1.0
    min_fidelity: float | None = None
    """None for the call's own."""
    metric: str = "rate"
    scheme: str | None = None
    name: str | None = None

    @property
    def title(self) -> str:
        return title_of(self.name, self.terminals)


def title_of(name: str | None, terminals: Iterable[Hashable]) -> str:
    return shortened(name or ", ".join(map(str, terminals)), 40)


def read_demands(source: Any, network: Network) -> list[Demand]:
    is_file = isinstance(source, str | os.PathLike)
    if not is_file:
        rows = _records(source)
    elif Path(source).suffix.casefold() in (".toml", ".json"):
        content = read_bytes(source)
        with naming(source):
            rows = _records(_document(content, source))
    else:
        rows = _table_rows(source)
    with naming(source) if is_file else nullcontext():
        if not rows:
            raise InputError("There are no demands. Give one at least, with its terminals.")
        _check_headers(dict.fromkeys(header for row in rows.values() for header in row))
        demands = []
        for where, row in rows.items():
            with naming(where):
                demands.append(_demand(row, network))
        return demands


def _table_rows(path: Any) -> Rows:
    table = read_table(path, _terminal_headers, "demand", "Add one like: terminals,wanted")
    texts = [header for header in table.columns if not interpret(header, _NUMBERS)]
    with naming(path):
        columns = table.columns | table.values(_NUMBERS, texts)
    return {
        f"The demand on line {line}": {header: cells[row] for header, cells in columns.items()}
        for row, line in enumerate(table.lines)
    }


def _document(content: bytes, path: Any) -> Any:
    if Path(path).suffix.casefold() == ".json":
        return parse_json(content)
    try:
        return tomllib.loads(decode(content))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"This is not valid TOML: {error}. Start each demand with [[demands]], and write "
            'lines like `terminals = ["A", "B"]`.'
        ) from None


def _records(given: Any) -> Rows:
    if is_table(given) and hasattr(given, "to_dict"):
        given = (given.reset_index() if given.index.name else given).to_dict("records")
    elif isinstance(given, Mapping):
        check_version(given.get("format", VERSION), VERSION, "demands file")
        lists = [key for key in ("demands", "demand") if key in given][:1]
        for key in given.keys() - {"format", *lists} if lists else ():
            raise InputError(f"{brief(key)} stands outside the demands. Give it to each of them.")
        given = given[lists[0]] if lists else None
    is_list = isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping)
    records: list[Any] = list(given) if is_list else [None]
    if not all(isinstance(record, Mapping) for record in records):
        raise InputError(
            f"The demands must be a list like {EXAMPLE}. In TOML, start each with [[demands]]."
        )
    return {f"Demand {n}": {str(key): r[key] for key in r} for n, r in enumerate(records, 1)}


def _single_headers(headers: Collection[str]) -> list[str]:
    """Those of columns that each hold one terminal."""
    numbered = [header for header in headers if _ONE_TERMINAL.fullmatch(fold(header))]
    return list(dict.fromkeys([*(end_headers(headers) or ()), *numbered]))


def _terminal_headers(headers: Collection[str]) -> list[str]:
    return [h for h in headers if _TEXTS.get(fold(h)) == "terminals"] or _single_headers(headers)


def _meaning(header: str) -> str | None:
    spelling = interpret(header, _NUMBERS)
    return spelling.name if spelling else _TEXTS.get(fold(header))


def _check_headers(headers: Collection[str]) -> None:
    single = _single_headers(headers)
    ignored = [header for header in headers if not _meaning(header) and header not in single]
    for header in ignored:
        if near := did_you_mean(header, [*_NUMBERS, "fidelity", "terminals", "metric"]):
            raise InputError(f"A demand has no {brief(header)}.{near} Rename it, or remove it.")
    if ignored:
        warn(
            f"Ignored in the demands: {', '.join(map(brief, ignored[:10]))}. A demand has "
            f"{', '.join(Demand._fields)}."
        )


def _demand(row: Mapping[str, Any], network: Network) -> Demand:
    given: dict[str, Any] = {}
    for header, cell in row.items():
        if (field := _meaning(header)) is None or is_blank(cell):
            continue
        if field in given:
            raise InputError(f"{brief(header)} gives its {field} a second time. Keep one.")
        if field in ("name", "terminals") or not (isinstance(cell, str) and is_missing(cell)):
            given[field] = _number(field, header, cell) if field in _NUMBERS else cell
    names = [row[header] for header in _single_headers(row) if not is_blank(row[header])]
    if "terminals" in given:
        if names:
            raise InputError("It gives its terminals a second time, one by one. Keep one way.")
        names = _names(given.pop("terminals"), network)
    nodes = [network.index_of(_as_name(name, network)) for name in names]
    if len(set(nodes)) < max(len(nodes), 2):
        raise InputError(
            f"Its terminals are {brief(names)}. Name two nodes or more, each once, as in 'A; B'."
        )
    given |= {key: str(value).strip() for key, value in given.items() if key not in _NUMBERS}
    return Demand(tuple(network.nodes[node] for node in nodes), **given)


def _number(field: str, header: str, cell: Any) -> float:
    attribute, spelling = _NUMBERS[field], interpret(header, _NUMBERS)
    size = attribute.units.get(spelling.unit) if spelling and spelling.unit else "1"
    if size is None:
        raise InputError(
            f"The unit of {brief(header)} is unknown. Use one of: {', '.join(attribute.units)}."
        )
    value = number_in(cell, attribute.units, size)
    if math.isnan(value) or not admits(attribute, value):
        raise InputError(f"Its {field} must be {_WANTED[field]}, not {brief(cell)}.")
    return value


def _names(cell: Any, network: Network) -> list[Any]:
    """A separator counts if it parts the text into names of nodes."""
    if isinstance(cell, str) and cell.lstrip().startswith(("[", "(")):
        with suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            cell = ast.literal_eval(cell.strip())  # As pandas writes a list.
    if not isinstance(cell, str):
        return list(cell) if isinstance(cell, Iterable) else [cell]
    splits = ([part.strip() for part in re.split(mark, cell)] for mark in _SEPARATORS)
    readings = [names for parts in splits if len(names := list(filter(None, parts))) > 1]
    knows = network._names.knows
    known = (names for names in readings if all(map(knows, names)))
    return next(known, readings[0] if readings and not knows(cell.strip()) else [cell])


def _as_name(name: Any, network: Network) -> Any:
    """A column of numbers with a gap in it becomes 1.0, 2.0 and so on."""
    is_padded = re.fullmatch(r"-?\d+\.0", str(name)) and not network._names.knows(str(name))
    return str(name)[:-2] if is_padded else name
