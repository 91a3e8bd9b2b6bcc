"""The algebras that plugins write.

The septet of Bugalho et al. (Quantum 7, 920) is: weights `range`, order `better`, labels `link`
and `node` (for a tree, `branch`), signatures `signature`, φ `allows` and `possible`, ⊕ `extend`,
and f `weight`. A signature is a float, or a tuple of floats of fixed length.
"""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar

from qalgebra.algebra.noise import PauliNoise
from qalgebra.algebra.ranges import Range
from qalgebra.algebra.values import Step, Values
from qalgebra.errors import InputError


class Component:
    """Anything that a plugin registers. Names are unique within a group.

    It has no metaclass, so that a plugin may bring its own. Its abstract methods are looked for
    when it is registered.
    """

    group: ClassVar[str]
    name: str
    caveat: str = ""
    """A sentence that goes with every result that uses this component."""


class Algebra(Component):
    """A metric."""

    group = "algebra"
    kind: ClassVar[str]
    better: str | tuple[str, ...]
    """"higher" or "lower"; for a path weight that is a tuple, one for each part."""
    range: Range | None = None
    """Where the weight stays. Proved, if given."""
    example_argument: str | None = None
    """Set it if the algebra needs an argument. `list` and `validate` then show this example."""

    def with_argument(self, argument: str) -> "Algebra":
        """The algebra that `NAME:ARGUMENT` stands for. It is given that name.

        Raise `InputError` for an argument that makes no sense.

        Examples
        --------
        >>> class Toll(qa.PathAlgebra):
        ...     name, better, example_argument = "toll", "lower", "5"
        ...     def with_argument(self, argument):
        ...         toll = Toll()
        ...         toll.each = float(argument)
        ...         return toll
        ...     def start(self, node): return 0.0
        ...     def extend(self, total, step): return total + self.each
        >>> [qa.validate(name, plugin=Toll).ok for name in ("toll:2", "toll:-2")]
        [True, False]
        """
        raise InputError(f"The metric {self.name} takes no argument. Drop ':{argument}'.")

    def with_pauli_noise(self, noise: PauliNoise) -> "Algebra":
        """The algebra of the same name that takes its place where noise does not depolarise.

        A subclass does not inherit this method or the next, since it has a formula of its own.

        `noise.alike("Y")` is the first Pauli with Y's correlation on every path, so that equal
        values need one key.
        """
        return self

    def word_correlation(self, word: str) -> "Algebra":
        """Of the fidelity of a Bell pair or a GHZ state: the algebra of one correlation.

        State metrics need it, for a `word` such as "ZZ" or "XYY". A pair without it is taken for a
        Werner pair, where it is one.
        """
        raise InputError(f"{self.name} is no fidelity of a state with the correlation {word}.")


class PathAlgebra(Algebra):
    """A metric of paths, built one link at a time.

    A path's signature is what must be known of it to go on: a float, or a tuple of floats. A
    `path` plan is built from its first terminal. A branch of a star or a tree is built from its
    far end towards the coordinator.

    Attributes
    ----------
    name : str
        What users ask for it by.
    better : {"higher", "lower"}
        Which weights are the better. For a weight that is a tuple, one word for each part.
    link, node : mapping
        The attributes that it reads, each with its `Range`.
    range, signature : Range, optional
        Where the weight and the signature stay. They are proved, if given.

    Examples
    --------
    >>> class Rent(qa.PathAlgebra):
    ...     name, better = "rent", "lower"
    ...     link = {"price": qa.Range(0, None)}
    ...     def start(self, node):
    ...         return 0.0
    ...     def extend(self, rent, step):
    ...         return rent + step.link.price
    >>> qa.validate(Rent)
    <Report on rent: 3 proved, 0 tested, 0 refuted>
    """

    kind = "path"
    link: Mapping[str, Range] = {}
    node: Mapping[str, Range] = {}
    signature: Range | tuple[Range, ...] | None = None
    """Where the signature, or each part of it, stays. Proved, if given."""
    least_fidelity: float | None = None
    """The fidelity at which `possible` cuts paths off, if it does. A lower floor gets a note."""

    @abstractmethod
    def start(self, node: Values) -> Any:
        """The signature of the path of no links at `node`, given its declared attributes."""

    @abstractmethod
    def extend(self, signature: Any, step: Step, /) -> Any:
        """The signature after one more `Step`: a link, and the nodes at its ends."""

    def weight(self, signature: Any, /) -> Any:
        """What paths are ranked by. A tuple ranks by its first part, then its second."""
        return signature

    def allows(self, step: Step) -> Any:
        """Whether any path may take this step."""
        return True

    def possible(self, signature: Any, /) -> Any:
        """Whether a path with this signature can be used. Extending must not revive one."""
        return True

    def invariant(self, signature: Any, /) -> Any:
        """A fact about every signature, for the prover to establish and then use."""
        return True

    def over_branches(self) -> "TreeAlgebra | None":
        """The tree algebra that gives this metric for a whole star or tree.

        It reads this one by name, and needs a name of its own. With None, a plan counts as its
        worst branch.
        """
        return None


