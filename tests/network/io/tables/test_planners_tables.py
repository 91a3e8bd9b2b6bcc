"""Tables as people keep them: with units anywhere, totals, notes and formats."""

import json
import random
import re
import warnings
from itertools import pairwise

import pytest

import qalgebra as qa
from qalgebra.network.io.save import save
from qalgebra.network.io.tables.sources import read_table
from tests.network.support import FAULTS, links, nodes, spans, warnings_of

openpyxl = pytest.importorskip("openpyxl")

PLANNERS = FAULTS / "planners"
HEAD = "From,To,Length\n"
KM = "Ash,Birch,12\nBirch,Cedar,20\nCedar,Dale,7\n"
METRES = "Ash,Birch,12000\nBirch,Cedar,20000\nCedar,Dale,7000\n"
SHORT = "Ash,Birch,1200\nBirch,Cedar,850\nCedar,Dale,400\n"
PLACES = "Name,Lat,Lon\nAsh,50,4\nBirch,50,4.1\nCedar,50,4.2\nDale,50,4.25\n"
RIGHT = [("Ash", "Birch", 12), ("Birch", "Cedar", 20), ("Cedar", "Dale", 7)]

SIZES = {
    "unit-column.csv": (4, 3, 29.24672),
    "unit-in-cell-format.xlsx": (4, 3, 2.45),
    "merged-length.xlsx": (3, 3, 44),
    "unit-in-title.csv": (4, 3, 2.45),
    "unit-of-the-graph.json": (3, 2, 2.05),
    "line-in-a-column.csv": (3, 2, 31.992),
    "matrix-with-totals.csv": (3, 2, 32),
    "geojson.geojson": (3, 2, 31.992),
    "ofds-json.json": (3, 2, 35),
    "ofds-geojson.geojson": (3, 2, 35),
    "gnpy-topology.json": (3, 2, 32),
    "gnpy-yang-topology.json": (3, 2, 32),
    "feet.csv": (4, 3, 6.096),
    "advice-loses-unit.csv": (4, 3, 2.45),
    "dimacs-both-ways.col": (3, 2, 0),
    "dimacs-node-lines.col": (3, 2, 0),
    "padded-percent.xlsx": (3, 2, 50),
}


@pytest.mark.parametrize("name", sorted(path.name for path in PLANNERS.iterdir()))
def test_a_planners_file_opens_and_survives_conversion(quietly, tmp_path, name):
    options = {"columns": "weight=length"} if name.endswith((".stp", ".gr")) else {}
    network = quietly(PLANNERS / name, **options)
    lengths = network.link_values("length", qa.Range(0, None, default=0), "test")
    size = len(network.nodes), len(network.ends), lengths.sum()
    assert size == pytest.approx(SIZES.get(name, (4, 3, 39)), abs=5e-4)
    save(network, tmp_path / "copy.json")
    assert quietly(tmp_path / "copy.json").fingerprint() == network.fingerprint()


@pytest.fixture
def workbook(tmp_path):
    def workbook(formats=(), merges=(), change=None, **sheets):
        book = openpyxl.Workbook()
        for name, text in sheets.items():
            sheet = book.create_sheet(name)
            for line in text.splitlines():
                sheet.append([int(c) if c.isdigit() else c or None for c in line.split(",")])
        first = book.worksheets[1]
        for cells, format in dict(formats).items():
            for cell in (cell for row in first[cells] for cell in row):
                cell.number_format = format
        for cells in merges:
            first.merge_cells(cells)
        if change:
            change(first)
        book.save(tmp_path / "a.xlsx")
        return tmp_path / "a.xlsx"

    return workbook


def with_last(rows, cell):
    return rows.replace("\n", f",{cell}\n")


