"""From a study to a job. Every point is tried out, so that a mistake stops it before any work."""

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import attrs

from qalgebra.algebra.components import State
from qalgebra.algebra.interfaces import Algebra
from qalgebra.errors import InputError, LawError, PluginError, QalgebraError, did_you_mean, warn
from qalgebra.files import read_bytes
from qalgebra.network.attributes.hardware import load_profile
from qalgebra.network.attributes.known import LINK, declaring
from qalgebra.network.graph import Network
from qalgebra.network.io.topohub import PREFIX
from qalgebra.network.loading import given_attributes, load
from qalgebra.registry.catalogue import installed
from qalgebra.registry.discovery import read_plugin_file
from qalgebra.routing.request import Request
from qalgebra.routing.setting import avoided_nodes, terminal_indices
from qalgebra.sweep import job as jobs
from qalgebra.sweep.installation import digest, installation
from qalgebra.sweep.job import GridPoint, Job, PluginFile, StateFile
from qalgebra.sweep.settings import (
    EFFORT,
    FILLING,
    GENERATING,
    READING,
    ROUTING,
    among,
    naming_key,
)
from qalgebra.sweep.study import HARDWARE_AXIS, PointSpec, Study
from qalgebra.sweep.trials import seed_for, terminals_for
from qalgebra.wording import brief

T = TypeVar("T")
Settings = Mapping[str, Any]


def prepare(study: Study, more_plugins: Iterable[PluginFile]) -> tuple[Job, list[str]]:
    """The job, and the caveats that go with its results."""
    here = installation()
    with naming_key("plugins"):
        own_plugins = [plugin_file(_existing(path)) for path in study.plugins]
    files = list({file.path: file for file in (*own_plugins, *more_plugins)}.values())
    preparer = _Preparer(study, files)
    points = [preparer.point(spec) for spec in study.specs]
    preparer.warn_of_idle_hardware()
    job = Job(
        points=points,
        networks=preparer.networks,
        schemes=study.schemes,
        plugin_files=files,
        installation=here,
        faulty_plugins=[problem.plugin for problem in installed().problems],
        timeout=study.timeout,
    )
    return job, [*preparer.notes]


def _existing(path: Path) -> Path:
    if os.path.exists(path):
        return path
    beside = os.listdir(path.parent) if os.access(f"{path.parent}/", os.R_OK) else []
    raise InputError(
        f"There is no file {path}.{did_you_mean(path.name, beside)} "
        "Paths in a study start from the study's own folder."
    )


def plugin_file(path: Path) -> PluginFile:
    return PluginFile(path.name, os.path.realpath(path), read_plugin_file(path))


def _finding_culprit(
    spec: PointSpec, attempt: Callable[[Settings], T], suspects: Iterable[str], otherwise: str
) -> T:
    """Blames a failure on the first key without which it would not have been the same."""

    def complaint_without(key: str) -> str | None:
        try:
            attempt({name: value for name, value in spec.settings.items() if name != key})
        except QalgebraError as other:
            return str(other)
        return None

    try:
        return attempt(spec.settings)
    except LawError:
        raise
    except QalgebraError as error:
        given = (key for key in suspects if key in spec.settings)
        culprit = next((key for key in given if complaint_without(key) != str(error)), otherwise)
        with naming_key(spec.place(culprit)):
            raise


def _read_attributes(request: Request) -> None:
    """A search would find a missing attribute only when it ran."""
    required = {"fidelity", "gamma", "probability", "time"}
    for attribute in sorted(request.shape.attributes_read(request) & required):
        request.network.link_values(attribute, LINK[attribute].allowed, request.scheme.name)
    for name in request.vetted.certificates:
        algebra = request.catalogue.find(Algebra, name)
        for attribute, allowed in getattr(algebra, "link", {}).items():
            request.link_options.values(attribute, allowed, name)
        for attribute, allowed in getattr(algebra, "node", {}).items():
            request.network.node_values(attribute, allowed, name)


