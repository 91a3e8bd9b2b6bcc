"""Pauli noise and spans, against density matrices and against `verify`."""

import json
import random

import networkx as nx
import pytest

import qalgebra as qa
from qalgebra.verify.verifying import verify
from qalgebra_repeaters.hardware import Hardware
from qalgebra_repeaters.tree import Tree
from qalgebra_repeaters.waiting.evaluator import Evaluator
from qalgebra_repeaters.waiting.resolution import ROUGH
from tests.plugins.repeaters.density import Laboratory
from tests.plugins.repeaters.support import chain, join, purify, random_case


def checked(check, *arguments):
    return purify(*arguments) | {"check": check}


def with_pauli_noise(graph, draw):
    """Each network has its own kinds, so that parts with few rows meet parts with many."""
    for *_, values in graph.edges(data=True):
        x, y = draw.choice(
            [(1 / 3, 1 / 3), (0.1, 0.1), (draw.uniform(0, 0.6), draw.uniform(0, 0.4))]
        )
        values.update(x_share=x, y_share=y, z_share=1 - x - y, midpoint=draw.random() < 0.3)
    for values in graph.nodes.values():
        values["relaxation_time"] = values["coherence_time"] * draw.choice([1, 0.5, 8])
    return graph


PAIR = join(1, 0, 1, 3)
SHAPES = [
    ([0, 2], PAIR),
    ([2, 0], checked("x", PAIR, PAIR, 9)),
    ([0, 2], join(1, checked("y", checked("z", 0, 0, 3), 0, 3), 1, 12)),
    ([0, 2], join(1, purify(checked("x", 0, 0, 4), 0, 4), 1, 12)),
    ([1, 2, 0], join(1, checked("z", 0, 0, 4), 1, 7)),
    ([3, 0, 2], join(1, PAIR, checked("y", 2, 2, 4), 7)),
    ([2, 1, 3, 0], join(1, 2, PAIR, 4)),
]


@pytest.mark.parametrize(("terminals", "protocol"), SHAPES)
@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in range(1, 8))]
)
def test_correlations_are_those_of_density_matrices(terminals, protocol, seed):
    draw = random.Random(f"{seed}{protocol}")
    graph = nx.Graph([(0, 1), (1, 2), (1, 3)][: max(terminals)])
    for *_, values in graph.edges(data=True):
        values.update(fidelity=draw.uniform(0.93, 0.99), probability=draw.uniform(0.9, 0.98))
        values.update(time=draw.randint(0, 1), preparation_time=1)
    for values in graph.nodes.values():
        values.update(coherence_time=draw.uniform(60, 200), gate_fidelity=draw.uniform(0.97, 1))
    graph = with_pauli_noise(graph, draw) if seed != 7 else graph
    plan = qa.score(graph, terminals, {"protocol": protocol})
    rate, correlations = Laboratory(graph, terminals).values(protocol, plan.correlations)
    assert len(correlations) == 2 ** len(terminals) - 1
    assert plan.correlations == pytest.approx(correlations, abs=2e-5)
    assert plan.values["rate"] == pytest.approx(rate, rel=2e-4)


@pytest.mark.parametrize(
    ("node", "link", "check", "rows"),
    [
        ({}, {}, None, 2),
        ({"relaxation_time": 90}, {}, None, 3),
        ({}, {"z_share": 0.8}, "z", 3),
        ({}, {"x_share": 0.8}, None, 2),
        ({}, {}, "x", 4),
    ],
)
def test_a_part_has_only_the_rows_that_its_noise_tells_apart(node, link, check, rows):
    network = qa.load(chain(1, {"coherence_time": 50, **node}, fidelity=0.9, **link))
    evaluator = Evaluator(Tree(Hardware(network, "test"), [0], [0, 1]), ROUGH, lambda size: None)
    assert len(evaluator.wait(qa.Purify(qa.Span((0,)), qa.Span((0,)), 5, check)).values) == rows


@pytest.mark.parametrize("order", [[0, 1, 2], [2, 1, 0]])
def test_a_span_is_one_link_with_the_values_that_its_links_give_it(order):
    graph = chain(
        3,
        {"bypass_loss": 1.5, "coherence_time": 1e-3, "gate_fidelity": 0.5},
        probability=[0.4, 0.3, 0.45],
        efficiency=[0.8, 0.6, 0.9],
        fidelity=[0.99, 0.9, 0.9],
        z_share=[0.2, 0.7, 0.1],
        time=[1, 2, 4],
        preparation_time=[1, 3, 2],
        modes=[4, 2, 3],
        midpoint=[True, False, True],
    )
    plan = qa.score(graph, [0, 3], {"protocol": {"span": order}})
    assert plan.values["rate"] == pytest.approx((1 - (1 - 0.6 / 8 * 10**-0.3) ** 2) / 17)
    assert plan.correlations == pytest.approx({"XX": 0.83, "YY": 0.83, "ZZ": 0.94})
    assert plan.memories == {0: 1, 3: 1} and plan.details["repeaters"] == 0
    with pytest.raises(qa.InputError, match="asap does not take"):
        qa.score(graph, [0, 3], {"protocol": {"span": order}}, scheme="asap")


def with_spans_and_checks(graph, protocol, draw):
    """The same protocol, with some of its links cut in two and passed in the middle."""
    nodes = [{"id": node, **values} for node, values in graph.nodes.items()]
    edges, spans = [{"source": u, "target": v, **x} for u, v, x in graph.edges(data=True)], []
    for number, edge in enumerate(list(edges)):
        spans.append([number, len(edges)] if draw.random() < 0.5 else number)
        if spans[-1] != number:
            nodes.append(
                {"id": f"passed{number}", "bypass_loss": draw.uniform(0, 1), "memories": 0}
            )
            other = {"probability": 0.85, "efficiency": 0.9, "fidelity": draw.uniform(0.95, 1)}
            edges.append(
                edge | other | {"source": nodes[-1]["id"], "z_share": 1, "x_share": 0, "y_share": 0}
            )
            edge["target"] = nodes[-1]["id"]

    def changed(step):
        if "link" in step:
            return step if (span := spans[step["link"]]) == step["link"] else {"span": span}
        check = {"check": draw.choice([None, *"xyz"])} if "purify" in step else {}
        return step | check | {"of": list(map(changed, step["of"]))}

    return qa.load({"nodes": nodes, "edges": edges}), changed(protocol), spans


@pytest.mark.parametrize("scheme", ["repeater", "asap"])
@pytest.mark.parametrize(
    "seed", [*range(3), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(3, 60))]
)
def test_verify_agrees_on_all_that_a_random_plan_states(scheme, seed, tmp_path):
    draw, least = random.Random(seed), 0.3 if scheme == "asap" else 0.02
    graph, ends, steps = random_case(draw, least_chance=least, whole_times=seed % 2, most_links=4)
    network, steps, spans = with_spans_and_checks(with_pauli_noise(graph, draw), steps, draw)
    if scheme == "asap":
        steps = {"asap": spans, "cutoff": None}
        steps["cutoff"] = round(1 / qa.score(network, ends, {"protocol": steps}).values["rate"]) + 9
    plan = qa.score(network, ends, {"protocol": steps})
    result = {"format": 1, "scheme": scheme, "state": "ghz", "links": "shared", "terminals": ends}
    (tmp_path / "result.json").write_text(json.dumps(result | {"solutions": [plan.to_dict()]}))
    (verdict,) = verify(network, tmp_path / "result.json", shots=100_000, seed=seed).verdicts
    assert verdict.agrees and len(verdict.checks) == 3 + 2 ** len(ends), verdict
