"""Seeded random networks, with the values of Bugalho et al. as defaults."""

import math
import numbers
import zlib
from typing import Any

import numpy as np

from qalgebra.algebra.ranges import Range
from qalgebra.errors import InputError, LimitError, unknown_name
from qalgebra.network.attributes.attribute import admits, wanted
from qalgebra.network.attributes.defaults import Settings
from qalgebra.network.attributes.known import COORDINATES, LINK, NODE, Vocabulary
from qalgebra.network.attributes.units import KILOMETRES
from qalgebra.network.columns import Column, Columns, number_in
from qalgebra.network.draft import Draft
from qalgebra.network.families import FAMILIES, Topology
from qalgebra.network.graph import Network
from qalgebra.network.io import limits
from qalgebra.wording import brief

_DEFAULTS = {
    "probability": (0.5, 1),
    "time": (1, 100),
    "swap_probability": (0.5, 1),
    "coherence_time": (1e5, 1e6),
}


def generate(family: str, size: int, *, seed: int, **parameters: Any) -> Network:
    """Make a seeded random network. The defaults are those of the paper.

    Parameters
    ----------
    family : str
        "er" (Erdős–Rényi), "rgg" (random geometric), "internet" or "grid".
    size : int
        The number of nodes.
    seed : int
        The same seed gives the same network.
    parameters : keywords
        `mean_degree` applies to "er" (default 3) and "rgg" (default 8). `width` is the side in km
        of the square that an "rgg" or a "grid" covers, which gives its links lengths.

        Each attribute that `qalgebra list` shows, such as `fidelity`, takes a constant, a pair
        (low, high) to draw from uniformly, or None to leave it to a hardware profile. Each has its
        own random stream, so changing one leaves the links and the other values as they were.

    Returns
    -------
    Network

    Examples
    --------
    >>> qa.generate("grid", 9, seed=1, fidelity=(0.95, 0.99), modes=10)
    <Network of 9 nodes, 12 links>
    """
    if not isinstance(family, str) or family not in FAMILIES:
        raise unknown_name("network family", str(family), FAMILIES)
    known = ("mean_degree", "width", *LINK, *(name for name in NODE if name not in COORDINATES))
    for name in sorted(parameters.keys() - set(known)):
        raise unknown_name("generator parameter", name, known)
    size, seed = _whole(size, "size", 2), _whole(seed, "seed", 0)
    shape = _shape(family, size, seed, parameters.get("mean_degree"))
    spans = _DEFAULTS | _default_quality(shape, parameters) | parameters
    pairs = np.sort(shape.pairs, axis=1)
    ends = pairs[np.argsort(pairs[:, 0] * size + pairs[:, 1])].astype(np.int32)
    draft = Draft(
        tuple(range(size)),
        ends,
        _drawn(NODE, spans, size, seed) | _places(family, shape, parameters.get("width")),
        _drawn(LINK, spans, len(ends), seed),
        np.zeros(len(ends), np.bool_),
        {"family": family, "seed": seed},
    )
    return Network(draft, Settings())


def _whole(value: Any, name: str, least: int) -> int:
    if not isinstance(value, numbers.Integral) or isinstance(value, bool) or int(value) < least:
        raise InputError(f"The {name} is {brief(value)}. Give a whole number, {least} or more.")
    return int(value)


def _positive(value: Any, name: str) -> float:
    number = number_in(value, KILOMETRES)
    if number not in Range(0, None, low_open=True):
        raise InputError(f"The {name} is {brief(value)}. Give a number above 0.")
    return number


def _stream(seed: int, purpose: str) -> np.random.Generator:
    return np.random.default_rng([zlib.crc32(purpose.encode()), seed])


def _shape(name: str, size: int, seed: int, mean_degree: Any) -> Topology:
    family = FAMILIES[name]
    if mean_degree is None:
        mean_degree = family.mean_degree or 4
    elif family.mean_degree is None:
        raise InputError(f"The family {name!r} sets its own mean degree. Leave it out.")
    elif _positive(mean_degree, "mean degree") > size - 1:
        raise InputError(f"{size} nodes allow a mean degree of {size - 1} at most. Lower it.")
    degree = _positive(mean_degree, "mean degree")
    if size > family.most_nodes or size * degree / 2 > limits.GENERATED_LINKS:
        raise LimitError(
            f"The limit for {name!r} is {family.most_nodes:,} nodes and "
            f"{limits.GENERATED_LINKS:,} links. Ask for a smaller network."
        )
    return family.build(size, degree, _stream(seed, "links"))


def _default_quality(shape: Topology, parameters: dict[str, Any]) -> dict[str, Any]:
    if parameters.get("fidelity") is not None and parameters.get("gamma") is not None:
        raise InputError("fidelity and gamma set the same thing. Give one.")
    if "fidelity" in parameters or "gamma" in parameters:
        return {}
    if shape.diameter is None:
        return {"gamma": (0.9, 1)}
    # Links improve with the diameter, so that the farthest nodes can still be entangled.
    return {"fidelity": (0.9 ** (2 / max(shape.diameter, 1)), 1)}


def _drawn(known: Vocabulary, spans: dict[str, Any], count: int, seed: int) -> Columns:
    columns = {}
    for name, attribute in known.items():
        if (span := spans.get(name)) is None:
            continue
        given = list(span) if isinstance(span, list | tuple) else [span, span]
        ends = [number_in(end, attribute.units) for end in given]
        if len(ends) != 2 or not all(admits(attribute, end) for end in ends) or ends[0] > ends[1]:
            raise InputError(
                f"The generator's {name} is {brief(span)}. Give {wanted(attribute)}, "
                "or two, the lower first."
            )
        low, high = ends
        if low == high:
            columns[name] = Column(np.full(count, low))
        elif math.isinf(high):
            raise InputError(
                f"{name} cannot be uniform up to infinity. Give a finite end, or inf alone."
            )
        elif attribute.whole:
            drawn = np.floor(_stream(seed, name).uniform(low, high + 1, count))
            columns[name] = Column(np.minimum(drawn, high))
        else:
            columns[name] = Column(np.minimum(_stream(seed, name).uniform(low, high, count), high))
    return columns


def _places(family: str, shape: Topology, width: Any) -> Columns:
    if shape.points is None:
        if width is not None:
            raise InputError(f"The family {family!r} has no positions, so no width. Give a length.")
        return {}
    axes, scale = (
        (("x", "y"), 1) if width is None else (("x_km", "y_km"), _positive(width, "width"))
    )
    return {axis: Column(shape.points[:, i] * scale) for i, axis in enumerate(axes)}
