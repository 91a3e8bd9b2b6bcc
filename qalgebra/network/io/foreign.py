"""Naming a file that we do not read for what it is, with the way to one that we do."""

import re
from collections.abc import Sequence
from pathlib import PurePath
from typing import NamedTuple

from qalgebra.errors import InputError
from qalgebra.files import marked_encoding


class Kind(NamedTuple):
    what: str
    cure: str
    start: str = ""
    """A pattern for how such a file begins."""
    suffixes: str = ""


def _through(call: str) -> str:
    return f"Read it with {call}, then pass the graph to qa.load or save it as GraphML."


_SHEET = "Save it as .xlsx or as CSV."
_ARRAY = "Load it in Python and pass it to qa.load, or save it as CSV."
_MAP = "Export it from your map program as GeoJSON, in WGS 84 (EPSG:4326)."
_SPARSE = _through("scipy.io.mmread and networkx.from_scipy_sparse_array")
_XML = r"(?><\?.*?>\s*|<!--.*?-->\s*)*+"
_FOREIGN = (
    Kind("a damaged, very old or encrypted Excel workbook", _SHEET, "\xd0\xcf\x11\xe0", ".xlsb"),
    Kind("an OpenDocument spreadsheet", _SHEET, "PK\3\4.{26}mimetype.*opendocument", ".ods"),
    Kind("a Numbers spreadsheet", _SHEET, "", ".numbers"),
    Kind("a NumPy array", _ARRAY, "\x93NUMPY", ".npy .npz"),
    Kind("a MATLAB file", "Save the matrix as CSV, with writematrix.", r"MATLAB \d\.\d", ".mat"),
    Kind("a Parquet table", _ARRAY, "PAR1\x15", ".parquet"),
    Kind("an HDF5 file", _ARRAY, "\x89HDF", ".h5 .hdf5"),
    Kind("an SQLite database", "Export its table of links as CSV.", "SQLite format 3\0"),
    Kind(
        "a Python pickle",
        "A pickle can run code: if you trust it, unpickle it and pass the graph to qa.load.",
        "\x80[\2-\5]",
        ".pickle .pkl .gpickle .p",
    ),
    Kind("an archive", "Unpack it, and name the network in it.", "PK\3\4|.{257}ustar", ".zip .tar"),
    Kind("a PDF or a picture", "Name the data behind it.", "%PDF-|\x89PNG|\xff\xd8\xff"),
    Kind("a shapefile", _MAP, "\0\0\x27\x0a", ".shp"),
    Kind("a KML map", _MAP, _XML + r"<kml\b", ".kml .kmz"),
    Kind("OpenStreetMap data", _through("osmnx.graph_from_xml"), _XML + r"<osm\b", ".osm"),
    Kind("GEXF", _through("networkx.read_gexf"), _XML + r"<gexf\b", ".gexf"),
    Kind(
        "Pajek",
        _through("networkx.read_pajek"),
        r"(%[^\n]*\n+)*+(?i:\*(vertices|network)\s)",
        ".net",
    ),
    Kind(
        "Graphviz DOT",
        _through("networkx.nx_pydot.read_dot"),
        r"(strict\s+)?(di)?graph\b[^\n\[,;]*\s*\{",
        ".dot .gv",
    ),
    Kind("a Matrix Market file", _SPARSE, "%%MatrixMarket", ".mtx"),
    Kind("an adjacency list", _through("networkx.read_adjlist"), "", ".adjlist"),
    Kind("a BRITE topology", "Save its Edges part as a table.", r"Topology: \(", ".brite"),
    Kind(
        "a DIMACS file of coordinates",
        "Name the .gr file beside it.",
        r"(?>c\b[^\n]*\s+)*+p aux sp co",
        ".co",
    ),
    Kind(
        "a web page",
        "If it came from a download, fetch the raw file instead.",
        _XML + r"(?i:<!doctype html|<html\b)",
        ".html .htm",
    ),
    Kind("a Git LFS pointer", "Fetch the file with `git lfs pull`.", r"version https://git-lfs"),
)
_OURS = (
    Kind("GraphML", ".graphml", _XML + r"<graphml\b", ".graphml .xml"),
    Kind("GML", ".gml", r"(?>(#|Creator|Version)[^\n]*\s+)*+graph\s*\[", ".gml"),
    Kind("a DIMACS graph", ".gr", r"(?>c\b[^\n]*\s+)*+p (sp|edge|tw) \d+ \d+", ".gr .dimacs .col"),
    Kind("a SteinLib graph", ".stp", "(?i:33d32945|section graph)", ".stp .gr"),
    Kind("JSON", ".json", r'\{\s*"', ".json .yaml .yml .geojson"),
)
_JSON = {
    "features": Kind("a map in another form than GeoJSON", _MAP),
    "elements": Kind("Cytoscape JSON", _through("networkx.cytoscape_graph")),
    "adjacency": Kind("networkx's adjacency JSON", _through("networkx.adjacency_graph")),
    "nbformat": Kind("a Jupyter notebook", "Name the network's own file."),
}
_RESULTS = {"solutions", "schemes", "paths", "front"}


def head_of(content: bytes) -> str:
    """How a file starts, as text whatever its encoding. Other bytes stand for themselves."""
    head = content[:4096]
    encoding = None if head.startswith(b"\0\0\x27") else marked_encoding(head)
    text = head.decode(encoding or "latin-1", errors="replace")
    return text.lstrip("\ufeff \t\r\n").replace("\r", "\n")


def _refusal(kind: Kind) -> InputError:
    return InputError(f"This is {kind.what}, which qalgebra does not read. {kind.cure}")


def _starts_as(kind: Kind, head: str) -> bool:
    return bool(kind.start and re.match(kind.start, head, re.DOTALL))


def refuse_foreign(name: str, content: bytes) -> None:
    """Raise if the file is of a kind that we know and do not read, or is ours but misnamed."""
    suffix, head = PurePath(name).suffix.casefold(), head_of(content)
    for kind in _OURS:
        if _starts_as(kind, head) and suffix not in kind.suffixes.split():
            raise InputError(f"This is {kind.what}. Give it a name that ends in {kind.cure}.")
    named = [kind for kind in _FOREIGN if suffix in kind.suffixes.split()]
    for kind in named or (kind for kind in _FOREIGN if _starts_as(kind, head)):
        raise _refusal(kind)


def refuse_foreign_json(keys: Sequence[str]) -> None:
    if "format" in keys and "nodes" not in keys and _RESULTS.intersection(keys):
        raise InputError(
            "This is a result of qalgebra, not a network. Name the network that it was found on; "
            "`verify` and `export` take the network first, and then the result."
        )
    for key in _JSON.keys() & keys:
        raise _refusal(_JSON[key])
