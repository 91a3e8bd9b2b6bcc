"""Repeaters with memory: links retry on their own, and finished parts wait to be joined."""

from qalgebra_repeaters.attributes import (
    BYPASS_LOSS,
    GATE_FIDELITY,
    MIDPOINT,
    MODES,
    PREPARATION_TIME,
)
from qalgebra_repeaters.schemes import Asap, Repeater

__all__ = [
    "BYPASS_LOSS",
    "GATE_FIDELITY",
    "MIDPOINT",
    "MODES",
    "PREPARATION_TIME",
    "Asap",
    "Repeater",
]
