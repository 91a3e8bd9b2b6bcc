"""Filling in what a source lacks: lengths, then repeaters, then the hardware's values."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import attrs
import numpy as np

from qalgebra.network.attributes.attribute import Attribute
from qalgebra.network.attributes.completion import fitting
from qalgebra.network.attributes.hardware import FIBRE_SPEED, Profile
from qalgebra.network.attributes.known import LINK, PROFILE_EFFICIENCY, SHARES, fold
from qalgebra.network.attributes.profiles import PUBLISHED_T1
from qalgebra.network.columns import Column, Columns, Flags, Floats
from qalgebra.network.draft import Draft
from qalgebra.network.geometry import distances
from qalgebra.network.spacing import with_repeaters

_ENOUGH_TO_TELL = 5
_ROUNDING_KM = 2.0
"""How far a length may be off if its ends' coordinates were rounded to 0.01°."""


class Settings(NamedTuple):
    hardware: Profile | None = None
    default_length: float | None = None
    drop_unmeasured: bool = False
    repeater_spacing: float | None = None
    avoided: tuple[int, ...] = ()
    """Links that are not to be used."""
    attributes: tuple[Attribute, ...] = ()
    """Those that given plugins declare, beside the installed ones."""
    replaced: tuple[Mapping[str, Column], Mapping[str, Column]] = ({}, {})
    """Columns of links and of nodes that take the place of whatever was given or filled in."""
    detour: float | None = None
    given_straight: bool = False
    """Whether the source is known to have taken its lengths from its nodes' places."""
    as_given: Mapping[str, Any] = {}
    """For a result's record: the name of the `source`, and the options that leave no trace here."""


class Fill(NamedTuple):
    kind: str
    attribute: str
    rows: int
    origin: str

    @property
    def by_hardware(self) -> bool:
        return self.origin.startswith("hardware")


def transmission(efficiency: Floats | float, loss_db: Floats | float) -> Floats:
    """The chance of success, never rounded to the 0 that would make a long link unusable."""
    with np.errstate(under="ignore"):
        chance = efficiency * np.power(10.0, -loss_db / 10)
    return np.asarray(np.maximum(chance, math.ulp(0) * (efficiency > 0)))


@attrs.define
class _Filler:
    kind: str
    columns: Columns
    counts: Flags
    fills: list[Fill]

    def header(self, name: str) -> str:
        spelt = (header for header in self.columns if fold(header) == fold(name))
        return name if name in self.columns else next(spelt, name)

    def column(self, name: str) -> Column:
        return self.columns.get(self.header(name)) or Column.blank(len(self.counts))

    def gaps(self, name: str) -> Flags:
        if self.kind == "link" and name in ("fidelity", "gamma"):
            return self.counts & ~self.column("fidelity").given() & ~self.column("gamma").given()
        return self.counts & ~self.column(name).given()

    def fill(self, name: str, values: Floats | float, origin: str) -> None:
        rows = self.gaps(name) & ~np.isnan(values)
        if rows.any():
            self.columns[self.header(name)] = self.column(name).filled(rows, values)
            self.fills.append(Fill(self.kind, name, int(np.count_nonzero(rows)), origin))


def fill_in(draft: Draft, settings: Settings) -> tuple[Draft, list[Fill]]:
    fills: list[Fill] = []
    draft = _with_lengths(draft, settings, fills)
    if settings.repeater_spacing is not None:
        draft = with_repeaters(draft, settings.repeater_spacing)
    if settings.hardware:
        draft = _with_hardware(draft, settings.hardware, fills)
    return overridden(draft, settings), fills


def overridden(draft: Draft, settings: Settings) -> Draft:
    """The last step of filling in, which may be taken again with more in `settings`."""
    links, nodes = settings.replaced
    if not (links or nodes or settings.avoided):
        return draft
    dropped = draft.dropped.copy()
    dropped[list(settings.avoided)] = True
    kept = dict(draft.links)
    if links.keys() & {"fidelity", "gamma"}:
        kept = {name: column for name, column in kept.items() if name not in ("fidelity", "gamma")}
    return attrs.evolve(
        draft, dropped=dropped, links={**kept, **links}, nodes={**draft.nodes, **nodes}
    )


