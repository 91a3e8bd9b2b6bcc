"""The slow tests run SeQUeNCe itself: set SEQUENCE_PYTHON to an interpreter that has it."""

import json
import math
import os
import subprocess

import pytest

import qalgebra as qa

LINKS = "source,target,length,fidelity\nA,B,20,0.99\nC,B,30,0.97\nC,D,25,0.98\nC,E,90,0.9\n"
HARDWARE = "efficiency = 0.5\nattenuation = 0.2\ncoherence_time = 0.075\nswap_probability = 0.9\n"
LEFT = {"join": "B", "cutoff": 0.002, "of": [{"link": 0}, {"link": 1}]}
RIGHT = {"join": "C", "cutoff": 0.002, "of": [{"link": 2}, {"link": 1}]}
LEFT_FIRST = {"join": "C", "cutoff": None, "of": [LEFT, {"link": 2}]}
RIGHT_FIRST = {"join": "B", "cutoff": 0.004, "of": [RIGHT, {"link": 0}]}


class Lab:
    def __init__(self, cli, folder):
        self.cli, self.out, self.result = cli, folder / "out", folder / "result.json"
        self.network, self.hardware = folder / "links.csv", folder / "lab.toml"
        self.network.write_text(LINKS)
        self.hardware.write_text(HARDWARE)

    def route(self, terminals="AD", **options):
        front = qa.route(self.network, list(terminals), hardware=self.hardware, **options)
        self.result.write_text(json.dumps(front.to_dict()))

    def score(self, protocol, scheme="repeater", **hardware):
        hardware = {"base": str(self.hardware), **hardware}
        given = {"protocol": protocol}
        return qa.score(self.network, ["A", "D"], given, scheme=scheme, hardware=hardware)

    def store(self, protocol, scheme="repeater"):
        plans = [self.score(protocol, scheme).to_dict()]
        result = {"format": 1, "scheme": scheme, "terminals": ["A", "D"], "solutions": plans}
        self.result.write_text(json.dumps(result))

    def export(self, *options):
        command = ("export", "sequence", self.network, self.result, "--out", self.out)
        hardware = [] if "--hardware" in options else ["--hardware", self.hardware]
        return self.cli(*command, *hardware, *options)

    def topology(self):
        assert (outcome := self.export()).code == 0, outcome.err
        return json.loads((self.out / "topology.json").read_text())

    def simulate(self, pairs):
        if "SEQUENCE_PYTHON" not in os.environ:
            pytest.skip("SEQUENCE_PYTHON is not set")
        self.topology()
        script = [os.environ["SEQUENCE_PYTHON"], self.out / "run.py", "--json", f"--pairs={pairs}"]
        return json.loads(subprocess.run(script, stdout=subprocess.PIPE, check=True).stdout)


@pytest.fixture
def lab(cli, tmp_path):
    return Lab(cli, tmp_path)


def assert_near(found, rate, fidelity, slack=(0.0, 1e-6)):
    errors = found["errors"]
    assert abs(found["values"]["rate"] - rate) <= 4 * errors["rate"] + slack[0] * rate
    assert abs(found["values"]["fidelity"] - fidelity) <= 4 * errors["fidelity"] + slack[1]


@pytest.mark.filterwarnings("ignore::qalgebra.QalgebraWarning")
def test_the_topology_reads_back_as_the_chain_of_the_plan(lab):
    lab.route("DA")
    plan = lab.topology()["qalgebra"]
    back = qa.load(lab.out / "topology.json").to_networkx()
    assert list(back) == plan["routers"] == ["1-D", "2-C", "3-B", "4-A"]
    for (*_, link), km in zip(back.edges(data=True), (25, 30, 20), strict=True):
        assert link["probability"] == pytest.approx(0.5 * 10 ** (-0.02 * km))
        assert link["time"] == pytest.approx(km / 2e5)
    assert [link["fidelity"] for link in plan["links"]] == pytest.approx([0.98, 0.97, 0.99])
    assert back.nodes["2-C"]["swap_probability"] == 0.9
    assert back.nodes["2-C"]["coherence_time"] == pytest.approx(0.075)
    compile((lab.out / "run.py").read_text(), "run.py", "exec")


def test_the_order_of_swaps_and_the_cutoffs_are_the_protocols(lab):
    lab.store(RIGHT_FIRST)
    assert lab.topology()["qalgebra"]["swaps"] == {
        "2-B": {"cutoff": 0.004, "gate_fid": 1, "partners": {"left": "1-A", "right": "4-D"}},
        "3-C": {"cutoff": 0.002, "gate_fid": 1, "partners": {"left": "2-B", "right": "4-D"}},
    }


SPANNED = {"join": "C", "cutoff": 0.004, "of": [{"link": 2}, {"span": [1, 0]}]}
DEPHASING = "relaxation_time = 5\nx_share = 0.7\ny_share = 0.05\nbypass_loss = 1\n"


