"""What paths, stars and trees share: plans made of branches, and scored by algebras."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping
from typing import Any

import attrs

from qalgebra.algebra.interfaces import Algebra, TreeAlgebra
from qalgebra.algebra.state_metrics import words
from qalgebra.errors import InputError, PluginError
from qalgebra.option_spelling import option
from qalgebra.plans import Plan
from qalgebra.registry.catalogue import blaming_plugin, guarded, method_title
from qalgebra.registry.resolver import has_words
from qalgebra.registry.states import resolve_state
from qalgebra.routing.memories import require_fit, within_memories
from qalgebra.routing.metric_names import measure_named
from qalgebra.routing.plans.dominance import non_dominated
from qalgebra.routing.plans.evaluate import scored
from qalgebra.routing.plans.parse import PlanReader, as_plan
from qalgebra.routing.request import NotApplicable, Question, Request
from qalgebra.routing.shapes.base import Outcome, OwnValues, Shape
from qalgebra.search.budget import Budget, Effort
from qalgebra.search.result import Found, IndexedPlan, SearchRequest


class BranchShape(Shape):
    @abstractmethod
    def search(self, request: Request, asked: SearchRequest) -> Found:
        """The best plans for the problem, not yet scored."""

    def check_plan(self, request: Request, plan: IndexedPlan) -> None:
        """Refuse a given plan, whose branches fit together, if it is not of this shape."""

    def best_coordinated(self, request: Request, plan: IndexedPlan) -> IndexedPlan:
        return plan

    def own_values(self, question: Question) -> OwnValues:
        scheme, catalogue, asked = question.scheme, question.catalogue, question.asked_state
        fields = {name: question.resolver.field(name, scheme) for name in scheme.branch}
        state, source = resolve_state(catalogue, asked, len(question.terminals))
        if isinstance(source, str) and source in fields:
            algebra: Algebra = fields[source].algebra
        elif isinstance(source, str):
            algebra = catalogue.get(Algebra, source)
        else:
            algebra = source
        listed = scheme.states is None or state.name in scheme.states
        is_pair = not isinstance(algebra, TreeAlgebra)
        if not listed or is_pair != self.is_one_path or not isinstance(algebra, self.algebras):
            other = "path" if is_pair else "star"
            instead = f"{option('scheme', other)}{', with two terminals' * is_pair}, or "
            raise NotApplicable(
                f"The scheme {scheme.name} cannot make the state {asked}. "
                f"Use {instead * (other != scheme.name)}{option('state', scheme.default_state)}."
            )
        if algebra is source and catalogue.find(Algebra, algebra.name) not in (None, algebra):
            raise PluginError(
                f"Plugin {catalogue.plugin_of(state)!r}: {state.name}.fidelity() returns an "
                f"algebra named {algebra.name!r}, as another is. Give it a name of its own."
            )
        fidelity = question.resolver.methods(algebra)
        rate, resolver = measure_named(question, scheme.rate, fields), question.resolver
        if resolver.has_pauli_noise(fields["fidelity"]) and has_words(fields["fidelity"].algebra):
            fields |= {word: resolver.field(word, scheme) for word in words(2)}
        return OwnValues(asked, {"rate": rate, "fidelity": fidelity}, fields, [state.caveat])

    def find(self, request: Request, effort: Effort, budget: Budget) -> Outcome:
        return within_memories(request, lambda case: self._best(case, effort, budget))

    def _best(self, request: Request, effort: Effort, budget: Budget) -> Outcome:
        if (own_plans := self._proposed(request)) is not None:
            none = f"The scheme {request.scheme.name} proposes no plan for these terminals."
            return Outcome(own_plans, reason=None if own_plans else none)
        if request.chosen_by:
            first = attrs.evolve(request.problem(request.chosen_by, limited=False), only_first=True)
            exact = effort._replace(epsilon=0.0)
            found = self.search(request, request.for_search(first, exact, budget))
            plans = scored(request, found.indexed_plans[:1], audit=True, known=found.known)
            reason = None if plans or found.stopped else self._nothing_allowed(request)
            return Outcome(plans, found.stopped, reason=reason)
        found = self.search(request, request.for_search(request.problem(), effort, budget))
        plans = scored(request, found.indexed_plans, known=found.known)
        return Outcome(plans, found.stopped, found.gap)

    def score(self, request: Request, given: Any, effort: Effort) -> Plan:
        indexed = PlanReader(request, self.check_plan).indexed(as_plan(given))
        (plan,) = self._audited(request, [indexed])
        require_fit(request.network, plan)
        return plan

    def _audited(self, request: Request, plans: list[IndexedPlan]) -> list[Plan]:
        return scored(request, [self.best_coordinated(request, plan) for plan in plans], audit=True)

    def _proposed(self, request: Request) -> list[Plan] | None:
        """The scheme's own plans, less the feasible ones that are dominated; None to search."""
        scheme, found = request.scheme, request.catalogue
        who = method_title(found, scheme, "propose")
        offered = guarded(
            found, scheme, "propose", request.link_options.network, request.terminal_names
        )
        if offered is None:
            return None
        if not isinstance(offered, Iterable) or isinstance(offered, Mapping | str):
            raise PluginError(f"{who} must return a list of plans, or None.")
        with blaming_plugin(found, scheme, "propose"):
            offered = list(offered)
        reader = PlanReader(request, self.check_plan)
        try:
            indexed = [reader.indexed(as_plan(plan)) for plan in offered]
        except InputError as error:
            raise PluginError(f"{who} gave a malformed plan. {error}") from None
        plans = self._audited(request, indexed)
        feasible = [plan for plan in plans if plan.feasible]
        best = [feasible[index] for index in non_dominated(request, feasible)]
        return best + [plan for plan in plans if not plan.feasible]

    def why_none(self, request: Request, effort: Effort, budget: Budget) -> str:
        problem = request.problem([request.measures["fidelity"]], limited=False)
        found = self.search(request, request.for_search(problem, effort, budget))
        if not found.indexed_plans and not found.stopped:
            return self._nothing_allowed(request)
        restrictions = ", ".join(path.name for path in request.problem().restrictions)
        general = f"Every plan has a branch that is impossible under {restrictions}."
        try:
            plans = scored(request, found.indexed_plans[:1], audit=True)
        except PluginError:
            # A metric need have no value on a path that is impossible.
            return general
        if not plans:
            return general
        return (
            f"{general} The best fidelity {'found' if found.stopped else 'reachable'} is "
            f"{plans[0].values['fidelity']:.6g}, and that plan is infeasible: "
            f"{'; '.join(plans[0].faults[:3])}."
        )

    def _nothing_allowed(self, request: Request) -> str:
        gates = ", ".join(gate.name for gate in request.problem().gates)
        exclusive = ", or share a link in every plan" * (request.rules.links == "exclusive")
        return (
            "The terminals are disconnected once the links and nodes that the algebras do not "
            f"allow, such as those of probability 0, are left out (see {gates}){exclusive}."
        )
