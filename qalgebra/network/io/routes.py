"""Lines and points that a map program wrote in a column, as well-known text (WKT)."""

import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

import attrs
import numpy as np

from qalgebra.errors import warn
from qalgebra.network.attributes.known import COORDINATES, fold
from qalgebra.network.columns import Column, Columns, Floats
from qalgebra.network.draft import Draft
from qalgebra.network.geometry import distances
from qalgebra.wording import brief, counted

_SHAPE = re.compile(
    r"\s*(?:SRID=\d+;)?(?:MULTI)?(LINESTRING|POINT)\s*[ZM]{0,2}\s*\(", re.IGNORECASE
)
_PLACES = ("location", "wkt", "geometry", "geom", "thegeom", "wktgeom", "shape")


def _text(cell: Any) -> str:
    """Shapely's geometries, as GeoPandas and OSMnx hold them, give their own text."""
    return cell if isinstance(cell, str) else str(getattr(cell, "wkt", ""))


def _parts(cell: Any, kind: str) -> list[Floats]:
    """Each part of a shape as longitudes and latitudes. Empty if it is no such shape on Earth."""
    text = _text(cell)
    found = _SHAPE.match(text)
    if found and found[1].upper() == kind and text.count("(") == text.count(")"):
        with suppress(ValueError):
            parts = [
                np.array([point.split()[:2] for point in part.split(",")], np.float64)
                for part in re.findall(r"\(([^()]*)\)", text)
            ]
            if all(part.shape[1] == 2 and (abs(part) <= (360, 90)).all() for part in parts):
                return parts
    return []


def _holding(columns: Columns, kind: str) -> str | None:
    for name, column in columns.items():
        for cell in islice((cell for cell in column.cells or () if cell is not None), 20):
            if (found := _SHAPE.match(_text(cell))) and found[1].upper() == kind:
                return name
    return None


def drawn_routes(links: Columns) -> Sequence[list[Floats]]:
    """For each link, the parts of its drawn route. Empty if the links have no such column."""
    name = _holding(links, "LINESTRING")
    return [_parts(cell, "LINESTRING") for cell in links[name].to_list()] if name else []


def with_drawn_lengths(draft: Draft) -> Draft:
    """The draft with the length along its line for each link that states none."""
    length = draft.links.get("length") or Column.blank(len(draft.ends))
    name = _holding(draft.links, "LINESTRING")
    if not name or not (gaps := draft.usable() & ~length.given() & draft.links[name].given()).any():
        return draft
    # Beside nodes that are placed on a plane, a line is not in degrees either.
    planar = "longitude" not in draft.nodes and {"x", "xkm"} & set(map(fold, draft.nodes))
    routes = [] if planar else drawn_routes(draft.links)
    parts = [(link, part) for link, route in enumerate(routes) for part in route]
    along = np.zeros(len(gaps))
    if parts:
        points = np.concatenate([part for _, part in parts])
        sizes = [len(part) for _, part in parts]
        starts = np.delete(np.arange(len(points), dtype=np.int32), np.cumsum(sizes) - 1)
        steps = distances(_degrees(points), np.column_stack((starts, starts + 1)))
        assert steps is not None
        np.add.at(along, np.repeat([link for link, _ in parts], sizes)[starts], steps)
    drawn = gaps & np.isin(np.arange(len(gaps)), [link for link, _ in parts])
    if (unread := gaps & ~drawn).any():
        link = int(unread.argmax())
        warn(
            f"{name!r} gives no length for {counted(unread.sum(), 'link')}, first "
            f"{draft.describe_link(link)}: {brief(draft.links[name].cell(link))} is no line in "
            "longitude and latitude. Export the map in WGS 84 (EPSG:4326), or add the lengths."
        )
    if not drawn.any():
        return draft
    return attrs.evolve(draft, links=draft.links | {"length": length.filled(drawn, along)}).noting(
        f"Measured {counted(drawn.sum(), 'link')} along the lines under {name!r}."
    )


def _degrees(points: Floats) -> Columns:
    return {"longitude": Column(points[:, 0].copy()), "latitude": Column(points[:, 1].copy())}


def with_coordinates(nodes: Columns) -> Columns:
    """The nodes' columns, with the longitudes and latitudes of a map's points if they have none."""
    name = _holding({name: nodes[name] for name in nodes if fold(name) in _PLACES}, "POINT")
    if not name or not nodes.keys().isdisjoint(COORDINATES):
        return nodes
    nowhere = [np.full((1, 2), np.nan)]
    points = np.array([(_parts(cell, "POINT") or nowhere)[0][0] for cell in nodes[name].to_list()])
    return nodes if np.isnan(points).all() else nodes | _degrees(points)
