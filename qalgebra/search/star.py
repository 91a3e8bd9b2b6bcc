"""The Pareto front of stars, by bounds that tighten until an exact search is cheap."""

import os, time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, TypeVar

import numpy as np

from qalgebra.plans import SAME_POINT
from qalgebra.search.bags import Bag
from qalgebra.search.budget import Budget, Exhausted
from qalgebra.search.combining import Combiner
from qalgebra.search.incumbents import Incumbents
from qalgebra.search.kernels import useful
from qalgebra.search.kernels.jit import Array
from qalgebra.search.kernels.records import NONE, Graph, Region, Rivals, Trail
from qalgebra.search.program import NO_BANS, StarProgram
from qalgebra.search.resolution import Shares, unit_shares
from qalgebra.search.sweeps import (
    INDEX,
    NO_RIVALS,
    NO_ROWS,
    NO_SHARES,
    Sweeper,
    Swept,
    order_by_group,
    run_each,
    TooManyLabels,
)
from qalgebra.search.ways import Route, route_to

T = TypeVar("T")


def P(name, default):
    return float(os.environ.get(name, default))


DEBUG = os.environ.get("DEBUG")
_t = [0.0]


def log(*a):
    if DEBUG:
        n = time.process_time()
        print(f"{(n - _t[0]) * 1e3:8.1f}ms", *a)
        _t[0] = time.process_time()


class Star(NamedTuple):
    centre: int
    trails: Sequence[Trail]
    items: Sequence[int]

    def routes(self) -> list[Route]:
        """From each terminal to the centre."""
        return [route_to(*pair) for pair in zip(self.trails, self.items, strict=True)]


