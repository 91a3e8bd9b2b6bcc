"""The values of joining as soon as possible on one tree, with their standard errors."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

import qalgebra as qa
from qalgebra_repeaters.asap import kernels
from qalgebra_repeaters.hardware import PAULIS, Floats
from qalgebra_repeaters.tree import PERCENTILES, Tree
from qalgebra_repeaters.waiting.resolution import LONGEST, TooSlow

DRAWS = 1 << 16
BATCH = 1024


class Goal(NamedTuple):
    """When to stop sampling. Errors are standard errors; that of the rate is relative."""

    rate_error: float
    fidelity_error: float
    fewest_samples: int
    spare_events: float
    """Until as much work as this many, sampling goes on towards errors a quarter as large."""
    most_events: float


FINAL = Goal(0.0099, 0.00198, 4000, 2e6, 1e9)
"""For every value that is reported."""
ROUGH = Goal(0.04, 0.003, 500, 1e5, 4e6)
"""For steering a search."""


class Sampled(NamedTuple):
    rate: float
    fidelity: float
    rate_error: float
    fidelity_error: float
    waits: Floats
    correlations: dict[str, float]
    correlation_errors: dict[str, float]


class Sampler:
    def __init__(
        self, tree: Tree, check: Callable[[float], None], spans: Sequence[qa.Span] | None = None
    ) -> None:
        self.tree, self._check, hardware = tree, check, tree.hardware
        self.spans = tuple(sorted(spans or tree.spans(), key=lambda span: min(span.links)))
        # Laid out from the first terminal, so that the order of a file's rows changes no draw.
        outwards = list(tree.outwards(tree.terminals[0]))
        turn = {link: index for index, (link, _, _) in enumerate(outwards)}
        laid = sorted(self.spans, key=lambda span: min(map(turn.__getitem__, span.links)))
        self._by_link = np.argsort([min(span.links) for span in laid]).astype(np.int64)
        values = hardware.spans([span.links for span in laid])
        held = set(values.ends.ravel().tolist())
        nodes = [tree.terminals[0], *(far for _, _, far in outwards if far in held)]
        place = {node: index for index, node in enumerate(nodes)}
        if not (values.attempt < LONGEST * values.chance).all():
            raise TooSlow("one of its links")
        with np.errstate(divide="ignore"):
            self._layout = kernels.Layout(
                np.array([sorted(place[v] for v in ends) for ends in values.ends], np.int64),
                values.attempt,
                np.minimum(-np.log1p(-values.chance), 1e300),
                -np.log([tree.join_chance(node) for node in nodes]),
                tree.times_between(nodes, check),
            )
        whole = tree.part(sum(tree.bit.values()), tree.memory_bias(nodes))
        bits = [tree.bit[span.links[0]] for span in laid]
        self._rows = np.array([whole.row_of(s) for s in tree.words.values()])
        shown = [[_pauli(s, bit) for bit in bits] for s in tree.words.values()]
        self._fresh = values.correlations[range(len(bits)), shown].prod(axis=1)
        """Each word's correlation, with the noise of the spans alone."""
        weight = np.bincount([0, *self._rows], [1, *self._fresh]) / 2 ** len(tree.terminals)
        self._noise = kernels.Noise(
            np.array([[2 if s < 0 else s & bit > 0 for bit in bits] for s in whole.rows], np.int64),
            weight,
            np.array(
                [(hardware.decay if s < 0 else hardware.relaxation)[nodes] for s in whole.rows]
            ),
            hardware.gate[nodes],
            np.array([place[node] for node in tree.terminals], np.int64),
        )

    def _fidelities(self, samples: kernels.Samples, count: int, losses: Floats) -> Floats:
        # Pairs that come at one instant are taken by link number.
        order = self._by_link[np.argsort(samples.born[:count, self._by_link], 1, kind="stable")]
        order = np.ascontiguousarray(order)
        nodes, out = len(self._noise.gate), np.empty(count)
        scratch = np.empty(nodes, np.int64), np.empty(nodes)
        kernels.fidelities(self._layout.ends, self._noise, samples, order, scratch, (out, losses))
        return out

    def sample(self, cutoff: float, goal: Goal, seed: tuple[int, ...]) -> Sampled:
        spans, random = len(self.spans), np.random.default_rng(seed)
        state = kernels.State(
            np.full(spans, math.nan),
            np.zeros(spans),
            np.full(spans, kernels.NONE, np.int64),
            np.full(spans + 1, kernels.NONE, np.int64),
            np.empty(spans, np.int64),
            np.empty(spans),
        )
        batch = min(BATCH, goal.fewest_samples)
        samples = kernels.Samples(np.empty(batch), np.empty((batch, spans)))
        found, events, draws = np.empty((2, 0)), 0, min(DRAWS, 8 * batch * spans) + 4 * spans
        losses = np.zeros((2, len(self._noise.weight)))
        while True:
            self._check(2 * (found.nbytes + samples.born.nbytes) + 8 * draws)
            count, more = kernels.simulate(
                self._layout, cutoff, state, random.standard_exponential(draws), samples
            )
            events += more
            new = samples.delivered[:count], self._fidelities(samples, count, losses)
            found = np.concatenate([found, new], axis=1)
            needed = _samples_needed(found, goal)
            count = found.shape[1]
            work = events + count * self._noise.odd.size / 4
            if count >= needed and (work >= goal.spare_events or count >= 16 * needed):
                break
            if count < needed and events * needed > goal.most_events * (count + 3 * count**0.5 + 5):
                what = f"joining {spans:,} links as soon as possible"
                raise TooSlow(what, cutoff, "use fewer links, or the scheme repeater")
        wait, fidelity = found.mean(axis=1).tolist()
        wait_error, fidelity_error = _errors(found).tolist()
        loss, square = losses[:, self._rows] / count
        errors = self._fresh * np.sqrt(np.maximum(square - loss**2, 0) / (count - 1))
        return Sampled(
            1 / wait,
            min(fidelity, 1.0),
            wait_error / wait**2,
            fidelity_error,
            found[0],
            dict(zip(self.tree.words, (self._fresh * (1 - loss)).tolist(), strict=True)),
            dict(zip(self.tree.words, errors.tolist(), strict=True)),
        )

    def plan(self, cutoff: float, seed: int) -> qa.Plan:
        found = self.sample(cutoff, FINAL, (seed,))
        waits = np.quantile(found.waits, list(PERCENTILES.values()), method="inverted_cdf")
        errors = {f"correlation:{word}": error for word, error in found.correlation_errors.items()}
        return self.tree.plan(
            qa.Asap(self.spans, cutoff),
            (found.rate, found.fidelity),
            found.correlations,
            waits.tolist(),
            {"rate": found.rate_error, "fidelity": found.fidelity_error, **errors},
        )


def _pauli(stabiliser: int, bit: int) -> int:
    """The place in `PAULIS` of the one that a span shows."""
    if stabiliser < 0:
        return PAULIS.index("Y" if ~stabiliser & bit else "X")
    return PAULIS.index("Z" if stabiliser & bit else "I")


def _errors(found: Floats) -> Floats:
    errors: Floats = found.std(axis=1, ddof=1) / math.sqrt(found.shape[1])
    return errors


def _samples_needed(found: Floats, goal: Goal) -> float:
    count = found.shape[1]
    if count < 30:
        return max(goal.fewest_samples, goal.rate_error**-2)
    wanted = goal.rate_error * found[0].mean(), goal.fidelity_error
    return float(max(goal.fewest_samples, count * ((_errors(found) / wanted) ** 2).max()))
