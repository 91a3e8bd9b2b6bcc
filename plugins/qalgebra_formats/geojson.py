"""GeoJSON (RFC 7946): points are nodes, and lines are links."""

import re
from collections import Counter
from typing import Any

import qalgebra as qa
from qalgebra_formats import ofds
from qalgebra_formats.maps import Line, kind_of, network_of, node_at, parts_of, place_of
from qalgebra_formats.records import Record, brief, get, mentions, name_of, records, warn

_NAMES = ("name", "label", "node", "site", "site_name", "node_name", "station", "city", "title")
_SIDES = ("source:target", "from:to", "start:end", "origin:destination", "src:dst", "a:b", "a:z")
_OF_A_NODE = re.compile(r"[\W_]|node|site|name|point|id$|(?<=^[abz])end$|(?<=^[abz][\W_])end$")
_IN_DEGREES = re.compile(r"crs:?84|wgs ?84|\b(4326|4258|4269|4283|4674|4979)\b", re.IGNORECASE)

Feature = tuple[str, Record, Any]
"""What messages call it, its properties and its geometry."""


class GeoJson(qa.Format):
    """A map of points and lines, such as the spans of the Open Fibre Data Standard."""

    name = "geojson"
    suffixes = (".geojson", ".json")

    def recognises(self, content: bytes) -> bool:
        return mentions(content, b'"featurecollection', b'"feature"') and (
            kind_of(self.json_of(content)) in ("featurecollection", "feature")
        )

    def read(self, content: bytes) -> Any:
        document = self.json_of(content)
        system = get(document, "crs", "properties", "name")
        if system and not _IN_DEGREES.search(str(system)):
            raise qa.InputError(f"The map is in {brief(system)}. Export it in WGS 84 (EPSG:4326).")
        features = [document] if kind_of(document) == "feature" else records(document, "features")
        points, lines, others = list[Feature](), list[Feature](), []
        for place, feature in enumerate(features):
            properties, geometry = get(feature, "properties"), get(feature, "geometry")
            values = dict(properties) if isinstance(properties, dict) else {}
            if get(values, "id") is None and name_of(get(feature, "id")):
                values["id"] = get(feature, "id")
            title = f"Feature {place}" + (f" ({brief(name)})" if (name := _name(values)) else "")
            positions = get(geometry, "coordinates")
            # Map programs often write one point as a MultiPoint.
            if (
                kind_of(geometry) == "multipoint"
                and isinstance(positions, list)
                and len(positions) == 1
            ):
                geometry = {"type": "Point", "coordinates": positions[0]}
            if kind_of(geometry) == "point":
                points.append((title, values, geometry))
            elif kind_of(geometry).endswith("linestring") or (not geometry and _named_ends(values)):
                lines.append((title, values, geometry))
            else:
                others.append(title)
        if not lines:
            raise qa.InputError(
                "This GeoJSON has no lines, so it has no links. Open the file of the spans, or "
                "merge the layers of points and of lines into one file."
            )
        if others:
            warn(f"{others[0]} is no point and no line. Left out like it: {len(others):,}.")
        if any(
            get(values, "start", "id") or get(values, "network", "id") for _, values, _ in lines
        ):
            return ofds.network_in(_as_ofds(points, lines))
        nodes, ids = _nodes(points)
        return network_of(nodes, [_line(feature, ids) for feature in lines])


def _name(values: Record) -> str | None:
    keys = {key.strip().casefold() for key in values}
    return next(filter(None, (name_of(get(values, key)) for key in _NAMES if key in keys)), None)


def _nodes(points: list[Feature]) -> tuple[dict[str, Record], dict[str, str]]:
    """The nodes by id, and the id that each id or name stands for."""
    names = [_name(values) for _, values, _ in points]
    counts, nodes = Counter(names), dict[str, Record]()
    for place, ((title, values, geometry), name) in enumerate(zip(points, names, strict=True)):
        id = name_of(get(values, "id")) or (counts[name] == 1 and name)
        id = id or f"{name or 'point'} {place + 1}"
        if id in nodes:
            raise qa.InputError(f"{title} has the id {id!r} of another. Give each its own.")
        own = {key: value for key, value in values.items() if key.casefold() not in ("id", "name")}
        nodes[id] = node_at(place_of(get(geometry, "coordinates"), title), own | {"name": name})
    named = {node["name"]: id for id, node in nodes.items() if counts[node["name"]] == 1}
    return nodes, named | {id: id for id in nodes}


def _named_ends(values: Record) -> tuple[str, str] | None:
    """The two properties that name the ends of a line, such as "from_node" and "to_node"."""
    keys = {_OF_A_NODE.sub("", key.casefold()): key for key in values if values[key] is not None}
    pairs = (pair.split(":") for pair in _SIDES)
    return next(((keys[a], keys[b]) for a, b in pairs if a in keys and b in keys), None)


def _line(feature: Feature, ids: dict[str, str]) -> Line:
    title, values, geometry = feature
    parts, keys = parts_of(geometry, title), _named_ends(values) or ()
    names = [name_of(get(values, key)) for key in keys] or [None, None]
    if ids and parts:
        # The drawing decides where a name is that of no point.
        ends = [ids.get(name or "") for name in names]
    else:
        # A start and an end may be dates.
        dates = any(re.match(r"\d{4}-\d\d|\d\d?[./]\d\d?[./]\d\d", name or "") for name in names)
        ends = [ids.get(name, name) if name and not dates else None for name in names]
    own = {key: value for key, value in values.items() if key not in keys or not all(ends)}
    return Line(title, own, parts, (ends[0], ends[1]))


def _as_ofds(points: list[Feature], lines: list[Feature]) -> list[Record]:
    """The networks of OFDS, whose GeoJSON has each span's network and nodes inside it."""
    networks: dict[str | None, Record] = {}
    for part, field, features in (("nodes", "location", points), ("spans", "route", lines)):
        for _, values, geometry in features:
            id = name_of(get(values, "network", "id"))
            network = networks.setdefault(id, {"id": id, "nodes": [], "spans": []})
            network[part].append(values | {field: geometry})
    return list(networks.values())
