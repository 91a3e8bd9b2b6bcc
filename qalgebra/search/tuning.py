"""The constants that choose the course of a search. None of them changes its result.

A *loss* is what a round's tolerances may cost in an objective, as a share of the front's spread.
"""

from typing import NamedTuple


class Tuning(NamedTuple):
    """Tests pass other values, to send small networks down the courses that large ones take."""

    tries_exact_first: bool = True
    """Whether to try label setting with no bounds, while it stays small."""
    few_arcs: int = 1024
    """On so few, it is tried whatever the keys."""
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

    # All rounds. The loss falls by a step in each, and each `of_` is a factor on it.
    loss_step: float = 2.5
    fast_loss_step: float = 3.0
    least_loss: float = 0.001
    of_prefixes: float = 0.3
    of_suffixes: float = 8.0
    of_complements: float = 0.4
    of_feasible: float = 0.3

    # Stars, by weighted sums.
    long_branch: float = 9
    """On fewer links, merged labels drift so little that they are faster."""
    per_further_objective: float = 1.5
    """The factor on `long_branch` for each objective beyond two, which multiplies the boxes."""
    first_box_loss: float = 0.15
    of_hull: float = 0.1
    first_weight_step: float = 1.3
    """By how much, in logarithms, a new hyperplane's weights differ from an old one's."""
    weight_step_ratio: float = 1.3
    least_weight_step: float = 0.2
    corridor_loss: float = 0.03
    crowded: float = 200
    """Exact labels are tried in a corridor from that loss on, or with so many boxes to a centre."""
    corridor_labels: float = 1.0
    """How many they may be, for each that another round would cost."""
    dear_labels: int = 200_000
    """Beyond so many, fronts are so large that a label costs in proportion to their number."""
    labels_step: float = 1.5
    many_labels: int = 50_000
    trial_share: float = 0.25
    """A search of many labels is first tried with this share of them, and of the corridor."""
    first_coarse_loss: float = 0.01
    coarse_share: float = 0.5
    most_coarse: int = 250_000
    widest_corridor: float = 0.8
    """The share of all nodes beyond which a corridor that fails is not worth narrowing."""
    most_rounds: int = 12
    most_boxes: int = 4_000_000

    # Stars, by merged labels.
    first_loss: float = 0.022
    exact_loss: float = 0.002
    few_centres: int = 250
    """From here on it pays to search back from each centre, for completion bounds."""
    very_few_centres: int = 20
    """Until here it pays to drop centres after each terminal's search, not only after all."""

    # Trees.
    first_tree_loss: float = 0.12
    feasible_tree_loss: float = 0.02
    first_terminal_loss: float = 3.2e-4
    """Of the first search from a terminal, over the square root of the number of nodes."""
    first_labels: int = 500
    """How many that may make, for each node."""
    junction_loss: float = 0.008
    """From this loss on, the branches between two junctions get more than their ideal point."""
    first_junction_loss: float = 0.02
    few_to_refine: int = 5000
    """So few labels are searched again at the round's own loss, however much finer it is."""
    few_labels: int = 100_000
    """For all origins together, so that exact branches cost less than another round."""
    exact_tree_loss: float = 0.002
    """From this loss on, no labels are merged."""
    most_joins: float = 6e6
    """Clusters are not split while that would make more joins."""
    few_pairs: float = 20_000
    few_per_cluster: float = 1.3
    """So few pairs of rows, or branches, are joined exactly, without a further round."""
    patience: float = 0.007
    """Idle moves of the local search, over the square root of the exact search's size."""
