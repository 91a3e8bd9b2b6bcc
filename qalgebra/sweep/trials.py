"""Which trials a study has: their order, their seeds and their keys."""

import itertools
from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from qalgebra.errors import InputError
from qalgebra.network.graph import Network
from qalgebra.sweep.installation import digest, installation_for_keys
from qalgebra.sweep.job import GridPoint, Job
from qalgebra.sweep.study import Study
from qalgebra.wording import counted

# So many that a JSON reader with only floats still gets a seed right.
_SEED_DIGITS = 13


class Trial(NamedTuple):
    key: str
    point: int
    number: int
    seed: int
    network_seed: int | None


def seed_for(purpose: str, study_seed: int, number: int) -> int:
    """The grid has no part in it, so that its points differ in their settings and not by chance."""
    return int(digest([purpose, study_seed, number])[:_SEED_DIGITS], 16)


def terminals_for(
    settings: Mapping[str, Any], network: Network, candidates: int, seed: int
) -> list[Hashable]:
    """Drawn from the first `candidates` nodes: repeaters that a spacing adds come after those."""
    wanted = settings["terminals"]
    if isinstance(wanted, list):
        return wanted
    avoided = set(map(network.index_of, settings.get("avoid", ())))
    order = np.random.default_rng(seed).permutation(candidates)[: wanted + len(avoided)]
    drawn = [network.nodes[index] for index in order.tolist() if index not in avoided]
    if wanted > len(drawn):
        raise InputError(
            f"The network has {counted(len(drawn), 'node')} to draw from, too few for {wanted}. "
            "Draw fewer."
        )
    return drawn[:wanted]


def code_of(job: Job, installation: Mapping[str, str] | None = None) -> str:
    """A hash of the job's plugin files and of an installation, by default the job's own."""
    sources = sorted(digest(file.source) for file in job.plugin_files)
    return digest([installation or job.installation, sources])


def _contents(point: GridPoint) -> str:
    """The names of these parts are hashed too, so stored keys depend on them."""
    parts = {
        "name": point.name,
        "settings": point.settings,
        "origin": point.origin,
        "filling": point.filling,
        "state_file": point.state_file and digest(point.state_file.content),
    }
    return digest([parts])


def trials_of(study: Study, job: Job) -> Iterator[Trial]:
    """Those of one network stand together, and all points advance side by side."""
    code = code_of(job, installation_for_keys())
    bases = [digest([code, job.schemes, _contents(point)]) for point in job.points]
    order = sorted(range(len(job.points)), key=lambda index: job.points[index].origin)
    for instance, first in enumerate(range(0, study.trials, study.trials_per_network)):
        drawn = seed_for("network", study.seed, instance)
        for index in order:
            network_seed = drawn if job.points[index].is_generated else None
            for number in range(first, min(first + study.trials_per_network, study.trials)):
                seed = seed_for("terminals", study.seed, number)
                key = digest(f"{bases[index]} {number} {seed} {network_seed}".encode())
                yield Trial(key, index, number, seed, network_seed)


class TrialQueue:
    """Hands out trials that share a network together, in smaller batches as the end nears."""

    MOST = 100

    def __init__(self, job: Job, trials: Iterable[Trial], count: int) -> None:
        self.left = count
        self._groups = itertools.groupby(
            trials, lambda trial: (job.points[trial.point].origin, trial.network_seed)
        )
        self._group: Iterator[Trial] = iter(())

    def batch(self, workers: int) -> list[Trial]:
        """Empty when none is left."""
        size = min(max(self.left // (2 * workers), 1), self.MOST)
        while not (batch := list(itertools.islice(self._group, size))):
            if (following := next(self._groups, None)) is None:
                break
            self._group = following[1]
        self.left -= len(batch)
        return batch
