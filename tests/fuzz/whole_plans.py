"""A random Steiner algebra, segment algebra and state metric, on networks with Pauli noise.

Trees, stars and orders of joins are enumerated from the model's definitions.
"""

import functools
import itertools
import math
from types import SimpleNamespace

import networkx as nx
import numpy as np

import qalgebra as qa
from tests.fuzz.enumeration import worse
from tests.fuzz.plugins import SCALES, Plugin
from tests.fuzz.trial import Trial
from tests.search.tree.enumeration import all_shapes

# A subtree `s` over a branch of cost `w`; and two subtrees, or two segments, `s` and `t`.
CARRIES = [
    "s + w",
    "s + w",
    "max(s, w)",
    "math.hypot(s, w)",
    "1.5 * s + w",
    "s + 2 * w * (1 + s / C)",
]
BROKEN_CARRIES = ["s + (w / 9 if s > C else w)", "s / 2 + w", "s + (w if w < C else w / 9)"]
MERGES = ["s + t", "s + t", "max(s, t)", "math.hypot(s, t)", "s + t + s * t / C"]
JOINS = [*MERGES, "1.5 * max(s, t) + toll", "s + 2 * t + toll", "(s + t) * (1 + toll / C)"]
BROKEN_MERGES = ["s + t + abs(s - t) * (s < C)", "min(s, t)", "2 * s + t", "s + t * (s < C)"]
# Of the rate `r`, the fidelity `f`, and the correlations of X…X, of a Z word and of a Y word.
STATES = [
    *("r * max(0, 2 * f - 1)", "r * x**4", "r * min(x, z) ** 9", "x * y * z", "f + r / 50"),
    *(
        "r * max(0.0, 1 - entropy(x) - entropy(z))",
        "math.log1p(r) * y**9",
        "r if z > 0.85 else 0.0",
    ),
    *("-abs(f - 0.8)", "x - z", "r * (x + y - z)", "math.cos(9 * z)", "f - (0.7 < x < 0.8)"),
]

TEMPLATE = """\
import math

import qalgebra as qa

C = {scale!r}


def entropy(c):
    q = (1 - c) / 2
    return -q * math.log2(q) - (1 - q) * math.log2(1 - q) if q > 0 else 0.0


class Whole(qa.SteinerAlgebra):
    name, better = "whole", "lower"
    branch, node = {{"sum:a": qa.Range(0, None)}}, {{"toll": qa.Range(0, None)}}

    def start(self, node):
        return {junction}

    def leaf(self, terminal):
        return {leaf}

    def carry(self, s, branch):
        w = branch["sum:a"]
        return {carry}

    def merge(self, s, t):
        return {merge}


class Joined(qa.SegmentAlgebra):
    name, better = "joined", "lower"
    link, node = {{"a": qa.Range(0, None)}}, {{"toll": qa.Range(0, None)}}

    def start(self, link, left, right):
        return {segment}

    def join(self, s, t, node):
        toll = node.toll
        return {join}


class Speed(Joined):
    name, better = "speed", "higher"

    def weight(self, s):
        return 1 / (1 + s / C)


class Kept(qa.SegmentAlgebra):
    name, better, link = "kept", "higher", {{"b": qa.Range(0, 1)}}

    def start(self, link, left, right):
        return link.b

    def join(self, s, t, node):
        return s * t

    def weight(self, s):
        return (1 + 3 * s) / 4


class Nested(qa.Scheme):
    name, shape, default_state = "nested", "segment", "bell"
    rate, branch = "speed", {{"fidelity": "kept"}}


class Delivered(qa.StateMetric):
    name, better = "delivered", "higher"

    def value(self, state):
        rest = self.terminals - 2
        r, f = state.rate, state.fidelity
{words}
        return {state}
"""
WORDS = {"x": '"XX" + "X" * rest', "y": '"Y" + "X" * rest + "Y"', "z": '"I" * rest + "ZZ"'}


def random_plugin(rng):
    def either(lawful, broken):
        return rng.choice(broken if rng.random() < 0.15 else lawful)

    scale, state = rng.choice(SCALES), rng.choice(STATES)
    read = [x for x in WORDS if x in compile(state, "", "eval").co_names]
    source = TEMPLATE.format(
        scale=scale,
        junction=rng.choice(["0.0", "node.toll"]),
        leaf=rng.choice(["0.0", "0.0", "C * terminal / 9"]),
        carry=either(CARRIES, BROKEN_CARRIES),
        merge=either(MERGES, BROKEN_MERGES),
        segment=rng.choice(["link.a", "link.a + left.toll", "max(link.a, right.toll)"]),
        join=either(JOINS, BROKEN_MERGES),
        words="\n".join(f"        {x} = state.correlation({WORDS[x]})" for x in read),
        state=state,
    )
    return Plugin(source, scale, "whole plans")


