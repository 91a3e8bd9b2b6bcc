"""Which format a file is in."""

from collections.abc import Iterable

from qalgebra.errors import InputError, warn
from qalgebra.network.draft import Draft
from qalgebra.network.io.base import Format, TableFormat
from qalgebra.network.io.compression import unpacked, unpacked_name
from qalgebra.network.io.dimacs import Dimacs
from qalgebra.network.io.foreign import refuse_foreign
from qalgebra.network.io.from_document import from_document
from qalgebra.network.io.gml import Gml
from qalgebra.network.io.graphml import GraphMl
from qalgebra.network.io.node_link import NodeLink
from qalgebra.network.io.reading import Reading
from qalgebra.network.io.simulators.sequence import SequenceTopology
from qalgebra.network.io.simulators.squidasm import SquidAsm
from qalgebra.network.io.sndlib import SndLib
from qalgebra.network.io.tables.link_table import CommaTable, EdgeList, TabTable
from qalgebra.network.io.tables.matrix import name_of_weights
from qalgebra.network.io.tables.workbook import Workbook
from qalgebra.option_spelling import option
from qalgebra.registry.catalogue import Catalogue, guarded

# Of two that share a suffix, the choosier comes first.
BUILT_IN = (
    SequenceTopology(),
    NodeLink(),
    Gml(),
    SndLib(),
    GraphMl(),
    Dimacs(),
    Workbook(),
    CommaTable(),
    TabTable(),
    EdgeList(),
    SquidAsm(),
)


def _suffixes(format: Format) -> tuple[str, ...]:
    declared = format.suffixes
    listed = declared if isinstance(declared, list | tuple | set | frozenset) else [declared]
    return tuple(f".{str(suffix).casefold().lstrip('.')}" for suffix in listed)


def _named_so(name: str, formats: Iterable[Format]) -> list[Format]:
    return [format for format in formats if name.casefold().endswith(_suffixes(format))]


def _unknown_suffix(formats: Iterable[Format]) -> InputError:
    known = dict.fromkeys(suffix for format in formats for suffix in _suffixes(format))
    cure = f"Use a name that ends in {', '.join(known)}; or add a format with {option('plugin')}."
    return InputError(f"The name does not tell the format. {cure}")


def format_to_write(name: str, found: Catalogue) -> Format:
    """The format for a new file of that name. Those of plugins come first."""
    formats = [*found.all(Format), *BUILT_IN]
    writers = [format for format in formats if type(format).write is not Format.write]
    for format in _named_so(name, writers) or _named_so(name, formats):
        return format
    raise _unknown_suffix(writers)


def _recognising(
    name: str, content: bytes, formats: Iterable[Format], found: Catalogue
) -> Format | None:
    named = _named_so(name, formats)
    return next((f for f in named if guarded(found, f, "recognises", content)), None)


def _choose(name: str, content: bytes, found: Catalogue) -> tuple[Format, bytes]:
    """The file's format, and the bytes to give it."""
    # A user's own format for GeoJSON, say, comes before ours.
    plugins = sorted(found.all(Format), key=lambda f: found.entries[f.group, f.name].gives_way)
    # A plugin's own kind of file may be packed by nature.
    if format := _recognising(name, content, plugins, found):
        return format, content
    if (inner := unpacked_name(name), inside := unpacked(content)) != (name, content):
        name, content = inner, inside
        if format := _recognising(name, content, plugins, found):
            return format, content
    format = _recognising(name, content, BUILT_IN, found)
    if not isinstance(format, Workbook):
        refuse_foreign(name, content)
    if format:
        return format, content
    if _named_so(name, [*plugins, *BUILT_IN]):
        raise InputError("No format for such a name recognises the content. Check the file.")
    raise _unknown_suffix([*plugins, *BUILT_IN])


def read_draft(name: str, content: bytes, found: Catalogue, reading: Reading) -> Draft:
    format, content = _choose(name, content, found)
    if not isinstance(format, Workbook):
        reading.check_no_sheet()
    if isinstance(format, TableFormat):
        return format.draft(content, reading)
    document = guarded(found, format, "read", content)
    if format.bare_weights:
        links = document["edges"]
        weights = [link["weight"] for link in links if link.get("weight") is not None]
        name = name_of_weights(weights, reading, "weights") or "weight"
        for link in links:
            link[name] = link.pop("weight", None)
        reading = reading.without_columns()
    draft = from_document(document, reading)
    if format.caveat:
        warn(format.caveat)
    return draft
