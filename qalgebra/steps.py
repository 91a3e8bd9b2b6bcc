"""The steps of a protocol, with the one parser and the one writer of their JSON form."""

import math
import numbers
import sys
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any

import attrs

from qalgebra.errors import InputError, did_you_mean
from qalgebra.wording import brief

FORMS = {
    "link": '{"link": 3}',
    "span": '{"span": [links]}',
    "join": '{"join": NODE, "cutoff": c, "of": [a, b]}',
    "purify": '{"purify": true, "cutoff": c, "of": [a, b]}',
    "asap": '{"asap": [links], "cutoff": c}',
}
_OTHER_KEYS = {"join": ("cutoff", "of"), "purify": ("check", "cutoff", "of"), "asap": ("cutoff",)}
DEEPEST = 100


class _Step:
    __slots__ = ()

    def to_dict(self: Any) -> dict[str, Any]:
        """The step in the JSON form, which `Plan.protocol` has."""
        if isinstance(self, Span):
            return {"span": list(self.links)} if self.links[1:] else {"link": self.links[0]}
        cutoff = {"cutoff": None if self.cutoff == math.inf else self.cutoff}
        if isinstance(self, Asap):
            spans = [list(s.links) if s.links[1:] else s.links[0] for s in self.spans]
            return {"asap": spans, **cutoff}
        kind: dict[str, Any] = {"join": self.node} if isinstance(self, Join) else {"purify": True}
        if isinstance(self, Purify) and self.check:
            kind["check"] = self.check
        return {**kind, **cutoff, "of": [self.first.to_dict(), self.second.to_dict()]}


@attrs.frozen(cache_hash=True)
class Span(_Step):
    """A protocol's step that makes a pair over one link, or over several that act as one.

    Parameters
    ----------
    links : tuple of int
        Their numbers, in order. The nodes between them are passed, and hold no qubit.

    Examples
    --------
    >>> qa.Span((3,)).to_dict(), qa.Span((3, 7)).to_dict()
    ({'link': 3}, {'span': [3, 7]})
    """

    links: tuple[int, ...]

    @property
    def spans(self) -> "tuple[Span, ...]":
        """Itself alone."""
        return (self,)


class _OfSpans(_Step):
    __slots__ = ()

    @property
    def links(self: Any) -> tuple[int, ...]:
        """The links that it uses, each once."""
        return tuple(link for span in self.spans for link in span.links)


@attrs.frozen(cache_hash=True)
class Join(_OfSpans):
    """A protocol's step that makes two parts at once, and joins them at the node of that name.

    The earlier part waits for at most `cutoff` seconds, which may be infinite.

    Examples
    --------
    >>> qa.Join(qa.Span((0,)), qa.Span((1,)), 0.5, "B").to_dict()
    {'join': 'B', 'cutoff': 0.5, 'of': [{'link': 0}, {'link': 1}]}
    """

    first: "Part"
    second: "Part"
    cutoff: float
    node: Hashable

    @property
    def spans(self) -> tuple[Span, ...]:
        """Those of both parts."""
        return self.first.spans + self.second.spans


@attrs.frozen(cache_hash=True)
class Purify(_OfSpans):
    """A protocol's step that makes a pair, and then a second one by which to purify it.

    The first waits for at most `cutoff` seconds. `check` is "x", "y" or "z", or None to twirl.

    Examples
    --------
    >>> qa.Purify(qa.Span((0,)), qa.Span((0,)), 0.5).links
    (0,)
    """

    first: "Part"
    second: "Part"
    cutoff: float
    check: str | None = None

    @property
    def spans(self) -> tuple[Span, ...]:
        """Those of either pair."""
        return self.first.spans


@attrs.frozen(cache_hash=True)
class Asap(_OfSpans):
    """A whole protocol that joins its `spans` as soon as possible, under one `cutoff`.

    Examples
    --------
    >>> qa.Asap((qa.Span((0,)), qa.Span((1, 2))), 0.5).to_dict()
    {'asap': [0, [1, 2]], 'cutoff': 0.5}
    """

    spans: tuple[Span, ...]
    cutoff: float


Part = Span | Join | Purify
Protocol = Part | Asap


