"""Node-link JSON, as networkx and D3 write it."""

import json
import math
from collections.abc import Mapping
from typing import Any, TypeGuard

import numpy as np

from qalgebra.errors import warn
from qalgebra.network.attributes.hardware import check_version
from qalgebra.network.attributes.known import fold
from qalgebra.network.io.base import Format
from qalgebra.network.io.ends import id_headers
from qalgebra.network.io.json_text import parse_json

VERSION = 1


def plain(value: Any, *, strict: bool = True) -> Any:
    """A value in the types of JSON. If `strict`, infinity and NaN become text."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) or not strict else str(value)
    if isinstance(value, Mapping):
        return {str(key): plain(item, strict=strict) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item, strict=strict) for item in value]
    return value if isinstance(value, str | int | None) else str(value)


def with_named_ends(document: Any) -> Any:
    """The document with ids for ends, where D3 or networkx 1 gave a node's place in the list."""
    key = "links" if isinstance(document, Mapping) and "links" in document else "edges"
    nodes, links = (
        document.get(part) if isinstance(document, Mapping) else None for part in ("nodes", key)
    )
    if isinstance(nodes, list) and set(map(type, nodes)) == {str}:
        nodes = [{"id": name} for name in nodes]
    if not (_are_records(nodes) and _are_records(links)):
        return document
    header = [*id_headers(map(str, nodes[0])), "id"][0]
    names = [node.get(header) for node in nodes]
    first_end = links[0].get("source")
    if isinstance(first_end, str) or (
        isinstance(first_end, int) and fold(header) == "id" and names == list(range(len(names)))
    ):
        # Text is no place, and here each id is its own place. Most large files end the work here.
        return document
    ends = [link.get(end) for link in links for end in ("source", "target")]
    if all(isinstance(end, Mapping) and "index" in end for end in ends):
        # A D3 layout that has run puts the nodes themselves there.
        ends, ids = [end["index"] for end in ends], set()
    else:
        ids = set(map(str, names))
    if not all(
        type(end) in (int, float) and 0 <= end < len(nodes) and end % 1 == 0 for end in ends
    ):
        return document
    if all(type(name) is float for name in names):
        return document
    ends = list(map(int, ends))
    used = set(map(str, set(ends)))
    if used <= ids or (used & ids and key == "edges"):
        return document
    if used & ids:
        warn(
            f"A link ends at {min(used - ids)}, which is no node's id, so all ends are read as "
            "places in the list of nodes, from 0. If they are ids, correct that link."
        )
    if fold(header) != "id" or names[0] is None:
        names = list(range(len(nodes)))
        nodes = [{**node, "id": place} for place, node in enumerate(nodes)]
    pairs = zip(links, ends[::2], ends[1::2], strict=True)
    links = [{**link, "source": names[u], "target": names[v]} for link, u, v in pairs]
    return {**document, "nodes": nodes, key: links}


def _are_records(items: Any) -> TypeGuard[list[Any]]:
    return isinstance(items, list) and set(map(type, items)) == {dict}


class NodeLink(Format):
    name = "node-link"
    suffixes = (".json",)

    def read(self, content: bytes) -> Any:
        document = parse_json(content)
        if isinstance(document, dict) and isinstance(document.get("format"), int | float):
            check_version(document["format"], VERSION, "network")
        # pandas writes a table of links as a bare list.
        return {"edges": document} if _are_records(document) else with_named_ends(document)

    def write(self, document: Mapping[str, Any]) -> bytes:
        encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode
        nodes, edges = (
            ",\n".join(encode(plain(record)) for record in document[part])
            for part in ("nodes", "edges")
        )
        return (
            f'{{"format": {VERSION}, "directed": false, "multigraph": true,\n'
            f'"graph": {encode(plain(document["graph"]))},\n'
            f'"nodes": [\n{nodes}\n],\n"edges": [\n{edges}\n]}}\n'
        ).encode(errors="backslashreplace")
