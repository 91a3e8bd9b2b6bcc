"""Running the plugins' own Python along given routes."""

import math
import sys
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from qalgebra.errors import PluginError
from qalgebra.expression.method import Method
from qalgebra.expression.methods import ContractionMethods, Field, PathMethods, parts_as
from qalgebra.plans import BelowFloat
from qalgebra.search.graph import LinkOptions, Route


class Overflowed(float):
    """An infinity that stands for a finite value."""


class Numbers(NamedTuple):
    parts: tuple[Any, ...]
    underflowed: bool = False
    """Whether something on the way to them was too small or too large for a float."""

    def shown(self, part: int = 0) -> float:
        value = float(self.parts[part])
        if math.isinf(value) and self.underflowed:
            return Overflowed(value)
        is_tiny = 0 <= value < sys.float_info.min
        return BelowFloat() if is_tiny and (value or self.underflowed) else value


class Follower:
    """Use it in a `with`. It remembers paths' beginnings, which a front's plans mostly share."""

    def __init__(self, link_options: LinkOptions) -> None:
        self.link_options = link_options
        self._underflows = 0
        self._columns: dict[tuple[str, str], list[tuple[str, Any]]] = {}
        self._signatures: dict[tuple[Any, ...], Numbers] = {}
        self.known: dict[tuple[str, Any], Numbers] = {}
        """Values by the algebra's name and what it is taken of."""

    def __enter__(self) -> "Follower":
        self._errors = np.errstate(
            all="ignore", under="call", over="call", call=self._note_underflow
        )
        self._errors.__enter__()
        return self

    def __exit__(self, *failure: Any) -> None:
        self._errors.__exit__(*failure)

    def _note_underflow(self, *_: object) -> None:
        self._underflows += 1

    def run(self, method: Method, values: Mapping[str, Any], *sources: Numbers) -> Numbers:
        """`sources` are where `values` came from."""
        before = self._underflows
        parts = tuple(map(np.float64, method.parts(values)))
        if any(map(math.isnan, parts)):
            inputs = ", ".join(f"{name} = {values[name]:g}" for name in method.variables)
            raise PluginError(f"{method.title} gave NaN for {inputs}. Make it handle that case.")
        if not all(parts) or any(map(math.isinf, parts)):
            method.signal_underflows(values)
        return Numbers(parts, self._underflows > before or any(s.underflowed for s in sources))

    def attributes(self, methods: Any, role: str, index: int) -> dict[str, Any]:
        """What an algebra reads of a link option or a node, as its methods' variables."""
        if (methods.name, role) not in self._columns:
            read: Any = self.link_options.network.node_values
            declared = methods.algebra.node
            if role == "link":
                declared, read = methods.algebra.link, self.link_options.values
            self._columns[methods.name, role] = [
                (f"{role}.{name}", read(name, allowed, methods.name))
                for name, allowed in declared.items()
            ]
        return {name: column[index] for name, column in self._columns[methods.name, role]}

    def step(self, path: PathMethods, route: Route, place: int) -> dict[str, Any]:
        values = self.attributes(path, "link", route.link_options[place])
        if path.algebra.node:
            for role, node in (("origin", 0), ("here", place), ("there", place + 1)):
                values |= self.attributes(path, role, route.nodes[node])
        return values

    def signature(self, path: PathMethods, route: Route) -> Numbers:
        def key(links: int) -> tuple[Any, ...]:
            return path.name, route.nodes[0], route.link_options[:links]

        known = len(route.link_options)
        while known and key(known) not in self._signatures:
            known -= 1
        if key(known) not in self._signatures:
            node = self.attributes(path, "node", route.nodes[0])
            self._signatures[key(0)] = self.run(path.start, node)
        signature = self._signatures[key(known)]
        for place in range(known, len(route.link_options)):
            values = self.step(path, route, place) | parts_as("sig", signature.parts)
            signature = self.run(path.extend[place == 0], values, signature)
            self._signatures[key(place + 1)] = signature
        return signature

    def value(self, field: Field, route: Route) -> Numbers:
        if (field.name, route) not in self.known:
            if isinstance(field, ContractionMethods):
                read = {f"path.{name}": self.value(p, route) for name, p in field.paths.items()}
                weights = {name: weight.parts[0] for name, weight in read.items()}
                value = self.run(field.contract, weights, *read.values())
            else:
                signature = self.signature(field, route)
                value = self.run(field.weight, parts_as("sig", signature.parts), signature)
            self.known[field.name, route] = value
        return self.known[field.name, route]

    def refusals(self, paths: Iterable[PathMethods], route: Route) -> list[str]:
        """Why the route's links cannot be taken, if they cannot."""
        network = self.link_options.network
        return [
            f"{path.name} does not allow the step from {network.nodes[route.nodes[place]]!r} over "
            f"{network.describe_link(self.link_options.link_of(option))}"
            for path in paths
            for place, option in enumerate(route.link_options)
            if not self.run(path.allows[place == 0], self.step(path, route, place)).parts[0]
        ]

    def is_possible(self, path: PathMethods, route: Route) -> bool:
        signature = parts_as("sig", self.signature(path, route).parts)
        return bool(self.run(path.possible, signature).parts[0])
