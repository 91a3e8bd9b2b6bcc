"""Any pure state, made at a star's centre and teleported along its branches."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

import qalgebra as qa
from qalgebra_metrics.paths import FIDELITY, UNIT
from qalgebra_metrics.trees import OfEachPair
from qalgebra_physics.vectors import Vector, read_vector

MOST_QUBITS = 10
"""The fidelity has a term for each set of qubits."""

_PAULIS = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
_IDLE_OR_ACTIVE = np.array([[1, 0, 0, 0], [0, 1, 1, 1]])
_ROUNDING = 1e-27


def squared_means(vector: Vector) -> Vector:
    """2⁻ᵀ ⟨P⟩² for each Pauli string P, with an axis of I, X, Y and Z for each qubit."""
    qubits = len(vector).bit_length() - 1
    table = np.outer(vector.conj(), vector).reshape((2,) * 2 * qubits)
    for left in range(qubits, 0, -1):
        table = np.tensordot(table, _PAULIS, ([0, left], [1, 2]))
    return np.asarray(table.real**2 / len(vector))


def support_weights(vector: Vector) -> list[float]:
    """For each set of qubits, the sum of those over the strings that act on just that set."""
    table = squared_means(vector)
    for _ in range(table.ndim):
        table = np.tensordot(table, _IDLE_OR_ACTIVE, (0, 1))
    return _flattened(table)


def _flattened(table: Vector) -> list[float]:
    return [weight if weight > _ROUNDING else 0.0 for weight in table.ravel().tolist()]


def _polynomial(weights: Sequence[float], factors: Sequence[float], each: int) -> float:
    """Σ weight · Π factors by Horner's rule, where a qubit gives 1 or one of `each` factors."""
    if not factors or not any(weights[1:]):
        return weights[0]
    size = len(weights) // (each + 1)
    total = _polynomial(weights[:size], factors[each:], each)
    for index, factor in enumerate(factors[:each], 1):
        if any(including := weights[index * size : (index + 1) * size]):
            total += factor * _polynomial(including, factors[each:], each)
    return total


class PureStateFidelity(qa.TreeAlgebra):
    """The fidelity of one pure state. The signature holds each terminal's Werner parameter."""

    better = "higher"
    branch = {"fidelity": FIDELITY}
    signature = UNIT

    def __init__(self, name: str, vector: Vector) -> None:
        self.name, self._vector, self.weights = name, vector, support_weights(vector)

    def start(self, node: qa.Values) -> tuple[float, ...]:
        return (1.0,) * self.terminals

    def extend(self, gammas: tuple[float, ...], branch: qa.Values) -> tuple[float, ...]:
        gamma = (4 * branch.fidelity - 1) / 3
        return tuple(g * gamma if i == branch.terminal else g for i, g in enumerate(gammas))

    def weight(self, gammas: tuple[float, ...]) -> float:
        return _polynomial(self.weights, gammas, 1)

    def with_pauli_noise(self, noise: Any) -> qa.TreeAlgebra:
        return PauliPureStateFidelity(self.name, self._vector)


class PauliPureStateFidelity(OfEachPair):
    def __init__(self, name: str, vector: Vector) -> None:
        self.name, self.weights = name, _flattened(squared_means(vector))
        if np.count_nonzero(self.weights) > 2**MOST_QUBITS:
            raise qa.LimitError(
                f"Under Pauli noise, {name} has too many terms for so many terminals. Name five "
                "or fewer, or use the state ghz or w."
            )

    def weight(self, star: tuple[float, ...]) -> float:
        return _polynomial(self.weights, star, 3)


class PureState(qa.State):
    """A target state that is given by its vector."""

    @abstractmethod
    def vector(self, argument: str | None, qubits: int) -> Vector:
        """Its 2^qubits amplitudes. The first terminal is the most significant bit."""

    def fidelity(self, argument: str | None, terminals: int) -> qa.TreeAlgebra:
        if terminals > MOST_QUBITS:
            raise qa.LimitError(
                f"The state {self.name} is limited to {MOST_QUBITS} terminals, not {terminals}. "
                "Name fewer, or use the state ghz or w, which have no limit."
            )
        vector = self.vector(argument, terminals)
        return PureStateFidelity(f"{self.name}-fidelity", vector / np.linalg.norm(vector))


class Cluster(PureState):
    """The linear cluster state, in the order of the terminals."""

    name = "cluster"

    def vector(self, argument: str | None, qubits: int) -> Vector:
        if argument is not None:
            raise qa.InputError(f"The state cluster takes no argument. Drop ':{argument}'.")
        return np.array([(-1) ** (bits & bits >> 1).bit_count() for bits in range(2**qubits)])


class Dicke(PureState):
    """The Dicke state with K excitations: dicke:K."""

    name = "dicke"

    def vector(self, argument: str | None, qubits: int) -> Vector:
        if argument not in [str(count) for count in range(1, qubits)]:
            raise qa.InputError(
                f"The state dicke needs its number of excitations, from 1 to {qubits - 1} for "
                f"{qubits} terminals. Write it as in dicke:1."
            )
        return np.array([int(str(bits.bit_count()) == argument) for bits in range(2**qubits)])


class VectorFile(PureState):
    """The state whose vector a .npy file holds."""

    name = "vector"
    suffix = ".npy"

    def vector(self, argument: str | None, qubits: int) -> Vector:
        if not argument:
            raise qa.InputError("The state vector needs a file. Give FILE.npy as the state.")
        return read_vector(argument, qubits)
