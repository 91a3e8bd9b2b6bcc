"""Where to draw each node."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from qalgebra.algebra.ranges import Range
from qalgebra.network.columns import Floats, Indices
from qalgebra.network.geometry import EARTH_RADIUS_KM
from qalgebra.network.graph import Network
from qalgebra.network.io.routes import drawn_routes
from qalgebra.wording import counted

MOST_LAID_OUT = 150
"""With no coordinates to go by, more nodes than this would hide the plan."""
MOST_BY_STRESS = 500
"""That layout takes time as the cube of the nodes."""
_ROUNDS, _PIVOTS = 300, 50
_FLAT_DEGREES = 15
_ROUTE_POINTS, _MOST_ROUTES = 65, 5_000
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


class NodePlaces(NamedTuple):
    points: Floats
    """NaN for a node that is not drawn. Both axes have the same unit."""
    note: str
    kilometres: float | None = None
    """The length of that unit, if the coordinates have one."""
    true_at: str = ""
    """Where that length holds from east to west, on a map too tall for it to hold everywhere."""
    routes: Mapping[int, Floats] = {}
    """The lines that the source draws for links, from the lower-numbered end."""


def place_nodes(network: Network, focus: Sequence[int]) -> NodePlaces:
    """By the network's coordinates if most nodes have some; `focus` is always drawn."""
    given = network.positions
    if given is None:
        return _laid_out(network, focus)
    known = given[~np.isnan(given[:, 0])]
    if 2 * len(known) < len(given) or not np.ptp(known, axis=0).any():
        return _laid_out(network, focus)
    points, true_at = np.array(given), ""
    routes = _routes(network, given) if network.geographic else {}
    if network.geographic:
        central = given[list(focus), 1]
        central = known[:, 1] if np.isnan(central).all() else central
        north = float(np.clip((np.nanmin(central) + np.nanmax(central)) / 2, -84, 84))
        points = _projected(np.concatenate((given, *routes.values())), north)
        if np.ptp(known[:, 1]) > _FLAT_DEGREES:
            true_at = f" at {abs(north):.0f}° {'S' if north < 0 else 'N'}"
    points -= np.nanmin(points, axis=0)
    unit = float(np.nanmax(points)) or 1.0
    points, *lines = np.split(points / unit, len(given) + _ROUTE_POINTS * np.arange(len(routes)))
    _fill_in(points, network.ends[network.usable], focus)
    missing = len(given) - len(known)
    note = f"{counted(missing, 'node')} without coordinates" if missing else ""
    in_km = network.geographic or any(
        network.node_values(axis, Range(default=0), "the map").any() for axis in ("x_km", "y_km")
    )
    return NodePlaces(
        points, note, unit if in_km else None, true_at, dict(zip(routes, lines, strict=True))
    )


def _routes(network: Network, places: Floats) -> dict[int, Floats]:
    """Each drawn route that is in one part and joins its link's ends, at evenly spaced points."""
    if len(network.ends) > _MOST_ROUTES:
        return {}
    routes = {}
    for link, parts in enumerate(drawn_routes(network._draft.links)):
        if len(parts) == 1 and network.usable[link]:
            ends = places[np.sort(network.ends[link])]
            line = min(parts[0], parts[0][::-1], key=lambda way: abs(way[[0, -1]] - ends).sum())
            # A piece of a link that repeaters cut has the route of the whole.
            if abs(line[[0, -1]] - ends).sum() < np.ptp(line, axis=0).sum() / 10:
                line = np.unwrap(np.concatenate((ends[:1], line, ends[1:])), period=360, axis=0)
                along = np.hypot(*np.diff(line, axis=0, prepend=line[:1]).T).cumsum()
                steps = np.linspace(0, along[-1], _ROUTE_POINTS)
                routes[link] = np.column_stack([np.interp(steps, along, axis) for axis in line.T])
    return routes


def _projected(degrees: Floats, true_north: float) -> Floats:
    """In kilometres, which from east to west are true at that latitude."""
    east, north = degrees.T
    # A network across the date line is narrower when the map is cut at Greenwich.
    east = min(east, east % 360, key=lambda x: round(np.nanmax(x) - np.nanmin(x), 6))
    flat = np.column_stack((east * math.cos(math.radians(true_north)), north))
    return np.asarray(np.radians(flat) * EARTH_RADIUS_KM)


