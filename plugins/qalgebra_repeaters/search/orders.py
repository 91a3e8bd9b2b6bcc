"""The order in which a protocol joins its parts."""

import itertools
from collections.abc import Hashable, Iterator

import attrs

import qalgebra as qa
from qalgebra_repeaters.tree import Tree
from qalgebra_repeaters.waiting.evaluator import Step


def order_of(step: Step) -> Hashable:
    """The same for protocols that differ only in their cut-offs."""
    if isinstance(step, qa.Span):
        return step
    parts = order_of(step.first), order_of(step.second)
    return frozenset(parts) if isinstance(step, qa.Join) else parts


def rotations(step: Step, tree: Tree) -> Iterator[Step]:
    """Each protocol that has ((a, c), b) in place of one ((a, b), c), with the same cut-offs."""
    if not isinstance(step, qa.Join):
        return
    at_node = set(tree.links_at[tree.hardware.network.index_of(step.node)])
    for lower, c in itertools.permutations((step.first, step.second)):
        yield from (attrs.evolve(step, first=other, second=c) for other in rotations(lower, tree))
        if isinstance(lower, qa.Join):
            for a, b in itertools.permutations((lower.first, lower.second)):
                if at_node.intersection(a.links):
                    inner = qa.Join(a, c, lower.cutoff, step.node)
                    yield qa.Join(inner, b, step.cutoff, lower.node)
