"""The files that a route or a comparison can leave behind."""

import numbers
from collections.abc import Sequence
from typing import Any

from qalgebra.errors import InputError, warn
from qalgebra.network.graph import Network
from qalgebra.option_spelling import option
from qalgebra.plots.subject import Plotted, leading
from qalgebra.report.destinations import destination, require_extra
from qalgebra.results import Front
from qalgebra.wording import counted

PLOT_SUFFIXES = (".png", ".svg", ".pdf", ".html")


class Outputs:
    """Made before the search, so that a file which cannot be written costs no result."""

    def __init__(self, plot: Any, plot_plan: Any, csv: Any, inputs: Sequence[Any]) -> None:
        self._plot = (
            None if plot is None else destination(option("plot"), plot, PLOT_SUFFIXES, inputs)
        )
        self._csv = None if csv is None else destination(option("csv"), csv, (".csv",), inputs)
        if plot_plan is not None and plot is None:
            raise InputError(
                f"{option('plot_plan')} chooses the plan in a plot. Add {option('plot', 'FILE')}."
            )
        number = 1 if plot_plan is None else plot_plan
        if isinstance(number, bool) or not isinstance(number, numbers.Integral) or number < 1:
            raise InputError(
                f"{option('plot_plan')} must be a plan's number, from 1, not {number!r}."
            )
        self._number = int(number)
        self._is_page = self._plot is not None and self._plot.suffix.casefold() == ".html"
        if self._plot:
            require_extra("plotly" if self._is_page else "matplotlib", "plot", option("plot"))

    def write(self, result: Plotted, network: Network) -> None:
        if self._csv and isinstance(result, Front):
            result.to_csv(self._csv)
        if not self._plot:
            return
        count = len(leading(result))
        if 0 < count < self._number:
            warn(
                f"The front has {counted(count, 'plan')}, so the plot shows the last "
                f"and not plan {self._number}."
            )
        if self._is_page:
            from qalgebra.plots.page.document import save_page

            save_page(self._plot, result, network, min(self._number, count))
        else:
            from qalgebra.plots.figure.panels import draw, save

            save(self._plot, lambda: draw(result, network, min(self._number, count)))
