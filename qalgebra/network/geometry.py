"""Where nodes are, and how far apart."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from qalgebra.errors import InputError
from qalgebra.network.attributes.known import COORDINATES, fold
from qalgebra.network.attributes.units import DEGREES, KILOMETRES
from qalgebra.network.columns import Column, Columns, Floats, Indices, number_in
from qalgebra.option_spelling import option
from qalgebra.wording import brief

EARTH_RADIUS_KM = 6371.0088
_POINTS = ("pos", "position", "graphics", "coordinates", "coords", "xy")


def _pair(columns: Columns, first: str, second: str) -> Floats | None:
    if first not in columns or second not in columns:
        return None
    points = np.column_stack((columns[first].values, columns[second].values))
    points[~np.isfinite(points).all(axis=1)] = math.nan
    return None if np.isnan(points).all() else points


def _point(cell: Any) -> Sequence[float]:
    if isinstance(cell, dict):
        cell = (cell.get("x"), cell.get("y"))
    if isinstance(cell, str):
        # As Python, numpy, Graphviz or a GIS prints a point.
        cell = re.split(r"[\s,;]+", re.sub(r"(?i)np\.\w+|point|array|[][()!]", " ", cell).strip())
        cell = cell if len(cell) < 4 else None
    if isinstance(cell, np.ndarray):
        cell = cell.tolist()
    if isinstance(cell, list | tuple) and len(cell) > 1:
        point = number_in(cell[0]), number_in(cell[1])
        if all(map(math.isfinite, point)):
            return point
    return math.nan, math.nan


def positions_of(nodes: Columns) -> tuple[Floats | None, bool]:
    """The nodes' positions, and whether they are longitudes and latitudes."""
    if (points := _pair(nodes, "longitude", "latitude")) is not None:
        return points, True
    folded = {fold(name): column for name, column in nodes.items()}
    points = _pair(folded, "xkm", "ykm")
    return _unitless(nodes) if points is None else points, False


def _unitless(nodes: Columns) -> Floats | None:
    folded = {fold(name): column for name, column in nodes.items()}
    if (points := _pair(folded, "x", "y")) is not None:
        return points
    for name in _POINTS:
        if name in folded:
            points = np.array([_point(cell) for cell in folded[name].to_list()])
            if not np.isnan(points).all():
                return points
    return None


def with_unit(nodes: Columns, unit: Any) -> Columns:
    """The nodes' columns, with coordinates made of positions that have no unit."""
    text = str(unit).strip().casefold()
    size = float(KILOMETRES[text]) if text in KILOMETRES else number_in(unit, KILOMETRES)
    if text not in DEGREES and not 0 < size < math.inf:
        raise InputError(
            f"{option('pos_unit')} is {brief(unit)}. Give km, m, mi, degrees, or a length such as "
            "100km."
        )
    if (points := _unitless(nodes)) is None:
        raise InputError(
            f"{option('pos_unit')} is for positions called pos, or x and y, and the nodes have "
            f"none. Leave it out, or rename theirs with {option('columns', 'NAME=pos')}."
        )
    axes = COORDINATES[:2] if text in DEGREES else COORDINATES[2:]
    points = points if text in DEGREES else points * size
    return nodes | {
        axis: Column(values) for axis, values in zip(axes, points.T.copy(), strict=True)
    }


def places_between(nodes: Columns, ends: Indices, shares: Floats) -> Columns:
    """The coordinates of points that lie these shares of the way from one end to the other."""

    def along(values: Floats) -> Floats:
        start, end = values[ends[:, 0]], values[ends[:, 1]]
        with np.errstate(invalid="ignore"):
            return np.asarray(start + (shares * (end - start).T).T)

    places = {}
    for name, column in nodes.items():
        if fold(name) in ("x", "y", "xkm", "ykm"):
            places[name] = Column(along(column.values))
        elif fold(name) in _POINTS:
            points = along(np.array([_point(cell) for cell in column.to_list()])).tolist()
            places[name] = Column.of([None if math.isnan(point[0]) else point for point in points])
    if (degrees := _pair(nodes, "longitude", "latitude")) is not None:
        east, north = np.radians(degrees).T
        on_sphere = np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)
        start, end = np.column_stack(on_sphere)[ends].transpose(1, 2, 0)
        # The great circle, with sinc in place of sin so that two ends in one place are no fault.
        turns = np.arccos((start * end).sum(axis=0).clip(-1, 1)) / math.pi
        rest = 1 - shares
        x, y, z = rest * np.sinc(rest * turns) * start + shares * np.sinc(shares * turns) * end
        longitude = np.degrees(np.arctan2(y, x))
        if np.nanmax(degrees[:, 0]) > 180:
            longitude %= 360
        places["longitude"] = Column(longitude)
        places["latitude"] = Column(np.degrees(np.arctan2(z, np.hypot(x, y))))
    return places


def distances(nodes: Columns, ends: Indices) -> Floats | None:
    """Each link's length in km, NaN where unknown. Positions with no unit give none."""
    if (points := _pair(nodes, "longitude", "latitude")) is not None:
        (east, north), (other_east, other_north) = np.radians(points)[ends].transpose(1, 2, 0)
        haversine = (
            np.sin((north - other_north) / 2) ** 2
            + np.cos(north) * np.cos(other_north) * np.sin((east - other_east) / 2) ** 2
        )
        return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1))))
    if (points := _pair(nodes, "x_km", "y_km")) is not None:
        return np.asarray(np.hypot(*(points[ends[:, 0]] - points[ends[:, 1]]).T))
    return None
