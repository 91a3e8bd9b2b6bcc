"""A state metric as a `Method` of "state.rate", "state.fidelity", "state.XX" and so on."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from qalgebra.algebra.ranges import Range, nearest_in
from qalgebra.algebra.state_metrics import DeliveredState, StateMetric, fidelity_from, words
from qalgebra.errors import InputError, LimitError, PluginError
from qalgebra.expression.method import NUMBER, ForCopy, Method
from qalgebra.expression.methods import (
    AlgebraMethods,
    Field,
    Inputs,
    TreeMethods,
    for_terminals,
    named,
)
from qalgebra.expression.nodes import TRUE, Expr, apply, const, var, variables
from qalgebra.expression.symbols import Symbol

_MOST_TERMINALS_FOR_ALL_WORDS = 8
_MOST_TERMINALS_TO_SPELL_FIDELITY = 4
_HUGE_RATE = 1e150


class StateMethods(AlgebraMethods[StateMetric]):
    """A state metric for `terminals` terminals."""

    def __init__(self, algebra: StateMetric, plugin: str, terminals: int) -> None:
        super().__init__(algebra, plugin)
        self.terminals = terminals
        self._fixed = for_terminals(algebra, terminals)
        self.reads = self._reads()
        """Of "rate", "fidelity" and the words, those that its value depends on."""
        self.fields: Mapping[str, TreeMethods | Field] = {}
        """What gives each of those for a whole plan, where algebras do."""

    def _call(self, given: Inputs, fidelity: Any, correlation: Callable[[str], Any]) -> Any:
        is_copy = type(given) is ForCopy
        metric = for_terminals(self._bound(given), self.terminals) if is_copy else self._fixed
        rate = given.get("state.rate", 1.0)
        return metric.value(DeliveredState(self.terminals, rate, fidelity, correlation))

    def _reads(self) -> tuple[str, ...]:
        """Found by a trace that makes up each word's variable when it is asked for."""
        asked: dict[str, None] = {}

        def body(given: Inputs) -> Any:
            def correlation(word: str) -> Any:
                asked[word], like = None, given["state.fidelity"]
                return Symbol(var(f"state.{word}"), like.run) if type(like) is Symbol else like

            return self._call(given, given["state.fidelity"], correlation)

        probe = self._method("value", ["state.rate", "state.fidelity"], body, NUMBER)
        try:
            probe.run(dict.fromkeys(probe.variables, 0.95))
        except PluginError as error:
            if isinstance(error.__cause__, InputError):
                raise InputError(f"Cannot use {self.name}: {error.__cause__}") from None
        if probe.formula is None:
            if self.terminals > _MOST_TERMINALS_FOR_ALL_WORDS:
                raise LimitError(
                    f"{probe.title} cannot be traced: {probe.why_untraced}. It then needs every "
                    f"word, which limits it to {_MOST_TERMINALS_FOR_ALL_WORDS} terminals."
                )
            return "rate", *words(self.terminals)
        used = [n for n in ("rate", "fidelity") if f"state.{n}" in variables(probe.formula)]
        if asked and "fidelity" in used and self.terminals <= _MOST_TERMINALS_TO_SPELL_FIDELITY:
            # The fidelity rises with each word, so the law is about their sum.
            return *used[:-1], *words(self.terminals)
        return *used, *asked

    def ranges(self, role: str) -> Mapping[str, Range]:
        known = {"rate": Range(0, None), "fidelity": Range(0.5**self.terminals, 1)}
        return {name: known.get(name, Range(0, 1)) for name in self.reads}

    @cached_property
    def value(self) -> Method:
        def body(given: Inputs) -> Any:
            read = {w: given[f"state.{w}"] for w in self.reads if w not in ("rate", "fidelity")}
            fidelity = given.get("state.fidelity", 1.0)
            if len(read) == 2**self.terminals - 1:
                fidelity = fidelity_from(list(read.values()))
            return self._call(given, fidelity, read.__getitem__)

        return self._method("value", named("state", self.reads), body, NUMBER)

    def all(self) -> list[Method]:
        return [self.value]

    def apply(self, inputs: Mapping[str, Expr], when: Expr = TRUE) -> Expr:
        """Its value on what it `reads`, each first brought into the range that its laws cover.

        Links of no time give an infinite rate, as does the bound on a plan of no links yet. The
        value is then that at a huge rate, or at infinity itself if that is a better number.
        """
        given = {
            f"state.{name}": apply("min", apply("max", inputs[name], const(r.least)), const(most))
            for name, r in self.ranges("state").items()
            for most in [min(r.most, _HUGE_RATE)]
        }
        (value,) = self.value.apply(given, when)
        if "rate" not in self.reads or self.value.formula is None:
            return value
        (limit,) = self.value.apply(given | {"state.rate": const(math.inf)})
        is_better = apply("lt", *(value, limit)[:: self.directions[0]])
        is_infinite = apply("eq", inputs["rate"], const(math.inf))
        return apply("select", apply("and", is_infinite, is_better), limit, value)

    def run(self, inputs: Mapping[str, float]) -> float:
        """As `apply`, by the plugin's own Python."""
        given = {
            f"state.{name}": np.float64(min(nearest_in(allowed, inputs[name]), _HUGE_RATE))
            for name, allowed in self.ranges("state").items()
        }
        value = float(self.value.parts(given)[0])
        if not value:
            self.value.signal_underflows(given)
        if math.isnan(value):
            shown = ", ".join(f"{name} = {inputs[name]:g}" for name in self.reads)
            raise PluginError(f"{self.value.title} gave NaN for {shown}. Make it handle that case.")
        if inputs.get("rate") == math.inf and self.value.formula:
            with suppress(PluginError):
                (limit,) = self.value.run(given | {"state.rate": math.inf})
                return limit if self.directions[0] * (limit - value) > 0 else value
        return value

    def of(self, rate: float, correlations: Sequence[float]) -> float:
        """Given the correlation of every word, in their order."""
        inputs = dict(zip(words(self.terminals), correlations, strict=True))
        with np.errstate(all="ignore"):
            return self.run(inputs | {"rate": rate, "fidelity": fidelity_from(correlations)})

    @cached_property
    def of_plan(self) -> Method:
        """`run` and `apply`, on the variables "path.rate" and so on."""

        def body(given: Inputs) -> float:
            return self.run({name: given[f"path.{name}"] for name in self.reads})

        method = Method(self.value.title, named("path", self.reads), body, NUMBER, attempts=())
        inputs = {name: var(f"path.{name}") for name in self.reads}
        method.assume(self.value.why_untraced or (self.apply(inputs),))
        return method
