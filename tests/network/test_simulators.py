import json
import math

import pytest

import qalgebra as qa
from tests.network.support import links, nodes

pytestmark = pytest.mark.filterwarnings("ignore:.*translated, not simulated")

TOPOLOGY = {
    "templates": {
        "good": {
            "MemoryArray": {"fidelity": 0.95, "efficiency": 0.6, "coherence_time": 2},
            "EntanglementSwapping": {"swapping_success_prob": 0.8},
        },
        "station": {"SingleAtomBSM": {"detectors": [{"efficiency": 0.5}, {}]}},
    },
    "nodes": [
        {"name": "a", "type": "QuantumRouter", "template": "good"},
        {"name": "b", "type": "QuantumRouter", "template": "good"},
        {"name": "c", "type": "QuantumRouter"},
        {"name": "middle", "type": "BSMNode", "template": "station"},
    ],
    "qconnections": [{"node1": "b", "node2": "c", "distance": 50000, "attenuation": 0.0002}],
    "qchannels": [
        {"source": "a", "destination": "middle", "distance": 4000, "attenuation": 0.001},
        {"source": "b", "destination": "middle", "distance": 6000, "attenuation": 0.001},
    ],
    "cconnections": [{"node1": "c", "node2": "b", "delay": 1e9}],
}

CONFIGURATION = """
device: &device {T2: 2e6}
stacks:
  - {name: no, qdevice_typ: generic, qdevice_cfg: {<<: *device}}
  - {name: 010, qdevice_typ: generic, qdevice_cfg: {T2: 0, <<: *device}}
  - {name: nv, qdevice_typ: nv, qdevice_cfg: {electron_T2: 1, carbon_T2: 1_000_000_000}}
links:
  - {stack1: no, stack2: 010, typ: depolarise, cfg: {fidelity: 0.9, prob_success: .3, t_cycle: 1e5}}
  - {stack1: no, stack2: nv, typ: perfect}
  - stack1: nv
    stack2: 010
    typ: heralded
    cfg: {length: 40, p_loss_length: 0.25, p_loss_init: 0.5, detector_efficiency: 0.8}
clinks:
  - {stack1: nv, stack2: no, typ: default, cfg: {delay: 20}}
"""


def test_a_sequence_topology_is_translated_with_a_caveat(write):
    with pytest.warns(qa.QalgebraWarning, match="absolute rates will differ"):
        network = qa.load(write("a.json", json.dumps(TOPOLOGY), "utf-16"))
    assert network.nodes == ("a", "b", "c")
    assert network.ends.tolist() == [[1, 2], [0, 1]]
    assert links(network, "length") == [50, 10]
    assert links(network, "fidelity") == [0.85, 0.95]
    assert links(network, "time") == pytest.approx([1e-3, 5e-5])
    assert links(network, "probability") == pytest.approx(
        [0.5 * 0.6 * 0.9**2 * 0.1, 0.5 * 0.6**2 * 0.5 * 0.9 * 0.1]
    )
    assert nodes(network, "coherence_time") == [2, 2, math.inf]
    assert nodes(network, "swap_probability") == [0.8, 0.8, 1]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"template": "station"', '"template": "statoin"', "Did you mean 'station'"),
        ('"BSMNode"', '"QKDNode"', "'QKDNode'"),
        ('"b", "destination": "middle"', '"b", "destination": "a"', "exactly two"),
        ('"node2": "c"', '"node2": "middle"', "no router"),
        ('"distance": 50000, ', "", r"qconnections\[0\]: distance is missing"),
        ('"fidelity": 0.95', '"fidelity": null', "fidelity is missing"),
    ],
)
def test_a_bad_sequence_topology_is_refused(write, old, new, message):
    with pytest.raises(qa.InputError, match=message):
        qa.load(write("a.json", json.dumps(TOPOLOGY).replace(old, new)))


def test_a_slip_does_not_silently_give_the_simulators_default(write):
    with pytest.warns(qa.QalgebraWarning, match="'fidelty' is not read"):
        qa.load(write("a.json", json.dumps(TOPOLOGY).replace("fidelity", "fidelty")))


def test_a_squidasm_configuration_is_translated(write):
    path = write("a.yaml", CONFIGURATION)
    network = qa.load(path, hardware="fibre")
    assert network.nodes == ("no", "010", "nv")
    assert nodes(network, "coherence_time") == [0.002, math.inf, 1]
    assert links(network, "fidelity") == [0.9, 1, 0.99]
    assert links(network, "probability") == pytest.approx([0.3, 1, 0.5 * 0.4**2 * 0.1])
    assert links(network, "time") == pytest.approx([5e-5, 2e-8, 2e-4])
    with pytest.raises(qa.InputError, match=r"fidelity .* missing on 1 of 3 links"):
        links(qa.load(path), "fidelity")
    with pytest.raises(qa.InputError, match="Unknown link type 'depolarize'"):
        qa.load(write("b.yaml", CONFIGURATION.replace("depolarise", "depolarize")))
