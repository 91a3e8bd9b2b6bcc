"""Repeaters with memory: links retry on their own, and finished parts wait to be joined."""

from qalgebra_repeaters.attributes import GATE_FIDELITY, MODES, PREPARATION_TIME
from qalgebra_repeaters.schemes import Asap, Repeater

__all__ = ["GATE_FIDELITY", "MODES", "PREPARATION_TIME", "Asap", "Repeater"]
