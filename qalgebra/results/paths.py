"""The answer of `paths`."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs

from qalgebra.plans import Branch, jsonable
from qalgebra.report.plan_text import branch_text
from qalgebra.report.spreadsheet import Sheet
from qalgebra.report.summary import Summary
from qalgebra.report.tables import figure, printable
from qalgebra.results.base import RESULT_FORMAT, Result
from qalgebra.results.exactness import exactness, trust
from qalgebra.wording import counted

if TYPE_CHECKING:
    import pandas

MOST_PATHS_SHOWN = 200


@attrs.frozen
class Path:
    """One path of a `Paths`.

    Attributes
    ----------
    nodes : tuple
        From the source to the target.
    links : tuple of int
        The numbers of the links between them.
    values : mapping
        Each metric's weight, a float or a tuple of them; and whatever else has a limit.

    Examples
    --------
    >>> path = qa.paths(qa.generate("grid", 4, seed=1), 0, target=1, metric="hops")[0]
    >>> path.nodes, path.values
    ((0, 1), {'hops': 1.0})
    """

    nodes: tuple[Hashable, ...]
    links: tuple[int, ...]
    values: Mapping[str, Any]

    @property
    def target(self) -> Hashable:
        """The node where it ends."""
        return self.nodes[-1]

    def to_dict(self) -> dict[str, Any]:
        """The path as `qalgebra paths --json` prints it."""
        fields = {"nodes": self.nodes, "links": self.links, "values": self.values}
        return dict(jsonable({"target": self.target, **fields}))


@attrs.frozen(repr=False)
class Paths(Result):
    """The paths that no other path to the same node beats, one for each distinct point.

    `qa.paths` returns one. It is a sequence of `Path`, and `print` shows its table.

    Attributes
    ----------
    source, target
        The ends that were asked for. The target is None for every node.
    metrics : tuple of str
        The metrics by which paths were compared.
    paths : sequence of Path
        The paths. Each is made only when it is read.
    exact, gap, laws, notes
        As in `Front`.
    reason : str or None
        Why there is no path.

    Examples
    --------
    >>> qa.paths(qa.generate("grid", 4, seed=1), 0, metric="hops")
    <Paths: 4 non-dominated paths from 0 to every node, exact>
    """

    source: Hashable
    target: Hashable | None
    metrics: tuple[str, ...]
    paths: Sequence[Path]
    exact: bool
    laws: Mapping[str, Mapping[str, str]] = attrs.field(factory=dict)
    reason: str | None = None
    notes: tuple[str, ...] = ()
    gap: float | None = None

    def __len__(self) -> int:
        return len(self.paths)

    def __iter__(self) -> Iterator[Path]:
        return iter(self.paths)

    def __getitem__(self, index: int) -> Path:
        return self.paths[index]

    def __repr__(self) -> str:
        return f"<Paths: {printable(self._title())}, {exactness(self)}>"

    def to_dict(self) -> dict[str, Any]:
        """What `qalgebra paths --json` prints."""
        return {
            "format": RESULT_FORMAT,
            "source": jsonable(self.source),
            "target": jsonable(self.target),
            "metrics": list(self.metrics),
            "exact": self.exact,
            "gap": jsonable(self.gap),
            "laws": jsonable(self.laws),
            "reason": self.reason,
            "notes": list(self.notes),
            "paths": [path.to_dict() for path in self.paths],
            **self._recorded(),
        }

    def to_pandas(self) -> "pandas.DataFrame":
        """A row for each path: its `target`, each value, and its `nodes` and `links` as tuples.

        Needs the extra `pandas`.

        Examples
        --------
        >>> table = qa.paths(qa.generate("grid", 4, seed=1), 0, metric="hops").to_pandas()
        >>> sorted(table["hops"])
        [0.0, 1.0, 1.0, 2.0]
        """
        records = [
            {**path.values, "target": path.nodes[-1], "nodes": path.nodes, "links": path.links}
            for path in self.paths
        ]
        return Sheet(["target", *self._value_names(), "nodes", "links"], records).data_frame()

    def _value_names(self) -> list[str]:
        """The metrics, and then whatever else has a limit."""
        return list(dict.fromkeys([*self.metrics, *(self[0].values if self else ())]))

    def _title(self) -> str:
        whither = "every node" if self.target is None else self.target
        return f"{counted(len(self), 'non-dominated path')} from {self.source} to {whither}"

    def _summary(self, most_rows: int | None = None) -> Summary:
        if not self:
            return Summary(f"No path. {self.reason}", remarks=self.notes)
        names = self._value_names()
        rows = [
            [
                printable(path.nodes[-1]),
                *(figure(path.values[name]) for name in names),
                branch_text(Branch(path.nodes, path.links)),
            ]
            for path in self.paths[: most_rows or MOST_PATHS_SHOWN]
        ]
        remarks = [trust(self), *self.notes]
        if len(rows) < len(self):
            remarks.insert(0, f"These are the first {len(rows)}. The JSON has them all.")
        headers = ["target", *map(printable, names), "path"]
        return Summary(self._title(), headers, rows, remarks)
