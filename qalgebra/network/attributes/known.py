"""The attributes that qalgebra knows, and the many ways that files spell them."""

import difflib
import functools
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from qalgebra.algebra.ranges import Range
from qalgebra.errors import warn
from qalgebra.network.attributes.attribute import Attribute
from qalgebra.option_spelling import option
from qalgebra.registry.catalogue import installed

Vocabulary = Mapping[str, Attribute]

_link = functools.partial(Attribute, on="link")
_node = functools.partial(Attribute, on="node")
_chance = functools.partial(_link, unit="fraction", better="higher", when_cut="refused")
_AMOUNT = Range(0, None)

SHARES = ("x_share", "y_share", "z_share")

# fmt: off
BUILT_IN = (
    _chance("fidelity", allowed=Range(0.25, 1), spellings="link_fidelity", lookalikes="f fid"),
    _chance("gamma", allowed=Range(0, 1), spellings="γ werner werner_parameter"),
    _chance("probability", allowed=Range(0, 1), lookalikes="p",
            spellings="prob success_probability success_prob prob_success"),
    _link("time", allowed=_AMOUNT, unit="s", better="lower", when_cut="divided",
          lookalikes="t delay latency"),
    _link("length", allowed=_AMOUNT, unit="km", when_cut="divided", lookalikes="l len km",
          spellings="dist distance link_length fibre_length fiber_length"),
    # Not plain "loss", which may be in dB, in dB per km or a share of the photons.
    _link("measured_loss", allowed=Range(0, math.inf), unit="dB", when_cut="divided"),
    _link("measured_attenuation", allowed=_AMOUNT, unit="dB/km", when_cut="copied",
          spellings="lineic_att"),
    _chance("efficiency", allowed=Range(0, 1, default=1), when_cut="copied", strict=False),
    _link("channels", allowed=Range(0, None, default=1), better="higher", when_cut="copied",
          whole=True, strict=False),
    *(_link(name, allowed=Range(0, 1, default=1 / 3), unit="fraction", when_cut="copied",
            strict=False) for name in SHARES),
    _node("relaxation_time", allowed=Range(0, math.inf, low_open=True, default=math.inf), unit="s",
          better="higher", spellings="T1", lookalikes="relaxation", strict=False),
    _node("longitude", allowed=Range(-180, 360), unit="degrees", spellings="lon lng long"),
    _node("latitude", allowed=Range(-90, 90), unit="degrees", spellings="lat"),
    _node("x_km", allowed=Range(), unit="km", lookalikes="x"),
    _node("y_km", allowed=Range(), unit="km", lookalikes="y"),
    _node("memories", allowed=Range(0, math.inf, default=math.inf), better="higher", whole=True,
          strict=False),
    _node("site_cost", allowed=Range(0, None, default=1), strict=False),
)
"""What loading, profiles and the core itself read. Plugins declare the rest."""
# fmt: on

_given: ContextVar[tuple[Attribute, ...]] = ContextVar("attributes", default=())


@contextmanager
def declaring(attributes: Iterable[Attribute]) -> Iterator[None]:
    """Within this, `LINK` and `NODE` also have these attributes, of plugins that were given."""
    token = _given.set(tuple(attributes))
    try:
        yield
    finally:
        _given.reset(token)


@functools.lru_cache(16)
def _vocabularies(given: tuple[Attribute, ...]) -> dict[str, Vocabulary]:
    known = {attribute.name: attribute for attribute in BUILT_IN}
    for name, attribute in {a.name: a for a in (*installed().all(Attribute), *given)}.items():
        if known.setdefault(name, attribute) != attribute:
            warn(f"A plugin's attribute {name!r} is left out: that name is built in. Rename it.")
    return {on: {name: a for name, a in known.items() if a.on == on} for on in ("link", "node")}


def declared(on: str) -> Vocabulary:
    """The attributes of a "link" or a "node", as they are now."""
    return _vocabularies(_given.get())[on]


class _Declared(Vocabulary):
    """A view of `declared`, for the readers of files. It loads the plugins when first used."""

    def __init__(self, on: str) -> None:
        self._on = on

    def __getitem__(self, name: str) -> Attribute:
        return declared(self._on)[name]

    def __iter__(self) -> Iterator[str]:
        return iter(declared(self._on))

    def __len__(self) -> int:
        return len(declared(self._on))