def straight_links(given: Draft, settings: Settings) -> Flags:
    """Which links' lengths are straight lines between coordinates."""
    length = (given.links.get("length") or Column.blank(len(given.ends))).values
    usable, has_own = given.usable(), ~np.isnan(length)
    straight = has_own & settings.given_straight
    if (line := distances(given.nodes, given.ends)) is not None:
        straight |= ~has_own & ~np.isnan(line)
        # Measured fibre never keeps this close to the great circle, and saved lengths do.
        both = usable & has_own & (line > 0)
        if "latitude" in given.nodes and np.count_nonzero(both) >= _ENOUGH_TO_TELL:
            excess = np.abs(length - line)[both]
            is_rounding = (excess < _ROUNDING_KM + line[both] / 1000).all()
            straight |= both & is_rounding & (np.median(excess / line[both]) < 0.02)
    return np.asarray(straight & usable)


def _with_lengths(draft: Draft, settings: Settings, fills: list[Fill]) -> Draft:
    links = _Filler("link", dict(draft.links), draft.usable(), fills)
    if (measured := distances(draft.nodes, draft.ends)) is not None:
        links.fill("length", measured, "coordinates")
    if settings.detour is not None and (rows := straight_links(draft, settings)).any():
        length = links.column("length")
        links.columns["length"] = length.filled(rows, length.values * settings.detour)
        origin = f"a detour of {settings.detour:g}"
        fills.append(Fill("link", "length", int(np.count_nonzero(rows)), origin))
    if settings.default_length is not None:
        links.fill("length", settings.default_length, "the default length")
    if settings.drop_unmeasured:
        draft = attrs.evolve(draft, dropped=draft.dropped | links.gaps("length"))
    return attrs.evolve(draft, links=links.columns) if fills else draft


def _with_hardware(draft: Draft, profile: Profile, fills: list[Fill]) -> Draft:
    links = _Filler("link", dict(draft.links), draft.usable(), fills)
    nodes = _Filler("node", dict(draft.nodes), np.ones(len(draft.ids), np.bool_), fills)
    origin = f"hardware ({profile.name})"
    # Shares go together, so a link with one of its own takes none from the profile.
    unshared = np.logical_and.reduce([links.gaps(name) for name in SHARES])
    for name, value in profile.constants("link").items():
        links.fill(name, np.where(unshared, value, math.nan) if name in SHARES else value, origin)
    on_nodes = profile.constants("node")
    for name in sorted(on_nodes, key=lambda name: name == "relaxation_time"):
        values: Floats | float = on_nodes[name]
        if name == "relaxation_time" and values in PUBLISHED_T1:
            # The user never gave this T1, so it yields to a longer T2 of theirs.
            values = np.fmax(values, nodes.column("coherence_time").values / 2)
        nodes.fill(name, values, origin)
    numbers = profile.numbers
    length = np.where(links.counts, links.column("length").values, math.nan)
    if "efficiency" in numbers:
        own, loss = (
            links.column(name).values for name in ("measured_attenuation", "measured_loss")
        )
        attenuation = np.where(np.isnan(own), numbers["attenuation"], own)
        loss = np.where(np.isnan(loss) | ~links.counts, attenuation * length, loss)
        given = fitting(links.column("efficiency"), LINK["efficiency"], links.counts).values
        efficiency = np.where(np.isnan(given), numbers["efficiency"], given)
        if (worked_out := links.gaps("probability") & ~np.isnan(loss)).any():
            noted = links.column(PROFILE_EFFICIENCY).filled(worked_out, numbers["efficiency"])
            links.columns[PROFILE_EFFICIENCY] = noted
        links.fill("probability", transmission(efficiency, loss), origin)
    links.fill("time", length / numbers.get("speed", FIBRE_SPEED), origin)
    return attrs.evolve(draft, nodes=nodes.columns, links=links.columns)
