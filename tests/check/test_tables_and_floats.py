"""Look-ups whose last case no value passes, and values beyond the range of a float."""

import math

import networkx as nx
import numpy as np
import pytest

import qalgebra as qa

TIERS = ((10, 1.0), (30, 2.5), (math.inf, 7.0))


def metric(step, start=0.0, better="lower"):
    class Own(qa.PathAlgebra):
        name = "own"
        link = {"size": qa.Range(0, None)}

        def start(self, node):
            return start

        def extend(self, value, by):
            return step(value, by.link.size)

    Own.better = better
    return Own


def by_return(total, size, tiers=TIERS):
    for largest, price in tiers:
        if size <= largest:
            return total + price


def by_break(total, size):
    for largest, price in TIERS:
        if size <= largest:
            found = price
            break
    return total + found


@pytest.mark.parametrize(
    "step",
    [
        by_return,
        by_break,
        lambda total, size: total + by_return(0, size),
        lambda total, size: total + next(price for most, price in TIERS if size <= most),
        lambda total, size: total + [price for most, price in TIERS if size <= most][0],  # noqa: RUF015
        lambda total, size: total + min(price for most, price in TIERS if size <= most),
    ],
)
def test_a_table_that_covers_the_range_is_proved(step):
    qa.assert_lawful(metric(step), proved=True)


def test_a_table_that_does_not_is_an_error():
    with pytest.raises(qa.PluginError, match=r"returned NoneType.*end in a return"):
        qa.validate(metric(lambda total, size: by_return(total, size, TIERS[:2])))


@pytest.mark.filterwarnings("ignore:.*runs slowly")
@pytest.mark.parametrize(
    ("own", "shown"),
    [
        (metric(lambda v, size: v * math.exp(-size), 1.0, "higher"), "<2.2e-308"),
        (metric(lambda v, size: v * math.pow(0.3, size), 1.0, "higher"), "<2.2e-308"),
        (metric(lambda v, x: v * math.exp(-np.float64(str(x))), 1.0, "higher"), "<2.2e-308"),
        (metric(lambda v, size: v * np.exp(size), 1.0), "inf"),
    ],
)
def test_a_front_with_a_value_beyond_a_float_is_not_exact(own, shown):
    graph = nx.Graph()
    for u, v, size in [("A", "B", 1200), ("A", "C", 400), ("C", "B", 400)]:
        graph.add_edge(u, v, size=size, fidelity=0.99, probability=0.5, time=1e-3)
    front = qa.route(graph, ["A", "B"], objective=["rate", "own"], plugin=own)
    assert not front.exact and front[0].to_dict()["values"]["own"] == shown
    assert not qa.paths(graph, "A", "B", metric="own", plugin=own).exact
