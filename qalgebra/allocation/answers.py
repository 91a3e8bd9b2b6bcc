"""From a call and its demands to a `Schedule` or a `Placement`."""

import math
from collections import defaultdict
from collections.abc import Container, Iterator, Sequence

import numpy as np

from qalgebra.allocation.demands import Demand
from qalgebra.allocation.placement import Placement, Point
from qalgebra.allocation.placing import Placing
from qalgebra.allocation.results import DemandPlan, Served
from qalgebra.allocation.schedule import Load, Schedule, Slot
from qalgebra.allocation.searches import Clock, PricedSearches, Searches, SiteSearches
from qalgebra.allocation.sharing import Sharing, is_met
from qalgebra.allocation.slots import Slots
from qalgebra.network.columns import Floats
from qalgebra.option_spelling import flag
from qalgebra.report.progress import Progress
from qalgebra.routing.api.arguments import Call
from qalgebra.search.budget import Exhausted


def schedule_for(call: Call, demands: Sequence[Demand], goal: str) -> Schedule:
    with Progress() as progress:
        searches = PricedSearches(call, demands, Clock(call, progress))
        sharing = Sharing(searches, goal == "fair")
        sharing.run()
    slots, best = sharing.slots, searches.pool.best_gains()
    unfit = "No plan was found that fits the channels and memories."
    served = _served(
        searches, slots.gets if slots else best, sharing.stopped, searches.finished, unfit
    )
    value, bound = slots.value if slots else 0.0, sharing.bound
    notes = _notes(searches, sharing.stopped)
    by_turns = float(best.mean())
    if goal == "fair":
        with np.errstate(divide="ignore"):
            by_turns = 1 / float(np.sum([demand.wanted for demand in demands] / best))
        if slots and not best.all():
            notes += (f"Among the demands that are served, the value is {value:.6g}.",)
            value = 0.0
    if (any if goal == "fair" else all)(sharing.most_gains == 0):
        bound = 0.0
    running = sorted(slots.running() if slots else (), key=lambda pair: -pair[0])
    used = dict.fromkeys(candidate for _, slot in running for candidate in slot)
    places = {c: n for n, c in enumerate(sorted(used, key=lambda c: (c.demand, -c.gain)))}
    return Schedule(
        goal=goal,
        value=value,
        bound=bound if bound < math.inf else None,
        exact=is_met(value, bound),
        by_turns=by_turns,
        demands=served,
        plans=tuple(DemandPlan(candidate.demand, candidate.plan) for candidate in places),
        slots=tuple(
            Slot(share, tuple(sorted(map(places.__getitem__, slot.elements()))))
            for share, slot in running
        ),
        loads=tuple(_loads(searches, slots) if slots else ()),
        laws=searches.laws,
        notes=notes,
    )


def _loads(searches: PricedSearches, slots: Slots) -> Iterator[Load]:
    in_use: dict[int, float] = defaultdict(float)
    for share, slot in slots.running():
        for candidate, copies in slot.items():
            for resource, count in candidate.usage.items():
                in_use[resource] += share * copies * count
    network, prices = searches.network, slots.prices().of_resources
    prices[prices < 1e-9 * slots.value] = 0
    for resource in sorted({*in_use, *np.flatnonzero(prices).tolist()}):
        link = resource if resource < searches.links else None
        nodes = [resource - searches.links] if link is None else network.ends[link]
        capacity = int(searches.pool.capacity[resource])
        load = min(in_use[resource] / capacity, 1.0)
        yield Load(
            link, tuple(network.nodes[n] for n in nodes), capacity, load, float(prices[resource])
        )


def placement_for(call: Call, demands: Sequence[Demand], budget: float) -> Placement:
    with Progress() as progress:
        searches = SiteSearches(call, demands, Clock(call, progress))
        placing = Placing(searches, budget)
        front = placing.run()
    names = searches.network.nodes
    points = [
        Point(
            cost,
            value,
            tuple(
                names[n]
                for n in sorted({n for c in plans for n in searches.sites(c.demand, c.plan)})
            ),
            tuple(DemandPlan(c.demand, c.plan) for c in plans),
        )
        for cost, value, plans, _ in front
    ]
    gets = np.array([c.gain for c in front[-1].plans]) if front else np.zeros(len(demands))
    too_dear = f"at a cost of {budget:g} or less. Raise {flag('budget')}."
    served = _served(searches, gets, placing.stopped, (), f"No plan was found {too_dear}")
    notes = _notes(searches, placing.stopped)
    if not front and not any(demand.reason for demand in served):
        notes = (f"No sites were found that serve every demand {too_dear}", *notes)
    return Placement(served, tuple(points), notes)


def _served(
    searches: Searches,
    gets: Floats,
    stopped: Exhausted | None,
    answered: Container[int],
    otherwise: str,
) -> tuple[Served, ...]:
    served = []
    for index, (demand, request) in enumerate(
        zip(searches.demands, searches.requests, strict=True)
    ):
        reason = None
        if not searches.pool.of_demand[index]:
            if stopped and index not in answered:
                reason = f"No plan was found before {stopped}. One may still exist."
            else:
                reason = searches.why_unserved(index, otherwise)
        floor = max(
            (x.bound for x in request.limits if x.name == "fidelity" and not x.per_branch),
            default=0.0,
        )
        rules = request.scheme.name, request.state, float(floor), demand.metric, demand.wanted
        served.append(Served(demand.name, demand.terminals, *rules, float(gets[index]), reason))
    return tuple(served)


def _notes(searches: Searches, stopped: Exhausted | None) -> tuple[str, ...]:
    late = [f"This is the best that was found before {stopped}."] if stopped else []
    return *searches.notes, *late
