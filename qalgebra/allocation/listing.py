"""Listing all the plans that are wanted, with a search that finds only the best ones.

Take the wanted plan of most gain. It replaces every other, except those that use less of some
resource, so each of its resources in turn is cut and the search runs again. This is the tree of
hitting sets in Reiter, "A theory of diagnosis from first principles" (1987).
"""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping

from qalgebra.allocation.pool import Candidate

MOST_BRANCHES = 5000

Most = Mapping[int, int]
"""The most that a plan may use of some resources."""
Answers = list[tuple[Most, Candidate | None]]


def listing(
    best_within: Callable[[Most], tuple[Candidate | None, bool]],
    choices: Callable[[Candidate], Most],
    answers: Answers,
    may_pay: Callable[[Most, float], bool] = lambda most, gain: True,
) -> Iterator[bool]:
    """Yields after each search whether it was exact. If all were, nothing wanted is left out.

    `best_within` gives the wanted plan of most gain, if any, and whether that is proved. What it
    says is kept in `answers`. `may_pay` can rule out the plans of at most some gain, unsearched.
    """
    waiting: deque[Most] = deque([{}])
    seen: set[frozenset[tuple[int, int]]] = set()
    while waiting and len(seen) < MOST_BRANCHES:
        most = waiting.popleft()
        looser = [
            best
            for limits, best in answers
            if all(most.get(resource, math.inf) <= count for resource, count in limits.items())
        ]
        found = [best for best in looser if best]
        if found != looser or not may_pay(most, min((c.gain for c in found), default=math.inf)):
            continue
        if not (best := next((c for c in found if c.is_within(most)), None)):
            best, is_exact = best_within(most)
            answers.append((most, best))
            yield is_exact
        for resource, count in (choices(best) if best else {}).items():
            tighter = {**most, resource: count - 1}
            if (key := frozenset(tighter.items())) not in seen:
                seen.add(key)
                waiting.append(tighter)
    yield not waiting


def in_turn(listings: Iterable[Iterator[bool]], goes_on: Callable[[], bool]) -> bool:
    """Run them by turns, a search each. Returns whether all came to their end, and were exact."""
    waiting, is_exact = deque(listings), True
    while waiting and goes_on():
        if (step := next(waiting[0], None)) is None:
            waiting.popleft()
        else:
            is_exact &= step
            waiting.rotate(-1)
    return is_exact and not waiting
