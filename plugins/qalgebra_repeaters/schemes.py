"""The two schemes. They import their work when asked for it, so that every command starts fast."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import qalgebra as qa

if TYPE_CHECKING:
    from qalgebra_repeaters.tree import Tree


class _WithMemory(qa.ProtocolScheme):
    verifiable = True
    reads = (
        *("gamma", "probability", "time", "preparation_time", "modes"),
        *("coherence_time", "swap_probability", "merge_probability", "gate_fidelity"),
        *("x_share", "y_share", "z_share", "midpoint", "relaxation_time"),
        *("efficiency", "bypass_loss"),
    )

    def _tree(self, task: qa.Task, step: "qa.Span | qa.Join | qa.Purify | qa.Asap") -> "Tree":
        from qalgebra_repeaters.hardware import Hardware
        from qalgebra_repeaters.tree import Tree

        tree = Tree(Hardware(task.network, self.name), sorted(step.links), task.terminals)
        tree.require_working(step.spans)
        return tree


class Repeater(_WithMemory):
    """Repeaters with memory: a tree, the order of its joins, their cut-offs, and purification."""

    name = "repeater"
    steps = ("link", "span", "join", "purify", "check")
    caveat = (
        "Every value is true, but the front is not exact: a faster part waits longer for its "
        "partner, so no law ranks parts and an estimate steers the search."
    )

    def search(self, task: qa.Task, /) -> Iterable[qa.Plan]:
        from qalgebra_repeaters.hardware import Hardware
        from qalgebra_repeaters.search.ordered import OrderedSearch

        return OrderedSearch(task, Hardware(task.network, self.name)).plans()

    def score(self, task: qa.Task, protocol: Mapping[str, Any], /) -> qa.Plan:
        from qalgebra_repeaters.waiting.evaluator import Evaluator
        from qalgebra_repeaters.waiting.resolution import FINAL

        step = task.read(protocol)
        return Evaluator(self._tree(task, step), FINAL, task.check).plan(step)


class Asap(_WithMemory):
    """Repeaters with memory that join as soon as possible, with one cut-off. Values are sampled."""

    name = "asap"
    steps = ("asap", "span")
    caveat = (
        "The front is not exact: values are sampled (see --seed and the standard errors), on the "
        "routes that an estimate finds best."
    )

    def search(self, task: qa.Task, /) -> Iterable[qa.Plan]:
        from qalgebra_repeaters.hardware import Hardware
        from qalgebra_repeaters.search.asap import AsapSearch

        return AsapSearch(task, Hardware(task.network, self.name)).plans()

    def score(self, task: qa.Task, protocol: Mapping[str, Any], /) -> qa.Plan:
        from qalgebra_repeaters.asap.sampler import Sampler

        step = task.read(protocol)
        return Sampler(self._tree(task, step), task.check, step.spans).plan(step.cutoff, task.seed)
