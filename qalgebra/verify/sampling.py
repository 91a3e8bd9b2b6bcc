"""Running a circuit, and saying how far its outcome can be trusted."""

import math
from collections.abc import Sequence

import numpy as np

from qalgebra.network.columns import Flags

_BATCH = 1 << 14
_BISECTIONS = 60


def count_right(readings: Flags, words: Sequence[str]) -> list[int]:
    """How many shots were the target state, and then how many had the right sign for each word.

    `readings` has a row for each terminal, from undoing the GHZ state. The first row tells whether
    X…X was wrong, and each other one whether ZZ was, of the first terminal and that one.
    """
    rows = ([word[0] in "XY", *(letter in "YZ" for letter in word[1:])] for word in words)
    wrong = [readings.any(axis=0), *(np.logical_xor.reduce(readings[row]) for row in rows)]
    return [readings.shape[1] - int(np.count_nonzero(shots)) for shots in wrong]


def run_circuit(circuit: str, words: Sequence[str], shots: int, seed: Sequence[int]) -> list[int]:
    """The counts of `count_right`, from its detectors."""
    import stim

    (stream,) = np.random.SeedSequence(seed).generate_state(1, np.uint64).tolist()
    sampler = stim.Circuit(circuit).compile_detector_sampler(seed=stream)
    counts = np.zeros(1 + len(words), np.int64)
    for done in range(0, shots, _BATCH):
        counts += count_right(sampler.sample(min(_BATCH, shots - done)).T.copy(), words)
    return [int(count) for count in counts]


def interval(successes: int, shots: int, risk: float) -> tuple[float, float]:
    """Bounds that miss the true chance with a probability of at most `risk`.

    They invert Chernoff's bound, which unlike a normal approximation holds near 0 and 1 too.
    """
    seen, most = successes / shots, math.log(2 / risk) / shots

    def bound(outside: float) -> float:
        inside = seen
        for _ in range(_BISECTIONS):
            middle = (inside + outside) / 2
            if _divergence(seen, middle) <= most:
                inside = middle
            else:
                outside = middle
        return outside

    return bound(0.0), bound(1.0)


def _divergence(seen: float, chance: float) -> float:
    sides = ((seen, chance), (1 - seen, 1 - chance))
    return sum(a * math.log(a / b) if b else math.inf for a, b in sides if a)
