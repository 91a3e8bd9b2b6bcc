from typing import Annotated

import typer

from qalgebra.cli import options


def route(
    network: options.NetworkName,
    terminal: options.Terminals,
    scheme: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Default: path for two terminals, star for more."),
    ] = None,
    state: options.StateName = None,
    links: options.Links = "shared",
    objective: options.Objectives = None,
    min_fidelity: options.MinFidelity = 0.5,
    min_path_fidelity: options.MinPathFidelity = 0.5,
    link_variants: options.LinkVariants = None,
    epsilon: options.Epsilon = 0.0,
    time_limit: options.TimeLimit = None,
    memory: options.Memory = None,
    workers: options.Workers = 1,
    unchecked: options.Unchecked = False,
    plugin: options.Plugins = None,
    hardware: options.Hardware = None,
    nodes: options.Nodes = None,
    default_length: options.DefaultLength = None,
    drop_unmeasured: options.DropUnmeasured = False,
    as_json: options.AsJson = False,
) -> None:
    """Find the best plans that give the terminals a shared entangled state."""
    from qalgebra.report.tables import print_front
    from qalgebra.routing.route import route

    with options.refusal_as_json(as_json):
        front = route(
            network,
            terminal,
            scheme=scheme,
            state=state,
            links=links,
            objective=objective,
            min_fidelity=min_fidelity,
            min_path_fidelity=min_path_fidelity,
            link_variants=link_variants,
            epsilon=epsilon,
            time_limit=time_limit,
            memory=memory,
            workers=workers,
            unchecked=unchecked,
            plugin=plugin,
            hardware=hardware,
            nodes=nodes,
            default_length=default_length,
            drop_unmeasured=drop_unmeasured,
        )
    if as_json:
        options.print_json(front.to_dict())
    else:
        print_front(front)
    raise typer.Exit(0 if front else 1)


def register(app: typer.Typer) -> None:
    app.command()(route)
