import io
import math
import sys

import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.text import Text

import qalgebra as qa
from qalgebra.plans import BelowFloat
from qalgebra.plots.figure.api import plot_front, plot_plan, plot_protocol
from qalgebra.plots.figure.panels import draw
from qalgebra.plots.placement import place_nodes
from qalgebra.plots.scale import Scale, with_power
from qalgebra.plots.subject import COLOURS
from tests.results.support import LINK, chain, repeater_front, spanning_front, trade_off

pytestmark = pytest.mark.filterwarnings("error")


def picture(source, terminals, chosen=1, **options):
    network = qa.load(source)
    front = qa.route(network, terminals, **options)
    figure = draw(front, network, chosen)
    figure.savefig(io.BytesIO(), format="png", dpi=20)
    return figure


def texts_of(figure):
    return [text.get_text() for text in figure.findobj(Text)]


def strands_of(figure):
    """The plan's links, as they lie on the page."""
    lines = (line for line in figure.axes[1].lines if line.get_color() in COLOURS)
    return [line.get_transform().transform(line.get_xydata()) for line in lines]


@pytest.mark.parametrize(
    "values",
    [
        [0.5],
        [0.0],
        [math.inf],
        [BelowFloat()],
        [0.0, BelowFloat(), 1e-300, 1.0, sys.float_info.max, math.inf],
        [1e-300, 2e-300],
        [1e308, 1.7e308],
        [0.9, 0.9 + 1e-11],
        [0.0, 3.0, 4.0],
        [1e-3, 5e-2],
        [-math.inf, -2.0, 500.0],
    ],
)
def test_a_scale_keeps_any_values_in_order_and_in_view(values):
    scale = Scale(values)
    if scale.plain:
        assert list(map(scale.place, values)) == values and max(map(abs, values)) < 1e100
        return
    places = [scale.limits[0], *map(scale.place, values), scale.limits[1]]
    assert all(np.diff(places) > 0)
    assert len(set(scale.ticks.values())) == len(scale.ticks) >= min(len(values), 2)
    assert all(places[0] <= place <= places[-1] for place in scale.ticks)


def test_infinite_and_tiny_rates_have_ticks_of_their_own():
    graph = chain("ACB", fidelity=1, probability=1e-200)
    graph.add_edge("A", "B", **LINK)
    graph.add_edge("A", "B", fidelity=0.9, probability=1, time=0)
    ticks = {tick.get_text() for tick in picture(graph, ["A", "B"]).axes[0].get_xticklabels()}
    assert ticks == {"<2.2×10⁻³⁰⁸", "250", "∞"}


def test_an_empty_front_shows_the_reason_and_the_terminals():
    graph = nx.union(chain("AB"), chain("CD"))
    texts = texts_of(picture(graph, ["A", "D"]))
    assert {"No feasible plan", "A", "D"} <= set(texts)
    assert any("disconnected" in text for text in texts)


@pytest.mark.parametrize(
    ("objective", "labels"),
    [
        (["fidelity"], ["fidelity", "rate (1/s)"]),
        (["hops"], ["hops", "fidelity"]),
        (["rate", "fidelity", "hops"], ["rate (1/s)", "fidelity", "hops"]),
        (["time", "fidelity", "hops", "rate"], ["time", "fidelity", "hops"]),
    ],
)
def test_any_number_of_objectives(objective, labels):
    figure = picture(trade_off(), ["A", "B"], objective=objective)
    front, _, *bar = figure.axes
    assert [front.get_xlabel(), front.get_ylabel(), *(a.get_xlabel() for a in bar)] == labels
    assert ("Objectives not shown: rate." in texts_of(figure)) == (len(objective) == 4)


def test_parallel_links_are_drawn_apart():
    (fast,), (clean,) = (strands_of(picture(trade_off(), ["A", "B"], n)) for n in (1, 2))
    np.testing.assert_allclose(fast[[0, -1]], clean[[0, -1]])
    assert np.abs(fast - clean).max() > 10


def test_a_shared_link_shows_each_branch():
    graph = chain("ABC")
    nx.set_node_attributes(graph, {"B": 0, "C": 0}, "merge_probability")
    first, second, _ = strands_of(picture(graph, list("ABC")))
    assert 2 < np.hypot(*(first - second).T).min() < 10


def test_a_tree_shows_its_forks():
    graph = nx.compose_all([chain("AXYC"), chain("BX"), chain("DY")])
    figure = picture(graph, list("ABCD"), scheme="tree")
    assert len(strands_of(figure)) == 5 and "fork" in texts_of(figure)


def test_names_are_never_mathematics():
    names = ["$x$", r"$\frac$", "_hidden", "a\x00b"]
    figure = picture(chain(names), names[:2] + names[3:])
    named = [text for text in figure.findobj(Text) if any(n in text.get_text() for n in names[:2])]
    assert {*names[:3], r"a\x00b"} <= set(texts_of(figure))
    assert not any(text.get_parse_math() for text in named)


