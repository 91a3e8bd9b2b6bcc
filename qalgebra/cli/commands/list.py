"""`qalgebra list`."""

from qalgebra.cli.options import AsJson, Plugins, print_json


def list_(plugin: Plugins = None, as_json: AsJson = False) -> None:
    """Show the algebras, schemes, states, link variants and formats that plugins supply."""
    from qalgebra.cli.inventory import inventory, print_inventory
    from qalgebra.registry.catalogue import catalogue

    found = inventory(catalogue(plugin))
    if as_json:
        print_json(found)
    else:
        print_inventory(found)