TABLES = [
    # Units
    "# lengths in metres\n" + HEAD + METRES,
    HEAD + METRES + "\nAll lengths are in metres\n",
    "Unit:,m\n" + HEAD + METRES,
    "Campus fibres (m)\n" + HEAD + METRES,
    "Längen in Metern\nvon,nach,Länge\n" + METRES,
    "Lengths in km; depths in m\n" + HEAD + KM,
    *(title + "\n" + HEAD + KM for title in ("Links in Ft Worth", "Last mile", "Ring of 900 m")),
    *(title + "\n" + HEAD + KM for title in ("Wavelength in m", "Attenuation length in m")),
    *(HEAD + row + "\n" + METRES for row in (",,m", "-,-,[m]", "text,text,metres")),
    "From,To,Length (m),Cores\n,,-,-\n" + with_last(METRES, 2),
    ",,m\n" + HEAD + METRES,
    "From,To,Length,UoM\n" + with_last(METRES, "M"),
    "From,To,Span,Measured in\n" + with_last(METRES, "m"),
    "From,To,Span\n" + METRES.replace("\n", " m\n"),
    "From,To,Length,Unit\n" + with_last(KM, "Operations"),
    "From,To,Length,Mode\n" + with_last(KM, "M"),
    # Headers
    *(f"From,To,{header}\n" + KM for header in ("km", "Longitud", "Route km", "Lengte")),
    *(f"From,To,{h}\n" + METRES for h in ("Metres", "Kabellänge [m]", "Length of route (m.)")),
    *(f"{ends},Length\n" + KM for ends in ("A,B", "Hut 1,Hut 2", "De,À", "Near end,Far end")),
    "Ends,,Route\nFrom,To,length (m)\n" + METRES,
    ",,Length (m)\nFrom,To,\n" + METRES,
    "From,To,Fibre\n,,length (m)\n" + METRES,
    "From,,To,,Length\nSite,Port,Site,Port,(m)\n" + re.sub(r"([a-z]),", r"\1,1,", METRES),
    # Totals and notes
    *(HEAD + KM + row for row in (",,39", ",Total,39", "Gesamt,alle,39", "All,,39", "Sum,-,39")),
    HEAD + "Total,,39\n" + KM,
    HEAD + KM + "Total,,39\nAverage,,13\nMax,,20\n",
    HEAD + KM.replace("\nCedar", "\nSubtotal,2 links,32\nCedar") + "Grand total,,39\n",
    HEAD + "North ring,,\n" + KM + "Source: survey\n",
    # Other tables, and names
    PLACES + "\n" + HEAD + KM,
    HEAD + KM + "\nNodes\n" + PLACES,
    HEAD + KM.replace("\nBirch", "\n\ufeffBir\xadch\u200d"),
]


@pytest.mark.parametrize("text", TABLES)
def test_a_table_opens_as_its_user_sees_it(write, workbook, quietly, text):
    assert spans(quietly(write("a.csv", text))) == RIGHT
    assert spans(quietly(workbook(Plan=text))) == RIGHT


@pytest.mark.parametrize(
    "format",
    ['#,##0 "m"', '0.0,"km"', r"0\ \m", '[>=10000]0.0, "km";0 "m"', 'General" metres"', '"m "0'],
)
def test_a_number_format_states_a_unit(workbook, quietly, format):
    path = workbook({"C2:C4": format}, Plan="From,To,Span\n" + METRES)
    assert spans(quietly(path, columns="Span=length")) == RIGHT


def test_a_number_stored_as_text_is_in_the_unit_of_its_format(workbook, quietly):
    path = workbook({"C2:C4": '0 "m"'}, Plan=HEAD + METRES.replace("7000", "7000.0"))
    assert spans(quietly(path)) == RIGHT


def test_a_number_format_leaves_a_users_own_column_a_number(workbook, quietly):
    path = workbook({"D2:D4": '0 "cores"'}, Plan="From,To,Length,Size\n" + with_last(KM, 24))
    assert links(quietly(path), "Size") == [24] * 3


