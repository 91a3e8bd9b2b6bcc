"""Every call into routing: a demand's best plans, on the network with other prices and limits."""

import abc
import dataclasses
import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from qalgebra.algebra.interfaces import Algebra
from qalgebra.algebra.state_metrics import StateMetric
from qalgebra.allocation.demands import Demand
from qalgebra.allocation.pool import Candidate, Pool
from qalgebra.errors import InputError, LimitError
from qalgebra.expression.state_methods import StateMethods
from qalgebra.files import naming
from qalgebra.network.columns import Floats
from qalgebra.network.graph import Network, changed
from qalgebra.option_spelling import flag
from qalgebra.plans import Plan
from qalgebra.routing.api.arguments import Call
from qalgebra.routing.limits import NamedLimit
from qalgebra.routing.memories import held_by
from qalgebra.routing.request import Request
from qalgebra.routing.resolving import request_for
from qalgebra.routing.solve import answer
from qalgebra.routing.variation import moved
from qalgebra.search.budget import Budget

OURS = "qalgebra_"
PRICE, USES, SITE_COST = f"{OURS}price", f"{OURS}uses_", "site-cost"
LEAST_GAIN = 1e-150
MOST_CHANNELS = 10_000
MOST_LIMITS = 3
"""On the use of single resources, in one search. Each is one more key."""


class Clock(Budget):
    """One budget for all the searches. It reports `doing`, and not each search's own stages."""

    def __init__(self, call: Call, progress: Callable[[str], None]) -> None:
        super().__init__(call.effort.time_limit, call.effort.memory, lambda _: progress(self.doing))
        self.doing = ""
        self.reserved = 0.0
        """Seconds kept back, to make the most of what was found."""

    @property
    def seconds_left(self) -> float:
        return super().seconds_left - self.reserved


class Found(NamedTuple):
    candidates: list[Candidate]
    exact: bool
    """Whether every plan that fits and was asked for is matched by one of them, in both gain and
    cost. Some of them may not fit."""


class Searches(abc.ABC):
    """What they find goes into `pool`, even if a search then raises `Exhausted`."""

    pool: Pool

    def __init__(self, call: Call, demands: Sequence[Demand], clock: Clock) -> None:
        self.demands, self.clock, self._call = demands, clock, call
        closed = np.flatnonzero(call.network.link_values("channels") == 0)
        self.network = changed(call.network, without=closed)
        self.effort = 0
        """A rough measure of the work done, which unlike the time is the same in every run."""
        self.finished: set[int] = set()
        """The demands for which some search has come to its end."""
        self.laws: dict[str, Mapping[str, str]] = {}
        self.notes: dict[str, None] = {}
        self._index = {name: node for node, name in enumerate(self.network.nodes)}
        self._requests: dict[tuple[int, tuple[str, ...]], Request] = {}
        self.requests = [self._request(d, self.network, ()) for d in range(len(demands))]

    def _request(self, index: int, network: Network, costs: tuple[str, ...]) -> Request:
        """One whose plans also report those `costs`."""
        demand, call = self.demands[index], self._call
        if known := self._requests.get((index, costs)):
            return moved(known, network, demand.terminals)
        own = {"min_fidelity": demand.min_fidelity, "scheme": demand.scheme}
        changes: dict[str, Any] = {key: value for key, value in own.items() if value is not None}
        rules = dataclasses.replace(call.rules, objective=[demand.metric, *costs], **changes)
        with naming(f"Demand {index + 1} ({demand.title})"):
            request = request_for(network, demand.terminals, call.catalogue, rules, call.effort)
            if not costs:
                _require_rate(request, demand.metric)
                self.notes |= dict.fromkeys(request.notes)
        self._requests[index, costs] = request
        return request

    def _find(
        self,
        demand: int,
        network: Network,
        most: Mapping[str, float],
        traded: str | None,
        least_gain: float,
        exclusive: bool = False,
    ) -> Found:
        """The front of gain against the cost `traded`, within the `most` of each cost."""
        self.clock.check()
        metric, request = self.demands[demand].metric, self._request(demand, network, tuple(most))
        limits = [NamedLimit(name, bound, -1) for name, bound in most.items() if bound < math.inf]
        limits += [NamedLimit(metric, least_gain, 1)] if least_gain else []
        request = attrs.evolve(
            request,
            objectives=(metric, traded) if traded else (metric,),
            limits=(*limits, *request.limits),
            rules=dataclasses.replace(request.rules, links="exclusive")
            if exclusive
            else request.rules,
        )
        outcome = request.shape.find(request, self._call.effort, self.clock)
        found = [self._candidate(demand, plan, most) for plan in outcome.plans if plan.feasible]
        gainful = [candidate for candidate in found if candidate.gain >= LEAST_GAIN]
        self.pool.add(gainful)
        self.laws |= {name: laws for name, laws in request.vetted.laws.items() if OURS not in name}
        if request.shape.has_memory:
            self.effort += sum(len(c.plan.memories) for c in found) * (5 if traded else 1)
        self.effort += 1
        if outcome.stopped:
            raise outcome.stopped
        self.finished.add(demand)
        return Found(gainful, outcome.gap == 0 and bool(gainful or not any(c.gain for c in found)))

    def _candidate(self, demand: int, plan: Plan, hidden: Mapping[str, float]) -> Candidate:
        gain = float(plan.values[self.demands[demand].metric])
        if gain > 1 / LEAST_GAIN:
            raise InputError(
                f"Demand {demand + 1} ({self.demands[demand].title}) has a plan that takes no "
                "time, so its rate is infinite. Give every link a time or a length above 0."
            )
        asked = {*(self._call.rules.at_most or ()), *(self._call.rules.at_least or ())}
        plan = attrs.evolve(
            plan,
            values={n: v for n, v in plan.values.items() if n not in hidden or n in asked},
            details={n: v for n, v in plan.details.items() if n not in hidden},
        )
        return Candidate(demand, plan, gain, self._usage(demand, plan))

    @abc.abstractmethod
    def _usage(self, demand: int, plan: Plan) -> dict[int, int]: ...

    def why_unserved(self, index: int, otherwise: str) -> str:
        """`otherwise` is the reason where routing finds a plan for it."""
        demand, call = self.demands[index], self._call
        left = max(self.clock.seconds_left, 1.0)
        effort = call.effort._replace(time_limit=left if left < math.inf else None)
        front = answer(self.requests[index], effort, advise=False)
        if not front:
            floor = flag("min_fidelity") if demand.min_fidelity is None else "min_fidelity"
            closed = " Links with no channels are left out." * (self.network is not call.network)
            return str(front.reason).replace(flag("min_fidelity"), floor) + closed
        if (best := max(plan.values[demand.metric] for plan in front)) < LEAST_GAIN:
            return f"The best {demand.metric} found is {best:.3g}."
        return otherwise


