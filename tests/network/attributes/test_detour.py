"""Straight lines between coordinates, and the longer fibre that a detour makes of them."""

import pytest

import qalgebra as qa
from tests.network.support import links, pair

SURFNET = "topohub:topozoo/Surfnet"
PLACED = {
    "nodes": [{"id": "A", "x_km": 0, "y_km": 0}, {"id": "B", "x_km": 30, "y_km": 40}, {"id": "C"}],
    "edges": [
        {"source": "A", "target": "B"},
        {"source": "A", "target": "B", "length": 60},
        {"source": "A", "target": "C"},
    ],
}


def test_only_straight_lines_are_stretched_and_before_all_else():
    network = qa.load(PLACED, detour=2, default_length=7, hardware="fibre")
    assert links(network, "length") == [100, 60, 7]
    assert links(network, "probability")[0] == pytest.approx(0.005)
    assert links(qa.load(network, detour=1.5), "length") == [75, 60, 7]
    assert links(qa.load(network, repeater_spacing=60), "length") == [50, 60, 7, 50]


def test_topohubs_lengths_are_straight_lines_even_once_saved():
    plain = qa.load(SURFNET)
    longer = [1.5 * length for length in links(plain, "length")]
    for source in (SURFNET, plain, plain.to_networkx()):
        assert links(qa.load(source, detour=1.5), "length") == longer
    with pytest.warns(qa.QalgebraWarning, match="changes nothing"):
        again = qa.load(qa.load(SURFNET, detour=1.5).to_networkx(), detour=1.5)
    assert links(again, "length") == longer


@pytest.mark.parametrize("detour", [0.5, -1, float("nan"), float("inf"), "far", True])
def test_a_wrong_detour_is_refused(detour):
    with pytest.raises(qa.InputError, match="how many times as long"):
        qa.load(pair(), detour=detour)
