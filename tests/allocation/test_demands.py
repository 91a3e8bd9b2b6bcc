"""Reading demands."""

import json

import pandas
import pytest

import qalgebra as qa
from qalgebra.allocation.demands import Demand, read_demands

NAMES = ["Den Haag", "Delft", "Zwolle", "Smith, WA", 7, 8]
NETWORK = qa.load({"nodes": [{"id": name} for name in NAMES], "edges": []})
RECORDS = [
    {"name": "banks", "terminals": ["Den Haag", "Delft"], "min_fidelity": 0.85, "wanted": 2000},
    {"name": "007", "terminals": ["Delft", "Zwolle", 7], "metric": "key-rate"},
]
EXPECTED = [
    Demand(("Den Haag", "Delft"), 2000, 0.85, name="banks"),
    Demand(("Delft", "Zwolle", 7), metric="key-rate", name="007"),
]
FILES = {
    "plain.csv": "name,terminals,min_fidelity,wanted,metric\n"
    "banks,Den Haag; Delft,0.85,2000,\n007,Delft;Zwolle;7,,,key-rate\n",
    "dutch.csv": "\ufeffDemands for 2027\n\nName;Nodes;Min fidelity;Wanted (kHz);Metric\r\n"
    'banks;"Den Haag; Delft";0,85;2;\r\n007;Delft, Zwolle, 7;NA;;key-rate\r\n',
    "columns.tsv": "name\tterminal 1\tterminal 2\tterminal 3\tfidelity (%)\trate\tmetric\n"
    "banks\tDen Haag\tDelft\t\t85\t2 kHz\t\n007\tDelft\tZwolle\t7.0\t\t\tkey-rate\n",
    "pandas.csv": pandas.DataFrame(RECORDS).to_csv(),
    "list.json": json.dumps(RECORDS),
    "table.json": json.dumps({"format": 1, "demands": RECORDS}),
    "demands.toml": '[[demands]]\nname = "banks"\nterminals = "Den Haag; Delft"\n'
    'min_fidelity = "85%"\nwanted = 2e3\n'
    '[[demands]]\nname = "007"\nterminals = ["Delft", "Zwolle", 7]\nmetric = "key-rate"\n',
}


@pytest.fixture
def read(tmp_path):
    def run(text, name="demands.csv"):
        (tmp_path / name).write_bytes(text.encode())
        return read_demands(tmp_path / name, NETWORK)

    return run


@pytest.mark.parametrize("name", FILES)
def test_every_form_of_file_reads_alike(read, name):
    assert read(FILES[name], name) == EXPECTED


def test_python_objects_and_a_workbook(tmp_path):
    frame = pandas.DataFrame(RECORDS)
    frame.to_excel(tmp_path / "demands.xlsx", index=False)
    for source in (
        RECORDS,
        iter(RECORDS),
        frame,
        frame.set_index("name"),
        tmp_path / "demands.xlsx",
    ):
        assert read_demands(source, NETWORK) == EXPECTED


@pytest.mark.parametrize(
    ("text", "terminals"),
    [
        ("terminals\nDen Haag; Delft\n", ("Den Haag", "Delft")),
        ("terminals\nDelft Zwolle\n", ("Delft", "Zwolle")),
        ("terminals,wanted\nDen Haag - Delft,1\n", ("Den Haag", "Delft")),
        ('terminals,wanted\n"Smith, WA; Delft",1\n', ("Smith, WA", "Delft")),
        ('terminals,wanted\n"7,8",1\n', (7, 8)),
        ("from,to\n8,7\n", (8, 7)),
    ],
)
def test_terminals_may_be_parted_in_many_ways(read, text, terminals):
    assert read(text) == [Demand(terminals)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("terminals\nDelft; Zwole\n", "line 2: .* Did you mean 'Zwolle'"),
        ("terminals,wanted\nDelft,1\n", "two nodes or more"),
        ("terminals,wanted\nDen Haag,1\n", r"\['Den Haag'\]. Name two"),
        ("terminals,wanted\nDelft; Delft,1\n", "each once"),
        ("terminals,wanted\nDelft; 7,0\n", "wanted must be a rate above 0"),
        ("terminals,wanted\nDelft; 7,lots\n", "not 'lots'"),
        ("terminals,wanted\nDelft; 7,20%\n", "not '20%'"),
        ("terminals,wanted (a year)\nDelft; 7,3\n", "unit of"),
        ("terminals,min_fidelity\nDelft; 7,85\n", "from 0 to 1, not 85"),
        ("terminals,min_fidelty\nDelft; 7,0.9\n", "Did you mean 'min_fidelity'"),
        ("terminals,wanted,rate\nDelft; 7,1,2\n", "second time"),
        ("terminals,from,to\nDelft; 7,8,Zwolle\n", "second time"),
        ("terminals,wanted\n", "no demands"),
        ("Delft,Zwolle\n", "terminals"),
        ("", "empty"),
    ],
)
def test_a_bad_table_is_refused(read, text, words):
    with pytest.raises(qa.InputError, match=f"demands.csv: .*{words}"):
        read(text)


@pytest.mark.parametrize(
    "given",
    [
        None,
        3,
        [],
        ["Delft", "Zwolle"],
        [{}],
        {"demands": 3},
        {"demands": RECORDS, "wanted": 3},
        {"format": 2, "demands": RECORDS},
        [{"terminals": [7, 8], "wanted": True}],
        [{"terminals": [7, {}]}],
    ],
)
def test_a_bad_object_is_refused(given):
    with pytest.raises(qa.InputError):
        read_demands(given, NETWORK)


def test_other_columns_are_ignored_with_a_warning(read):
    with pytest.warns(qa.QalgebraWarning, match="'priority'"):
        assert read("terminals,priority\n7;8,high\n") == [Demand((7, 8))]
