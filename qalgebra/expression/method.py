"""One method of a plugin, as a function from named floats to floats: run, or traced."""

import dis
import math
import numbers
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from qalgebra.algebra.values import UndeclaredError
from qalgebra.errors import PluginError
from qalgebra.expression.nodes import TRUE, Expr, apply, const, make, substitute
from qalgebra.expression.reachable import is_library
from qalgebra.expression.symbols import Symbol, as_number, as_truth
from qalgebra.expression.tracer import Untraceable, trace


class ResultForm(NamedTuple):
    """The form of a method's result."""

    width: int
    is_tuple: bool = False
    is_truth: bool = False

    def __str__(self) -> str:
        if self.is_truth:
            return "True or False"
        return f"a tuple of {self.width} numbers" if self.is_tuple else "one number"


NUMBER, TRUTH = ResultForm(1), ResultForm(1, is_truth=True)


def _is_number(value: Any) -> bool:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    return isinstance(value, float | Symbol | numbers.Real | np.bool_)


def _is_unhandled_case(error: BaseException | None) -> bool:
    """Whether it comes of a plugin's own `raise` or `assert`, or of a look-up in vain."""
    if isinstance(error, LookupError | StopIteration | UnboundLocalError):
        return True
    if isinstance(error, TypeError | ValueError) and re.search(
        "NoneType|is empty|empty seq", str(error)
    ):
        return True
    place = error.__traceback__ if isinstance(error, AssertionError | ValueError) else None
    while place and place.tb_next:
        place = place.tb_next
    if place is None or is_library(place.tb_frame.f_globals.get("__name__")):
        return False
    return dis.opname[place.tb_frame.f_code.co_code[place.tb_lasti]] == "RAISE_VARARGS"


class ForCopy(dict[str, Any]):
    """Inputs that tell a method's body to call the plugin's traceable copy."""


class Method:
    """`body` takes `variables` by name and calls the plugin.

    With no `shape`, the first result sets it; `example` is an input to get one from. `attempts`
    are the types of input to trace it with, in turn: `dict`, `ForCopy` or both.
    """

    def __init__(
        self,
        title: str,
        variables: Sequence[str],
        body: Callable[[Mapping[str, Any]], Any],
        shape: ResultForm | None,
        example: Mapping[str, float] | None = None,
        attempts: Sequence[type[dict[str, Any]]] = (dict,),
    ) -> None:
        self.title, self.variables, self.body = title, tuple(variables), body
        self._shape, self._example = shape, example or {}
        self._traced: tuple[Expr, ...] | str | None = None
        self._attempts = attempts
        self._traced_with: type[dict[str, Any]] | None = None
        self._source: Method | None = None
        self.named_tuple: Any = None
        """The class of its result, if that is a tuple with named parts."""

    @property
    def shape(self) -> ResultForm:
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

    def assume(self, traced: tuple[Expr, ...] | str, source: "Method | None" = None) -> None:
        """Take a formula as the trace, or the reason why there is none. `source` gave it."""
        self._traced, self._source = traced, source

    def trace_again(self) -> None:
        """Go through the plugin's code as the tracer did, for a caller that is watching."""
        if self._source:
            self._source.trace_again()
        elif self._traced_with:
            self._attempt(self._traced_with)

    def _trace(self) -> tuple[Expr, ...] | str:
        if self._traced is None:
            reasons = {}
            for inputs in self._attempts:
                traced = self._attempt(inputs)
                if not isinstance(traced, str):
                    self._traced, self._traced_with = traced, inputs
                    return traced
                reasons[inputs] = traced
            self._traced = reasons.get(ForCopy) or reasons.get(dict, "a part of it cannot be")
        return self._traced

    def _attempt(self, inputs: type[dict[str, Any]]) -> tuple[Expr, ...] | str:
        try:
            with np.errstate(all="ignore"):
                traced = trace(lambda symbols: self._on_symbols(inputs(symbols)), self.variables)
                if all(part is const(math.nan) for part in traced):
                    trace(lambda symbols: self._on_symbols(inputs(symbols), True), self.variables)
                return traced
        except Untraceable as stop:
            return str(stop)
        except PluginError as error:
            # The way through the code that failed may be one that no real value takes.
            return f"on symbols it {str(error).removeprefix(self.title).strip()}"

    def _on_symbols(self, symbols: Mapping[str, Any], strict: bool = False) -> tuple[Expr, ...]:
        try:
            parts = self.parts(symbols)
        except PluginError as error:
            if strict or self._shape in (None, TRUTH) or not _is_unhandled_case(error.__cause__):
                raise
            # The law `no-nan` then shows that no real value comes this way.
            return (const(math.nan),) * self.shape.width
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
        shape = ResultForm(len(parts), is_tuple, self._shape == TRUTH)
        if not parts or not all(map(_is_number, parts)):
            found = "a tuple that is not all numbers" if is_tuple else type(result).__name__
        elif self._shape in (None, shape):
            self._shape = shape
            self.named_tuple = type(result) if hasattr(result, "_make") else None
            return parts
        else:
            found = str(ResultForm(len(parts), is_tuple))
        wanted = self._shape or "a number or a tuple of numbers"
        message = f"{self.title} returned {found}, but must return {wanted}."
        if result is None:
            raise PluginError(f"{message} Let every way through it end in a return.") from (
                LookupError()
            )
        raise PluginError(message)

    def signal_underflows(self, values: Mapping[str, Any]) -> None:
        """Run it so that what underflows in `math` is reported to numpy's handler too."""
        if self._traced_with is not dict and self._shape != TRUTH:
            with suppress(PluginError, Untraceable):
                self.parts(ForCopy(values))

    def apply(self, values: Mapping[str, Expr], when: Expr = TRUE) -> tuple[Expr, ...]:
        """Its result on expressions. Untraced Python is called back, and only if `when` holds."""
        if self.formula is not None:
            return substitute(self.formula, values)
        call = make("call", (when, *(values[name] for name in self.variables)), self)
        items = [make("item", (call,), index) for index in range(self.shape.width)]
        return (apply("lt", const(0), items[0]),) if self.shape.is_truth else tuple(items)
