"""Running trials in this process."""

import functools
import tempfile
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from qalgebra.errors import QalgebraError
from qalgebra.network.graph import Network
from qalgebra.network.loading import given_attributes, load
from qalgebra.plans import jsonable
from qalgebra.registry.catalogue import installed
from qalgebra.report.protocol_text import passed_nodes
from qalgebra.routing.request import Request
from qalgebra.routing.solve import answer
from qalgebra.routing.variation import moved
from qalgebra.sweep import job as jobs
from qalgebra.sweep.engines.clock import TrialClock
from qalgebra.sweep.job import GridPoint, Job
from qalgebra.sweep.output.records import OK, Outcome, failure
from qalgebra.sweep.trials import Trial, terminals_for

NETWORKS_KEPT = 4
REQUESTS_KEPT = 32


@contextmanager
def _with_state_file(point: GridPoint) -> Iterator[Mapping[str, Any]]:
    """The point's settings, with any state file at a place on this machine."""
    if point.state_file is None:
        yield point.settings
        return
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"state{point.state_file.suffix}")
        path.write_bytes(point.state_file.content)
        yield {**point.settings, "state": f"{point.state_file.prefix}{path}"}


class Runner:
    def __init__(self, job: Job, clock: TrialClock | None = None) -> None:
        self._job, self._clock = job, clock or TrialClock()
        self._catalogue = jobs.catalogue_with(job.plugin_files)
        self.problems = [str(problem) for problem in self._catalogue.problems]
        self.problems += [
            str(p) for p in installed().problems if p.plugin not in job.faulty_plugins
        ]
        self._recipes = {point.origin: point.settings for point in job.points}
        self._requests: dict[tuple[int, str], Request] = {}
        self._bare = functools.lru_cache(NETWORKS_KEPT)(self._build)
        self._network = functools.lru_cache(NETWORKS_KEPT)(self._fill)

    def _build(self, origin: str, seed: int | None) -> Network:
        if seed is None:
            return self._job.networks[origin]
        return jobs.generated(self._recipes[origin], seed)

    def _fill(self, index: int, seed: int | None) -> Network:
        point = self._job.points[index]
        attributes = given_attributes(self._catalogue)
        return load(self._bare(point.origin, seed), **point.filling, plugin=attributes)

    def run(self, trial: Trial) -> Outcome:
        point, outcome = self._job.points[trial.point], {}
        try:
            network = self._network(trial.point, trial.network_seed)
            candidates = len(self._bare(point.origin, trial.network_seed).nodes)
            terminals = terminals_for(point.settings, network, candidates, trial.seed)
            outcome["terminals"] = jsonable(terminals)
            with self._clock.without_compiling():
                answers = {s: self._answer(trial, s, network, terminals) for s in self._job.schemes}
        except QalgebraError as error:
            return failure(str(error)) | outcome
        except Exception as error:
            return failure(f"{type(error).__name__}: {error}") | outcome
        return {"status": OK, **outcome, "schemes": answers}

    def _request(
        self, index: int, scheme: str, network: Network, terminals: Sequence[Hashable]
    ) -> Request:
        """Tracing and checking the algebras is a fifth of a small trial, and alike for a point."""
        if (index, scheme) not in self._requests:
            if len(self._requests) >= REQUESTS_KEPT:
                self._requests.clear()
            asked = network, terminals, self._catalogue, scheme
            with _with_state_file(self._job.points[index]) as settings:
                # Link variants run a plugin's code on this very network, which may hang.
                plain = {key: value for key, value in settings.items() if key != "link_variants"}
                with self._clock.paused():
                    request = jobs.request_for(plain, *asked)
                if "link_variants" in settings:
                    request = jobs.request_for(settings, *asked)
            self._requests[index, scheme] = request
        return self._requests[index, scheme]

    def _answer(
        self, trial: Trial, scheme: str, network: Network, terminals: Sequence[Hashable]
    ) -> dict[str, Any]:
        began = self._clock.read()
        request = self._request(trial.point, scheme, network, terminals)
        request = moved(request, network, terminals, trial.seed)
        front = answer(request, jobs.effort_for(self._job.points[trial.point].settings))
        spent = self._clock.read().since(began)
        best = {
            name: (max if request.direction(name) > 0 else min)(p.values[name] for p in front)
            for name in (front[0].values if front else ())
        }
        of_plans: dict[str, list[Any]] = {
            "errors": [plan.errors for plan in front],
            "details": [plan.details for plan in front],
            "passed": [passed_nodes(plan) for plan in front],
        }
        return {
            "baseline": bool(request.chosen_by),
            "exact": front.exact,
            "front": jsonable([plan.values for plan in front]),
            **{name: jsonable(each) for name, each in of_plans.items() if any(each)},
            "best": jsonable(best),
            "reason": front.reason,
            "seconds": round(spent.wall, 6),
            "cpu_seconds": round(spent.cpu, 6),
        }
