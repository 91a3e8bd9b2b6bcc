"""The simulation of joining as soon as possible. Spans and nodes are numbered within the tree."""

import math
from typing import NamedTuple

import numpy as np

import qalgebra as qa
from qalgebra_repeaters.hardware import Floats, Integers

PART = "the simulation of asap"

NONE = -1
SIMULTANEOUS = 1e-12
"""Relatively, so that rounding breaks no tie."""


class Layout(NamedTuple):
    ends: Integers
    attempt: Floats
    hazard: Floats
    """−log of the chance that an attempt fails."""
    join_hazard: Floats
    """At each node, −log of the chance that a join succeeds."""
    times: Floats
    """One way, from each node to each."""


class State(NamedTuple):
    due: Floats
    """When each span will have its pair; infinity while it has one; NaN before it starts."""
    born: Floats
    """When it got its pair; or, while it has none, when it started."""
    part: Integers
    """A part is named by its oldest span. NONE for a span without a pair."""
    held: Integers
    """At each node, one of the spans that have a pair there, or NONE. They are all one part."""
    joins: Integers
    restart: Floats
    """Scratch: the nodes of an instant's joins; and when each part starts again, or NONE."""


class Samples(NamedTuple):
    delivered: Floats
    born: Floats


@qa.kernel
def simulate(
    layout: Layout, cutoff: float, state: State, draws: Floats, samples: Samples
) -> tuple[int, int]:
    """Go on until the samples are full or the exponential `draws` run low.

    Returns the numbers of samples and of events.
    """
    ends, attempt, hazard, join_hazard, times = layout
    due, born, part, held, joins, restart = state
    spans, drawn, done, events = len(due), 0, 0, 0
    while done < len(samples.delivered) and drawn + 2 * spans < len(draws):
        now, oldest, missing = math.inf, NONE, 0
        for span in range(spans):
            if math.isnan(due[span]):
                drawn += 1
                due[span] = born[span] + attempt[span] * (1 + np.floor(draws[drawn] / hazard[span]))
            now = min(now, due[span])
            if part[span] == NONE:
                restart[span] = NONE
                missing += 1
            elif part[span] == span and (oldest == NONE or born[span] < born[oldest]):
                oldest = span
        is_lost = oldest != NONE and born[oldest] + cutoff < now * (1 - SIMULTANEOUS)
        if is_lost:
            restart[oldest] = born[oldest] + cutoff
            events += 1
        else:
            count = 0
            for new in range(spans):
                if due[new] > now * (1 + SIMULTANEOUS):
                    continue
                due[new], born[new], part[new] = math.inf, now, new
                missing, events = missing - 1, events + 1
                for side in range(2):
                    node = ends[new, side]
                    if held[node] != NONE:
                        mine, other = part[new], part[held[node]]
                        kept = other if born[other] <= born[mine] else mine
                        for span in range(spans):
                            if part[span] == mine or part[span] == other:
                                part[span] = kept
                        joins[count], count = node, count + 1
                    held[node] = new
            for join in range(count):
                drawn += 1
                if draws[drawn] < join_hazard[joins[join]]:
                    restart[part[held[joins[join]]]], is_lost = now, True
            is_whole = missing == 0 and not is_lost
            if is_whole:
                restart[part[0]] = now
            for join in range(count):
                node = joins[join]
                group = part[held[node]]
                for span in range(spans if restart[group] != NONE else 0):
                    if part[span] == group:
                        delay = max(times[node, ends[span, 0]], times[node, ends[span, 1]])
                        restart[group] = max(restart[group], now + delay)
            if is_whole:
                samples.delivered[done] = restart[part[0]]
                for span in range(spans):
                    samples.born[done, span] = born[span]
                restart[part[0]], is_lost, done = 0.0, True, done + 1
        for span in range(spans if is_lost else 0):
            if part[span] != NONE and restart[part[span]] != NONE:
                due[span], born[span], part[span] = math.nan, restart[part[span]], NONE
                held[ends[span, 0]] = held[ends[span, 1]] = NONE
    return done, events


class Noise(NamedTuple):
    """That of memories and gates. The spans' own is the same in every sample."""

    odd: Integers
    """For each stabiliser and span: 0 if even, 1 if odd, and 2 for an X word."""
    weight: Floats
    """What each stabiliser adds to the fidelity, with the noise of the spans alone."""
    decay: Floats
    """For each stabiliser and node."""
    gate: Floats
    terminals: Integers


@qa.kernel
def fidelities(
    ends: Integers,
    noise: Noise,
    samples: Samples,
    order: Integers,
    scratch: tuple[Integers, Floats],
    out: tuple[Floats, Floats],
) -> None:
    """Of the states delivered. `order` lists each one's spans as their pairs came.

    The second of `out` gains, for each stabiliser, the sum of its losses and of their squares.
    """
    (counts, since), (fidelity, losses) = scratch, out
    for sample in range(len(order)):
        fidelity[sample] = noise.weight[0]
        for row in range(1, len(noise.weight)):
            for node in range(len(counts)):
                counts[node] = NONE
            value, faded = 1.0, 0.0
            for place in range(len(ends)):
                span = order[sample, place]
                now, odd = samples.born[sample, span], noise.odd[row, span]
                for side in range(2):
                    node = ends[span, side]
                    if counts[node] == NONE:
                        counts[node] = odd
                    else:
                        if counts[node]:
                            faded += noise.decay[row, node] * (now - since[node])
                        if counts[node] or odd:
                            value *= noise.gate[node]
                        counts[node] = odd if odd == 2 else counts[node] ^ odd
                    since[node] = now
            for node in noise.terminals:
                if counts[node]:
                    faded += noise.decay[row, node] * (samples.delivered[sample] - since[node])
            value *= math.exp(-faded)
            fidelity[sample] += noise.weight[row] * value
            losses[0, row] += 1 - value
            losses[1, row] += (1 - value) ** 2