def _fill_in(points: Floats, ends: Indices, focus: Sequence[int]) -> None:
    """Put each node that has no position beside the middle of its neighbours."""
    angles = _GOLDEN_ANGLE * np.arange(len(points))
    nudges = np.column_stack((np.cos(angles), np.sin(angles)))
    arcs = np.concatenate((ends, ends[:, ::-1]))
    while True:
        unknown = np.isnan(points[:, 0])
        arcs = arcs[unknown[arcs[:, 0]]]
        nodes, neighbours = arcs[~unknown[arcs[:, 1]]].T
        if not len(nodes):
            break
        reached, slots, counts = np.unique(nodes, return_inverse=True, return_counts=True)
        sums = np.zeros((len(reached), 2))
        np.add.at(sums, slots, points[neighbours])
        points[reached] = sums / counts[:, None] + 0.04 * nudges[reached]
    adrift = [node for node in focus if unknown[node]]
    points[adrift] = -0.15 + 0.1 * nudges[adrift]


def _nearest(network: Network, focus: Sequence[int]) -> list[int]:
    if len(network.nodes) <= MOST_LAID_OUT:
        return list(range(len(network.nodes)))
    offsets, neighbours, _ = network.adjacency
    found, seen = list(focus), set(focus)
    for node in found:
        for other in neighbours[offsets[node] : offsets[node + 1]].tolist():
            if len(found) >= MOST_LAID_OUT:
                return found
            if other not in seen:
                seen.add(other)
                found.append(other)
    return found


def _laid_out(network: Network, focus: Sequence[int]) -> NodePlaces:
    nodes = _nearest(network, focus)
    slots = np.full(len(network.nodes), -1)
    slots[nodes] = range(len(nodes))
    ends = slots[network.ends[network.usable]]
    ends = ends[(ends >= 0).all(axis=1)]
    # Links within the focus are drawn longer where other nodes would crowd them.
    crowded = len(nodes) > 4 * len(focus) + 30
    lengths = np.where(np.isin(ends, slots[focus]).all(axis=1) & crowded, 2.0, 1.0)
    points = np.full((len(slots), 2), math.nan)
    if len(nodes) > MOST_BY_STRESS:
        points[nodes] = _by_pivots(len(nodes), ends)
    else:
        points[nodes] = _least_stress(_distances(len(nodes), ends, lengths))
    return NodePlaces(points, "positions are schematic")


def _by_pivots(size: int, ends: Indices) -> Floats:
    """Classical scaling of the hops from a few far-flung nodes (Brandes and Pich's pivot MDS)."""
    starts, stops = np.concatenate((ends, ends[:, ::-1])).T
    hops = np.full((_PIVOTS, size), math.inf)
    for row in hops:
        row[hops.min(axis=0).argmax()], level = 0, 0
        while len(found := stops[(row[starts] == level) & np.isinf(row[stops])]):
            row[found] = level = level + 1
    squares = np.minimum(hops, hops[np.isfinite(hops)].max() + 1) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    _, spread, axes = np.linalg.svd(centred, full_matrices=False)
    points = axes[:2].T * np.sqrt(spread[:2])
    return np.asarray(points + np.random.default_rng(0).normal(0, points.std() / 100, (size, 2)))


def _distances(size: int, ends: Indices, lengths: Floats) -> Floats:
    distances = np.full((size, size), math.inf)
    distances[ends[:, 0], ends[:, 1]] = distances[ends[:, 1], ends[:, 0]] = lengths
    np.fill_diagonal(distances, 0)
    for via in range(size):
        np.minimum(distances, distances[:, via, None] + distances[via], out=distances)
    apart = np.isinf(distances)
    distances[apart] = distances[~apart].max() + 1
    return distances


def _least_stress(distances: Floats) -> Floats:
    """Points whose distances are close to those given: classical scaling, then majorisation."""
    size = len(distances)
    squares = distances**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    spread, axes = np.linalg.eigh(-centred / 2)
    points: Floats = axes[:, :-3:-1] * np.sqrt(np.abs(spread[:-3:-1]))
    # Nodes with the same neighbours start at one point, and would never part.
    points += np.random.default_rng(0).normal(0, 0.01, (size, 2))
    weights = 1 / (squares + np.eye(size)) - np.eye(size)
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights, hermitian=True)
    for _ in range(_ROUNDS if size <= MOST_LAID_OUT else _ROUNDS // 10):
        x, y = points.T
        pulls = weights * distances / np.maximum(np.hypot(x - x[:, None], y - y[:, None]), 1e-9)
        points = inverse @ (pulls.sum(axis=1)[:, None] * points - pulls @ points)
    return points
