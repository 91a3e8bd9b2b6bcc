"""What a result was made from, so that it can be understood and checked later."""

from collections.abc import Mapping
from typing import Any, TypedDict

from qalgebra.option_spelling import flag, quoted
from qalgebra.report.tables import figure, printable


class MadeFrom(TypedDict):
    """As JSON. A file goes by its name alone, which is there to be read and never opened."""

    version: str
    call: str
    network: str | None
    network_hash: str
    """Of what the source gave, before anything was filled in."""
    loading: dict[str, Any]
    hardware: dict[str, Any] | None
    """The profile's numbers, in the keys of its file."""
    options: dict[str, Any]
    plugins: list[str]


def in_words(made_from: MadeFrom) -> list[tuple[str, str]]:
    """Each fact under its heading."""
    facts = {
        "Network": f"{made_from['network'] or 'made in Python'}, hash {made_from['network_hash']}",
        "Hardware": _values(made_from["hardware"] or {}) or "the network's own",
        "Command": _command(made_from),
        "Plugins": ", ".join(made_from["plugins"]),
        "Version": f"qalgebra {made_from['version']}",
    }
    return [(heading, printable(fact)) for heading, fact in facts.items() if fact]


def _values(table: Mapping[str, Any]) -> str:
    return ", ".join(
        _values(value) if isinstance(value, Mapping) else f"{key} {figure(float(value))}"
        for key, value in table.items()
        if value != {}
    )


def _command(made_from: MadeFrom) -> str:
    words = ["qalgebra", made_from["call"], quoted(made_from["network"] or "NETWORK")]
    for name, given in (made_from["options"] | made_from["loading"]).items():
        each = given if isinstance(given, list) else [given]
        if isinstance(given, Mapping):
            each = [f"{key}={value}" for key, value in given.items()]
        for value in [",".join(each)] if name == "columns" else each:
            if name == "avoid_links" and isinstance(value, list):
                value = "-".join(map(str, value))
            words += [flag(name)] if value is True else [flag(name), quoted(value)]
    return " ".join(words)
