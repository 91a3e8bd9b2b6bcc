"""What a picture is of: the fronts of a result, the values on its axes, and its titles."""

from collections.abc import Sequence
from pathlib import Path

from qalgebra.report.plan_text import state_title
from qalgebra.report.tables import short_names, shortened
from qalgebra.results import Comparison, Front
from qalgebra.results.exactness import exactness
from qalgebra.wording import counted

Plotted = Front | Comparison

COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#7b52ab", "#8c6d31")
"""Of branches and of schemes. The first six are Okabe and Ito's, for colour-blind readers."""


def fronts_of(result: Plotted) -> list[Front]:
    return [result] if isinstance(result, Front) else [s.front for s in result.schemes.values()]


def fastest(fronts: Sequence[Front]) -> Front:
    return max(fronts, key=lambda front: front[0].values["rate"] if front else -1.0)


def shown_values(result: Plotted) -> list[str]:
    """What the two axes and the colour stand for. A lone objective gets a companion."""
    if isinstance(result, Comparison):
        return ["rate", "fidelity"]
    names = list(result.objectives[:3])
    if len(names) == 1:
        names.append("rate" if names == ["fidelity"] else "fidelity")
    return names


def heading(result: Plotted, in_full: bool = False) -> str:
    front = fronts_of(result)[0]
    short = shortened(", ".join(short_names(front.terminals)), 76)
    title = state_title(shortened(Path(front.state).name), front.terminals if in_full else [short])
    return f"{title}, by {shortened(front.scheme)}" if isinstance(result, Front) else title


def front_title(result: Plotted) -> str:
    if not result:
        return "No feasible plan"
    if isinstance(result, Comparison):
        return f"The fronts of {counted(sum(map(bool, fronts_of(result))), 'scheme')}"
    return f"{counted(len(result), 'plan')}, {exactness(result)}"
