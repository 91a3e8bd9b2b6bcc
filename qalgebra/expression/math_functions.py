"""The `math` module, `float`, `int` and `type`, for code that is being traced.

On plain numbers each is the real one. On a symbol, a function records what numpy's would, so a
plugin that uses `math` compiles to the same formula as its numpy twin.
"""

import functools
import math
import sys
from collections.abc import Callable, Iterable, Iterator
from types import BuiltinFunctionType, ModuleType
from typing import Any

import numpy as np

from qalgebra.expression.nodes import MEANINGS
from qalgebra.expression.symbols import Symbol, operation


def _hypot(*sides: Any) -> Any:
    return np.sqrt(functools.reduce(lambda a, b: a + b, (side * side for side in sides)))


def _isclose(a: Any, b: Any, *, rel_tol: Any = 1e-9, abs_tol: Any = 0.0) -> Any:
    allowed = np.maximum(rel_tol * np.maximum(abs(a), abs(b)), abs_tol)
    return (a == b) | (np.isfinite(a) & np.isfinite(b) & (abs(a - b) <= allowed))


_ON_SYMBOLS: dict[str, Callable[..., Any]] = {
    **{name: functools.partial(operation, name) for name in MEANINGS if hasattr(math, name)},
    **{
        name: getattr(np, name)
        for name in ("fabs", "exp2", "cosh", "tan", "trunc", "isinf", "isfinite", "isnan")
    },
    "acosh": np.arccosh,
    "atanh": np.arctanh,
    "radians": np.radians,
    "degrees": np.degrees,
    "log": lambda x, base=None: np.log(x) if base is None else np.log(x) / np.log(base),
    "hypot": _hypot,
    "dist": lambda p, q: _hypot(*(a - b for a, b in zip(p, q, strict=True))),
    "fsum": sum,
    "prod": math.prod,
    "sumprod": lambda p, q: sum(a * b for a, b in zip(p, q, strict=True)),
    "fma": lambda x, y, z: x * y + z,
    "isclose": _isclose,
}


_MAY_UNDERFLOW = ("exp", "exp2", "pow", "erfc")


def _as_numpy(result: float, is_exact: bool) -> np.float64:
    """`math` underflows in silence. This tells numpy's handler, if there is one."""
    if abs(result) < sys.float_info.min and not is_exact:
        np.float64(sys.float_info.min) * sys.float_info.min
    return np.float64(result)


@functools.cache
def traceable(function: BuiltinFunctionType) -> Callable[..., Any]:
    """What stands for a function of `math`."""
    name = function.__name__

    def call(*given: Any, **options: Any) -> Any:
        args = [list(x) if isinstance(x, Iterator) else x for x in given]
        flat = [y for x in [*args, *options.values()] for y in _items(x)]
        symbol = next((x for x in flat if type(x) is Symbol), None)
        if symbol is None:
            result = function(*args, **options)
            if name in _MAY_UNDERFLOW and any(type(x) is np.float64 for x in flat):
                return _as_numpy(result, is_exact=any(map(math.isinf, flat)) or flat[0] == 0)
            return result
        if name not in _ON_SYMBOLS:
            symbol.run.give_up(f"it calls math.{name}, which the tracer does not know")
        return _ON_SYMBOLS[name](*args, **options)

    return call


def _items(argument: Any) -> Iterable[Any]:
    if isinstance(argument, np.ndarray):
        return argument.ravel()
    return argument if isinstance(argument, Iterable) else [argument]


MATH = ModuleType("math")
vars(MATH).update(
    {k: traceable(v) if isinstance(v, BuiltinFunctionType) else v for k, v in vars(math).items()}
)


class _LikeBuiltin(type):
    """Makes a class answer `isinstance`, `issubclass` and `==` as its one base does."""

    def __instancecheck__(cls, instance: Any) -> bool:
        return isinstance(instance, cls.__bases__)

    def __subclasscheck__(cls, subclass: type) -> bool:
        return issubclass(subclass, cls.__bases__)

    def __eq__(cls, other: object) -> bool:
        return other is cls or other is cls.__bases__[0]

    def __hash__(cls) -> int:
        return hash(cls.__bases__[0])


class Float(float, metaclass=_LikeBuiltin):
    dtype = np.dtype(float)

    def __new__(cls, value: Any = 0.0) -> Any:
        if type(value) is Symbol:
            return value * 1.0 if value.expr.is_truth else value
        return float(value)


class Int(int, metaclass=_LikeBuiltin):
    dtype = np.dtype(int)

    def __new__(cls, value: Any = 0, *base: Any, **options: Any) -> Any:
        return np.trunc(Float(value)) if type(value) is Symbol else int(value, *base, **options)


class Type(type, metaclass=_LikeBuiltin):
    def __new__(cls, value: Any, *more: Any) -> Any:
        kind = value.__class__ if type(value) is Symbol else type(value, *more)
        return BUILTINS.get(kind, kind)


BUILTINS: dict[type, type] = {float: Float, int: Int, type: Type}
for _builtin, _stand_in in BUILTINS.items():
    _stand_in.__name__ = _builtin.__name__
