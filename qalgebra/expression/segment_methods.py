"""A segment algebra as a set of `Method`s.

`start` takes "link.*", "left.*" and "right.*"; `join` takes "sig.*", "other.*" and "node.*".
"""

from functools import cached_property

from qalgebra.algebra.segments import SegmentAlgebra
from qalgebra.expression.dead_links import example_of, fails_at_probability_zero, is_undefined
from qalgebra.expression.method import TRUTH, Method
from qalgebra.expression.methods import SignatureMethods, named
from qalgebra.expression.nodes import TRUE


class SegmentMethods(SignatureMethods[SegmentAlgebra]):
    @cached_property
    def start(self) -> Method:
        ends = self._values("node", "left"), self._values("node", "right")
        example = example_of("link", self.algebra.link) | self._nodes_like("left", "right")
        return self._taking("start", None, self._values("link"), *ends, **example)

    @cached_property
    def join(self) -> Method:
        parts = self._signature(), self._signature("other")
        return self._taking("join", self.start.shape, *parts, self._values("node"))

    @cached_property
    def allows(self) -> Method:
        return self._taking("allows", TRUTH, self._values("node"))

    @cached_property
    def possible(self) -> Method:
        return self._of_signature("possible", TRUTH)

    @cached_property
    def skips_dead_links(self) -> bool:
        def fails(link: dict[str, float]) -> bool:
            given = link | self._nodes_like("left", "right")
            return is_undefined(self.start, given, self.weight, self.possible)

        return fails_at_probability_zero("link", self.algebra.link, fails)

    @cached_property
    def allows_link(self) -> Method:
        """Whether a link, given as "link.*", may be a segment. The laws cover no other."""
        title = f"Plugin {self.plugin!r}: {self.name}, on a link"
        always = Method(title, named("link", self.algebra.link), lambda _: True, TRUTH)
        always.assume((TRUE,))
        return self._working_link(always) if self.skips_dead_links else always

    def all(self) -> list[Method]:
        gates = [self.allows, self.allows_link, self.possible]
        return [self.start, self.join, self.weight, *gates, self.invariant]
