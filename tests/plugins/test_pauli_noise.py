"""The all-at-once schemes under Pauli noise, against stored fronts and density matrices."""

import itertools
import json
import math
from functools import reduce
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import qalgebra as qa
from tests.plugins.physics.reference import ONE, X, Y, Z, cluster, controlled, dicke, ghz, on
from tests.plugins.physics.support import points_of

FRONTS = Path(__file__).parents[1] / "data" / "noise" / "fronts.jsonl"
PAULIS = {"I": ONE, "X": X, "Y": Y, "Z": Z}


@pytest.mark.parametrize("case", [*map(json.loads, FRONTS.read_text().splitlines())])
def test_the_enumerated_fronts(case):
    for wanted in case["fronts"]:
        names = wanted["objectives"]
        front = qa.route(case["network"], case["terminals"], scheme=case["scheme"], objective=names)
        np.testing.assert_allclose(points_of(front), wanted["front"], rtol=1e-9)
        verdicts = {verdict for laws in front.laws.values() for verdict in laws.values()}
        assert front.exact == (verdicts == {"proved"}) == (names != ["six-state-key-rate"])


def noisy(graph, seed, shares="xyz", relaxes=True):
    random = np.random.default_rng(seed)
    for node in graph.nodes.values():
        node["coherence_time"] = t2 = random.uniform(0.1, 0.4)
        node.update({"relaxation_time": t2 * random.uniform(0.5, 4)} if relaxes else {})
    for link in graph.edges.values():
        link.update(fidelity=random.uniform(0.96, 1), probability=0.8, time=random.uniform(0, 1e-3))
        drawn = dict(zip("xyz", random.dirichlet([1, 1, 1]), strict=True))
        link.update({f"{pauli}_share": drawn[pauli] for pauli in shares})
    return graph


def acted(rho, qubit, kraus):
    whole = [on(len(rho).bit_length() - 1, {qubit: k}) for k in kraus]
    return sum(k @ rho @ k.conj().T for k in whole)


def held(rho, qubit, node, time):
    """Amplitude damping and then dephasing, twirled."""
    t2 = node["coherence_time"]
    t1 = node.get("relaxation_time", t2)
    lost, kept = 1 - math.exp(-time / t1), math.exp(time / (2 * t1) - time / t2)
    damping = [np.diag([1, math.sqrt(1 - lost)]), np.array([[0, math.sqrt(lost)], [0, 0]])]
    dephasing = [math.sqrt((1 + kept) / 2) * ONE, math.sqrt((1 - kept) / 2) * Z]
    twirled = [p @ a @ b @ p / 2 for p in PAULIS.values() for a in damping for b in dephasing]
    return acted(rho, qubit, twirled)


def crossed(rho, qubit, link):
    given = {p: link[f"{p.lower()}_share"] for p in "XYZ" if f"{p.lower()}_share" in link}
    shares = {p: given.get(p, (1 - sum(given.values())) / max(3 - len(given), 1)) for p in "XYZ"}
    chances = {"I": link["fidelity"], **{p: s * (1 - link["fidelity"]) for p, s in shares.items()}}
    return acted(rho, qubit, [math.sqrt(chance) * PAULIS[p] for p, chance in chances.items()])


def sent(rho, qubit, graph, nodes):
    links = [graph.edges[pair] for pair in itertools.pairwise(nodes)]
    for link in links:
        rho = crossed(rho, qubit, link)
    for node in nodes * 2:
        rho = held(rho, qubit, graph.nodes[node], 2 * sum(link["time"] for link in links))
    return rho


