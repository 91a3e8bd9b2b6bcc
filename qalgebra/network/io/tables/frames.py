"""Tables in memory: pandas frames, and matrices as NumPy arrays."""

from typing import Any

import numpy as np

from qalgebra.network.columns import is_blank
from qalgebra.network.io.tables.grid import Grid, NamesIn, Row, visible


def is_table(thing: Any) -> bool:
    if isinstance(thing, np.ndarray):
        return thing.ndim == 2 and thing.size > 0
    return any(
        kind.__name__ == "DataFrame" and kind.__module__.startswith("pandas")
        for kind in type(thing).__mro__
    )


def _text(cell: Any) -> str:
    if isinstance(cell, bool | np.bool_):
        return str(int(cell))
    return "" if is_blank(cell) else visible(str(cell)).strip()


def grid_of_rows(rows: list[list[Any]], headed: bool) -> Grid:
    texts = [Row(line, list(map(_text, row))) for line, row in enumerate(rows, 1)]
    return Grid([row for row in texts if any(row.cells)], ",", headed)


def grid_in(table: Any, names_in: NamesIn, index_name: str = "") -> Grid:
    """The table as its CSV file would be. An index that has no name takes `index_name`."""
    if isinstance(table, np.ndarray):
        return grid_of_rows(table.tolist(), headed=False)
    headers = list(table.columns)
    rows = [list(row) for row in table.itertuples(index=False, name=None)]
    if headers == list(range(len(headers))) and not names_in(list(map(str, headers))):
        return grid_of_rows(rows, headed=False)

    def is_header(cells: list[Any]) -> bool:
        return bool(names_in(list(map(str, cells))))

    # The index counts only where it names the nodes: those of a matrix, or those of each row.
    own = [index_name if name is None else name for name in table.index.names]
    if set(table.index) == set(headers):
        rows = [[name, *row] for name, row in zip(table.index, rows, strict=True)]
        headers = ["", *headers]
    elif not is_header(headers) and is_header(own + headers):
        names = table.index.to_frame().itertuples(index=False, name=None)
        headers, rows = own + headers, [[*n, *row] for n, row in zip(names, rows, strict=True)]
    return grid_of_rows([headers, *rows], is_header(headers))
