"""The engine that runs trials in processes on this machine."""

import os
import queue
import threading
from collections.abc import Callable, Generator
from contextlib import suppress
from typing import TypeVar

from qalgebra.sweep.engines.supervisor import Supervisor
from qalgebra.sweep.job import Job
from qalgebra.sweep.output.records import Outcome
from qalgebra.sweep.trials import Trial, TrialQueue

T = TypeVar("T")


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _next_of(waiting: "queue.SimpleQueue[T]") -> T:
    """On Windows, Ctrl-C does not end a wait that has no timeout."""
    while True:
        with suppress(queue.Empty):
            return waiting.get(timeout=0.2)


def run_locally(
    job: Job, waiting: TrialQueue, workers: int, meanwhile: Callable[[], None] = lambda: None
) -> Generator[tuple[Trial, Outcome]]:
    """Each trial as it ends. Closing the generator ends the workers.

    `meanwhile` runs while the workers start.
    """
    supervisors = [Supervisor("A worker") for _ in range(min(workers, waiting.left))]
    ended: queue.SimpleQueue[tuple[Trial, Outcome] | Exception] = queue.SimpleQueue()
    # Bounded, so that a slow disk holds the workers back and outcomes do not pile up.
    room = threading.Semaphore(2 * len(supervisors))
    dealing = threading.Lock()

    def work(supervisor: Supervisor) -> None:
        try:
            while True:
                with dealing:
                    batch = waiting.batch(len(supervisors))
                if not batch:
                    return supervisor.close()
                for trial in batch:
                    room.acquire()
                    ended.put((trial, supervisor.run(job, trial)))
        except Exception as error:
            ended.put(error)

    count = waiting.left
    try:
        for supervisor in supervisors:
            threading.Thread(target=work, args=(supervisor,), daemon=True).start()
        meanwhile()
        for _ in range(count):
            if isinstance(result := _next_of(ended), Exception):
                raise result
            yield result
            room.release()
    finally:
        for supervisor in supervisors:
            supervisor.close()
        room.release(len(supervisors) + 1)
