"""A routing question as frozen records. `resolving.py` fills them, and no shape changes one."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs

from qalgebra.algebra.components import Scheme
from qalgebra.errors import NotApplicable as NotApplicable
from qalgebra.expression.methods import Field, PathMethods, TreeMethods
from qalgebra.expression.nodes import TRUE
from qalgebra.expression.state_methods import StateMethods
from qalgebra.registry.catalogue import Catalogue
from qalgebra.registry.resolver import Resolver
from qalgebra.routing.limits import NamedLimit
from qalgebra.routing.options import Rules
from qalgebra.routing.setting import Setting
from qalgebra.routing.vetting import Vetted
from qalgebra.search.budget import Budget, Effort
from qalgebra.search.problem import Limit, Measure, Problem, paths_under
from qalgebra.search.result import SearchRequest

if TYPE_CHECKING:
    from qalgebra.routing.shapes.base import Shape

ALWAYS_REPORTED = ("rate", "fidelity")


@attrs.frozen(kw_only=True, eq=False)
class Question(Setting):
    """What is known before any metric is looked up."""

    rules: Rules
    catalogue: Catalogue
    scheme: Scheme
    shape: "Shape"
    resolver: Resolver

    @property
    def asked_state(self) -> str:
        return self.scheme.default_state if self.rules.state is None else str(self.rules.state)

    @property
    def is_one_path(self) -> bool:
        """Whether a plan is one branch, built from the first terminal."""
        return self.shape.is_one_path or (self.shape.has_memory and len(self.terminals) == 2)


@attrs.frozen(kw_only=True, eq=False)
class Request(Question):
    """A question with every name resolved and every algebra checked.

    `attrs.evolve` gives it other `limits`, `objectives` or `rules` that name no new algebra.
    """

    state: str
    fields: Mapping[str, Field] = {}
    """The values of a branch, by the scheme's names for them."""
    measures: Mapping[str, Measure]
    """The algebras of the values that a plan reports, by the names that it gives them."""
    state_metrics: Mapping[str, StateMethods] = {}
    """Those that are worked out from a protocol's rate and state, by name."""
    objectives: tuple[str, ...]
    limits: tuple[NamedLimit, ...]
    chosen_by: tuple[Measure, ...] = ()
    dead_ends: tuple[PathMethods | TreeMethods, ...] = ()
    """The usual scheme's algebras, only for the links and nodes that they do not allow."""
    vetted: Vetted
    notes: tuple[str, ...] = ()

    def direction(self, name: str) -> int:
        """1 if that value of a plan is better higher, and -1 if it is better lower."""
        if methods := self.measures.get(name) or self.state_metrics.get(name):
            return methods.directions[0]
        return -1 if getattr(self.scheme, "metrics", {}).get(name) == "lower" else 1

    @property
    def asked(self) -> list[str]:
        """The names of the objectives, and of the plan's values that have a limit."""
        limited = (limit.name for limit in self.limits if not limit.per_branch)
        return list(dict.fromkeys([*self.objectives, *limited]))

    @property
    def paths(self) -> list[PathMethods]:
        """Every path algebra that the question involves."""
        read = (*self.fields.values(), *self.measures.values(), *self.chosen_by)
        used = {path for measure in read for path in paths_under(measure)}
        return [path for path in self.resolver.paths.values() if path in used]

    def problem(
        self, objectives: Sequence[Measure] | None = None, *, limited: bool = True
    ) -> Problem:
        """What to search for; by default the request's own objectives, under its limits."""
        objectives = objectives or [self.measures[name] for name in self.objectives]
        paths = self.paths
        gates: list[Any] = [*paths, *self.resolver.trees.values(), *self.dead_ends]
        limits = [
            Limit((self.fields if limit.per_branch else self.measures)[limit.name], limit.bound)
            for limit in (self.limits if limited else ())
        ]
        return Problem(
            terminals=1 if self.is_one_path else len(self.terminals),
            objectives=tuple(dict.fromkeys(objectives)),
            certificates=self.vetted.certificates,
            limits=tuple(limit for limit in limits if not isinstance(limit.measure, Field)),
            # A limit on the worst branch is one on every branch, which prunes sooner.
            branch_limits=tuple(x for x in limits if isinstance(x.measure, Field)),
            restrictions=tuple(p for p in paths if limited and p.possible.formula != (TRUE,)),
            gates=tuple(filter(has_gate, gates)),
            heeds_possible=limited,
            lawful=self.vetted.lawful,
        )

    def for_search(self, problem: Problem, effort: Effort, budget: Budget) -> SearchRequest:
        effort = effort._replace(bounds=effort.bounds and problem.lawful)
        return SearchRequest(problem, self.link_options, self.terminals, effort, budget)


def has_gate(methods: PathMethods | TreeMethods) -> bool:
    allows = methods.allows if isinstance(methods.allows, tuple) else (methods.allows,)
    return any(method.formula != (TRUE,) for method in allows)
