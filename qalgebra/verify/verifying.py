"""Simulating each plan of a result file."""

from pathlib import Path

from qalgebra.errors import InputError, warn
from qalgebra.network.graph import Network
from qalgebra.network.text import counted, naming
from qalgebra.report.destinations import require_extra, write_text
from qalgebra.verify.circuit import circuit_text
from qalgebra.verify.claims import read_claims
from qalgebra.verify.sampling import count_successes, interval
from qalgebra.verify.verdicts import FALSE_ALARM, Verdict, Verification
from qalgebra.verify.wiring import Misfit, junctions_of

MOST_SHOTS = 10**10


def verify(
    network: Network,
    result: Path,
    *,
    shots: int,
    seed: int,
    plan: int | None = None,
    circuit: Path | None = None,
) -> Verification:
    """Check plan number `plan`, or all. `circuit` receives the circuit of the first one checked."""
    if not 1 <= shots <= MOST_SHOTS:
        raise InputError(f"--shots must be from 1 to {MOST_SHOTS:,}, not {shots}.")
    if seed < 0:
        raise InputError(f"--seed must be 0 or more, not {seed}.")
    require_extra("stim", "verify", "qalgebra verify")
    claims = read_claims(result)
    with naming(result):
        terminals = [network.index_of(name) for name in claims.terminals]
        if not 2 <= len(set(terminals)) == len(terminals):
            raise InputError('"terminals" must name two nodes or more, each once. Correct it.')
    count = len(claims.plans)
    if plan is not None and not 1 <= plan <= count:
        raise InputError(
            f"The result has {counted(count, 'plan')}, so --plan must be from 1 to {count}."
        )
    numbers = [plan] if plan else range(1, count + 1)

    def check(number: int, written_to: Path | None) -> Verdict:
        claimed = claims.plans[number - 1]
        predicted = claimed.values["fidelity"]
        try:
            junctions = junctions_of(network, terminals, claimed, claims.exclusive)
        except Misfit as misfit:
            if written_to:
                warn(f"Plan {number} does not fit the network, so no circuit is written.")
            return Verdict(number, predicted, fault=str(misfit))
        text = circuit_text(network, junctions)
        if written_to:
            write_text(written_to, text)
        successes = count_successes(text, shots, (seed, number))
        bounds = interval(successes, shots, FALSE_ALARM / len(numbers))
        return Verdict(number, predicted, successes / shots, bounds)

    verdicts = (check(number, circuit if number == numbers[0] else None) for number in numbers)
    return Verification(shots, seed, tuple(verdicts))
