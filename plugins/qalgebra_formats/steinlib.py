"""The Steiner tree problems of SteinLib, and of the PACE 2018 challenge, which uses its format."""

import re
from typing import Any

import qalgebra as qa
from qalgebra_formats.records import Record, brief, mentions, number

_UNLINKED_NODES = 1_000_000
_WHOLE = re.compile(r"[0-9]{1,18}")


class SteinLib(qa.Format):
    """A graph with weights, whose terminals become the network's attribute `terminals`."""

    name = "steinlib"
    suffixes = (".stp", ".gr")
    bare_weights = True

    def recognises(self, content: bytes) -> bool:
        return mentions(content, b"section") and bool(
            re.search(r"(?im)^[ \t]*section[ \t]+graph", self.text_of(content))
        )

    def read(self, content: bytes) -> Any:
        lines = _lines(self.text_of(content))
        size = _count(lines, "nodes")
        links = [*lines.get("e", ()), *lines.get("a", ())]
        if (count := _count(lines, "edges") + _count(lines, "arcs")) != len(links):
            raise qa.InputError(
                f"The file announces {count:,} links, but has {len(links):,}. Check that it is "
                "whole, or correct the count."
            )
        if size > 2 * count + _UNLINKED_NODES:
            raise qa.LimitError(
                f"{size:,} nodes leave more than the limit of {_UNLINKED_NODES:,} on no link. "
                "Correct the count."
            )

        def fields(line: tuple[int, list[str]], nodes: int, form: str) -> list[Any]:
            place, words = line
            ids = [int(word) if _WHOLE.fullmatch(word) else 0 for word in words[1 : nodes + 1]]
            values = list(map(number, words[nodes + 1 :]))
            short = len(words) < len(form.split()) or not all(value == value for value in values)
            if short or not all(1 <= id <= size for id in ids) or (nodes > 1 and values[1:]):
                raise qa.InputError(
                    f"Line {place} is {brief(' '.join(words))}. Write it as {form!r}, with nodes "
                    f"from 1 to {size:,}."
                )
            return [*ids, *values]

        nodes: list[Record] = [{"id": id} for id in range(1, size + 1)]
        for id, x, y, *_ in (fields(line, 1, "DD NODE X Y") for line in lines.get("dd", ())):
            nodes[id - 1] |= {"x": x, "y": y}
        edges = (fields(line, 2, "E FROM TO WEIGHT") for line in links)
        return {
            "directed": "a" in lines and "e" not in lines,
            "graph": {"terminals": [fields(line, 1, "T NODE")[0] for line in lines.get("t", ())]},
            "nodes": nodes,
            "edges": [{"source": u, "target": v, "weight": weight} for u, v, weight in edges],
        }


def _lines(text: str) -> dict[str, list[tuple[int, list[str]]]]:
    """The numbers and words of the lines in the sections that we read, by their first word."""
    lines: dict[str, list[tuple[int, list[str]]]] = {}
    section = ""
    for place, line in enumerate(text.casefold().split("\n"), 1):
        words = line.partition("#")[0].split() or [""]
        if words[0] in ("section", "end"):
            section = " ".join(words[1:])
        elif section in ("graph", "terminals", "coordinates"):
            lines.setdefault(words[0], []).append((place, words))
    return lines


def _count(lines: dict[str, list[tuple[int, list[str]]]], key: str) -> int:
    for place, words in lines.get(key, ()):
        if len(words) != 2 or not _WHOLE.fullmatch(words[1]):
            raise qa.InputError(f"Line {place} is {brief(' '.join(words))}. Give one whole number.")
        return int(words[1])
    return 0
