"""Plans in words: the rows of a table and of a spreadsheet."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from qalgebra.plans import Branch, Plan
from qalgebra.report.protocol_text import WAITS, one_line, outline_of, passed_nodes, protocol_lines
from qalgebra.report.spreadsheet import Sheet
from qalgebra.report.summary import Summary
from qalgebra.report.tables import figure, printable

LINK, SHARED_LINK = "-", "="
BETWEEN_BRANCHES = " | "
_STATES = {"bell": "Bell", "ghz": "GHZ", "w": "W"}
_HEADERS = {"rate": "rate (1/s)", **WAITS}


def state_title(state: str, terminals: Iterable[object]) -> str:
    return f"{_STATES.get(state, state)} state for {', '.join(map(str, terminals))}"


def header(name: str) -> str:
    return _HEADERS.get(name) or printable(name)


def branch_text(
    branch: Branch, shared: Sequence[int] = (), names: Mapping[int, str] | None = None
) -> str:
    """Its nodes, with a mark for each link: doubled if shared, and with its name and variant."""
    text = printable(branch.nodes[0])
    for place, (link, node) in enumerate(zip(branch.links, branch.nodes[1:], strict=True)):
        mark = SHARED_LINK if link in shared else LINK
        about = [names[link]] if names and link in names else []
        about += branch.variants[place : place + 1]
        label = f"({printable(', '.join(about))}){mark}" if about else ""
        text += f" {mark}{label} {printable(node)}"
    return text


def figures_of(plan: Plan) -> dict[str, str]:
    """Its values and details as text. One that was sampled has its standard error."""
    known = {**plan.values, **{n: v for n, v in plan.details.items() if n not in plan.values}}
    return {
        name: f"{value:.3g}" if name in WAITS else _with_error(value, plan.errors.get(name))
        for name, value in known.items()
    }


def _with_error(value: float, error: float | None) -> str:
    """Both down to the error's second digit, or the value's sixth."""
    if not error or not 0 < abs(value) < math.inf or not error < math.inf:
        return figure(value)
    first = math.floor(math.log10(abs(value)))
    last = max(math.floor(math.log10(error)) - 1, first - 5)
    error = max(error, 10.0**last)
    if not -4 < first < 6:
        return f"{value:.{max(first - last, 1)}e} ± {error:.1e}"
    return f"{value:.{max(-last, 0)}f} ± {error:.{max(-last, 0)}f}"


def plan_table(
    title: str, plans: Mapping[str, Plan], remarks: Sequence[str], chosen: str | None = None
) -> Summary:
    """A row for each plan, under its label. The protocols follow: all, or the `chosen` one."""
    figures = {label: figures_of(plan) for label, plan in plans.items()}
    names = list(dict.fromkeys(name for known in figures.values() for name in known))
    timed = {label: plan for label, plan in plans.items() if plan.protocol}
    sections = [(f"Plan {n}", protocol_lines(p)) for n, p in timed.items() if chosen in (None, n)]
    routes = {label: _extent(plan) if timed else _route(plan) for label, plan in plans.items()}
    last = list(dict.fromkeys(name for route in routes.values() for name in route))
    rows = [
        [label, *(figures[label].get(n, "-") for n in names), *(route.get(n, "-") for n in last)]
        for label, route in routes.items()
    ]
    keys = []
    if any(plan.shared_links for plan in plans.values()):
        keys.append(f"'{SHARED_LINK}' marks a link that several branches of a plan use.")
    if any(plan.errors for plan in plans.values()):
        keys.append("A value with ± was sampled, and that is its standard error.")
    return Summary(title, ["#", *map(header, names), *last], rows, [*keys, *remarks], sections)


def _extent(plan: Plan) -> dict[str, str]:
    passed = ", ".join(map(printable, passed_nodes(plan)))
    links = sum(len(branch.links) for branch in plan.branches)
    return {"links": str(links), **({"passed nodes": passed} if passed else {})}


def _route(plan: Plan) -> dict[str, str]:
    branches = "\n".join(branch_text(branch, plan.shared_links) for branch in plan.branches)
    return {"coordinator": printable(plan.coordinator), "branches": branches}


def plan_sheet(plans: Sequence[Plan], objectives: Sequence[str], exact: bool) -> Sheet:
    figures = (name for plan in plans for name in (*plan.values, *plan.details))
    route = ["coordinator", "branches", "links", "shared_links"]
    records = [{**_record(plan), "plan": n, "exact": exact} for n, plan in enumerate(plans, 1)]
    columns = ["plan", "rate", "fidelity", *objectives, *figures, *route, "exact"]
    columns += (name for record in records for name in record)
    return Sheet(list(dict.fromkeys(columns)), records)


def _record(plan: Plan) -> dict[str, Any]:
    figures = {**plan.details, **plan.values}
    record = {
        **figures,
        "coordinator": plan.coordinator,
        "branches": BETWEEN_BRANCHES.join(map(branch_text, plan.branches)),
        "links": BETWEEN_BRANCHES.join(_numbers(branch.links) for branch in plan.branches),
        "shared_links": _numbers(plan.shared_links),
        **{f"{name}_error": error for name, error in plan.errors.items() if name in figures},
    }
    if plan.protocol:
        record["protocol"] = one_line(outline_of(plan))
    if passed := passed_nodes(plan):
        record["passed"] = BETWEEN_BRANCHES.join(map(str, passed))
    if plan.memories:
        record["memories"] = BETWEEN_BRANCHES.join(f"{n}: {q}" for n, q in plan.memories.items())
    return record


def _numbers(links: Iterable[int]) -> str:
    return " ".join(map(str, links))
