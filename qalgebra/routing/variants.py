"""From what follows `--link-variants` to the link options."""

from collections.abc import Mapping

import numpy as np

from qalgebra.algebra.components import LinkVariants
from qalgebra.algebra.noise import SHARES
from qalgebra.algebra.values import Values
from qalgebra.errors import InputError, PluginError
from qalgebra.network.graph import Network
from qalgebra.registry.catalogue import Catalogue, guarded
from qalgebra.routing.noise import noise_of
from qalgebra.search.graph import LinkOptions


def link_options_of(network: Network, catalogue: Catalogue, spec: str | None) -> LinkOptions:
    if spec is None:
        return LinkOptions(network)
    name, colon, argument = str(spec).partition(":")
    maker = catalogue.get(LinkVariants, name)
    columns = {key: network.link_values(key, allowed, name) for key, allowed in maker.link.items()}
    with np.errstate(all="ignore"):
        made = guarded(
            catalogue, maker, "variants", Values("link", columns), argument if colon else None
        )
    try:
        variants = {
            str(label): {
                key: np.broadcast_to(np.asarray(value, dtype=float), len(network.ends))
                for key, value in changes.items()
            }
            for label, changes in (made.items() if isinstance(made, Mapping) else ())
        }
    except (AttributeError, TypeError, ValueError):
        variants = {}
    if not variants:
        raise PluginError(
            f"Plugin {catalogue.plugin_of(maker)!r}: {name}.variants() must map each label to the "
            "attributes that it changes, each a number or an array with one entry for each link."
        )
    changed, shares = {key for changes in variants.values() for key in changes}, {*SHARES.values()}
    is_unaware = changed & {"fidelity", "gamma"} and not shares & {*changed, *maker.link}
    if is_unaware and noise_of(LinkOptions(network)).has_shares:
        raise InputError(
            f"The link variant {name} changes fidelities as if noise depolarised, but this "
            "network's x_share, y_share and z_share differ. Let it read or set them, or drop them."
        )
    return LinkOptions(network, variants)
