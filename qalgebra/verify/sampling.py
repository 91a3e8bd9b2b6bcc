"""Running a circuit, and saying how far its outcome can be trusted."""

import math

import numpy as np

_BATCH = 1 << 14
_BISECTIONS = 60


def count_successes(circuit: str, shots: int, seed: tuple[int, int]) -> int:
    """The number of shots in which no detector fires."""
    import stim

    (stream,) = np.random.SeedSequence(seed).generate_state(1, np.uint64).tolist()
    sampler = stim.Circuit(circuit).compile_detector_sampler(seed=stream)
    failures = 0
    for done in range(0, shots, _BATCH):
        fired = sampler.sample(min(_BATCH, shots - done), bit_packed=True)
        failures += int(fired.any(axis=1).sum())
    return shots - failures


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
