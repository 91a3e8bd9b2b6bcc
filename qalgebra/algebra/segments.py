"""The algebra that joins two parts of a path, so that the order of the joins is a choice too."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any

from qalgebra.algebra.interfaces import Algebra
from qalgebra.algebra.ranges import Range
from qalgebra.algebra.values import Values


class SegmentAlgebra(Algebra):
    """A metric of a path that is built by joining segments, as nested swaps build a Bell pair.

    A segment is one link, or two segments joined at the node where they meet. Left is towards
    the first terminal. The search chooses both the path and the order of the joins.

    Attributes
    ----------
    link, node
        The attributes that it reads, each with its `Range`.
    signature
        Where the signature, or each part of it, stays. Proved, if given.

    Examples
    --------
    >>> class Depth(qa.SegmentAlgebra):
    ...     name = "depth"
    ...     better = "lower"
    ...     def start(self, link, left, right):
    ...         return 0.0
    ...     def join(self, left, right, node):
    ...         return max(left, right) + 1
    >>> Depth().join(2.0, 0.0, None)
    3.0
    """

    kind = "segment"
    link: Mapping[str, Range] = {}
    node: Mapping[str, Range] = {}
    signature: Range | tuple[Range, ...] | None = None

    @abstractmethod
    def start(self, link: Values, left: Values, right: Values, /) -> Any:
        """The signature of one link between the nodes `left` and `right`."""

    @abstractmethod
    def join(self, left: Any, right: Any, node: Values, /) -> Any:
        """The signature of two segments, joined at `node`."""

    def weight(self, signature: Any, /) -> Any:
        """The one number that segments are ranked by."""
        return signature

    def allows(self, node: Values, /) -> Any:
        """Whether segments may be joined at a node."""
        return True

    def possible(self, signature: Any, /) -> Any:
        """Whether a segment can be used, alone or in a join. If one can, so must any better one."""
        return True

    def invariant(self, signature: Any, /) -> Any:
        """A fact about every signature, for the prover to establish and then use."""
        return True