def random_network(rng, scale):
    graph, relaxes, shares = nx.MultiGraph(), rng.random() < 0.5, rng.choice(["", "z", "x", "xz"])
    for node in range(5):
        t2 = rng.uniform(0.2, 2)
        t1 = t2 * rng.uniform(0.5, 9) if relaxes else t2
        graph.add_node(node, toll=scale * rng.random() / 3, coherence_time=t2, relaxation_time=t1)
        graph.nodes[node]["merge_probability"] = rng.uniform(0.5, 1)
    pairs = [(node, rng.randrange(node)) for node in range(1, 5)]
    for key, (u, v) in enumerate(pairs + [rng.sample(range(5), 2) for _ in range(2)]):
        given = {pauli: rng.random() / len(shares) for pauli in shares}
        rest = (1 - sum(given.values())) / (3 - len(given))
        link = {f"{pauli}_share": given.get(pauli, rest) for pauli in "xyz"}
        link |= {
            "a": scale * rng.random(),
            "b": rng.uniform(0.7, 1),
            "time": rng.uniform(1, 3) / 1e3,
        }
        graph.add_edge(
            u, v, key, **link, fidelity=rng.uniform(0.88, 1), probability=rng.uniform(0.3, 1)
        )
    return graph


def branches(graph, start, end):
    for steps in nx.all_simple_edge_paths(graph, start, end) if start != end else ():
        nodes, links = [start, *(v for _, v, _ in steps)], [graph.edges[step] for step in steps]
        time, shown = 2 * sum(link["time"] for link in links), {"I": 1.0}
        for pauli in "XYZ":
            lifetime = "relaxation_time" if pauli == "Z" else "coherence_time"
            flips = (2 * (1 - x["fidelity"]) * (1 - x[f"{pauli.lower()}_share"]) for x in links)
            decay = 2 * time * sum(1 / graph.nodes[node][lifetime] for node in nodes)
            shown[pauli] = math.prod(1 - flip for flip in flips) * math.exp(-decay)
        chance, cost = math.prod(x["probability"] for x in links), sum(x["a"] for x in links)
        yield SimpleNamespace(
            nodes=nodes, steps=steps, time=time, shown=shown, chance=chance, cost=cost
        )


