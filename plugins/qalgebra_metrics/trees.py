"""Metrics of stars and trees."""

import math
from typing import Any

import qalgebra as qa
from qalgebra_metrics.ghz_words import Pair, PauliGhzFidelity, ghz_correlation
from qalgebra_metrics.paths import FIDELITY, NON_NEGATIVE, UNIT

Triple = tuple[float, float, float]
Moments = tuple[float, float, float, float, float, float]


def agree_and_differ(fidelity: float) -> Pair:
    """The chances A and B that the bits at a branch's two ends agree and differ."""
    return (1 + 2 * fidelity) / 3, 2 * (1 - fidelity) / 3


class Rate(qa.SteinerAlgebra):
    """States per second, when all branches and merges must succeed in one attempt."""

    name = "rate"
    better = "higher"
    branch = {"probability": UNIT, "time": NON_NEGATIVE}
    node = {"merge_probability": qa.Range(0, 1, default=1)}
    signature = (UNIT, NON_NEGATIVE)
    range = qa.Range(0, math.inf)

    def start(self, node: qa.Values) -> Pair:
        return node.merge_probability, 0.0

    def allows(self, node: qa.Values) -> bool:
        return bool(node.merge_probability > 0)

    def leaf(self, terminal: int) -> Pair:
        return 1.0, 0.0

    def carry(self, subtree: Pair, branch: qa.Values) -> Pair:
        probability, radius = subtree
        return probability * branch.probability, radius + branch.time

    def merge(self, tree: Pair, carried: Pair) -> Pair:
        return tree[0] * carried[0], max(tree[1], carried[1])

    def weight(self, tree: Pair) -> float:
        probability, radius = tree
        return probability / (2 * radius) if radius > 0 else math.inf


class GhzFidelity(qa.SteinerAlgebra):
    """The exact fidelity of a GHZ state.

    z₀ and z₁ are the chances that all terminals below hold 0, given 0 or 1 at the junction.
    The signature is (z₀, z₀ + z₁, Π g), because more of each of these is better.
    """

    name = "ghz-fidelity"
    better = "higher"
    branch = {"fidelity": FIDELITY}
    signature = (UNIT, qa.Range(0, 2), UNIT)

    def errors(self, branch: qa.Values) -> Triple:
        """The chances that the bits at a branch's ends agree and differ, and its X correlation."""
        agree, differ = agree_and_differ(branch.fidelity)
        return agree, differ, agree - differ

    def start(self, node: qa.Values) -> Triple:
        return 1.0, 2.0, 1.0

    def leaf(self, terminal: int) -> Triple:
        return 1.0, 1.0, 1.0

    def carry(self, subtree: Triple, branch: qa.Values) -> Triple:
        z0, total, phase = subtree
        agree, differ, kept = self.errors(branch)
        return agree * z0 + differ * (total - z0), total, phase * kept

    def merge(self, tree: Triple, carried: Triple) -> Triple:
        z0 = tree[0] * carried[0]
        z1 = (tree[1] - tree[0]) * (carried[1] - carried[0])
        return z0, z0 + z1, tree[2] * carried[2]

    def weight(self, tree: Triple) -> float:
        _, total, phase = tree
        return (total + phase) / 2

    def invariant(self, tree: Triple, served: int) -> bool:
        z0, total, _ = tree
        return z0 <= total <= 2 * z0

    def with_pauli_noise(self, noise: Any) -> qa.SteinerAlgebra:
        return DephasedGhzFidelity() if noise.alike("Y") == "X" else PauliGhzFidelity()

    def word_correlation(self, word: str) -> qa.SteinerAlgebra:
        return ghz_correlation(word)


class DephasedGhzFidelity(GhzFidelity):
    """Where X and Y errors are equally likely, every X word has the same correlation."""

    branch = {"XX": UNIT, "ZZ": UNIT}

    def errors(self, branch: qa.Values) -> Triple:
        return (1 + branch.ZZ) / 2, (1 - branch.ZZ) / 2, branch.XX

    def word_correlation(self, word: str) -> qa.SteinerAlgebra:
        return ghz_correlation(word)


