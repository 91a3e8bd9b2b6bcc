"""A request as a `ProtocolScheme` is handed it."""

import dataclasses
import functools
import math
from collections.abc import Callable, Sequence

import numpy as np

from qalgebra.algebra.protocols import LinkSum, Task
from qalgebra.errors import QalgebraError
from qalgebra.expression.methods import PathMethods
from qalgebra.routing.infeasibility import SECONDS
from qalgebra.routing.plans.link_trees import open_links, scored_links
from qalgebra.routing.plans.link_values import LinkValues, link_values, tree_link_values
from qalgebra.routing.request import ALWAYS_REPORTED, Request
from qalgebra.routing.resolving import request_for
from qalgebra.search.arrays import Floats
from qalgebra.search.budget import Budget, Effort
from qalgebra.search.problem import lenient


def _steering_cost(direction: int, of_links: LinkValues) -> Floats:
    operation, values = of_links
    if operation == "mul":
        values = np.log(np.clip(values, 1e-300, 1e300))
    costs = np.clip(-direction * values, -1e100, 1e100)
    if operation in ("min", "max"):  # Only the worst link matters, so the worst must outweigh.
        costs = (np.searchsorted(np.sort(costs), costs) / len(costs)) ** 8
    return np.asarray(costs - costs.min(initial=0))


def _link_sum(request: Request, name: str) -> LinkSum | None:
    measure, direction = request.measures[name], request.direction(name)
    is_path = isinstance(measure, PathMethods)
    if not (of_links := tree_link_values(request, measure)):
        return None
    operation, values = of_links
    bounds = [lenient(x.bound, direction) for x in request.limits if x.name == name]
    worst = np.append(
        values, max(bounds, key=lambda x: direction * x, default=-direction * math.inf)
    )
    if operation == ("min" if direction > 0 else "max"):
        levels, ranks = np.unique(-direction * values, return_inverse=True)
        most = np.searchsorted(levels, -direction * worst[-1], "right") - 1.0
        return LinkSum(ranks.astype(float), "link", most if bounds else math.inf)
    with np.errstate(divide="ignore"):
        costs = -direction * (np.log(np.maximum(worst, 0)) if operation == "mul" else worst)
    if operation not in ("add", "mul") or costs[:-1].min(initial=0) < 0:
        return None
    is_whole, most = request.is_one_path or not is_path, float(costs[-1])
    return LinkSum(np.minimum(costs[:-1], 1e100), "tree" if is_whole else "branch", most)


def _exact_trees(request: Request, budget: Budget) -> list[tuple[int, ...]]:
    """From the exact front of the paper's model, under the metrics that the links decide."""

    limits = [limit for limit in request.limits if limit.name in request.measures]
    rules = dataclasses.replace(
        request.rules,
        scheme="path" if request.is_one_path else "tree",
        objective=[*ALWAYS_REPORTED, *(n for n in request.objectives if n in request.measures)],
        at_least={limit.name: limit.bound for limit in limits if limit.direction > 0},
        at_most={limit.name: limit.bound for limit in limits if limit.direction < 0},
        min_fidelity=0.0,
        min_path_fidelity=0.0,
    )
    effort = Effort(time_limit=min(SECONDS, max(budget.seconds_left / 2, 1e-3)))
    try:
        names, catalogue = request.terminal_names, request.catalogue
        exact = request_for(request.network, names, catalogue, rules, effort, among_others=True)
        plans = exact.shape.find(exact, effort, effort.budget()).plans
    except QalgebraError:
        return []
    return [tuple(link for branch in plan.branches for link in branch.links) for plan in plans]


def task_for(request: Request, budget: Budget, note: Callable[[str], None]) -> Task:
    usable, link_costs = open_links(request), []
    for path in request.paths:
        if of_links := link_values(request, path):
            link_costs.append(_steering_cost(path.directions[0], of_links))
            for limit in request.limits:
                if limit.name == path.name:
                    worst = lenient(limit.bound, limit.direction)
                    usable &= limit.direction * of_links.values >= limit.direction * worst
    sums = {name: total for name in request.measures if (total := _link_sum(request, name))}
    is_opaque = len(sums) < len(request.measures)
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
        sums=sums,
        exact_trees=functools.cache(lambda: _exact_trees(request, budget) if is_opaque else []),
        costs=costs,
        check=check,
        note=note,
    )
