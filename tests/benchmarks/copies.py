"""The built-in metrics as an outside plugin, under other names."""

import qalgebra as qa
import qalgebra_metrics as metrics
import qalgebra_schemes as schemes


class Chance(metrics.Probability):
    name = "chance"


class Trip(metrics.Time):
    name = "trip"


class Werner(metrics.Gamma):
    name = "werner"


class Fading(metrics.Decoherence):
    name = "fading"


class PairQuality(metrics.BranchFidelity):
    name = "pair-quality"
    path = dict(
        zip(("werner", "trip", "fading"), metrics.BranchFidelity.path.values(), strict=True)
    )

    def contract(self, path):
        values = {"gamma": path.werner, "time": path.trip, "decoherence": path.fading}
        return super().contract(qa.Values("path", values))


class Throughput(metrics.Rate):
    name = "throughput"


class CatQuality(metrics.GhzFidelity):
    name = "cat-quality"


class Cat(metrics.Ghz):
    name = "cat"
    algebra = "cat-quality"


class Hub(schemes.Star):
    name = "hub"
    branch = {"probability": "chance", "time": "trip", "fidelity": "pair-quality"}
    rate = "throughput"
    default_state = "cat"
