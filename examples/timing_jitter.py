"""A plugin with hardware of its own. Use it with `--plugin examples/timing_jitter.py`."""

import qalgebra as qa

JITTER = qa.Attribute(
    "jitter",
    "link",
    qa.Range(0, None, default=0),
    unit="ps",
    better="lower",
    when_cut="copied",
    spellings="timing_jitter",
)


class TotalJitter(qa.PathAlgebra):
    """The timing jitter along a path, in ps. That of each link adds in quadrature."""

    name, better = "total-jitter", "lower"
    link = {"jitter": JITTER.allowed}
    signature = qa.Range(0, None)

    def start(self, node):
        return 0.0

    def extend(self, variance, step):
        return variance + step.link.jitter**2

    def weight(self, variance):
        return variance**0.5
