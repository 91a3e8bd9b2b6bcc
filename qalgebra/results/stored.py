"""Opening a result that was saved to a file, and loading its network as it was loaded then."""

import math
import os
from collections.abc import Mapping
from typing import Any, NamedTuple

from qalgebra.errors import InputError, warn
from qalgebra.files import decode, naming, read_bytes
from qalgebra.network.attributes.hardware import check_version
from qalgebra.network.columns import number_in
from qalgebra.network.graph import Network
from qalgebra.network.io.json_text import parse_json
from qalgebra.network.loading import load
from qalgebra.network.options import NetworkOptions
from qalgebra.option_spelling import flag
from qalgebra.results.base import RESULT_FORMAT
from qalgebra.results.provenance import record_of
from qalgebra.wording import brief, listed

GIVE_A_RESULT = "Give what `qalgebra route --json` printed."
MOST_BYTES = 256 << 20

# All that a result may say about loading. None of these can name a file or a plugin.
_READING = ("columns", "sheet", "undirected", "pos_unit")
_LENGTHS = ("default_length", "drop_unmeasured")
_FILLING = (*_LENGTHS, "detour", "repeater_spacing")


class Saved(NamedTuple):
    path: str | os.PathLike[str]
    document: Any


def opened(result: str | os.PathLike[str] | Saved) -> Saved:
    """The file may be a pipe, so it is read once and passed on."""
    if isinstance(result, Saved):
        return result
    content = read_bytes(result, MOST_BYTES)
    with naming(result):
        if not decode(content).lstrip().startswith(("{", "[")):
            raise InputError(f"This file is not JSON. {GIVE_A_RESULT}")
        document = parse_json(content)
        if isinstance(document, dict) and "solutions" not in document and "vary" in document:
            raise InputError(
                "This is the answer of `threshold`. Put its value in the hardware profile, and "
                f"route with that. {GIVE_A_RESULT}"
            )
    return Saved(result, document)


def network_of(saved: Saved, source: Any, given: NetworkOptions, plugin: Any) -> Network:
    """`source` under the options that the result records, unless others are `given`."""
    with naming(saved.path):
        record = _table(saved.document, "made_from") if isinstance(saved.document, dict) else {}
        if record:
            check_version(saved.document.get("format", 1), RESULT_FORMAT, "result")
        loading, hardware = _table(record, "loading"), _numbers(record, "hardware")
    replaced = _LENGTHS if any(key in given for key in _LENGTHS) else ()
    recorded = {k: loading[k] for k in (*_READING, *_FILLING) if k in loading and k not in replaced}
    options: dict[str, Any] = {**recorded, "hardware": hardware or None, **given, "plugin": plugin}
    try:
        network = load(source, **options)
    except InputError as error:
        if not (recorded or hardware):
            raise
        try:
            # A network that was converted since has no need of the old file's columns or sheet.
            network = load(
                source, **{k: options[k] for k in options if k in given or k not in _READING}
            )
        except InputError:
            used = f"The loading options that {saved.path} records were used."
            raise InputError(f"{error} {used}{_plugins(record)}") from None
    if record:
        _compare(network, record, given, saved)
    return network


def _table(record: Mapping[str, Any], key: str) -> dict[str, Any]:
    if not isinstance(table := record.get(key, {}), dict | None):
        raise InputError(f'"{key}" is {brief(table)}, not a table. {GIVE_A_RESULT}')
    return table or {}


def _numbers(record: Mapping[str, Any], key: str) -> dict[str, Any]:
    """Nothing else will do: text under a profile's `base` would name a file to open."""
    table = dict(_table(record, key))
    for name, value in table.items():
        if key == "hardware" and name in ("link", "node"):
            table[name] = _numbers(table, name)
        elif not math.isnan(number := number_in(value)):
            table[name] = number
        else:
            raise InputError(f"Its hardware's {brief(name)} is not a number. {GIVE_A_RESULT}")
    return table


def _compare(
    network: Network, record: Mapping[str, Any], given: NetworkOptions, saved: Saved
) -> None:
    now, then = record_of(network), _table(record, "loading")
    if now["network_hash"] != record.get("network_hash"):
        if "nodes" in then and "nodes" not in given:
            raise InputError(
                f"{saved.path} was made with the node table {brief(then['nodes'])}, and no file is "
                f"opened on a result's word. Give it with {flag('nodes')}."
            )
        name = brief(record.get("network")) if record.get("network") else "one made in Python"
        warn(
            f"The network has changed since {saved.path} was made from {name}, so its plans may "
            f"no longer hold.{_plugins(record)}"
        )
    differing = [key for key in _FILLING if now["loading"].get(key) != then.get(key)]
    differing += ["hardware"] * ((now["hardware"] or None) != (record.get("hardware") or None))
    if differing:
        flags = listed(map(flag, differing))
        warn(f"{saved.path} was made with other values of {flags}. Yours are used.")


def _plugins(record: Mapping[str, Any]) -> str:
    used = f" It used the plugins {brief(record.get('plugins'))}; give a file with --plugin."
    return used * bool(record.get("plugins"))
