"""Link purification by the recurrence of Bennett et al. (Phys. Rev. Lett. 76, 722)."""

import math
from typing import Any

import numpy as np

import qalgebra as qa
from qalgebra_metrics.paths import FIDELITY, NON_NEGATIVE, SHARES, UNIT

MOST_ROUNDS = 10
"""That many take 1,024 pairs at once."""


def purified(fidelity: Any) -> tuple[Any, Any]:
    """The fidelity after one round on two equal Werner pairs, and the chance that it succeeds."""
    error = (1 - fidelity) / 3
    success = fidelity**2 + 2 * fidelity * error + 5 * error**2
    return (fidelity**2 + error**2) / success, success


class Purify(qa.LinkVariants):
    """From 0 to N rounds of BBPSSW purification on each link: purify:N."""

    name = "purify"
    caveat = "purify:K marks a link with K rounds of purification, from 2^K pairs made at once."
    link = {"fidelity": FIDELITY, "probability": UNIT, "time": NON_NEGATIVE}

    def variants(self, link: qa.Values, argument: str | None) -> dict[str, dict[str, Any]]:
        if argument not in [str(rounds) for rounds in range(MOST_ROUNDS + 1)]:
            raise qa.InputError(
                f"purify needs the most rounds for a link, from 0 to {MOST_ROUNDS}. "
                "Write it as in purify:2."
            )
        variants: dict[str, dict[str, Any]] = {"purify:0": {}}
        fidelity, probability = link.fidelity, link.probability
        # A chance that rounded to 0 would pass for a dead link.
        tiniest = np.where(probability > 0, math.ulp(0.0), 0.0)
        for rounds in range(1, int(str(argument)) + 1):
            fidelity, success = purified(fidelity)
            probability = np.maximum(probability**2 * success, tiniest)
            variants[f"purify:{rounds}"] = {
                "fidelity": np.clip(fidelity, FIDELITY.least, FIDELITY.most),
                "probability": np.minimum(probability, 1),
                "time": (rounds + 1) * link.time,
                # The protocol twirls its pairs, so their errors become equally likely.
                **dict.fromkeys(SHARES.values(), 1 / 3),
            }
        return variants