def test_names_are_as_they_show(write, workbook, quietly):
    path = workbook({"A2:B2": '"N"00-0'}, Plan=HEAD + "1,12,5\nN01-2,N00-3,6")
    assert quietly(path).nodes == ("N00-1", "N01-2", "N00-3")
    text = HEAD + "New\xa0Ash,B,1\nNew Ash,C,2\nditto,D,3\n〃,Total,4"
    assert quietly(write("a.csv", text)).nodes == ("New Ash", "B", "C", "D", "Total")


def test_a_unit_for_another_attribute_or_on_another_sheet(write, workbook, quietly):
    assert links(quietly(write("a.csv", "Times in ms\nfrom,to,time\nA,B,2")), "time") == [0.002]
    table = write("nodes.csv", "id,coherence_time\n,ms\nAsh,5\nBirch,6\nCedar,7\nDale,8\nTotal,26")
    path = workbook(Links=HEAD + METRES, About="Units\nAll lengths are in metres")
    network = quietly(path, nodes=table)
    assert (spans(network), nodes(network, "coherence_time")[0]) == (RIGHT, 0.005)


@pytest.mark.parametrize(
    ("text", "total"),
    [
        ("km,A,B,C,Sum\nA,0,12,0,12\nB,12,0,27,39\nC,0,27,0,27", 39),
        ("Distances in metres\n,A,B,C\nA,0,120,0\nB,120,0,270\nC,0,270,0\nTotal,120,390,270", 0.39),
        ("Length,A,B,C,All\nA,,12,,12\nB,12,,27,39\nC,,27,,27\nAll,12,39,27,78", 39),
        ("Length,A,B,Total\nA,0,12,20\nB,12,0,7\nTotal,20,7,0", 39),
    ],
)
def test_a_matrix_with_totals_or_with_a_node_called_total(write, quietly, text, total):
    network = quietly(write("a.csv", text))
    assert (len(network.nodes), sum(links(network, "length"))) == (3, pytest.approx(total))


def test_no_link_of_a_plain_table_is_ever_left_out(write):
    draw = random.Random(1)
    names = ["Total", "Sum Valley", "Mean Street 4", "Name", "m", "Site", "Old Ash Tree Farm End"]
    for _ in range(80):
        path = draw.sample([*names, "Ash", "Birch"], draw.randint(3, 6))
        rows = [(*pair, draw.randint(1, 4)) for pair in pairwise(path)]
        text = HEAD + "".join(f"{u},{v},{km}\n" + "\n" * draw.randint(0, 1) for u, v, km in rows)
        file = write("a.csv", text)
        if "left out" not in warnings_of(file):
            with warnings.catch_warnings(action="ignore"):
                assert spans(qa.load(file)) == sorted((*sorted(r[:2]), r[2]) for r in rows), text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + KM + "Overall,network,39", "'Overall' to 'network'. is the sum of all the others"),
        (HEAD + KM + "Ash,Dale,39", "sum of all the others"),
        (HEAD + KM + "Dale Elm 9", "Line 5 is left out as a note"),
        (HEAD + KM.replace("\nBirch", "\nBirсh"), r"'Birch' and 'Bir\\u0441h' look alike"),
        (HEAD + "1,2,12\n002,3,20", "'2' and '002' look alike"),
        (HEAD + "a,b,1\nc,d,1\ne,f,1", "No two links meet"),
        ("From,To,Cores,Size\n" + with_last(KM, 3), "numbers under 'Cores' and 'Size' are not"),
        ("From,To,Duct length,Cable length\n" + with_last(KM, 3), "'Cable length'.* not read"),
        ("From,To,Length,Status\n" + with_last(KM, "Planned"), "Status of 3 links is 'Planned'"),
        (",,east,west\nFrom,To,Length,Length\n" + with_last(KM, 12), "differs .* on line 4"),
        ("WKT,from,to\n" + '"LINESTRING (6e5 5e6, 7e5 5e6)",A,B', "no line in longitude"),
    ],
)
def test_a_sign_of_a_misread_is_named(write, text, message):
    assert re.search(message, warnings_of(write("a.csv", text)))


