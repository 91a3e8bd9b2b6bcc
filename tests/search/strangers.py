"""A third party's algebras, of kinds that the built-in ones do not cover."""

import qalgebra as qa

NON_NEGATIVE = qa.Range(0, None)


class Jitter(qa.PathAlgebra):
    """Depends on direction and on the origin, and is no sum or product of steps."""

    name = "jitter"
    better = "lower"
    link = {"time": NON_NEGATIVE}
    node = {"swap_probability": qa.Range(0, 1, default=1)}
    signature = range = NON_NEGATIVE

    def start(self, node):
        return 0.0

    def extend(self, jitter, step):
        growth = 2 - step.here.swap_probability
        return jitter * growth + step.link.time * step.origin.swap_probability


class WeakestLink(qa.PathAlgebra):
    name = "weakest-link"
    better = "higher"
    link = {"probability": qa.Range(0, 1)}
    signature = range = qa.Range(0, 1)

    def start(self, node):
        return 1.0

    def extend(self, weakest, step):
        return min(weakest, step.link.probability)


class Backlog(qa.TreeAlgebra):
    """Depends on the order of the branches."""

    name = "backlog"
    better = "lower"
    branch = {"jitter": NON_NEGATIVE}
    signature = NON_NEGATIVE

    def start(self, node):
        return 0.0

    def extend(self, backlog, branch):
        return 2 * backlog + branch.jitter
