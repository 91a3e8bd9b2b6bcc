"""The declaration of a value that links or nodes may have."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Literal

import attrs

from qalgebra.algebra.interfaces import Component
from qalgebra.algebra.ranges import Range
from qalgebra.errors import PluginError
from qalgebra.network.attributes.units import Units, units_like

if TYPE_CHECKING:
    from qalgebra.network.columns import Flags, Floats

_KINDS: dict[str, tuple[type, ...]] = {"allowed": (Range,), "unit": (str, Mapping)}
_KINDS |= dict.fromkeys(("name", "spellings", "lookalikes"), (str,))
_CHOICES = {
    "on": ("link", "node"),
    "better": ("higher", "lower", None),
    "when_cut": ("divided", "copied", "refused", None),
}


@attrs.frozen
class Attribute(Component):
    """A value of links or nodes. A plugin declares it once, at the top level of its module.

    Files may then give it in any of its units, profiles may set it, `threshold` and `sensitivity`
    vary it, and `list` shows it.

    Parameters
    ----------
    name : str
        What metrics read it by.
    on : {"link", "node"}
        What has it.
    allowed : Range
        Its values, and its default.
    unit : str or mapping, optional
        The unit that metrics get it in. A time, a length, "dB/km" and "fraction" (or %) convert
        from their like. For any other, give the size of each: {"Hz": 1, "kHz": 1e3}.
    better : {"higher", "lower"}, optional
        Which values are better hardware. K times better is K times as much, or as little. But a
        fraction is taken for a chance, and the chance p of no fault becomes p^(1/K).
    when_cut : {"divided", "copied", "refused"}, optional
        What `repeater_spacing` does with a link's own value. By default the pieces lack it.
    spellings : str
        Other names in files, with spaces between them.
    lookalikes : str
        Names that may mean something else, and so count only with a unit.
    whole : bool
        Whether it counts something. From 0 to 1, it may be written as true or false.
    strict : bool
        If false, a column of this name that holds other values is ignored with a warning, not
        refused.

    Examples
    --------
    >>> jitter = qa.Attribute("jitter", "link", qa.Range(0, None, default=0), "ns", better="lower")
    >>> links = [{"source": "A", "target": "B", "Jitter (µs)": 0.25}]
    >>> qa.load({"edges": links}, plugin=jitter).link_values("jitter")
    array([250.])
    """

    group = "attribute"
    name: str
    on: Literal["link", "node"]
    allowed: Range
    unit: str | Mapping[str, float] = attrs.field(default="", hash=False)
    better: Literal["higher", "lower"] | None = attrs.field(default=None, kw_only=True)
    when_cut: Literal["divided", "copied", "refused"] | None = attrs.field(
        default=None, kw_only=True
    )
    spellings: str = attrs.field(default="", kw_only=True)
    lookalikes: str = attrs.field(default="", kw_only=True)
    whole: bool = attrs.field(default=False, kw_only=True)
    strict: bool = attrs.field(default=True, kw_only=True)
    units: Units = attrs.field(init=False, eq=False, repr=False)
    """The size of each unit that a file may use."""

    def __attrs_post_init__(self) -> None:
        for field, choices in _CHOICES.items():
            if getattr(self, field) not in choices:
                raise PluginError(f"The attribute {self.name!r}: `{field}` is one of {choices}.")
        for field, kinds in _KINDS.items():
            if not isinstance(getattr(self, field), kinds):
                raise PluginError(
                    f"The attribute {self.name!r} has a wrong `{field}`. Write it like "
                    'qa.Attribute("jitter", "link", qa.Range(0, None), "s", spellings="jit dt").'
                )
        object.__setattr__(self, "units", {} if is_switch(self) else units_like(self.unit))


def is_switch(attribute: Attribute) -> bool:
    return attribute.whole and (attribute.allowed.low, attribute.allowed.high) == (0, 1)


def admits(attribute: Attribute, values: "Floats | float") -> "Flags":
    import numpy as np

    inside = (values >= attribute.allowed.least) & (values <= attribute.allowed.most)
    return np.asarray(inside & (values == np.floor(values)) if attribute.whole else inside)


def wanted(attribute: Attribute) -> str:
    if is_switch(attribute):
        return "true or false"
    return f"a {'whole ' if attribute.whole else ''}number in {attribute.allowed}"


def unit_name(attribute: Attribute) -> str:
    """The unit as it follows a number."""
    unit = attribute.unit
    name = unit if isinstance(unit, str) else next(key for key in unit if unit[key] == 1)
    return "" if name == "fraction" else name


def perfect(attribute: Attribute) -> float:
    """The better end of its range, which may be infinite."""
    low, high = attribute.allowed.low, attribute.allowed.high
    if attribute.better == "lower":
        return -math.inf if low is None else low
    return math.inf if high is None else high
