"""The two schemes. They import their work when asked for it, so that every command starts fast."""

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import attrs

import qalgebra as qa

if TYPE_CHECKING:
    from qalgebra_repeaters.hardware import Hardware
    from qalgebra_repeaters.search.fronts import Search
    from qalgebra_repeaters.tree import Tree


def _with_site_cost(task: qa.Task, plan: qa.Plan) -> qa.Plan:
    """Only where it is asked for, since it mostly just counts the repeaters."""
    if "site-cost" not in task.directions:
        return plan
    spans = task.read(plan.protocol or {}).spans
    ends = [task.network.ends[list(span.links)].ravel().tolist() for span in spans]
    sites = {node for nodes in ends for node in nodes if nodes.count(node) == 1}
    costs = task.network.node_values("site_cost")[sorted(sites.difference(task.terminals))]
    return attrs.evolve(plan, details={**plan.details, "site-cost": float(costs.sum())})


class _WithMemory(qa.ProtocolScheme):
    verifiable = True
    metrics = dict.fromkeys(
        ("repeaters", "site-cost", "median-wait", "95th-percentile-wait"), "lower"
    )
    reads = (
        *("gamma", "probability", "time", "preparation_time", "modes"),
        *("coherence_time", "swap_probability", "merge_probability", "gate_fidelity"),
        *("x_share", "y_share", "z_share", "midpoint", "relaxation_time"),
        *("efficiency", "bypass_loss", "memories", "site_cost"),
    )

    def _search(self, task: qa.Task, search: "type[Search]") -> Iterable[qa.Plan]:
        return (_with_site_cost(task, plan) for plan in search(task, self._hardware(task)).plans())

    def why_none(self, task: qa.Task, /) -> str | None:
        from qalgebra_repeaters.search.bounds import why_none

        return why_none(task, self._hardware(task))

    def repeaterless_bounds(self, network: qa.Network, plan: qa.Plan, /) -> Mapping[str, float]:
        """The PLOB bound: −log₂(1 − η) bits for each attempt and mode."""
        from qalgebra_repeaters.hardware import Hardware

        assert plan.steps
        fibre = Hardware(network, self.name).spans([plan.steps.spans[0].links])
        eta, uses = fibre.transmission.item(), (fibre.modes / fibre.attempt).item()
        return {"plob-bound": -uses * math.log1p(-eta) / math.log(2) if eta < 1 else math.inf}

    def _hardware(self, task: qa.Task) -> "Hardware":
        from qalgebra_repeaters.hardware import Hardware

        return Hardware(task.network, self.name)

    def _tree(self, task: qa.Task, step: "qa.Span | qa.Join | qa.Purify | qa.Asap") -> "Tree":
        from qalgebra_repeaters.tree import Tree

        tree = Tree(self._hardware(task), sorted(step.links), task.terminals)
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
        from qalgebra_repeaters.search.ordered import OrderedSearch

        return self._search(task, OrderedSearch)

    def score(self, task: qa.Task, protocol: Mapping[str, Any], /) -> qa.Plan:
        from qalgebra_repeaters.waiting.evaluator import Evaluator
        from qalgebra_repeaters.waiting.resolution import FINAL

        step = task.read(protocol)
        return _with_site_cost(
            task, Evaluator(self._tree(task, step), FINAL, task.check).plan(step)
        )


class Asap(_WithMemory):
    """Repeaters with memory that join as soon as possible, with one cut-off. Values are sampled."""

    name = "asap"
    steps = ("asap", "span")
    caveat = (
        "The front is not exact: values are sampled (see --seed and the standard errors), on the "
        "routes that an estimate finds best."
    )

    def search(self, task: qa.Task, /) -> Iterable[qa.Plan]:
        from qalgebra_repeaters.search.asap import AsapSearch

        return self._search(task, AsapSearch)

    def score(self, task: qa.Task, protocol: Mapping[str, Any], /) -> qa.Plan:
        from qalgebra_repeaters.asap.sampler import Sampler

        step = task.read(protocol)
        sampler = Sampler(self._tree(task, step), task.check, step.spans)
        return _with_site_cost(task, sampler.plan(step.cutoff, task.seed))
