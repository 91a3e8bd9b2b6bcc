"""A chain as a topology of the SeQUeNCe simulator, with the script that runs it."""

import itertools
import json
import math
from collections.abc import Mapping, Sequence
from importlib import resources
from pathlib import Path
from typing import Any

from qalgebra.errors import InputError
from qalgebra.export.chain import BellChain
from qalgebra.files import replacing
from qalgebra.network.attributes.hardware import FIBRE_SPEED
from qalgebra.network.graph import Network, repeater_attributes
from qalgebra.network.spans import fibre_of
from qalgebra.option_spelling import option
from qalgebra.plans import jsonable
from qalgebra.steps import Asap
from qalgebra.wording import listed

EXPORT_FORMAT = 1
TOPOLOGY, SCRIPT = "topology.json", "run.py"
PICOSECONDS = 10**12
METRES_PER_SECOND = 1000 * FIBRE_SPEED
LEAST_FIDELITY = 0.5
"""Of a link, in SeQUeNCe."""
LEAST_TIME = 1e-9

_NOISE = ("fidelity", "x_share", "y_share", "z_share")
_NODE_VALUES = ("swap_probability", "coherence_time", "relaxation_time", "gate_fidelity")

Values = Mapping[str, float]


def _span(network: Network, links: Sequence[int]) -> Values:
    """The values of the one link that SeQUeNCe gets for them."""
    fibre = fibre_of(network, links, "export")
    span = {name: network.link_values(name).item(fibre.noisiest) for name in _NOISE}
    span |= {
        name: getattr(fibre, name) for name in ("time", "preparation_time", "midpoint", "hazard")
    }
    if span["fidelity"] < LEAST_FIDELITY:
        raise InputError(
            f"The fidelity of {network.describe_link(fibre.noisiest)} is "
            f"{span['fidelity']:g}, and SeQUeNCe takes none below {LEAST_FIDELITY}. Choose another "
            f"plan with {option('plan')}."
        )
    if span["time"] < LEAST_TIME:
        raise InputError(
            f"The time of {network.describe_link(links[0])} is {span['time']:g} s, and SeQUeNCe "
            "would exchange messages without end. Give the link a time of 1 ns or more."
        )
    return span


def _hardware(network: Network, chain: BellChain) -> tuple[list[Values], list[Values]]:
    """The values of each node and of each span, in the chain's order."""
    columns = {name: network.node_values(name, reader="export") for name in _NODE_VALUES}
    rows = map(network.index_of, chain.nodes)
    nodes: list[Values] = [{name: c.item(row) for name, c in columns.items()} for row in rows]
    return nodes, [_span(network, links) for links in chain.spans]


def _router_template(node: Values, links: list[Values]) -> dict[str, Any]:
    # SeQUeNCe takes the mean time to a Pauli error, and the shares of X, Y and Z among those.
    flip = 1 / (4 * node["relaxation_time"])
    rates = [flip, flip, max(1 / (2 * node["coherence_time"]) - flip, 0)]
    total = sum(rates)
    return {
        "MemoryArray": {
            "fidelity": min(link["fidelity"] for link in links),
            "efficiency": 1,
            "coherence_time": 1 / total if total else -1,
            "decoherence_errors": [rate / total if total else 1 / 3 for rate in rates],
            "cutoff_flag": False,
        },
        "EntanglementSwapping": {"swapping_success_prob": node["swap_probability"]},
    }


def _station_template(link: Values) -> dict[str, Any]:
    """The station takes all of the link's loss, which a network need not split into causes."""
    chance = -math.expm1(-link["hazard"])
    return {
        "encoding_type": "single_heralded",
        "SingleHeraldedBSM": {"success_rate": chance, "detectors": [{"efficiency": 1}] * 2},
    }


def _classical(one: str, other: str, seconds: float) -> dict[str, Any]:
    return {"node1": one, "node2": other, "delay": round(seconds * PICOSECONDS)}


def topology_of(network: Network, chain: BellChain) -> dict[str, Any]:
    """What `RouterNetTopo` reads, and under "qalgebra" what only the script can set."""
    nodes, links = _hardware(network, chain)
    # An attempt takes a message less where the routers' names ascend along the path.
    digits = len(str(len(nodes)))
    routers = [f"{place:0{digits}}-{name}" for place, name in enumerate(chain.nodes, 1)]
    stations = [f"BSM.{one}.{other}" for one, other in itertools.pairwise(routers)]
    templates = {
        name: _router_template(nodes[place], links[max(place - 1, 0) : place + 1])
        for place, name in enumerate(routers)
    } | dict(zip(stations, map(_station_template, links), strict=True))
    kinds = [
        {"type": "QuantumRouter", "memo_size": 1 + (0 < place < len(links))}
        for place in range(len(routers))
    ] + [{"type": "BSMNode"}] * len(stations)
    halves = [
        (router, stations[place], link["time"] / 2)
        for place, link in enumerate(links)
        for router in routers[place : place + 2]
    ]
    return {
        "formalism": "bell_diagonal",
        "templates": templates,
        "nodes": [
            {"name": name, **kind, "seed": seed, "template": name}
            for seed, (name, kind) in enumerate(zip(templates, kinds, strict=True))
        ],
        "qchannels": [
            {"source": a, "destination": b, "distance": t * METRES_PER_SECOND, "attenuation": 0}
            for a, b, t in halves
        ],
        "cconnections": [_classical(*half) for half in halves]
        + [
            _classical(routers[a], routers[b], sum(link["time"] for link in links[a:b]))
            for a, b in itertools.combinations(range(len(routers)), 2)
        ],
        "qalgebra": _for_the_script(chain, routers, nodes, links),
    }


