"""Results as tables on a terminal. Users' text goes in as `Text`, so `[red]` stays `[red]`."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from qalgebra.plans import Branch, Plan
from qalgebra.results import Front, Paths

MOST_PATHS_SHOWN = 200
UNBOUNDED_WIDTH = 10_000
LINK, SHARED_LINK = "-", "="


def printable(name: object) -> str:
    """A name with no control character left to act on the terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(name))


def figure(value: Any) -> str:
    return f"({', '.join(map(figure, value))})" if isinstance(value, tuple) else f"{value:.6g}"


def console() -> Console:
    """Wraps to a terminal's width; into a file or a pipe, every row stays on its line."""
    screen = Console(markup=False, highlight=False, emoji=False)
    if not screen.is_terminal:
        screen.width = UNBOUNDED_WIDTH
    return screen


def print_table(headers: Sequence[str], rows: Iterable[Sequence[str]], wrapped: int = 1) -> None:
    """Only the last `wrapped` columns give way on a narrow terminal."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for place, header in enumerate(headers):
        table.add_column(Text(header), no_wrap=place < len(headers) - wrapped, overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    screen = console()
    with screen.capture() as captured:
        screen.print(table)
    print_lines(line.rstrip() for line in captured.get().splitlines())


def print_lines(lines: Iterable[str]) -> None:
    for line in lines:
        print(line)


def branch_text(branch: Branch, shared: Sequence[int] = ()) -> str:
    """Its nodes, with a mark for each link: doubled if shared, and labelled if it is a variant."""
    text = printable(branch.nodes[0])
    for place, (link, node) in enumerate(zip(branch.links, branch.nodes[1:], strict=True)):
        mark = SHARED_LINK if link in shared else LINK
        label = f"({printable(branch.variants[place])}){mark}" if branch.variants else ""
        text += f" {mark}{label} {printable(node)}"
    return text


def plan_row(number: str, plan: Plan) -> list[str]:
    figures = map(figure, [*plan.values.values(), *plan.details.values()])
    shared = plan.shared_links
    branches = "\n".join(branch_text(branch, shared) for branch in plan.branches)
    return [number, *figures, printable(plan.coordinator), branches]


def trust(exact: bool, gap: float | None, laws: Mapping[str, Mapping[str, str]]) -> str:
    claim = "Exact" if exact else "Not exact"
    if not exact and gap is not None:
        claim += f": each exact point is matched within a factor {1 + gap:.6g}"
    # A repair stands in for the isotonicity that the weight itself lacks.
    relied_on = {
        name: {v for law, v in verdicts.items() if law != "isotone" or "repair" not in verdicts}
        for name, verdicts in laws.items()
    }
    doubts = [
        f" Some law is {words} for {', '.join(names)}."
        for verdict, words in (("refuted", "refuted"), ("tested", "tested but not proved"))
        if (names := [name for name, verdicts in relied_on.items() if verdict in verdicts])
    ]
    return f"{claim}.{''.join(doubts) or ' All laws proved.'}"


def print_front(front: Front) -> None:
    terminals = ", ".join(map(printable, front.terminals))
    how = f"by {front.scheme}, with {front.links} links"
    print(f"{printable(front.state)} state for {terminals}, {how}")
    plans = {str(number): plan for number, plan in enumerate(front.solutions, 1)}
    if not plans and front.infeasible:
        plans = {"infeasible": front.infeasible[0]}
    lines = []
    for first in list(plans.values())[:1]:
        names = [
            "rate (1/s)" if name == "rate" else name for name in (*first.values, *first.details)
        ]
        print()
        print_table(["#", *names, "coordinator", "branches"], map(plan_row, plans, plans.values()))
        print()
        if any(plan.shared_links for plan in plans.values()):
            lines.append(f"'{SHARED_LINK}' marks a link that several branches of a plan use.")
    if front.solutions:
        lines.append(trust(front.exact, front.gap, front.laws))
    else:
        lines.append(f"No feasible plan. {printable(front.reason)}")
    print_lines([*lines, *front.notes])


def print_paths(paths: Paths) -> None:
    if not paths:
        print_lines([f"No path. {printable(paths.reason)}", *paths.notes])
        return
    whither = "every node" if paths.target is None else printable(paths.target)
    count = f"{len(paths):,} non-dominated path{'s' * (len(paths) != 1)}"
    print(f"{count} from {printable(paths.source)} to {whither}\n")
    rows = (
        [
            printable(p.nodes[-1]),
            *map(figure, p.values.values()),
            branch_text(Branch(p.nodes, p.links)),
        ]
        for p in paths.paths[:MOST_PATHS_SHOWN]
    )
    print_table(["target", *paths.metrics, "path"], rows)
    print()
    if len(paths) > MOST_PATHS_SHOWN:
        print(f"These are the first {MOST_PATHS_SHOWN}. Use --json for all, or choose a --target.")
    print_lines([trust(paths.exact, None, paths.laws), *paths.notes])
