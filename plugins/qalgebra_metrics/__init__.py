"""The metrics of Bugalho et al. (Quantum 7, 920), with the corrections in docs/model.md."""

from qalgebra_metrics.attributes import Max, Min, Product, Sum
from qalgebra_metrics.baselines import BottleneckCapacity, MostHops, TotalHops
from qalgebra_metrics.branches import BellRate, BranchFidelity
from qalgebra_metrics.delivered import Correlation, KeyRate, SixStateKeyRate
from qalgebra_metrics.hardware import COHERENCE_TIME, MERGE_PROBABILITY, SWAP_PROBABILITY
from qalgebra_metrics.paths import Capacity, Decoherence, Gamma, Hops, Probability, Repeaters, Time
from qalgebra_metrics.states import Bell, Ghz, W
from qalgebra_metrics.trees import GhzFidelity, Rate, WFidelity

__all__ = [
    "COHERENCE_TIME",
    "MERGE_PROBABILITY",
    "SWAP_PROBABILITY",
    "Bell",
    "BellRate",
    "BottleneckCapacity",
    "BranchFidelity",
    "Capacity",
    "Correlation",
    "Decoherence",
    "Gamma",
    "Ghz",
    "GhzFidelity",
    "Hops",
    "KeyRate",
    "Max",
    "Min",
    "MostHops",
    "Probability",
    "Product",
    "Rate",
    "Repeaters",
    "SixStateKeyRate",
    "Sum",
    "Time",
    "TotalHops",
    "W",
    "WFidelity",
]
