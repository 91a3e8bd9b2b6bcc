"""A centre that keeps finished branches does best with even ones, not with the least fibre."""

import qalgebra as qa

network = qa.load("topohub:topozoo/Surfnet", hardware="fibre")

for objective in ("rate", "waiting-rate"):
    front = qa.route(network, ["Delft", "Nijmegen", "Zwolle"], objective=objective)
    (plan,) = front
    print(f"best {objective}: centre {plan.coordinator}, {plan.values[objective]:.3g} states/s")
    for note in front.notes:
        print(note)
