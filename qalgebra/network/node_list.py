"""What `network nodes` says of each node."""

from typing import Any

import numpy as np

from qalgebra.network.attributes.known import NAMING, NODE, fold
from qalgebra.network.graph import Network, records_of
from qalgebra.network.summary import aligned, components
from qalgebra.report.tables import printable

VERSION = 1


def list_nodes(network: Network, text: str = "") -> dict[str, Any]:
    """The nodes whose name, id or label contains `text`. Components count from 1, largest first."""
    draft = network._draft
    _, leaders, sizes = np.unique(components(network), return_inverse=True, return_counts=True)
    ranks = np.argsort(np.argsort(-sizes, kind="stable")) + 1
    rows = zip(
        network.nodes,
        draft.ids,
        np.diff(network.adjacency.offsets).tolist(),
        ranks[leaders].tolist(),
        records_of(draft.nodes, len(draft.ids)),
        strict=True,
    )
    nodes = [
        {"name": name, "id": id, "links": links, "component": component, "attributes": values}
        for name, id, links, component, values in rows
        if any(text.casefold() in str(known).casefold() for known in (name, id, _label(values)))
    ]
    return {"format": VERSION, "nodes": nodes}


def _label(values: dict[str, Any]) -> Any:
    return next((value for name, value in values.items() if fold(name) in NAMING), "")


def as_text(listing: dict[str, Any]) -> str:
    """A table of the names and of our attributes, without the columns that would say nothing."""
    nodes = listing["nodes"]
    columns = {key: [str(node[key]) for node in nodes] for key in ("name", "id")}
    columns["label"] = [str(_label(node["attributes"])) for node in nodes]
    for key in ("id", "label"):
        if all(
            cell in (name, "") for cell, name in zip(columns[key], columns["name"], strict=True)
        ):
            del columns[key]
    texts = len(columns)
    columns["links"] = [f"{node['links']:,}" for node in nodes]
    if any(node["component"] > 1 for node in nodes):
        columns["component"] = [str(node["component"]) for node in nodes]
    for name in NODE:
        values = [node["attributes"].get(name) for node in nodes]
        if any(isinstance(value, float) for value in values):
            columns[name] = [f"{value:.6g}" if isinstance(value, float) else "" for value in values]
    rows = zip(*(map(printable, column) for column in columns.values()), strict=True)
    return "\n".join(aligned([tuple(columns), *rows], texts))
