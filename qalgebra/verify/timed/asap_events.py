"""Joining as soon as possible, event by event. Links and nodes are numbered within the tree."""

import math
from typing import NamedTuple

from qalgebra.network.columns import Floats, Indices
from qalgebra.search.kernels.jit import kernel
from qalgebra.verify.timed.tree import SAME_TIME

ATTEMPTING = -1
NO_JOIN, JOINED, FAILED = 0, 1, 2


class AsapRules(NamedTuple):
    ends: Indices
    """Each link's source and target. The links are in the order of their numbers."""
    attempt: Floats
    hazard: Floats
    join_hazard: Floats
    """A join at a node succeeds with the chance exp(-this)."""
    reach: Floats
    """The one-way time from each node to the farther end of each link."""
    cutoff: float


class AsapState(NamedTuple):
    """The state in the making, and those delivered."""

    arrival: Floats
    """When each link got its pair, or will."""
    part: Indices
    """The name of the part that each link is in, or ATTEMPTING."""
    outcome: Indices
    """Of the joins at each node, at this instant."""
    delay: Floats
    restart: Floats
    """By a part's name: how long this instant's news takes, and when it starts again if lost."""
    counts: Floats
    """States delivered, events in all, and whether a state is in the making."""
    arrivals: Floats
    deliveries: Floats
    """For each delivered state: `arrival` at its end, and the time of its delivery."""


@kernel
def play(rules: AsapRules, now: AsapState, draws: Floats) -> int:
    """Until all is delivered or the exponential `draws` run short. Returns how many it used."""
    links, used = len(now.part), 0
    arrival, part, outcome, delay, restart, counts, arrivals, deliveries = now
    while counts[0] < len(deliveries) and used + 2 * links <= len(draws):
        counts[1] += 1
        instant, oldest = math.inf, -1
        for link in range(links):
            delay[link], restart[link] = 0.0, math.nan
            if part[link] == ATTEMPTING:
                instant = min(instant, arrival[link])
            elif oldest < 0 or arrival[link] < arrival[oldest]:
                oldest = link

        if not counts[2]:
            restart[0], counts[2] = 0.0, 1
            for link in range(links):
                part[link] = 0
        elif oldest >= 0 and arrival[oldest] + rules.cutoff < instant * (1 - SAME_TIME):
            restart[part[oldest]] = arrival[oldest] + rules.cutoff
        else:
            is_complete = True
            for node in range(links + 1):
                outcome[node] = NO_JOIN
            for new in range(links):
                if part[new] != ATTEMPTING:
                    continue
                if arrival[new] * (1 - SAME_TIME) > instant:
                    is_complete = False
                    continue
                part[new], arrival[new] = new, instant
                for side in range(2):
                    node, met = rules.ends[new, side], ATTEMPTING
                    for link in range(links):
                        touches = rules.ends[link, 0] == node or rules.ends[link, 1] == node
                        if touches and link != new and part[link] != ATTEMPTING:
                            met = part[link]
                    if met == ATTEMPTING:
                        continue
                    for link in range(links):
                        if part[link] == met:
                            part[link] = new
                    fails, used = draws[used] < rules.join_hazard[node], used + 1
                    outcome[node] = max(outcome[node], FAILED if fails else JOINED)

            # Only now are the groups known that each node's news must cross.
            for at in range(links):
                for side in range(2):
                    node, group = rules.ends[at, side], part[at]
                    if group != ATTEMPTING and outcome[node] != NO_JOIN:
                        for link in range(links):
                            if part[link] == group:
                                delay[group] = max(delay[group], rules.reach[node, link])
                        if outcome[node] == FAILED or not math.isnan(restart[group]):
                            restart[group], is_complete = instant + delay[group], False
                        outcome[node] = NO_JOIN
            if is_complete:
                state = int(counts[0])
                deliveries[state] = instant + delay[part[0]]
                for link in range(links):
                    arrivals[link, state] = arrival[link]
                counts[0], counts[2] = state + 1, 0

        for link in range(links):
            if part[link] != ATTEMPTING and not math.isnan(restart[part[link]]):
                # In floats, because a count of attempts may pass the largest integer.
                failures = draws[used] / rules.hazard[link]
                attempts = math.floor(failures) + 1.0 if failures < 2.0**53 else failures
                arrival[link] = restart[part[link]] + attempts * rules.attempt[link]
                part[link], used = ATTEMPTING, used + 1
    return used
