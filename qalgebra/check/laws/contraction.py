"""The laws of contractions and state metrics, which are each one function of finished values."""

from qalgebra.algebra.ranges import Range
from qalgebra.check.findings import Assessment, Finding
from qalgebra.check.instance import LawInstance, Named, under
from qalgebra.check.laws.base import LawCheck
from qalgebra.check.logic import Parts, no_worse, same, within
from qalgebra.expression.methods import ContractionMethods
from qalgebra.expression.state_methods import StateMethods


class FunctionCheck(LawCheck[ContractionMethods | StateMethods]):
    def __init__(self, methods: ContractionMethods | StateMethods) -> None:
        if isinstance(methods, StateMethods):
            super().__init__(methods, f"{methods.terminals} terminals")
            self._role, self._verb, self._method = "state", "has", methods.value
            self._directions = dict.fromkeys(methods.reads, 1)
        else:
            super().__init__(methods)
            self._role, self._verb, self._method = "path", "contracts to", methods.own
            self._directions = {name: f.directions[0] for name, f in methods.fields.items()}

    def _value(self, instance: LawInstance, who: str, inputs: Named) -> Parts:
        value = instance.call(self._method, under(self._role, inputs))
        instance.tell(who, inputs, self._verb, {self.methods.name: value})
        return value

    def _any_value(self) -> tuple[LawInstance, Parts]:
        instance = LawInstance(self.methods)
        return instance, self._value(instance, f"A {self._role}", instance.values("A", self._role))

    def purity_instances(self) -> list[LawInstance]:
        return [self._any_value()[0]]

    def _improved(self, name: str) -> LawInstance:
        instance, role = LawInstance(self.methods), self._role
        worse = instance.values("B", role)
        better = worse | {name: instance.value(f"A.{name}", self.methods.ranges(role)[name])}
        instance.assume(no_worse((better[name],), (worse[name],), (self._directions[name],)))
        a = self._value(instance, f"{role.title()} A", better)
        b = self._value(instance, f"{role.title()} B", worse)
        flips = f"A has the better {name}, and yet the worse {self.methods.name}."
        instance.demand(no_worse(a, b, self.methods.directions), flips)
        return instance

    def _decide(self, instances: list[LawInstance]) -> Finding:
        return self.decider.decide(instances, [(self.decider.scope, instances)])

    def gives(self, allowed: Range) -> Finding:
        instance, (value,) = self._any_value()
        instance.demand(within(value, allowed), f"That lies outside {allowed}.")
        return self._decide([instance])

    def assess(self) -> Assessment:
        instance, value = self._any_value()
        instance.demand(same(value, value))
        laws = {
            "respects-dominance": self._decide(list(map(self._improved, self._directions))),
            "no-nan": self._decide([instance]),
        }
        if self.methods.algebra.range:
            laws["range"] = self.gives(self.methods.algebra.range)
        return Assessment(laws)
