"""Noisy operations on a batch of shots, in Stim.

A qubit is its Pauli frame: for each shot, whether it has an X error and whether a Z error, against
the noiseless run. Stim carries frames through the gates and tells which measurements they flip.
"""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
import stim

from qalgebra.network.columns import Flags
from qalgebra.verify.noise import channel

Qubit = Flags
"""Two rows, X and Z, with a column for each shot."""

_INTO_Z = {"x": "H {} {}", "y": "SQRT_X {}\nSQRT_X_DAG {}"}
"""Turns a pair's XX or YY into its ZZ, and back."""


@functools.lru_cache(4096)
def _circuit(inputs: int, gates: str) -> Any:
    """The gates, after the inputs' frames have been loaded from the measurement record."""
    loads = (
        f"{gate} rec[{2 * (qubit - inputs) + row}] {qubit}\n"
        for qubit in range(inputs)
        for row, gate in enumerate(("CX", "CZ"))
    )
    return stim.Circuit("".join(loads) + gates)


def _gate_noise(fidelity: float, first: int, second: int) -> str:
    # Fully mixing two qubits leaves them unchanged one time in 16.
    mixed = 1 - (4 * fidelity - 1) / 3
    return f"DEPOLARIZE2({mixed * 15 / 16!r}) {first} {second}\n"


class Qubits:
    def __init__(self, shots: int, random: np.random.Generator) -> None:
        self.shots, self._random = shots, random
        self._simulator = stim.FlipSimulator(
            batch_size=shots,
            disable_stabilizer_randomization=True,
            seed=int(random.integers(1 << 63)),
        )

    def _run(self, gates: str, inputs: Sequence[Qubit], kept: int) -> tuple[list[Qubit], Flags]:
        """The first `kept` qubits afterwards, and which measurements were flipped."""
        simulator = self._simulator
        simulator.clear()
        if inputs:
            frames = np.packbits(np.concatenate(inputs), axis=1, bitorder="little")
            simulator.append_measurement_flips(frames)
        simulator.do(_circuit(len(inputs), gates))
        xs, zs, flips, _, _ = simulator.to_numpy(
            bit_packed=True, output_xs=True, output_zs=True, output_measure_flips=True
        )
        qubits = self._unpacked(np.stack((xs[:kept], zs[:kept]), axis=1))
        return list(qubits), self._unpacked(flips[2 * len(inputs) :])

    def _unpacked(self, bits: Any) -> Flags:
        return np.unpackbits(bits, axis=-1, count=self.shots, bitorder="little").view(np.bool_)

    def pair(self, errors: list[float]) -> list[Qubit]:
        # The random Zs change no state, but a missed correction would turn them into errors.
        gates = f"Z_ERROR(0.5) 0 1\nH 0\nCX 0 1\n{channel(errors)} 1"
        return self._run(gates, [], 2)[0]

    def harm(self, qubit: Qubit, errors: Sequence[Any]) -> None:
        """The chances of X, Y and Z may differ from shot to shot, which Stim's channels cannot."""
        (x, y, z), draws = errors, self._random.random(self.shots)
        qubit[0] ^= draws < x + y
        qubit[1] ^= (draws >= x) & (draws < x + y + z)

    def fuse(self, kept: Qubit, spent: Qubit, gate_fidelity: float) -> tuple[Qubit, Flags]:
        """The qubit that stays, and the shots in which the other's partners get an X."""
        gates = _gate_noise(gate_fidelity, 0, 1) + "CX 0 1\nM 1"
        (qubit,), (flipped,) = self._run(gates, [kept, spent], 1)
        return qubit, flipped

    def release(self, qubit: Qubit) -> Flags:
        """Measures it out of its GHZ state. Returns the shots in which one partner gets a Z."""
        return np.asarray(self._run("MX 0", [qubit], 0)[1][0])

    def purify(
        self, pairs: Sequence[list[Qubit]], gate_fidelities: Sequence[float], check: str | None
    ) -> tuple[Flags, Flags]:
        """The first pair's qubits afterwards, and the shots that pass. With no check, BBPSSW."""
        kept, spent = pairs if check else map(self._twirled, pairs)
        turn = _INTO_Z.get(check or "z", "") + "\n"
        noise = "".join(_gate_noise(f, end, end + 2) for end, f in enumerate(gate_fidelities))
        gates = f"{turn.format(0, 1)}{turn.format(2, 3)}{noise}CX 0 2 1 3\nM 2 3\n"
        pair, (here, there) = self._run(gates + turn.format(0, 1), [*kept, *spent], 2)
        return np.array(pair if check else self._twirled(pair)), here == there

    def _twirled(self, pair: list[Qubit]) -> list[Qubit]:
        """A random rotation of both halves, which makes a Werner state."""
        turns, twirled = self._random.integers(3, size=self.shots), np.array(pair)
        for turn in (1, 2):
            pair, _ = self._run("C_XYZ 0 1", pair, 2)
            twirled ^= (twirled ^ np.array(pair)) & (turns == turn)
        return list(twirled)

    def undo_ghz(self, state: Sequence[Qubit]) -> Flags:
        """What each qubit then reads, which is 0 for a perfect state."""
        others = range(1, len(state))
        gates = "".join(f"CX 0 {q}\n" for q in others) + f"H 0\nM 0 {' '.join(map(str, others))}"
        return self._run(gates, state, 0)[1]
