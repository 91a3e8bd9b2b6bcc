"""A protocol's values by simulation, each with an interval."""

import functools
import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from qalgebra.network.columns import Floats
from qalgebra.steps import Asap, Protocol
from qalgebra.verify.sampling import count_right, interval
from qalgebra.verify.timed import asap, ordered
from qalgebra.verify.timed.qubits import Qubits
from qalgebra.verify.timed.runs import Batch, TooCostly
from qalgebra.verify.timed.tree import SpanTree

BATCHES = 64
LARGEST_BATCH = 1 << 21
"""Its shots times the links of the tree, which bounds the memory."""
USUAL_WORK = 1.5e8
"""For one plan, unless a number of shots is asked for."""
KEPT_WAITS = 1 << 20
RATE_ACCURACY, WAIT_ACCURACY, ACCURACY = 0.005, 0.02, 0.001
"""How far a scheme's computed values may be from the model's. The first two are relative, and the
last is of a fidelity or a correlation."""

Bounds = tuple[float, float]


class Estimate(NamedTuple):
    value: float
    error: float
    """Its standard error."""


class Measurement(NamedTuple):
    rate: Estimate
    fidelity: Estimate
    right: dict[str, Estimate]
    """For each word, the share of the states in which it had the right sign."""
    waits: Floats
    """Some of each batch's, in a row."""
    memories: Counter[int]
    shots: int


def measure(
    tree: SpanTree,
    protocol: Protocol,
    shots: int,
    seed: tuple[int, int],
    *,
    thrifty: bool,
    words: Sequence[str] = (),
) -> Measurement:
    """At least `shots` states are delivered; if `thrifty`, fewer where they are costly."""
    random = np.random.default_rng(seed)

    def simulation(size: int) -> Callable[[], Batch]:
        qubits = Qubits(size, random)
        if isinstance(protocol, Asap):
            return functools.partial(asap.AsSoonAsPossible(tree, qubits, random).run, protocol)
        return functools.partial(ordered.Ordered(tree, qubits, random).run, protocol)

    fewest = asap.FEWEST_SHOTS if isinstance(protocol, Asap) else ordered.FEWEST_SHOTS
    with np.errstate(over="ignore", invalid="ignore"):
        if thrifty:
            # This batch is set aside, so that the number of shots does not depend on their outcome.
            shots = min(shots, int(USUAL_WORK * fewest / simulation(fewest)().work))
        count = max(BATCHES, math.ceil(shots * len(tree.ends) / LARGEST_BATCH))
        size = max(fewest, math.ceil(shots / count))
        run, means, counts, kept = simulation(size), [], [], []
        for _ in range(count):
            batch = run()
            means.append(batch.waits.mean())
            counts.append(count_right(batch.readings, words))
            kept.append(batch.waits[: 1 + KEPT_WAITS // count].copy())
        mean_wait = float(np.mean(means))
    if not 0 < 1 / mean_wait < math.inf:
        raise TooCostly("its waiting times are beyond the range of a float")
    rate = Estimate(1 / mean_wait, _estimate(np.array(means) / mean_wait).error / mean_wait)
    fidelity, *others = map(_estimate, np.array(counts).T / size)
    right = dict(zip(words, others, strict=True))
    return Measurement(rate, fidelity, right, np.array(kept), batch.memories, count * size)


def _estimate(means: Floats) -> Estimate:
    return Estimate(float(means.mean()), float(means.std(ddof=1)) / math.sqrt(len(means)))


class Intervals:
    """Where a true claim of each value lies, but for the chance `risk`.

    They allow for the scatter of the batches and their bias, for the claim's own standard errors
    if it was sampled, and for the accuracy of the schemes' numerics.
    """

    def __init__(self, found: Measurement, claimed_errors: Mapping[str, float], risk: float):
        self._found, self._claimed, self._risk = found, claimed_errors, risk
        freedom = len(found.waits) - 1
        # Student's t passes this with less than that chance: P(|T| > t) <= (1 + t²/ν)^(-ν/2).
        self._ours = math.sqrt(freedom * math.expm1(-2 * math.log(risk) / freedom))
        self._theirs = -NormalDist().inv_cdf(risk / 2)

    def _of_share(self, share: Estimate, shots: int, claimed: float, accuracy: float) -> Bounds:
        # Batches that hardly ever fail show too little scatter; Chernoff's bound holds there too.
        low, high = interval(round(share.value * shots), shots, self._risk)
        below, above = (
            math.hypot(max(self._ours * share.error, side), self._theirs * claimed) + accuracy
            for side in (share.value - low, high - share.value)
        )
        return max(share.value - below, 0.0), min(share.value + above, 1.0)

    def of_rate(self) -> tuple[float, Bounds]:
        """On a logarithmic scale, where the mean of skewed waits is nearer to normal."""
        rate, error = self._found.rate
        spread = math.hypot(self._ours * error, self._theirs * self._claimed.get("rate", 0)) / rate
        # A ratio of sampled means is off by about its relative variance, however many are averaged.
        bias = 2 * len(self._found.waits) * (error / rate) ** 2
        factor = math.exp(min(spread + bias + RATE_ACCURACY, 100))
        return rate, (rate / factor, rate * factor)

    def of_fidelity(self) -> tuple[float, Bounds]:
        found, claimed = self._found, self._claimed.get("fidelity", 0)
        return found.fidelity.value, self._of_share(found.fidelity, found.shots, claimed, ACCURACY)

    def of_correlation(self, word: str) -> tuple[float, Bounds]:
        right, claimed = self._found.right[word], self._claimed.get(f"correlation:{word}", 0)
        low, high = self._of_share(right, self._found.shots, claimed / 2, ACCURACY / 2)
        return 2 * right.value - 1, (2 * low - 1, 2 * high - 1)

    def of_wait(self, share: float) -> tuple[float, Bounds]:
        """The least time within which that share of the states come."""
        waits, rate = self._found.waits, self._found.rate.value

        def within(share: float) -> float:
            return float(np.quantile(waits, share, method="inverted_cdf"))

        wait = within(share)
        error = max(_estimate(come.mean(axis=1)).error for come in (waits < wait, waits <= wait))
        # The error of a sampled rate tells from how many states the claim was made.
        scatter, claimed = float((waits * rate).std()), self._claimed.get("rate", 0) / rate
        claimed = min(claimed / scatter, 1) * math.sqrt(share * (1 - share)) if scatter else 0
        low, high = self._of_share(Estimate(share, error), waits.size, claimed, RATE_ACCURACY / 2)
        return wait, (within(low) / (1 + WAIT_ACCURACY), within(high) * (1 + WAIT_ACCURACY))
