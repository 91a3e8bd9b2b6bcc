"""The constants that choose the course of a search. None of them changes its result.

A *loss* is what a round's tolerances may cost in an objective, as a share of the front's spread.
"""

from typing import NamedTuple


class Tuning(NamedTuple):
    """Tests pass other values, to send small networks down the courses that large ones take."""

    tries_exact_first: bool = True
    """Whether to try label setting with no bounds, while it stays small."""
    uses_heuristics: bool = True
    """Whether to look for incumbents before the bounds need them."""
    threaded_arcs: int = 20_000
    """On a smaller network, threads spend longer waiting for Python than they save."""

    # Paths to one target.
    astar_expansions: float = 16_000
    """How many labels A* may expand for a plan, before the star search takes over."""
    astar_patience: float = 64
    """The factor on that where the star search's bounds repay their cost late."""
    expansions_before_corridor: float = 8
    """For each node that the bounds have reached, until two sums are searched in a corridor."""
    fewest_before_corridor: float = 8_000
    smooth_share: float = 0.65
    """Of the hyperplanes, how many must touch the front at a point of their own, for a corridor."""

    # Stars, by weighted sums.
    long_branch: float = 9
    """On fewer links, merged labels drift so little that they are faster."""
    per_further_objective: float = 1.5
    """The factor on `long_branch` for each objective beyond two, which multiplies the boxes."""
    corridor_loss: float = 0.03
    """Exact label setting inside a corridor is tried from this loss on."""
    corridor_labels: float = 1.0
    """How many labels that may make, for each that another round would cost."""
    most_rounds: int = 12
    most_boxes: int = 4_000_000

    # Stars, by merged labels.
    first_loss: float = 0.022
    few_centres: int = 250
    """From here on it pays to search back from each centre, for completion bounds."""
    very_few_centres: int = 20
    """Until here it pays to drop centres after each terminal's search, not only after all."""

    # Trees.
    first_tree_loss: float = 0.12
    junction_loss: float = 0.008
    """From this loss on, the branches between two junctions get more than their ideal point."""
    first_label_losses: tuple[float, float] = (0.005, 0.04)
    """Of the first search from a terminal, and from another junction."""
    exact_tree_loss: float = 0.002
    """From this loss on, no labels are merged."""
    most_joins: float = 6e6
    """Clusters are not split while that would make more joins."""
    few_pairs: float = 20_000
    """So many pairs of rows are joined exactly, without a further round."""
    patience: float = 0.007
    """Idle moves of the local search, over the square root of the exact search's size."""
