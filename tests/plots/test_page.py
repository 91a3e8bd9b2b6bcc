import csv
import json
import math
import sys

import attrs
import networkx as nx
import pytest

import qalgebra as qa
from qalgebra.plots.page.document import save_page
from tests.plots.browser import Browser
from tests.results.support import LINK, chain, repeater_front, spanning_front

LEFT, RIGHT, END, TAB = "\ue012", "\ue014", "\ue010", "\ue004"
POINTS, NAMES = "#front .scatterlayer .trace:not(:last-child) .point", "#map .textpoint text"


@pytest.fixture(scope="module")
def browser():
    started = Browser()
    yield started
    started.driver.quit()


@pytest.fixture
def page(browser, tmp_path):
    """Where to write the page. Afterwards, it must have logged nothing and fetched nothing."""
    path = tmp_path / "front.html"
    yield path
    assert browser.messages() == []
    assert set(browser.requests()) == {path.as_uri()}


def detours():
    """From A to B: directly, or more cleanly and slowly by C, or still more so by D."""
    graph = chain("AB", fidelity=0.9)
    nx.add_path(graph, "ACB", **LINK)
    nx.add_path(graph, "ADB", **LINK | {"fidelity": 0.999, "probability": 0.3})
    places = {"A": (0, 0), "B": (100, 0), "C": (50, 20), "D": (50, -20)}
    nx.set_node_attributes(graph, {n: {"x_km": x, "y_km": y} for n, (x, y) in places.items()})
    return graph


def route_box(browser):
    return browser.run(
        "return document.querySelector('#map .lines').getBoundingClientRect().toJSON()"
    )


def backdrop(browser):
    return browser.run("return document.getElementById('network').toDataURL()")


def title(browser):
    return browser.one("#plan-title").text


def test_choosing_a_point_changes_the_map_and_the_values(browser, page):
    front = qa.route(detours(), ["A", "B"], plot=page)
    browser.open(page)
    assert (title(browser), len(browser.all(POINTS))) == ("Plan 1", 3)
    straight = route_box(browser)
    browser.mouse().move_to_element(browser.all(POINTS)[1]).pause(0.1).click().perform()
    browser.until(lambda: title(browser) == "Plan 2" and route_box(browser) != straight)
    assert browser.texts("#values dd") == [f"{value:.6g}" for value in front[1].values.values()]
    assert browser.one("#branches").text.startswith("A - C - B")
    bent = route_box(browser)
    assert bent["top"] < straight["top"] - 20 and bent["height"] / bent["width"] == pytest.approx(
        0.2, 0.1
    )

    # The scale bar is true, before and after the map is dragged and zoomed.
    def kilometres():
        bar = browser.one("#scale")
        return float(bar.text.split()[0]) * route_box(browser)["width"] / bar.rect["width"]

    assert kilometres() == pytest.approx(100, rel=0.03)
    chart = browser.one("#map")
    before = backdrop(browser)
    browser.mouse().drag_and_drop_by_offset(chart, 40, 0).perform()
    browser.until(lambda: route_box(browser)["left"] == pytest.approx(bent["left"] + 40, abs=2))
    browser.until(lambda: backdrop(browser) != before)
    browser.mouse().scroll_from_origin(_origin(chart), 0, -200).perform()
    browser.until(lambda: route_box(browser)["width"] > 1.05 * bent["width"])
    browser.until(lambda: kilometres() == pytest.approx(100, rel=0.03))


def _origin(element):
    from selenium.webdriver.common.actions.wheel_input import ScrollOrigin

    return ScrollOrigin.from_element(element)


