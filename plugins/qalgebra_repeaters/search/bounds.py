"""Proofs that no plan meets a task, from what even a plan that never waits could reach."""

import math

import numpy as np

import qalgebra as qa
from qalgebra_repeaters.hardware import Floats, Hardware
from qalgebra_repeaters.search.routes import lost, usable_links
from qalgebra_repeaters.search.steiner import Steiner

LENIENT = 1 + 1e-9


def _correlations(task: qa.Task, hardware: Hardware, steiner: Steiner, shut: Floats) -> list[float]:
    """The most that each word's can be, with a join at every node and no purification."""
    terminals, (_, x, y, z) = list(task.terminals), hardware.links.correlations.T
    gate = lost(hardware.gate)
    gate[terminals] = 0
    # A node has at least half as many joins as links.
    gates = gate[steiner.ends].mean(axis=1) + shut
    of_x = steiner.lightest(lost(np.maximum(x, y)) + gates)[1]
    apart = np.array([steiner.reach(lost(z) + gates, int(t))[0][terminals] for t in terminals])
    np.fill_diagonal(apart, math.inf)

    def of_z(word: str) -> float:
        """Odd links lead from each of its terminals to another."""
        inside = [letter == "Z" for letter in word]
        return float(apart[inside][:, inside].min(axis=1).max())

    return [math.exp(-(of_z(word) if "Z" in word else of_x)) for word in task.words]


def why_none(task: qa.Task, hardware: Hardware) -> str | None:
    steiner, usable = Steiner(task, hardware.links.ends), usable_links(task, hardware, task.bypass)
    with np.errstate(all="ignore"):
        waits = np.where(usable, (hardware.attempt / hardware.chance).clip(0, 1e300), math.inf)
    rate, where = 1 / steiner.least_greatest(waits), "every route"
    if rate == 0:
        return (
            "every route has a link that a limit rules out, or a link or node whose probability, "
            "swap_probability, merge_probability or memories allow no state."
        )
    if rate * LENIENT < task.min_rate:
        return f"every route has a link that makes at most {rate:.6g} pairs a second."
    if task.min_rate > 0:
        waits[waits * task.min_rate > LENIENT] = math.inf
        where = "every route whose links are fast enough"
    shut = np.where(waits < math.inf, 0, math.inf)
    for name, (costs, over, most) in task.sums.items():
        if (
            over == "tree"
            and most < math.inf
            and steiner.lightest(costs + shut)[1] > most * LENIENT
        ):
            return f"{where} breaks the limit on {name}."
    if "repeaters" in task.limits and "repeaters" not in task.state_metrics and not task.bypass:
        fewest = steiner.lightest(1 + shut)[1] + 1 - len(task.terminals)
        if fewest > task.limits["repeaters"]:
            return f"unless nodes are passed (bypass), {where} has {fewest:g} repeaters or more."
    fidelity, correlations = 1.0, [1.0] * len(task.words)
    if not task.purify:
        fidelity = (1 - 3 * steiner.least_greatest(shut - hardware.gamma)) / 4
        correlations = correlations if task.bypass else _correlations(task, hardware, steiner, shut)
    bounds = {"fidelity": min(fidelity, (1 + sum(correlations)) / (1 + len(correlations)))}
    for name in task.state_metrics.keys() & task.limits.keys() - task.unlawful:
        bounds[name] = task.state_metrics[name](rate, correlations)
    for name, bound in bounds.items():
        limit = task.limits.get(name, 0.0)
        if task.directions[name] * (limit - bound) > abs(limit) * (LENIENT - 1):
            unless = "" if task.purify else " and no purification"
            return f"even with no waiting{unless}, {where} has a {name} of {bound:.6g} or worse."
    return None
