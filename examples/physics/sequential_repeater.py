"""From Berlin to Muenchen, by the paper's model and by a sequential repeater, in each direction.

A link of this length takes seconds to minutes to succeed, so the repeater needs long memories.
"""

import qalgebra as qa

QUESTIONS = [
    ("path", ["Berlin", "Muenchen"]),
    ("sequential", ["Berlin", "Muenchen"]),
    ("sequential", ["Muenchen", "Berlin"]),
]

for seconds in (1, 600):
    hardware = {"base": "fibre", "coherence_time": seconds}
    network = qa.load("topohub:sndlib/nobel-germany", hardware=hardware)
    for scheme, terminals in QUESTIONS:
        front = qa.route(network, terminals, scheme=scheme)
        print(f"{seconds} s memories, {scheme} from {terminals[0]}:{'' if front else ' no plan'}")
        for plan in front:
            route = " - ".join(plan.branches[0].nodes)
            print(f"  {plan.values['rate']:.3g}/s, fidelity {plan.values['fidelity']:.4f}, {route}")
