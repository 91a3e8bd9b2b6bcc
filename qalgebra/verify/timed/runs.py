"""What both families of protocols give back."""

from collections import Counter
from typing import NamedTuple

from qalgebra.network.columns import Flags, Floats


class Batch(NamedTuple):
    """A number of delivered states, independent of every other batch."""

    waits: Floats
    readings: Flags
    """From undoing each state, in a row for each terminal."""
    memories: Counter[int]
    """The most qubits that each node holds at once."""
    work: float
    """In rounds of a join, which take about 10 ns each."""


class TooCostly(Exception):
    """Why a plan cannot be simulated in a useful time."""
