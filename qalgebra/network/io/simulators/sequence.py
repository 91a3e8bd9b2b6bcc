"""The router topologies of the SeQUeNCe simulator: metres, dB per metre and picoseconds."""

import math
import re
from collections import defaultdict
from statistics import fmean
from typing import Any, NamedTuple

from qalgebra.algebra.ranges import Range
from qalgebra.errors import InputError, unknown_name, warn
from qalgebra.network.attributes.defaults import transmission
from qalgebra.network.attributes.hardware import FIBRE_SPEED
from qalgebra.network.io.base import Format
from qalgebra.network.io.json_text import parse_json
from qalgebra.network.io.simulators.sections import AMOUNT, ANY_VALUE, CHANCE, Section, rescaled
from qalgebra.network.names import near_names
from qalgebra.wording import brief

_KEYS = ("qconnections", "qchannels")
_ROUTERS = ("quantumrouter", "dqcnode")
_CLASSICAL_METRES = 1000
_HARMLESS = {
    **dict.fromkeys(
        ("name", "seed", "type", "group", "stop_time", "is_parallel", "routing", "wavelength"),
        ANY_VALUE,
    ),
    # These have a warning of their own where they matter.
    **dict.fromkeys(("cutoff_flag", "cutoff_ratio"), ANY_VALUE),
    "memo_size": 1,
    "frequency": 8e7,
    "gate_fidelity": 1,
    "measurement_fidelity": 1,
    "phase_error": 0,
    "dark_count": 0,
    "count_rate": 25e6,
    "time_resolution": 150,
}


class _Fibre(NamedTuple):
    metres: float
    loss_db: float


class _Span(NamedTuple):
    """The fibre between two routers, with the template of the station at its middle."""

    ends: tuple[str, str]
    arms: tuple[_Fibre, _Fibre]
    station: Section


def _fibre(channel: Section, share: float = 1) -> _Fibre:
    metres = channel.required("distance", AMOUNT) * share
    return _Fibre(metres, metres * channel.required("attenuation", AMOUNT))


class _Topology:
    def __init__(self, top: Section) -> None:
        self.top = top
        self.decays = str(top.get("formalism")).strip().casefold() == "bell_diagonal"
        self.templates = top.section("templates")
        self.routers: list[tuple[str, Section]] = []
        self.stations: dict[str, Section] = {}
        for node in top.sections("nodes"):
            name, kind = node.text("name"), node.text("type")
            if kind.casefold() in _ROUTERS:
                self.routers.append((name, self.template(node)))
            elif kind.casefold() == "bsmnode":
                self.stations[name] = self.template(node)
            else:
                raise InputError(
                    f"The node {brief(name)} is a {brief(kind)}. Only networks of QuantumRouter "
                    "and BSMNode nodes are read."
                )
        self.memories = {name: template.section("MemoryArray") for name, template in self.routers}
        self.delays = self._classical_delays()

    def template(self, owner: Section) -> Section:
        if owner.get("template") is None:
            return Section(None, owner.where)
        name = owner.text("template")
        if name.casefold() not in self.templates.values:
            raise unknown_name("template", name, self.templates.values)
        return self.templates.section(name)

    def _classical_delays(self) -> dict[frozenset[str], list[float]]:
        delays = defaultdict(list)
        for key, ends in (
            ("cconnections", ("node1", "node2")),
            ("cchannels", ("source", "destination")),
        ):
            for channel in self.top.sections(key):
                seconds = rescaled(channel.number("delay", Range(), 0), "1e-12")
                flight = _flight(channel.number("distance", AMOUNT, _CLASSICAL_METRES))
                delays[frozenset(map(channel.text, ends))].append(
                    seconds if seconds > 0 else flight
                )
        return delays

    def spans(self) -> list[_Span]:
        spans = [
            _Span(
                (link.text("node1"), link.text("node2")),
                (_fibre(link, 0.5),) * 2,
                self.template(link),
            )
            for link in self.top.sections("qconnections")
        ]
        arms = defaultdict(list)
        for channel in self.top.sections("qchannels"):
            arms[channel.text("destination")].append(channel)
        for station, channels in arms.items():
            if station not in self.stations or len(channels) != 2:
                raise InputError(
                    f"{len(channels)} of the qchannels end at {brief(station)}. A link is exactly "
                    "two of them, into one BSMNode."
                )
            one, other = channels
            ends = one.text("source"), other.text("source")
            spans.append(_Span(ends, (_fibre(one), _fibre(other)), self.stations[station]))
        return spans

    def link(self, span: _Span) -> dict[str, Any]:
        for end in span.ends:
            if end not in self.memories:
                raise InputError(
                    f"A link ends at {brief(end)}, which is no router."
                    f"{near_names(end, self.memories)} Correct the link, or add the router."
                )
        memories = [self.memories[end] for end in span.ends]
        arriving = [
            transmission(memory.number("efficiency", CHANCE, 1), arm.loss_db).item()
            for memory, arm in zip(memories, span.arms, strict=True)
        ]
        station = _station(span.station)
        metres = sum(arm.metres for arm in span.arms)
        delay = fmean(self.delays.get(frozenset(span.ends), [_flight(metres)]))
        emitted = math.prod(memory.number("efficiency", CHANCE, 1) for memory in memories)
        loss_db = sum(arm.loss_db for arm in span.arms)
        return {
            "source": span.ends[0],
            "target": span.ends[1],
            "length": rescaled(metres, "1e-3"),
            "fidelity": min(memory.number("fidelity", CHANCE, 0.85) for memory in memories),
            "probability": float(transmission(emitted * station.success, loss_db)),
            "time": delay,
            "preparation_time": _attempt(span, delay, station, arriving) - 2 * delay,
        }

    def router(self, name: str, template: Section) -> dict[str, Any]:
        lifetime = _lifetime(self.memories[name])
        swapping = template.section("EntanglementSwapping")
        return {
            "id": name,
            # A Pauli error at the rate 1/T shrinks a Werner parameter at the rate 4/3T.
            "coherence_time": 0.75 * lifetime if self.decays else math.inf,
            "swap_probability": swapping.number("swapping_success_prob", CHANCE, 1.0),
            "gate_fidelity": None if self.decays else _degradation(swapping),
        }

    def warn_of_memories(self) -> None:
        limited = [memory for memory in self.memories.values() if _lifetime(memory) < math.inf]
        if any(str(memory.get("cutoff_flag")).casefold() != "false" for memory in limited):
            warn(
                "SeQUeNCe discards a pair once it is 'coherence_time' (times 'cutoff_ratio') old. "
                "That cut-off is not translated"
                + ("." if self.decays else ", and in this formalism nothing decays before it.")
            )
        shares = [memory.get("decoherence_errors") for memory in self.memories.values()]
        if any(isinstance(s, list) and len({str(share)[:4] for share in s}) > 1 for s in shares):
            warn("SeQUeNCe's unequal 'decoherence_errors' are read as equal ones of the same sum.")


