"""Distribution schemes."""

from qalgebra_schemes.baselines import CapacityStar, ShortestStar
from qalgebra_schemes.swapping import Path, Star
from qalgebra_schemes.tree import Tree

__all__ = ["CapacityStar", "Path", "ShortestStar", "Star", "Tree"]