class PricedSearches(Searches):
    """For sharing: a plan uses the channels of links and the memories of nodes."""

    def __init__(self, call: Call, demands: Sequence[Demand], clock: Clock) -> None:
        super().__init__(call, demands, clock)
        channels = self.network.link_values("channels") * self.network.usable
        if channels.max(initial=0) > MOST_CHANNELS:
            raise LimitError(
                f"{self.network.describe_link(int(channels.argmax()))} has over {MOST_CHANNELS:,} "
                "channels, the limit, since a slot lists each plan that runs. Give fewer."
            )
        self.links = len(channels)
        self.pool = Pool(len(demands), np.append(channels, self.network.node_values("memories")))

    def _usage(self, demand: int, plan: Plan) -> dict[int, int]:
        usage = Counter(link for branch in plan.branches for link in branch.links)
        held = {self.links + self._index[name]: count for name, count in held_by(plan).items()}
        return dict(usage) | {r: n for r, n in held.items() if self.pool.capacity[r] < math.inf}

    def most_copies(self, demand: int) -> float:
        """Of its plans in one slot, since each takes a channel and a memory at every terminal."""
        channels, memories = np.split(self.pool.capacity, [self.links])
        at = np.bincount(self.network.ends.ravel(), np.repeat(channels, 2), len(memories))
        return float(np.minimum(at, memories)[list(self.requests[demand].terminals)].min())

    def least_cost(self, demand: int, prices: Floats, most: Mapping[int, int]) -> float:
        """No plan within `most` is cheaper: it must join any two terminals, and the first three."""
        request, costs = self.requests[demand], prices[: self.links].copy()
        costs[[r for r, count in most.items() if r < self.links and not count]] = math.inf
        away = dijkstra(_graph(request, costs), indices=request.terminals)
        joining = max(away[:, request.terminals].max(), away[:3].sum(axis=0).min())
        return float(joining + prices[self.links :][list(request.terminals)].sum())

    def priced(
        self,
        demand: int,
        most: Mapping[int, int],
        prices: Floats | None = None,
        most_cost: float = math.inf,
        least_gain: float = 0.0,
    ) -> Found:
        """The front of gain against price, among plans within the `most` of some resources.

        Given a `least_gain`, it is only the plan of most gain. Prices take a plan to hold one qubit
        at each end of each link, which is true under every exact scheme.
        """
        request, links, capacity = self.requests[demand], self.links, self.pool.capacity.copy()
        capacity[list(most)] = list(most.values())
        channels, memories = np.split(capacity, [links])
        prices = np.zeros(len(capacity)) if prices is None else prices
        at_ends = prices[links:][self.network.ends].sum(axis=1)
        if request.rules.bypass and request.shape.has_memory:  # Other nodes may be passed.
            at_ends, most_cost = 0, most_cost - prices[links:][list(request.terminals)].sum()
        costs = prices[:links] + at_ends
        network = changed(
            self.network,
            {PRICE: costs},
            {"memories": memories} if max(most, default=0) >= links else {},
            np.flatnonzero((channels == 0) | (costs > most_cost * (1 + 1e-9))),
        )
        bounds = {f"sum:{PRICE}": most_cost} if costs[network.usable].any() else {}
        found = self._fitted(demand, network, capacity, bounds, least_gain)
        is_read = any("memories" in getattr(m.algebra, "node", ()) for m in request.resolver.met)
        if found.exact or request.is_one_path or request.shape.has_memory or is_read:
            return found
        # Routing cannot always prove which stars fit the memories, but a bound needs no fit.
        roomy = changed(network, nodes={"memories": np.where(memories < 2, memories, math.inf)})
        return self._fitted(demand, roomy, capacity, bounds, least_gain)

    def _fitted(
        self, demand: int, network: Network, capacity: Floats, most: dict[str, float], least: float
    ) -> Found:
        """Branches may share a link, so the search is told of each resource that they overfill."""
        traded, links, limited = None if least else next(iter(most), None), self.links, dict(most)
        for count in range(MOST_LIMITS + 1):
            found = self._find(demand, network, limited, traded, least, capacity[:links].max() <= 1)
            uses = (
                use
                for c in sorted(found.candidates, key=lambda c: -c.gain)
                for use in c.usage.items()
            )
            full = next((resource for resource, used in uses if used > capacity[resource]), None)
            if full is None or self.requests[demand].shape.has_memory:
                return found
            takes = (np.arange(links) == full) + (network.ends == full - links).sum(axis=1)
            network = changed(network, {f"{USES}{count}": takes})
            limited[f"sum:{USES}{count}"] = capacity[full]
        self._find(demand, network, most, traded, least, exclusive=True)
        return found


