"""Simulating one plan, and setting each value that it states beside what was measured."""

import functools
import math
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import attrs
import numpy as np

from qalgebra.algebra.state_metrics import StateMetric
from qalgebra.errors import InputError, warn
from qalgebra.expression.state_methods import StateMethods
from qalgebra.network.graph import Network
from qalgebra.option_spelling import flag
from qalgebra.plans import Plan
from qalgebra.registry.catalogue import Catalogue
from qalgebra.report.destinations import write_text
from qalgebra.routing.plans.protocols import read_protocol
from qalgebra.verify.circuit import circuit_text
from qalgebra.verify.claims import WAITS
from qalgebra.verify.sampling import interval, run_circuit
from qalgebra.verify.timed.runs import TooCostly
from qalgebra.verify.timed.tree import SpanTree
from qalgebra.verify.verdicts import Check, Verdict
from qalgebra.verify.wiring import Misfit, check_memories, junctions_of

USUAL_SHOTS = 10**6
WIDEST_RATES, WIDEST_FIDELITIES = 1.5, 0.1
"""A claim inside a wider interval is not confirmed by it: the ends' ratio, and their difference."""

Found = dict[str, tuple[float, tuple[float, float]]]
"""What was measured, and its interval: of the rate, the fidelity, a word or a wait."""


class Conditions(NamedTuple):
    """What is the same for each of a set of plans."""

    network: Network
    catalogue: Catalogue
    terminals: list[int]
    exclusive: bool
    shots: int | None
    seed: int
    risk: float
    """Of a false alarm, for each plan."""

    def verdict(self, number: int, plan: Plan, circuit: Path | None = None) -> Verdict:
        """`plan` is as `read_plan` gives it. `circuit` receives the circuit, if it has one."""
        names = ("rate", "fidelity") if plan.protocol else ("fidelity",)
        stated = {name: plan.values[name] for name in names}
        unmeasured = Verdict(number, {name: Check(value) for name, value in stated.items()})
        metrics = {n: self._metric(n) for n in plan.values if n not in ("rate", "fidelity")}
        read = (name for metric in metrics.values() for name in metric.reads)
        words = [w for w in dict.fromkeys([*plan.correlations, *read]) if w.isupper()]
        try:
            if plan.faults:
                raise Misfit(plan.faults[0])
            if plan.protocol:
                found, shots = self._timed(number, plan, words)
            else:
                found, shots = self._all_at_once(number, plan, words, circuit)
        except Misfit as misfit:
            if circuit:
                warn(f"Plan {number} does not fit the network, so no circuit is written.")
            return attrs.evolve(unmeasured, fault=str(misfit))
        except TooCostly as reason:
            return attrs.evolve(unmeasured, unchecked=f"it is too slow to simulate, as {reason}")
        stated |= {name: wait for name, wait in plan.details.items() if name in WAITS}
        checks = {name: Check(value, *found[name]) for name, value in stated.items()}
        checks |= {f"correlation:{w}": Check(x, *found[w]) for w, x in plan.correlations.items()}
        for name, metric in metrics.items():
            if name not in checks or checks[name].agrees:
                checks[name] = _of_metric(plan.values[name], metric, found)
        verdict = Verdict(number, checks, shots, states_memories=bool(plan.memories))
        if verdict.agrees and (fault := _contradiction(plan, metrics)):
            return attrs.evolve(verdict, fault=fault)
        if plan.protocol and verdict.agrees:
            (_, (slowest, fastest)), (_, (worst, best)) = found["rate"], found["fidelity"]
            if fastest > WIDEST_RATES * slowest or best - worst > WIDEST_FIDELITIES:
                why = f"the intervals are too wide to tell; give {flag('shots', 10 * shots)}"
                why += ", or route with time enough for small standard errors" * bool(plan.errors)
                return attrs.evolve(verdict, unchecked=why)
        return verdict

    def _metric(self, name: str) -> StateMethods:
        metric = self.catalogue.get(StateMetric, name)
        return StateMethods(metric, self.catalogue.plugin_of(metric), len(self.terminals))

    def _all_at_once(
        self, number: int, plan: Plan, words: list[str], circuit: Path | None
    ) -> tuple[Found, int]:
        network, shots = self.network, self.shots or USUAL_SHOTS
        junctions = junctions_of(network, self.terminals, plan, self.exclusive)
        links = [link for junction in junctions for link in junction.links]
        check_memories(network, self.terminals, plan, Counter(network.ends[links].ravel().tolist()))
        text = circuit_text(network, self.terminals, junctions)
        if circuit:
            write_text(circuit, text)
        perfect, *right = run_circuit(text, words, shots, (self.seed, number))
        risk, rate = self.risk / (1 + len(words)), plan.values.get("rate", 0)
        found = {"fidelity": (perfect / shots, interval(perfect, shots, risk))}
        for word, count in zip(words, right, strict=True):
            low, high = interval(count, shots, risk)
            found[word] = 2 * count / shots - 1, (2 * low - 1, 2 * high - 1)
        # No circuit tells the rate, so a state metric is checked at the rate that is stated.
        return found | {"rate": (rate, (rate, rate))}, shots

    def _timed(self, number: int, plan: Plan, words: list[str]) -> tuple[Found, int]:
        from qalgebra.verify.timed.measure import Intervals, measure

        try:
            protocol = read_protocol(plan.protocol, self.network, self.terminals)
        except InputError as error:
            raise Misfit(str(error)) from None
        # Tables and maps show the branches.
        shown = {link for branch in plan.branches for link in branch.links}
        if shown and shown != set(protocol.links):
            raise Misfit("its branches and its protocol use different links")
        tree, seed = SpanTree(self.network, self.terminals, protocol), (self.seed, number)
        shots, thrifty = self.shots or USUAL_SHOTS, self.shots is None
        measured = measure(tree, protocol, shots, seed, thrifty=thrifty, words=words)
        check_memories(self.network, self.terminals, plan, measured.memories)
        waits = [name for name in WAITS if name in plan.details]
        intervals = Intervals(measured, plan.errors, self.risk / (2 + len(words) + len(waits)))
        found = {"rate": intervals.of_rate(), "fidelity": intervals.of_fidelity()}
        found |= {word: intervals.of_correlation(word) for word in words}
        return found | {name: intervals.of_wait(WAITS[name]) for name in waits}, measured.shots


