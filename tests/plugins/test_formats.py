"""GeoJSON, OFDS, GNPy and SteinLib."""

import copy
import gzip
import json
import math
import random
import warnings
from itertools import pairwise

import pytest

import qalgebra as qa
from tests.network.support import FAULTS, links, spans, warnings_of

PLANNERS = FAULTS / "planners"
DEGREE_KM = math.pi * 6371.0088 / 180
METRE = 1e-3 / DEGREE_KM


@pytest.fixture
def saved(tmp_path):
    def saved(document, name="a.json"):
        text = document if isinstance(document, str) else json.dumps(document)
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return saved


def quietly(path, **options):
    assert warnings_of(path, **options) == ""
    return qa.load(path, **options)


def feature(kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def point(name, north, **properties):
    return feature("Point", [0, north], name=name, **properties)


def line(*norths, **properties):
    """Along a meridian, where a length is a difference of latitudes."""
    return feature("LineString", [[0, north] for north in norths], **properties)


def collection(*features, **members):
    return {"type": "FeatureCollection", "features": features, **members}


def degrees(*rows):
    return [(u, v, pytest.approx(far * DEGREE_KM, rel=1e-3)) for u, v, far in rows]


def test_a_line_joins_the_nodes_within_reach_of_its_ends(saved):
    points = point("Ash", 0), point("Birch", 1), point("Cedar", 2)
    near = collection(*points, line(0, 1.5, 1 + 49 * METRE), line(2, 1))
    assert spans(quietly(saved(near))) == degrees(("Ash", "Birch", 2), ("Birch", "Cedar", 1))
    far = collection(*points, line(0, 1 + 51 * METRE), line(2, 1))
    assert "Feature 3 ends at no node" in warnings_of(saved(far))
    assert "falls into 2 pieces; the smallest has 'Birch'" in warnings_of(
        saved(collection(*points, line(0, 1, 2)))
    )


def test_lines_alone_meet_at_junctions(saved):
    short = 1 + 20 * METRE
    network = quietly(saved(collection(line(0, 1), line(1, short), line(2, short + METRE))))
    assert network.ends.tolist() == [[0, 1], [1, 2], [3, 2]]


def test_named_ends_and_stated_lengths_come_before_the_drawing(saved):
    named = line(0.3, 0.6, from_node="Ash", to_node=7, Length_m=120_000)
    dated = line(0, 1, start="2020-01-01", end="2031-01-01")
    network = quietly(saved(collection(point("Ash", 0), point("Birch", 1, id=7), named, dated)))
    assert spans(network) == [*degrees(("Ash", "Birch", 1)), ("Ash", "Birch", 120)]
    reversed_ = line(1, 0, source="Ash", target="Birch"), line(1, 2, source="Birch", target="Cedar")
    assert quietly(saved(collection(*reversed_))).nodes == ("Ash", "Birch", "Cedar")


def test_the_parts_of_a_line_may_come_in_any_order(saved):
    parts = feature("MultiLineString", [[[0, 1], [0, 2]], [[0, 3], [0, 2]], [[0, 0, 9], [0, 1]]])
    network = quietly(saved(collection(point("Ash", 0), point("Birch", 3), parts)))
    assert spans(network) == degrees(("Ash", "Birch", 3))


def test_a_line_across_the_date_line(saved):
    network = quietly(saved(collection(feature("LineString", [[179.5, 0], [-179.5, 0]]))))
    assert links(network, "length") == [pytest.approx(DEGREE_KM)]


def ofds_network(**span):
    place = [{"type": "Point", "coordinates": [0, north]} for north in (0, 1)]
    nodes = [{"id": str(id), "location": location} for id, location in enumerate(place)]
    return {"nodes": nodes, "spans": [{"id": "s", "start": "0", "end": "1", **span}]}


def test_the_ids_of_ofds_hold_within_one_network(saved):
    package = {"networks": [ofds_network(fibreLength=120), ofds_network(fibreLength=130)]}
    assert spans(quietly(saved(package))) == [("1/0", "1/1", 120), ("2/0", "2/1", 130)]


def test_a_span_of_ofds_needs_its_ends_or_its_route(saved):
    drawn = ofds_network(start=None, end=None, route=line(0, 2, 1)["geometry"])
    assert spans(quietly(saved(drawn))) == degrees(("0", "1", 3))
    assert spans(quietly(saved(ofds_network()))) == degrees(("0", "1", 1))
    assert "microwave" in warnings_of(saved(ofds_network(transmissionMedium=["microwave"])))


def gnpy(*chains, **fibres):
    """A uid's first letter gives its type."""
    types = {"r": "Roadm", "t": "Transceiver", "f": "Fiber", "e": "Edfa", "x": "Fibre"}
    chains = [chain.split() for chain in chains]
    uids = dict.fromkeys(uid for chain in chains for uid in chain)
    pairs = [pair for chain in chains for pair in pairwise(chain)]
    return {
        "elements": [{"uid": u, "type": types[u[0]], "params": fibres.get(u)} for u in uids],
        "connections": [{"from_node": one, "to_node": other} for one, other in pairs],
    }


def test_gnpy_sums_the_fibres_between_two_sites(saved):
    topology = gnpy(
        "t1 r1 e1 f1 e2 f2 r2 f3 r1 t1",
        "r1 f4 r2 f5 t3",
        f1={"length": 30, "loss_coef": 0.3},
        f2={"length": "10000", "length_units": "m", "loss_coef": 0.1},
        f3={"length": 40},
        f4={"length": 55, "loss_coef": 0.2},
        f5={"length": 5, "loss_coef": 0.2},
    )
    network = quietly(saved(topology))
    assert spans(network) == [("r1", "r2", 40), ("r1", "r2", 55), ("r2", "t3", 5)]
    assert links(network, "measured_attenuation") == [0.25, 0.2, 0.2]


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (gnpy("r1 f1 r2 f2 r1", f1={"length": 5}, f2={"length": 6}), "differ in length"),
        (gnpy("r1 f1 r2"), "GNPy's 80 km"),
        (gnpy("r1 f1 r2 f2", f1={"length": 5}, f2={"length": 6}), "'f2' joins no two sites"),
        (collection(line(0, 1), feature("Polygon", [])), "Feature 1 is no point and no line"),
    ],
)
def test_nothing_is_passed_over_in_silence(saved, document, message):
    assert message in warnings_of(saved(document))


