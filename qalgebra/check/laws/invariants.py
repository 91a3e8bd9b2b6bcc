"""Finding the tightest simple bounds on a signature that induction can prove."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from qalgebra.algebra.ranges import Range
from qalgebra.check.laws.signature import InductiveInvariant, Reached
from qalgebra.check.logic import within
from qalgebra.check.prove.prover import Prover
from qalgebra.check.refute.evaluate import Replay
from qalgebra.check.refute.sampling import Column, draw
from qalgebra.expression.methods import SignatureMethods
from qalgebra.expression.nodes import TRUE, Expr

_ROWS = 200
_ROUNDING = 1e-9


def _seen(real: Iterable[Reached]) -> list[Column]:
    """For each part, values that it really takes."""
    batches = []
    for instance, signature, _ in real:
        replay = Replay(draw(instance.ranges, _ROWS), _ROWS)
        batches.append([replay(part)[replay(instance.given)] for part in signature])
    return [np.concatenate(columns) for columns in zip(*batches, strict=True)]


def _candidate_bounds(seen: Column, marks: set[float], declared: Range | None) -> list[list[Range]]:
    """The lower bounds worth trying, and the upper ones, each with the tightest last."""
    least, most = np.nanmin(seen, initial=math.inf), np.nanmax(seen, initial=-math.inf)
    lows = {Range(low, math.inf) for low in marks if low - _ROUNDING <= least}
    highs = {Range(-math.inf, high) for high in marks if most <= high + _ROUNDING}
    lows |= {Range(-math.inf, math.inf), Range(None, math.inf)}
    highs |= {Range(-math.inf, math.inf), Range(-math.inf, None)}
    if least > 0:
        lows.add(Range(0, math.inf, low_open=True))
    if declared:
        lows.add(Range(declared.low, math.inf, low_open=declared.low_open))
        highs.add(Range(-math.inf, declared.high))
    return [sorted(lows, key=lambda r: r.least), sorted(highs, key=lambda r: -r.most)]


def establish(
    methods: SignatureMethods[Any],
    prover: Prover,
    real: Iterable[Reached],
    steps: Callable[[InductiveInvariant], Iterable[Reached]],
) -> InductiveInvariant | None:
    """`steps` gives the base cases and every way on from a hypothesis. None if NaN may arise.

    Each fact that a step does not keep is weakened, and all are proved again, until none fails.
    """
    if methods.start.formula is None:
        return None
    starts = [{e.value} if e.op == "const" else set() for e in methods.start.formula]
    declared = methods.signature_ranges or (None,) * methods.width
    candidates = [
        _candidate_bounds(seen, {0.0, 1.0, *filter(math.isfinite, start)}, allowed)
        for seen, start, allowed in zip(_seen(real), starts, declared, strict=True)
    ]
    invariant = methods.invariant.formula not in (None, (TRUE,))

    def keeps(reached: Reached, fact: Expr) -> bool:
        reached.instance.demands = [(fact, "")]
        return prover.proves([reached.instance])

    prover.renew()
    hypothesis = None
    while True:
        if any(lows[-1].least > highs[-1].most for lows, highs in candidates):
            return None
        ranges = (Range(a[-1].low, b[-1].high, low_open=a[-1].low_open) for a, b in candidates)
        if hypothesis == (hypothesis := InductiveInvariant(tuple(ranges), invariant)):
            prover.renew()
            return hypothesis
        for reached in steps(hypothesis):
            for part, sides in zip(reached.signature, candidates, strict=True):
                for bounds in sides:
                    while not keeps(reached, within(part, bounds[-1])):
                        bounds.pop()
                        if not bounds:
                            return None
            stated = reached.instance.invariant(reached.signature, reached.served)
            invariant = invariant and keeps(reached, stated)
