"""Simulating each plan of a result file."""

from pathlib import Path
from typing import Any

from qalgebra.errors import InputError
from qalgebra.files import naming
from qalgebra.network.graph import Network
from qalgebra.option_spelling import option
from qalgebra.registry.catalogue import catalogue
from qalgebra.report.destinations import require_extra
from qalgebra.report.progress import Progress
from qalgebra.results.stored import Saved, opened
from qalgebra.verify.claims import read_claims
from qalgebra.verify.schedules import faults_of, is_schedule, read_schedule
from qalgebra.verify.trial import USUAL_SHOTS, Conditions
from qalgebra.verify.verdicts import FALSE_ALARM, Verdict, Verification
from qalgebra.wording import counted

MOST_SHOTS = 10**10


def verify(
    network: Network,
    result: Path | Saved,
    *,
    shots: int | None,
    seed: int,
    plan: int | None = None,
    circuit: Path | None = None,
    plugin: Any = None,
) -> Verification:
    """Check plan number `plan`, or all. `circuit` receives the circuit of the first one checked.

    With `shots` None each plan gets the usual number, or fewer if its protocol is costly.
    """
    if shots is not None and not 1 <= shots <= MOST_SHOTS:
        raise InputError(f"{option('shots')} must be from 1 to {MOST_SHOTS:,}, not {shots}.")
    if seed < 0:
        raise InputError(f"{option('seed')} must be 0 or more, not {seed}.")
    require_extra("stim", "verify", "qalgebra verify")
    components = catalogue(plugin)
    saved, faults, exclusive = opened(result), None, False
    if is_schedule(saved.document):
        with naming(saved.path):
            scheduled = read_schedule(saved.document, components)
            faults = tuple(faults_of(saved.document, scheduled, network))
        plans, names = [s.plan for s in scheduled], [s.terminals for s in scheduled]
    else:
        shared, exclusive, plans = read_claims(saved, components)
        names = [shared] * len(plans)
    with naming(saved.path):
        terminals = [[network.index_of(name) for name in own] for own in names]
        if not all(2 <= len(set(own)) == len(own) for own in terminals):
            raise InputError('"terminals" must name two nodes or more, each once. Correct it.')
    count = len(plans)
    if plan is not None and not 1 <= plan <= count:
        raise InputError(
            f"The result has {counted(count, 'plan')}, so {option('plan')} must be from 1 to "
            f"{count}."
        )
    numbers = [plan] if plan else range(1, count + 1)

    if circuit and plans[numbers[0] - 1].protocol:
        raise InputError(
            "A plan with a protocol has no one circuit, because its noise depends on each shot's "
            f"waits. Leave out {option('circuit')}."
        )
    risk = FALSE_ALARM / len(numbers)
    verdicts: list[Verdict] = []
    with Progress() as progress:
        for number in numbers:
            progress(f"simulating plan {number} of {count}")
            written_to = None if verdicts else circuit
            trial = Conditions(
                network, components, terminals[number - 1], exclusive, shots, seed, risk
            )
            verdicts.append(trial.verdict(number, plans[number - 1], written_to))
    return Verification(shots or USUAL_SHOTS, seed, tuple(verdicts), faults)
