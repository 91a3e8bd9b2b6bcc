"""A study with every file read: all that a worker on another machine needs."""

import functools
import warnings
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import attrs

from qalgebra.errors import QalgebraWarning
from qalgebra.network.generators import generate
from qalgebra.network.graph import Network
from qalgebra.registry.catalogue import Catalogue, installed
from qalgebra.registry.discovery import import_file
from qalgebra.routing import options, resolving
from qalgebra.routing.request import Request
from qalgebra.search.budget import Effort
from qalgebra.sweep.settings import EFFORT, FROM_HARDWARE, GENERATING, among, rules_in


class PluginFile(NamedTuple):
    name: str
    path: str
    source: bytes


class StateFile(NamedTuple):
    prefix: str
    """What stands before the file's name in the state: nothing, or "NAME:"."""
    suffix: str
    content: bytes


@attrs.frozen
class GridPoint:
    """One network at one point of the grid."""

    name: str
    settings: Mapping[str, Any]
    origin: str
    """A hash of the network or of the generator's settings; alike where points share networks."""
    filling: Mapping[str, Any]
    """Keywords for `load`, with the hardware as numbers."""
    state_file: StateFile | None

    @property
    def is_generated(self) -> bool:
        return "generator" in self.settings


# Hashed by identity, so that a Dask worker can tie its processes to the job's lifetime.
@attrs.frozen(eq=False)
class Job:
    points: Sequence[GridPoint]
    networks: Mapping[str, Network]
    """Those that are not generated, by origin."""
    schemes: Sequence[str]
    plugin_files: Sequence[PluginFile]
    installation: Mapping[str, str]
    faulty_plugins: Sequence[str]
    """Installed ones that did not load in full where the job was made, so need not elsewhere."""
    timeout: float


def catalogue_with(files: Iterable[PluginFile]) -> Catalogue:
    """Its problems are those of the files alone, and are the caller's to report."""
    extended = Catalogue(dict(installed().entries))
    with warnings.catch_warnings(action="ignore", category=QalgebraWarning):
        for file in files:
            extended.add(file.name, functools.partial(import_file, file.path, file.source))
    return extended


def generated(settings: Mapping[str, Any], seed: int) -> Network:
    given = among(settings, GENERATING).items()
    parameters: dict[str, Any] = {
        k: None if value == FROM_HARDWARE else value for k, value in given
    }
    return generate(settings["generator"], seed=seed, **parameters)


def request_for(
    settings: Mapping[str, Any],
    network: Network,
    terminals: Iterable[Hashable],
    catalogue: Catalogue,
    scheme: str,
    among_others: bool = True,
) -> Request:
    rules: dict[str, Any] = rules_in(settings) | {"scheme": scheme}
    effort = effort_for(settings)
    return resolving.request_for(
        network, terminals, catalogue, options.Rules(**rules), effort, among_others=among_others
    )


def effort_for(settings: Mapping[str, Any]) -> Effort:
    return options.effort(**among(settings, EFFORT))
