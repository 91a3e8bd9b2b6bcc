"""The hardware that the metrics read, beside the links' fidelity, probability and time."""

import math

import qalgebra as qa

_CHANCE = qa.Range(0, 1, default=1)
_LIFETIME = qa.Range(0, math.inf, low_open=True, default=math.inf)

# fmt: off
SWAP_PROBABILITY = qa.Attribute("swap_probability", "node", _CHANCE, "fraction", better="higher",
                                spellings="swap_prob", lookalikes="k swap")
COHERENCE_TIME = qa.Attribute("coherence_time", "node", _LIFETIME, "s", better="higher",
                              spellings="T2", lookalikes="σ sigma coherence")
MERGE_PROBABILITY = qa.Attribute("merge_probability", "node", _CHANCE, "fraction", better="higher",
                                 spellings="merge_prob", lookalikes="merge")
# fmt: on