def test_the_keyboard_alone_will_do_on_a_narrow_screen(browser, page):
    qa.route(detours(), ["A", "B"], plot=page, plot_plan=2)
    browser.open(page, width=340, height=640)

    def press(*keys):
        browser.mouse().send_keys(*keys).perform()

    assert title(browser) == "Plan 2"
    assert browser.run("const e = document.documentElement; return e.scrollWidth <= e.clientWidth")
    press(*[TAB] * 4, RIGHT)
    assert title(browser) == "Plan 1"
    press(END, LEFT)
    assert title(browser) == "Plan 3"
    press(*[TAB] * 5, "0")
    fitted = route_box(browser)
    press("+")
    browser.until(lambda: route_box(browser)["width"] == pytest.approx(1.5 * fitted["width"], 0.05))
    press("0", LEFT)
    browser.until(lambda: route_box(browser)["left"] == pytest.approx(fitted["left"] + 80, abs=2))


def test_names_stay_text_and_the_protocol_shows(browser, page):
    names = ["</script><!--", "<img src=x onerror=a()>", "<a href='x'>&amp;</a>", "$x$ %{y}", "<b>"]
    front, network = repeater_front(names)
    save_page(page, attrs.evolve(front, scheme="<i>$style", notes=("<u>note",)), network, 1)
    browser.open(page)
    assert sorted(browser.texts(NAMES)) == sorted(names)
    assert f"swap at {names[1]}, cut-off 12.5 ms" in browser.one("#protocol").text
    assert browser.texts("#memories li")[0] == f"4 memories at {names[2]}"
    assert browser.texts("#values dt")[2:] == ["median wait (s)", "95% wait (s)"]
    assert names[0] in browser.driver.title and "<u>note" in browser.one("#remarks").text
    browser.mouse().move_to_element(browser.one(POINTS)).perform()
    browser.until(lambda: "<i>$style, plan 1" in "".join(browser.texts("#front .hovertext")))
    assert not browser.all("main img, main a, main b, main i, u")


def test_compare_overlays_its_schemes(browser, page, cli, data):
    network = data / "cases/trade-off-0.json"
    assert cli("compare", network, "-t", "A", "-t", "H", "-t", "B", "--plot", page).code == 0
    fronts = {n: s.front for n, s in qa.compare(network, list("AHB")).schemes.items() if s.front}
    browser.open(page)
    assert browser.texts("#front .legendtext") == list(fronts)
    assert len(browser.all(POINTS)) == sum(map(len, fronts.values()))
    browser.all("#plans option")[-1].click()
    name, last = list(fronts.items())[-1]
    assert title(browser) == f"Plan {len(last)} of {name}"
    rows = browser.download("#save-front", page.with_name("plans.csv")).read_text().splitlines()
    assert [row["scheme"] for row in csv.DictReader(rows)] == [n for n in fronts for _ in fronts[n]]

    # A scheme that the legend hides cannot stay chosen, nor be stepped to.
    browser.mouse().move_to_element(browser.all("#front .legendtoggle")[-1]).click().perform()
    browser.until(lambda: not title(browser).endswith(f" of {name}"))
    browser.one("#front").send_keys(END)
    name, last = list(fronts.items())[-2]
    assert title(browser) == f"Plan {len(last)} of {name}"


@pytest.mark.slow
def test_the_chosen_plan_stays_with_the_address_and_the_points_stay_put(browser, page):
    qa.route(detours(), ["A", "B"], plot=page)
    browser.open(page)
    points, straight = browser.boxes(POINTS), route_box(browser)
    browser.mouse().move_to_element(browser.all(POINTS)[1]).pause(0.1).click().perform()
    browser.until(lambda: title(browser) == "Plan 2" and route_box(browser) != straight)
    assert browser.boxes(POINTS) == points
    browser.mouse().send_keys(LEFT).perform()
    assert title(browser) == "Plan 3" and browser.driver.current_url.endswith("#plan=3")
    assert browser.boxes(POINTS) == points

    def shows_plan_3():
        browser.ready()
        chosen = browser.run("return document.getElementById('plans').selectedIndex")
        route = browser.one("#branches").text
        return (title(browser), chosen) == ("Plan 3", 2) and "A - D" in route

    browser.driver.refresh()
    assert shows_plan_3()
    browser.driver.get("about:blank")
    browser.driver.back()
    assert shows_plan_3()
    browser.run("location.hash = 'plan=2'")
    browser.until(lambda: title(browser) == "Plan 2")