class _Preparer:
    def __init__(self, study: Study, files: list[PluginFile]) -> None:
        self.study = study
        self.catalogue = jobs.catalogue_with(files)
        if self.catalogue.problems:
            raise PluginError(str(self.catalogue.problems[0]))
        self.networks: dict[str, Network] = {}
        self.notes: dict[str, None] = {}
        self._attributes = given_attributes(self.catalogue)
        self._plugin_paths = [file.path for file in files]
        self._origins: dict[tuple[str, str], str] = {}
        self._sample: tuple[str, Network] | None = None
        self._filled: list[str] = []

    def point(self, spec: PointSpec) -> GridPoint:
        origin, bare = self._generate(spec) if "generator" in spec.settings else self._load(spec)
        hardware_keys = [key for key in spec.settings if key.startswith(HARDWARE_AXIS)]
        hardware = _finding_culprit(spec, self._hardware, hardware_keys, "hardware")

        def filling(settings: Settings) -> dict[str, Any]:
            return among(settings, FILLING) | {"hardware": hardware}

        lengths = ("repeater_spacing", "default_length")
        network = _finding_culprit(
            spec, lambda s: load(bare, **filling(s), plugin=self._attributes), lengths, lengths[1]
        )
        self._filled.append(network.fingerprint())
        with naming_key(spec.place("state")):
            state, state_file = self._state(spec.settings.get("state"))
        with naming_key(spec.place("avoid")):
            avoided_nodes(network, spec.settings.get("avoid"), ())
        with naming_key(spec.place("terminals")):
            terminals = terminals_for(spec.settings, network, len(bare.nodes), 0)
            terminal_indices(network, terminals)
        located = attrs.evolve(spec, settings={**spec.settings, **state})
        self._check_requests(located, network, terminals)
        return GridPoint(spec.name, spec.settings, origin, filling(spec.settings), state_file)

    def _generate(self, spec: PointSpec) -> tuple[str, Network]:
        origin = digest([spec.settings["generator"], among(spec.settings, GENERATING)])
        if self._sample is None or self._sample[0] != origin:
            seed = seed_for("network", self.study.seed, 0)
            # A size that every family takes stands in, to find out whether the size is to blame.
            sample = _finding_culprit(
                spec,
                lambda s: jobs.generated({"size": 99, **s}, seed),
                [*GENERATING][::-1],
                "generator",
            )
            self._sample = origin, sample
        return self._sample

    def _load(self, spec: PointSpec) -> tuple[str, Network]:
        def attempt(settings: Settings) -> Network:
            source, reading = settings["source"], among(settings, READING)
            if "nodes" in reading:
                reading["nodes"] = _existing(self.study.folder / reading["nodes"])
            return load(
                source if source.startswith(PREFIX) else _existing(self.study.folder / source),
                **reading,
                plugin=self._plugin_paths,
            )

        names = spec.settings["source"], digest(among(spec.settings, READING))
        if names not in self._origins:
            network = _finding_culprit(spec, attempt, READING, "source")
            self._origins[names] = network.fingerprint()
            self.networks[self._origins[names]] = network
        return self._origins[names], self.networks[self._origins[names]]

    def _hardware(self, settings: Settings) -> dict[str, Any] | None:
        given = settings.get("hardware")
        if isinstance(given, str) and given.casefold().endswith(".toml"):
            _existing(self.study.folder / given)
        table: dict[str, Any] = {"base": given} if isinstance(given, str) else dict(given or {})
        for key, value in settings.items():
            if key.startswith(HARDWARE_AXIS):
                outer, dot, inner = key.removeprefix(HARDWARE_AXIS).partition(".")
                beside = table[outer] if isinstance(table.get(outer), dict) else {}
                table[outer] = beside | {inner: value} if dot else value
        if not table:
            return None
        with declaring(self._attributes):
            profile = load_profile(table, self.study.folder)
        return {**profile.numbers, "link": profile.own_link, "node": profile.own_node}

    def _state(self, state: str | None) -> tuple[dict[str, str], StateFile | None]:
        """If the state names a file: the setting that finds it from here, and its content."""
        if state is None:
            return {}, None
        name, colon, argument = state.partition(":")
        prefix, file = (name + colon, argument) if self.catalogue.find(State, name) else ("", state)
        path = self.study.folder / file
        suffixes = tuple(s.suffix.casefold() for s in self.catalogue.all(State) if s.suffix)
        if not file.casefold().endswith(suffixes) and not (prefix and os.path.isfile(path)):
            return {}, None
        content = read_bytes(_existing(path))
        return {"state": f"{prefix}{path}"}, StateFile(prefix, "".join(path.suffixes), content)

    def _check_requests(self, spec: PointSpec, network: Network, terminals: list[Any]) -> None:
        def request_of(scheme: str, among_others: bool) -> Request:
            def attempt(settings: Settings) -> Request:
                return jobs.request_for(
                    settings, network, terminals, self.catalogue, scheme, among_others
                )

            return _finding_culprit(spec, attempt, among(spec.settings, ROUTING), "schemes")

        _finding_culprit(spec, jobs.effort_for, EFFORT, "epsilon")
        requests = [request_of(scheme, among_others=True) for scheme in self.study.schemes]
        for request in requests:
            with naming_key(spec.table):
                _read_attributes(request)
            self.notes |= dict.fromkeys(request.notes)
        needs_memory = spec.settings.get("purify") or spec.settings.get("bypass")
        if needs_memory and not any(request.shape.has_memory for request in requests):
            request_of(self.study.schemes[0], among_others=False)

    def warn_of_idle_hardware(self) -> None:
        """A network's own values win, so a whole axis can be without effect."""
        for axis in (axis for axis in self.study.axes if axis.startswith("hardware")):
            others = [other for other in self.study.axes if other != axis]
            outcomes: dict[str, dict[str, list[str]]] = {}
            for spec, filled in zip(self.study.specs, self._filled, strict=True):
                rest = digest([spec.settings[other] for other in others])
                outcomes.setdefault(spec.name, {}).setdefault(rest, []).append(filled)
            for name, groups in outcomes.items():
                if all(len(group) > 1 == len(set(group)) for group in groups.values()):
                    warn(
                        f"grid.{axis} changes nothing in the network {brief(name)}, because "
                        "hardware only fills in missing values. A generator leaves one out if it "
                        'is told so, as in probability = "hardware".'
                    )
