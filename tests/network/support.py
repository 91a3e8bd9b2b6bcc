import math

import qalgebra as qa

ANY = qa.Range(-math.inf, math.inf)
LINK = {"source": "A", "target": "B", "fidelity": 0.9, "probability": 0.5, "time": 1.0}


def links(network, name):
    return network.link_values(name, ANY, "test").tolist()


def nodes(network, name, default=None):
    allowed = qa.Range(-math.inf, math.inf, default=default)
    return network.node_values(name, allowed, "test").tolist()


def pair(**values):
    """A document of one link from A to B, with just these values."""
    return {"edges": [{"source": "A", "target": "B", **values}]}