def walk(step: Protocol, where: str = "protocol") -> Iterator[tuple[str, Protocol]]:
    """Every step after its parts, with the place that a message gives it."""
    if isinstance(step, Asap):
        yield from ((f'{where}["asap"][{i}]', span) for i, span in enumerate(step.spans))
    elif not isinstance(step, Span):
        yield from walk(step.first, f'{where}["of"][0]')
        yield from walk(step.second, f'{where}["of"][1]')
    yield where, step


def kind_of(step: Protocol) -> str:
    """What `ProtocolScheme.steps` must list for a scheme to take it."""
    if isinstance(step, Span):
        return "span" if step.links[1:] else "link"
    return "check" if isinstance(step, Purify) and step.check else type(step).__name__.lower()


def hashable(name: Any) -> Any:
    """JSON turns a node that is a tuple into a list."""
    return tuple(map(hashable, name)) if isinstance(name, list) else name


def parse(given: Any, where: str = "protocol", depth: int = 0) -> Any:
    """The `Protocol` of a JSON form. It is not yet checked against any network."""
    if depth > DEEPEST:
        raise InputError(
            f"The protocol nests more than {DEEPEST} steps deep. Join parts of similar size."
        )
    kind = _kind(given, where, depth)
    if kind in ("link", "span"):
        return _span([given[kind]] if kind == "link" else given[kind], where)
    cutoff = _cutoff(given.get("cutoff"), where)
    if kind == "asap":
        items = _listed(given[kind], where)
        return Asap(tuple(_span(x if _is_list(x) else [x], where) for x in items), cutoff)
    parts = given.get("of")
    if not _is_list(parts) or len(parts) != 2:
        raise InputError(f'{where} needs two steps in "of", as in {FORMS[kind]}.')
    first, second = (parse(p, f'{where}["of"][{i}]', depth + 1) for i, p in enumerate(parts))
    if kind == "join":
        if not isinstance(node := hashable(given[kind]), Hashable):
            raise InputError(f"{where} joins at {brief(node)}, which is no node. Name one.")
        return Join(first, second, cutoff, node)
    if given[kind] is not True:
        raise InputError(f'{where} has "purify": {brief(given[kind])}. Write true.')
    if (check := given.get("check")) not in (None, "x", "y", "z"):
        raise InputError(f'{where} has "check": {brief(check)}. Write "x", "y" or "z", or null.')
    return Purify(first, second, cutoff, check)


def _is_list(given: Any) -> bool:
    return isinstance(given, list | tuple)


def _kind(given: Any, where: str, depth: int) -> str:
    kinds = [kind for kind in FORMS if kind in given] if isinstance(given, Mapping) else []
    if len(kinds) != 1:
        raise InputError(f"{where} must be {' or '.join(FORMS.values())}, not {brief(given)}.")
    kind = kinds[0]
    if kind == "asap" and depth:
        raise InputError(f'{where} is an "asap", which can only be a whole protocol.')
    known = (kind, *_OTHER_KEYS.get(kind, ()))
    for key in (key for key in given if key not in known):
        raise InputError(
            f"{where} has the unknown key {key!r}.{did_you_mean(str(key), known)} "
            f"Write {FORMS[kind]}."
        )
    return kind


def _listed(given: Any, where: str) -> Sequence[Any]:
    if not _is_list(given) or not given:
        raise InputError(f"{where} needs a list of link numbers, not {brief(given)}.")
    return list(given)


def _span(given: Any, where: str) -> Span:
    for link in _listed(given, where):
        if isinstance(link, bool) or not isinstance(link, numbers.Integral) or link < 0:
            raise InputError(f"{where} names the link {brief(link)}. Give a link's number, from 0.")
    return Span(tuple(map(int, given)))


def _cutoff(given: Any, where: str) -> float:
    if given is None or (isinstance(given, str) and given == "inf"):
        return math.inf
    seconds: Any = given
    is_number = isinstance(given, numbers.Real) and not isinstance(given, bool)
    # A whole number may be too large for a float.
    if not is_number or not (0 <= seconds <= sys.float_info.max or seconds == math.inf):
        raise InputError(
            f"{where} has the cut-off {brief(given)}. Give seconds, from 0, or null for none."
        )
    return math.inf if seconds > 1e300 else float(seconds)  # No run lasts so long.
