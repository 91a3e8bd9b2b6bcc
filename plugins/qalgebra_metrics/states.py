"""The target states of the paper."""

import qalgebra as qa


class _PlainState(qa.State):
    algebra: str

    def fidelity(self, argument: str | None, terminals: int) -> str:
        if argument is not None:
            raise qa.InputError(f"The state {self.name} takes no argument. Drop ':{argument}'.")
        return self.algebra


class Bell(_PlainState):
    """A Bell pair."""

    name = "bell"
    algebra = "fidelity"


class Ghz(_PlainState):
    """The GHZ state of all terminals."""

    name = "ghz"
    algebra = "ghz-fidelity"


class W(_PlainState):
    """The W state of all terminals."""

    name = "w"
    algebra = "w-fidelity"
