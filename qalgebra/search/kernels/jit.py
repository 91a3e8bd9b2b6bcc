"""How kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from qalgebra.search.kernels.compile_cache import cached_kernel

F = TypeVar("F", bound=Callable[..., Any])

# Without numba's runtime, passing an array costs no reference counting.
_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """Compile a numerical loop with numba on its first call, and keep the code for later runs.

    Compiling does not count against a time limit. If the function's module has a string `PART`,
    the user is told "compiling PART".

    Parameters
    ----------
    function : callable
        A function of numbers, arrays and tuples of them. It allocates nothing, so it writes its
        results into arrays that it is given. It may call other kernels of its own file.

    Returns
    -------
    callable
        The same function, compiled.

    Examples
    --------
    >>> import numpy as np
    >>> @qa.kernel
    ... def total(values):
    ...     result = 0.0
    ...     for value in values:
    ...         result += value
    ...     return result
    >>> total(np.array([1.0, 2.0]))
    3.0
    """
    return cast(F, cached_kernel(function, _OPTIONS))


def inline(function: F) -> F:
    """A piece of a kernel. It takes every integer as a machine word, and so is compiled once."""
    piece = numba.njit(forceinline=True, no_cpython_wrapper=True, no_rewrites=True, **_OPTIONS)(
        function
    )
    template = piece.get_call_template
    piece.get_call_template = lambda given, named: template(tuple(map(_widest, given)), named)
    return cast(F, piece)


def _widest(kind: Any) -> Any:
    return numba.intp if isinstance(kind, numba.types.Integer) else numba.types.unliteral(kind)
