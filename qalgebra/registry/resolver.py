"""From the names that algebras and schemes use to the methods behind them."""

import difflib
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, cast, overload

from qalgebra.algebra.components import Scheme
from qalgebra.algebra.interfaces import Algebra, Component, Contraction, PathAlgebra, TreeAlgebra
from qalgebra.algebra.noise import DEPOLARISING, PauliNoise
from qalgebra.algebra.segments import SegmentAlgebra
from qalgebra.algebra.state_metrics import StateMetric, WernerCorrelation, words
from qalgebra.errors import InputError, NotApplicable, PluginError, did_you_mean
from qalgebra.expression.methods import (
    AlgebraMethods,
    ContractionMethods,
    Field,
    PathMethods,
    TreeMethods,
    attributes_under,
)
from qalgebra.expression.segment_methods import SegmentMethods
from qalgebra.expression.state_methods import StateMethods
from qalgebra.option_spelling import option
from qalgebra.registry.catalogue import Catalogue

_OF_A_PATH = (PathAlgebra, Contraction)
_MISSPELT = 0.85
_MANY = 65


def has_words(fidelity: Algebra) -> bool:
    """Whether it gives the correlations of its state. A subclass has a formula of its own."""
    return "word_correlation" in vars(type(fidelity))


class Resolver:
    """Resolves names for one request, and remembers every algebra that it met on the way.

    Nothing outlives the request, so a plugin whose parameters changed is traced afresh.
    """

    def __init__(
        self,
        catalogue: Catalogue,
        scheme: Scheme | None = None,
        terminals: int | None = None,
        noise: PauliNoise = DEPOLARISING,
    ) -> None:
        self.catalogue, self.scheme, self.terminals = catalogue, scheme, terminals
        self.noise = noise
        self.paths: dict[str, PathMethods] = {}
        self.contractions: dict[str, ContractionMethods] = {}
        self.trees: dict[str, TreeMethods] = {}
        self.segments: dict[str, SegmentMethods] = {}
        self.states: dict[str, StateMethods] = {}
        self._unfinished: list[str] = []

    @property
    def met(self) -> list[AlgebraMethods[Any]]:
        kinds: list[dict[str, Any]] = [self.paths, self.contractions, self.trees, self.segments]
        return [methods for kind in (*kinds, self.states) for methods in kind.values()]

    @overload
    def methods(self, algebra: SegmentAlgebra) -> SegmentMethods: ...  # type: ignore[overload-overlap]

    @overload
    def methods(self, algebra: StateMetric) -> StateMethods: ...  # type: ignore[overload-overlap]

    @overload
    def methods(self, algebra: Algebra) -> Field | TreeMethods: ...

    def methods(self, algebra: Algebra) -> AlgebraMethods[Any]:
        if self.noise and "with_pauli_noise" in vars(type(algebra)):
            algebra = self.catalogue.made_by(algebra, "with_pauli_noise", self.noise)
        if isinstance(algebra, TreeAlgebra):
            return self.tree(algebra)
        if isinstance(algebra, Contraction):
            return self.contraction(algebra)
        if isinstance(algebra, StateMetric):
            return self.state(algebra)
        plugin = self.catalogue.plugin_of(algebra)
        if isinstance(algebra, SegmentAlgebra):
            return self.segments.setdefault(algebra.name, SegmentMethods(algebra, plugin))
        assert isinstance(algebra, PathAlgebra)
        return self.paths.setdefault(algebra.name, PathMethods(algebra, plugin))

    def delivered(self, metric: StateMetric, rate: Any, fidelity: Any) -> Field | StateMethods:
        """A state metric of the plans whose rate and fidelity those methods give."""
        state, given = self.state(metric), {"rate": rate, "fidelity": fidelity}
        if isinstance(fidelity, TreeMethods) and not has_words(fidelity.algebra):
            raise NotApplicable(
                f"{metric.name} is a metric of Bell pairs and GHZ states, and {fidelity.name} is "
                f"the fidelity of neither. Use {option('state', 'ghz')}, or another metric."
            )
        fields = {name: given.get(name) or self.correlation(fidelity, name) for name in state.reads}
        if not isinstance(fidelity, TreeMethods):
            return ContractionMethods(metric, state.plugin, fields, state.of_plan)
        state.fields = fields
        return state

    def correlation(self, fidelity: Any, word: str) -> Any:
        """The methods of one correlation of the state whose fidelity those methods give."""
        scheme = self.scheme
        if scheme and word in scheme.branch and not isinstance(fidelity, TreeMethods):
            return self.field(word, scheme)
        if has_words(fidelity.algebra):
            return self.methods(self.catalogue.made_by(fidelity.algebra, "word_correlation", word))
        if scheme and self.has_pauli_noise(fidelity):
            raise NotApplicable(
                f"The scheme {scheme.name} gives the fidelity of a pair, by {fidelity.name}, but "
                f"under this network's Pauli noise its correlation {word} is needed too. Use "
                'another scheme, or add "XX", "YY" and "ZZ" to the `branch` of this one.'
            )
        werner = WernerCorrelation()
        werner.name = f"correlation from {fidelity.name}"
        made = ContractionMethods(werner, fidelity.plugin, {"fidelity": fidelity})
        return self.contractions.setdefault(werner.name, made)

    def has_pauli_noise(self, methods: AlgebraMethods[Any]) -> bool:
        """Whether it reads any attribute by which this network's noise does not depolarise."""
        return bool(self.noise.attributes & attributes_under(methods))

    def state(self, metric: StateMetric) -> StateMethods:
        if metric.name not in self.states:
            plugin = self.catalogue.plugin_of(metric)
            self.states[metric.name] = StateMethods(metric, plugin, self.terminals or 2)
        return self.states[metric.name]

    def contraction(self, algebra: Contraction) -> ContractionMethods:
        if algebra.name not in self.contractions:
            plugin = self.catalogue.plugin_of(algebra)
            if algebra.name in self._unfinished:
                circle = self._unfinished[self._unfinished.index(algebra.name) :]
                raise PluginError(
                    f"Plugin {plugin!r}: {' reads '.join([*circle, algebra.name])}, in a circle. "
                    "Let one of them read the path algebras that it needs instead."
                )
            self._unfinished.append(algebra.name)
            try:
                fields = {name: self.field(name, algebra) for name in algebra.path}
            finally:
                self._unfinished.pop()
            self.contractions[algebra.name] = ContractionMethods(algebra, plugin, fields)
        return self.contractions[algebra.name]

    def tree(self, algebra: TreeAlgebra) -> TreeMethods:
        if algebra.name not in self.trees:
            fields = {name: self.field(name, algebra) for name in algebra.branch}
            plugin = self.catalogue.plugin_of(algebra)
            self.trees[algebra.name] = TreeMethods(algebra, plugin, fields, self.terminals)
        return self.trees[algebra.name]

    def field(self, name: str, reader: Component) -> Field:
        """What gives a path's `name`: the scheme's field, or else the algebra of that name."""
        source = self._meaning(name, reader)
        is_field = self.scheme and name in self.scheme.branch
        if name in words(2) and not is_field and not self.catalogue.has_own(name, reader):
            return cast(Field, self.correlation(self.field("fidelity", reader), name))
        rate = self.catalogue.find(Algebra, reader.rate) if isinstance(reader, Scheme) else None
        kinds = (SegmentAlgebra,) if isinstance(rate, SegmentAlgebra) else _OF_A_PATH
        methods = cast(Field, self.methods(self._source(source, reader, kinds)))
        if source != name and not isinstance(reader, Scheme):
            self.catalogue.require_meant(name, methods.algebra, reader)
        return methods

    def _meaning(self, name: str, reader: Component) -> str:
        is_algebra = (Algebra.group, name) in self.catalogue.entries
        if self.scheme is None:
            if is_algebra and isinstance(reader, Contraction):
                return name
            # The first scheme that has the field decides, and those of stars come first.
            trees = {tree.name for tree in self.catalogue.all(TreeAlgebra)}
            schemes = sorted(self.catalogue.all(Scheme), key=lambda s: s.rate not in trees)
            return next((s.branch[name] for s in schemes if name in s.branch), name)
        if name not in self.scheme.branch:
            self._refuse_misspelt_field(self.scheme, name, reader)
            return name
        source = self.scheme.branch[name]
        # What makes the field `time` may well read the algebra `time`.
        return name if is_algebra and self._leads_to(self.scheme, source, reader) else source

    def _leads_to(self, scheme: Scheme, source: str, reader: Component) -> bool:
        """Whether the algebra `source` is the contraction `reader`, or is made from it."""
        names = [source]
        for name in names:
            read = getattr(self.catalogue.find(Contraction, name), "path", ())
            names += [new for n in read if (new := scheme.branch.get(n, n)) not in names]
        return isinstance(reader, Contraction) and reader.name in names

    def _refuse_misspelt_field(self, scheme: Scheme, name: str, reader: Component) -> None:
        own = [f for f in scheme.branch if (Algebra.group, f) not in self.catalogue.entries]
        unread = [field for field in own if field not in getattr(reader, "branch", ())]
        unread = [field for field in unread if field not in getattr(reader, "path", ())]
        for field in difflib.get_close_matches(name, unread, 1, _MISSPELT):
            if field != "fidelity":
                raise PluginError(
                    f"Plugin {self.catalogue.plugin_of(scheme)!r}: {scheme.name} has a field "
                    f"{field!r}, but {reader.name} reads {name!r}, and would not get it. Correct "
                    f"the spelling, or give the scheme a field {name!r} too."
                )

    def _source(self, name: str, reader: Component, kinds: tuple[type[Algebra], ...]) -> Algebra:
        self.catalogue.refuse_left_out(Algebra.group, name, reader)
        source = self.catalogue.find(Algebra, name)
        who = f"Plugin {self.catalogue.plugin_of(reader)!r}: {reader.name} reads {name!r}"
        if not isinstance(source, kinds):
            known = [algebra.name for kind in kinds for algebra in self.catalogue.all(kind)]
            raise PluginError(
                f"{who}, which no plugin gives for a {kinds[0].kind}.{did_you_mean(name, known)} "
                f"Known: {', '.join(sorted(known))}."
            )
        if isinstance(source.better, tuple):
            raise PluginError(f"{who}, whose weight is a tuple. Read a metric of one number.")
        return source


def terminals_served(metric: Algebra, counts: Sequence[int]) -> list[int]:
    """Those of the numbers for which it has a value; failing all, the least other."""

    def serves(count: int) -> bool:
        with suppress(InputError):
            return not isinstance(metric, StateMetric) or bool(StateMethods(metric, "", count))
        return False

    return list(filter(serves, counts)) or [next(filter(serves, range(2, _MANY)), counts[0])]
