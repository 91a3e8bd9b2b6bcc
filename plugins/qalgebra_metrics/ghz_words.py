"""The correlations of a GHZ state that a star or a tree delivers, word by word."""

import qalgebra as qa
from qalgebra_metrics.paths import NON_NEGATIVE, UNIT

Pair = tuple[float, float]
Sums = tuple[float, float, float, float, float]


def ghz_correlation(word: str) -> qa.SteinerAlgebra:
    return PhaseCorrelation() if set(word) == {"X"} else WordCorrelation(word)


class PauliGhzFidelity(qa.SteinerAlgebra):
    """The fidelity as a sum over words, under any Pauli noise.

    The signature holds, over the even and over the odd sets of the terminals below, the sums of
    their Z words and of their X words, each halved for each terminal. Last is their number.
    """

    name = "ghz-fidelity"
    better = "higher"
    branch = {"XX": UNIT, "YY": UNIT, "ZZ": UNIT}
    signature = (UNIT, UNIT, UNIT, UNIT, NON_NEGATIVE)

    def word_correlation(self, word: str) -> qa.SteinerAlgebra:
        return ghz_correlation(word)

    def start(self, node: qa.Values) -> Sums:
        return 1.0, 0.0, 1.0, 0.0, 0.0

    def leaf(self, terminal: int) -> Sums:
        return 0.5, 0.5, 0.5, 0.5, 1.0

    def carry(self, subtree: Sums, branch: qa.Values) -> Sums:
        even_z, odd_z, even_x, odd_x, served = subtree
        return even_z, odd_z * branch.ZZ, even_x * branch.XX, odd_x * branch.YY, served

    def merge(self, a: Sums, b: Sums) -> Sums:
        z = a[0] * b[0] + a[1] * b[1], a[0] * b[1] + a[1] * b[0]
        x = a[2] * b[2] + a[3] * b[3], a[2] * b[3] + a[3] * b[2]
        return *z, *x, a[4] + b[4]

    def weight(self, tree: Sums) -> float:
        """As if the branches still to come were perfect."""
        even_z, odd_z, even_x, odd_x, served = tree
        is_whole = served >= self.terminals
        return even_z + even_x if is_whole else (even_z + odd_z + even_x + odd_x) / 2

    def order(self, tree: Sums) -> Sums:
        return *tree[:4], -tree[4]

    def invariant(self, tree: Sums, served: int) -> bool:
        even_z, odd_z, even_x, odd_x, count = tree
        if served == 0:
            return count == 0 and odd_z <= 0 and odd_x <= 0
        return count == served and even_z <= 0.5 and odd_z <= 0.5 and even_x <= 0.5 and odd_x <= 0.5


class PhaseCorrelation(qa.SteinerAlgebra):
    """The correlation of X…X, which every branch shows as XX."""

    name = "ghz-phase"
    better = "higher"
    branch = {"XX": UNIT}
    signature = UNIT

    def start(self, node: qa.Values) -> float:
        return 1.0

    def leaf(self, terminal: int) -> float:
        return 1.0

    def carry(self, subtree: float, branch: qa.Values) -> float:
        shown: float = branch.XX
        return subtree * shown

    def merge(self, tree: float, carried: float) -> float:
        return tree * carried


class WordCorrelation(qa.SteinerAlgebra):
    """The correlation of one word. A branch shows Y or Z if it leads to an odd number of those.

    The signature is (the product, 0) for a subtree with an even number, and else (0, the product).
    So subtrees compare part by part, with no need to know their parity.
    """

    better = "higher"
    signature = UNIT

    def __init__(self, word: str) -> None:
        self.name, self._is_z_word = f"ghz-{word}", "Z" in word
        self._marked = [place for place, letter in enumerate(word) if letter in "YZ"]
        self.branch = {"ZZ": UNIT} if self._is_z_word else {"XX": UNIT, "YY": UNIT}

    def start(self, node: qa.Values) -> Pair:
        return 1.0, 0.0

    def leaf(self, terminal: int) -> Pair:
        return (0.0, 1.0) if terminal in self._marked else (1.0, 0.0)

    def carry(self, subtree: Pair, branch: qa.Values) -> Pair:
        even, odd = subtree
        return (even, odd * branch.ZZ) if self._is_z_word else (even * branch.XX, odd * branch.YY)

    def merge(self, a: Pair, b: Pair) -> Pair:
        return max(a[0] * b[0], a[1] * b[1]), max(a[0] * b[1], a[1] * b[0])

    def weight(self, tree: Pair) -> float:
        return max(tree)

    def order(self, tree: Pair) -> Pair:
        return tree