class StarSearch:
    def __init__(
        self,
        program: StarProgram,
        graph: Graph,
        terminals: Sequence[int],
        budget: Budget,
        incumbents: Incumbents[Star],
        *,
        centres: Sequence[int] | None = None,
        banned: Sequence[Array] | None = None,
        workers: int = 1,
    ) -> None:
        self.program, self.budget, self.incumbents = program, budget, incumbents
        self.sweeper = Sweeper(program, graph, budget)
        bans = list(zip(terminals, banned or [NO_BANS] * len(terminals), strict=True))
        self.walks = [program.walk(*pair) for pair in bans]
        self.back_walks = [program.back_walk(*pair) for pair in bans]
        self.workers = workers
        self.centres = (
            np.arange(self.sweeper.size, dtype=INDEX)
            if centres is None
            else np.array(centres, INDEX)
        )
        rows = graph.node_rows if centres is None else graph.node_rows[self.centres]
        usable = np.ones(len(rows), np.bool_)
        self.hubs = run_each(program.address["centre"], program.parts.width, usable, rows)
        self.branches = []
        self._keep(usable)

    def _keep(self, alive):
        if not alive.all():
            self.centres, self.hubs = self.centres[alive], self.hubs[alive]
            self.branches = [bag.within(alive) for bag in self.branches]

    def _each(self, work: Callable[[int], T]) -> list[T]:
        if self.workers == 1:
            return [work(t) for t in range(len(self.walks))]
        with ThreadPoolExecutor(self.workers) as pool:
            return list(pool.map(work, range(len(self.walks))))

    def _contracted(self, labels, centres, items, usable=None):
        usable = np.ones(len(labels), np.bool_) if usable is None else usable
        rows = run_each(self.program.address["contract"], self.program.branch_width, usable, labels)
        bag = Bag(rows, centres, items)
        return bag if usable.all() else bag.where(usable)

    def _at_centres(self, swept: Swept):
        place = np.full(self.sweeper.size, NONE, INDEX)
        place[self.centres] = np.arange(len(self.centres))
        places = place[swept.nodes]
        items, places = swept.items[places != NONE], places[places != NONE]
        order, _ = order_by_group(places, len(self.centres))
        return places[order], items[order]

    def _real(self, trail, places, items):
        labels, usable = self.sweeper.replay(trail, items)
        return self._contracted(labels, places, items, usable)

    def _combine(self, trails, bags, shares=None, most=0):
        alive = np.logical_and.reduce([bag.occupied(len(self.centres)) for bag in bags])
        centres = self.centres[alive]
        if not len(centres):
            return
        combiner = Combiner(
            self.program, self.budget, self.hubs[alive], [bag.within(alive) for bag in bags]
        )

        def found(points, stars):
            self.incumbents.offer(
                points,
                lambda i: Star(int(centres[stars.centres[i]]), trails, stars.items[i].tolist()),
            )

        combiner.stars(
            lambda done: (
                self.incumbents.strict_rivals
                if done or shares is not None
                else self.incumbents.rivals
            ),
            found,
            shares,
            most,
        )

    def _drop_empty(self, bags):
        alive = np.logical_and.reduce([bag.occupied(len(self.centres)) for bag in bags])
        self._keep(alive)
        return alive

    def _first_bounds(self):
        program = self.program
        ideals = self._each(lambda t: self.sweeper.ideals(self.walks[t]))
        log("ideals")
        usable = np.ones(self.sweeper.size, np.bool_)
        for ideal in ideals:
            reached = np.zeros(self.sweeper.size, np.bool_)
            reached[ideal.nodes] = True
            usable &= reached
        usable = usable[self.centres]
        parts, rows = self.hubs, []
        for t, ideal in enumerate(ideals):
            rows.append(
                run_each(
                    program.address["contract"],
                    program.branch_width,
                    usable,
                    ideal.rows.take(self.centres, axis=0),
                )
            )
            parts = run_each(int(program.extend[t]), program.parts.width, usable, parts, rows[-1])
        points = run_each(program.address["finish"], program.point_width, usable, parts)
        keys = program.labels.keys
        trails = [ideal.trail for ideal in ideals]
        log("points")
        live = np.flatnonzero(usable)
        if not len(live):
            self._keep(usable)
            return ideals
        few = 4
        best = np.unique(
            [
                live[np.argpartition(points[live, j], min(few, len(live) - 1))[:few]]
                for j in range(program.objectives)
            ]
        ).astype(INDEX)
        places = np.repeat(best, keys)
        items = (self.centres[best, None] * keys + np.arange(keys, dtype=INDEX)).ravel()
        real = [self._real(trail, places, items) for trail in trails]
        # samples: single-key stars
        samples = [points[best]]
        part = np.repeat(self.hubs[best], keys, axis=0)
        for t, trail in enumerate(trails):
            labels, _ = self.sweeper.replay(trail, items)
            b = run_each(
                program.address["contract"],
                program.branch_width,
                np.ones(len(items), np.bool_),
                labels,
            )
            part = run_each(
                int(program.extend[t]), program.parts.width, np.ones(len(items), np.bool_), part, b
            )
        samples.append(
            run_each(
                program.address["finish"], program.point_width, np.ones(len(items), np.bool_), part
            )
        )
        self.unit = unit_shares(
            program,
            self.hubs[best[0]],
            [i.rows[self.centres[best[0]]] for i in ideals],
            np.concatenate(samples),
        )
        log("unit", self.unit)
        self._combine(trails, real, self.unit.times(0.01).parts, 2000)
        useful.drop_beaten(self.incumbents.rivals, points, usable)
        self._keep(usable)
        places = np.arange(len(self.centres), dtype=INDEX)
        self.branches = [Bag(r[usable], places, places) for r in rows]
        log("first", len(self.centres), len(self.incumbents.points))
        return ideals

    def _regions(self, shares: Shares):
        owners = np.arange(self.program.fields, dtype=INDEX)
        coarse = [bag.thinned(shares.branches, owners) for bag in self.branches]
        others = Combiner(self.program, self.budget, self.hubs, coarse).others(
            self.incumbents.rivals, shares.parts, int(P("MOST", 20000))
        )
        point = np.zeros((1, self.program.point_width))
        for t, bag in enumerate(self.branches):
            flags = np.empty(len(bag.rows), np.bool_)
            useful.mark_useful(
                self._region(t, others[t], False),
                self.incumbents.rivals,
                bag.rows,
                bag.centres,
                flags,
                point,
            )
            self.branches[t] = bag.where(flags)
        alive = self._drop_empty(self.branches)
        others = [bag.within(alive) for bag in others]
        log(
            "regions",
            len(self.centres),
            [len(b.rows) for b in self.branches],
            [len(b.rows) for b in others],
        )
        return others

    def _region(self, t, others, memo=True):
        count, fields = len(self.centres), self.program.fields
        offsets = others.offsets(count)
        region = Region(
            self.program.address["complete", t],
            others.rows,
            offsets,
            np.zeros(count, INDEX),
            NO_ROWS,
            NO_ROWS,
            1,
            fields,
            0,
            NO_ROWS,
        )
        if not memo or len(others.rows) < 2 * count:
            return region
        best, worst = self.branches[t].extremes(count), self.branches[t].extremes(count, np.maximum)
        cells = min(P("CELLS", 1024), 2e6 / count)
        levels = int(cells ** (1 / max(fields - 1, 1)))
        with np.errstate(all="ignore"):
            span = np.nan_to_num(worst - best, posinf=0)
            pivot = int(
                np.nan_to_num(np.abs(np.log(worst / best)), posinf=0)[:, :fields]
                .sum(axis=0)
                .argmax()
            )
        return region._replace(
            corners=best,
            steps=span * (1.3 / levels),
            levels=levels,
            pivot=pivot,
            memo=np.full((count * levels ** (fields - 1), 2), np.nan),
        )

    def run(self):
        log("start")
        forward = self._first_bounds()
        loss = P("LOSS", 0.05)
        program, sweeper = self.program, self.sweeper
        exact = False
        while len(self.centres):
            shares = self.unit.times(loss)
            others = self._regions(self.unit.times(loss * P("OTHERS", 1)))
            if not len(self.centres):
                break
            if exact:
                self._combine([f.trail for f in forward], self.branches)
                log("final", len(self.incumbents.points))
                break
            rivals = self.incumbents.rivals

            def both(t):
                if len(self.centres) > P("MAXC", 30) and loss > P("FORCE", 0.002):
                    return sweeper.sweep(self.walks[t], absorbs=shares.labels)
                region = self._region(t, others[t])
                guide = sweeper.guide(forward[t], program.address["back join"], by_seed=False)
                back = sweeper.sweep(
                    self.back_walks[t],
                    self.centres,
                    guide=guide,
                    region=region,
                    rivals=rivals,
                    absorbs=self.unit.times(loss * P("BACK", 2)).labels,
                )
                log("  back", len(back.items), len(back.trail.nodes), len(np.unique(back.nodes)))
                guide = sweeper.guide(back, program.address["join"], by_seed=True)
                return sweeper.sweep(
                    self.walks[t],
                    guide=guide,
                    region=region,
                    rivals=rivals,
                    absorbs=NO_SHARES if loss < P("EXACT", 0.002) else shares.labels,
                )

            def logged(t):
                r = both(t)
                log("  forward", loss, len(r.items), len(r.trail.nodes), len(np.unique(r.nodes)))
                return r

            forward = self._each(logged)
            exact = all(f.is_exact for f in forward)
            ends = [self._at_centres(f) for f in forward]
            self.branches = [
                self._contracted(f.rows[items], places, items)
                for f, (places, items) in zip(forward, ends)
            ]
            real = [
                self._real(f.trail, *end).thinned(shares.branches * P("HEUR", 0.5))
                for f, end in zip(forward, ends)
            ]
            log("real", [len(b.rows) for b in real])
            self._combine(
                [f.trail for f in forward],
                real,
                shares.parts * P("HEUR", 0.5),
                int(P("MOST", 20000)),
            )
            log("combine", len(self.incumbents.points))
            self.branches = [
                bag.thinned(np.full(program.fields, SAME_POINT)) for bag in self.branches
            ]
            self._drop_empty(self.branches)
            loss /= P("RATIO", 3)


def search_stars(
    program,
    graph,
    terminals,
    budget,
    incumbents,
    *,
    centres=None,
    banned=None,
    workers=1,
    bounds=True,
):
    """Offer `incumbents` every star that beats them. Returns (stopped, bounding points or None)."""
    try:
        StarSearch(
            program,
            graph,
            terminals,
            budget,
            incumbents,
            centres=centres,
            banned=banned,
            workers=workers,
        ).run()
    except Exhausted as limit:
        return limit, None
    return None, None