@pytest.mark.slow
def test_on_a_phone_one_finger_scrolls_or_chooses_and_two_zoom_the_map(browser, page):
    qa.route(detours(), ["A", "B"], plot=page)
    browser.open(page, width=380, height=700, phone=True)
    point = browser.boxes(POINTS)[1]
    browser.touch([(point["x"] + 5, point["y"] + 5)])
    browser.until(lambda: title(browser) == "Plan 2")
    ticks = browser.texts("#front .ytick")
    (chart,) = browser.boxes("#front")
    browser.touch(*([(200, chart["bottom"] - 70 - 30 * step)] for step in range(7)))
    browser.until(lambda: browser.run("return scrollY") > 100)
    assert browser.texts("#front .ytick") == ticks
    browser.until(lambda: browser.boxes("#map") == browser.boxes("#map"))
    before, y = route_box(browser), browser.boxes("#map")[0]["top"] + 60
    browser.touch(*([(190 - apart, y), (190 + apart, y)] for apart in (50, 55, 60, 65)))
    browser.until(lambda: route_box(browser)["width"] == pytest.approx(1.3 * before["width"], 0.03))


@pytest.mark.slow
def test_a_protocol_is_never_clipped_and_paper_keeps_the_map_in_line(browser, page):
    names = [f"Amsterdam Science Park, building {letter}" for letter in "ABCDE"]
    save_page(page, *repeater_front(names), 1)
    browser.open(page, width=1280)
    (panel,) = browser.boxes("#plan-panel")
    assert max(box["right"] for box in browser.boxes("#protocol span")) <= panel["right"] + 1
    assert browser.run("const e = byId('protocol'); return e.scrollWidth <= e.clientWidth")
    assert sorted(name[-1] for name in browser.texts(NAMES)) == list("ABCDE")
    # As in printing, the width changes and no script runs before the layers are measured.
    shares = """document.body.style.width = arguments[0];
        const [all, route] = ['#network', '#map .lines']
            .map(s => document.querySelector(s).getBoundingClientRect());
        document.body.style.width = '';
        return [(route.x - all.x) / all.width, (route.y - all.y) / all.height,
                route.width / all.width, all.height / all.width]"""
    on_screen = browser.driver.execute_script(shares, "")
    browser.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
    on_paper = browser.driver.execute_script(shares, "700px")
    browser.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": ""})
    assert on_paper == pytest.approx(on_screen, abs=0.01)


@pytest.mark.slow
def test_a_name_on_a_crowded_map_is_nearest_to_its_node_or_has_a_line_to_it(browser, page):
    surfnet = qa.load("topohub:topozoo/Surfnet", hardware="fibre")
    qa.route(surfnet, ["Delft", "Leiden", "Nijmegen", "Zwolle"], plot=page)
    browser.open(page)
    browser.one("#fit-all").click()
    nodes, ends = browser.run("""const chart = byId('map'), box = chart.getBoundingClientRect();
        const {xaxis, yaxis} = chart._fullLayout, {x, y, names} = content.map;
        const at = (x, y) => [box.x + xaxis.l2p(x), box.y + yaxis.l2p(y)];
        const lines = chart.data.find(trace => trace.line?.width === 1);
        return [Object.fromEntries(names.map((name, n) => [name, at(x[n], y[n])])),
                lines.x.flatMap((x, n) => n % 3 ? [] : [at(x, lines.y[n])])]""")
    labels = dict(zip(browser.texts(NAMES), browser.boxes(NAMES), strict=True))
    assert len(labels) > 20 and {"Delft", "Leiden"} <= labels.keys()
    for name, box in labels.items():
        middle = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        nearest = min(nodes, key=lambda other: math.dist(nodes[other], middle))
        assert nearest == name or any(math.dist(nodes[name], end) < 1 for end in ends)


