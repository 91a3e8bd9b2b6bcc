"""A map's drawn routes, in figures and on the page."""

import numpy as np
import pytest

import qalgebra as qa
from qalgebra.plots.layout import MapLayout
from qalgebra.plots.page.content import _map

NODES = [{"id": "A", "lon": 0, "lat": 0}, {"id": "B", "lon": 2, "lat": 0}]
BACKWARDS = {"source": "A", "target": "B", "route": "LINESTRING (2 0, 1 1, 0 0)"}


def layout_of(**options):
    return MapLayout(qa.load({"nodes": NODES, "edges": [BACKWARDS]}, **options), ["A", "B"], [])


def test_a_link_follows_its_route():
    layout = layout_of()
    curve = layout.curve(0)
    assert curve[[0, len(curve) // 2, -1]] == pytest.approx(np.array([[0, 0], [0.5, 0.5], [1, 0]]))
    assert curve[[0, -1]] == pytest.approx(layout.points)
    assert _map(layout)["arcs"] == [curve.round(6).tolist()]


def test_the_pieces_of_a_link_that_was_cut_are_straight():
    layout = layout_of(repeater_spacing=100)
    assert len(layout.curved) == 4 and not layout.curved.any()
