"""A repeater protocol in words: its tree of steps, its cut-offs and its memories."""

import math
from collections.abc import Callable, Hashable, Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

from qalgebra.plans import Plan
from qalgebra.report.tables import printable
from qalgebra.steps import Asap, Join, Purify, Span, kind_of

WAITS = {"median-wait": "median wait (s)", "95th-percentile-wait": "95% wait (s)"}
"""Details of a plan, with their headers."""
MOST_LISTED = 10
_UNITS = ((1.0, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns"))


class Outline(NamedTuple):
    """A step in words, above the parts that it waits for."""

    kind: str
    """One of link, span, swap, fuse, purify and asap."""
    text: str
    parts: "tuple[Outline, ...]" = ()


def outline_of(plan: Plan, name: Callable[[Any], str] = printable) -> Outline:
    """The last step of the plan's protocol, with the names that its branches give."""
    ends = {
        link: pair
        for branch in plan.branches
        for link, pair in zip(branch.links, pairwise(branch.nodes), strict=True)
    }
    swaps = {node for branch in plan.branches for node in branch.nodes[1:-1]}
    along = {link: place for place, link in enumerate(ends)}.__getitem__

    def outline(step: Any) -> Outline:
        if isinstance(step, Span):
            links = sorted(step.links, key=along)
            start, *passed, end = map(name, (ends[links[0]][0], *(ends[x][1] for x in links)))
            text = f"{kind_of(step)} {', '.join(map(str, links))}: {start} - {end}"
            return Outline(kind_of(step), text + f", passing {', '.join(passed)}" * bool(passed))
        inner = step.spans if isinstance(step, Asap) else (step.first, step.second)
        # The parts of a join start together, so they may as well follow the route.
        parts = tuple(map(outline, sorted(inner, key=lambda part: min(map(along, part.links)))))
        kind, action = "asap", "join as soon as possible"
        if isinstance(step, Join):
            kind = "swap" if step.node in swaps else "fuse"
            action = f"{kind} at {name(step.node)}"
        elif isinstance(step, Purify):
            kind, action = "purify", "purify the first pair by the second"
            action += f", checking {step.check.upper()}" if step.check else ""
        cutoff = "no cut-off" if step.cutoff == math.inf else f"cut-off {duration(step.cutoff)}"
        return Outline(kind, f"{action}, {cutoff}", parts)

    return outline(plan.steps)


def passed_nodes(plan: Plan) -> list[Hashable]:
    """Those within a span, which hold no qubit."""
    spans = steps.spans if (steps := plan.steps) else ()
    span_of = {link: span for span in spans for link in span.links}
    return [
        node
        for branch in (plan.branches if spans else ())
        for node, (before, after) in zip(branch.nodes[1:], pairwise(branch.links), strict=False)
        if span_of[before] == span_of[after]
    ]


def duration(seconds: float) -> str:
    size, unit = next((pair for pair in _UNITS if seconds >= pair[0]), _UNITS[0])
    return f"{seconds / size:.4g} {unit}"


def tree_lines(step: Outline, own: str = "", below: str = "") -> Iterator[str]:
    """Each step above the parts that it waits for."""
    yield own + step.text
    for place, part in enumerate(step.parts, 1):
        fork, trunk = ("└─ ", "   ") if place == len(step.parts) else ("├─ ", "│  ")
        yield from tree_lines(part, below + fork, below + trunk)


def one_line(step: Outline) -> str:
    parts = f" [{' | '.join(map(one_line, step.parts))}]" if step.parts else ""
    return step.text + parts


def memory_lines(memories: Mapping[Hashable, int]) -> list[str]:
    """The nodes, grouped by how many qubits each must hold. The largest group may go unnamed."""
    groups = {
        count: [printable(node) for node, held in memories.items() if held == count]
        for count in sorted(set(memories.values()), reverse=True)
    }
    where = {count: ", ".join(names) for count, names in groups.items()}
    if groups and len(groups[usual := max(groups, key=lambda n: len(groups[n]))]) > MOST_LISTED:
        del where[usual]
        where[usual] = f"each of the {'other ' * bool(where)}{len(groups[usual])} nodes"
    return [f"{n} {'memory' if n == 1 else 'memories'} at {nodes}" for n, nodes in where.items()]


def wait_lines(plan: Plan) -> list[str]:
    median, most = map(plan.details.get, WAITS)
    if median is None or most is None:
        return []
    return [f"half of the states come within {duration(median)}, 95% within {duration(most)}"]


def protocol_lines(plan: Plan) -> list[str]:
    return [*tree_lines(outline_of(plan)), *memory_lines(plan.memories)]