class _Station(NamedTuple):
    success: float
    """The chance that it reports a pair when both photons arrive."""
    detection: float | None
    """The chance that it sees one photon, where a pair takes two rounds of one photon each."""


def _station(template: Section) -> _Station:
    heralded = str(template.get("encoding_type")).strip().casefold() == "single_heralded"
    station = template.section("SingleHeraldedBSM" if heralded else "SingleAtomBSM")
    detectors = [item.number("efficiency", CHANCE, 0.9) for item in station.sections("detectors")]
    if len(detectors) not in (0, 2):
        raise InputError(f"In {station.where}: there are {len(detectors)} detectors. Give two.")
    one, other = detectors or (0.9, 0.9)
    if heralded:
        return _Station(station.number("success_rate", CHANCE, 0.5) * one * other, None)
    # Barrett-Kok: in each round, the photon goes to either detector.
    return _Station(0.5 * fmean((one, other)) ** 2, fmean((one, other)))


def _flight(metres: float) -> float:
    return rescaled(metres, "1e-3") / FIBRE_SPEED


def _attempt(span: _Span, delay: float, station: _Station, arriving: list[float]) -> float:
    """How long an attempt lasts on average, when the routers' names ascend along the path."""
    # The routers agree on a time, the photons fly, and the station reports.
    one_round = 2 * delay + _flight(max(arm.metres for arm in span.arms)) + delay / 2
    again = 0.0
    if station.detection is not None:
        # A second round follows if just one detector clicked.
        one, other = (station.detection * chance for chance in arriving)
        again = (one + other) / 2 - 3 * one * other / 8
    return delay + one_round * (1 + again)


def _lifetime(memory: Section) -> float:
    lifetime = memory.number("coherence_time", Range(None, math.inf), -1)
    return lifetime if lifetime > 0 else math.inf


def _degradation(swapping: Section) -> float:
    given = swapping.get("swapping_degradation") is not None
    return swapping.required("swapping_degradation", Range(0.25, 1)) if given else 0.95


class SequenceTopology(Format):
    name = "sequence"
    suffixes = (".json",)
    caveat = (
        "A SeQUeNCe topology is translated, not simulated, so its absolute rates will differ. Only "
        "the schemes repeater and asap read the full length of an attempt, and "
        "'swapping_degradation' (0.95 unless given, and none for Bell-diagonal states)."
    )

    def recognises(self, content: bytes) -> bool:
        # The quick look spares a large node-link file a second parse. Zero bytes are UTF-16's.
        if not re.search(rb'"\s*(?i:qconnections|qchannels)', content.replace(b"\0", b"")):
            return False
        document = parse_json(content)
        return isinstance(document, dict) and any(k.strip().casefold() in _KEYS for k in document)

    def read(self, content: bytes) -> Any:
        top = Section(parse_json(content), "the topology")
        topology = _Topology(top)
        document = {
            "nodes": [topology.router(name, template) for name, template in topology.routers],
            "edges": [topology.link(span) for span in topology.spans()],
        }
        topology.warn_of_memories()
        # A template that nothing uses changes nothing.
        top.ledger.warn_of_unread(
            "SeQUeNCe", dict.fromkeys(topology.templates.values, ANY_VALUE) | _HARMLESS
        )
        return document
