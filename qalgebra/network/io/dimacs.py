"""The graphs of the DIMACS and PACE challenges: `p sp 3 2`, then lines like `a 1 2 50`."""

import re
from collections import Counter
from typing import Any

from qalgebra.errors import InputError, LimitError
from qalgebra.files import decode
from qalgebra.network.attributes.units import number_or_text
from qalgebra.network.io import limits
from qalgebra.network.io.base import Format
from qalgebra.wording import brief, counted

_PROBLEM = re.compile(r"p\s+(sp|edges?|col|tw|td)\s+(\d{1,18})\s+(\d{1,18})", re.IGNORECASE)
_LINK = re.compile(r"(?:([ae])\s+)?([0-9]{1,18})\s+([0-9]{1,18})(?:\s+(\S+))?", re.IGNORECASE)


class Dimacs(Format):
    name = "dimacs"
    suffixes = (".gr", ".dimacs", ".col")
    bare_weights = True

    def read(self, content: bytes) -> Any:
        lines = [
            (number, line.strip())
            for number, line in enumerate(decode(content).split("\n"), 1)
            # Comments, and the values of nodes and of the generator, say nothing of links.
            if line.lstrip()[:1].casefold() not in ("", "c", "#", "n", "d", "v", "x")
        ]
        problem = _PROBLEM.fullmatch(lines[0][1]) if lines else None
        if not problem:
            raise InputError(
                "A DIMACS graph starts with a line like 'p sp NODES ARCS', after any comments. "
                "Add it, or name a plain list of links .txt."
            )
        size, count = int(problem[2]), int(problem[3])
        links = [_link(number, line, size) for number, line in lines[1:]]
        directed, listed = problem[1].casefold() == "sp", len(links)
        if not directed and Counter(links) == Counter((v, u, weight) for u, v, weight in links):
            # Many files list each link from both of its ends, and count either.
            links = [link for link in links if link[0] <= link[1]]
        if count not in (listed, len(links)):
            raise InputError(
                f"Line {lines[0][0]} announces {counted(count, 'link')}, but {listed:,} "
                "follow. Check that the file is whole, or correct the count."
            )
        if size > 2 * count + limits.UNLINKED_NODES:
            raise LimitError(
                f"Line {lines[0][0]} announces {size:,} nodes, which leaves more than the limit of "
                f"{limits.UNLINKED_NODES:,} on no link. Correct the count."
            )
        edges = [{"source": u, "target": v, "weight": weight} for u, v, weight in links]
        return {"directed": directed, "nodes": list(range(1, size + 1)), "edges": edges}


def _link(number: int, line: str, size: int) -> tuple[int, int, Any]:
    found = _LINK.fullmatch(line)
    if not found or (found[1] in ("a", "A") and not found[4]):
        raise InputError(f"Line {number} is {brief(line)}. Write a link as 'a FROM TO WEIGHT'.")
    source, target = int(found[2]), int(found[3])
    if not (1 <= source <= size and 1 <= target <= size):
        raise InputError(f"Line {number} is {brief(line)}. Number the nodes from 1 to {size:,}.")
    return source, target, found[4] and number_or_text(found[4])
