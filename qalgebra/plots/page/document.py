"""Putting the page together."""

import json
from importlib.resources import files
from pathlib import Path
from string import Template

from plotly.offline import get_plotlyjs

from qalgebra.network.graph import Network
from qalgebra.plots.page.content import Page, page_content
from qalgebra.plots.page.fronts import page_of
from qalgebra.plots.subject import Plotted
from qalgebra.report.destinations import write_text

_SCRIPTS = ("common.js", "front.js", "labels.js", "map.js", "saving.js", "main.js")


def save_page(path: Path, result: Plotted, network: Network, number: int) -> None:
    write_page(path, page_of(result, number), network)


def write_page(path: Path, page: Page, network: Network) -> None:
    def asset(name: str) -> str:
        return files(__package__).joinpath(name).read_text(encoding="utf-8")

    content = json.dumps(page_content(page, network), separators=(",", ":"), allow_nan=False)
    text = Template(asset("page.html")).substitute(
        style=asset("page.css"),
        # With no "<" left, no name can end the element that holds it.
        content=content.replace("<", r"\u003c"),
        plotly=get_plotlyjs(),
        script="\n".join(map(asset, _SCRIPTS)),
    )
    write_text(path, text)