LINK, NODE = _Declared("link"), _Declared("node")
COORDINATES = ("longitude", "latitude", "x_km", "y_km")
MEASURED = ("measured_loss", "measured_attenuation")
BASIC = (
    *("fidelity", "gamma", "probability", "time", "length"),
    *("swap_probability", "coherence_time", "merge_probability", "longitude", "latitude"),
)
"""What most networks have, so that a name which is at all like one of these is suspect."""
NAMING = ("id", "label", "name")
"""Attributes that hold text, even where it looks like a number or like "NA"."""

PROFILE_EFFICIENCY = "profile_efficiency"
"""The efficiency within a probability that a profile worked out. Another profile replaces it."""
DROPPED = "qalgebra_dropped"
"""Marks, in the files that we write, a link that keeps its number but is not used."""

_BRACKETED = re.compile(r"(.*?)[(\[]([^()\[\]]*)[)\]]")
_TRAILING = re.compile(r"(.*?)(?:[ _]in)?(?:[ _/,-]|(?=%)|(?<=[a-z])(?=[A-Z]))(%|[^\W_]+)")
_FULL_WIDTH = str.maketrans("（）［］％", "()[]%")
_LONGEST = 100


class Spelling(NamedTuple):
    """What a file's name for an attribute stands for."""

    name: str
    unit: str | None
    exact: bool


def fold(name: str) -> str:
    """A name without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold())


@functools.cache
def _folded(names: str) -> list[str]:
    return [fold(name) for name in names.split()]


def _match(stem: str, unit: str | None, known: Vocabulary) -> Spelling | None:
    folded, found = fold(stem), None
    for name, attribute in known.items():
        if [folded] == _folded(name.replace(" ", "")):
            return Spelling(name, unit, exact=True)
        if folded in _folded(attribute.spellings) or (
            unit in attribute.units and folded in _folded(attribute.lookalikes)
        ):
            found = found or Spelling(name, unit, exact=False)
    return found


def interpret(header: str, known: Vocabulary) -> Spelling | None:
    """Which attribute `header` names, if any. Only a unit in brackets may be an unknown one."""
    header = header.strip().translate(_FULL_WIDTH)
    if len(header) > _LONGEST:
        return None
    if parts := _BRACKETED.fullmatch(header):
        unit = parts[2].strip().casefold().removeprefix("in ").rstrip(".")
        return _match(parts[1], unit or None, known)
    if parts := _TRAILING.fullmatch(header):
        found = _match(parts[1], parts[2].casefold(), known)
        # "time_min" may be a minimum, and "fidelity_1" the first of several.
        if found and found.unit in known[found.name].units.keys() - {"min", "1"}:
            return found
    return None if "%" in header else _match(header, None, known)


def resembles(header: str, known: Vocabulary) -> str | None:
    """The attribute that `header` may be a slip for."""
    stem = re.split(r"[(\[]", header[:_LONGEST])[0]
    folded, words = fold(stem), re.split(r"[\W_]+", stem.casefold())
    if folded == "altitude" or folded.startswith("wavelength"):
        return None
    for name in (name for name in known if name not in (*BASIC, *COORDINATES, *MEASURED)):
        # "model", "nodes", "share" and "gate_time" are near these names, and are no slips.
        likeness = difflib.SequenceMatcher(None, folded, fold(name)).ratio()
        is_slip = likeness > 0.85 and folded not in name.split("_")
        if is_slip or folded in _folded(known[name].lookalikes):
            return name
    names = {fold(name): name for name in BASIC if name in known}
    for candidate in (folded, fold("".join(words[:-1]))):
        if near := difflib.get_close_matches(candidate, names, n=1, cutoff=0.75):
            return names[near[0]]
    for name in names.values():
        attribute = known[name]
        if folded in _folded(attribute.lookalikes) or name in words:
            return name
        if name not in COORDINATES and (
            words[0] in _folded(attribute.spellings) or words[0] == name.split("_")[0]
        ):
            return name
    return None


def typed(name: str) -> str:
    """A name without the punctuation that a shell would trip over, and that no match needs."""
    return re.sub(r"\W+", "_", name[:_LONGEST]).strip("_") or name[:_LONGEST]


def renaming(old: str, new: str) -> str:
    """The option that reads the attribute `old` as `new`, as a message offers it."""
    return option("columns", f"{typed(old)}={new}")