class Contraction(Algebra):
    """A value of a finished path, from the weights of path algebras.

    It need not be isotone, because it is taken only where the path ends.

    Attributes
    ----------
    name, better, range
        As for a `PathAlgebra`.
    path : mapping
        What it reads, each with its `Range`: fields of the scheme, path algebras or other
        contractions.

    Examples
    --------
    >>> class PerLink(qa.Contraction):
    ...     name, better = "per-link", "higher"
    ...     path = {"probability": qa.Range(0, 1), "hops": qa.Range(0, None)}
    ...     def contract(self, path):
    ...         return path.probability / (1 + path.hops)
    >>> qa.validate(PerLink).ok
    True
    """

    kind = "contraction"
    path: Mapping[str, Range] = {}

    @abstractmethod
    def contract(self, path: Values) -> Any:
        """The path's value, given those that `path` declares."""


class TreeAlgebra(Algebra):
    """A metric of stars, built one branch at a time, in the order of the terminals.

    A terminal at the centre has a branch too: the path of no links.

    Attributes
    ----------
    name, better, range, signature
        As for a `PathAlgebra`.
    branch : mapping
        What it reads of a branch, each with its `Range`: fields of the scheme, path algebras or
        contractions.
    node : mapping
        The attributes that it reads of the centre.
    terminals : int
        The number of terminals, set before any method is called.

    Examples
    --------
    >>> class Weakest(qa.TreeAlgebra):
    ...     name, better = "weakest", "higher"
    ...     branch = {"fidelity": qa.Range(0.25, 1)}
    ...     def start(self, node):
    ...         return 1.0
    ...     def extend(self, weakest, branch):
    ...         return min(weakest, branch.fidelity)
    >>> qa.validate(Weakest).ok
    True
    """

    kind = "tree"
    branch: Mapping[str, Range] = {}
    node: Mapping[str, Range] = {}
    signature: Range | tuple[Range, ...] | None = None
    terminals: int

    @abstractmethod
    def start(self, node: Values) -> Any:
        """The signature of a junction at `node`, before any branch."""

    @abstractmethod
    def extend(self, tree: Any, branch: Values, /) -> Any:
        """The signature with one more branch, which serves terminal number `branch.terminal`."""

    def weight(self, tree: Any, /) -> Any:
        """The one number that stars and trees are ranked by."""
        return tree

    def allows(self, node: Values) -> Any:
        """Whether branches may be merged at `node`."""
        return True

    def invariant(self, tree: Any, served: int, /) -> Any:
        """A fact about every tree that serves `served` terminals so far."""
        return True

    def order(self, tree: Any, /) -> Any:
        """Quantities, each higher-is-better, that say when an unfinished tree dominates another.

        Needed only where the parts of the signature, each in one direction, do not say it.
        """
        return None


class SteinerAlgebra(TreeAlgebra):
    """A metric of whole trees, built from the leaves up. It serves stars as well.

    It declares what a `TreeAlgebra` does, and has `leaf`, `carry` and `merge` for `extend`. A
    terminal that merges branches is a junction with a branch of no links to its own leaf.

    Examples
    --------
    >>> class Depth(qa.SteinerAlgebra):
    ...     name, better = "depth", "lower"
    ...     branch = {"time": qa.Range(0, None)}
    ...     def start(self, node):
    ...         return 0.0
    ...     def leaf(self, terminal):
    ...         return 0.0
    ...     def carry(self, depth, branch):
    ...         return depth + branch.time
    ...     def merge(self, depth, carried):
    ...         return max(depth, carried)
    >>> qa.validate(Depth).ok
    True
    """

    @abstractmethod
    def leaf(self, terminal: int) -> Any:
        """The signature of terminal number `terminal`, counted from 0, on its own."""

    @abstractmethod
    def carry(self, subtree: Any, branch: Values, /) -> Any:
        """The subtree, as seen from the near end of the branch that leads to it."""

    @abstractmethod
    def merge(self, tree: Any, carried: Any, /) -> Any:
        """A junction's signature with one more subtree, as `carry` gave it."""

    def extend(self, tree: Any, branch: Values, /) -> Any:
        """The signature with one more branch to a terminal: its leaf, carried and merged."""
        return self.merge(tree, self.carry(self.leaf(branch.terminal), branch))