class SiteSearches(Searches):
    """For placing: a plan uses its sites, but for those that are already built."""

    def __init__(self, call: Call, demands: Sequence[Demand], clock: Clock) -> None:
        super().__init__(call, demands, clock)
        self.costs = self.network.node_values("site_cost")
        self.pool = Pool(len(demands), np.ones(len(self.costs)))

    def sites(self, demand: int, plan: Plan) -> set[int]:
        return {self._index[name] for name in +held_by(plan)} - {*self.requests[demand].terminals}

    def _usage(self, demand: int, plan: Plan) -> dict[int, int]:
        return {site: 1 for site in sorted(self.sites(demand, plan)) if self.costs[site]}

    def nodes_on(self, candidates: Iterable[Candidate]) -> set[int]:
        return {self._index[n] for c in candidates for b in c.plan.branches for n in b.nodes}

    def sites_near(self, candidates: Iterable[Candidate]) -> list[int]:
        """Where a repeater could be bought, by the number of links from these plans."""
        graph = _graph(self.requests[0], np.ones(len(self.network.ends)))
        away = dijkstra(graph, indices=sorted(self.nodes_on(candidates)), min_only=True)
        can_hold = (self.costs > 0) & (self.network.node_values("memories") > 1) & (away < math.inf)
        return sorted(np.flatnonzero(can_hold).tolist(), key=away.__getitem__)

    def with_sites(
        self,
        demand: int,
        free: Iterable[int],
        most_cost: float,
        least_gain: float,
        is_front: bool = True,
    ) -> None:
        """Find the front of gain against the cost of the sites not `free`, or its best end."""
        costs, memories = self.costs.copy(), self.network.node_values("memories").copy()
        costs[[*free, *self.requests[demand].terminals]] = 0
        memories[costs > most_cost] = 0
        network = changed(self.network, nodes={"site_cost": costs, "memories": memories})
        traded = SITE_COST if (costs * (memories > 0)).any() else None
        most = {traded: most_cost} if traded else {}
        self._find(demand, network, most, traded if is_front else None, least_gain)


def _graph(request: Request, lengths: Floats) -> Any:
    offsets, neighbours, links = (a.copy() for a in request.link_options.network.adjacency)
    return csr_array((lengths[links], neighbours, offsets), shape=(len(offsets) - 1,) * 2)


def _require_rate(request: Request, metric: str) -> None:
    """Only what is proportional to the rate adds up over plans and over time."""
    if metric == "rate":
        return
    algebra, count = request.catalogue.find(Algebra, metric), len(request.terminals)
    if isinstance(algebra, StateMetric) and algebra.better == "higher":
        of = StateMethods(algebra, request.catalogue.plugin_of(algebra), count)
        states = [dict.fromkeys(of.reads, correlation) for correlation in (1.0, 0.98, 0.9, 0.7)]
        if all(
            math.isclose(of.run(state | {"rate": rate}), rate * of.run(state | {"rate": 1.0}))
            for state in states
            for rate in (1e-9, 0.1, 10.0, 1e9)
        ):
            return
    raise InputError(
        f"Its metric, {metric}, is not proportional to the rate, so the shares of a schedule would "
        "not add up. Use rate, or a state metric such as key-rate."
    )
