"""A search's paths as the user sees them, each made only when asked for: there may be millions."""

import sys
from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import Any

import numpy as np

from qalgebra.expression.methods import Field, PathMethods
from qalgebra.plans import BelowFloat
from qalgebra.results import Path
from qalgebra.routing.plans.path_values import Follower, Overflowed
from qalgebra.search.arrays import Flags
from qalgebra.search.compile.path_values import reported_fields
from qalgebra.search.graph import LinkOptions, Route, route_to
from qalgebra.search.paths.one_to_all import BestPaths
from qalgebra.search.problem import Problem


def _weight(field: Field, parts: Sequence[float]) -> Any:
    is_tuple = isinstance(field, PathMethods) and field.weight.shape.is_tuple
    return tuple(parts) if is_tuple else parts[0]


class Listing(Sequence[Path]):
    """`shown` names the problem's reported fields."""

    def __init__(
        self,
        problem: Problem,
        shown: Mapping[str, Field],
        link_options: LinkOptions,
        source: int,
        found: BestPaths,
    ) -> None:
        self._shown, self._names, self._found = shown, link_options.network.nodes, found
        self.stopped, self.gap = found.stopped, found.gap
        fields = reported_fields(problem)
        starts = accumulate((len(field.directions) for field in fields), initial=0)
        self._places = dict(zip(fields, starts, strict=False))
        self._follower = Follower(link_options)
        # The search clamps the keys of an unlawful algebra.
        self._doubtful = self._tiny(source) if problem.lawful else np.ones(len(self), np.bool_)
        """The paths whose values only the plugins' own Python can give."""

    def _tiny(self, source: int) -> Flags:
        """The paths with a value that may have underflowed. One that starts at 0 has not."""
        tiny = np.zeros(len(self), np.bool_)
        for field, place in self._places.items():
            for part in range(len(field.directions)):
                is_tiny = np.abs(self._found.values[:, place + part]) < sys.float_info.min
                tiny |= self._found.values[:, place + part] == np.inf
                if is_tiny.any():
                    with self._follower as follower:
                        start = follower.value(field, Route((source,), ()))
                    tiny |= is_tiny & (start.parts[part] != 0)
        return tiny

    def underflows(self) -> bool:
        """Whether any value is below the range of a float."""
        weights = (w for i in np.flatnonzero(self._doubtful) for w in self[i].values.values())
        parts = (part for w in weights for part in (w if isinstance(w, tuple) else (w,)))
        return any(isinstance(part, BelowFloat | Overflowed) for part in parts)

    def __len__(self) -> int:
        return len(self._found.items)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[place] for place in range(len(self))[index]]
        route = route_to(self._found.predecessors, self._found.items[index])
        if self._doubtful[index]:
            values = self._followed(route)
        else:
            values = self._from_keys(self._found.values[index].tolist())
        return Path(tuple(map(self._names.__getitem__, route.nodes)), route.link_options, values)

    def _from_keys(self, keys: list[float]) -> dict[str, Any]:
        values = {}
        for name, field in self._shown.items():
            places = enumerate(field.directions, self._places[field])
            values[name] = _weight(field, [0.0 - sign * keys[place] for place, sign in places])
        return values

    def _followed(self, route: Route) -> dict[str, Any]:
        values = {}
        with self._follower as follower:
            for name, field in self._shown.items():
                weight = follower.value(field, route)
                values[name] = _weight(field, list(map(weight.shown, range(len(weight.parts)))))
        return values
