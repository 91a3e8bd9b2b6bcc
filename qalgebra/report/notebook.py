"""A front as a table in a notebook."""

from collections.abc import Iterable
from html import escape

from qalgebra.report.tables import SHARED_LINK, plan_row, printable, trust
from qalgebra.results import Front

MOST_PLANS_SHOWN = 100
# These classes keep MathJax 2 and 3 from typesetting a name such as $x$.
_LITERAL = "tex2jax_ignore mathjax_ignore"


def _text(text: str) -> str:
    # Where the classes are not heeded, a dollar in an element of its own still opens no formula.
    return escape(text).replace("$", "<span>$</span>").replace("\n", "<br>")


def _row(tag: str, cells: Iterable[str]) -> str:
    joined = "".join(f'<{tag} style="text-align: left">{_text(cell)}</{tag}>' for cell in cells)
    return f"<tr>{joined}</tr>"


def front_html(front: Front) -> str:
    terminals = ", ".join(map(str, front.terminals))
    title = f"{front.state} state for {terminals}, by {front.scheme}, with {front.links} links"
    parts = [f"<p><b>{_text(printable(title))}</b></p>"]
    remarks = [f"No feasible plan. {front.reason}"]
    if shown := front.solutions[:MOST_PLANS_SHOWN]:
        names = (*shown[0].values, *shown[0].details)
        headers = ["rate (1/s)" if name == "rate" else printable(name) for name in names]
        head = _row("th", ["#", *headers, "coordinator", "branches"])
        rows = (_row("td", plan_row(str(n), plan)) for n, plan in enumerate(shown, 1))
        parts.append(f"<table><thead>{head}</thead><tbody>{''.join(rows)}</tbody></table>")
        remarks = [trust(front.exact, front.gap, front.laws)]
        if len(front) > len(shown):
            remarks.append(f"These are the first {len(shown)} of {len(front):,} plans.")
        if any(plan.shared_links for plan in shown):
            remarks.append(f"'{SHARED_LINK}' marks a link that several branches of a plan use.")
    parts += [f"<p>{_text(printable(remark))}</p>" for remark in (*remarks, *front.notes)]
    return f'<div class="{_LITERAL}">{"".join(parts)}</div>'
