"""Hardware profiles: the values to use where a network gives none."""

import math
import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import attrs

from qalgebra.algebra.ranges import Range
from qalgebra.errors import InputError, did_you_mean, unknown_name, warn
from qalgebra.files import SETTINGS_BYTES, decode, read_bytes
from qalgebra.network.attributes.attribute import Attribute, admits, is_switch, perfect, wanted
from qalgebra.network.attributes.known import (
    BASIC,
    COORDINATES,
    LINK,
    MEASURED,
    NODE,
    SHARES,
    Vocabulary,
    fold,
    interpret,
)
from qalgebra.network.attributes.profiles import BUILT_IN
from qalgebra.network.attributes.units import FRACTION
from qalgebra.network.columns import Column, number_in
from qalgebra.option_spelling import option
from qalgebra.wording import brief

VERSION = 1
FIBRE_SPEED = 2e5

_OF_FIBRE = {
    "attenuation": Attribute("attenuation", "link", Range(0, None), "dB/km", better="lower"),
    "speed": Attribute("speed", "link", Range(0, None, low_open=True), "km/s", better="higher"),
}
_SETS = {"efficiency": "probability", "attenuation": "probability", "speed": "time"}
_NO_KEYS = ("length", *MEASURED, *COORDINATES)
_OTHER_KEYS = ("format", "name", "description", "base", "link", "node")
# Two ways to say one thing. A profile may use either, and so replaces both in its base.
_RIVALS = (
    ({"fidelity"}, {"gamma"}),
    ({"probability"}, {"efficiency", "attenuation"}),
    ({"time"}, {"speed"}),
)


@attrs.frozen
class Profile:
    name: str
    numbers: Mapping[str, float] = attrs.Factory(dict)
    own_link: Mapping[str, float] = attrs.Factory(dict)
    own_node: Mapping[str, float] = attrs.Factory(dict)

    def constants(self, on: str) -> dict[str, float]:
        """What it gives to every "link", or to every "node"."""
        known, own = (LINK, self.own_link) if on == "link" else (NODE, self.own_node)
        ours = {key: x for key, x in self.numbers.items() if key in known and key != "efficiency"}
        return ours | {key: x for key, x in own.items() if key not in ours}


def profile_keys() -> Vocabulary:
    return {name: a for name, a in {**LINK, **NODE, **_OF_FIBRE}.items() if name not in _NO_KEYS}


def load_profile(source: Any, folder: Path = Path(), depth: int = 0) -> Profile:
    """A built-in name, the path of a TOML file, or a mapping of the same keys."""
    if isinstance(source, Profile):
        return source
    if isinstance(source, Mapping):
        return _parse(source, "the given profile", folder, depth)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"The hardware is {brief(source)}. Give a name, a path or a mapping.")
    if isinstance(source, str):
        name = source.strip().casefold().replace("fiber", "fibre").replace("center", "centre")
        # A file of the user's keeps its name, unless that is "fibre", which was always ours.
        if name in BUILT_IN and (name == "fibre" or not os.path.isfile(folder / source)):
            return Profile(name, BUILT_IN[name])
    path = folder / source
    if not path.suffix and not os.path.exists(path):
        error = unknown_name("hardware profile", str(source), BUILT_IN)
        raise InputError(f"{error} Or give the path of a TOML file.")
    if depth > 8:
        raise InputError("The profiles' bases form a loop. Remove one `base`.")
    content = read_bytes(path, SETTINGS_BYTES)
    try:
        return _parse(tomllib.loads(decode(content)), path.name, path.parent, depth)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Write lines like `fidelity = 0.99`, with quotes "
            'around text or a unit: `coherence_time = "50 ms"`.'
        ) from None
    except InputError as error:
        raise error if depth else InputError(f"{path}: {error}") from None


