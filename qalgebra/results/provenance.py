"""What a result was made from, so that it can be understood and checked later."""

from collections.abc import Iterator, Mapping
from typing import Any, TypedDict

from qalgebra.network.graph import Network
from qalgebra.network.options import NETWORK_KEYWORDS
from qalgebra.option_spelling import flag, quoted
from qalgebra.plans import jsonable
from qalgebra.report.tables import figure, printable


class NetworkRecord(TypedDict):
    """As JSON. A file goes by its name alone, which is there to be read and never opened."""

    network: str | None
    network_hash: str
    """Of what the source and any node table gave, before anything was filled in."""
    loading: dict[str, Any]
    hardware: dict[str, Any] | None
    """The profile's numbers, under the keys of its file."""


class MadeFrom(NetworkRecord):
    version: str
    command: str
    options: dict[str, Any]
    plugins: list[str]


def record_of(network: Network) -> NetworkRecord:
    settings, profile = network._settings, network._settings.hardware
    given = {**settings._asdict(), "hardware": None, **settings.as_given}
    numbers: dict[str, Any] | None = None
    if profile:
        own = {"link": profile.own_link, "node": profile.own_node}
        numbers = {**profile.numbers, **{key: table for key, table in own.items() if table}}
    return {
        "network": given.get("source"),
        "network_hash": network._given.fingerprint[:32],
        "loading": jsonable({k: given[k] for k in NETWORK_KEYWORDS if is_set(given.get(k))}),
        "hardware": jsonable(numbers),
    }


def is_set(value: Any) -> bool:
    return value is not None and value is not False


def flags_of(options: Mapping[str, Any]) -> Iterator[str]:
    """The words that give these options, which are in JSON's terms, to a command."""
    for name, given in options.items():
        each = given if isinstance(given, list) else [given]
        if isinstance(given, Mapping):
            each = [f"{key}={_text(value)}" for key, value in given.items()]
        for value in [",".join(x or "" for x in each)] if name == "columns" else each:
            is_pair = name == "avoid_links" and isinstance(value, list)
            yield flag(name)
            if value is not True:
                yield quoted("-".join(map(str, value)) if is_pair else _text(value))


def _text(value: Any) -> str:
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def in_words(made_from: MadeFrom) -> list[tuple[str, str]]:
    """Each fact under its heading."""
    facts = {
        "Network": f"{made_from['network'] or 'made in Python'}, hash {made_from['network_hash']}",
        "Hardware": _values(made_from["hardware"] or {}) or "the network's own values",
        "Options": _values(made_from["options"]),
        "Plugins": ", ".join(made_from["plugins"]),
        "Command": made_from["command"],
        "Version": f"qalgebra {made_from['version']}",
    }
    return [(heading, printable(fact)) for heading, fact in facts.items() if fact]


def _values(given: Any) -> str:
    if isinstance(given, Mapping):
        return "; ".join(f"{key} {_values(value)}" for key, value in given.items())
    if isinstance(given, list):
        return ", ".join(map(_values, given))
    return figure(given) if isinstance(given, float) else str(given)
