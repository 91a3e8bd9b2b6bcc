"""Where compiled kernels are kept, and what the user is told while one is being compiled."""

import functools
import gc
import hashlib
import sqlite3
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding
from numba.core import caching, event
from numba.core.compiler_lock import global_compiler_lock

from qalgebra.cache import cache_folder
from qalgebra.search.kernels.digest import source_digest

_OPTIONS_MODULE = "qalgebra.search.kernels.jit"


@functools.cache
def target_name() -> str:
    """Differs wherever the machine code would, so that two kinds of CPU never share a folder."""
    name, features = numba.config.CPU_NAME or binding.get_host_cpu_name(), ""
    with suppress(RuntimeError):
        features = binding.get_host_cpu_features().flatten()
    facts = (binding.get_process_triple(), features, numba.config.CPU_FEATURES, numba.__version__)
    return f"{name}-{hashlib.sha256(repr(facts).encode()).hexdigest()[:8]}"


@functools.cache
def kernel_folder(module: str, file: str) -> Path | None:
    """None if nothing can be written, or if the source cannot be read, as in a notebook."""
    try:
        source = Path(file).read_bytes()
    except OSError:
        return None
    root = Path(__file__).parents[3]
    callees = source_digest(root, module if module.startswith("qalgebra.") else _OPTIONS_MODULE)
    digest = hashlib.sha256(f"{module} {callees}".encode() + source).hexdigest()
    return cache_folder("kernels", target_name(), f"{module.rpartition('.')[2]}-{digest[:16]}")


class ContentLocator(caching.UserProvidedCacheLocator):  # type: ignore[misc]
    """The folder's name covers the source, so every installation of that source may use it."""

    @classmethod
    def get_suitable_cache_subpath(cls, py_file: str) -> str:
        return ""

    def get_source_stamp(self) -> int:
        return 0


class _LoadingContext:
    """numba refreshes its context before it loads code, which takes 0.4 s and serves compiling."""

    def __init__(self, context: Any) -> None:
        self._context = context

    def refresh(self) -> None:
        pass

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)


def cached_kernel(function: Callable[..., Any], options: Mapping[str, Any]) -> Any:
    """`function`, to be loaded from its module's folder on first use, or compiled into it."""
    config = numba.config
    folder = kernel_folder(function.__module__, function.__code__.co_filename)
    usual = config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES
    config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = str(folder or ""), f"{__name__}.ContentLocator"
    try:
        dispatcher = numba.njit(cache=folder is not None, **options)(function)
    finally:
        config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = usual
    dispatcher.targetctx = _LoadingContext(dispatcher.targetctx)
    load_or_compile, lock = dispatcher.compile, folder and folder / f"{function.__name__}.lock"

    def in_turn(signature: Any) -> Any:
        with global_compiler_lock, compile_watch.timing(), _locked(lock), _uncollected():
            return load_or_compile(signature)

    dispatcher.compile = in_turn
    return dispatcher


@contextmanager
def _uncollected() -> Iterator[None]:
    """Looking for garbage among the compiler's many small objects is a fifth of its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextmanager
def _locked(path: Path | None) -> Iterator[None]:
    """Of several processes that need a kernel, one compiles it and the others then load it.

    SQLite locks on every system, and lets go if its process dies. Where it cannot, each compiles.
    """
    with ExitStack() as stack:
        while path:
            try:
                database = stack.enter_context(closing(sqlite3.connect(path, timeout=0.5)))
                database.execute("BEGIN EXCLUSIVE")
                break
            except sqlite3.Error as error:
                stack.close()
                if "database is locked" not in str(error):
                    break
        yield


class _CompileWatch(event.Listener):  # type: ignore[misc]
    """Names each part of the search as it is compiled, and times that so no deadline counts it.

    A module of kernels gives its name in `PART`. Those that compile in a moment have none.
    """

    def __init__(self) -> None:
        self.seconds = 0.0
        self._announced: set[str | None] = {None}

    @contextmanager
    def timing(self) -> Iterator[None]:
        before, began = self.seconds, time.monotonic()
        try:
            yield
        finally:
            self.seconds = before + time.monotonic() - began

    def on_start(self, compiling: Any) -> None:
        dispatcher = compiling.data["dispatcher"]
        part = dispatcher.py_func.__globals__.get("PART")
        if "compile" in vars(dispatcher) and part not in self._announced:
            self._announced.add(part)
            kept = "kept for later runs"
            if not cache_folder():
                kept = "set QALGEBRA_CACHE to a writable folder to keep it"
            print(f"qalgebra: compiling {part} ({kept}) ...", file=sys.stderr, flush=True)

    def on_end(self, compiling: Any) -> None:
        pass


compile_watch = _CompileWatch()
event.register("numba:compile", compile_watch)
