"""The topologies of GNPy, in its own JSON and in YANG's. Its workbooks open as any others do."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import qalgebra as qa
from qalgebra_formats.records import Record, brief, get, mentions, name_of, number, records, warn

_SITES = ("roadm", "transceiver")
_FIBRES = ("fiber", "ramanfiber")
_OTHERS = ("edfa", "multiband_amplifier", "fused")
_PER_KILOMETRE = {"km": 1, "m": 1000}
_DEFAULT_KILOMETRES = 80


class Chain(NamedTuple):
    """The way from one site to the next, through fibres, amplifiers and splices."""

    source: str
    target: str
    length: float
    measured_attenuation: float


class Gnpy(qa.Format):
    """A GNPy topology. A ROADM with its transceiver is a node, and a fibre each way is a link."""

    name = "gnpy"
    suffixes = (".json",)

    def recognises(self, content: bytes) -> bool:
        if not mentions(content, b'"uid'):
            return False
        return isinstance(get(_topology(self.json_of(content)), "elements"), list)

    def read(self, content: bytes) -> Any:
        topology = _topology(self.json_of(content))
        elements: dict[str, Record] = {}
        for place, element in enumerate(records(topology, "elements")):
            uid = name_of(get(element, "uid"))
            if uid is None or elements.setdefault(uid, element) != element:
                raise qa.InputError(f"Element {place} has no uid, or another's. Give it its own.")
            if _type(element) not in (*_SITES, *_FIBRES, *_OTHERS):
                given = brief(get(element, "type"))
                raise qa.InputError(
                    f"The type of {uid!r} is {given}. Give one of GNPy's, as Fiber."
                )
        chains = list(_chains(elements, records(topology, "connections")))
        sites = {uid: uid for uid, element in elements.items() if _type(element) in _SITES}
        for chain in (chain for chain in chains if not chain.length):
            for one, other in (chain[:2], chain[1::-1]):
                if (_type(elements[one]), _type(elements[other])) == ("transceiver", "roadm"):
                    sites[one] = other
        between = [c._replace(source=sites[c.source], target=sites[c.target]) for c in chains]
        return {
            "nodes": _nodes({uid: elements[uid] for uid in sites if sites[uid] == uid}),
            "edges": list(_links([c for c in between if c.length or c.source != c.target])),
        }


def _topology(document: Any) -> Any:
    document = get(document, "gnpy-api:api") or document
    return get(document, "gnpy-network-topology:topology") or document


def _type(element: Record) -> str:
    return str(get(element, "type")).rpartition(":")[2].casefold()


def _length(uid: str, fibre: Record) -> float:
    given, unit = get(fibre, "params", "length"), get(fibre, "params", "length_units") or "km"
    if given is None:
        return _DEFAULT_KILOMETRES
    if not (length := number(given) / _PER_KILOMETRE.get(str(unit).casefold(), math.nan)) >= 0:
        raise qa.InputError(
            f"The fibre {uid!r} is {brief(given)} {brief(unit)} long. Give a number of km or m."
        )
    return length


def _chains(elements: dict[str, Record], connections: list[Record]) -> Iterator[Chain]:
    onward: dict[str, dict[str, None]] = defaultdict(dict)
    for connection in connections:
        source, target = (name_of(get(connection, key)) or "" for key in ("from_node", "to_node"))
        for uid in (uid for uid in (source, target) if uid not in elements):
            raise qa.InputError(f"A connection names {uid!r}, which is no element. Correct it.")
        onward[source][target] = None
    unused = {uid: None for uid, element in elements.items() if _type(element) not in _SITES}
    inner, fibres = set(unused), {uid for uid in unused if _type(elements[uid]) in _FIBRES}
    if bare := sorted(uid for uid in fibres if get(elements[uid], "params", "length") is None):
        warn(
            f"The fibre {bare[0]!r} has no length; such fibres: {len(bare):,}. "
            f"Each gets GNPy's {_DEFAULT_KILOMETRES} km."
        )
    lost = []
    for source, uid in [(s, uid) for s in onward if s not in inner for uid in onward[s]]:
        length, loss, passed = 0.0, 0.0, []
        while uid in inner:
            if uid not in unused or len(onward[uid]) > 1:
                raise qa.InputError(f"Ways part or meet at {uid!r}. Put a Roadm there.")
            del unused[uid]
            if uid in fibres:
                passed.append(uid)
                length += (own := _length(uid, elements[uid]))
                loss += own * number(get(elements[uid], "params", "loss_coef"))
            uid = next(iter(onward[uid]), "")
        if uid:
            yield Chain(source, uid, length, round(loss / length, 12) if length else math.nan)
        else:
            lost += passed
    if lost := lost + [uid for uid in unused if uid in fibres]:
        warn(f"The fibre {lost[0]!r} joins no two sites. Left out like it: {len(lost):,}.")


def _links(chains: list[Chain]) -> Iterator[Record]:
    """One link for each chain and the chain back. Parallel ones are paired by their lengths."""
    ways: dict[tuple[str, str], list[Chain]] = defaultdict(list)
    for chain in chains:
        ways[chain.source, chain.target].append(chain)
    unequal = []
    for source, target in list(ways):
        there, back = (sorted(ways.pop(way, [])) for way in ((source, target), (target, source)))
        there, back = (back, there) if len(back) > len(there) else (there, back)
        if not {round(c.length, 3) for c in back} <= {round(c.length, 3) for c in there}:
            unequal.append((source, target))
        for chain in there:
            yield chain._asdict()
    if unequal:
        warn(
            f"The fibres from {unequal[0][0]!r} to {unequal[0][1]!r} and back differ in length; "
            f"such links: {len(unequal):,}. The first way is read. Make them agree to choose."
        )


def _nodes(sites: dict[str, Record]) -> list[Record]:
    """Each site under its uid, with its city for a label."""
    nodes = []
    for uid, site in sites.items():
        location = get(site, "metadata", "location")
        east, north = (number(get(location, axis)) for axis in ("longitude", "latitude"))
        # GNPy only draws with these, and puts a site that has none at 0, 0.
        real = (east or north) and abs(east) <= 180 and abs(north) <= 90
        place = {"longitude": east, "latitude": north} if real else {}
        nodes.append({"id": uid, "label": name_of(get(location, "city")), **place})
    return nodes
