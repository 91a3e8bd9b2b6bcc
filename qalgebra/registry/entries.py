"""A registered component, where it came from, and which of two namesakes is to be used."""

import sys
from pathlib import Path
from typing import Literal

import attrs

from qalgebra.algebra.interfaces import Component

_RESERVED = {
    "algebra": """bell-rate bottleneck-capacity branch-fidelity capacity conference-key-rate
        decoherence gamma ghz-fidelity hops most-hops probability rate sequential-fidelity
        sequential-gamma sequential-rate sequential-time time total-hops w-fidelity waiting-rate""",
    "scheme": "capacity-star path sequential shortest-star star tree",
    "state": "bell cluster dicke ghz vector w",
    "link variant": "purify",
    "attribute": """bypass_loss coherence_time gate_fidelity merge_probability midpoint modes
        preparation_time swap_probability""",
}
"""The built-in names of the first release. Any later one gives way to a plugin that has it."""

Origin = Literal["built in", "installed", "given"]


@attrs.frozen
class Entry:
    component: Component
    plugin: str
    origin: Origin = "given"

    @property
    def gives_way(self) -> bool:
        """Whether it is built in under a name that plugins were once free to use."""
        reserved = _RESERVED.get(self.component.group, "").split()
        return self.origin == "built in" and self.component.name not in reserved

    def belongs_with(self, other: "Entry") -> bool:
        """Whether one author may have written both."""
        return self.plugin == other.plugin or self.origin == other.origin == "given"

    def replaces(self, other: "Entry") -> bool:
        """Whether this is given, and `other` is an installed copy of it."""
        if self.component.group == "attribute":
            return self.origin == "given" and other.origin == "installed"
        new, old = type(self.component), type(other.component)
        alike = other.origin == "installed" or new.__name__ == old.__name__
        same_file = alike and (stem := _file_stem(new)) is not None and stem == _file_stem(old)
        return self.origin == "given" != other.origin and (new is old or same_file)


def _file_stem(kind: type) -> str | None:
    file = getattr(sys.modules.get(kind.__module__), "__file__", None)
    if not file:
        return None
    return Path(file).parent.name if Path(file).stem == "__init__" else Path(file).stem
