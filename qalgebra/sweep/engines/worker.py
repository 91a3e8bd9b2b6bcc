"""The program of a worker process: a job, then trials, on standard input; outcomes on output.

Before an outcome it may send False and then True, as the trial's clock stops and runs again.
"""

import ctypes
import functools
import gc
import os
import pickle
import queue
import signal
import sys
import threading
import warnings
from contextlib import suppress
from typing import Any, BinaryIO

from qalgebra.errors import QalgebraWarning
from qalgebra.option_spelling import spelt_as, study_key

_PR_SET_PDEATHSIG = 1
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def send(pipe: Any, message: Any) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def _take_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Move them out of the way of a plugin that prints or reads."""
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return pipes


def _listen(pipe: BinaryIO, inbox: queue.SimpleQueue[Any]) -> None:
    """The pipe closes when the parent dies, and that ends even a trial under way."""
    try:
        with suppress(EOFError):
            while True:
                inbox.put(pickle.load(pipe))
    except Exception as error:
        print(f"A worker cannot read its work: {error!r}", file=sys.stderr, flush=True)
    os._exit(1)


def main() -> None:
    if sys.platform == "linux":
        # For a trial that hangs without letting the listening thread run.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    # The parent has shown these when it checked the study.
    warnings.simplefilter("ignore", QalgebraWarning)
    incoming, outgoing = _take_pipes()

    # The libraries' objects last to the end, so looking for garbage among them is time lost.
    gc.disable()
    from qalgebra.sweep.engines.clock import TrialClock
    from qalgebra.sweep.engines.runner import Runner
    from qalgebra.sweep.installation import installation

    gc.freeze()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    gc.enable()
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(incoming, inbox), daemon=True).start()
    job = inbox.get()
    runner = Runner(job, TrialClock(functools.partial(send, outgoing)))
    with suppress(BrokenPipeError):
        send(outgoing, (installation(), runner.problems))
        while True:
            send(outgoing, runner.run(inbox.get()))
    os._exit(1)


if __name__ == "__main__":
    with spelt_as(study_key):
        main()
