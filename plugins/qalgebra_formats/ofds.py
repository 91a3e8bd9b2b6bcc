"""The JSON of the Open Fibre Data Standard. Its tables open as any others do."""

from collections import Counter
from typing import Any

import qalgebra as qa
from qalgebra_formats.maps import Line, network_of, node_at, parts_of, place_of
from qalgebra_formats.records import Record, brief, get, mentions, name_of, records

_STRUCTURE = ("start", "end", "directed", "featuretype")


class Ofds(qa.Format):
    """A package of networks, or one network, of the Open Fibre Data Standard."""

    name = "ofds"
    suffixes = (".json",)

    def recognises(self, content: bytes) -> bool:
        if not mentions(content, b'"networks', b'"spans'):
            return False
        document = self.json_of(content)
        # The "links" of OFDS are addresses. Those of node-link JSON have ends.
        links = get(document, "edges") or get(document, "links")
        if isinstance(links, list) and links and not get(links[0], "href"):
            return False
        return any(isinstance(get(document, key), list) for key in ("networks", "spans"))

    def read(self, content: bytes) -> Any:
        document = self.json_of(content)
        return network_in(records(document, "networks") or [document])


def _values(record: Record) -> Record:
    """The fields that are a word, a number or a list of codes."""
    return {
        key: ";".join(value) if isinstance(value, list) else value
        for key, value in record.items()
        if key.casefold() not in _STRUCTURE
        and not isinstance(value, dict)
        and not (isinstance(value, list) and not all(isinstance(item, str) for item in value))
    }


def _nodes(network: Record) -> dict[str, Record]:
    """The network's nodes by id, with those that stand inside its spans."""
    nodes: dict[str, Record] = {}
    for place, node in enumerate(records(network, "nodes")):
        if (id := name_of(get(node, "id"))) is None or nodes.setdefault(id, node) != node:
            raise qa.InputError(f"Node {place} has no id, or that of another. Give it its own.")
    for span in records(network, "spans"):
        for node in (get(span, "start"), get(span, "end")):
            if id := name_of(get(node, "id")):
                nodes.setdefault(id, node)
    return nodes


def network_in(networks: list[Record]) -> Record:
    """All the networks as one. An id that two of them use is told apart by the network's number."""
    listed = list(map(_nodes, networks))
    counts = Counter(id for own in listed for id in own)
    nodes, lines = {}, list[Line]()
    for number, (network, own) in enumerate(zip(networks, listed, strict=True), 1):
        ids = {id: f"{number}/{id}" if counts[id] > 1 else id for id in own}
        for id, node in own.items():
            position = get(node, "location", "coordinates")
            place = place_of(position, f"The node {brief(id)}") if position else None
            nodes[ids[id]] = node_at(
                place, {k: v for k, v in _values(node).items() if k.casefold() != "id"}
            )
        for span in records(network, "spans"):
            title = f"The span {brief(get(span, 'name') or get(span, 'id') or len(lines))}"
            given = (get(span, "start"), get(span, "end"))
            names = [name_of(get(end, "id") if isinstance(end, dict) else end) for end in given]
            for name in (
                name for name in names if name and name not in own and get(network, "nodes")
            ):
                raise qa.InputError(f"{title} ends at {name!r}, which is no node's id. Add it.")
            start, end = (ids.get(name, name) if name else None for name in names)
            parts = parts_of(get(span, "route"), title)
            lines.append(Line(title, _values(span), parts, (start, end)))
    if not lines:
        raise qa.InputError(
            "This OFDS file has no spans. If it links to a file of them, put them under 'spans'."
        )
    return network_of(nodes, lines)