def _contradiction(plan: Plan, metrics: Mapping[str, StateMethods]) -> str | None:
    """Where a plan states all that a metric reads, far smaller errors show than by sampling."""
    stated = {**plan.values, **plan.correlations}
    for name, metric in metrics.items():
        if all(read in stated for read in metric.reads):
            value = _value(metric, stated)
            if not math.isclose(plan.values[name], value, rel_tol=1e-4, abs_tol=1e-9):
                return f"its own rate and correlations make its {name} {value:.6g}"
    return None


def _value(metric: StateMethods, inputs: Mapping[str, float]) -> float:
    with np.errstate(all="ignore"):
        return metric.run(inputs)


def _of_metric(predicted: float, metric: StateMethods, found: Found) -> Check:
    """Its value on what was measured, and its extremes over the intervals of what it reads.

    Under its law, those lie where all inputs are least and where all are greatest. So that a metric
    which breaks the law is judged too, each input is also set to the end that does most alone.
    """
    value = functools.partial(_value, metric)
    measured = {name: found[name][0] for name in metric.reads}
    ends = {name: found[name][1] for name in metric.reads}
    by_effect = {n: sorted(ends[n], key=lambda end: value(measured | {n: end})) for n in ends}
    values = [value({n: e[n][side] for n in e}) for e in (ends, by_effect) for side in (0, 1)]
    values.append(value(measured))
    return Check(predicted, values[-1], (min(values), max(values)))
