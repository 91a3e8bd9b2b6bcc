"""Lawful algebras that a bound could misjudge, against enumeration."""

import math

import networkx as nx
import numpy as np
import pytest

import qalgebra as qa
from qalgebra.expression.native import call
from qalgebra.registry.catalogue import catalogue
from qalgebra.routing.options import Rules
from qalgebra.routing.resolving import request_for
from qalgebra.search.compile.program import BranchProgram
from tests.search import oracle
from tests.search.oracle import assert_same_points, pareto, points_of, random_network

NON_NEGATIVE = qa.Range(0, None)


class Fee(qa.PathAlgebra):
    """A sum, but only from its start upwards."""

    name = "fee"
    better = "lower"
    link = {"time": NON_NEGATIVE}
    signature = qa.Range(50, None)

    def start(self, node):
        return 50.0

    def extend(self, fee, step):
        return fee + step.link.time + (1000 if 0 < fee < 50 else 0)


class Charge(qa.PathAlgebra):
    name = "charge"
    better = "higher"
    link = {"time": NON_NEGATIVE}

    def __init__(self, full):
        self.full = full

    def start(self, node):
        return self.full

    def extend(self, charge, step):
        return charge - step.link.time

    def possible(self, charge):
        return charge >= 0


class Voltage(qa.Contraction):
    """Has no value where the charge has run out."""

    name = "voltage"
    better = "higher"
    path = {"charge": NON_NEGATIVE}

    def contract(self, path):
        return np.sqrt(path.charge)


class UntracedVoltage(Voltage):
    def contract(self, path):
        return math.sqrt(float(f"{path.charge:.17g}"))


def times_and_fidelities(graph):
    return [(time / 2, fidelity) for _, time, fidelity in oracle.branches(graph, 0, 8)]


def line(times):
    graph = nx.Graph()
    for node, time in enumerate(times):
        graph.add_edge(node, node + 1, fidelity=1, probability=1, time=time)
    return graph


def join_and_contract(times, plugin, objective):
    """On a line: the bound from its first link and the suffix, and the whole path's own value."""
    ends = [0, len(times)]
    question = request_for(
        qa.load(line(times)), ends, catalogue(plugin), Rules(objective=objective)
    )
    program = BranchProgram(question.problem())
    graph = question.link_options.graph(program.formulas)
    node, width = graph.node_rows[0], program.labels.width

    def stepped(routine, row, links):
        for link in links:
            row = call(program.address[routine], width, row, link, node, node, node)[0]
        return row

    first, *others = graph.link_rows
    prefix = stepped("first step", call(program.address["start"], width, node)[0], [first])
    suffix = stepped("back step", call(program.address["back start"], width)[0], others[::-1])
    whole = stepped("step", prefix, others)
    return (
        call(program.address["join"], program.branch_width, prefix, suffix),
        call(program.address["contract"], program.branch_width, whole),
    )


def test_the_suffix_of_a_path_is_not_taken_for_a_signature(route):
    for seed in range(20):
        graph = random_network(seed, size=9, extra=8)
        front = route(graph, [0, 8], objective=["fee", "fidelity"], plugin=Fee)
        found = [(-fee, fidelity) for fee, fidelity in points_of(front, ["fee", "fidelity"])]
        assert front.exact
        assert_same_points(found, pareto((-50 - t, f) for t, f in times_and_fidelities(graph)))


def test_an_impossible_path_is_never_contracted(route):
    sizes, names = [], ["voltage", "fidelity"]
    for seed in range(20):
        graph = random_network(seed, size=9, extra=8)
        front = route(graph, [0, 8], objective=names, plugin=[Charge(25.0), Voltage])
        every = ((math.sqrt(25 - t), f) for t, f in times_and_fidelities(graph) if t <= 25)
        assert_same_points(points_of(front, names), pareto(every))
        sizes.append(len(front))
    assert min(sizes) == 0 and max(sizes) > 1


@pytest.mark.filterwarnings("ignore:.*runs slowly")
def test_python_is_not_asked_to_contract_an_impossible_path():
    (_, usable), _ = join_and_contract([3, 3], [Charge(5.0), UntracedVoltage], "voltage")
    assert not usable


def test_having_no_possible_path_is_an_answer_and_no_error():
    front = qa.route(line([3, 3]), [0, 2], objective="voltage", plugin=[Charge(5.0), Voltage])
    assert (len(front), front.exact, "charge" in front.reason) == (0, True, True)


class Slots(Fee):
    name = "slots"
    signature = None

    def start(self, node):
        return 0.0

    def extend(self, time, step):
        return time + step.link.time

    def weight(self, time):
        return np.ceil(time)


@pytest.mark.parametrize(
    ("times", "algebra"), [([0.1, 0.34, 0.56], Slots), ([0.4, 0.3, 0.7], Charge(1.4))]
)
def test_rounding_does_not_tip_a_bound_over_a_threshold(times, algebra):
    (bound, usable), (value, _) = join_and_contract(times, algebra, algebra.name)
    assert usable and bound[0] <= value[0]


def test_a_near_tie_before_a_jump_is_no_tie():
    class Bill(qa.PathAlgebra):
        name, better = "bill", "lower"
        link = {"bill": qa.Range(0, None)}

        def start(self, node):
            return 0.0

        def extend(self, bill, step):
            return bill + step.link.bill

    class WholeCoins(qa.TreeAlgebra):
        name, better = "whole-coins", "lower"
        branch = {"bill": qa.Range(0, None)}

        def start(self, node):
            return 0.0

        def extend(self, total, branch):
            return total + branch.bill

        def weight(self, total):
            return np.ceil(total)

    graph = nx.MultiGraph()
    for u, v, bill, probability in [(0, 1, 1 + 1e-13, 0.9), (0, 1, 1, 0.5), (1, 2, 0, 1)]:
        graph.add_edge(u, v, bill=bill, probability=probability, time=1, fidelity=1)
    front = qa.route(graph, [0, 1, 2], objective=["rate", "whole-coins"], plugin=[Bill, WholeCoins])
    assert points_of(front, ["rate", "whole-coins"]) == [(0.225, 2), (0.125, 1)]
