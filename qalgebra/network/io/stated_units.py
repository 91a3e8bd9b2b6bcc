"""Finding a value's unit wherever a source states it, and the length under any usual name."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice, pairwise
from typing import Any

from qalgebra.errors import InputError, warn
from qalgebra.network.attributes.known import (
    COORDINATES,
    LINK,
    Vocabulary,
    fold,
    interpret,
    renaming,
)
from qalgebra.network.attributes.units import KILOMETRES, Units
from qalgebra.network.columns import is_blank, number_in
from qalgebra.wording import brief

Cells = dict[str, list[Any]]

_LENGTH = re.compile(
    r"(?!wave|wellen|golf)\w*(length|länge|laenge|lengte|längd|længde|lengde)[ns]?"
    r"|dist|distan[cz](e|es|a|ia|ias)?"
    r"|distância|entfernung(en)?|abstand|afstand(en)?|avst[åa]nd|longueurs?|longitud|lunghezza"
    r"|comprimento|extensão|długość|odległość|délka|pituus|hossz|длина|расстояние|长度|距离|距離"
)
_LINKS = re.compile(
    r"(link|span|route|duct|cable|fib(re|er|ra)|section|segment|path|line|edge|trench|road|value"
    r"|unit)s?|total|optical|physical|measured|actual|installed|otdr|approx|strecke|trasse|kabel"
    r"|faser|ruta|tramo|tratta|tronçon|câble|cavo"
)
_OTHER_LENGTHS = {"attenuation", "absorption", "coherence", "wavelength", "coordinates"}
_FILLERS = re.compile(r"[:=(\[]|in|en|em|of|the|de|du|del|la|are|is|all|alle|given|measured|stated")
_UNIT = re.compile(r"units?(ofmeasure(ment)?|of)?|uom|einheit|unit[éeà]|unidade?|eenheid")


def words_of(text: str) -> list[str]:
    """The words and the marks that may introduce a unit. "dB/km" is one word."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text[:1000]).casefold()
    return re.findall(r"db/k?m|[^\W_]+|[%°:=(\[]", spaced)


def unit_in(header: str, units: Units) -> str | None:
    """The unit that a header states. A lone "m" or a "min" counts only in brackets."""
    words = words_of(header)
    for before, word in zip(["", *words], words, strict=False):
        doubtful = word == "min" or (len(word) == 1 and word != "%" and not before)
        if word in units and word != "1" and (before in ("(", "[") or not doubtful):
            return word
    return None


def keeping_unit(old: str, new: str, known: Vocabulary) -> str:
    """A column's new name, with the unit of its old one unless it states its own."""
    found = old != new and interpret(new, known)
    if found and not found.unit and (unit := unit_in(old, units := known[found.name].units)):
        return new if units[unit] == "1" else f"{new} ({unit})"
    return new


def length_header(headers: Iterable[str]) -> str | None:
    """The one header that can only mean a link's length: "Duct length (m)", "Länge", "Miles"."""
    found = []
    for header in headers:
        if (known := interpret(header, LINK)) and known.name == "length":
            return header
        words = [word for word in words_of(header) if not _FILLERS.fullmatch(word)]
        named = list(filter(_LENGTH.fullmatch, words))
        unit = unit_in(header, KILOMETRES)
        if (named or unit) and all(w in named or w == unit or _LINKS.fullmatch(w) for w in words):
            found.append(header)
    return found[0] if len(found) == 1 else None


def with_length(links: Cells) -> tuple[Cells, list[str]]:
    """The links' attributes with a copy of that which is their length; and a note of it."""
    # Cells such as "12 km" show that a column headed "Span" is one.
    headers = {f"{name} km" if _shows_lengths(links, name) else name: name for name in links}
    header = length_header(links) or headers.get(length_header(headers) or "")
    if not header or interpret(header, LINK):
        return links, []
    if not any(re.match(r"\.?\d", str(cell)) for cell in links[header][:999]):
        return links, []
    unit = unit_in(header, KILOMETRES)
    name = f"length ({unit})" if unit else "length"
    # The copy goes before any column of units that follows.
    place = list(links).index(header) + 1
    items = list(links.items())
    note = f"The lengths are those under {header!r}."
    return dict([*items[:place], (name, links[header]), *items[place:]]), [note]


def _shows_lengths(links: Cells, name: str) -> bool:
    first = next((cell for cell in links[name] if not is_blank(cell)), None)
    text = getattr(first, "shown", first)
    found = isinstance(text, str) and re.fullmatch(r"[\d.,]+ ?(\w+)", text)
    return bool((found and found[1].casefold() in KILOMETRES) or _beside(links, name, KILOMETRES))


def _beside(cells: Cells, header: str, units: Units) -> str | None:
    """The next column, if it holds nothing but these units. A capital M may be for multimode."""
    following = dict(pairwise(cells)).get(header, header)
    given = islice((cell for cell in cells.get(following, ()) if not is_blank(cell)), 99)
    words = [isinstance(cell, str) and cell in units and cell not in "-1" for cell in given]
    return following if following != header and words and all(words) else None


