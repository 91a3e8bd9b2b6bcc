"""Each hardware value of a network, made so many times better on its own."""

from collections.abc import Container, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from qalgebra.network.attributes.attribute import Attribute, unit_name
from qalgebra.network.attributes.hardware import FIBRE_SPEED
from qalgebra.network.attributes.known import PROFILE_EFFICIENCY
from qalgebra.network.columns import Floats
from qalgebra.network.graph import Network, changed, filled_by_hardware

LIGHT_SPEED = 299_792.458


class Improvement(NamedTuple):
    name: str
    unit: str
    before: tuple[float, float]
    """The least and the greatest value among the links or nodes where it changes."""
    after: tuple[float, float]
    network: Network


def improved(attribute: Attribute, values: Floats, factor: float) -> Floats:
    is_higher = attribute.better == "higher"
    with np.errstate(over="ignore", divide="ignore"):
        if (
            attribute.unit != "fraction"
            or not 0 <= attribute.allowed.least <= attribute.allowed.most <= 1
        ):
            better = np.where((values > 0) == is_higher, values * factor, values / factor)
        elif is_higher:
            better = values ** (1 / factor)
        else:
            better = -np.expm1(np.log1p(-values) / factor)
    if attribute.whole:
        better = np.floor(better + 1e-9) if is_higher else np.ceil(better - 1e-9)
    return np.asarray(better.clip(attribute.allowed.least, attribute.allowed.most))


def improvements(network: Network, read: Container[str], factor: float) -> Iterator[Improvement]:
    """Of the attributes that are `read`, or of what a profile made them from, those that change."""
    for change in _changes(network, read, factor):
        rows = change.before != change.after
        rows &= network.usable if change.on == "link" else True
        if rows.any():
            before, after = ((x[rows].min().item(), x[rows].max().item()) for x in change[3:5])
            on_links, on_nodes = (
                change.columns if change.on == on else {} for on in ("link", "node")
            )
            yield Improvement(
                change.name, change.unit, before, after, changed(network, on_links, on_nodes)
            )


class _Change(NamedTuple):
    name: str
    on: str
    unit: str
    before: Floats
    after: Floats
    columns: Mapping[str, Floats]


def _changes(network: Network, read: Container[str], factor: float) -> Iterator[_Change]:
    columns = network._draft.links
    twin = "fidelity" if "gamma" in columns and "fidelity" not in columns else "gamma"
    for table in (network._links, network._nodes):
        for name, attribute in table.rows.known.items():
            # An efficiency goes with its probability, and a T1 that is not stated with its T2.
            follows = name == "efficiency" or (name == "relaxation_time" and not table.has(name))
            if name not in read or not attribute.better or name == twin or follows:
                continue
            before = table.read(name, None, "sensitivity")
            after = improved(attribute, before, factor)
            if name == "coherence_time" and table.has("relaxation_time"):
                # No qubit has T2 > 2 T1. Where a node has no T1, that is NaN here.
                after = np.fmin(after, 2 * table.stored["relaxation_time"].column.values)
            change = _Change(name, attribute.on, unit_name(attribute), before, after, {name: after})
            if name == "probability":
                yield from _of_probability(network, change, factor)
            elif name == "time" and _follows_speed(network):
                yield _of_speed(network, before, factor)
            else:
                yield change


def _of_probability(network: Network, whole: _Change, factor: float) -> Iterator[_Change]:
    """Where it is known how much of it is the ends', they and the fibre improve apart."""
    table, chance, root = network._links, whole.before, 1 / factor
    efficiency = network.link_values("efficiency")
    parted = np.zeros(len(chance), np.bool_)
    for name in filter(table.has, ("efficiency", PROFILE_EFFICIENCY)):
        parted |= table.stored[name].column.given() & (chance > 0)
    after = np.where(parted, chance, whole.after)
    yield whole._replace(after=after, columns={"probability": after})
    if not parted.any():
        return
    fibre = np.minimum(chance / np.where(parted, efficiency, 1), 1)
    ends = np.where(parted, efficiency**root, efficiency)
    columns = {"probability": np.where(parted, ends * fibre, chance), "efficiency": ends}
    yield _Change("efficiency", "link", "", efficiency, ends, columns)
    columns = {"probability": np.where(parted, efficiency * fibre**root, chance)}
    loss, unit = np.where(parted, -10 * np.log10(np.where(parted, fibre, 1)), 0), "dB"
    length = table.stored["length"].values if table.has("length") else np.zeros(len(loss))
    if (length[network.usable & (loss > 1e-9)] > 0).all():
        loss, unit = loss / np.where(length > 0, length, np.inf), "dB/km"
    loss = loss.round(9)
    yield _Change("attenuation", "link", unit, loss, loss / factor, columns)


def _follows_speed(network: Network) -> bool:
    profile = network._settings.hardware
    is_own = "time" in network._given.links or "time" not in filled_by_hardware(network)
    return profile is not None and "time" not in profile.numbers and not is_own


def _of_speed(network: Network, time: Floats, factor: float) -> _Change:
    """No fibre is faster than light in a vacuum."""
    assert network._settings.hardware
    speed = network._settings.hardware.numbers.get("speed", FIBRE_SPEED)
    faster = max(speed, min(speed * factor, LIGHT_SPEED))
    before, after = np.full(len(time), speed), np.full(len(time), faster)
    return _Change("speed", "link", "km/s", before, after, {"time": time * speed / faster})