def test_what_a_sheet_hides_or_merges_is_named(workbook):
    def hide(sheet):
        sheet.row_dimensions[3].hidden = True

    def strike(sheet):
        sheet["A3"].font = openpyxl.styles.Font(strike=True)

    for change in (hide, strike):
        assert "first line 3" in warnings_of(workbook(change=change, Plan=HEAD + KM))
    assert "one merged length" in warnings_of(workbook(merges=["C2:C3"], Plan=HEAD + KM))
    assert "7 shows no unit" in warnings_of(workbook({"C2:C3": '0 "m"'}, Plan=HEAD + KM))
    assert "'rods'" in warnings_of(workbook({"C2:C4": '0 "rods"'}, Plan=HEAD + KM))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + KM + "\nsource,target,demand\nAsh,Dale,5", "Line 6 starts a second table"),
        ("From,To,km,,From,To,Demand\nA,B,1,,A,B,3", "two tables side by side"),
        ("From,To,Length,Unit\nA,B,5,m\nB,C,6,", "blank for some of 'Length'"),
        ("From,To,Length (km),Unit\nA,B,5,m", "contradicts the header"),
        ("From,To,Length,Unit\nA,B,5,m\nB,C,6,rods", "'6 rods'"),
        (HEAD + KM + "Dale", "Line 5 names no node"),
        (HEAD + "〃,B,1\nB,C,2", "Line 2 names no node"),
        ("Cable,Hub,Leaf,Length\nK1,A,B,1\nK2,A,C,2", "NAME=source,OTHER=target"),
        ("id,spans/0/start,spans/0/end\nx,1,2\ny,2,3", "Two networks have a node '2'"),
    ],
)
def test_a_table_with_two_meanings_is_refused(write, text, message):
    with pytest.raises(qa.InputError, match=message), warnings.catch_warnings(action="ignore"):
        qa.load(write("a.csv", text))


def advice(source, **options):
    try:
        return warnings_of(source, **options)
    except qa.InputError as error:
        return str(error)


@pytest.mark.parametrize(
    ("name", "text", "scale"),
    [
        ("a.csv", "From,To,Pull (m)\n" + SHORT, 1e-3),
        ("a.csv", "From,To,pull_ft\n" + SHORT, 0.3048e-3),
        ("a.csv", 'From,To,"Sheath length\n[m]"\n' + SHORT, 1e-3),
        ("a.csv", "From,To,Sheath\n,,m\n" + SHORT, 1e-3),
        ("a.csv", "Lengths in metres\nFrom,To,Sheath\n" + SHORT, 1e-3),
        ("a.csv", "From,To,Sheath,Cores,Unit\n" + with_last(SHORT, "12,m"), 1e-3),
        ("a.csv", "From,To,Duct length (m),Cable length (m)\n" + with_last(SHORT, 9), 1e-3),
        ("a.csv", "Surveyed in metres\n" + HEAD + SHORT, 1e-3),
        ("a.csv", "No,Here,There,Length (m)\n1," + SHORT.replace("\n", "\n7,")[:-2], 1e-3),
        ("a.csv", "From,To,Route length\n" + SHORT.replace("\n", "000\n"), 1),
        (
            "a.csv",
            "From,To,Length,Guess (m)\nAsh,Birch,1.2,\nBirch,Cedar,,850\nCedar,Dale,.4,",
            1e-3,
        ),
        (
            "a.csv",
            "spans/0/start,spans/0/end,spans/0/fibreLength\n" + SHORT.replace("\n", "000\n"),
            1,
        ),
        ("a.txt", SHORT.replace(",", " "), 1),
        ("a.txt", "# distances in feet\n" + SHORT.replace(",", " "), 0.3048e-3),
        ("a.json", {"sheath_length_m": None}, 1e-3),
        ("a.json", {"length": "Lengths in metres"}, 1e-3),
    ],
)
def test_following_the_advice_gives_the_right_network(write, name, text, scale):
    rows = [(u, v, int(far)) for u, v, far in (line.split(",") for line in SHORT.split())]
    if isinstance(text, dict):
        ((key, comment),) = text.items()
        edges = [{"source": u, "target": v, key: far} for u, v, far in rows]
        text = json.dumps({"graph": {"comment": comment}, "edges": edges})
    path = write(name, text)
    columns = re.search(r'columns="([^"]*)"', advice(path))[1]
    assert "columns=" not in advice(path, columns=columns)
    with warnings.catch_warnings(action="ignore"):
        found = spans(qa.load(path, columns=columns))
    assert found == [(u, v, pytest.approx(far * scale)) for u, v, far in rows]