STEINER = (PLANNERS / "steinlib.stp").read_text()


def test_steinlib_keeps_terminals_and_positions(saved):
    text = STEINER.replace("EOF", "SECTION Coordinates\nDD 1 3 4\nEND\nSECTION Presolve\nE 9\nEND")
    network = quietly(saved(text.lower(), "a.stp"), columns="weight=length_m")
    assert links(network, "length") == [0.012, 0.02, 0.007]
    assert (network.attributes["terminals"], network.positions[0].tolist()) == ([1, 4], [3, 4])


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (collection(point("Ash", 0)), "no lines"),
        (collection(line(0, 5e6)), "no longitude and latitude"),
        (collection(line(0, 1), crs={"properties": {"name": "EPSG:27700"}}), "WGS 84"),
        (collection(line(0)), "two or more positions"),
        (collection(point("A", 0, id=1), point("B", 1, id="1"), line(0, 1)), "id '1' of another"),
        (collection(feature("MultiLineString", [[[0, 0], [0, 1]], [[0, 2], [0, 3]]])), "not meet"),
        (collection(line(0, 1, deep=json.loads("[" * 70 + "]" * 70))), "nested more than"),
        ('{"type": "FeatureCollection", "features": ' + "[" * 100_000, "nested more than"),
        ('{"networks": [], "networks": []}', "repeated"),
        ({"networks": [ofds_network(end="9")]}, "ends at '9', which is no node's id"),
        ({"networks": [ofds_network(end=None)]}, "neither a line nor two ends"),
        (gnpy("r1 e1 f1 r2", "e1 f2 r3"), "part or meet at 'e1'"),
        (gnpy("r1 x1 r2"), "type of 'x1' is 'Fibre'"),
        (gnpy("r1 e1 e2 e1"), "part or meet at 'e1'"),
        (gnpy("r1 f1 r2", f1={"length": 5, "length_units": "mi"}), "number of km or m"),
        (STEINER.replace("E 3 4 7\n", ""), "announces 3 links, but has 2"),
        (STEINER.replace("E 3 4 7", "E 3 5 7"), "Line 12 .* from 1 to 4"),
        (STEINER.replace("Nodes 4", "Nodes 4000000000"), "limit"),
    ],
    ids=lambda given: str(given)[:30],
)
def test_a_bad_file_is_refused(saved, document, message):
    with pytest.raises((qa.InputError, qa.LimitError), match=message):
        qa.load(saved(document, "a.stp" if "SECTION" in str(document) else "a.json"))


def test_other_json_and_a_users_own_format_come_first(saved, tmp_path):
    graph = {"type": "FeatureCollection", "spans": [], "networks": [], "uid": 1}
    edges = [{"source": "A", "target": "B"}]
    assert qa.load(saved({"graph": graph, "spans": [], "links": edges})).nodes == ("A", "B")

    class Mine(qa.Format):
        name, suffixes = "mine", (".geojson",)

        def read(self, content):
            return {"edges": edges}

    assert qa.load(PLANNERS / "geojson.geojson", plugin=Mine).nodes == ("A", "B")
    packed = tmp_path / "a.geojson.gz"
    packed.write_bytes(gzip.compress((PLANNERS / "geojson.geojson").read_text().encode("utf-16")))
    assert len(qa.load(packed).ends) == 2


def slots(value):
    for key in range(len(value)) if isinstance(value, list) else value:
        yield value, key
        if isinstance(value[key], list | dict):
            yield from slots(value[key])


@pytest.mark.parametrize("name", sorted(p.name for p in PLANNERS.glob("[go]*json")))
def test_damage_gives_a_network_or_a_clear_error(saved, name):
    draw, whole = random.Random(name), json.loads((PLANNERS / name).read_text())
    odd = [None, "", "x", 0, -1, 1e308, 10**400, True, [], [[]], [1], {}, {"id": {}}, [{}], "nan"]
    refused = 0
    for _ in range(80):
        document = copy.deepcopy(whole)
        holder, key = draw.choice(list(slots(document)))
        holder[key] = draw.choice(odd)
        try:
            with warnings.catch_warnings(action="ignore"):
                qa.load(saved(document))
        except qa.InputError:
            refused += 1
    assert 0 < refused < 80
