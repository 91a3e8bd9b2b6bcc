"""How a network's noise differs from depolarising."""

import attrs

SHARES = {"X": "x_share", "Y": "y_share", "Z": "z_share"}
RELAXATION = "relaxation_time"


@attrs.frozen
class PauliNoise:
    """What `Algebra.with_pauli_noise` is handed. It is false if all noise depolarises."""

    shares: str = "XXX"
    """For X, Y and Z in turn, the first Pauli that has the same share on every link."""
    relaxes: bool = False
    """Whether T1 and T2 differ at some node."""

    @property
    def has_shares(self) -> bool:
        return self.shares != "XXX"

    @property
    def attributes(self) -> set[str]:
        """Those that make it differ."""
        return {*[*SHARES.values()] * self.has_shares, *[RELAXATION] * self.relaxes}

    def __bool__(self) -> bool:
        return self.has_shares or self.relaxes

    def same_share(self, pauli: str) -> str:
        return self.shares["XYZ".index(pauli)]

    def alike(self, pauli: str) -> str:
        """The first Pauli whose correlation is that of `pauli` on every path."""
        return pauli if pauli == "Z" and self.relaxes else self.same_share(pauli)


DEPOLARISING = PauliNoise()
