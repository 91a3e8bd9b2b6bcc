"""Checking what a component declares, before any of its methods runs."""

from collections.abc import Iterator, Mapping
from types import FunctionType

from qalgebra.algebra.components import Scheme
from qalgebra.algebra.interfaces import (
    Algebra,
    Component,
    PathAlgebra,
)
from qalgebra.algebra.ranges import Range
from qalgebra.registry.unused import unused_methods
from qalgebra.shapes import SHAPES


def faults_of(component: Component) -> Iterator[str]:
    """What is wrong with a component's declarations, each with its cure."""
    name = getattr(component, "name", None)
    if not isinstance(name, str) or not name:
        yield 'it has no name; add name = "..."'
    members = {k: x for base in type(component).__mro__[::-1] for k, x in vars(base).items()}
    for method, member in members.items():
        if isinstance(member, FunctionType) and hasattr(member, "__isabstractmethod__"):
            yield f"it must define {method}()"
    yield from unused_methods(component)
    if isinstance(component, Algebra) and not hasattr(component, "kind"):
        yield "derive it from qa.PathAlgebra, qa.Contraction or another kind of algebra"
    elif isinstance(component, Algebra):
        yield from _algebra_faults(component)
    if isinstance(component, Scheme):
        yield from _scheme_faults(component)


def _algebra_faults(algebra: Algebra) -> Iterator[str]:
    better = getattr(algebra, "better", None)
    several = isinstance(better, tuple) and better and isinstance(algebra, PathAlgebra)
    if any(
        word not in ("higher", "lower") for word in (better if several and better else [better])
    ):
        yield f'`better` is {better!r}; set it to "higher" or "lower"'
    for declaration in ("link", "node", "path", "branch"):
        ranges = getattr(algebra, declaration, {})
        if not isinstance(ranges, Mapping) or not all(
            isinstance(name, str) and isinstance(item, Range) for name, item in ranges.items()
        ):
            yield f'`{declaration}` must map names to ranges, as in {{"time": qa.Range(0, None)}}'
        elif declaration == "branch" and "terminal" in ranges:
            yield "`branch.terminal` is always there; remove it from `branch`"
    if not isinstance(algebra.range, Range | None):
        yield "`range` must be a qa.Range"
    signature = getattr(algebra, "signature", None)
    parts = signature if isinstance(signature, tuple) else (signature,)
    if signature is not None and not all(isinstance(part, Range) for part in parts):
        yield "`signature` must be a qa.Range, or a tuple of them"


def _scheme_faults(scheme: Scheme) -> Iterator[str]:
    if getattr(scheme, "shape", None) not in SHAPES:
        yield f"`shape` must be one of {', '.join(SHAPES)}"
    branch = getattr(scheme, "branch", None)
    # A scheme that scores its own plans reads no algebra.
    scores_itself = branch == {} and callable(getattr(scheme, "score", None))
    if not isinstance(branch, Mapping) or not ("fidelity" in branch or scores_itself):
        yield '`branch` must map fields, "fidelity" among them, to the names of algebras'
    for declaration in ("rate", "default_state"):
        if not isinstance(getattr(scheme, declaration, None), str):
            yield f"`{declaration}` must be a name"
