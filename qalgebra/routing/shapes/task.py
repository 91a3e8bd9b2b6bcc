"""A request as a `ProtocolScheme` is handed it."""

from collections.abc import Callable, Sequence

import numpy as np

from qalgebra.algebra.protocols import Task
from qalgebra.routing.plans.link_trees import open_links, scored_links
from qalgebra.routing.plans.link_values import LinkValues, link_values
from qalgebra.routing.request import ALWAYS_REPORTED, Request
from qalgebra.search.arrays import Floats
from qalgebra.search.budget import Budget
from qalgebra.search.problem import lenient


def _steering_cost(direction: int, of_links: LinkValues) -> Floats:
    operation, values = of_links
    if operation == "mul":
        values = np.log(np.clip(values, 1e-300, 1e300))
    costs = np.clip(-direction * values, -1e100, 1e100)
    if operation in ("min", "max"):  # Only the worst link matters, so the worst must outweigh.
        costs = (np.searchsorted(np.sort(costs), costs) / len(costs)) ** 8
    return np.asarray(costs - costs.min(initial=0))


def task_for(request: Request, budget: Budget, note: Callable[[str], None]) -> Task:
    usable, link_costs = open_links(request), []
    for path in request.paths:
        if of_links := link_values(request, path):
            link_costs.append(_steering_cost(path.directions[0], of_links))
            for limit in request.limits:
                if limit.name == path.name:
                    worst = lenient(limit.bound, limit.direction)
                    usable &= limit.direction * of_links.values >= limit.direction * worst
    others = [name for name in request.objectives if name in request.measures]

    def costs(links: Sequence[int]) -> tuple[float, ...] | None:
        if not request.measures:
            return ()
        tree = scored_links(request, links)
        point = tuple(-request.direction(name) * tree.values[name] for name in others)
        return point if tree.feasible else None

    def check(size: float) -> None:
        budget.check()
        budget.reserve(size)

    own = [name for name in request.asked if name not in request.measures]
    limits: dict[str, float] = {}
    for limit in sorted(request.limits, key=lambda limit: limit.direction * limit.bound):
        limits |= {limit.name: limit.bound} if limit.name in own else {}
    steps, verdicts = getattr(request.scheme, "steps", ()), request.vetted.laws
    return Task(
        network=request.network,
        terminals=tuple(request.terminals),
        objectives=request.objectives,
        min_fidelity=limits.get("fidelity", 0.0),
        min_rate=limits.get("rate", 0.0),
        limits=limits,
        directions={name: request.direction(name) for name in (*ALWAYS_REPORTED, *own)},
        state_metrics={name: metric.of for name, metric in request.state_metrics.items()},
        unlawful=frozenset(
            name
            for name, metric in request.state_metrics.items()
            if set(verdicts[metric.name].values()) != {"proved"}
        ),
        purify=request.rules.purify if "purify" in steps else 0,
        bypass=bool(request.rules.bypass) and "span" in steps,
        seed=request.rules.seed,
        usable=usable,
        link_costs=tuple(link_costs),
        costs=costs,
        check=check,
        note=note,
    )