def test_letters_that_the_font_lacks_warn_once(tmp_path):
    with pytest.warns(qa.QalgebraWarning, match="font lacks") as caught:
        qa.route(chain(["東京", "大阪"]), ["東京", "大阪"], plot=tmp_path / "front.png")
    assert len(caught) == 1


def placed(coordinates, names="ABC"):
    graph = chain(names)
    for name, (east, north) in coordinates.items():
        graph.add_node(name, longitude=east, latitude=north)
    network = qa.load(graph)
    return place_nodes(network, range(len(network.nodes)))[:2]


def test_a_map_keeps_its_proportions():
    (a, b, c), _ = placed({"A": (0, 59.5), "B": (2, 60), "C": (0, 60.5)})
    assert b[0] - a[0] == pytest.approx(c[1] - a[1])


def test_a_map_may_cross_the_date_line():
    points, _ = placed({"A": (170, 0), "B": (179, 1), "C": (-170, 0)})
    assert all(np.diff(points[:, 0]) > 0)


def test_a_node_without_coordinates_lies_among_its_neighbours():
    (a, b, c), note = placed({"A": (0, 0), "C": (10, 0)})
    assert a[0] < b[0] < c[0] and note == "1 node without coordinates"


def test_coordinates_that_all_agree_are_ignored():
    points, note = placed(dict.fromkeys("ABC", (0, 0)))
    assert len(np.unique(points, axis=0)) == 3 and "schematic" in note


@pytest.mark.parametrize("family", ["er", "grid"])
def test_the_whole_plan_is_in_view_on_a_large_network(family):
    figure = picture(qa.generate(family, 1024, seed=1), [1, 2, 70])
    frame, strands = figure.axes[1].bbox, np.concatenate(strands_of(figure))
    assert all(frame.contains(*point) for point in strands)
    assert (np.ptp(strands, axis=0) / frame.size).max() > 0.4
    assert any("of 1,024 nodes" in text for text in texts_of(figure))


def test_many_nodes_without_coordinates_keep_their_order():
    graph = chain(range(600))
    points, _ = place_nodes(qa.load(graph), range(600))[:2]
    assert abs(np.corrcoef(points[:, 0], range(600))[0, 1]) > 0.99


@pytest.mark.parametrize(
    ("value", "text"),
    [(3.1134e-4, "3.113×10⁻⁴"), (1e-30, "10⁻³⁰"), (2.5e6, "2.5×10⁶"), (0.942, "0.942"), (0, "0")],
)
def test_powers_of_ten(value, text):
    assert with_power(value) == text


@pytest.fixture(scope="module")
def surfnet():
    network = qa.load("topohub:topozoo/Surfnet", hardware="fibre")
    return qa.route(network, ["Delft", "Nijmegen", "Zwolle"]), network


def rendered(axes):
    axes.figure.savefig(io.BytesIO(), format="png", dpi=axes.figure.dpi)
    return axes


def test_the_figure_is_lettered_as_a_paper_would_be(surfnet):
    figure = draw(*surfnet, 3)
    assert "10^{−4}" in rendered(figure.axes[0]).xaxis.get_offset_text().get_text()
    assert figure.texts[0].get_text().startswith("GHZ state")


@pytest.mark.parametrize(("plan", "inches"), [(1, 2.5), (3, 3.4), (5, 6)])
def test_no_label_covers_the_route_however_the_axes_are_resized(plan, inches, surfnet):
    figure = Figure((5, 5), layout="constrained")
    axes = plot_plan(*surfnet, plan=plan, ax=figure.subplots())
    figure.set_size_inches(inches * 1.2, inches)
    labels = [text for text in rendered(axes).texts if text.get_visible()]
    assert set(surfnet[0].terminals) <= {text.get_text() for text in labels}
    route = [line for line in axes.lines if line.get_color() in COLOURS]
    for text in labels:
        box = Text.get_window_extent(text)
        paths = (Path(line.get_transform().transform(line.get_xydata())) for line in route)
        assert not any(path.intersects_bbox(box, filled=False) for path in paths), text


@pytest.mark.parametrize(
    ("place", "kilometres"),
    [
        (lambda n: {"longitude": 2 * n, "latitude": 60}, 111.2),
        (lambda n: {"x_km": 0, "y_km": 30 * n}, 30),
        (lambda n: {"x": 30 * n, "y": 0}, None),
    ],
)
def test_the_scale_bar_is_true_and_needs_a_unit(place, kilometres):
    graph = chain([0, 1])
    nx.set_node_attributes(graph, {node: place(node) for node in graph})
    axes = rendered(plot_plan(qa.route(graph, [0, 1]), graph, ax=Figure().subplots()))
    bars = [artist for artist in axes.artists if hasattr(artist, "size_bar")]
    assert len(bars) == (kilometres is not None)
    for bar in bars:
        (link,) = (line for line in axes.lines if line.get_color() in COLOURS)
        link_pixels = np.hypot(*np.ptp(link.get_transform().transform(link.get_xydata()), axis=0))
        said = float(bar.txt_label.get_text().removesuffix(" km"))
        bar_pixels = bar.size_bar.get_children()[0].get_window_extent().width
        assert said * link_pixels / bar_pixels == pytest.approx(kilometres, rel=0.01)


