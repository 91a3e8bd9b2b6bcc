"""The plan that makes the most GHZ states is not the one that makes the most secret key."""

import qalgebra as qa

network = qa.load("topohub:topozoo/Surfnet", hardware={"base": "fibre", "fidelity": 0.975})

for objective in ("rate", "conference-key-rate"):
    (plan,) = qa.route(network, ["Delft", "Nijmegen", "Zwolle"], objective=objective)
    key = qa.score(network, ["Delft", "Nijmegen", "Zwolle"], plan, objective="conference-key-rate")
    print(
        f"best {objective}: centre {plan.coordinator}, {plan.values['rate']:.3g} states/s, "
        f"{key.values['conference-key-rate']:.3g} bits/s"
    )