class WFidelity(qa.TreeAlgebra):
    """The fidelity of a W state.

    A branch is intact with probability γ = A − B, and otherwise fully depolarised. With j intact
    branches and k depolarised ones, the fidelity is the mean of 2⁻ᵏ (j² + k²)/n². The signature
    holds the means of 2⁻ᵏ times 1, j, k + 1, j² + k² and j² + (k + 1)², and then how many
    terminals are unserved. More of each is better, so unfinished stars can be compared.
    """

    name = "w-fidelity"
    better = "higher"
    branch = {"fidelity": FIDELITY}
    signature = (NON_NEGATIVE,) * 6

    def start(self, node: qa.Values) -> Moments:
        return 1.0, 0.0, 1.0, 0.0, 1.0, self.terminals

    def extend(self, star: Moments, branch: qa.Values) -> Moments:
        one, j, next_k, squares, next_squares, unserved = star
        agree, differ = agree_and_differ(branch.fidelity)
        intact = agree - differ
        return (
            agree * one,
            agree * j + intact * one,
            agree * next_k + differ * one,
            intact * (squares + 2 * j + one) + differ * next_squares,
            agree * next_squares + intact * (2 * j + one) + differ * (2 * next_k + one),
            unserved - 1,
        )

    def weight(self, star: Moments) -> float:
        """As if the branches still to come were perfect."""
        one, j, _, squares, _, unserved = star
        return (squares + unserved * (2 * j + unserved * one)) / self.terminals**2

    def order(self, star: Moments) -> Moments:
        return star

    def invariant(self, star: Moments, served: int) -> bool:
        # These make an intact branch add at least as much to each mean as a depolarised one.
        one, j, next_k, squares, next_squares, unserved = star
        return (
            unserved == self.terminals - served
            and one <= next_k
            and 2 * next_k <= next_squares + 4 * j + one
            and next_squares <= 2 * (squares + 2 * j + one)
        )

    def with_pauli_noise(self, noise: Any) -> qa.TreeAlgebra:
        return PauliWFidelity()


class OfEachPair(qa.TreeAlgebra):
    """A fidelity under Pauli noise. The signature holds each terminal's XX, YY and ZZ in turn."""

    better = "higher"
    branch = {"XX": UNIT, "YY": UNIT, "ZZ": UNIT}
    signature = UNIT

    def start(self, node: qa.Values) -> tuple[float, ...]:
        return (1.0,) * 3 * self.terminals

    def extend(self, star: tuple[float, ...], branch: qa.Values) -> tuple[float, ...]:
        first = 3 * branch.terminal
        x, y, z = star[first : first + 3]
        return *star[:first], x * branch.XX, y * branch.YY, z * branch.ZZ, *star[first + 3 :]

    def order(self, star: tuple[float, ...]) -> tuple[float, ...]:
        return star


class PauliWFidelity(OfEachPair):
    """2⁻ⁿ Σ ⟨P⟩² Π λ. A string of k Z has ⟨P⟩ = 1 − 2k/n; one with XX or YY among Z has 2/n."""

    name = WFidelity.name

    def weight(self, star: tuple[float, ...]) -> float:
        n, by_count = self.terminals, [1.0]
        # Sums over the strings so far with no X or Y, one X, one Y, and two alike.
        none, one_x, one_y, two = 1.0, 0.0, 0.0, 0.0
        for x, y, z in zip(star[::3], star[1::3], star[2::3], strict=True):
            by_count = [a + z * b for a, b in zip([*by_count, 0.0], [0.0, *by_count], strict=True)]
            two = two * (1 + z) + one_x * x + one_y * y
            none, one_x, one_y = (
                none * (1 + z),
                one_x * (1 + z) + none * x,
                one_y * (1 + z) + none * y,
            )
        z_strings = sum((n - 2 * k) ** 2 * total for k, total in enumerate(by_count))
        fidelity: float = (z_strings + 4 * two) / (n**2 * 2**n)
        return fidelity
