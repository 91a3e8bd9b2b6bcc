"""How the fronts relate to each other, on networks too large to enumerate."""

import random

import networkx as nx
import pytest

import qalgebra as qa
from qalgebra.check.api import certify
from qalgebra.check.certificate import Order
from qalgebra.registry.catalogue import catalogue
from qalgebra.registry.resolver import Resolver
from qalgebra.routing.options import Rules
from qalgebra.routing.plans.evaluate import scored
from qalgebra.routing.resolving import request_for
from qalgebra.search.budget import Effort
from qalgebra.search.tree.solve import search_trees
from tests.search.tree import enumeration, outsiders
from tests.search.tree.support import (
    assert_rescored,
    assert_same,
    covers,
    points_of,
    random_case,
    unbounded,
)

both_rules = pytest.mark.parametrize("links", ["shared", "exclusive"])
seeds = pytest.mark.parametrize("seed", range(100, 106))


@both_rules
@seeds
def test_the_tree_search_finds_the_stars_of_three_terminals(seed, links):
    graph, terminals = random_case(seed, 14, 24, 3)
    question = request_for(
        qa.load(graph), terminals, catalogue(), Rules(scheme="tree", links=links)
    )
    asked = question.for_search(question.problem(), Effort(), Effort().budget())
    trees = scored(question, search_trees(asked, exclusive=links == "exclusive").indexed_plans)
    stars = qa.route(graph, terminals, scheme="star", links=links)
    assert [tree.values for tree in trees] == [pytest.approx(s.values, rel=1e-9) for s in stars]


@seeds
def test_more_freedom_is_never_worse(seed):
    graph, terminals = random_case(seed, 14, 24, 5 if seed % 3 == 0 else 4)
    network = qa.load(graph)
    points = {
        (scheme, links): points_of(qa.route(network, terminals, scheme=scheme, links=links))
        for scheme in ("tree", "star", "shortest-star", "capacity-star")
        for links in ("shared", "exclusive")
    }
    for links in ("shared", "exclusive"):
        assert covers(points["tree", links], points["star", links])
        assert covers(points["star", links], points["shortest-star", links])
        assert covers(points["star", links], points["capacity-star", links])
    for scheme in ("tree", "star"):
        assert covers(points[scheme, "shared"], points[scheme, "exclusive"])


@pytest.mark.parametrize(
    ("scheme", "links"), [("tree", "shared"), ("tree", "exclusive"), ("star", "exclusive")]
)
@seeds
def test_the_order_of_terminals_and_links_does_not_matter(seed, scheme, links):
    graph, terminals = random_case(seed, 14, 24, 4)
    chance, shuffled = random.Random(seed), nx.MultiGraph()
    shuffled.add_nodes_from(chance.sample(list(graph.nodes(data=True)), len(graph)))
    shuffled.add_edges_from(chance.sample(list(graph.edges(data=True)), len(graph.edges)))
    first = qa.route(graph, terminals, scheme=scheme, links=links)
    second = qa.route(shuffled, terminals[::-1], scheme=scheme, links=links)
    assert_same(points_of(first), points_of(second))


@both_rules
@pytest.mark.parametrize("objective", [("rate", "fidelity"), ("crowding", "fidelity")])
@pytest.mark.parametrize("seed", range(100, 104))
def test_bounds_do_not_change_the_front(seed, objective, links):
    graph, terminals = random_case(seed, 11, 17, 5 if links == "shared" else 4)
    plugin = [outsiders.Toll, outsiders.Crowding]
    options = {"scheme": "tree", "links": links, "objective": objective, "plugin": plugin}
    bounded = qa.route(graph, terminals, **options)
    assert_same(points_of(bounded), points_of(unbounded(graph, terminals, **options)))


@pytest.mark.parametrize(
    ("scheme", "links"), [("tree", "shared"), ("tree", "exclusive"), ("star", "exclusive")]
)
@pytest.mark.parametrize("seed", [100, 104])
def test_epsilon_keeps_its_guarantee(seed, scheme, links):
    graph, terminals = random_case(seed, 20, 44, 4)
    network, options = qa.load(graph), {"scheme": scheme, "links": links}
    exact = qa.route(network, terminals, **options)
    for epsilon in (0.01, 0.05, 1.0):
        front = qa.route(network, terminals, epsilon=epsilon, **options)
        assert (front.exact, front.gap) == (False, epsilon)
        assert covers(points_of(front), points_of(exact), epsilon + 1e-9)
        assert_rescored(network, front)
    assert len(front) < len(exact)


@both_rules
@pytest.mark.parametrize("scheme", ["star", "tree"])
def test_perfect_links_make_no_cycle(scheme, links):
    graph = nx.complete_graph(6)
    for link in graph.edges.values():
        link.update(fidelity=1, probability=1, time=0)
    front = qa.route(graph, range(5), scheme=scheme, links=links)
    assert [plan.values for plan in front] == [{"rate": float("inf"), "fidelity": 1}]
    assert all(len(set(b.nodes)) == len(b.nodes) > 1 for b in front[0].branches)
    assert_rescored(graph, front)


@both_rules
@pytest.mark.parametrize(
    ("scheme", "criteria"),
    [
        ("shortest-star", ("most-hops", "total-hops")),
        ("capacity-star", ("bottleneck-capacity", "most-hops", "total-hops")),
    ],
)
@seeds
def test_baselines_choose_by_their_own_criteria(seed, scheme, criteria, links):
    graph, terminals = random_case(seed, 7, 11, 3 + seed % 2)
    rules = {"stars": True, "exclusive": links == "exclusive", "floor": None, "path_floor": None}
    every = enumeration.points(graph, terminals, criteria, **rules)
    front = qa.route(graph, terminals, scheme=scheme, links=links, objective=criteria)
    chosen = [
        [enumeration.keyed(name, plan.values[name]) for name in criteria]
        for plan in (*front, *front.infeasible)
    ]
    assert chosen == [pytest.approx(best) for best in sorted(every.tolist())[:1]]


@pytest.mark.parametrize("terminals", [3, 4, 5])
def test_junctions_are_ranked_by_what_further_children_will_cost(terminals):
    class Queueing(outsiders.Crowding):
        """Only the number of children tells two of its junctions at one node apart."""

        def start(self, node):
            return node.fee, 0.0

    resolver = Resolver(catalogue([outsiders.Toll, Queueing]), None, terminals)
    resolver.tree(Queueing())
    assert certify(resolver, whole_trees=True)["crowding"].order == Order("parts", (-1, -1))