def with_stated_units(
    cells: Cells, known: Vocabulary, graph: dict[str, Any], remarks: Sequence[str] = ()
) -> tuple[Cells, list[str]]:
    """The cells, each with the unit that another column, the graph or a remark gives it; and notes.

    What stated the unit is removed or corrected, so that a copy is not converted again.
    """
    cells, notes = dict(cells), []
    # A description of the graph may be older than its values, so it is only warned of.
    described = [f"{key}: {text}" for key, text in graph.items() if isinstance(text, str | dict)]
    for header, values in list(cells.items()):
        found = interpret(header, known)
        if not found or found.name in COORDINATES:
            continue
        units, names = known[found.name].units, (fold(header), fold(found.name))
        if where := _unit_key(cells, names, units) or _beside(cells, header, units):
            stated = ["" if is_blank(unit) else str(unit).strip() for unit in cells[where]]
        elif found.unit:
            continue
        elif where := _unit_key({key: [unit] for key, unit in graph.items()}, names, units):
            stated = [graph[where].strip()] * len(values)
        elif remarked := _remarked(remarks or described, header, found.name, units, bool(remarks)):
            where, stated = remarked[0], [remarked[1]] * len(values)
        else:
            continue
        own = units.get(found.unit or "", "1")
        numeric = [not math.isnan(number_in(value, {})) for value in values]
        used = {unit for unit, counts in zip(stated, numeric, strict=True) if counts}
        if all(units.get(unit.casefold()) == own for unit in used - {""}):
            continue
        if found.unit or "" in used:
            fault = "contradicts the header" if found.unit else "is blank for some of"
            raise InputError(
                f"The unit under {where!r} {fault} {header!r}. Give each row one unit."
            )
        rows = zip(values, stated, numeric, strict=True)
        cells[header] = [f"{value} {unit}" if counts else value for value, unit, counts in rows]
        if cells.pop(where, None) is None and where in graph:
            graph[where] = next(unit for unit, size in units.items() if size == "1")
        notes.append(f"The unit of {header!r} is taken from {brief(where)}.")
    return cells, notes


def _unit_key(cells: Mapping[str, list[Any]], names: Sequence[str], units: Units) -> str | None:
    """The key like "length_unit", or else a plain "unit" that holds one of these units."""
    stems = {key: _UNIT.sub("", fold(str(key))) for key in cells if _UNIT.search(fold(str(key)))}
    for key in sorted(stems, key=lambda key: not stems[key]):
        given = {unit.strip().casefold() for unit in cells[key] if isinstance(unit, str)}
        meant = stems[key] in names or (names[1] == "length" and _LENGTH.fullmatch(stems[key]))
        if (meant and given) or (not stems[key] and given & units.keys() - {"-", "1"}):
            return key
    return None


def _mentions(remarks: Sequence[str], units: Units) -> Iterator[tuple[str, str, list[str], bool]]:
    """Each remark that names a unit, the unit, the words before it, and whether it ends there."""
    for remark in remarks:
        for clause in re.split(r"[;.]\s|\band\b|,\s(?=\S+ )", remark[:1000]):
            words = words_of(clause)
            for place, word in enumerate(words):
                before = words[place - 1] if place else ""
                if word in units and word not in ("1", "min") and not before.isdigit():
                    subject = [other for other in words[:place] if not _FILLERS.fullmatch(other)]
                    named = any(p.fullmatch(before) for p in (_LENGTH, _LINKS, _UNIT))
                    if _FILLERS.fullmatch(before) or (named and place == len(words) - 1):
                        yield remark, word, subject, place == len(words) - 1


def _remarked(
    remarks: Sequence[str], header: str, name: str, units: Units, trusted: bool
) -> tuple[str, str] | None:
    """A title or a note that gives this attribute's unit, and the unit."""
    own = re.compile(rf"({re.escape(fold(header))}|{re.escape(name.split('_')[-1])}|unit)s?")
    sure, unsure = {}, {}
    for remark, unit, subject, ends in _mentions(remarks, units):
        if _OTHER_LENGTHS.intersection(subject[-2:]) and name == "length":
            continue
        last = subject[-1] if subject else "unit"
        named = own.fullmatch(last) or (name == "length" and any(map(_LENGTH.fullmatch, subject)))
        if (named and subject) or (ends and name == "length" and _LINKS.fullmatch(last)):
            sure[units[unit]] = remark, unit
        elif name == "length" and units[unit] != "1" and ends:
            unsure[units[unit]] = remark, unit
    if len(sure) == 1 and trusted:
        return next(iter(sure.values()))
    for remark, unit in [said for size, said in (sure or unsure).items() if size != "1"][:1]:
        warn(
            f"{brief(remark)} names a unit, but {header!r} is not read in it. If it should be, "
            f"pass {renaming(header, f'{name}_{unit}')}; if not, put its unit in its header."
        )
    return None


def states_length(remarks: Sequence[str]) -> bool:
    """Whether a title says that a table's numbers are lengths, and in what unit."""
    return any(
        any(map(_LENGTH.fullmatch, words)) for *_, words, _ in _mentions(remarks, KILOMETRES)
    )
