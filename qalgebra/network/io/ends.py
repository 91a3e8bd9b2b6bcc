"""What files call the two ends of a link, and the name of a node."""

import re
from collections.abc import Iterable, Sequence
from itertools import combinations, product

from qalgebra.network.attributes.known import LINK, fold, interpret
from qalgebra.network.io.stated_units import words_of

IDS = ("id", "node", "nodeid", "name", "nodename", "label", "site", "city", "station", "vertex")

_SOURCES = ("source", "from", "src", "node1", "nodea", "sourcenode", "fromnode", "u")
_TARGETS = ("target", "to", "dst", "node2", "nodeb", "targetnode", "tonode", "v", "destination")
_THINGS = "node site city station router vertex end endpoint point location place host pop v n id"
_SIDES = "a:b a:z 1:2 near:far west:east left:right local:remote de:à de:vers da:a desde:hasta"
_PARTS = ("", "id", "name", "node", "nodeid", "site", "city", "station", "vertex", "router", "idx")
_WAYS = (
    *product(("source", "src", "origin"), ("target", "destination", "dest", "dst", "tgt", "sink")),
    ("from", "to"),
    ("start", "end"),
)
_OTHERS = (
    "pre:post tail:head i:j alice:bob sender:receiver tx:rx parent:child aend:zend aend:bend "
    "asite:zsite anode:znode von:nach van:naar origen:destino origem:destino"
)
# In order of trust: beside From and To, a Source is something else.
_PAIRS = (
    *zip(_SOURCES, _TARGETS, strict=False),
    *product(_SOURCES, _TARGETS),
    *((one + part, other + part) for part in _PARTS for one, other in _WAYS),
    *((part + one, part + other) for part in _PARTS for one, other in _WAYS),
    *(
        (thing + one + part, thing + other + part)
        for thing in _THINGS.split()
        for one, other in ("12", "ab", "az", "01", "ij", "uv")
        for part in ("", "id", "name")
    ),
    *(tuple(pair.split(":")) for pair in _OTHERS.split()),
)
_FIRSTS = frozenset(first for first, _ in _PAIRS)


def unprefixed(header: str) -> str:
    """A header without the path that flattening JSON puts before it, as in "spans/0/start"."""
    return re.sub(r"(?i)^(spans|links|edges|nodes)/0/", "", header)


def end_headers(headers: Iterable[str]) -> tuple[str, str] | None:
    """The two headers that name a link's ends, if there are such."""
    spelt = {fold(unprefixed(header)): header for header in sorted(headers)}
    if _FIRSTS.isdisjoint(spelt):
        return None
    return next(((spelt[a], spelt[b]) for a, b in _PAIRS if a in spelt and b in spelt), None)


def _are_opposites(one: str, other: str) -> bool:
    """Whether two headers differ in one word alone, as "Hut (A)" and "Hut (B)" do."""
    first, second = (re.findall(r"\d+|[^\W\d]+", " ".join(words_of(h))) for h in (one, other))
    differing = [(a, b) for a, b in zip(first, second, strict=False) if a != b]
    if len(first) != len(second) or len(differing) != 1:
        return False
    return differing[0] in _PAIRS or ":".join(differing[0]) in _SIDES.split()


def likely_ends(headers: list[str], rows: Sequence[list[str]]) -> tuple[list[str], bool]:
    """The two unknown headers that are likelier than all others to be the ends; and if sure."""
    columns = {
        header: [row[place] for row in rows if place < len(row)]
        for place, header in enumerate(headers[:50])
        if header and not interpret(header, LINK)
    }
    worded = {header for header, cells in columns.items() if re.search(r"[^\W\d]", "".join(cells))}
    scores = {}
    for one, other in combinations(columns, 2):
        loops = sum(a == b for a, b in zip(columns[one], columns[other], strict=False))
        shared = len(set(columns[one]) & set(columns[other]) - {""})
        if 4 * loops <= len(rows):
            words = {one, other} <= worded
            scores[one, other] = words, shared, _are_opposites(one, other)
    ranked = sorted(scores, key=lambda pair: (scores[pair][::2], scores[pair]), reverse=True)
    if not ranked or (len(ranked) > 1 and scores[ranked[0]] == scores[ranked[1]]):
        return [], False
    words, shared, opposite = scores.pop(ranked[0])
    rivals = any(s[0] == words and (s[2] or s[1] > shared) for s in scores.values())
    return list(ranked[0]), opposite and not rivals and len(rows) > 1


def id_headers(headers: Iterable[str]) -> list[str]:
    """The headers that may name nodes, the likeliest first."""
    spelt = {fold(unprefixed(header)): header for header in sorted(headers)}
    return [spelt[name] for name in IDS if name in spelt]
