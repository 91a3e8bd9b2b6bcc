"""The built-in fidelities against density matrices."""

import random
from functools import reduce

import networkx as nx
import numpy as np
import pytest

import qalgebra as qa

PAULIS = [np.array(m) for m in ([[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]])]


def target(state, qubits):
    vector = np.zeros(2**qubits)
    vector[[0, -1] if state == "ghz" else [1 << qubit for qubit in range(qubits)]] = 1
    return vector / np.linalg.norm(vector)


def teleported_fidelity(vector, fidelities):
    """Teleporting through a Werner pair leaves a qubit alone with chance F, else adds a Pauli."""
    rho, count = np.outer(vector, vector).astype(complex), len(fidelities)
    for qubit, fidelity in enumerate(fidelities):
        errors = (
            reduce(np.kron, [pauli if place == qubit else np.eye(2) for place in range(count)])
            for pauli in PAULIS
        )
        rho = fidelity * rho + (1 - fidelity) / 3 * sum(e @ rho @ e.conj().T for e in errors)
    return (vector @ rho @ vector).real


def star_fidelity(state, fidelities):
    graph = nx.Graph()
    for leaf, fidelity in enumerate(fidelities):
        graph.add_node(leaf, merge_probability=0)
        graph.add_edge("hub", leaf, fidelity=fidelity, probability=1, time=1)
    leaves = list(range(len(fidelities)))
    (plan,) = qa.route(graph, leaves, scheme="star", state=state, min_fidelity=0)
    return plan.values["fidelity"]


@pytest.mark.parametrize("state", ["ghz", "w"])
@pytest.mark.parametrize("qubits", [2, 3, 4, 5, 6])
def test_star_fidelity(state, qubits):
    rng = random.Random(qubits)
    for _ in range(3):
        fidelities = [rng.uniform(0.5, 1) for _ in range(qubits)]
        expected = teleported_fidelity(target(state, qubits), fidelities)
        assert star_fidelity(state, fidelities) == pytest.approx(expected, rel=1e-12)


def test_the_corrected_w_value():
    assert star_fidelity("w", [0.9] * 3) == pytest.approx(0.7411358025, abs=1e-10)


@pytest.mark.parametrize(("fidelity", "share"), [(1, 1), (0.89, 0.500084), (0.5, 0), (0.3, 0)])
def test_capacity(fidelity, share):
    graph = nx.Graph([("A", "B", {"fidelity": fidelity, "probability": 0.4})])
    (path,) = qa.paths(graph, "A", "B", metric="capacity")
    assert path.values["capacity"] == pytest.approx(0.4 * share, abs=1e-6)


def test_repeaters_are_counted_on_a_path_and_refused_where_branches_may_share_one():
    graph = nx.Graph([(0, 1), (1, 2), (2, 3), (1, 4)])
    nx.set_edge_attributes(graph, 0.9, "probability")
    graph.add_edge(0, 3, probability=0.01)
    for link in graph.edges.values():
        link.update(fidelity=0.99, time=1e-3)
    front = qa.route(graph, [0, 3], objective=["rate", "repeaters"])
    assert front.exact and [plan.values["repeaters"] for plan in front] == [2, 0]
    with pytest.raises(qa.InputError, match="star does not work out repeaters"):
        qa.route(graph, [0, 3, 4], at_most={"repeaters": 2})