def grown(graph, plan, terminals):
    """The GHZ state that is fanned out at each junction, and sent along each branch."""
    count, branches = len(terminals), plan.branches

    def below(index):
        own = [branches[index].terminal] if branches[index].terminal is not None else []
        return own + [t for i, b in enumerate(branches) if b.parent == index for t in below(i)]

    def grow(rho, qubit, parent):
        children = [i for i, branch in enumerate(branches) if branch.parent == parent]
        carriers = [terminals.index(below(child)[0]) for child in children]
        for other in set(carriers) - {qubit}:
            gate = controlled(count, qubit, other, X)
            rho = gate @ rho @ gate
        for child, carrier in zip(children, carriers, strict=True):
            rho = grow(sent(rho, carrier, graph, list(branches[child].nodes)), carrier, child)
        return rho

    top = [t for i, branch in enumerate(branches) if branch.parent is None for t in below(i)]
    root = terminals.index(next((t for t in terminals if t not in top), top[0]))
    plus = reduce(np.kron, [[0.5**0.5] * 2 if q == root else [1, 0] for q in range(count)])
    return grow(np.outer(plus, plus), root, None)


def correlation(rho, word):
    operator, perfect = reduce(np.kron, map(PAULIS.get, word)), ghz(len(word))
    return (np.trace(rho @ operator) / (perfect @ operator @ perfect)).real


def forks():
    return nx.Graph([(0, "a"), (1, "a"), ("a", "r"), ("r", 2), (2, "b"), ("b", 3)])


@pytest.mark.parametrize(
    ("shares", "relaxes"), [("xyz", True), ("z", True), ("x", False), ("", True), ("", False)]
)
@pytest.mark.parametrize(
    ("scheme", "terminals", "words"),
    [
        ("path", [3, 0], "XX YY ZZ"),
        ("star", [3, 0, 1], "XXX ZZI"),
        ("tree", [1, 3, 0, 2], "XXXX YYXX ZIZI"),
    ],
)
def test_against_density_matrices(scheme, terminals, words, shares, relaxes):
    graph, names = noisy(forks(), 1, shares, relaxes), [f"correlation:{w}" for w in words.split()]
    front = qa.route(graph, terminals, scheme=scheme, objective=["fidelity", *names])
    assert front.exact and len(front)
    for plan in front:
        rho, perfect = grown(graph, plan, terminals), ghz(len(terminals))
        wanted = [(perfect @ rho @ perfect).real, *(correlation(rho, w) for w in words.split())]
        scored = qa.score(graph, terminals, plan, scheme=scheme, objective=names)
        for values in (plan.values, scored.values):
            assert [values[name] for name in ("fidelity", *names)] == pytest.approx(wanted, 1e-11)


@pytest.mark.parametrize(
    ("state", "vector"), [("w", dicke(3, 1)), ("cluster", cluster(3)), ("dicke:2", dicke(3, 2))]
)
def test_other_states_are_teleported_through_the_noise(state, vector):
    graph = noisy(forks(), 2)
    front = qa.route(graph, [0, 1, 3], state=state)
    assert front.exact and len(front)
    for plan in front:
        rho = np.outer(vector, vector)
        for branch in plan.branches:
            rho = sent(rho, [0, 1, 3].index(branch.terminal), graph, list(branch.nodes))
        assert plan.values["fidelity"] == pytest.approx((vector @ rho @ vector).real, 1e-11)


def test_the_conference_key_is_the_key_rate():
    names = ["conference-key-rate", "key-rate"]
    for shares in ("", "xyz"):
        (plan,) = qa.route(noisy(forks(), 3, shares, bool(shares)), [2, 0, 1], objective=names)
        assert plan.values[names[0]] == pytest.approx(plan.values[names[1]], 1e-11)
        assert plan.values[names[0]] > 0


def test_the_sequential_repeater_waits_in_such_memories():
    graph = noisy(nx.path_graph(3), 4)
    (plan,) = qa.route(graph, [0, 2], scheme="sequential", objective="correlation:YY")
    rho, mean = np.outer(ghz(2), ghz(2)), 0
    for link in graph.edges.values():
        rho = crossed(rho, 1, link)
    for tries in range(1, 30):
        wait = 2 * tries * graph.edges[1, 2]["time"]
        mean += (
            0.8
            * 0.2 ** (tries - 1)
            * held(held(rho, 0, graph.nodes[0], wait), 1, graph.nodes[1], wait)
        )
    assert plan.values["correlation:YY"] == pytest.approx(correlation(mean, "YY"), 1e-11)
    assert plan.values["fidelity"] == pytest.approx((ghz(2) @ mean @ ghz(2)).real, 1e-11)


