"""How far a result can be trusted to be complete, in words."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from qalgebra.allocation.schedule import Schedule
    from qalgebra.results.front import Front
    from qalgebra.results.paths import Paths

    Searched = Front | Paths | Schedule


def _relying_on(result: "Searched", verdict: str) -> list[str]:
    """The algebras with such a law. A repair stands in for the isotonicity that a weight lacks."""
    return [
        name
        for name, verdicts in result.laws.items()
        if verdict
        in (v for law, v in verdicts.items() if law != "isotone" or "repair" not in verdicts)
    ]


def exactness(result: "Searched") -> str:
    """A few words, for a cell or a title."""
    condition = " if the tested laws hold" if _relying_on(result, "tested") else ""
    if result.exact:
        return f"exact{condition}"
    return "not exact" if result.gap is None else f"within a factor {1 + result.gap:.6g}{condition}"


def no_plan(exact: bool) -> str:
    """Only an exact search shows that there is none."""
    return "No feasible plan" if exact else "No feasible plan was found"


def trust(result: "Searched") -> str:
    """The claim, and the laws that it rests on."""
    words = exactness(result)
    if result.exact or result.gap is None:
        claim = words.capitalize()
    else:
        claim = f"Not exact: each exact point is matched {words}"
    doubts = [
        f" Some law is {words} for {', '.join(names)}."
        for verdict, words in (("refuted", "refuted"), ("tested", "tested but not proved"))
        if (names := _relying_on(result, verdict))
    ]
    return f"{claim}.{''.join(doubts) or ' All laws proved.' * bool(result.laws)}"
