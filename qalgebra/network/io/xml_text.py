"""XML in any encoding, without namespaces, and with no entity expanded."""

import re
from typing import Any
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from qalgebra.errors import InputError
from qalgebra.files import decode
from qalgebra.network.io import limits

_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,100}?encoding\s*=\s*["']([\w.:-]+)""")


class _TreeBuilder(TreeBuilder):
    """Drops namespaces, and stops at the limit on nesting."""

    depth = 0

    def start(self, tag: Any, attributes: Any, /) -> Element:
        self.depth += 1
        if self.depth > limits.NESTING:
            raise limits.too_deep()
        return super().start(tag.rpartition("}")[2], attributes)

    def end(self, tag: str, /) -> Element:
        self.depth -= 1
        return super().end(tag.rpartition("}")[2])


def parse_xml(content: bytes) -> Element:
    found = _DECLARED.match(content)
    # A declaration that reads as ASCII is not in UTF-16, whatever it says.
    declared = found[1].decode() if found and not found[1].lower().startswith(b"utf") else None
    parser = DefusedXMLParser(target=_TreeBuilder())
    try:
        parser.feed(decode(content, declared).lstrip())
        root: Element = parser.close()
    except DefusedXmlException:
        raise InputError("XML entities are not expanded. Remove the <!DOCTYPE> part.") from None
    except ParseError as error:
        raise InputError(
            f"This is not valid XML: {error}. Correct it there, or export the file again."
        ) from None
    return root
