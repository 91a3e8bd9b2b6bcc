"""The stars that conventional routing would choose, heedless of rate and fidelity."""

from qalgebra_schemes.swapping import Star


class ShortestStar(Star):
    """The star with the fewest links in its longest branch, then the fewest in all."""

    name = "shortest-star"
    chosen_by: tuple[str, ...] = ("most-hops", "total-hops")


class CapacityStar(Star):
    """The star whose weakest link has the most capacity, then as shortest-star."""

    name = "capacity-star"
    chosen_by = ("bottleneck-capacity", *ShortestStar.chosen_by)
