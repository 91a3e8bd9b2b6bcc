"""The compiled formulas of a search over segments.

A segment's row holds its keys, then the rest of its signatures, and last its objectives.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from qalgebra.check.certificate import Order
from qalgebra.expression.methods import parts_as
from qalgebra.expression.native import Routine, compile_routines
from qalgebra.expression.nodes import TRUE, Expr, all_of, apply, var
from qalgebra.expression.segment_methods import SegmentMethods
from qalgebra.network.graph import Network
from qalgebra.search.arrays import Rows
from qalgebra.search.compile.formulas import Attributes
from qalgebra.search.compile.row_layout import Layout, Member, Signature, as_key, row_names, row_of
from qalgebra.search.problem import lenient


class SegmentProblem(NamedTuple):
    algebras: Mapping[str, SegmentMethods]
    orders: Mapping[str, Order]
    """For each algebra, an order that its joins preserve."""
    objectives: Sequence[str]
    limits: Sequence[tuple[str, float]]
    """Each algebra's name with the worst weight that will do."""


class SegmentRoutines:
    def __init__(self, problem: SegmentProblem, network: Network) -> None:
        self._problem, algebras = problem, problem.algebras
        ranked = [*problem.objectives, *(name for name, _ in problem.limits)]
        ranked += [name for name, m in algebras.items() if m.possible.formula != (TRUE,)]
        self._layout = Layout(
            {
                name: Member(algebras[name].width, problem.orders[name], algebras[name])
                for name in ranked
            }
        )
        self.keys, self.first_objective = self._layout.keys, self._layout.width
        self.width = self.first_objective + len(problem.objectives)
        self._links = Attributes((name, m.algebra.link) for name, m in algebras.items())
        self._nodes = Attributes((name, m.algebra.node) for name, m in algebras.items())
        self.link_rows = self._links.rows(len(network.ends), network.link_values)
        self.node_rows = self._nodes.rows(len(network.nodes), network.node_values)
        signs = (algebras[name].directions[0] for name, _ in problem.limits)
        bounds = [
            -d * lenient(bound, d) for d, (_, bound) in zip(signs, problem.limits, strict=True)
        ]
        self.bounds: Rows = np.array([[*bounds, 0.0]])
        """The limits, as keys. They are data, so that a new value compiles nothing."""
        self.library = compile_routines([self._start(), self._join()])
        self.start, self.join = self.library.addresses

    def _start(self) -> Routine:
        algebras, links, nodes = self._problem.algebras, self._links, self._nodes
        read = {
            name: links.bind("link", m.algebra.link)
            | nodes.bind("left", m.algebra.node)
            | nodes.bind("right", m.algebra.node)
            for name, m in algebras.items()
        }
        allowed = all_of(m.allows_link.apply(read[name])[0] for name, m in algebras.items())
        signatures = {n: algebras[n].start.apply(read[n], allowed) for n in self._layout.members}
        inputs = [links.names("link"), nodes.names("left"), nodes.names("right")]
        return self._routine(inputs, signatures, allowed)

    def _join(self) -> Routine:
        algebras, layout = self._problem.algebras, self._layout
        node = {name: self._nodes.bind("node", m.algebra.node) for name, m in algebras.items()}
        allowed = all_of(m.allows.apply(node[name])[0] for name, m in algebras.items())
        left, right = (layout.unpack(row_of(side, layout.width)) for side in ("left", "right"))
        signatures = {
            name: algebras[name].join.apply(
                parts_as("sig", left[name]) | parts_as("other", right[name]) | node[name], allowed
            )
            for name in layout.members
        }
        inputs = [row_names(side, layout.width) for side in ("left", "right")]
        return self._routine([*inputs, self._nodes.names("node")], signatures, allowed)

    def _routine(
        self, inputs: list[tuple[str, ...]], signatures: Mapping[str, Signature], allowed: Expr
    ) -> Routine:
        problem, usable = self._problem, allowed
        parts = {name: parts_as("sig", signature) for name, signature in signatures.items()}
        for name in signatures:
            usable = apply(
                "and", usable, problem.algebras[name].possible.apply(parts[name], usable)[0]
            )
        keys = {
            name: as_key(m.weight.apply(parts[name], usable)[0], m.directions[0])
            for name, m in problem.algebras.items()
            if name in signatures
        }
        bounds = row_names("bound", len(problem.limits))
        # Written so that a NaN passes, to be reported.
        missed = (
            apply("lt", var(b), keys[n]) for b, (n, _) in zip(bounds, problem.limits, strict=True)
        )
        usable = all_of([usable, *(apply("not", miss) for miss in missed)])
        outputs = (*self._layout.pack(signatures), *(keys[name] for name in problem.objectives))
        return Routine((*inputs, bounds), outputs, usable, reports_nan=True)
