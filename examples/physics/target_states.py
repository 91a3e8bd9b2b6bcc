"""The best centre depends on the target state.

X has poor links to A and B, and Y has slightly better poor links to A and C. A cluster state
survives one kind of double error on A and B, but none on A and C; a GHZ state does on any two.
"""

import networkx as nx

import qalgebra as qa

poor = {"XA": 0.75, "XB": 0.75, "YA": 0.753, "YC": 0.753}
network = nx.Graph()
network.add_nodes_from("ABCD", swap_probability=0, merge_probability=0)
for centre in "XY":
    for terminal in "ABCD":
        fidelity = poor.get(centre + terminal, 0.99)
        network.add_edge(centre, terminal, fidelity=fidelity, probability=0.5, time=1e-3)

for state in ("ghz", "cluster", "dicke:2"):
    (plan,) = qa.route(network, list("ABCD"), state=state, objective="fidelity")
    print(f"{state}: centre {plan.coordinator}, fidelity {plan.values['fidelity']:.4f}")
