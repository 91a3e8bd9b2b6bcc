"""The time and memory that one search may use, and where it reports its progress."""

import math
import os
import time
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from qalgebra.errors import LimitError
from qalgebra.option_spelling import option
from qalgebra.search.kernels.compile_cache import compile_watch
from qalgebra.search.tuning import Tuning

GIGABYTE = 1e9
MOST_BY_DEFAULT = 8 * GIGABYTE
WORTH_COUNTING = 1 << 16
SMALL_SHARE = 1 / 64
SLICE_SECONDS = 0.05
MOST_TURNS = 1 << 15
"""A kernel that returns early for room seems fast, and turns may grow dearer as it goes."""


class Exhausted(LimitError):
    """The search must stop. The message names the limit; a search with results catches it."""

    keyword = ""
    """Of the option that sets the limit."""

    def __str__(self) -> str:
        return f"{self.args[0]} ({option(self.keyword)})" if self.keyword else str(self.args[0])


class OutOfTime(Exhausted):
    keyword = "time_limit"


class OutOfMemory(Exhausted):
    keyword = "memory"


def default_memory() -> float:
    """Half of what the machine or its container has, and at most MOST_BY_DEFAULT."""
    sizes = [2 * MOST_BY_DEFAULT]
    with suppress(AttributeError, ValueError, OSError):
        sizes.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for limit in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(ValueError, OSError):
            sizes.append(int(Path("/sys/fs/cgroup", limit).read_text()))
    return min(sizes) / 2


_DEFAULT_MEMORY = default_memory()


class Effort(NamedTuple):
    """How hard to search."""

    epsilon: float = 0.0
    time_limit: float | None = None
    memory: float | None = None
    """In gigabytes; None for the default."""
    workers: int = 1
    bounds: bool = True
    """False runs the plain algorithms, which the bounded ones are tested against."""
    tuning: Tuning = Tuning()

    def budget(self, progress: Callable[[str], None] | None = None) -> "Budget":
        return Budget(self.time_limit, self.memory, progress)


class Budget:
    def __init__(
        self,
        time_limit: float | None = None,
        gigabytes: float | None = None,
        progress: Callable[[str], None] | None = None,
    ) -> None:
        self.time_limit = time_limit
        self.memory = _DEFAULT_MEMORY if gigabytes is None else gigabytes * GIGABYTE
        self.watchers: list[Callable[[], None]] = []
        """Called between slices of work; each may raise."""
        self.stage = "searching"
        self._progress = progress
        self._held: dict[int, int] = {}
        self._began, self._is_timed = self._clock(), True

    @staticmethod
    def _clock() -> float:
        return time.monotonic() - compile_watch.seconds

    @property
    def seconds_left(self) -> float:
        if self.time_limit is None:
            return math.inf
        return self.time_limit - (self._clock() - self._began)

    def watch(self, watcher: Callable[[], None]) -> None:
        if watcher not in self.watchers:
            self.watchers.append(watcher)

    def poll(self) -> None:
        """Run the watchers and report progress."""
        for watcher in self.watchers:
            watcher()
        if self._progress:
            self._progress(self.stage)

    def check(self) -> None:
        """`poll`, and stop if the time has run out."""
        self.poll()
        if self._is_timed and self.seconds_left <= 0:
            raise OutOfTime(f"the time limit of {self.time_limit:g} s ran out")

    @contextmanager
    def untimed(self) -> Iterator[None]:
        """Work that goes on even when the time has run out."""
        was_timed, self._is_timed = self._is_timed, False
        try:
            yield
        finally:
            self._is_timed = was_timed

    def batches(self, size: int) -> Iterator[slice]:
        """Slices of `size` rows, each few enough for a kernel to return in good time."""
        start = 0
        for turns in self.slices():
            yield slice(start, start + turns)
            start += turns
            if start >= size:
                break

    def slices(self) -> Iterator[int]:
        """How many turns to give a kernel each time, so that it returns every SLICE_SECONDS."""
        turns = 4096
        while True:
            began = self._clock()
            yield turns
            spent = self._clock() - began
            turns = max(16, int(turns * min(8.0, SLICE_SECONDS / max(spent, 1e-6))))
            turns = min(turns, MOST_TURNS)
            self.check()

    def reserve(self, size: float) -> None:
        """Stop unless `size` more bytes fit."""
        if sum(self._held.copy().values()) + size > self.memory:
            raise OutOfMemory(f"the memory budget of {self.memory / GIGABYTE:.3g} GB ran out")

    def hold(self, array: Any) -> Any:
        """Count `array` against the budget for as long as it lives."""
        if array.nbytes >= WORTH_COUNTING and id(array) not in self._held:
            self.reserve(array.nbytes)
            self._held[id(array)] = array.nbytes
            weakref.finalize(array, self._held.pop, id(array), None)
        return array

    def empty(self, shape: Any, dtype: Any = np.float64) -> Any:
        return self._allocate(np.empty, shape, dtype)

    def zeros(self, shape: Any, dtype: Any = np.float64) -> Any:
        return self._allocate(np.zeros, shape, dtype)

    def _allocate(self, make: Callable[..., Any], shape: Any, dtype: Any) -> Any:
        try:
            return self.hold(make(shape, dtype))
        except MemoryError:
            raise OutOfMemory("the machine's memory ran out; set a lower budget") from None

    def grown(self, array: Any, used: int, length: int) -> Any:
        """An array of that length to replace `array`, which starts with its first `used` rows."""
        # Until the old array is gone, only the copied part of the new one takes any memory.
        if array.nbytes >= WORTH_COUNTING:
            self.reserve(array[:used].nbytes)
        held = self._held.pop(id(array), 0)
        try:
            longer = self.empty((length, *array.shape[1:]), array.dtype)
        except OutOfMemory:
            if held:
                self._held[id(array)] = held
            raise
        longer[:used] = array[:used]
        return longer

    def longer(self, *arrays: Any, used: int | None = None) -> list[Any]:
        """Replacements with more room, for arrays of one length. By default they are full."""
        # Each growth is a copy, and room that is never written costs nothing but its count.
        factor = 4 if sum(array.nbytes for array in arrays) < SMALL_SHARE * self.memory else 2
        return [self.grown(array, used or len(array), factor * len(array)) for array in arrays]
