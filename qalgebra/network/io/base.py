"""What a plugin subclasses to add a file format."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from qalgebra.algebra.interfaces import Component
from qalgebra.errors import InputError
from qalgebra.files import decode

if TYPE_CHECKING:
    from qalgebra.network.draft import Draft
    from qalgebra.network.io.reading import Reading


class Format(Component):
    """A way to store a network in a file.

    A format translates between bytes and a node-link document:

        {"nodes": [{"id": "A", ...}], "edges": [{"source": "A", "target": "B", ...}]}

    with "graph" and "directed" if it has them. Without "nodes", the nodes are those that the links
    mention. Names, units, ranges and hardware are dealt with afterwards, alike for all formats.

    Attributes
    ----------
    name : str
        What `qalgebra list` and messages call the format.
    suffixes : sequence of str
        How the names of its files end. A file packed with gzip arrives unpacked.

    Examples
    --------
    >>> class Spans(qa.Format):
    ...     name = "spans"
    ...     suffixes = (".spans",)
    ...
    ...     def read(self, content):
    ...         rows = [line.split() for line in content.decode().splitlines()]
    ...         return {"edges": [{"source": a, "target": b, "length": km} for a, b, km in rows]}
    >>> qa.load(Spans().read(b"Delft Leiden 25"))  # or qa.load("a.spans", plugin=Spans)
    <Network of 2 nodes, 1 link>
    """

    group = "format"
    suffixes: Sequence[str] = ()
    """How the names of its files end, as in (".gml",)."""
    bare_weights = False
    """Whether the files do not say what a link's "weight" is. It is then read as in a matrix."""

    @staticmethod
    def text_of(content: bytes) -> str:
        """A file's text, in whichever encoding and with whichever line ends it was saved."""
        return decode(content)

    @staticmethod
    def json_of(content: bytes) -> Any:
        """What a JSON file holds. A repeated key or too deep a nesting is an error."""
        from qalgebra.network.io.json_text import parse_json

        return parse_json(content)

    def recognises(self, content: bytes) -> bool:
        """Whether a file with one of its suffixes is its own, where formats share a suffix."""
        return True

    def read(self, content: bytes) -> Any:
        """The file as a node-link document or a networkx graph. Raise `InputError` if it is bad."""
        raise NotImplementedError(f"{type(self).__name__} must define read()")

    def write(self, document: Mapping[str, Any]) -> bytes:
        """The file for a node-link document. Optional; `network convert` uses it.

        The document has "graph", "nodes" and "edges", with our names and units for the attributes.

        Examples
        --------
        >>> class Pairs(qa.Format):
        ...     def write(self, document):
        ...         pairs = map("{source} {target};".format_map, document["edges"])
        ...         return "".join(pairs).encode()
        >>> Pairs().write({"edges": [{"source": "A", "target": "B"}]})
        b'A B;'
        """
        raise InputError(f"The format {self.name!r} can be read but not written. Write .json.")


class TableFormat(Format):
    """A built-in format whose columns may have no names, so that it needs the user's."""

    @abstractmethod
    def draft(self, content: bytes, reading: "Reading") -> "Draft": ...
