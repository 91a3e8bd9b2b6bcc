"""What is installed here, as far as it decides a trial's values."""

import hashlib
import importlib.util
import json
from collections.abc import Iterator, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

from qalgebra.errors import PluginError
from qalgebra.plans import jsonable
from qalgebra.registry.catalogue import DISTRIBUTION
from qalgebra.registry.hooks import PROJECT

# The generators draw through the last two, and neither promises the same draws for ever.
_PACKAGES = (DISTRIBUTION, "numpy", "networkx")


def digest(value: Any) -> str:
    """128 bits of the hash of some bytes, or of plain data."""
    if not isinstance(value, bytes):
        value = json.dumps(jsonable(value), sort_keys=True).encode()
    return hashlib.sha256(value).hexdigest()[:32]


def installation() -> dict[str, str]:
    """The version of each package, and a hash of each installed plugin's files."""
    found = {name: metadata.version(name) for name in _PACKAGES}
    for point in sorted(metadata.entry_points(group=PROJECT), key=lambda point: point.value):
        title = f"the plugin {point.name!r}"
        files = dict(_files_of(point.module.partition(".")[0]))
        found[title] = digest([found.get(title), point.value, files])[:12]
    return found


def _files_of(package: str) -> Iterator[tuple[str, str]]:
    try:
        spec = importlib.util.find_spec(package)
    except (ImportError, ValueError):
        return
    if spec is None:
        return
    if spec.submodule_search_locations is None and spec.origin and Path(spec.origin).is_file():
        yield package, digest(Path(spec.origin).read_bytes())
    for folder in map(Path, spec.submodule_search_locations or ()):
        for path in folder.rglob("*"):
            inside = path.relative_to(folder)
            passing = any(part.startswith(".") or part == "__pycache__" for part in inside.parts)
            if path.is_file() and not passing and not path.name.endswith("~"):
                yield inside.as_posix(), digest(path.read_bytes())


def check_same(wanted: Mapping[str, str], found: Mapping[str, str], who: str) -> None:
    faults = [
        f"has another version of {name} ({found[name]}, not {version})"
        if name in found
        else f"lacks {name}"
        for name, version in wanted.items()
        if found.get(name) != version
    ]
    if faults:
        raise PluginError(
            f"{who} {' and '.join(faults)}. Give it the code that this command started with, "
            "and run the command again."
        )
