"""Physics that the paper leaves as future work. The formulas are in docs/physics.md."""

from qalgebra_physics.conference_key import ConferenceKeyRate
from qalgebra_physics.pure_states import Cluster, Dicke, VectorFile
from qalgebra_physics.purification import Purify
from qalgebra_physics.sequential import (
    Sequential,
    SequentialFidelity,
    SequentialGamma,
    SequentialRate,
    SequentialTime,
)
from qalgebra_physics.waiting import WaitingRate

__all__ = [
    "Cluster",
    "ConferenceKeyRate",
    "Dicke",
    "Purify",
    "Sequential",
    "SequentialFidelity",
    "SequentialGamma",
    "SequentialRate",
    "SequentialTime",
    "VectorFile",
    "WaitingRate",
]