def test_the_users_axes_are_in_the_values_own_units(surfnet):
    front, axes = surfnet[0], Figure().subplots()
    plot_front(qa.route(trade_off(), ["A", "B"]), ax=axes)
    assert plot_front(front, ax=axes, color="red", label="mine") is axes
    points = [[plan.values["rate"], plan.values["fidelity"]] for plan in front]
    assert axes.collections[1].get_offsets().tolist() == points
    assert all(rendered(axes).viewLim.contains(*point) for point in [*points, (250, 0.98)])
    assert axes.get_legend_handles_labels()[1] == ["path", "mine"]


def test_a_comparison_overlays_its_schemes():
    comparison = qa.compare(trade_off(), ["A", "B"])
    axes = draw(comparison, qa.load(trade_off()), 1).axes[0]
    feasible = {name: len(s.front) for name, s in comparison.schemes.items() if s.front}
    assert {dots.get_label(): len(dots.get_offsets()) for dots in axes.collections} == feasible


@pytest.mark.parametrize("sampled", [False, True])
def test_a_protocol_gets_a_panel(sampled):
    figure = draw(*repeater_front(sampled=sampled), 1)
    tree = rendered(figure.axes[2])
    texts = texts_of(figure)
    step = "join as soon as possible, cut-off 30 ms" if sampled else "swap at B, cut-off 12.5 ms"
    assert {step, "link 3: C - E", "4 memories at C"} <= set(texts) and "coordinator" not in texts
    assert any("within 7 ms, 95% within 25 ms" in text for text in texts)
    assert all(tree.bbox.contains(*text.get_window_extent().max) for text in tree.texts[1:])
    assert bool(figure.axes[0].containers) == sampled


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda front, network: plot_plan(front, network, plan=0), "from 1 to 5"),
        (lambda front, network: plot_plan(front, network, plan=front[0]), "from 1 to 5"),
        (lambda front, network: plot_plan(front[0], network), "from a Front"),
        (lambda front, network: plot_plan(front, trade_off()), "not this network's"),
        (lambda front, network: plot_protocol(front), "have no protocol"),
        (lambda front, network: plot_front(network), "qa.route or qa.compare"),
        (lambda front, network: plot_front(front, ax=Figure().subplots(2)), "one matplotlib Axes"),
    ],
)
def test_a_wrong_call_is_named(call, message, surfnet):
    with pytest.raises(qa.InputError, match=message):
        call(*surfnet)


def test_passed_nodes_have_a_mark_of_their_own():
    front, network = spanning_front()
    figure = draw(front, network, 1)
    marked = {line.get_label(): len(line.get_xydata()) for line in figure.axes[1].lines}
    assert (marked["passed"], marked["swap"]) == (2, 1)
    assert "span 2, 3: C - E, passing D" in texts_of(figure)


def test_a_long_span_is_wrapped_and_not_shrunk():
    names = [f"Station {n}" for n in range(16)]
    route = [qa.Branch(names, range(15), terminal=names[-1])]
    plan = qa.Plan(names[0], route, {"rate": 1.0}, protocol={"span": [*range(15)]})
    front = qa.Front("repeater", "bell", "shared", names[::15], ("rate",), (plan,), False)
    texts = plot_protocol(front, ax=Figure((4.3, 4)).subplots()).texts
    assert min(text.get_size() for text in texts) > 6 and texts[-1].get_text().endswith("14")


def test_a_name_is_nearest_to_its_own_node_or_has_a_line_to_it():
    network = qa.load("topohub:topozoo/Surfnet", hardware="fibre")
    axes = picture(network, ["Delft", "Nijmegen", "Zwolle"]).axes[1]
    axes.figure.draw_without_rendering()
    labels = [text for text in axes.texts if text.get_text() in network.nodes]
    nodes = axes.transData.transform([label.xy for label in labels])
    shown = [(n, label) for n, label in enumerate(labels) if label.get_visible()]
    assert len(shown) > 20
    for own, label in shown:
        low, high = Text.get_window_extent(label).get_points()
        distances = np.hypot(*np.maximum(np.maximum(low - nodes, nodes - high), 0).T)
        assert distances.argmin() == own or label.arrow_patch.get_visible(), label.get_text()