class PlanTrial(Trial):
    make_plugin = staticmethod(random_plugin)

    def _sign(self, name):
        return 1 if name in ("rate", "fidelity", "delivered") else -1

    def _run(self):
        self._check_the_law()
        for count, scheme in [
            (2, "path"),
            (2, "nested"),
            (3, "star"),
            (4, "star"),
            (4, "tree"),
        ] * 2:
            self.graph = random_network(self.rng, self.plugin.scale)
            *terminals, spare = self.rng.sample(range(5), count + 1)
            links = self.rng.choice(["shared", "exclusive"])
            own = {"path": "sum:a", "nested": "joined"}.get(scheme, "whole")
            names = self.rng.sample(["rate", "fidelity", "delivered", "delivered", own, own], 2)
            names, plans = list(dict.fromkeys(names)), list(self._plans(terminals, scheme, links))

            def allowed(avoid, plans=plans):
                return [p for p in plans if p["fidelity"] >= 0.5 and not p["nodes"] & {*avoid}]

            keywords, meets = self._limits(["delivered", own], allowed, spare)
            keywords |= {"scheme": scheme, "links": links, "objective": names}
            try:
                front = qa.route(self.graph, terminals, **keywords)
            except qa.LawError:
                self.tally["questions refused"] += 1
                continue
            kind = scheme + ", exclusive" * (links == "exclusive" and count > 2)
            feasible = list(filter(meets, allowed(keywords["avoid"])))
            found = [plan.values for plan in front]
            self._compare((kind, terminals, keywords), front, found, feasible, names)
            for values in found:
                close = (
                    [math.isclose(c[n], values[n], abs_tol=1e-12) for n in values] for c in plans
                )
                self.faults += [f"false values: {kind} {values}"] * (not any(map(all, close)))

    def _state(self, count, rate, correlations):
        fidelity = (1 + sum(correlations.values())) / 2**count
        state = SimpleNamespace(rate=rate, fidelity=fidelity, correlation=correlations.get)
        metric = self.module.Delivered()
        metric.terminals = count
        return {"rate": rate, "fidelity": fidelity, "delivered": metric.value(state)}

    def _check_the_law(self):
        report = qa.validate("delivered", terminals=2, plugin=self.module).to_dict()
        verdict = report["algebras"][0]["laws"]["respects-dominance"]["verdict"]
        for _ in range(300):
            low = np.array([self.rng.random() for _ in range(4)])
            high = low + (1 - low) * np.array([self.rng.random() ** 9 for _ in low])
            a, b = (
                self._state(2, 99 * r, dict(zip(("XX", "YY", "ZZ"), c, strict=True)))["delivered"]
                for r, *c in (high, low)
            )
            if worse(a, b, 1):
                self.tally[f"broken laws that were {verdict}"] += 1
                self.faults += ["false proof of delivered's law"] * (verdict == "proved")
                break

    def _plans(self, terminals, scheme, links):
        between = functools.cache(lambda u, v: list(branches(self.graph, u, v)))
        if scheme == "nested":
            for path in between(*terminals):
                kept = math.prod(self.graph.edges[step]["b"] for step in path.steps)
                for cost in self._nestings(path.steps):
                    rate = self.module.Speed().weight(cost)
                    state = self._state(2, rate, dict.fromkeys(("XX", "YY", "ZZ"), kept))
                    yield state | {"joined": cost, "nodes": {*path.nodes}}
            return
        for shape in all_shapes(len(terminals)):
            if scheme == "star" and max(dict(shape.degree).values()) < len(shape) - 1:
                continue
            for forks in itertools.product(self.graph, repeat=len(shape) - len(terminals)):
                sites = [*terminals, *forks]
                for chosen in itertools.product(
                    *(between(sites[u], sites[v]) for u, v in shape.edges)
                ):
                    used = [key for branch in chosen for *_, key in branch.steps]
                    is_shared = links == "exclusive" and len(set(used)) < len(used)
                    if not is_shared and all(sum(b.shown.values()) >= 2 for b in chosen):
                        yield from self._scored(shape, sites, len(terminals), chosen)

    def _nestings(self, steps):
        joined, nodes = self.module.Joined(), self.graph.nodes
        if len(steps) == 1:
            parts = self.graph.edges[steps[0]], nodes[steps[0][0]], nodes[steps[0][1]]
            yield joined.start(*(SimpleNamespace(**part) for part in parts))
        for cut in range(1, len(steps)):
            for pair in itertools.product(self._nestings(steps[:cut]), self._nestings(steps[cut:])):
                yield joined.join(*pair, SimpleNamespace(**nodes[steps[cut][0]]))

    def _scored(self, shape, sites, count, chosen):
        correlations = {
            word: math.prod(b.shown[letter] for b, letter in zip(chosen, letters, strict=True))
            for word, letters in letters_shown(shape, count).items()
        }
        chance = math.prod(branch.chance for branch in chosen)
        common = {"nodes": {node for branch in chosen for node in branch.nodes}}
        if count == 2:
            yield (
                common
                | {"sum:a": chosen[0].cost}
                | self._state(2, chance / chosen[0].time, correlations)
            )
        merging = [junction for junction in shape if shape.degree[junction] > 1]
        chance *= math.prod(self.graph.nodes[sites[j]]["merge_probability"] for j in merging)
        across, whole = (
            dict(zip(map(frozenset, shape.edges), chosen, strict=True)),
            self.module.Whole(),
        )

        def below(junction, parent):
            """The signature and the depth. Children merge in the order of their terminals."""
            if shape.degree[junction] == 1:
                return whole.leaf(junction), 0.0
            tree, depth = whole.start(SimpleNamespace(**self.graph.nodes[sites[junction]])), 0.0
            for child in sorted({*shape[junction], *[junction] * (junction < count)} - {parent}):
                if child == junction:
                    tree = whole.merge(tree, whole.carry(whole.leaf(child), {"sum:a": 0.0}))
                    continue
                (subtree, far), branch = (
                    below(child, junction),
                    across[frozenset((child, junction))],
                )
                tree = whole.merge(tree, whole.carry(subtree, {"sum:a": branch.cost}))
                depth = max(depth, far + branch.time)
            return tree, depth

        for coordinator in merging:
            value, depth = below(coordinator, None)
            yield common | {"whole": value} | self._state(count, chance / (2 * depth), correlations)


@functools.cache
def letters_shown(shape, count):
    """For each word, the Pauli that each edge of the shape shows to it."""
    sides = [
        nx.node_connected_component(nx.restricted_view(shape, [], [e]), e[0]) for e in shape.edges
    ]
    found = {}
    for size, letters in itertools.product(range(0, count + 1, 2), ("XY", "IZ")):
        for marked in map(set, itertools.combinations(range(count), size)):
            word = "".join(letters[terminal in marked] for terminal in range(count))
            found[word] = [letters[len(side & marked) % 2] for side in sides]
    del found["I" * count]
    return found
