"""Distribution schemes."""

from qalgebra_schemes.swapping import Path, Star

__all__ = ["Path", "Star"]
