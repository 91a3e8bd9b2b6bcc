"""The files of a new plugin, named after its folder."""

import re
from importlib import resources
from pathlib import Path
from string import Template
from typing import NamedTuple

from qalgebra.algebra.interfaces import Algebra
from qalgebra.errors import InputError
from qalgebra.registry.catalogue import installed

_FILES = {
    "pyproject.toml": "pyproject.txt",
    "README.md": "readme.txt",
    "$module.py": "metric.txt",
    "tests/test_$module.py": "test.txt",
}


class PluginNames(NamedTuple):
    plugin: str
    distribution: str
    module: str
    metric: str


def _names(folder: Path) -> PluginNames:
    plugin = "-".join(re.findall("[a-z0-9]+", folder.resolve().name.lower()))
    plugin = plugin.removeprefix("qalgebra-") or "mine"
    # Without "plugin" in it, a folder called routing or metrics would replace a part of qalgebra.
    distribution = f"qalgebra-plugin-{plugin}"
    metric = f"{plugin}-metric" if (Algebra.group, plugin) in installed().entries else plugin
    return PluginNames(plugin, distribution, distribution.replace("-", "_"), metric)


def write_plugin(folder: Path) -> PluginNames:
    """Fill a new or empty folder. Nothing is ever overwritten."""
    names = _names(folder)
    try:
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise InputError(f"{folder} exists and is not an empty folder. Name a new one.")
        for name, template in _FILES.items():
            text = (resources.files(__package__) / "templates" / template).read_text("utf-8")
            target = folder / Template(name).substitute(names._asdict())
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_text(Template(text).substitute(names._asdict()), encoding="utf-8")
    except OSError as error:
        raise InputError(
            f"Cannot write {folder}: {error.strerror or error}. Choose a writable place."
        ) from None
    return names