def _parse(table: Mapping[Any, Any], name: str, folder: Path, depth: int) -> Profile:
    others = {fold(str(key)): value for key, value in table.items()}
    check_version(others.get("format", VERSION), VERSION, "hardware profile")
    base = load_profile(others["base"], folder, depth + 1) if "base" in others else Profile(name)
    numbers: dict[str, float] = {}
    own_link, link_keys = _own_values(others.get("link", {}), "link")
    own_node, node_keys = _own_values(others.get("node", {}), "node")
    for key, value in (*table.items(), *link_keys.items(), *node_keys.items()):
        if fold(str(key)) not in _OTHER_KEYS:
            known, number = _number(str(key), value)
            if numbers.setdefault(known, number) != number:
                raise InputError(f"The hardware profile gives {known} twice. Keep one.")
    # At the top, an efficiency works out the probability. Under [link] it is a part of it.
    replaced = {*own_link, *own_node} - {"efficiency"}
    if (replaced | numbers.keys()) & set(SHARES):
        replaced |= set(SHARES)
    inherited = {key: x for key, x in base.numbers.items() if key not in replaced}
    for one, other in _RIVALS:
        if one & numbers.keys() and other & numbers.keys():
            raise InputError(
                f"The hardware profile gives both {min(one)} and {min(other & numbers.keys())}, "
                "which set the same thing. Keep one."
            )
        for key in other if one & numbers.keys() else one if other & numbers.keys() else ():
            inherited.pop(key, None)
    numbers = inherited | numbers
    if ("efficiency" in numbers) != ("attenuation" in numbers):
        raise InputError(
            "A hardware profile needs both efficiency and attenuation to give probabilities. "
            'Add the other, or inherit it with base = "fibre".'
        )
    return Profile(
        str(others.get("name", name)),
        numbers,
        {**base.own_link, **own_link},
        {**base.own_node, **own_node},
    )


class HardwareKey(NamedTuple):
    declared: Attribute
    perfect: float
    """The end of its range at which it does no harm; it may be infinite."""
    attribute: str
    """The attribute of links or nodes that it fills in."""


def hardware_key(key: str) -> HardwareKey:
    """A numeric key of profiles that can be better or worse."""
    keys = profile_keys()
    found = interpret(key, keys)
    if not found or found.unit:
        raise unknown_name("hardware key", key, (name for name in keys if keys[name].better))
    if not (declared := keys[found.name]).better:
        raise InputError(f"No {found.name} is better than another. Vary another key.")
    return HardwareKey(declared, perfect(declared), _SETS.get(found.name, found.name))


def check_version(found: Any, newest: int, what: str) -> None:
    version = number_in(found, FRACTION)
    if version not in range(1, newest + 1):
        cure = "Upgrade qalgebra." if version > newest else f"Set it to {newest}."
        raise InputError(
            f"The {what} has format {brief(found)}, and this qalgebra reads format {newest}. {cure}"
        )


def _number(key: str, value: Any) -> tuple[str, float]:
    keys = profile_keys()
    found = interpret(key, keys)
    size = found and (keys[found.name].units.get(found.unit) if found.unit else "1")
    if not found or not size:
        raise InputError(
            f"Unknown hardware key {brief(key)}.{did_you_mean(key, [*keys, *_OTHER_KEYS])} "
            f"Known: {', '.join(keys)}. Any other attribute goes under [link] or [node], unless a "
            f"{option('plugin')} declares it."
        )
    attribute = keys[found.name]
    number = number_in(value, attribute.units, size)
    if is_switch(attribute):
        number = Column.of([value]).with_truth_values().values.item()
    if not admits(attribute, number):
        raise InputError(f"The hardware's {key} is {brief(value)}. Give {wanted(attribute)}.")
    return found.name, number


def _own_values(table: Any, kind: str) -> tuple[dict[str, float], dict[str, float]]:
    """The undeclared attributes in a [link] or [node] table, and the declared ones."""
    if not isinstance(table, Mapping):
        raise InputError(f"The hardware's {kind} is {brief(table)}. Make it a table, [{kind}].")
    own: dict[str, float] = {}
    ours, known = dict(own), LINK if kind == "link" else NODE
    for key, value in ((str(key), value) for key, value in table.items()):
        found = interpret(key, {**LINK, **NODE, **_OF_FIBRE})
        name = found.name if found else fold(key)
        if name in (*BASIC, *_NO_KEYS, *_OF_FIBRE, "base", "format") and fold(key) != "t2":
            raise InputError(
                f"[{kind}] is for plugins' own attributes, and {key!r} is not one. Move it to the "
                f"top of the hardware profile (a length goes in {option('default_length')})."
            )
        if name in known and name not in BASIC:
            try:
                _, number = _number(key, value)
            except InputError as error:
                if known[name].strict or math.isnan(number_in(value)):
                    raise
                warn(f"{kind}.{key} is not read as {name}. {error}")
            else:
                # Those that were once the user's own stay here, as stored studies have them.
                (ours if known[name].strict else own)[name] = number
                continue
        if math.isnan(number := number_in(value)):
            raise InputError(f"The hardware's {kind}.{key} is {brief(value)}. Give a number.")
        own[key] = number
    return own, ours
