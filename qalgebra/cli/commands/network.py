"""`qalgebra network`: look at, convert and generate networks."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from qalgebra.cli import options

if TYPE_CHECKING:
    from qalgebra.network.graph import Network

GROUP = "Look at, convert and generate networks."
NodesOut = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Where a CSV's node table goes. [default: NAME.nodes.csv]"),
]
Spread = Annotated[
    str | None,
    typer.Option(metavar="X|LOW:HIGH|none", help="A constant, a uniform range, or left out."),
]


def info(
    network: options.NetworkName,
    *,
    loading: options.Loading,
    plugin: options.Plugins = None,
    as_json: options.AsJson = False,
) -> None:
    """Show a network's size, components and values, and what was filled in."""
    from qalgebra.network.io.node_link import plain
    from qalgebra.network.loading import load
    from qalgebra.network.summary import as_text, summarise

    summary = summarise(load(network, **loading, plugin=plugin))
    if as_json:
        options.print_json(plain(summary))
    else:
        print(as_text(summary))


def nodes(
    network: options.NetworkName,
    text: Annotated[str, typer.Argument(help="List only the names that contain this.")] = "",
    *,
    loading: options.Loading,
    plugin: options.Plugins = None,
    as_json: options.AsJson = False,
) -> None:
    """List the nodes, by the names that --terminal takes."""
    from qalgebra.errors import InputError
    from qalgebra.network import node_list
    from qalgebra.network.io.node_link import plain
    from qalgebra.network.loading import load

    loaded = load(network, **loading, plugin=plugin)
    listing = node_list.list_nodes(loaded, text)
    if not listing["nodes"]:
        raise InputError(f"No node's name contains {text!r}.{loaded._names.suggest(text)}")
    if as_json:
        options.print_json(plain(listing))
    else:
        print(node_list.as_text(listing))


def convert(
    network: options.NetworkName,
    out: Annotated[Path, typer.Argument(help="A .json, .graphml, .gml, .csv or .tsv file.")],
    nodes_out: NodesOut = None,
    *,
    loading: options.Loading,
    plugin: options.Plugins = None,
) -> None:
    """Write a network in another format, with whatever was filled in."""
    from qalgebra.network.loading import load

    loaded = load(network, **loading, plugin=plugin)
    _save(loaded, out, nodes_out, plugin)


def generate(
    family: Annotated[str, typer.Argument(help="er, rgg, internet or grid.")],
    size: Annotated[int, typer.Argument(help="The number of nodes.")],
    seed: Annotated[int, typer.Option(help="The same seed gives the same network.")] = 0,
    out: Annotated[
        Path | None,
        typer.Option("--out", "-o", metavar="FILE", help="Write here instead of printing JSON."),
    ] = None,
    nodes_out: NodesOut = None,
    mean_degree: Annotated[float | None, typer.Option(help="For er (3) and rgg (8).")] = None,
    width: Annotated[
        float | None, typer.Option(metavar="KM", help="The side of an rgg's or a grid's square.")
    ] = None,
    fidelity: Spread = None,
    gamma: Spread = None,
    probability: Spread = None,
    time: Spread = None,
    length: Spread = None,
    swap_probability: Spread = None,
    coherence_time: Spread = None,
    merge_probability: Spread = None,
    modes: Spread = None,
    preparation_time: Spread = None,
    gate_fidelity: Spread = None,
    plugin: options.Plugins = None,
) -> None:
    """Make a seeded random network. The defaults are those of the paper."""
    given = dict(locals())
    from qalgebra.network import generators
    from qalgebra.network.io.node_link import NodeLink
    from qalgebra.network.io.save import document_of

    attributes = [name for name, kind in generate.__annotations__.items() if kind is Spread]
    spans = {name: _span(given[name]) for name in attributes if given[name] is not None}
    made = generators.generate(
        family, size, seed=seed, mean_degree=mean_degree, width=width, **spans
    )
    if out:
        _save(made, out, nodes_out, plugin)
    elif nodes_out:
        raise typer.BadParameter("--nodes-out goes with --out FILE.csv.")
    else:
        print(NodeLink().write(document_of(made)).decode(), end="")


def topohub(
    text: Annotated[str, typer.Argument(help="List only the names that contain this.")] = "",
) -> None:
    """List the real topologies that can be named as a NETWORK."""
    from qalgebra.errors import InputError
    from qalgebra.network.io.topohub import PREFIX, topohub_names

    names = [PREFIX + name for name in topohub_names()]
    matching = [name for name in names if text.casefold() in name.casefold()]
    if not matching:
        raise InputError(f"No topohub name contains {text!r}. Leave it out to list them all.")
    print("\n".join(matching))


def _span(text: str) -> Any:
    return None if text.casefold() == "none" else text.split(":") if ":" in text else text


def _save(network: "Network", out: Path, nodes_out: Path | None, plugin: Any) -> None:
    from qalgebra.network.io.save import save

    nodes = save(network, out, nodes_out, plugin)
    print(f"Wrote {out}{f'; read it with --nodes {nodes}' if nodes else ''}", file=sys.stderr)