@pytest.mark.filterwarnings("ignore::qalgebra.QalgebraWarning")
def test_a_span_is_one_link_and_pauli_noise_is_carried_over(lab):
    lab.hardware.write_text(f"{HARDWARE}{DEPHASING}midpoint = true")
    lab.store(SPANNED)
    topology = lab.topology()
    plan, memory = topology["qalgebra"], topology["templates"]["2-C"]["MemoryArray"]
    assert plan["routers"] == ["1-A", "2-C", "3-D"] and "`midpoint`" in lab.export().out
    assert plan["swaps"]["2-C"]["partners"] == {"left": "1-A", "right": "3-D"}
    span = {"fidelity": 0.97, "time": 50 / 2e5, "preparation_time": 0, "x_share": 0.7}
    assert plan["links"][0] == pytest.approx(span | {"y_share": 0.05, "z_share": 0.25})
    link = qa.load(lab.out / "topology.json").to_networkx().get_edge_data("1-A", "2-C")
    assert link.get(0, link)["probability"] == pytest.approx(0.5 * 10 ** (-0.02 * 50 - 0.1))
    x, y, z = (share / memory["coherence_time"] for share in memory["decoherence_errors"])
    assert [2 * (x + y), 2 * (x + z), 2 * (y + z)] == pytest.approx([1 / 5, 1 / 0.075, 1 / 0.075])


def test_only_the_differences_that_apply_are_told(lab):
    lab.route()
    of_path = lab.export().out
    lab.store(LEFT_FIRST)
    lab.out /= "second"
    of_repeater = lab.export().out
    assert "four one-way times" in of_path and "four one-way times" in of_repeater
    assert "fixed order" in of_path and "fixed order" not in of_repeater
    assert "cut-off" in of_repeater and "cut-off" not in of_path


def edited(change):
    def edit(lab):
        lab.route()
        lab.result.write_text(json.dumps(change(json.loads(lab.result.read_text()))))

    return edit


def instant(lab):
    lab.network.write_text("source,target,fidelity,probability,time\nA,D,0.9,0.5,0")
    lab.route()


def huge_cutoff(lab):
    lab.store(LEFT_FIRST)
    lab.result.write_text(lab.result.read_text().replace("0.002", str(10**400)))


PURIFIED = {"purify": True, "cutoff": None, "of": [LEFT_FIRST, LEFT_FIRST]}


@pytest.mark.parametrize(
    ("prepare", "options", "hint"),
    [
        (lambda lab: lab.route("ADE"), [], "only a Bell pair"),
        (Lab.route, ["--plan", "2"], "--plan from 1 to 1"),
        (Lab.route, ["--hardware", "fibre"], "as you gave them to `route`"),
        (lambda lab: lab.route(min_fidelity=0.999), [], "0 plans"),
        (lambda lab: lab.route(link_variants="purify:1"), [], "--link-variants"),
        (lambda lab: lab.store(PURIFIED), [], "purifies"),
        (lambda lab: lab.route(scheme="star"), [], "2 branches"),
        (
            edited(lambda result: result | {"terminals": ["A", "E"]}),
            [],
            "as you gave them to `route`",
        ),
        (edited(lambda result: result | {"scheme": ""}), [], 'no "scheme"'),
        (instant, [], "1 ns or more"),
        (huge_cutoff, [], "Give seconds"),
        (edited(lambda result: [result]), [], "route --json"),
        (edited(lambda result: result | {"solutions": [3]}), [], "no values"),
        (edited(lambda result: result | {"format": 9}), [], "Upgrade"),
        (edited(lambda result: result | {"terminals": ["A", "Z"]}), [], "'Z'"),
    ],
)
def test_what_cannot_be_exported_is_refused(lab, prepare, options, hint):
    prepare(lab)
    code, _, errors = lab.export(*options)
    assert code == 2 and hint in errors and not lab.out.exists()


def test_an_edited_script_is_not_replaced(lab):
    lab.route()
    assert lab.export().code == lab.export().code == 0
    (lab.out / "run.py").write_text("# mine")
    assert "exists already" in lab.export().err
    assert (lab.out / "run.py").read_text() == "# mine"


@pytest.mark.slow
@pytest.mark.parametrize(("modes", "preparation"), [(1, 0), (3, 2e-3)])
def test_one_link_in_sequence_has_its_closed_form(lab, modes, preparation):
    lab.hardware.write_text(f"{HARDWARE}modes = {modes}\npreparation_time = {preparation}")
    lab.route("AB")
    time, chance = 1e-4, 1 - (1 - 0.5 * 10**-0.4) ** modes
    gamma = (4 * 0.99 - 1) / 3 * math.exp(-2 * time / 0.075)
    rate = chance / max(4 * time, 2 * time + preparation)
    assert_near(lab.simulate(600), rate, (3 * gamma + 1) / 4)


@pytest.mark.slow
@pytest.mark.parametrize(
    "protocol", [LEFT_FIRST, RIGHT_FIRST, SPANNED], ids=["left", "right", "span"]
)
@pytest.mark.parametrize("noise", ["", DEPHASING], ids=["depolarising", "dephasing"])
def test_sequence_agrees_with_us_where_messages_take_little_of_the_time(lab, protocol, noise):
    """A long preparation hides SeQUeNCe's extra messages. Its links drift out of step, though."""
    lab.network.write_text(LINKS.replace("length", "length,time").replace(",0.9", ",5e-6,0.9"))
    hardware = HARDWARE.replace("0.075", "0.02")
    lab.hardware.write_text(f"{hardware}{noise}preparation_time = 4.9e-4\ngate_fidelity = 0.97")
    lab.store(protocol)
    found, plan = lab.simulate(600), lab.score(protocol)
    assert_near(found, **plan.values, slack=(0.03, 0.003))
    for name, value in ((f"correlation:{w}", x) for w, x in plan.correlations.items()):
        assert abs(found["values"][name] - value) <= 4 * found["errors"][name] + 0.005
