"""Running independent pieces of one search side by side."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait

from qalgebra.search.budget import Budget


class _Abandoned(Exception):
    pass


def in_threads(
    work: Callable[[int], None], pieces: Sequence[int], workers: int, budget: Budget
) -> None:
    """Do `work` on each piece. A failure, or Ctrl-C, stops the rest at their next check."""
    if workers == 1 or len(pieces) < 2:
        for piece in pieces:
            work(piece)
        return
    abandoned = threading.Event()

    def heed() -> None:
        if abandoned.is_set():
            raise _Abandoned

    budget.watchers.append(heed)
    pool = ThreadPoolExecutor(workers)
    try:
        done, _ = wait([pool.submit(work, piece) for piece in pieces], return_when=FIRST_EXCEPTION)
        for future in done:
            future.result()
    finally:
        abandoned.set()
        pool.shutdown(cancel_futures=True)
        budget.watchers.remove(heed)
