"""What a picture is of: the fronts of a result, the values on its axes, and its titles."""

from pathlib import Path

import attrs

from qalgebra.report.plan_text import state_title
from qalgebra.report.tables import short_names, shortened
from qalgebra.results import Comparison, Front
from qalgebra.results.exactness import exactness, no_plan
from qalgebra.wording import counted

Plotted = Front | Comparison

COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#7b52ab", "#8c6d31")
"""Of branches and of schemes. The first six are Okabe and Ito's, for colour-blind readers."""


def fronts_of(result: Plotted) -> list[Front]:
    """In a comparison, each goes by the name of its row."""
    if isinstance(result, Front):
        return [result]
    return [attrs.evolve(s.front, scheme=name) for name, s in result.schemes.items()]


def leading(result: Plotted) -> Front:
    """In a comparison, the front that is best in the first objective."""
    if isinstance(result, Front):
        return result

    def merit(front: Front) -> tuple[bool, float, float]:
        standing = result.schemes[front.scheme]
        return bool(front), standing.ratios[front.objectives[0]] or 0, standing.best.get("rate", 0)

    return max(fronts_of(result), key=merit)


def shown_values(result: Plotted) -> list[str]:
    """What the two axes and the colour stand for. A lone objective gets a companion."""
    names = list(fronts_of(result)[0].objectives[: 3 if isinstance(result, Front) else 2])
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
        return no_plan(all(front.exact for front in fronts_of(result)))
    if isinstance(result, Comparison):
        return f"The fronts of {counted(sum(map(bool, fronts_of(result))), 'scheme')}"
    return f"{counted(len(result), 'plan')}, {exactness(result)}"
