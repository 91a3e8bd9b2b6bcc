"""The built-in hardware profiles, each value worked out from the figures of its source."""

import math
from collections.abc import Mapping

Numbers = Mapping[str, float]


def _gate_fidelity(undisturbed: float) -> float:
    return (1 + 3 * undisturbed) / 4


def _from_squidasm(
    *,
    emitted: float,
    visibility: float,
    t1: float,
    t2: float,
    gate_noise: float,
    initialisation: float,
) -> Numbers:
    """From examples/tutorial/realistic_network_configurations of QuTech-Delft/squidasm.

    Those files follow appendices A.5 and A.6 of arXiv:2207.10579. Their links herald by two
    photons that meet in the middle, through fibre of 0.25 dB/km at 214,000 km/s, and their
    detectors lose nothing.
    """
    return {
        "fidelity": (1 + visibility) / 2,
        "efficiency": emitted**2 / 2,
        "attenuation": 0.25,
        "speed": 214_000.0,
        "preparation_time": initialisation,
        "midpoint": 1.0,
        "swap_probability": 1.0,
        "relaxation_time": t1,
        "coherence_time": t2,
        # The two-qubit gate depolarises each of its qubits on its own.
        "gate_fidelity": _gate_fidelity((1 - gate_noise) ** 2),
    }


def _from_goodenough(*, each_step: float, lifetime: float, f_g: float) -> Numbers:
    """From parameters/IP_params_set1 to 4 of KDGoodenough/RepeaterchainOptimisation.

    They are put together as that program's `double_click_protocol` and its swap do. `each_step` is
    its pem, pps and pdet, and `lifetime` its T1 and T2. All sets have F_prep = 0.99,
    Latt = 22 km, T_prep = 6 µs and bsm_prob = 1.
    """
    return {
        "fidelity": (1 + (2 * 0.99 - 1) ** 4) / 2,
        "efficiency": each_step**6 / 4,
        "attenuation": 10 / math.log(10) / 22,
        "speed": 207_110.19,
        "preparation_time": 6e-6,
        "swap_probability": 1.0,
        # Its memories lose fidelity at first at 3/4T1 + 1/T2, and ours at 3/4σ.
        "coherence_time": 3 * lifetime / 7,
        # A swap has the noise F_g twice: in its CNOT and in its measurement.
        "gate_fidelity": _gate_fidelity(f_g**2),
    }


BUILT_IN: Mapping[str, Numbers] = {
    # Round numbers for illustration, of no device.
    "fibre": {
        "fidelity": 0.99,
        "efficiency": 0.5,
        "attenuation": 0.2,
        "swap_probability": 0.9,
        "coherence_time": 1.0,
    },
    "nv-centre": _from_squidasm(
        emitted=5.1e-4, visibility=0.9, t1=36_000.0, t2=1.0, gate_noise=0.06, initialisation=2e-6
    ),
    "trapped-ion": _from_squidasm(
        emitted=0.111, visibility=0.89, t1=math.inf, t2=0.085, gate_noise=0.1, initialisation=36e-6
    ),
    "goodenough-1": _from_goodenough(each_step=0.8, lifetime=3, f_g=0.98),
    "goodenough-2": _from_goodenough(each_step=0.9, lifetime=10, f_g=0.99),
    "goodenough-3": _from_goodenough(each_step=0.95, lifetime=50, f_g=0.995),
    "goodenough-4": _from_goodenough(each_step=0.99, lifetime=100, f_g=0.999),
}
PUBLISHED_T1 = {numbers.get("relaxation_time") for numbers in BUILT_IN.values()}
