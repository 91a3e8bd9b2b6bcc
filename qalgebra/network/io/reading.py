"""What the user says about how to read a source: the names of its columns, and the like."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

import attrs

from qalgebra.errors import InputError, did_you_mean
from qalgebra.network.attributes.known import LINK, NODE, fold, interpret
from qalgebra.network.io.ends import unprefixed
from qalgebra.network.io.stated_units import keeping_unit, length_header
from qalgebra.option_spelling import option
from qalgebra.wording import brief

T = TypeVar("T")

_SKIPPED = ("", "-", "_")


@attrs.frozen
class Reading:
    positions: tuple[str, ...] = ()
    """The names of a link table's columns, from the left; "" leaves one out."""
    renames: Mapping[str, str] = attrs.Factory(dict)
    undirected: bool = False
    sheet: str | None = None
    _used: set[str] = attrs.field(factory=set, init=False)
    _seen: set[str] = attrs.field(factory=set, init=False)

    @classmethod
    def of(cls, columns: Any, undirected: Any, sheet: Any) -> "Reading":
        if not isinstance(undirected, bool):
            raise _bad("undirected", undirected, "Make it true or false.")
        if not isinstance(sheet, str | None):
            raise _bad("sheet", sheet, "Give the name of a sheet.")
        return cls(*_parse_columns(columns), undirected, sheet)

    def without_columns(self) -> "Reading":
        return Reading(undirected=self.undirected)

    def _matches(self, headers: Sequence[str], kind: str) -> dict[str, int]:
        """For each old name that is among these headers of a "link" or "node", its place."""
        own, other = (LINK, NODE) if kind == "link" else (NODE, LINK)
        places = {}
        for old, new in self.renames.items():
            if interpret(new, other) or (kind == "node" and new in ("source", "target")):
                continue
            meanings = (interpret(unprefixed(header), own) for header in headers)
            for spelt, wanted in (
                (headers, old),
                (map(fold, headers), fold(old) or None),
                (map(fold, map(unprefixed, headers)), fold(old) or None),
                ((meaning and meaning.name for meaning in meanings), old),
                (headers, length_header(headers) if old == "length" else None),
            ):
                if wanted is not None and wanted in (names := list(spelt)):
                    places[old] = names.index(wanted)
                    break
        return places

    def naming_cells(
        self, cells: Sequence[str], kind: str, among: Callable[[list[str]], Sequence[str] | None]
    ) -> list[str]:
        """Those cells of a row that `among` picks, once they have their new names."""
        names = list(cells)
        for old, place in self._matches(cells, kind).items():
            names[place] = self.renames[old]
        return [cells[names.index(name)] for name in among(names) or ()]

    def renamed(self, headers: Sequence[str], kind: str) -> list[str]:
        """The headers under their new names."""
        self._seen.update(filter(None, headers))
        names = list(headers)
        for old, place in self._matches(headers, kind).items():
            self._used.add(old)
            names[place] = self.renames[old]
        for name in set(names) & set(self.renames.values()):
            if names.count(name) > 1:
                raise InputError(
                    f"{option('columns')} gives two attributes the name {name!r}. Rename the other "
                    f"one too, as in {name}=old_{name}."
                )
        known = LINK if kind == "link" else NODE
        return [keeping_unit(old, new, known) for old, new in zip(headers, names, strict=True)]

    def with_new_names(self, columns: dict[str, T], kind: str) -> dict[str, T]:
        return dict(zip(self.renamed(list(columns), kind), columns.values(), strict=True))

    def check_all_renamed(self) -> None:
        for old in self.renames.keys() - self._used:
            known = f" It has {brief(sorted(self._seen))}." if self._seen else ""
            raise InputError(
                f"{option('columns')} renames {old!r}, which the network does not have where "
                f"{self.renames[old]!r} belongs.{did_you_mean(old, self._seen - {old}) or known}"
            )

    def check_no_sheet(self) -> None:
        if self.sheet is not None:
            raise InputError(f"{option('sheet')} is for Excel workbooks only. Leave it out.")

    def check_no_table(self) -> None:
        if self.positions:
            raise InputError(
                f"{option('columns')} names columns by position, and this is no table. Rename its "
                f"attributes instead, as in {option('columns', 'weight=length')}."
            )


def _bad(name: str, given: Any, cure: str) -> InputError:
    return InputError(f"{option(name)} is {brief(given)}. {cure}")


def _parse_columns(given: Any) -> tuple[tuple[str, ...], dict[str, str]]:
    if given is None:
        return (), {}
    if isinstance(given, Mapping):
        return (), _renames(given.items())
    items = given.split(",") if isinstance(given, str) else given
    if not isinstance(items, list | tuple) or not all(isinstance(i, str | None) for i in items):
        raise _bad("columns", given, "Give a list of names, or a mapping.")
    names = [(item or "").strip() for item in items]
    if any("=" in name for name in names):
        if not all("=" in name for name in names):
            cure = "Give either names by position, as in source,target,length, or new names"
            raise _bad("columns", given, f"{cure}, as in a=source,b=target.")
        return (), _renames(name.rsplit("=", 1) for name in names)
    positions = tuple("" if name in _SKIPPED else name for name in names)
    folded = [fold(name) for name in positions if name]
    if len(set(folded)) < len(folded) or len(folded) < 2:
        cure = "Name each column once, the two ends among them, as in source,target,length"
        raise _bad("columns", given, f"{cure}; or rename one, as in weight=length.")
    return positions, {}


def _renames(pairs: Iterable[Sequence[Any]]) -> dict[str, str]:
    renames: dict[str, str] = {}
    for old, new in pairs:
        if not isinstance(new, str) or not new.strip() or str(old).strip() in renames:
            raise _bad("columns", {old: new}, "Give each name one new name.")
        renames[str(old).strip()] = new.strip()
    return renames