@pytest.mark.slow
def test_parallel_fibres_and_passed_nodes_are_named(browser, page):
    graph = chain("AB", name="KPN north")
    graph.add_edge("A", "B", **LINK | {"fidelity": 0.99, "probability": 0.1})
    qa.route(graph, ["A", "B"], plot=page)
    browser.open(page)
    assert browser.one("#branches").text.startswith("A -(link 0: KPN north)- B")
    browser.one("#next").click()
    assert browser.one("#branches").text.startswith("A -(link 1)- B")
    assert sorted(browser.texts(NAMES)) == ["A", "B", "link 1"]

    save_page(page, *spanning_front(), 1)
    browser.open(page)
    assert browser.texts("#memories li") == ["passed through: B, D"]
    marked = "return byId('map').data.filter(t => t.marker?.symbol === arguments[0])[0].text"
    assert browser.driver.execute_script(marked, "x-thin") == ["B", "D"]
    assert browser.driver.execute_script(marked, "circle") == ["C"]
    assert "× passed" in browser.one("#key").text


def test_a_plan_the_front_and_a_picture_can_be_taken_away(browser, page):
    from matplotlib.image import imread

    large = 2**60 + 1
    front = qa.route(nx.relabel_nodes(detours(), {"C": large}), ["A", "B"], plot=page, plot_plan=2)
    browser.open(page)
    saved = json.loads(browser.download("#save-plan", page.with_name("plan-2.json")).read_text())
    assert saved["solutions"] == [front[1].to_dict()] and saved["terminals"] == ["A", "B"]
    assert large in saved["solutions"][0]["branches"][0]["nodes"] and not saved["exact"]
    table = browser.download("#save-front", page.with_name("plans.csv"))
    assert table.read_text() == front.to_csv()
    pixels = imread(browser.download("#save-picture", page.with_name("plan-2.png")))
    assert (abs(pixels[..., :3] * 255 - (0, 0x72, 0xB2)) < 2).all(axis=2).sum() > 3000


def test_a_repeater_plan_from_the_page_is_verified_exported_and_scored(browser, page, cli):
    links = page.with_name("links.csv")
    links.write_text("source,target,length\nA,B,20\nB,C,30\n")
    asked = {"hardware": "goodenough-2", "scheme": "repeater", "at_most": {"hops": 3}}
    front = qa.route(links, ["A", "C"], **asked, plot=page, plot_plan=2)
    browser.open(page)
    for fact in ("links.csv", "--hardware goodenough-2", "--at-most hops=3", "coherence_time"):
        assert fact in browser.one("#made-from").text
    saved = browser.download("#save-plan", page.with_name("plan-2.json"))
    assert cli("verify", links, saved, "--shots", 70_000)[::2] == (0, "")
    assert cli("export", "sequence", links, saved, "--out", page.with_name("sim")).code == 0
    scored = qa.score(links, ["A", "C"], json.loads(saved.read_text()), hardware="goodenough-2")
    assert scored.values["rate"] == pytest.approx(front[1].values["rate"], rel=1e-3)


def test_no_plan_shows_the_reason_and_the_terminals(browser, page):
    qa.route(nx.union(chain("AB"), chain("CD")), ["A", "D"], plot=page)
    browser.open(page)
    assert "disconnected" in browser.one("#remarks").text
    assert {"A", "D"} <= set(browser.texts(NAMES))


def test_extreme_rates_and_a_third_objective(browser, page):
    graph = chain("ACB", fidelity=1, probability=1e-200)
    graph.add_edge("A", "B", **LINK)
    graph.add_edge("A", "B", fidelity=0.9, probability=1, time=0)
    qa.route(graph, ["A", "B"], objective=["rate", "fidelity", "hops"], plot=page)
    browser.open(page)
    assert browser.texts("#front .xtick") == ["<2.2×10⁻³⁰⁸", "250", "∞"]
    assert len(browser.all(POINTS)) == 3 and "hops" in browser.one("#front .colorbar").text


def test_without_plotly_the_cure_is_named(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "plotly", None)
    with pytest.raises(qa.InputError, match=r'pip install "\.\[plot\]"'):
        qa.route(detours(), ["A", "B"], plot=tmp_path / "front.html")
