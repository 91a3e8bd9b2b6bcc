"""What a search is asked for, in terms of checked algebras."""

import math
from collections.abc import Hashable, Iterator, Mapping
from typing import Any, NamedTuple

import attrs

from qalgebra.check.certificate import Certificate
from qalgebra.expression.methods import (
    AlgebraMethods,
    ContractionMethods,
    Field,
    PathMethods,
    TreeMethods,
)
from qalgebra.expression.nodes import Expr
from qalgebra.expression.state_methods import StateMethods
from qalgebra.plans import SAME_POINT

Measure = TreeMethods | Field | StateMethods
"""A value of a whole plan. That of a field is its value on the plan's worst branch."""


def lenient(bound: float, direction: int) -> float:
    """The worst value that counts as meeting a bound, so that rounding refuses nothing."""
    return bound - direction * SAME_POINT * abs(bound) if math.isfinite(bound) else bound


class Limit(NamedTuple):
    """A measure must be at least as good as `bound`."""

    measure: Any
    bound: float

    @property
    def direction(self) -> int:
        return int(self.measure.directions[0])

    @property
    def lenient(self) -> float:
        return lenient(self.bound, self.direction)


def paths_under(measure: Measure) -> Iterator[PathMethods]:
    if isinstance(measure, PathMethods):
        yield measure
    elif isinstance(measure, ContractionMethods):
        yield from measure.paths.values()
    else:
        for field in getattr(measure, "fields", {}).values():
            yield from paths_under(field)


@attrs.frozen(eq=False)
class Problem:
    terminals: int
    """How many branches a star has; 1 for a lone path."""
    objectives: tuple[Measure, ...]
    certificates: Mapping[str, Certificate]
    limits: tuple[Limit, ...] = ()
    """On the whole plan."""
    branch_limits: tuple[Limit, ...] = ()
    """On a field of every branch."""
    restrictions: tuple[PathMethods, ...] = ()
    """Path algebras to route on only because some paths are not `possible` under them."""
    gates: tuple[PathMethods | TreeMethods, ...] = ()
    """Algebras of which only `allows` counts."""
    only_first: bool = False
    """Whether only the best plan in the lexicographic order of the objectives is wanted."""
    heeds_possible: bool = True
    """False to find what the best plan would be if every path were `possible`."""
    lawful: bool = True
    """False if a refuted algebra runs unchecked, so that no bound can be trusted."""

    @property
    def measures(self) -> list[Measure]:
        return list(dict.fromkeys([*self.objectives, *(limit.measure for limit in self.limits)]))

    @property
    def tracked(self) -> list[TreeMethods | Field]:
        """The measures that an unfinished plan keeps: for a state metric, those that it reads."""
        each = (m.fields.values() if isinstance(m, StateMethods) else [m] for m in self.measures)
        return list(dict.fromkeys(measure for measures in each for measure in measures))

    def with_state_metrics(self, tracked: Mapping[str, Expr]) -> dict[str, Expr]:
        """Every measure's value by its name, given those of the tracked ones."""
        return dict(tracked) | {
            m.name: m.apply({name: tracked[field.name] for name, field in m.fields.items()})
            for m in self.measures
            if isinstance(m, StateMethods)
        }

    @property
    def fields(self) -> list[Field]:
        """What the measures read of a branch."""
        fields: list[Field] = []
        for measure in self.tracked:
            fields += measure.fields.values() if isinstance(measure, TreeMethods) else [measure]
        return list(dict.fromkeys(fields))

    @property
    def paths(self) -> list[PathMethods]:
        limited = [limit.measure for limit in self.branch_limits]
        wanted = [*self.measures, *limited, *self.restrictions]
        return list(dict.fromkeys(path for measure in wanted for path in paths_under(measure)))

    def identity(self) -> Hashable:
        """Equal for problems that compile to the same routines, whatever their limits' bounds."""
        roles: list[Any] = [self.objectives, self.restrictions, self.gates, self.paths, self.fields]
        roles += [self.tracked]
        roles += [[limit.measure for limit in kind] for kind in (self.limits, self.branch_limits)]
        algebras: dict[str, Any] = {m.name: m for role in roles for m in role}
        names = tuple(tuple(methods.name for methods in role) for role in roles)
        formulas = tuple(map(self._identity_of, algebras.values()))
        return self.terminals, self.heeds_possible, names, formulas

    def _identity_of(self, methods: AlgebraMethods[Any]) -> Hashable:
        facts = self.certificates.get(methods.name, Certificate())
        reads = getattr(methods, "fields", {})
        return (
            methods.directions,
            tuple(method.formula or method for method in methods.all()),
            tuple(tuple(getattr(methods.algebra, kind, {}).items()) for kind in ("link", "node")),
            tuple((name, field.name) for name, field in reads.items()),
            (facts.order, facts.meets, facts.separable, facts.commutes),
        )