def _for_the_script(
    chain: BellChain, routers: list[str], nodes: list[Values], links: list[Values]
) -> dict[str, Any]:
    steps = chain.plan.steps
    cutoff = steps.cutoff if isinstance(steps, Asap) else math.inf
    swaps: dict[str, dict[str, Any]] = {router: {"cutoff": cutoff} for router in routers[1:-1]}
    for swap in chain.swaps:
        partners = {"left": routers[swap.left], "right": routers[swap.right]}
        swaps[routers[swap.node]] = {"cutoff": swap.cutoff, "partners": partners}
    for router, node in zip(routers[1:-1], nodes[1:-1], strict=True):
        if swaps[router]["cutoff"] == math.inf:
            swaps[router]["cutoff"] = None
        # SeQUeNCe's gate_fid is the chance of no error, not the fidelity.
        swaps[router]["gate_fid"] = (4 * node["gate_fidelity"] - 1) / 3
    correlations = {f"correlation:{word}": x for word, x in chain.plan.correlations.items()}
    return {
        "format": EXPORT_FORMAT,
        "scheme": chain.scheme,
        "values": jsonable({**chain.plan.values, **correlations}),
        "routers": routers,
        "links": [
            {name: link[name] for name in (*_NOISE, "time", "preparation_time")} for link in links
        ],
        "swaps": swaps,
    }


def differences(network: Network, chain: BellChain) -> list[str]:
    """Why SeQUeNCe's rate and fidelity for this plan will not be ours."""
    protocol, has_swaps = chain.plan.steps, len(chain.spans) > 1
    has_cutoffs = any(swap.cutoff < math.inf for swap in chain.swaps)
    has_midpoint = any(span["midpoint"] for span in _hardware(network, chain)[1])
    exported = () if protocol else ("modes", "preparation_time", "gate_fidelity")
    unread = [name for name in repeater_attributes(network) if name in exported]
    sentences = {
        "An attempt on a link takes four one-way times, not two, because its ends first agree on "
        "when to emit. A preparation time overlaps that.": True,
        "That holds for a link with `midpoint` too, which we give just one.": (
            has_midpoint and bool(protocol)
        ),
        "A qubit decays from its emission, one one-way time before its link is known to have "
        "succeeded.": bool(protocol),
        "Each link retries on its own, and a finished pair waits in memory for its neighbour. The "
        f"scheme {chain.scheme} does not model that wait.": has_swaps and not protocol,
        "A qubit decays for as long as it is stored, and not for the scheme's fixed "
        "time.": not protocol,
        "Before each swap, its node sends a message to both partners and waits for their "
        "answers. The pairs decay meanwhile.": has_swaps,
        "Swaps follow SeQUeNCe's fixed order, every second node first.": (
            len(chain.spans) > 2 and not chain.swaps
        ),
        "The cut-off limits each wait at a swap, and not the age of the oldest pair.": (
            isinstance(protocol, Asap) and has_swaps and protocol.cutoff < math.inf
        ),
        "A cut-off gives up only the pair that waits; the other side keeps its progress. Cut-offs "
        "were tuned to our shorter attempts.": has_cutoffs,
        "A link starts again as soon as both its memories are free, even before the round has "
        "ended.": len(chain.spans) > 2,
    }
    found = [sentence for sentence, applies in sentences.items() if applies]
    if unread:
        found.append(f"It gets {listed(unread)}, which the scheme {chain.scheme} does not read.")
    return found


def write_sequence(network: Network, chain: BellChain, folder: Path) -> list[Path]:
    """Write the topology and the script. Neither replaces a file that holds something else."""
    texts = {
        folder / TOPOLOGY: json.dumps(topology_of(network, chain), indent=2) + "\n",
        folder / SCRIPT: (resources.files(__package__) / "templates/sequence.txt").read_text(
            "utf-8"
        ),
    }
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path, text in texts.items():
            if path.exists() and path.read_bytes() != text.encode():
                raise InputError(
                    f"{path} exists already. Remove it, or give another {option('out')}."
                )
    except OSError as error:
        raise InputError(
            f"Cannot write {folder}: {error.strerror or error}. Give {option('out')} a folder "
            "that you may write to."
        ) from None
    for path, text in texts.items():
        with replacing(path) as scratch:
            scratch.write_bytes(text.encode())
    return list(texts)
