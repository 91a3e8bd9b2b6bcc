"""From the points and lines of a map to nodes and links."""

from collections import Counter, defaultdict
from itertools import pairwise
from math import cos, dist, radians, sin
from typing import Any, NamedTuple

import qalgebra as qa
from qalgebra_formats.records import Record, brief, get, number, warn

Place = tuple[float, float]

REACH_METRES = 50
"""How near a line's end must be to a node."""
_EARTH_RADIUS_METRES = 6_371_008.8
_NEIGHBOURS = 8


class Line(NamedTuple):
    title: str
    values: Record
    parts: list[list[Place]]
    ends: tuple[str | None, str | None]
    """The ids of the nodes, where the file names them."""


def place_of(position: Any, title: str) -> Place:
    east, north, *_ = [*map(number, position[:2] if isinstance(position, list) else ()), 999, 999]
    if not (-180 <= east <= 360 and -90 <= north <= 90):
        raise qa.InputError(
            f"{title} has the position {brief(position)}, which is no longitude and latitude. "
            "Export the map in WGS 84 (EPSG:4326)."
        )
    return east, north


def kind_of(geometry: Any) -> str:
    return str(get(geometry, "type")).casefold()


def parts_of(geometry: Any, title: str) -> list[list[Place]]:
    """The parts of a LineString or a MultiLineString."""
    given = get(geometry, "coordinates") or []
    parts = [given] if given and kind_of(geometry) != "multilinestring" else given
    if not isinstance(parts, list) or not all(isinstance(p, list) and len(p) > 1 for p in parts):
        raise qa.InputError(f"{title} has the line {brief(given)}. Give two or more positions.")
    return [[place_of(position, title) for position in part] for part in parts]


def node_at(place: Place | None, values: Record) -> Record:
    if place is None:
        return dict(values)
    kept = {key: values[key] for key in values if key.casefold() not in ("longitude", "latitude")}
    return kept | {"longitude": place[0], "latitude": place[1]}


def _in_space(place: Place) -> tuple[float, ...]:
    """In metres, so that near places are as far apart as on the ground."""
    east, north = map(radians, place)
    unit = cos(north) * cos(east), cos(north) * sin(east), sin(north)
    return tuple(_EARTH_RADIUS_METRES * axis for axis in unit)


def _tips(line: Line) -> tuple[Place, Place]:
    """Where a line starts and ends. Its parts may come in any order, and run either way."""
    counts = Counter(tip for part in line.parts for tip in (part[0], part[-1]))
    if len(loose := [tip for tip, count in counts.items() if count % 2]) == 2:
        return loose[0], loose[1]
    gaps = (dist(_in_space(a[-1]), _in_space(b[0])) for a, b in pairwise(line.parts))
    if not all(line.ends) and max(gaps, default=0) > REACH_METRES:
        raise qa.InputError(
            f"{line.title} has parts that branch or do not meet. Split it into single lines."
        )
    return line.parts[0][0], line.parts[-1][-1]


def _well_known_text(parts: list[list[Place]]) -> str | None:
    texts = [f"({', '.join(f'{east!r} {north!r}' for east, north in part)})" for part in parts]
    if len(texts) > 1:
        return f"MULTILINESTRING ({', '.join(texts)})"
    return f"LINESTRING {texts[0]}" if texts else None


def _pieces(size: int, pairs: list[tuple[int, int]]) -> list[int]:
    """For each of `size` things, the number of the piece that these pairs join it to."""
    import numpy as np
    from scipy.sparse import coo_array, csgraph

    ends = np.array(pairs, np.int32).reshape(-1, 2).T
    graph = coo_array((np.ones(len(pairs)), tuple(ends)), (size, size))
    return list(csgraph.connected_components(graph, directed=False)[1].tolist())


