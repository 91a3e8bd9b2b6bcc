"""Purifying some links reaches a fidelity that no route of bare links has."""

import qalgebra as qa

network = qa.load("topohub:topozoo/Surfnet", hardware={"base": "fibre", "fidelity": 0.9})

for variants in (None, "purify:2"):
    front = qa.route(network, ["Delft", "Nijmegen"], min_fidelity=0.75, link_variants=variants)
    if not front:
        print(f"{variants or 'bare'}: no plan. {front.reason}")
        continue
    fastest = front[0]
    (branch,) = fastest.branches
    rate, fidelity = fastest.values["rate"], fastest.values["fidelity"]
    print(f"{variants or 'bare'}: {rate:.3g} pairs/s at fidelity {fidelity:.4f}")
    for place, variant in enumerate(branch.variants):
        print(f"  {branch.nodes[place]} to {branch.nodes[place + 1]}: {variant}")
