"""The hardware that only repeaters with memory read."""

import math

import qalgebra as qa

# fmt: off
PREPARATION_TIME = qa.Attribute("preparation_time", "link", qa.Range(0, None, default=0), "s",
                                better="lower", when_cut="copied", spellings="prep_time",
                                lookalikes="t_prep preparation")
MODES = qa.Attribute("modes", "link", qa.Range(1, None, default=1), better="higher", whole=True,
                     when_cut="copied", spellings="num_modes n_modes number_of_modes")
GATE_FIDELITY = qa.Attribute("gate_fidelity", "node", qa.Range(0.25, 1, default=1), "fraction",
                             better="higher", lookalikes="gate_fid f_gate")
MIDPOINT = qa.Attribute("midpoint", "link", qa.Range(0, 1, default=0), whole=True,
                        when_cut="copied", strict=False)
BYPASS_LOSS = qa.Attribute("bypass_loss", "node", qa.Range(0, math.inf, default=0), "dB",
                           better="lower", strict=False)
# fmt: on
