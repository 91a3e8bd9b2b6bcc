"""One method of a plugin, as a function from named floats to floats: run, or traced."""

import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from qalgebra.algebra.values import UndeclaredError
from qalgebra.errors import PluginError
from qalgebra.expression.nodes import TRUE, Expr, apply, const, make, substitute
from qalgebra.expression.symbols import Symbol, as_number, as_truth
from qalgebra.expression.tracer import Untraceable, trace


class Shape(NamedTuple):
    """The form of a method's result."""

    width: int
    is_tuple: bool = False
    is_truth: bool = False

    def __str__(self) -> str:
        if self.is_truth:
            return "True or False"
        return f"a tuple of {self.width} numbers" if self.is_tuple else "one number"


NUMBER, TRUTH = Shape(1), Shape(1, is_truth=True)


def _is_number(value: Any) -> bool:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    return isinstance(value, float | Symbol | numbers.Real | np.bool_)


class Method:
    """`body` takes `variables` by name and calls the plugin.

    With no `shape`, the first result sets it; `example` is an input to get one from.
    """

    def __init__(
        self,
        title: str,
        variables: Sequence[str],
        body: Callable[[Mapping[str, Any]], Any],
        shape: Shape | None,
        example: Mapping[str, float] | None = None,
    ) -> None:
        self.title, self.variables, self.body = title, tuple(variables), body
        self._shape, self._example = shape, example or {}
        self._traced: tuple[Expr, ...] | str | None = None
        self.pack: Callable[[Iterable[Any]], Any] = tuple
        """Makes a tuple like the one that it returned, which may have named parts."""

    @property
    def shape(self) -> Shape:
        if self._shape is None and self.formula is None:
            self.run(self._example)
        assert self._shape is not None
        return self._shape

    @property
    def formula(self) -> tuple[Expr, ...] | None:
        """One expression for each part of the result; None if the method cannot be traced."""
        traced = self._trace()
        return None if isinstance(traced, str) else traced

    @property
    def why_untraced(self) -> str | None:
        traced = self._trace()
        return traced if isinstance(traced, str) else None

    def assume(self, formula: tuple[Expr, ...]) -> None:
        """Take `formula` as the trace."""
        self._traced = formula

    def _trace(self) -> tuple[Expr, ...] | str:
        if self._traced is None:
            try:
                with np.errstate(all="ignore"):
                    self._traced = trace(self._on_symbols, self.variables)
            except Untraceable as stop:
                self._traced = str(stop)
            except PluginError as error:
                # The way through the code that failed may be one that no real value takes.
                self._traced = f"on symbols it {str(error).removeprefix(self.title).strip()}"
        return self._traced

    def _on_symbols(self, symbols: Mapping[str, Any]) -> tuple[Expr, ...]:
        parts = self.parts(symbols)
        convert = as_truth if self._shape == TRUTH else as_number
        return tuple(expr for expr in map(convert, parts) if expr is not None)

    def run(self, values: Mapping[str, float]) -> tuple[float, ...]:
        """The plugin's own Python, on numpy floats, so that 1/0 is infinity and not an error."""
        with np.errstate(all="ignore"):
            parts = self.parts({name: np.float64(values[name]) for name in self.variables})
        return tuple(float(bool(part) if self._shape == TRUTH else part) for part in parts)

    def parts(self, values: Mapping[str, Any]) -> tuple[Any, ...]:
        """Call the plugin on `values` as they are, and hold its result to the shape."""
        try:
            result = self.body(values)
        except UndeclaredError as error:
            raise PluginError(f"{self.title} failed: {error}.") from None
        except Exception as error:
            raise PluginError(f"{self.title} raised {type(error).__name__}: {error}") from error
        is_tuple = isinstance(result, tuple | list) or (
            isinstance(result, np.ndarray) and result.ndim == 1
        )
        parts = tuple(result) if is_tuple else (result,)
        shape = Shape(len(parts), is_tuple, self._shape == TRUTH)
        if not parts or not all(map(_is_number, parts)):
            found = "a tuple that is not all numbers" if is_tuple else type(result).__name__
        elif self._shape in (None, shape):
            self._shape, self.pack = shape, getattr(result, "_make", tuple)
            return parts
        else:
            found = str(Shape(len(parts), is_tuple))
        wanted = self._shape or "a number or a tuple of numbers"
        raise PluginError(f"{self.title} returned {found}, but must return {wanted}.")

    def apply(self, values: Mapping[str, Expr], when: Expr = TRUE) -> tuple[Expr, ...]:
        """Its result on expressions. Untraced Python is called back, and only if `when` holds."""
        if self.formula is not None:
            return substitute(self.formula, values)
        call = make("call", (when, *(values[name] for name in self.variables)), self)
        items = [make("item", (call,), index) for index in range(self.shape.width)]
        return (apply("lt", const(0), items[0]),) if self.shape.is_truth else tuple(items)