def test_a_new_name_keeps_the_unit_unless_it_has_its_own(write, quietly):
    path = write("a.csv", "From,To,Sheath length (m)\n" + METRES)
    for columns in ("source,target,length", {"Sheath length (m)": "length"}):
        assert spans(quietly(path, columns=columns)) == RIGHT
    path = write("b.csv", "From,To,Pull (m)\n" + KM)
    assert spans(quietly(path, columns="Pull_m=length_km")) == RIGHT
    renamed = re.search("rename it '(.*?)'", warnings_of(path.with_name("a.csv")))[1]
    assert spans(quietly(write("c.csv", f"From,To,{renamed}\n" + METRES))) == RIGHT


def test_the_advice_on_sheets_can_be_followed(workbook, quietly):
    path = workbook(Plan="from,to,value\nAsh,Dale,1", Survey="A,B,Length\n" + KM)
    assert "'Survey' may hold links too" in warnings_of(path)
    assert spans(quietly(path, sheet="Survey")) == RIGHT


def test_other_lengths_do_not_displace_the_links(workbook, quietly):
    path = workbook(Survey=HEAD + KM, Cables="Type,Cores,Length\nduct,24,4")
    assert spans(quietly(path)) == RIGHT
    link = {"source": "A", "target": "B", "lengths": [1, 2]}
    assert links(quietly({"edges": [link]}, default_length=3), "length") == [3]


def test_the_tables_of_ofds_give_places_names_and_drawn_lengths(workbook, quietly):
    def geometry(sheet):
        sheet["D2"] = "4,50;4,50.5;4,51"

    path = workbook(
        change=geometry,
        spans="id,spans/0/start,spans/0/end,spans/0/route/coordinates\nnet,a,b",
        nodes="id,nodes/0/id,nodes/0/name,nodes/0/location/coordinates\nnet,a,Ash,4;50\n"
        "net,b,Birch,4;51",
    )
    network = quietly(path)
    assert spans(network) == [("Ash", "Birch", pytest.approx(111.195, abs=1e-3))]
    assert network.positions.tolist() == [[4, 50], [4, 51]]


def test_the_points_of_a_map_are_a_node_table(write, quietly):
    path = write("a.csv", "from,to\nCaskerby,Arlowick")
    network = quietly(path, nodes=PLANNERS / "geojson.geojson")
    assert network.positions.tolist() == [[4, 50], [4.1, 50.05], [4.3, 50.1]]
    with pytest.raises(qa.InputError, match="no GeoJSON of points"):
        qa.load(path, nodes=PLANNERS / "ofds-json.json")


def test_a_table_of_another_kind_keeps_its_long_cells(write):
    text = "Wishes\nname,terminals,wanted\nTotal,A; B; C; D; E; F,\nvote,A; B,5\nmean,B; C,2"
    table = read_table(write("a.csv", text), lambda row: {"terminals"} & {*row}, "demand")
    assert table.columns["name"] == ["Total", "vote", "mean"]