def _attached(reaches: dict[Place, float], nodes: dict[str, Record]) -> dict[Place, str]:
    """The node at each tip: the nearest within reach, or else a junction, which is added."""
    from scipy.spatial import KDTree

    found = {}
    placed = {(n["longitude"], n["latitude"]): id for id, n in nodes.items() if "latitude" in n}
    if names := list(placed.values()):
        tree = KDTree(list(map(_in_space, placed)))
        _, nearest = tree.query(list(map(_in_space, reaches)), distance_upper_bound=REACH_METRES)
        found = {tip: names[i] for tip, i in zip(reaches, nearest, strict=True) if i < len(names)}
    if free := [tip for tip in reaches if tip not in found]:
        tree = KDTree(list(map(_in_space, free)))
        gaps, others = tree.query(tree.data, _NEIGHBOURS, distance_upper_bound=REACH_METRES)
        pairs = [
            (one, other)
            for one, near in enumerate(zip(gaps.tolist(), others.tolist(), strict=True))
            for gap, other in zip(*near, strict=True)
            if gap <= reaches[free[one]] and gap <= reaches[free[other]]
        ]
        taken = set(nodes)
        for tip, piece in zip(free, _pieces(len(free), pairs), strict=True):
            name = f"junction {piece + 1}"
            while name in taken:
                name += "'"
            found[tip] = name
            nodes.setdefault(name, node_at(tip, {}))
    return found


def network_of(nodes: dict[str, Record], lines: list[Line]) -> Record:
    """The node-link document. A link's `route` is its line, along which loading measures it."""
    for line in (line for line in lines if not (line.parts or all(line.ends))):
        raise qa.InputError(f"{line.title} has neither a line nor two ends. Add one, or remove it.")
    tips = [_tips(line) if line.parts else None for line in lines]
    reaches: dict[Place, float] = {}
    near: dict[str, Counter[Place]] = defaultdict(Counter)
    for line, pair in zip(lines, tips, strict=True):
        for end, tip, other in zip(line.ends, pair or (), reversed(pair or ()), strict=False):
            if end is None:
                # Or the two ends of a short line would be one junction.
                reach = dist(_in_space(tip), _in_space(other)) / 10
                reaches[tip] = min(reach, reaches.get(tip, REACH_METRES))
            elif end not in nodes:
                # A line may be drawn from its end to its start.
                near[end].update((tip, other))
    for end in (end for line in lines for end in line.ends if end and end not in nodes):
        nodes[end] = node_at(near[end].most_common(1)[0][0] if end in near else None, {})
    given = set(nodes)
    attached = _attached(reaches, nodes) if reaches else {}
    links: list[Record] = []
    for line, pair in zip(lines, tips, strict=True):
        source, target = (end or attached[(pair or ())[side]] for side, end in enumerate(line.ends))
        route = _well_known_text(line.parts)
        links.append(line.values | {"route": route, "source": source, "target": target})
    if attached:
        _check_joins(nodes, given, lines, [(link["source"], link["target"]) for link in links])
    return {"nodes": [values | {"id": id} for id, values in nodes.items()], "edges": links}


def _check_joins(
    nodes: dict[str, Record], given: set[str], lines: list[Line], ends: list[tuple[str, str]]
) -> None:
    """Warn of the signs that lines which were meant to meet do not."""
    rule = f"A line joins a node only at its ends, and within {REACH_METRES} m."
    degrees = Counter(end for pair in ends for end in pair)
    loose = [
        (line, nodes[end])
        for line, pair in zip(lines, ends, strict=True)
        for end in pair
        if given and end not in given and degrees[end] == 1
    ]
    if loose:
        line, node = loose[0]
        warn(
            f"{line.title} ends at no node, at {node['longitude']}, {node['latitude']}; such ends: "
            f"{len(loose):,}. Each is read as a node of its own. {rule} Move it, or add a point."
        )
        return
    index = {id: place for place, id in enumerate(nodes)}
    pieces = _pieces(len(nodes), [(index[source], index[target]) for source, target in ends])
    if len(sizes := Counter(pieces)) > 1:
        id = list(nodes)[pieces.index(min(sizes, key=sizes.__getitem__))]
        warn(
            f"The map falls into {len(sizes):,} pieces; the smallest has "
            f"{brief(get(nodes[id], 'name') or id)}. {rule} Split lines where they should meet."
        )
