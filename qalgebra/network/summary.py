"""What `network info` says of a network."""

from typing import Any

import numpy as np

from qalgebra.network.attribute_table import AttributeTable
from qalgebra.network.columns import Indices
from qalgebra.network.graph import Network
from qalgebra.report.tables import printable
from qalgebra.wording import counted

VERSION = 1
_NEEDED = ("fidelity", "probability", "time")


def components(network: Network) -> Indices:
    """For each node, the lowest-numbered node that usable links join it to."""
    leaders = np.arange(len(network.nodes), dtype=np.int32)
    ends = network.ends[network.usable]
    while len(ends):
        np.minimum.at(leaders, ends.max(axis=1), ends.min(axis=1))
        while not np.array_equal(higher := leaders[leaders], leaders):
            leaders = higher
        ends = leaders[ends]
        ends = ends[ends[:, 0] != ends[:, 1]]
    return leaders


def _ranges(table: AttributeTable) -> dict[str, Any]:
    total = int(table.rows.counts.sum())
    return {
        name: {
            "given": total - stored.missing,
            "missing": stored.missing,
            "min": stored.low if stored.low <= stored.high else None,
            "max": stored.high if stored.low <= stored.high else None,
        }
        for name, stored in sorted(table.stored.items(), key=lambda i: i[0] not in table.rows.known)
    }


def summarise(network: Network) -> dict[str, Any]:
    """Counts of values are over usable links."""
    usable = network.ends[network.usable].astype(np.int64)
    loops = network.ends[:, 0] == network.ends[:, 1]
    pairs = usable.min(axis=1) * len(network.nodes) + usable.max(axis=1)
    sizes = np.bincount(components(network))
    links = _ranges(network._links)
    lacking = {name: links[name]["missing"] if name in links else len(usable) for name in _NEEDED}
    return {
        "format": VERSION,
        "nodes": len(network.nodes),
        "links": len(network.ends),
        "self_loops": int(loops.sum()),
        "parallel_links": len(pairs) - len(np.unique(pairs)),
        "dropped_links": int((~network.usable & ~loops).sum()),
        "components": int(np.count_nonzero(sizes)),
        "largest_component": int(sizes.max()),
        "isolated_nodes": int(np.count_nonzero(sizes == 1)),
        "link_attributes": links,
        "node_attributes": _ranges(network._nodes),
        "filled": [
            {"on": fill.kind, "attribute": fill.attribute, "count": fill.rows, "from": fill.origin}
            for fill in network._fills
        ],
        "missing": {name: count for name, count in lacking.items() if count},
        "unmeasured_links": links["length"]["missing"] if "length" in links else len(usable),
        "notes": list(network._draft.notes),
    }


def aligned(rows: list[tuple[str, ...]], texts: int = 1) -> list[str]:
    """The lines of a table whose first `texts` columns go left, and the others right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            cell.ljust(width) if place < texts else cell.rjust(width)
            for place, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    ]


def _table(title: str, ranges: dict[str, Any]) -> list[str]:
    rows: list[tuple[str, ...]] = [(title, "given", "missing", "min", "max")]
    for name, found in ranges.items():
        span = ["" if found[end] is None else f"{found[end]:.6g}" for end in ("min", "max")]
        rows.append((printable(name), f"{found['given']:,}", f"{found['missing']:,}", *span))
    return ["", *aligned(rows)] if ranges else []


def as_text(summary: dict[str, Any]) -> str:
    def among(**kinds: str) -> str:
        counts = [f"{word}: {summary[key]:,}" for key, word in kinds.items() if summary[key]]
        return f" ({', '.join(counts)})" if counts else ""

    lines = [
        f"{counted(summary['nodes'], 'node')}{among(isolated_nodes='isolated')}",
        counted(summary["links"], "link")
        + among(parallel_links="parallel", self_loops="self-loops", dropped_links="left out"),
        counted(summary["components"], "component")
        + (among(largest_component="nodes in the largest") if summary["components"] > 1 else ""),
        *_table("Link attribute", summary["link_attributes"]),
        *_table("Node attribute", summary["node_attributes"]),
    ]
    remarks = summary["notes"] + [
        f"Filled in {fill['attribute']} on {counted(fill['count'], fill['on'])} "
        f"from {fill['from']}."
        for fill in summary["filled"]
    ]
    if missing := summary["missing"]:
        gaps = ", ".join(f"{name} on {counted(count, 'link')}" for name, count in missing.items())
        remarks.append(f"Still missing: {gaps}. Add them, or fill them in with --hardware.")
        if summary["unmeasured_links"] and missing.keys() - {"fidelity"}:
            remarks.append(
                f"No length and no coordinates for {counted(summary['unmeasured_links'], 'link')}: "
                "hardware then needs --default-length KM or --drop-unmeasured."
            )
    return "\n".join(lines + ([""] if remarks else []) + list(map(printable, remarks)))
