import math

import pytest

import qalgebra as qa
from tests.network.support import links, nodes

CLEAN = "source,target,fidelity,time,length\nSão,B,0.97,0.0002,1234.5\nB,C,0.9,0.001,2\n"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_encodings_read_alike(write, quietly, encoding):
    expected = qa.load(write("clean.csv", CLEAN)).fingerprint()
    assert quietly(write("other.csv", CLEAN, encoding)).fingerprint() == expected


def test_a_code_page_is_never_guessed_silently(write):
    with pytest.warns(qa.QalgebraWarning, match="Windows-1252, which gives 'São' on line 2"):
        assert qa.load(write("a.csv", CLEAN, "cp1252")).nodes[0] == "São"
    for content in (CLEAN.replace("São", "Москва").encode("cp1251"), CLEAN.encode() + b"\xe9"):
        with pytest.raises(qa.InputError, match="Save it as UTF-8"):
            qa.load(write("b.csv", content))


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\r\n\r\n"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , ").replace("ã", "a\u0303"),
        "sep=;\nLinks, May\n;;\n" + CLEAN.replace(",", ";").replace(".", ","),
        "# links\n" + CLEAN + "# the end\n,,,,\n",
        "FROM;To;Fidelity (%);Time [µs];Distance in m\nSão;B;97;200;1.234.500\nB;C;90;1000;2000",
        "Node 1,Node 2,fidelity,delay_ms,lengthKm\nSão,B,97%,.2,1234.5\nB,C,90 %,1,2",
        ',source,target,fidelity,time,length\n0,São,B,0.97,0.2 ms,"1,234.5"\n1,B,C,.9,1e-3,2000m',
        'source,target,fidelity,time,length\nSão,B,"0,97","2E-4","1 234,5"\nB,C,"0,9","0,001",2',
    ],
)
def test_tables_as_people_save_them_read_alike(write, quietly, text):
    expected = qa.load(write("clean.csv", CLEAN)).fingerprint()
    assert quietly(write("other.CSV", text)).fingerprint() == expected


def test_the_rest_of_the_table_settles_a_doubtful_number(write):
    def length(row):
        return links(qa.load(write("a.csv", f"from;to;length;fidelity\nA;B;{row}")), "length")

    assert length("1,234;0,9") == length("1.234;0.9") == [1.234]
    for row in ("1,234;1", "1.234;1", "1.234;0,9", "1,234;0.9"):
        with pytest.raises(qa.InputError, match=r"line 2, .* may be 1\.?234 or 1\.?234"):
            length(row)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b,time\nA,B,1", "No header row names 'source'"),
        ("source,target,time\n", "no links"),
        ("source,target,time\nA,B,0,5", "Line 2 has '5' in column 4"),
        ("source,target,time\nA,B,1\nTotal,,1", "Line 3 names no node under 'target'"),
        ("source,target,time\n-,-,2\nA,B,1", "Line 2 names no node"),
        ('source,target,time\n"A,B,1\nB,C,1', "starts on line 2 .* quotes"),
        ("source,target,time,Time\nA,B,1,2", "Two columns"),
        ("source,target,time (km)\nA,B,1", "unit 'km'"),
        ("source,target,fidelity\nA,B,97", r"name the attribute 'fidelity \(%\)'"),
        ("source,target,fidelity\nA,B,#REF!", "'#REF!', which is not a number"),
        ("source,target\nHub,A\nHUB,B", "'Hub' and 'HUB' may be one node or two"),
        ("PK\0\3\4\0\7\7\7", "not a text file"),
        ("\n \n", "empty"),
    ],
)
def test_a_doubtful_table_is_refused(write, text, message):
    with pytest.raises(qa.InputError, match=f"bad.csv: .*{message}"):
        qa.load(write("bad.csv", text))


def test_short_rows_and_mirrored_rows_are_warned_of(write):
    with pytest.warns(qa.QalgebraWarning, match=r"Fewer cells .* first line 3"):
        qa.load(write("a.csv", "source,target,time\nA,B,1\nB,C"))
    with pytest.warns(qa.QalgebraWarning, match="both directions"):
        qa.load(write("b.csv", "source,target\nA,B\nB,A"))


def test_beside_from_and_to_a_source_is_not_an_end(write):
    assert qa.load(write("a.csv", "Source,From,To\nsurvey,A,B")).nodes == ("A", "B")


def test_a_name_may_start_like_a_comment(write):
    table = write("nodes.csv", "id,x\n#1,\n# a remark\nA,1\nB,2")
    assert qa.load(write("a.csv", "from,to\nA,B"), nodes=table).nodes == ("#1", "A", "B")


def test_ids_are_integers_only_if_all_are(write):
    assert qa.load(write("a.csv", "from,to\n1.0,2\n2.0,3")).nodes == (1, 2, 3)
    assert qa.load(write("b.csv", "from,to\n007,7")).nodes == ("007", "7")


def test_a_node_table_adds_values_order_and_isolated_nodes(write, quietly):
    table = write("nodes.csv", "Name;T2 (ms)\nA;∞\nalone;\na;2,5")
    network = quietly(write("links.csv", "from,to\na,A"), nodes=table)
    assert network.nodes == ("A", "alone", "a")
    assert network.ends.tolist() == [[2, 0]]
    assert nodes(network, "coherence_time", default=1) == [math.inf, 1, 0.0025]


def test_a_node_table_overrides_another_format_by_label(write, data):
    table = write("nodes.csv", "id,name,swap_probability\n91,Hub,0.5")
    with pytest.warns(qa.QalgebraWarning, match="replaces the swap_probability of 1 node"):
        network = qa.load(data / "inputs" / "bare-exponent.gml", nodes=table)
    assert nodes(network, "swap_probability") == [0.9, 0.8, 0.7, 0.5, 1]


def test_slips_in_a_node_table_are_reported(write, data):
    inputs = data / "inputs"
    slip = write("slip.csv", "id,swap_probability\nHub,1\nAlpha,0.5")
    with pytest.raises(qa.InputError, match=r"slip.csv: .*Did you mean 'Alfa'"):
        qa.load(inputs / "clean.json", nodes=slip)
    with pytest.warns(qa.QalgebraWarning, match=r"such as 'Alpha'. Did you mean 'Alfa'"):
        qa.load(inputs / "clean.csv", nodes=slip)
    with pytest.raises(qa.InputError, match="Lines 2 and 3 are both for node 'Hub'"):
        qa.load(inputs / "clean.csv", nodes=write("twice.csv", "id,x\nHub,1\nHub,2"))
    with pytest.raises(qa.InputError, match="None of its nodes"):
        qa.load(inputs / "clean.csv", nodes=write("other.csv", "id,x\nQ,1"))
