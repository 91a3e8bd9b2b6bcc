"""Routing by optical loss. Install it with `pip install ./examples/fibre-loss`."""

import qalgebra as qa

DECIBELS = qa.Range(0, None)


class FibreLoss(qa.PathAlgebra):
    """The loss along a path, in dB: in its fibre, and in the connectors of each link."""

    name = "fibre-loss"
    better = "lower"
    link = {"length": qa.Range(0, None), "connector_db": qa.Range(0, None, default=0.5)}
    db_per_km = 0.2

    def start(self, node):
        return 0.0

    def extend(self, loss, step):
        return loss + self.db_per_km * step.link.length + step.link.connector_db


class TotalFibreLoss(qa.TreeAlgebra):
    """The loss of all of a star's branches together, in dB."""

    name = "total-fibre-loss"
    better = "lower"
    branch = {"fibre-loss": DECIBELS}

    def start(self, node):
        return 0.0

    def extend(self, total, branch):
        return total + branch["fibre-loss"]