def test_purification_twirls_a_link():
    graph = nx.Graph([(0, 1, {"fidelity": 0.9, "probability": 0.5, "time": 1e-3, "z_share": 1})])
    bare, purified = (
        p.branches[0].values for p in qa.route(graph, [0, 1], link_variants="purify:1")
    )
    assert [bare[word] for word in ("XX", "YY", "ZZ")] == pytest.approx([0.8, 0.8, 1])
    assert purified["XX"] == pytest.approx(purified["ZZ"]) == (4 * purified["fidelity"] - 1) / 3


class Plain(qa.Contraction):
    name, better, path = "plain", "higher", {"gamma": qa.Range(0, 1)}

    def contract(self, path):
        return (1 + 3 * path.gamma) / 4


class Gated(qa.Contraction):
    name, better, path = "gated", "higher", {"branch-fidelity": qa.Range(0.25, 1)}

    def contract(self, path):
        return 0.25 + 0.9 * (path["branch-fidelity"] - 0.25)


def scheme_with(fidelity):
    class Own(qa.Scheme):
        name, shape, rate, default_state = "own", "star", "rate", "ghz"
        branch = {"probability": "probability", "time": "time", "fidelity": fidelity.name}

    return {"scheme": "own", "plugin": [Own, fidelity]}


class Weakest(qa.TreeAlgebra):
    name, better, branch = "weakest", "higher", {"fidelity": qa.Range(0.25, 1)}

    def start(self, node):
        return 1.0

    def extend(self, least, branch):
        return min(least, branch.fidelity)


class Cat(qa.State):
    name = "cat"

    def fidelity(self, argument, terminals):
        return Weakest()


class Careful(qa.LinkVariants):
    name = "careful"

    def variants(self, link, argument):
        return {"bare": {}, "slow": {"probability": 0.1, "gamma": 0.999}}


class Direct(qa.ProtocolScheme):
    name, reads = "direct", ("gamma",)

    def search(self, task):
        return []

    def score(self, task, protocol):
        raise AssertionError


@pytest.mark.parametrize(
    ("options", "who"),
    [
        (scheme_with(Plain), "scheme own.*x_share"),
        (scheme_with(Gated), "scheme own.*correlation XX"),
        ({"state": "cat", "plugin": Cat}, "state cat.*x_share"),
        ({"link_variants": "careful", "plugin": Careful}, "variant careful.*x_share"),
        ({"scheme": "direct", "plugin": Direct}, "scheme direct.*x_share"),
    ],
)
def test_what_would_pass_the_noise_over_is_refused(options, who):
    with pytest.raises(qa.InputError, match=who):
        qa.route(noisy(forks(), 5), [0, 1, 2], **options)
    qa.route(noisy(forks(), 5, "", False), [0, 1, 2], **options)


def test_a_scheme_without_memory_noise_has_no_use_for_t1():
    with_t1, without = noisy(forks(), 6, ""), noisy(forks(), 6, "")
    for node in without.nodes.values():
        del node["relaxation_time"]
    fronts = (qa.route(graph, [0, 1, 2], **scheme_with(Plain)) for graph in (with_t1, without))
    np.testing.assert_allclose(*map(points_of, fronts), rtol=1e-12)


def test_a_metric_of_gamma_says_what_it_leaves_out():
    front = qa.route(noisy(forks(), 7), [0, 3], objective="gamma")
    assert any("gamma does not read x_share" in note for note in front.notes)


def test_a_threshold_sees_noise_that_only_its_own_values_bring():
    graph = noisy(nx.path_graph(3), 8, "", False)
    for node in graph.nodes.values():
        node["coherence_time"] = 0.05
    found = qa.threshold(graph, [0, 2], vary="relaxation_time", at_least={"correlation:ZZ": 0.9})
    nx.set_node_attributes(graph, found.value, "relaxation_time")
    (plan,) = qa.route(graph, [0, 2], objective="correlation:ZZ")
    assert plan.values["correlation:ZZ"] == pytest.approx(0.9, 1e-3)
