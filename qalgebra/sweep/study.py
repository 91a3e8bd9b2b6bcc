"""Reading a study file, and spreading its grid over its networks."""

import itertools
import math
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs

from qalgebra.errors import InputError, LimitError
from qalgebra.files import SETTINGS_BYTES, decode, naming, read_bytes
from qalgebra.network.attributes.hardware import check_version
from qalgebra.network.io import limits
from qalgebra.sweep.settings import (
    GENERATING,
    LIMITS,
    ONE_NETWORK,
    READING,
    SETTINGS,
    WHOLE_STUDY,
    ValueKind,
    among,
    check,
    naming_key,
    with_limits_apart,
)
from qalgebra.wording import brief

STUDY_FORMAT = 1
DEFAULT_TIMEOUT = 600.0
MOST_POINTS = 10_000
MOST_TRIALS = 10_000_000
HARDWARE_AXIS = "hardware."

_REQUIRED = {
    "schemes": 'schemes = ["star"] at the top',
    "networks": "a [[networks]] table with a source or a generator",
}


@attrs.frozen
class PointSpec:
    """One network at one point of the grid, as the study wrote it."""

    name: str
    settings: Mapping[str, Any]
    table: str
    """What messages call the network's table."""
    places: Mapping[str, str]
    """What messages call each key that is not at the top of the file."""

    def place(self, key: str) -> str:
        return self.places.get(key, key)


@attrs.frozen
class Study:
    folder: Path
    seed: int
    trials: int
    trials_per_network: int
    timeout: float
    schemes: tuple[str, ...]
    plugins: tuple[Path, ...]
    axes: tuple[str, ...]
    specs: tuple[PointSpec, ...]


def read_study(path: Path) -> Study:
    content = read_bytes(path, SETTINGS_BYTES)
    with naming(path):
        try:
            document = tomllib.loads(decode(content))
        except (ValueError, RecursionError) as error:
            raise InputError(
                f"This is not valid TOML: {error}. Write lines like `trials = 100`, with text in "
                "straight quotes and / in paths."
            ) from None
        limits.check_nesting(document)
        return _study(document, path.parent)


def _study(document: dict[str, Any], folder: Path) -> Study:
    with naming_key("format"):
        check_version(document.get("format", STUDY_FORMAT), STUDY_FORMAT, "study")
    _check_table(document, WHOLE_STUDY | SETTINGS)
    for key, cure in _REQUIRED.items():
        if key not in document:
            raise InputError(f"{key}: It is missing. Add {cure}.")
    _check_distinct("schemes", document["schemes"])
    grid = dict(_axes(document.get("grid", {})))
    trials = document.get("trials", 1)
    _check_size(len(document["networks"]) * math.prod(map(len, grid.values())), trials)
    shared = with_limits_apart(among(document, SETTINGS))
    specs: list[PointSpec] = []
    for number, table in enumerate(document["networks"], 1):
        own = list(_specs(f"networks[{number}]", table, shared, grid))
        if any(spec.name == own[0].name for spec in specs):
            raise InputError(
                f"networks[{number}].name: Two networks are called {brief(own[0].name)}. "
                "Give each a name of its own."
            )
        specs += own
    return Study(
        folder=folder,
        seed=document.get("seed", 0),
        trials=trials,
        trials_per_network=document.get("trials_per_network", 1),
        timeout=document.get("timeout", DEFAULT_TIMEOUT),
        schemes=tuple(document["schemes"]),
        plugins=tuple(folder / name for name in document.get("plugins", ())),
        axes=tuple(grid),
        specs=tuple(specs),
    )


def _check_table(
    table: Mapping[str, Any], known: Mapping[str, ValueKind], prefix: str = ""
) -> None:
    for key, value in table.items():
        with naming_key(prefix + key):
            check(key, value, known)


def _check_distinct(key: str, values: list[Any]) -> None:
    for index, value in enumerate(values):
        if value in values[:index]:
            raise InputError(f"{key}: {brief(value)} is listed twice. Keep one.")


def _check_size(points: int, trials: int) -> None:
    if points > MOST_POINTS:
        raise LimitError(
            f"grid: It has {points:,} points over all networks, and the limit is {MOST_POINTS:,}. "
            "Split the study."
        )
    if points * trials > MOST_TRIALS:
        raise LimitError(
            f"trials: The study has {points * trials:,} in all, and the limit is {MOST_TRIALS:,}. "
            "Split the study."
        )


def _flattened(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict) and value:
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _axes(grid: Mapping[str, Any]) -> Iterator[tuple[str, list[Any]]]:
    for key, values in _flattened(grid):
        with naming_key(f"grid.{key}"):
            if not isinstance(values, list) or not 0 < len(values) <= MOST_POINTS:
                raise InputError(
                    f"The value is {brief(values)}. Give a list in brackets, of 1 to "
                    f"{MOST_POINTS:,} values to try."
                )
            side, _, metric = key.partition(".")
            if side in LIMITS and not metric:
                raise InputError(f"Give each limit a list of its own, as in {side}.NAME = [2, 3].")
            for value in () if key.startswith(HARDWARE_AXIS) else values:
                if side in LIMITS:
                    check(side, {metric: value}, SETTINGS)
                else:
                    check(key, value, SETTINGS)
        _check_distinct(f"grid.{key}", values)
        yield key, values


def _specs(
    title: str, table: dict[str, Any], shared: dict[str, Any], grid: dict[str, list[Any]]
) -> Iterator[PointSpec]:
    _check_table(table, ONE_NETWORK | SETTINGS, f"{title}.")
    if ("source" in table) == ("generator" in table):
        raise InputError(
            f'{title}: Give either a source, such as "links.csv" or "topohub:topozoo/Surfnet", '
            'or a generator, such as "er".'
        )
    table = with_limits_apart(table)
    fixed = shared | table
    name = fixed.pop("name", table.get("source") or table.get("generator"))
    places = {key: f"{title}.{key}" for key in table}
    for key in grid:
        if key in fixed:
            raise InputError(f"grid.{key}: It is also set as {places.get(key, key)}. Keep one.")
        places[key] = f"grid.{key}"
    for values in itertools.product(*grid.values()):
        spec = PointSpec(name, fixed | dict(zip(grid, values, strict=True)), title, places)
        _check_complete(spec)
        yield spec


def _check_complete(spec: PointSpec) -> None:
    if "terminals" not in spec.settings:
        raise InputError(
            f"terminals: It is missing for {spec.table}. Add terminals = 3 to draw three, or "
            "list them by name."
        )
    if "generator" in spec.settings:
        if "size" not in spec.settings:
            raise InputError(f"{spec.table}.size: It is missing. Give the number of nodes.")
        if "nodes" in spec.settings:
            raise InputError(
                f"{spec.place('nodes')}: This names a node table, and {spec.table} is generated. "
                "Give the number of nodes as size."
            )
        if misplaced := next(iter(among(spec.settings, READING)), None):
            raise InputError(
                f"{spec.place(misplaced)}: This is for reading a file, and {spec.table} is "
                "generated. Move it to the table of a network with a source."
            )
    elif misplaced := next(iter(among(spec.settings, GENERATING)), None):
        raise InputError(
            f"{spec.place(misplaced)}: This is for generators, and {spec.table} has a source. "
            "Move it to a generated network's table, or set the value under hardware."
        )
