"""The files that `share` and `place` can leave behind."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from qalgebra.allocation.placement import Placement
from qalgebra.allocation.schedule import Schedule
from qalgebra.errors import warn
from qalgebra.files import naming
from qalgebra.network.graph import Network, changed
from qalgebra.network.io.choice import format_to_write
from qalgebra.network.io.save import save
from qalgebra.option_spelling import is_on_command_line, option
from qalgebra.plots.outputs import Outputs
from qalgebra.registry.catalogue import catalogue
from qalgebra.report.destinations import destination
from qalgebra.routing.options import whole_number
from qalgebra.wording import counted


class AllocationOutputs(Outputs):
    def __init__(
        self,
        plot: Any,
        csv: Any,
        inputs: Sequence[Any],
        point: Any = None,
        out: Any = None,
        plugin: Any = None,
    ) -> None:
        super().__init__(plot, None, csv, inputs)
        self._point = None if point is None else whole_number("point", point, 1)
        self._out, self._plugin = None, plugin
        if out is not None:
            suffix = Path(str(out)).suffix.casefold()
            self._out = destination(option("out"), out, [suffix], inputs)
            with naming(out):
                format_to_write(self._out.name, catalogue(plugin))

    def chosen(self, placement: Placement) -> int:
        """The point's number: by default the cheapest that meets every demand, or else the last."""
        return min(self._point or placement._enough or len(placement), len(placement))

    def save(self, result: Schedule | Placement, network: Network) -> None:
        number = self.chosen(result) if isinstance(result, Placement) else 0
        if 0 < number < (self._point or 0):
            warn(f"The front has {counted(number, 'point')}, so the last is taken.")
        if self._csv:
            result.to_csv(self._csv)
        if self._out and isinstance(result, Placement):
            self._save_network(self._out, result, network, number)
        if self._plot and self._is_page:
            from qalgebra.allocation.pages import page_of
            from qalgebra.plots.page.document import write_page

            write_page(self._plot, page_of(result, number), network)
        elif self._plot:
            from qalgebra.allocation.figures import draw
            from qalgebra.plots.figure import panels

            panels.save(self._plot, lambda: draw(result, network, number))

    def _save_network(self, path: Path, result: Placement, network: Network, number: int) -> None:
        if not result:
            warn(f"There is no point, so {path} is not written.")
            return
        kept = {*result[number - 1].sites, *(t for d in result.demands for t in d.terminals)}
        holds = np.array([name in kept for name in network.nodes])
        built = changed(
            network, nodes={"memories": np.where(holds, network.node_values("memories"), 0)}
        )
        nodes = save(built, path, plugin=self._plugin)
        if is_on_command_line():
            flags = f"{f'--nodes {nodes} ' * bool(nodes)}--scheme repeater --bypass"
            print(f"Wrote point {number} to {path}; use it with {flags}", file=sys.stderr)
