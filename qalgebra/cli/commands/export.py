from pathlib import Path
from typing import Annotated

import typer

from qalgebra.cli import options
from qalgebra.option_spelling import quoted

GROUP = "Write a plan as the input of a simulator."


def sequence(
    network: options.NetworkName,
    result: Annotated[
        Path, typer.Argument(metavar="RESULT.json", help="What `qalgebra route --json` printed.")
    ],
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="Gets topology.json and run.py.")],
    plan: Annotated[int, typer.Option(metavar="N", help="Which plan, counting from 1.")] = 1,
    *,
    loading: options.Loading,
    plugin: options.Plugins = None,
) -> None:
    """Write a topology and a script that run a Bell plan in SeQUeNCe 1.3."""
    from qalgebra.export.chain import read_chain
    from qalgebra.export.sequence import differences, write_sequence
    from qalgebra.report.tables import printable
    from qalgebra.results.stored import network_of, opened

    saved = opened(result)
    loaded = network_of(saved, network, loading, plugin)
    chain = read_chain(loaded, saved, plan, plugin)
    topology, script = map(printable, write_sequence(loaded, chain, out))
    print(f"Wrote {topology} and {script}, for {' - '.join(map(printable, chain.nodes))}.")
    print("Run them in Python 3.12 or later:\n")
    print(f'  pip install "sequence~=1.3.1"\n  python {quoted(script)}\n')
    print("SeQUeNCe's rate and fidelity will differ from the plan's:")
    print("\n".join(f"- {printable(sentence)}" for sentence in differences(loaded, chain)))
